"""The result that `plan` and `solve` share, and its files."""

from datetime import datetime

import openpyxl
import pytest
from worked_general_plan import GENERAL_BOOK, GENERAL_PLAN
from worked_plan import ALONE, BOOK, PLANNED, result_of

from gphh.api.scheduled import Booking, LateJob

RESULT = result_of(GENERAL_BOOK, GENERAL_PLAN)


def march(day, hour):
    return datetime(2027, 3, day, hour)


def test_a_result_prints_as_a_summary():
    assert repr(result_of(BOOK, PLANNED, ALONE)) == (
        "<Scheduled rDD on <i>orders.csv, planned with dyro: mean weighted tardiness 2 days 19 h"
        " (rule alone: 3 days 3 h), 1 of 2 orders late>"
    )


def test_bookings_and_late_jobs():
    frame = RESULT.schedule[3]
    assert frame == Booking("Frame", "20", "Mill B", 1, march(3, 8), march(3, 14), setup=1)
    assert frame.details == {"Part": "F-2", "Qty": "20", "Unit": "pcs"}
    assert RESULT.late_jobs == (LateJob("Bike", march(3, 12), march(4, 2), 14, "Mill B", 2),)


def test_a_schedule_file_has_the_setup_and_then_the_inputs_own_columns(tmp_path):
    RESULT.save(tmp_path / "plan.csv")
    lines = (tmp_path / "plan.csv").read_text("utf-8").splitlines()
    assert lines[0] == "job,step,machine,unit,start,end,setup,Part,Qty,Unit (input)"
    assert lines[4] == "Frame,20,Mill B,1,2027-03-03 08:00:00,2027-03-03 14:00:00,1,F-2,20,pcs"


def test_the_workbook_has_a_list_for_each_machine_and_a_page_for_each_centre(tmp_path):
    RESULT.save(tmp_path / "plan.xlsx")
    sheets = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    header, *rows = sheets["Lists"].values
    assert header == (
        *("machine", "unit", "start", "end", "job", "step"),
        *("setup", "Part", "Qty", "Unit (input)", "next", "due", "late"),
    )
    assert [(row[0], row[4], row[10], row[12]) for row in rows] == [
        ("Saw", "Gate", "Mill B", None),
        ("Saw", "Frame", "Mill B", None),
        ("Mill B", "Gate", None, None),
        ("Mill B", "Frame", "Oven", None),
        ("Oven", "Bike", None, "late"),
    ]
    assert rows[1][2:9] == (march(1, 9), march(2, 13), "Frame", 10, 8, "F-2", 20)
    assert [each.id for each in sheets["Lists"].row_breaks.brk] == [3, 5]
    assert [row[5:7] for row in sheets["Jobs"].values][1:] == [(0, None), (0, None), (14, "Mill B")]


@pytest.mark.parametrize("library", ["pandas", "polars"])
def test_a_schedule_converts_to_a_frame(library):
    frame = getattr(RESULT, f"to_{library}")()
    assert type(frame).__module__.startswith(library)
    assert list(frame.columns)[:7] == ["job", "step", "machine", "unit", "start", "end", "setup"]
    assert (frame["end"] - frame["start"]).max().total_seconds() == 28 * 3600
    assert (frame["Qty"].sum(), list(frame["step"])[:2]) == (70, ["10", "20"])
