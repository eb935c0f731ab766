"""What the learner gets from one run: each decision, its reward, and what came next."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gphh.engine.network.exploring import GREEDY, explore
from gphh.engine.simulator import Simulator
from gphh.rules.policy import CANDIDATES, Policy
from gphh.shop.instance import Floats, Instance, Ints
from gphh.shop.schedule import Schedule

# In mean durations. Liu, Piplani and Toro have 128 and 100 for a shop whose mean is 25.
LONG_WAIT = 128 / 25
AMPLE_SLACK = 100 / 25
NEXT_SHARE = 0.2
"""The share of the wait in the next queue, against the waiting caused in this one."""
LIGHTEST = 0.1
"""As a share of the mean weight. A lighter job counts as this, which keeps rewards bounded."""


class Experience(NamedTuple):
    observations: NDArray[np.float32]
    """[transitions, rows × columns]"""
    actions: Ints
    rewards: Floats
    followers: NDArray[np.float32]
    """The observation at the same centre's next decision."""


def gather(
    instance: Instance, policy: Policy, epsilon: float, random: np.random.Generator
) -> Experience:
    """Runs `policy`, but for a share `epsilon` of actions that are drawn at random."""
    most = len(instance.duration)
    actions = np.where(
        random.random(most) < epsilon, random.integers(len(CANDIDATES), size=most), GREEDY
    )
    simulator = Simulator(instance)
    log = explore(simulator, policy, actions)
    schedule = simulator.result()
    earned, centre = rewards(schedule)[log.operations], schedule.instance.centre[log.operations]
    by_centre = np.argsort(centre, kind="stable")
    this, following = by_centre[:-1], by_centre[1:]
    whole = (centre[this] == centre[following]) & ~np.isnan(earned[this])
    this, following = this[whole], following[whole]
    return Experience(
        log.observations[this], log.actions[this], earned[this], log.observations[following]
    )


def rewards(schedule: Schedule) -> Floats:
    """[operations] What starting each one earns, in hindsight. NaN where its job is not done.

    A decision makes the rest of its queue wait for the operation's duration, and sends a job to
    wait in its next queue. Both are charged at the mean `_urgency` of the jobs passed over, and
    per unit of the chosen job's weight.
    """
    instance, job = schedule.instance, schedule.instance.job
    last = instance.routes[1:] - 1
    joined = np.roll(schedule.end, 1)
    joined[instance.routes[:-1]] = instance.release
    weight = (instance.weight / (instance.weight.mean() or 1.0))[job]
    passed_over = np.maximum(_left_waiting(schedule, joined, np.ones(len(job))), 1)
    price = _left_waiting(schedule, joined, weight * _urgency(schedule, joined)) / passed_over
    next_wait = np.roll(schedule.start - joined, -1) / instance.mean_duration
    next_wait[last] = 0.0
    delay = (1 - NEXT_SHARE) * instance.duration / instance.mean_duration
    delay += NEXT_SHARE * np.minimum(next_wait, LONG_WAIT)
    blame = price * delay / np.maximum(weight, LIGHTEST)
    return np.where(np.isnan(schedule.end[last])[job], np.nan, -blame)


def _urgency(schedule: Schedule, joined: Floats) -> Floats:
    """[operations] 0 in a job that ends on time; otherwise from 0 to 2 as slack runs out."""
    instance, job = schedule.instance, schedule.instance.job
    slack = (instance.due[job] - joined - _work_left(instance)) / instance.mean_duration
    on_time = schedule.end[instance.routes[1:] - 1] <= instance.due
    return np.where(on_time[job], 0.0, np.nan_to_num(1 - slack / (np.abs(slack) + AMPLE_SLACK)))


def _work_left(instance: Instance) -> Floats:
    done = np.cumsum(instance.duration)
    return done[instance.routes[1:] - 1][instance.job] - done + instance.duration


def _left_waiting(schedule: Schedule, joined: Floats, amounts: Floats) -> Floats:
    """[operations] The sum of `amounts` over the queue that each one leaves behind."""
    sums = np.zeros(len(amounts))
    for centre in range(len(schedule.instance.machines)):
        here = np.flatnonzero(schedule.instance.centre == centre)
        # What has not happened is NaN, which sorts after every time.
        times = np.concatenate([joined[here], schedule.start[here]])
        order = np.argsort(times, kind="stable")
        queued = np.cumsum(np.concatenate([amounts[here], -amounts[here]])[order])
        sums[here] = queued[np.searchsorted(times[order], schedule.start[here], "right") - 1]
    return sums
