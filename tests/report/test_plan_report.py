import html
import json
import re
from dataclasses import replace

import numpy as np
import pytest
from matplotlib.colors import to_hex
from matplotlib.image import imread
from worked_plan import BOOK, DOLLARS, INSTANCE, MILL, PLANNED, SCRIPT, write_worked_plan

from gphh import GphhError
from gphh.engine.simulator import Simulator
from gphh.report.axis import date_ticks
from gphh.report.gantt import draw_gantt
from gphh.report.outcome import COLOURS, Kind, Outcome
from gphh.report.plan import check_report_path, write_plan_report
from gphh.rules.library import load_rule
from gphh.shop.orders import OrderBook, Record
from gphh.shop.scenario import load_scenario


def words(page, section):
    """The pieces of text in a section of the page."""
    markup = re.search(f'<section[^>]* id="{section}".*?</section>', page, re.DOTALL)[0]
    return [html.unescape(text.strip()) for text in re.split("<[^>]*>", markup) if text.strip()]


def chart_data(page):
    return json.loads(re.search('type="application/json">(.*?)</script>', page)[1])


def write_rule_alone(path, book):
    rule = load_rule("spt")
    schedule = Simulator(book.instance).schedule(rule)
    write_plan_report(path, book, schedule, schedule, rule=rule, planner="none")
    return schedule


def test_the_page_gives_the_figures_worked_out_in_full(tmp_path):
    page = write_worked_plan(tmp_path / "plan.html").read_text("utf-8")
    measures = " ".join(words(page, "measures"))
    assert "Mean weighted tardiness 67.0 hours rule alone: 74.5 −10.1%" in measures
    assert "Late jobs 1 of 2 rule alone: 2 −50.0%" in measures
    assert "Longest delay 67.0 hours rule alone: 66.0 +1.5%" in measures
    assert "Mean time in the shop 75.0 hours rule alone: 85.5" in measures
    late = [SCRIPT, "2", "2027-03-05 16:00", "2027-03-08 11:00", "67.0", "66.0"]
    assert words(page, "late")[-6:] == late
    saw, mill = ["Saw", "1", "64%", "7", "0.5", "3"], [MILL, "2", "64%", "14.0", "0", "0"]
    assert words(page, "load")[-12:] == saw + mill


def test_names_stay_text_and_nothing_is_fetched(tmp_path):
    page = write_worked_plan(tmp_path / "plan.html").read_text("utf-8")
    assert page.count("<script") == 2
    assert "<b>" not in page
    assert "<i>orders" not in page
    assert not re.search(r"https?:|src=|href=|url\(|@import", page)
    assert chart_data(page)["jobs"]["name"] == [SCRIPT, DOLLARS]


def test_without_a_planner_nothing_is_compared(tmp_path):
    page = write_worked_plan(tmp_path / "plan.HTML", planner="none").read_text("utf-8")
    assert "rule alone" not in page.lower()
    assert len(chart_data(page)["views"]) == 1


def test_the_picture_has_a_bar_for_each_operation_in_its_lane():
    (axes,) = draw_gantt(Outcome(BOOK, PLANNED), "title", "subtitle").axes
    (bars,) = axes.collections
    lanes = [label.get_text() for label in axes.get_yticklabels()]
    boxes = [path.get_extents() for path in bars.get_paths()]
    assert [(box.x0, box.x1, lanes[round(box.intervaly.mean())]) for box in boxes] == [
        (1, 7, "Saw"),
        (7, 11, f"{MILL} #2"),
        (0, 1, "Saw"),
        (1, 11, f"{MILL} #1"),
    ]
    late = [to_hex(colour) in COLOURS[Kind.LATE] for colour in bars.get_facecolors()]
    assert late == [True, True, False, False]
    assert DOLLARS in [text.get_text() for text in axes.texts]


def test_dollar_signs_are_not_mathematics(tmp_path):
    """As mathematics, the name of the second job would not parse."""
    assert imread(write_worked_plan(tmp_path / "plan.png")).shape[1] == 1820


def test_the_axis_leaves_out_nights_and_weekends():
    levels = [[tick[:2] for tick in level] for level in date_ticks(BOOK.timeline, 0, 17)]
    assert [(0, "Fri 05 Mar"), (8, "Mon 08 Mar"), (16, "Tue 09 Mar"), (24, "Wed 10 Mar")] in levels
    hours = [(6, "14:00"), (7, "15:00"), (8, "Mon 08 Mar"), (9, "09:00")]
    assert hours in [level[6:10] for level in levels]


def test_work_in_process_is_marked_and_loads_count_from_now():
    nan = np.nan
    record = Record(np.array([nan, nan, 8, 9]), np.array([nan, nan, 9, nan]), "f", np.arange(4))
    book = replace(BOOK, record=record).at("2027-03-05 10:00")
    outcome = Outcome(book, Simulator(book.instance).schedule(load_rule("spt")))
    assert outcome.kind.tolist() == [Kind.LATE, Kind.LATE, Kind.DONE, Kind.ON_TIME]
    assert outcome.load == pytest.approx([6 / 10, (4 + 9) / 20])


def test_a_simulated_instance_shows_what_started_and_counts_what_is_recorded(tmp_path):
    instance = load_scenario("wt095", jobs=50, warmup=200).instance(0)
    book = OrderBook.of(instance.stream.first(0), name="wt095")
    schedule = write_rule_alone(tmp_path / "plan.html", book)
    page = (tmp_path / "plan.html").read_text("utf-8")
    (view,) = chart_data(page)["views"]
    assert schedule.instance.job_count > len(book.jobs)
    assert view["start"] == pytest.approx(schedule.start[~np.isnan(schedule.start)])
    late = {job for job, kind in zip(view["job"], view["kind"], strict=True) if kind == Kind.LATE}
    assert late == {job for job in range(200, 250) if schedule.tardiness[job] > 0}


@pytest.mark.parametrize("suffix", ["html", "png"])
@pytest.mark.parametrize("duration", [0, 1e-7, 1e6])
def test_extreme_durations_are_drawn(tmp_path, suffix, duration):
    instance = replace(INSTANCE, duration=np.full(4, float(duration)))
    write_rule_alone(tmp_path / f"plan.{suffix}", replace(BOOK, instance=instance))
    assert (tmp_path / f"plan.{suffix}").read_bytes().lstrip().startswith((b"<!doc", b"\x89PNG"))


def test_a_report_path_is_checked_first(tmp_path):
    with pytest.raises(GphhError, match=r"must end in \.html or \.png"):
        check_report_path(tmp_path / "plan.pdf")
    (tmp_path / "orders.html").touch()
    with pytest.raises(GphhError, match="is an input"):
        check_report_path(tmp_path / "orders.html", [tmp_path / "orders.html"])
