"""`gphh.check`: how an order file is read, and all that is wrong with it."""

from dataclasses import dataclass
from typing import Unpack

import numpy as np

from gphh.api.options.sources import given_options
from gphh.files.options import OrderOptions
from gphh.files.read import examine
from gphh.shop.orders import OrderBook, Problem
from gphh.storage import PathLike


@dataclass(frozen=True)
class Load:
    centre: str
    machines: int
    operations: int
    work: float
    """In the file's duration unit."""
    load: float | None
    """Work ÷ the machines' working time from the first release to the last due date."""


@dataclass(frozen=True)
class Check:
    problems: tuple[Problem, ...]
    notes: tuple[str, ...]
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
        return not self.problems


def check(orders: PathLike, **options: Unpack[OrderOptions]) -> Check:
    """Reads an order file. What is wrong with the file is in the result, and is not raised."""
    given_options(options, OrderOptions)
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
    instance = book.instance
    counts = np.bincount(instance.centre, minlength=len(book.centres))
    work = np.bincount(instance.centre, instance.duration, len(book.centres))
    span = float(instance.due.max() - instance.release.min())
    loads = [
        Load(name, machines, count, total, total / machines / span if span > 0 else None)
        for name, machines, count, total in zip(
            book.centres, instance.machines.tolist(), counts.tolist(), work.tolist(), strict=True
        )
    ]
    return tuple(sorted(loads, key=lambda each: -each.work / each.machines))
