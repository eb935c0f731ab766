"""One scheduling problem, in numbers only."""

from __future__ import annotations

from dataclasses import dataclass
from enum import IntEnum
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]


@dataclass(frozen=True, eq=False)
class WorkInProcess:
    """What has happened up to `now`. Along a route: done, at most one running, then the rest."""

    now: float
    start: Floats
    """[operations] NaN where not started."""
    end: Floats
    """[operations] NaN where not done."""


@dataclass(frozen=True, eq=False)
class Instance:
    """Jobs and the shop that they go through. Whoever builds one has checked its values.

    Jobs come in any order; those released at one instant arrive in the order given.
    """

    machines: Ints
    """[centres] How many identical machines each centre has."""
    release: Floats
    """[jobs]"""
    due: Floats
    """[jobs]"""
    weight: Floats
    """[jobs]"""
    routes: Ints
    """[jobs + 1] Job j has the operations from `routes[j]` up to `routes[j + 1]`, at least one."""
    centre: Ints
    """[operations]"""
    duration: Floats
    """[operations]"""
    mean_duration: float
    """The shop's mean duration, known from the start. Always above 0."""
    recorded: range
    """The jobs that count in the objective."""
    stream: Stream | None = None
    """Where more arrivals come from. Without one, these are all the jobs."""
    in_process: WorkInProcess | None = None
    """The state to start from. Without one, the shop starts empty."""

    @property
    def job_count(self) -> int:
        return len(self.release)

    @property
    def job(self) -> Ints:
        """[operations] The job that each operation belongs to."""
        return np.repeat(np.arange(self.job_count), np.diff(self.routes))

    @property
    def work(self) -> Floats:
        """[jobs] The total duration of each job."""
        return np.add.reduceat(self.duration, self.routes[:-1])


class Split(IntEnum):
    """Separate families of random streams: no seed in one gives an instance of another."""

    TRAINING = 0
    VALIDATION = 1
    TEST = 2
    FUTURES = 3


class Stream(Protocol):
    """The endless arrivals of a simulated instance."""

    def first(self, jobs: int) -> Instance:
        """The instance with at least `jobs` jobs, in order of release.

        Asking for more jobs never changes the earlier ones.
        """

    def lookalike(self, jobs: int, seed: int) -> Instance:
        """At least `jobs` unrelated jobs from the same distributions, for a planner to imagine."""


class Source(Protocol):
    """A small, hashable, picklable recipe for instances: a scenario or a resampled history."""

    @property
    def name(self) -> str: ...

    @property
    def mean_duration(self) -> float: ...

    @property
    def jobs(self) -> int:
        """How many jobs an instance records."""

    @property
    def warmup(self) -> int:
        """How many jobs arrive before the recorded ones."""

    def resized(self, *, jobs: int | None = None, warmup: int | None = None) -> Source: ...

    def instance(self, seed: int, split: Split = Split.TEST) -> Instance: ...
