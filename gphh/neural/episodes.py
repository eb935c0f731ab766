"""A training run, one episode at a time. Random states follow from the seed and the episode."""

from dataclasses import dataclass
from statistics import fmean

import numpy as np
from numpy.typing import NDArray

from gphh.engine.simulator import Simulator
from gphh.neural.experience import gather
from gphh.rules.policy import PARAMETERS, SHAPES, Policy
from gphh.shop.instance import Source, Split

EPSILON = 0.4
FIRST_RATE = 0.005
HALVED_AFTER = 10
"""The learning rate falls as 1/(1 + episode/this), whatever the number of episodes to come."""


@dataclass(frozen=True, eq=False)
class Learner:
    latest: Policy
    momentum: NDArray[np.float32]
    best: Policy
    """The one that did best on the validation instances."""
    curve: tuple[float, ...] = ()
    """Mean weighted tardiness on the validation instances, after each episode."""


def untrained(seed: int) -> Policy:
    """The network that a run with this seed begins with."""
    random = np.random.default_rng(seed)
    return Policy.of(
        array
        for outputs, inputs in SHAPES
        for array in (random.normal(0, inputs**-0.5, (outputs, inputs)), np.zeros(outputs))
    )


def first_state(seed: int) -> Learner:
    return Learner(untrained(seed), np.zeros(PARAMETERS, np.float32), untrained(seed))


def run_episode(state: Learner, source: Source, validation: list[Simulator], seed: int) -> Learner:
    """Explores a new training instance, learns from it, and validates the result."""
    from gphh.neural.dqn import learn

    episode = len(state.curve)
    random = np.random.default_rng([seed, episode + 1])
    instance = source.instance(int(random.integers(2**31)), Split.TRAINING)
    experience = gather(instance, state.latest, EPSILON, random)
    rate = FIRST_RATE / (1 + episode / HALVED_AFTER)
    policy, momentum = learn(state.latest, state.momentum, experience, rate, random)
    objective = fmean(each.objective(policy) for each in validation)
    best = policy if objective < min(state.curve, default=np.inf) else state.best
    return Learner(policy, momentum, best, (*state.curve, objective))
