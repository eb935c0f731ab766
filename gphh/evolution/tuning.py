"""Tuning a tree's constants with CMA-ES, all samples of a step on the same fresh instances."""

import random

import numpy as np

from gphh.evolution.fitness import Batch, Evaluator
from gphh.evolution.genetics import Adaptation
from gphh.evolution.surrogates import Probe, probe_of
from gphh.evolution.trees import Tree, constants, with_constants
from gphh.shop.instance import Floats, Split

SAMPLES = 16
STEP_CHANGE = 0.025
"""A first step in one constant should change about this share of the decisions."""


def tune(evaluator: Evaluator, tree: Tree, *, steps: int, instances: int, seed: str) -> Tree:
    """The search's mean position over its second half. The best sample is only the luckiest."""
    values = {at: value for at, value in constants(tree).items() if value}
    if not values or not steps:
        return tree
    strides = _strides(probe_of(evaluator.shops), tree, values)

    def tree_at(point: Floats) -> Tree:
        scaled = np.array(list(values.values())) * np.exp(np.clip(point * strides, -20, 20))
        return with_constants(tree, dict(zip(values, scaled, strict=True)))

    chance = random.Random(seed)
    search = Adaptation(len(values), SAMPLES, chance.getrandbits(32))
    path = []
    for _ in range(steps):
        points = search.ask()
        common = Batch(Split.TRAINING, [chance.getrandbits(32) for _ in range(instances)])
        search.tell(points, evaluator.scores([tree_at(point) for point in points], common))
        path.append(search.mean)
    return tree_at(np.mean(path[steps // 2 :], axis=0))


def _strides(probe: Probe, tree: Tree, values: dict[int, float]) -> Floats:
    """[constants] Step sizes in the logarithm, short for a constant that matters much."""
    doubled = [probe.change(with_constants(tree, {at: 2 * c}), tree) for at, c in values.items()]
    return np.clip(np.log(2) * STEP_CHANGE / np.maximum(doubled, 1e-9), 0.05, 0.6)
