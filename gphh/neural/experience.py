"""What the learner gets from one run: each decision, its reward, and what came next."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gphh.engine.network.exploring import GREEDY, explore
from gphh.engine.simulator import Simulator
from gphh.neural.rewards import rewards
from gphh.rules.policy import CANDIDATES, Policy
from gphh.shop.instance import Floats, Instance, Ints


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
