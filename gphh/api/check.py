"""`gphh.check`: how an order file is read, and all that is wrong with it."""

from dataclasses import dataclass
from typing import Unpack

import numpy as np

from gphh.files.formats.frame import Frame
from gphh.files.options import OrderOptions
from gphh.files.read import examine
from gphh.phrases import counted
from gphh.shop.instance import Floats, Instance
from gphh.shop.orders import Assumption, Caution, OrderBook, Problem
from gphh.storage import PathLike


@dataclass(frozen=True)
class Load:
    centre: str
    machines: int
    operations: int
    """Those that can run here."""
    work: float
    """In the file's duration unit. An operation's is shared evenly among its alternatives."""
    load: float | None
    """Work ÷ the machines' open time from the first release to the last due date, if known."""


@dataclass(frozen=True, repr=False)
class Check:
    problems: tuple[Problem, ...]
    notes: tuple[str, ...]
    """All that was assumed, skipped or left unused."""
    reading: dict[str, str]
    """Format, encoding, duration unit, date order and the like."""
    columns: dict[str, str]
    """The header that each field was read from."""
    unused: tuple[str, ...]
    """The other headers."""
    book: OrderBook | None
    """The orders, which any verb takes as `orders=`. None if they could not be read."""
    loads: tuple[Load, ...]
    """Busiest centre first. A duration that cannot be read counts as 0."""

    @property
    def ok(self) -> bool:
        """Whether the file can be planned. It may still have `warnings`."""
        return not self.problems

    @property
    def assumptions(self) -> tuple[str, ...]:
        """The notes on what the file does not say, such as due dates that were made up."""
        return tuple(note for note in self.notes if isinstance(note, Assumption))

    @property
    def warnings(self) -> tuple[str, ...]:
        """The notes on what the file says and a schedule would leave out."""
        return tuple(note for note in self.notes if isinstance(note, Caution))

    @property
    def verdict(self) -> str:
        """One sentence on the problems and warnings."""
        if self.problems:
            return f"{counted(len(self.problems), 'problem')}, the first: {self.problems[0]}"
        if self.warnings:
            return f"The file can be planned, with {counted(len(self.warnings), 'warning')}."
        return "No problems."

    def __repr__(self) -> str:
        if self.book is None:
            return "\n".join([*self.notes, self.verdict])
        jobs, steps = len(self.book.jobs), len(self.book.steps)
        size = f"{self.book.name}: {counted(jobs, 'job')}, {counted(steps, 'operation')}."
        return "\n".join([size, *self.notes, self.verdict])


def check(orders: PathLike | Frame, **options: Unpack[OrderOptions]) -> Check:
    """Reads an order file. What is wrong with the file is in the result, and is not raised.

    Args:
        orders: An order table or a benchmark file, or a pandas or Polars DataFrame.
        options: How to read it, as `OrderOptions` describes.
    """
    book, findings = examine(orders, options)
    sound = not findings.problems
    faulty = {problem.row for problem in findings.problems}
    for problem in book.contradictions() if book else ():
        if problem.row not in faulty:
            findings.problem(problem.file, problem.row, problem.cause)
    return Check(
        problems=tuple(findings.problems),
        notes=tuple(findings.notes),
        reading=findings.facts,
        columns=findings.columns,
        unused=tuple(findings.unused),
        book=book if sound else None,
        loads=_loads(book) if book else (),
    )


def _loads(book: OrderBook) -> tuple[Load, ...]:
    instance, modes = book.instance, book.instance.modes
    counts = np.bincount(modes.centre, minlength=len(book.centres)).tolist()
    shares = modes.duration / np.diff(modes.bounds)[modes.operation]
    work = np.bincount(modes.centre, shares, len(book.centres)).tolist()
    known = book.timeline.unit or not book.timeline.origin
    rooms = _open_time(instance).tolist() if known else [0.0] * len(work)
    loads = [
        Load(name, machines, count, total, total / room if room > 0 else None)
        for name, machines, count, total, room in zip(
            book.centres, instance.machines.tolist(), counts, work, rooms, strict=True
        )
    ]
    return tuple(sorted(loads, key=lambda each: (-(each.load or 0), -each.work / each.machines)))


def _open_time(instance: Instance) -> Floats:
    """[centres] Of all their machines, from the first release to the last due date."""
    first = instance.release.min()
    last = instance.due.max(where=np.isfinite(instance.due), initial=first)
    room = instance.machines * (last - first)
    if instance.closed is None:
        return room
    closed = [np.diff(np.clip(windows, first, last)).sum() for windows in instance.closed]
    return room - np.add.reduceat(closed, np.cumsum(instance.machines) - instance.machines)
