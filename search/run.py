"""A whole run of an instance under a planner."""

import time
from dataclasses import dataclass, replace

import numpy as np

from gphh.engine.events import FINISHED
from gphh.engine.program import assemble
from gphh.engine.simulator import Simulator
from gphh.progress import Progress, silent
from gphh.rules.library import AnyRule
from gphh.search.pilot import Pilot
from gphh.search.settings import Settings
from gphh.shop.instance import Instance
from gphh.shop.schedule import Schedule

REPORT_INTERVAL = 0.1


@dataclass(frozen=True)
class Run:
    schedule: Schedule
    decisions: int
    """Choices among two jobs or more."""
    seconds: float
    """Spent simulating and planning. Call `warm_up` first to keep compilation out of it."""


def run_planner(
    problem: Instance | Simulator,
    rule: AnyRule,
    settings: Settings,
    *,
    seed: int = 0,
    progress: Progress = silent,
) -> Run:
    """Schedules an instance. Pass its `Simulator` to lay it out once for several runs."""
    simulator = problem if isinstance(problem, Simulator) else Simulator(problem)
    pilot = Pilot(simulator, rule, settings, seed)
    began, laying_out = time.perf_counter(), simulator.seconds_laying_out
    if settings.planner == "none":
        simulator.finish(pilot.program, progress=progress)
    else:
        _plan_to_the_end(pilot, progress)
    seconds = time.perf_counter() - began - (simulator.seconds_laying_out - laying_out)
    return Run(simulator.result(), int(simulator.floor.clock["decisions"]), seconds)


def _plan_to_the_end(pilot: Pilot, progress: Progress) -> None:
    next_report = 0.0
    while (at := pilot.next_choice()) != FINISHED:
        if (now := time.monotonic()) >= next_report:
            next_report = now + REPORT_INTERVAL
            done, total = pilot.simulator.extent()
            progress(done, total, f"{done:,} of {total:,} operations started")
        pilot.decide(at)


def warm_up(rule: AnyRule, settings: Settings) -> None:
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
