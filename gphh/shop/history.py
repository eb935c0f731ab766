"""An order history as a source of instances to train on."""

from __future__ import annotations

import hashlib
import math
from dataclasses import dataclass, field, replace

import numpy as np

from gphh.errors import GphhError
from gphh.shop.arrivals import Arrivals, Chance, Jobs, check_size, route_bounds
from gphh.shop.instance import Floats, Instance, Ints, Split

HELD_OUT_SHARE = 0.25
ENOUGH_ORDERS = 100
"""With fewer orders to train on, a rule fits their accidents and the held-out score is noise."""

MAX_KEPT_OPERATIONS = 20_000
"""Only the latest orders of a longer history are drawn from, which keeps it cheap to send."""

STEADY_LOAD = 0.95
"""Above this load, endless arrivals would build queues that the history itself never had."""

RUN_OF_GAPS = 100
"""Gaps are drawn in runs of neighbours, which keeps batches, quiet nights and busy weeks."""

STEADY_JOBS, STEADY_WARMUP = 5000, 1000
ROUND_JOBS = 1000


@dataclass(frozen=True)
class History:
    """A `Source` that draws whole orders, with replacement, and the gaps between them.

    A shop that keeps up with its orders gets endless arrivals, as a scenario does. An overloaded
    shop or a backlog gets rounds as long as the history. Each starts on an empty floor, and the
    instance ends with the last.
    """

    name: str
    jobs: int
    warmup: int
    machines: tuple[int, ...]
    mean_duration: float
    load: float
    """Of the busiest centre, while orders arrive. Infinite when they all arrive at once."""
    fingerprint: str = field(repr=False)
    """Stands for `past` in comparing and hashing."""
    past: Jobs = field(compare=False, repr=False)

    @classmethod
    def of(cls, instance: Instance, name: str) -> History:
        past = _latest_orders(instance)
        load = _busiest_load(past, instance.machines)
        orders = len(past.gap)
        whole_rounds = min(orders, ROUND_JOBS) * max(ROUND_JOBS // orders, 1)
        return cls(
            name=name,
            jobs=STEADY_JOBS if load <= STEADY_LOAD else whole_rounds,
            warmup=STEADY_WARMUP if load <= STEADY_LOAD else 0,
            machines=tuple(instance.machines.tolist()),
            mean_duration=instance.mean_duration,
            load=load,
            fingerprint=hashlib.sha256(b"".join(column.tobytes() for column in past)).hexdigest(),
            past=past,
        )

    def __post_init__(self) -> None:
        check_size(self.jobs, self.warmup)

    @property
    def orders(self) -> int:
        """How many orders it draws from."""
        return len(self.past.gap)

    @property
    def too_short(self) -> bool:
        return self.orders < ENOUGH_ORDERS

    @property
    def steady(self) -> bool:
        """Whether arrivals are endless, and not in rounds."""
        return self.load <= STEADY_LOAD

    def resized(self, *, jobs: int | None = None, warmup: int | None = None) -> History:
        """Rounds start on an empty floor, so they take no warm-up."""
        return replace(
            self,
            jobs=self.jobs if jobs is None else jobs,
            warmup=self.warmup if warmup is None or not self.steady else warmup,
        )

    def instance(self, seed: int, split: Split = Split.TEST) -> Instance:
        arrivals = Arrivals(self, seed, split)
        if self.steady:
            return arrivals.opening()
        return _in_rounds(arrivals.exactly(self.jobs, range(self.jobs)), self.orders)

    def draw(self, chance: Chance, count: int) -> Jobs:
        drawn = chance.below(self.orders, count)
        run_starts = chance.below(self.orders, -(-count // RUN_OF_GAPS))
        gaps = (run_starts[:, None] + np.arange(RUN_OF_GAPS)).ravel()[:count] % self.orders
        operations = _operations_of(route_bounds(self.past.length), drawn)
        return Jobs(
            gap=self.past.gap[gaps],
            allowance=self.past.allowance[drawn],
            weight=self.past.weight[drawn],
            length=self.past.length[drawn],
            centre=self.past.centre[operations],
            duration=self.past.duration[operations],
        )


def split_history(instance: Instance, name: str) -> tuple[History, Instance]:
    """The earlier orders to train on, and the last quarter, on an empty floor, to judge by."""
    if instance.job_count < 2:
        raise GphhError(f"{name}: the history is too short to learn from: it has only one order")
    by_release = np.argsort(instance.release, kind="stable")
    held_out = math.ceil(instance.job_count * HELD_OUT_SHARE)
    earlier, later = by_release[:-held_out], by_release[-held_out:]
    return History.of(select_jobs(instance, earlier), name), select_jobs(instance, later)


def select_jobs(instance: Instance, jobs: Ints) -> Instance:
    """The same shop, empty, with only these jobs, all recorded."""
    operations = _operations_of(instance.routes, jobs)
    return Instance(
        machines=instance.machines,
        release=instance.release[jobs],
        due=instance.due[jobs],
        weight=instance.weight[jobs],
        routes=route_bounds(np.diff(instance.routes)[jobs]),
        centre=instance.centre[operations],
        duration=instance.duration[operations],
        mean_duration=instance.mean_duration,
        recorded=range(len(jobs)),
    )


def _operations_of(routes: Ints, jobs: Ints) -> Ints:
    """The operations of `jobs`, route after route."""
    length = routes[jobs + 1] - routes[jobs]
    return np.repeat(routes[jobs] - route_bounds(length)[:-1], length) + np.arange(length.sum())


def _latest_orders(instance: Instance) -> Jobs:
    newest_first = np.argsort(instance.release, kind="stable")[::-1]
    operations = np.cumsum(np.diff(instance.routes)[newest_first])
    count = max(int((operations <= MAX_KEPT_OPERATIONS).sum()), ENOUGH_ORDERS)
    kept = select_jobs(instance, newest_first[:count][::-1])
    return Jobs(
        gap=_gaps(kept.release),
        allowance=kept.due - kept.release,
        weight=kept.weight,
        length=np.diff(kept.routes),
        centre=kept.centre,
        duration=kept.duration,
    )


def _gaps(release: Floats) -> Floats:
    """The time before each order. The first gets the mean time between batches."""
    gaps = np.diff(release)
    return np.concatenate(([gaps.sum() / max(np.count_nonzero(gaps), 1)], gaps))


def _busiest_load(past: Jobs, machines: Ints) -> float:
    work = np.bincount(past.centre, past.duration, minlength=len(machines)) / machines
    span = float(past.gap.sum())
    return float(work.max()) / span if span > 0 else math.inf


def _in_rounds(instance: Instance, size: int) -> Instance:
    """Pauses after every `size` jobs for as long as all their work takes, so the floor empties."""
    firsts = np.arange(0, instance.job_count, size)
    pauses = np.add.reduceat(instance.work, firsts)
    delay = np.repeat(np.cumsum(pauses) - pauses, size)[: instance.job_count]
    return replace(instance, release=instance.release + delay, due=instance.due + delay)
