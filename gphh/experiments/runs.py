"""One rule and planner on one instance, as a task for a worker."""

import threading
import time
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from gphh.engine.simulator import Simulator
from gphh.search.run import run_planner, warm_up
from gphh.search.trials import Method
from gphh.shop.instance import Ints, Split
from gphh.shop.scenario import Scenario
from gphh.shop.schedule import Schedule


@dataclass(frozen=True)
class Task:
    scenario: Scenario
    split: Split
    seed: int
    method: Method
    moments: int
    """How many times along the way to read the tardiness. With 0, it is read at the end."""


class Reading(NamedTuple):
    values: list[float]
    """The objective, or the tardiness so far at each moment."""
    decisions: int
    seconds: float
    """Of processor time, which other work on the machine disturbs less than the clock."""


def perform(task: Task) -> Reading:
    warm_up(*task.method)
    # A planner's tree does not outlive a fetch of arrivals, so it needs an unused simulator.
    lay_out = _simulator if task.method.settings.planner == "none" else _simulator.__wrapped__
    simulator = lay_out(task.scenario, task.seed, task.split, threading.get_ident())
    began = time.thread_time()
    run = run_planner(simulator, *task.method, seed=task.seed)
    seconds = time.thread_time() - began
    if not task.moments:
        return Reading([run.schedule.objective], run.decisions, seconds)
    arrivals = arrival_counts(task.scenario.jobs, task.moments)
    return Reading([accrued(run.schedule, count) for count in arrivals], run.decisions, seconds)


@lru_cache(maxsize=4)
def _simulator(scenario: Scenario, seed: int, split: Split, thread: int) -> Simulator:
    """Making one takes longer than a rule's run. The threads of a worker must not share it."""
    return Simulator(scenario.instance(seed, split))


def arrival_counts(jobs: int, moments: int) -> Ints:
    """Evenly spaced, and ending with `jobs`."""
    return np.unique(-(-np.arange(1, moments + 1) * jobs // moments))


def accrued(schedule: Schedule, arrivals: int) -> float:
    """The weighted tardiness that recorded jobs have run up when so many of them have arrived."""
    instance = schedule.instance
    jobs = slice(instance.recorded.start, instance.recorded.start + arrivals)
    until = np.minimum(schedule.completion[jobs], instance.release[jobs][-1])
    return float(np.sum(instance.weight[jobs] * np.maximum(until - instance.due[jobs], 0.0)))
