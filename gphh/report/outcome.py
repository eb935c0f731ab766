"""A schedule as its reader sees it: what the page and the picture both show."""

from enum import IntEnum
from functools import cached_property

import numpy as np

from gphh.shop.instance import Floats, Ints
from gphh.shop.orders import OrderBook
from gphh.shop.schedule import Schedule


class Kind(IntEnum):
    ON_TIME = 0
    LATE = 1
    DONE = 2
    UNCOUNTED = 3


LEGEND = {
    Kind.ON_TIME: "on time",
    Kind.LATE: "late",
    Kind.DONE: "already done",
    Kind.UNCOUNTED: "warm-up or later arrival",
}
COLOURS = {
    Kind.ON_TIME: ("#2f6fb2", "#1f5690", "#3d7fb8", "#2b7a99"),
    Kind.LATE: ("#c9491d", "#ab3416", "#cf5f17", "#bf3d33"),
    Kind.DONE: ("#87919e",),
    Kind.UNCOUNTED: ("#9aa3af",),
}
"""Jobs take the shades of their kind in turn, which tells neighbouring bars apart."""


class Outcome:
    """Times are working times unless they say otherwise."""

    def __init__(self, book: OrderBook, schedule: Schedule) -> None:
        self.book, self.schedule = book.covering(schedule), schedule
        self.instance = schedule.instance
        self.recorded = np.array(self.instance.recorded)
        self.tardiness = self.book.tardiness(schedule)
        self.objective = self.book.objective(schedule)
        self.now = self.instance.in_process.now if self.instance.in_process else None
        self.bars = np.flatnonzero(~np.isnan(schedule.start + schedule.end))
        """The operations that have a place in the schedule."""
        self.begin = float(schedule.start[self.bars].min())
        last = float(schedule.end[self.bars].max())
        self.end = last if last > self.begin else self.begin + max(1.0, abs(self.begin) * 1e-6)

    @cached_property
    def late(self) -> Ints:
        """The late recorded jobs, the costliest first."""
        late = self.recorded[self.tardiness[self.recorded] > 0]
        return late[np.argsort(-(self.instance.weight * self.tardiness)[late], kind="stable")]

    @cached_property
    def kind(self) -> Ints:
        """[bars]"""
        of_job = np.full(self.instance.job_count, Kind.UNCOUNTED)
        of_job[self.recorded] = Kind.ON_TIME
        of_job[self.late] = Kind.LATE
        kind = of_job[self.instance.job]
        if self.instance.in_process is not None:
            kind[~np.isnan(self.instance.in_process.end)] = Kind.DONE
        return kind[self.bars]

    @cached_property
    def lanes(self) -> list[str]:
        """The rows of the chart: each centre's machines, up to the last one used."""
        return [
            f"{name} #{unit}" if machines > 1 else name
            for name, machines, used in zip(
                self.book.centres, self.instance.machines, self._lane_counts, strict=True
            )
            for unit in range(1, used + 1)
        ]

    @cached_property
    def lane_centre(self) -> Ints:
        """[lanes]"""
        return np.repeat(np.arange(len(self._lane_counts)), self._lane_counts)

    @cached_property
    def lane(self) -> Ints:
        """[bars]"""
        first = np.cumsum(self._lane_counts) - self._lane_counts
        return first[self.instance.centre[self.bars]] + self._unit - 1

    @cached_property
    def work(self) -> Floats:
        """[centres] From now, or from the first start."""
        start, end = (np.maximum(times, self._since) for times in self.times)
        return self._by_centre(end - start)

    @property
    def load(self) -> Floats:
        """[centres] The share of the time to the last finish in which their machines work."""
        span = self.end - self._since
        return self.work / self.instance.machines / span if span > 0 else self.work * 0

    @property
    def wait(self) -> Floats:
        """[centres] The mean time that an operation queues."""
        ready = np.roll(self.schedule.end, 1)
        ready[self.instance.routes[:-1]] = self.instance.release
        waits = np.fmax(self.schedule.start - ready, 0.0)[self.bars]
        return self._by_centre(waits) / np.maximum(self._by_centre(np.ones(len(waits))), 1)

    @property
    def times(self) -> tuple[Floats, Floats]:
        """[bars] Start and end."""
        return self.schedule.start[self.bars], self.schedule.end[self.bars]

    @property
    def _since(self) -> float:
        return self.begin if self.now is None else max(self.now, self.begin)

    @property
    def _unit(self) -> Ints:
        return np.maximum(self.schedule.unit[self.bars], 1)

    @cached_property
    def _lane_counts(self) -> Ints:
        counts = np.ones_like(self.instance.machines)
        np.maximum.at(counts, self.instance.centre[self.bars], self._unit)
        return counts

    def _by_centre(self, amounts: Floats) -> Floats:
        centre = self.instance.centre[self.bars]
        return np.bincount(centre, amounts, minlength=len(self.instance.machines)).astype(float)


def figure(value: float) -> str:
    """A quantity to about three digits, or to the unit if it is larger."""
    if value == 0 or abs(value) >= 999.95:
        return f"{value:,.0f}"
    return f"{value:.1f}" if abs(value) >= 10 else f"{value:.3g}"


def shortened(name: str, most: int) -> str:
    """`name` on one line of at most `most` characters. The end often tells names apart."""
    name = "".join(letter if letter.isprintable() else " " for letter in name)
    tail = most // 3
    return name if len(name) <= most else f"{name[: most - tail - 1]}…{name[-tail:]}"
