"""Schedules and order books as tables, in the user's names and times."""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from gphh.files.formats.output import Value, check_table_path, write_tables
from gphh.shop.instance import Floats, Ints
from gphh.shop.orders import OrderBook
from gphh.shop.schedule import Schedule
from gphh.storage import PathLike


def check_schedule_path(path: PathLike, inputs: Iterable[PathLike | None] = ()) -> None:
    """Fails now, before any long work, if a schedule could not be written to `path`."""
    check_table_path(path, inputs)


def write_schedule(path: PathLike, book: OrderBook, schedule: Schedule) -> None:
    """One row for each operation that started. A workbook also gets a sheet of the jobs."""
    book = book.covering(schedule)
    instance = schedule.instance
    start, end = book.times(schedule)
    started = np.flatnonzero(~np.isnan(start))
    jobs = np.unique(instance.job[started])
    tardiness = book.tardiness(schedule)[jobs].tolist()
    operations = {
        **_route_columns(book, started),
        "unit": schedule.unit[started].tolist(),
        "start": _moments(book, start[started]),
        "end": _moments(book, end[started]),
    }
    summary = {
        "job": _picked(book.jobs, jobs),
        **_job_columns(book, jobs),
        "completion": _moments(book, book.completion(schedule)[jobs]),
        _with_unit("tardiness", book): [None if math.isnan(late) else late for late in tardiness],
    }
    write_tables(path, {"Schedule": operations, "Jobs": summary})


def write_orders(path: PathLike, book: OrderBook) -> None:
    """An order table that reads back to the same numbers."""
    instance = book.instance
    operations = np.arange(len(book.steps))
    columns = {
        **_route_columns(book, operations),
        _with_unit("duration", book): instance.duration.tolist(),
        **_job_columns(book, instance.job),
    }
    if book.record is not None:
        columns["start"] = _moments(book, book.record.start)
        columns["end"] = _moments(book, book.record.end)
    write_tables(path, {"Orders": columns})


def _route_columns(book: OrderBook, operations: Ints) -> dict[str, Sequence[Value]]:
    return {
        "job": _picked(book.jobs, book.instance.job[operations]),
        "step": [_step(step) for step in _picked(book.steps, operations)],
        "machine": _picked(book.centres, book.instance.centre[operations]),
    }


def _job_columns(book: OrderBook, jobs: Ints) -> dict[str, Sequence[Value]]:
    return {
        "release": _moments(book, book.release[jobs]),
        "due": _moments(book, book.due[jobs]),
        "weight": book.instance.weight[jobs].tolist(),
    }


def _picked(names: Sequence[str], indices: Ints) -> list[str]:
    return [names[index] for index in indices.tolist()]


def _step(text: str) -> Value:
    """A number where that spells the same, so that a spreadsheet sorts 2 before 10."""
    plain = text.removeprefix("-").isdecimal() and len(text) < 16
    return int(text) if plain and str(int(text)) == text else text


def _moments(book: OrderBook, clock: Floats) -> list[Value]:
    return [None if math.isnan(time) else book.timeline.moment(time) for time in clock.tolist()]


def _with_unit(header: str, book: OrderBook) -> str:
    return f"{header} ({book.timeline.unit})" if book.timeline.unit else header
