"""Tree generation, variation, selection and CMA-ES from DEAP, which no other module imports.

DEAP draws from the global `random` and changes its arguments in place. Here the caller owns the
random state, and trees go in and come out as tuples, so nothing needs a deep copy.
"""

import random
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import NamedTuple

import numpy as np
from deap import cma, gp
from deap.tools import selection

from gphh.evolution.trees import Tree
from gphh.rules.formula import ARITY
from gphh.shop.instance import Floats

OPERATORS = ("+", "-", "*", "/", "min", "max")
LEAF_SHARE = 0.1
"""How often crossover cuts at a leaf, after Koza."""

_DEAP_RANDOM = threading.Lock()


@contextmanager
def seeded(seed: str) -> Iterator[random.Random]:
    """Seeds DEAP's operators for the length of the block, and gives a generator for our own.

    DEAP gets a generator in place of the `random` module. Seeding the global one would not do,
    since other threads draw from it, Dask's among them. Threads that breed take turns.
    """
    with _DEAP_RANDOM:
        theirs = gp.random, selection.random
        gp.random = selection.random = random.Random(f"deap {seed}")
        try:
            yield random.Random(seed)
        finally:
            gp.random, selection.random = theirs


class _Ranked(NamedTuple):
    fitness: int
    tree: Tree


def tournaments(ranked: Sequence[Tree], count: int, size: int) -> list[Tree]:
    """The winners of `count` tournaments among `ranked`, best first. Call it inside `seeded`."""
    field = [_Ranked(-rank, tree) for rank, tree in enumerate(ranked)]
    return [winner.tree for winner in selection.selTournament(field, count, size)]


class Genetics:
    """The classic operators on trees over `terminals`. Call them inside `seeded`."""

    def __init__(self, terminals: Sequence[str]) -> None:
        self._set = gp.PrimitiveSet("rule", 0)
        for name in OPERATORS:
            self._set.addPrimitive(None, ARITY[name], name=name)
        for name in terminals:
            self._set.addTerminal(name, name=name)
        # A seed rule may hold operators that evolution never adds.
        self._known = {name: gp.Primitive(name, [object] * n, object) for name, n in ARITY.items()}
        self._known |= self._set.mapping

    def random_tree(self, least: int, most: int) -> Tree:
        """Ramped half-and-half, with `least` to `most` levels."""
        return self._flat(gp.genHalfAndHalf(self._set, least - 1, most - 1))

    def crossover(self, mother: Tree, father: Tree) -> Tree:
        child, _ = gp.cxOnePointLeafBiased(self._native(mother), self._native(father), LEAF_SHARE)
        return self._flat(child)

    def regrow(self, tree: Tree, levels: int) -> Tree:
        """Replaces a subtree with a random one of at most `levels` levels."""
        branch = partial(gp.genGrow, min_=0, max_=levels - 1)
        return self._flat(gp.mutUniform(self._native(tree), branch, self._set)[0])

    def levels(self, tree: Tree) -> int:
        return int(self._native(tree).height) + 1

    def _native(self, tree: Tree) -> gp.PrimitiveTree:
        known = self._known
        return gp.PrimitiveTree(
            [
                known[token] if token in known else gp.Terminal(token, False, object)
                for token in tree
            ]
        )

    @staticmethod
    def _flat(nodes: Sequence[gp.Primitive | gp.Terminal]) -> Tree:
        return tuple([node.name if node.arity else node.value for node in nodes])


class _Point(list[float]):
    fitness: float


class Adaptation:
    """CMA-ES, which starts at the origin with unit steps and seeks the lowest score."""

    def __init__(self, dimensions: int, samples: int, seed: int) -> None:
        self._strategy = cma.Strategy(np.zeros(dimensions), 1.0, lambda_=samples)
        self._random = np.random.default_rng(seed)

    @property
    def mean(self) -> Floats:
        """[dimensions]"""
        return self._strategy.centroid

    def ask(self) -> Floats:
        """[samples, dimensions]"""
        strategy = self._strategy
        steps = self._random.standard_normal((strategy.lambda_, strategy.dim))
        return strategy.centroid + strategy.sigma * steps @ strategy.BD.T

    def tell(self, points: Floats, scores: Floats) -> None:
        population = [_Point(point) for point in points]
        for point, score in zip(population, scores, strict=True):
            point.fitness = -score
        self._strategy.update(population)
