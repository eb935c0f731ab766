"""What planners have in common."""

import time
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from gphh.engine.floor import Arrival
from gphh.engine.kernels import UNLIMITED
from gphh.engine.layout import twin
from gphh.engine.program import Program
from gphh.engine.simulator import Simulator
from gphh.search.rollout import fork, thin_out
from gphh.search.settings import PlannerSettings

TIME_CHECKS = 8
"""About how often a decision with a time budget looks at the clock."""


@dataclass(frozen=True)
class ChoiceStatistics:
    """What a search found out about starting one job."""

    operation: int
    prior: float
    visits: int
    """The rollouts that began with it."""
    q: float
    """Their mean tardiness, from 0 (the worst rollout of the search) to 1 (the best)."""
    rho: float
    """Their mean robustness, likewise."""


class Planner(ABC):
    """Answers the choices of a simulator's run by searching on its own copy of the floor.

    A planner serves one layout of the instance, and is made anew when more arrivals are fetched.
    """

    def __init__(
        self, simulator: Simulator, program: Program, settings: PlannerSettings, seed: int
    ) -> None:
        self.real, self.program, self.settings = simulator.floor, program, settings
        self.mean_duration = simulator.instance.mean_duration
        nobody = Arrival.table(2)
        nobody["time"] = np.inf
        self.root = twin(self.real)._replace(arrivals=nobody, values=self.real.values.copy())
        self.scratch = twin(self.root)
        self.order = np.zeros(len(self.real.values), np.int64)

    @abstractmethod
    def decide(self, at: int) -> int | None:
        """The operation to start at the choice where the real floor stands; None for the rule's."""

    @abstractmethod
    def candidates(self) -> list[ChoiceStatistics]:
        """The findings of the last `decide`, in the rule's order."""

    def observe(self) -> bool:
        """Takes the real floor as the root of a new search. Says whether all its jobs are kept."""
        fork(self.real, self.root, self.settings.beta * self.mean_duration)
        return not thin_out(self.root, self.program, self.settings.floor_limit)

    def spend_budget(self, search: Callable[[int, int], bool]) -> None:
        """Calls `search(rollouts, effort)` until it says that it is done, or the time is up."""
        milliseconds = self.settings.time_per_decision
        if milliseconds is None:
            while not search(self.settings.iterations, self.program.effort):
                pass
            return
        deadline = time.perf_counter() + milliseconds / 1000
        effort = max(1, int(self.program.effort * min(1.0, milliseconds / 100 / TIME_CHECKS)))
        while not search(UNLIMITED, effort) and time.perf_counter() < deadline:
            pass
