import random
from datetime import date, datetime, timedelta

import numpy as np
import pytest
from order_files import read, refusal, saved, told

from gphh.shop.time.calendar import DAY, Calendar
from gphh.shop.time.timeline import Timeline

HOUR = DAY // 24
ORDERS = "job,machine,Hours,release\nA,Lathe,6,2024-03-01 13:00\nA,Saw,1,\n"
SHOP = """\
format = 1
[machines]
lathe = 2
[calendar]
weekdays = ["mon-fri"]
hours = ["08:00-12:00", "13:00-17:00"]
holidays = [2024-03-04]
"""


def shop(text):
    return saved(text, "shop.toml")


def test_machines_and_a_due_date_in_working_hours():
    book = read(ORDERS, shop=shop(SHOP))
    assert book.instance.machines.tolist() == [2, 1]
    # 10.5 hours from Friday 13:00: 4 that day, none on the holiday Monday, and 6.5 on Tuesday.
    assert book.timeline.moment(book.due[0]) == datetime(2024, 3, 5, 15, 30)


def test_hours_by_weekday_and_a_night_shift():
    text = '[calendar.hours]\n"mon-thu" = "08:00-16:00"\nsunday = "22:00-06:00"\n'
    book = read(ORDERS, shop=shop(text), due_factor=1)
    assert book.timeline.moment(book.due[0]) == datetime(2024, 3, 4, 5)


def test_a_misspelt_centre_is_told():
    assert "did you mean Lathe?" in told(read(ORDERS, shop=shop("[machines]\nLath = 2")))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("format = 3\nsomething = 1", "newer"),
        ("[machines", "not a TOML file"),
        ("[machine]\nSaw = 1", "did you mean machines?"),
        ("[machines]\nSaw = 0", "at least 1"),
        ("[machines]\nSaw = 1.5", "whole number"),
        ("[calendar]\nweekdays = []", "no working hours"),
        ("[calendar]\nweekdays = [1]", "not a weekday"),
        ('[calendar]\nhours = "8 to 5"', "08:00-16:30"),
        ('[calendar]\nhours = ["08:00-13:00", "12:00-17:00"]', "overlap on Monday"),
        ('[calendar.hours]\nsun = "22:00-09:00"\nmon = "08:00-12:00"', "overlap on Sunday"),
        ('[calendar]\nholidays = ["01/02/2024"]', "2025-12-25"),
    ],
)
def test_a_bad_shop_file_is_refused(text, cause):
    message = refusal(ORDERS, shop=shop(text))
    assert message.startswith("shop.toml")
    assert cause in message


def test_a_calendar_needs_dates():
    text = "job,machine,Hours\nA,Lathe,1\n"
    assert "--release DATE" in refusal(text, shop=shop(SHOP))
    assert read(text, shop="shop.toml", release="2024-03-01").timeline.calendar is not None


@pytest.mark.parametrize("seed", range(25))
def test_the_calendar_agrees_with_counting_hour_by_hour(seed):
    chance = random.Random(seed)
    first = chance.randrange(24)
    edges = sorted(chance.sample(range(first, 168), 7))
    edges.append(chance.randint(edges[-1] + 1, edges[0] + 168))
    shifts = list(zip(edges[::2], edges[1::2], strict=True))
    monday = date(chance.choice([1996, 2024]), 1, 1)
    holidays = {monday + timedelta(chance.randrange(-7, 35)) for _ in range(6)}
    open_hours = {
        week * 168 + hour
        for week in range(-1, 12)
        for opening, closing in shifts
        if monday + timedelta(week * 7 + opening // 24) not in holidays
        for hour in range(opening, closing)
    }
    ahead = sorted(hour for hour in open_hours if hour >= 0)
    calendar = Calendar(tuple((a * HOUR, b * HOUR) for a, b in shifts), frozenset(holidays))
    timeline = Timeline("hours", datetime(monday.year, 1, 1), calendar)

    clock = np.arange(6 * 168)
    assert timeline.working(clock).tolist() == np.searchsorted(ahead, clock).tolist()
    worked = np.arange(len(ahead))
    assert timeline.clock(worked, starting=True).tolist() == ahead
    assert timeline.clock(worked + 1).tolist() == [hour + 1 for hour in ahead]
    assert timeline.clock(worked + 0.25).tolist() == [hour + 0.25 for hour in ahead]
