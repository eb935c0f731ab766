"""The hours in which a shop works.

Times here are whole microseconds, so that work which fills a shift ends exactly at closing time.
"""

from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import Literal

import numpy as np

from gphh.shop.instance import Ints

DAY = 86_400_000_000
WEEK = 7 * DAY
MONDAY = date(2001, 1, 1)
"""Clock time counts from the midnight that begins this day."""


@dataclass(frozen=True)
class Calendar:
    """One weekly pattern of shifts, less holidays."""

    shifts: tuple[tuple[int, int], ...]
    """Opening and closing, from Monday 00:00. At least one, in order, and without overlap."""
    holidays: frozenset[date] = frozenset()
    """Days on which no shift begins."""

    def worked(self, clock: Ints) -> Ints:
        """The working time that has passed at each clock time."""
        rostered = self._rostered(clock)
        return rostered - self._lost.before(rostered)

    def clock(self, worked: Ints, *, starting: bool) -> Ints:
        """The inverse of `worked`. At a pause, work ends before it and starts after it."""
        side: Side = "right" if starting else "left"
        rostered = self._lost.skip(worked, side)
        weeks = (rostered - (not starting)) // self._week.total
        return weeks * WEEK + self._week.locate(rostered - weeks * self._week.total, side)

    def _rostered(self, clock: Ints) -> Ints:
        """Working time as it would be without holidays."""
        # A week is counted from its first opening, so that Sunday's night shift lies within it.
        weeks = (clock - self.shifts[0][0]) // WEEK
        return weeks * self._week.total + self._week.before(clock - weeks * WEEK)

    @cached_property
    def _week(self) -> "Spans":
        return Spans(np.array(self.shifts))

    @cached_property
    def _lost(self) -> "Spans":
        """The shifts that fall on holidays, in rostered time."""
        shifts = [
            np.add(shift, (day - MONDAY).days // 7 * WEEK)
            for day in sorted(self.holidays)
            for shift in self.shifts
            if shift[0] // DAY == day.weekday()
        ]
        return Spans(self._rostered(np.array(shifts or [(0, 0)])))


Side = Literal["left", "right"]


class Spans:
    """Intervals of time, in order and without overlap."""

    def __init__(self, bounds: Ints) -> None:
        self.begin, self.end = bounds.T
        self.covered = np.concatenate([[0], np.cumsum(self.end - self.begin)])
        self.total = int(self.covered[-1])

    def before(self, time: Ints) -> Ints:
        """How much the intervals cover up to each time."""
        last = np.maximum(np.searchsorted(self.begin, time) - 1, 0)
        within = np.clip(time, self.begin[last], self.end[last]) - self.begin[last]
        return self.covered[last] + within

    def locate(self, amount: Ints, side: Side) -> Ints:
        """The time by which the intervals cover each amount."""
        span = np.searchsorted(self.covered, amount, side) - 1
        return self.begin[span] + amount - self.covered[span]

    def skip(self, amount: Ints, side: Side) -> Ints:
        """The time by which each amount has passed outside the intervals."""
        return amount + self.covered[np.searchsorted(self.begin - self.covered[:-1], amount, side)]
