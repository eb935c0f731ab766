"""Endless, repeatable arrivals, drawn a chunk at a time."""

from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from gphh.errors import check_number
from gphh.shop.instance import Floats, Instance, Ints, Source, Split

CHUNK = 500
"""Jobs drawn from one random stream. Changing it changes every instance."""

MAX_JOBS = 1_000_000


class Chance:
    """Uniform numbers for one chunk.

    NumPy keeps the raw bits of PCG64 the same in every release, but not its distributions, so
    everything is made from the raw bits.
    """

    def __init__(self, seed: int, split: Split, chunk: int) -> None:
        key = np.random.SeedSequence(seed, spawn_key=(int(split), chunk))
        self._bits = np.random.PCG64(key)

    def uniform(self, *shape: int) -> Floats:
        """Strictly between 0 and 1."""
        return ((self._bits.random_raw(shape) >> np.uint64(12)) + 0.5) * 2.0**-52

    def below(self, limit: int, count: int) -> Ints:
        return (self.uniform(count) * limit).astype(np.int64)


class Jobs(NamedTuple):
    """Jobs not yet placed in time."""

    gap: Floats
    """[jobs] The time since the job before."""
    allowance: Floats
    """[jobs] Due date minus release."""
    weight: Floats
    """[jobs]"""
    length: Ints
    """[jobs] The number of operations."""
    centre: Ints
    """[operations]"""
    duration: Floats
    """[operations]"""


class Recipe(Source, Protocol):
    """A source that can draw jobs."""

    @property
    def machines(self) -> tuple[int, ...]: ...

    def draw(self, chance: Chance, count: int) -> Jobs: ...


@dataclass(frozen=True)
class Arrivals:
    """The `Stream` of one recipe and seed."""

    recipe: Recipe
    seed: int
    split: Split

    def __post_init__(self) -> None:
        check_number("seed", self.seed, least=0, whole=True)

    def opening(self) -> Instance:
        """The warm-up, the recorded jobs, and a tail that most runs do not outlast."""
        tail = min(max(self.recipe.jobs // 2, 100), 10_000)
        return self.first(self.recipe.warmup + self.recipe.jobs + tail)

    def first(self, jobs: int) -> Instance:
        recorded = range(self.recipe.warmup, self.recipe.warmup + self.recipe.jobs)
        return self.exactly(max(jobs, recorded.stop), recorded, endless=True)

    def lookalike(self, jobs: int, seed: int) -> Instance:
        count = max(jobs, 1)
        return Arrivals(self.recipe, seed, Split.FUTURES).exactly(count, range(count))

    def exactly(self, count: int, recorded: range, *, endless: bool = False) -> Instance:
        """The first `count` jobs. Unless `endless`, no others follow."""
        chunks = [
            self.recipe.draw(Chance(self.seed, self.split, chunk), CHUNK)
            for chunk in range(-(-count // CHUNK))
        ]
        drawn = Jobs(*map(np.concatenate, zip(*chunks, strict=True)))
        release = np.cumsum(drawn.gap[:count])
        routes = route_bounds(drawn.length[:count])
        return Instance(
            machines=np.array(self.recipe.machines, dtype=np.int64),
            release=release,
            due=release + drawn.allowance[:count],
            weight=drawn.weight[:count],
            routes=routes,
            centre=drawn.centre[: routes[-1]],
            duration=drawn.duration[: routes[-1]],
            mean_duration=self.recipe.mean_duration,
            recorded=recorded,
            stream=self if endless else None,
        )


def route_bounds(length: Ints) -> Ints:
    """[jobs + 1] `Instance.routes` for jobs with these numbers of operations."""
    return np.concatenate(([0], np.cumsum(length))).astype(np.int64)


def check_size(jobs: int, warmup: int) -> None:
    check_number("jobs", jobs, least=1, most=MAX_JOBS, whole=True)
    check_number("warmup", warmup, least=0, most=MAX_JOBS, whole=True)
