"""A simulated shop: its centres, and the distributions that its jobs come from."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from gphh.errors import GphhError, check_number
from gphh.shop.arrivals import Arrivals, Chance, Jobs, check_size, route_bounds
from gphh.shop.distributions import Choice, Distribution, Exponential, Uniform
from gphh.shop.instance import Floats, Instance, Ints, Split
from gphh.shop.scenario_file import Centre, numbered_centres, read_scenario
from gphh.storage import PathLike

MAX_OPERATIONS = 20_000_000
MIN_UTILISATION = 0.001
MAX_UTILISATION = 0.999
"""In a full shop, a job that the rule keeps passing over would never finish."""

PAPER_SHOP = numbered_centres(10)
PAPER_OPERATIONS = Choice.among(*range(2, 11))
PAPER_DURATION = Uniform(1, 99)
PAPER_DUE_FACTOR = Choice.among(1.5)
EQUAL_WEIGHTS = Choice.among(1)


@dataclass(frozen=True)
class Scenario:
    """A `Source` with Poisson arrivals. The defaults are the paper's shop."""

    name: str
    """What `load_scenario` finds it by."""
    utilisation: float = 0.85
    """The share of time that the machines of the busiest centre work, in the long run."""
    jobs: int = 5000
    warmup: int = 1000
    shop: tuple[Centre, ...] = PAPER_SHOP
    operations: Choice = PAPER_OPERATIONS
    revisits: bool = False
    duration: Distribution = PAPER_DURATION
    weight: Distribution = EQUAL_WEIGHTS
    due_factor: Distribution = PAPER_DUE_FACTOR

    def __post_init__(self) -> None:
        check_number("utilisation", self.utilisation, least=MIN_UTILISATION, most=MAX_UTILISATION)
        check_size(self.jobs, self.warmup)
        longest = max(self.operations.values)
        if longest > len(self.shop) and not self.revisits:
            raise GphhError(
                f"operations: a route of {longest} cannot fit {len(self.shop)} centres;"
                " shorten the routes or set revisits = true"
            )
        size = (self.jobs + self.warmup) * self.operations.mean
        if size > MAX_OPERATIONS:
            raise GphhError(
                f"jobs and warmup come to {size:,.0f} operations; the limit is {MAX_OPERATIONS:,}"
            )

    @property
    def centres(self) -> tuple[str, ...]:
        return tuple(centre.name for centre in self.shop)

    @property
    def machines(self) -> tuple[int, ...]:
        return tuple(centre.machines for centre in self.shop)

    @cached_property
    def mean_duration(self) -> float:
        return self.duration.mean * float(np.average(self._factors, weights=self._visits))

    @cached_property
    def mean_gap(self) -> float:
        """The mean time between arrivals that gives the utilisation."""
        work_per_machine = self._visits * self._factors * self.duration.mean / self.machines
        return float(work_per_machine.max()) / self.utilisation

    def resized(self, *, jobs: int | None = None, warmup: int | None = None) -> Scenario:
        return replace(
            self,
            jobs=self.jobs if jobs is None else jobs,
            warmup=self.warmup if warmup is None else warmup,
        )

    def instance(self, seed: int, split: Split = Split.TEST) -> Instance:
        return Arrivals(self, seed, split).opening()

    def draw(self, chance: Chance, count: int) -> Jobs:
        """The order of the draws is part of the format: changing it changes every instance."""
        gap, kind, weight, due_factor = chance.uniform(4, count)
        routes = self._free_routes if self.revisits else self._distinct_routes
        length, centre = routes(chance, self.operations.index(kind))
        duration = self.duration.quantile(chance.uniform(len(centre))) * self._factors[centre]
        work = np.add.reduceat(duration, route_bounds(length)[:-1])
        return Jobs(
            gap=Exponential(self.mean_gap).quantile(gap),
            allowance=self.due_factor.quantile(due_factor) * work,
            weight=self.weight.quantile(weight),
            length=length,
            centre=centre,
            duration=duration,
        )

    def _free_routes(self, chance: Chance, kind: Ints) -> tuple[Ints, Ints]:
        """Lengths and centres, where each operation picks its centre afresh."""
        length = np.array(self.operations.values, dtype=np.int64)[kind]
        centres = Choice(tuple(range(len(self.shop))), tuple(each.visits for each in self.shop))
        return length, centres.index(chance.uniform(int(length.sum())))

    def _distinct_routes(self, chance: Chance, kind: Ints) -> tuple[Ints, Ints]:
        """Lengths and centres, by systematic sampling, which meets `_expected_visits` exactly.

        A job shuffles the centres and lays their chances end to end from a random offset.
        It visits those that cover a whole number.
        """
        shuffled = np.argsort(chance.uniform(len(kind), len(self.shop)), axis=1)
        ends = np.cumsum(self._expected_visits[kind[:, None], shuffled], axis=1)
        visited = np.diff(np.floor(ends + chance.uniform(len(kind), 1)), axis=1, prepend=0) > 0
        return visited.sum(axis=1), shuffled[visited]

    @cached_property
    def _factors(self) -> Floats:
        return np.array([centre.duration_factor for centre in self.shop], dtype=np.float64)

    @cached_property
    def _expected_visits(self) -> Floats:
        """[route lengths, centres] How often a route of each length visits each centre."""
        shares = np.array([centre.visits for centre in self.shop], dtype=np.float64)
        if self.revisits:
            return np.outer(self.operations.values, shares / shares.sum())
        return np.array([_at_most_once(shares, length) for length in self.operations.values])

    @cached_property
    def _visits(self) -> Floats:
        """[centres] Visits per job."""
        return np.average(self._expected_visits, axis=0, weights=self.operations.shares)


def _at_most_once(shares: Floats, length: float) -> Floats:
    """Chances that sum to `length`, as near in proportion to `shares` as a cap of 1 allows."""
    chances = length * shares / shares.sum()
    while (chances > 1).any():
        free = chances < 1
        chances[~free] = 1
        chances[free] = (length - (~free).sum()) * shares[free] / shares[free].sum()
    return chances


def load_scenario(
    name_or_path: PathLike,
    *,
    jobs: int | None = None,
    warmup: int | None = None,
    utilisation: float | None = None,
) -> Scenario:
    """A scenario file or a built-in scenario. The options given replace the file's."""
    settings = read_scenario(name_or_path)
    try:
        scenario = Scenario(str(name_or_path), **settings)
    except GphhError as error:
        raise GphhError(f"{name_or_path}: {error}") from error
    if utilisation is not None:
        scenario = replace(scenario, utilisation=utilisation)
    return scenario.resized(jobs=jobs, warmup=warmup)
