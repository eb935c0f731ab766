"""What a tree does on a sample of real decisions, and what that says about its fitness."""

import zlib
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import cast

import numpy as np
from numpy.typing import NDArray

from gphh.engine.decisions import record_decisions
from gphh.errors import GphhError
from gphh.evolution.fitness import SPT
from gphh.evolution.trees import Tree, formula_of
from gphh.rules.rule import Rule
from gphh.shop.instance import Floats, Source, Split

DECISIONS = 400
CANDIDATES = 20
JOBS = 1500
PROFILE = (40, 7)
"""The paper's view of a rule: its priorities on 40 decisions of 7 jobs."""
HUGE = 1e100

Choices = NDArray[np.uint8]
"""[decisions] Which candidate goes first."""


def key_of(choices: Choices) -> int:
    return zlib.crc32(choices.tobytes())


class Probe:
    """Decisions met by `spt` on one training instance."""

    def __init__(self, source: Source, mean_time: float) -> None:
        instance = source.resized(jobs=JOBS).instance(0, Split.TRAINING)
        self._mean_time = mean_time
        spt = Rule(formula_of(SPT))
        self._decisions = record_decisions(instance, spt, count=DECISIONS, max_queue=CANDIDATES)
        bounds = self._decisions.bounds
        if len(bounds) < 2:
            raise GphhError(f"{source.name}: two jobs never wait together, so any rule will do")
        first, sizes = bounds[:-1], np.diff(bounds)
        count, width = PROFILE
        nearest = np.resize(np.argsort(abs(sizes - width - 0.4), kind="stable"), count)
        self._profiled = first[nearest, None] + np.arange(width) % sizes[nearest, None]

    @property
    def queue_limit(self) -> int:
        """A queue length that no sensible rule reaches in this shop."""
        return max(100, 4 * int(self._decisions.features["NIQ"].max()))

    def values(self, tree: Tree) -> Floats:
        """[candidates] Always finite: NaN, which goes last, is given as a huge number."""
        return np.maximum(np.fmin(self._decisions.priorities(self._rule(tree)), HUGE), -HUGE)

    def choices(self, tree: Tree) -> Choices:
        return self._decisions.choices(self._rule(tree)).astype(np.uint8)

    def change(self, tree: Tree, choices: Choices) -> float:
        """The share of decisions in which `tree` departs from `choices`."""
        return float(np.mean(self.choices(tree) != choices))

    def profile(self, tree: Tree) -> NDArray[np.float32]:
        """[40 * 7] Priorities, scaled from 0 to 1 within each decision."""
        values = self.values(tree)[self._profiled]
        values -= values.min(axis=1, keepdims=True)
        values /= np.maximum(values.max(axis=1, keepdims=True), 1 / HUGE)
        return values.astype(np.float32).ravel()

    def _rule(self, tree: Tree) -> Rule:
        return Rule(formula_of(tree), mean_time=self._mean_time)


probe_of = cast(Callable[[Source, float], Probe], lru_cache(maxsize=2)(Probe))
"""Each worker records its own, once."""


SURPLUS = 3
"""With a surrogate, so many offspring are bred for each one simulated."""
NEIGHBOURS = 3


def nearest_ranks(ranked: Sequence[Choices], offspring: Sequence[Choices]) -> Floats:
    """[offspring] The mean rank of the trees among `ranked` that choose most alike."""
    known = np.array(ranked)
    guesses = np.empty(len(offspring))
    for index, child in enumerate(offspring):
        differences = np.count_nonzero(known != child, axis=1)
        guesses[index] = np.argsort(differences, kind="stable")[:NEIGHBOURS].mean()
    return guesses
