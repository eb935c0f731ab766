from datetime import datetime

import pytest

from gphh.report.words import deadline, spoken, when


@pytest.mark.parametrize(
    ("amount", "unit", "said"),
    [
        (20_099, "minutes", "14 days"),
        (67, "hours", "2 days 19 h"),
        (3, "days", "3 days"),
        (1.25, "days", "30 h"),
        (200, "minutes", "3 h 20 min"),
        (59.7, "minutes", "1 h"),
        (0.1, "hours", "6 min"),
        (74, "seconds", "1 min 14 s"),
        (0.001, "minutes", "0.06 s"),
        (-90, "minutes", "-1 h 30 min"),
        (0, "hours", "0"),
        (20_099, None, "20,099"),
    ],
)
def test_spans_of_time(amount, unit, said):
    assert spoken(amount, unit) == said


def test_working_hours_do_not_add_up_to_days():
    assert spoken(100, "hours", working=True) == "100 h"


@pytest.mark.parametrize(
    ("moment", "said"),
    [
        (datetime(2027, 12, 24, 9, 5), "09:05"),
        (datetime(2027, 12, 30, 9, 5), "Thu 09:05"),
        (datetime(2027, 12, 31, 9, 5), "Fri 31 Dec 09:05"),
        (datetime(2027, 12, 23, 9, 5), "Thu 23 Dec 09:05"),
        (datetime(2028, 1, 3, 9, 5), "Mon 03 Jan 2028 09:05"),
    ],
)
def test_a_moment_is_as_brief_as_it_can_be(moment, said):
    assert when(moment, datetime(2027, 12, 24, 8), "hours", brief=True) == said


def test_an_order_due_at_the_end_of_a_day_is_shown_under_that_day():
    assert deadline(datetime(2027, 3, 4), datetime(2027, 3, 1), "hours") == "Wed 03 Mar 24:00"
