"""Runs of an instance under a planner: choice by choice, or whole."""

from __future__ import annotations

import time
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from gphh.engine.events import FINISHED
from gphh.engine.jit.native import compiled
from gphh.engine.program import assemble
from gphh.engine.simulator import Simulator
from gphh.progress import Progress, silent
from gphh.rules.library import AnyRule
from gphh.search.planner import ChoiceStatistics, Planner
from gphh.search.rollout import position_of
from gphh.search.settings import PlannerSettings
from gphh.shop.instance import Instance
from gphh.shop.schedule import Schedule

if TYPE_CHECKING:
    from gphh.search.futures.pricing import Pricing


class Dispatcher:
    def __init__(
        self, simulator: Simulator, rule: AnyRule, settings: PlannerSettings, seed: int
    ) -> None:
        simulator.reset(seed)
        self.simulator, self.settings, self.seed = simulator, settings, seed
        self.program = compiled(assemble(rule, simulator.instance.mean_duration))
        self.planner: Planner | None = None

    def next_choice(self) -> int:
        """The centre of the next choice, or `FINISHED`."""
        return self.simulator.next_choice(self.program)

    def decide(self, at: int) -> None:
        """Plans the choice at that centre, and takes it."""
        simulator = self.simulator
        if self.planner is None or self.planner.real is not simulator.floor:
            self.planner = self._new_planner()
        operation = None if self.planner is None else self.planner.decide(at)
        if operation is None:
            simulator.obey(at, self.program)
        else:
            simulator.choose(at, position_of(simulator.floor, at, operation))

    def candidates(self) -> list[ChoiceStatistics]:
        """What the search behind the last choice found."""
        return [] if self.planner is None else self.planner.candidates()

    def _new_planner(self) -> Planner | None:
        """Each is imported only when it is wanted, since loading its kernels takes a moment."""
        given = (self.simulator, self.program, self.settings, self.seed)
        if self.settings.planner == "none":
            return None
        if self.settings.no_more_jobs:
            from gphh.search.incumbent import IncumbentPlanner

            return IncumbentPlanner(*given)
        if self.settings.planner == "futures":
            from gphh.search.futures.race import FuturesPlanner

            return FuturesPlanner(*given, self._pricing)
        from gphh.search.mcts import TreePlanner

        return TreePlanner(*given)

    @cached_property
    def _pricing(self) -> Pricing | None:
        """Learned once for a run. An order file gives no endless arrivals to learn from."""
        from gphh.search.futures.pricing import learn_prices, training_instance

        stream = self.simulator.instance.stream
        if stream is None or not self.settings.estimates:
            return None
        return learn_prices(training_instance(stream, self.seed), self.program)


REPORT_INTERVAL = 0.1


@dataclass(frozen=True)
class PlannedRun:
    schedule: Schedule
    decisions: int
    """Choices among two jobs or more."""
    seconds: float
    """Spent simulating and planning. Call `warm_up` first to keep compilation out of it."""


def run_planner(
    problem: Instance | Simulator,
    rule: AnyRule,
    settings: PlannerSettings,
    *,
    seed: int = 0,
    progress: Progress = silent,
) -> PlannedRun:
    """Schedules an instance. Pass its `Simulator` to lay it out once for several runs."""
    simulator = problem if isinstance(problem, Simulator) else Simulator(problem)
    dispatcher = Dispatcher(simulator, rule, settings, seed)
    began, laying_out = time.perf_counter(), simulator.seconds_laying_out
    if settings.planner == "none":
        simulator.finish(dispatcher.program, progress=progress)
    else:
        _plan_to_the_end(dispatcher, progress)
    seconds = time.perf_counter() - began - (simulator.seconds_laying_out - laying_out)
    return PlannedRun(simulator.result(), int(simulator.floor.clock["decisions"]), seconds)


def _plan_to_the_end(dispatcher: Dispatcher, progress: Progress) -> None:
    next_report = 0.0
    while (at := dispatcher.next_choice()) != FINISHED:
        if (now := time.monotonic()) >= next_report:
            next_report = now + REPORT_INTERVAL
            done, total = dispatcher.simulator.extent()
            progress(done, total, f"{done:,} of {total:,} operations started")
        dispatcher.decide(at)


def warm_up(rule: AnyRule, settings: PlannerSettings) -> None:
    """Loads or compiles the kernels that such a run needs, by making a very small one."""
    jobs = 8
    tiny = Instance(
        machines=np.ones(1, np.int64),
        release=np.maximum(np.arange(jobs) - 2.0, 0.0),
        due=np.zeros(jobs),
        weight=np.ones(jobs),
        routes=np.arange(jobs + 1),
        centre=np.zeros(jobs, np.int64),
        duration=np.arange(2.0, jobs + 2),
        mean_duration=1.0,
        recorded=range(jobs),
    )
    run_planner(tiny, rule, replace(settings, iterations=2, time_per_decision=None))
    if settings.planner == "futures" and settings.estimates:
        from gphh.search.futures.pricing import learn_prices

        learn_prices(tiny, assemble(rule, tiny.mean_duration))
