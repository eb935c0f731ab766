"""Making new trees. The work is cut into broods of a fixed size, whatever the number of workers."""

import random
from collections.abc import Callable, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from gphh.evolution.behaviour import Choices, Probe, key_of, probe_of
from gphh.evolution.fitness import Judge
from gphh.evolution.genetics import Genetics, seeded, tournaments
from gphh.evolution.mutations import Terms
from gphh.evolution.settings import Settings
from gphh.evolution.trees import Tree, folded
from gphh.rules.features import feature_names
from gphh.shop.instance import Source

BROOD = 32
TOURNAMENT = 7
CROSSOVER_SHARE = 0.9
FIRST_LEVELS = (2, 6)
MOST_LEVELS = 8
LEAST_CHANGE = 0.02
"""The share of decisions in which an offspring must differ, unless it is smaller."""
ATTEMPTS = 5
"""How often to try for a tree that is small enough, and for enough trees that are new."""

Parents = tuple[Tree, Tree] | None
"""None stands for a random tree."""


class Child(NamedTuple):
    tree: Tree
    choices: Choices | None
    """None where the settings have no use for it."""


class Brood(NamedTuple):
    source: Source
    mean_time: float
    settings: Settings
    seed: str
    parents: Sequence[Parents]


def breed(
    judge: Judge,
    source: Source,
    settings: Settings,
    ranked: Sequence[Tree],
    count: int,
    *,
    seed: str,
    seen: set[int] | None,
) -> list[Child]:
    """Up to `count` offspring of `ranked`, best first, or random trees if it is empty.

    With `seen`, each one has a behaviour whose key is neither in it nor another's.
    """
    children: list[Child] = []
    taken = set(seen or ())
    for attempt in range(ATTEMPTS):
        missing = count - len(children)
        if missing <= 0:
            break
        # Some will be turned away, and asking for too many is cheaper than asking again.
        parents = _parents(ranked, missing if seen is None else missing * 5 // 4 + 1, seed, attempt)
        broods = [
            Brood(source, judge.mean_time, settings, f"{seed} {attempt} {at}", parents[at:][:BROOD])
            for at in range(0, len(parents), BROOD)
        ]
        for brood in judge.pool.map(_hatch, broods):
            for child in brood:
                if seen is None or child.choices is None:
                    children.append(child)
                elif (key := key_of(child.choices)) not in taken:
                    taken.add(key)
                    children.append(child)
    return children[:count]


def _parents(ranked: Sequence[Tree], count: int, seed: str, attempt: int) -> list[Parents]:
    if not ranked:
        return [None] * count
    with seeded(f"{seed} {attempt}"):
        winners = tournaments(ranked, 2 * count, TOURNAMENT)
    return list(zip(winners[::2], winners[1::2], strict=True))


def _hatch(brood: Brood) -> list[Child]:
    settings = brood.settings
    probe = probe_of(brood.source, brood.mean_time)
    with seeded(brood.seed) as chance:
        breeder = _Breeder(settings, probe, chance)
        trees = [breeder.child(parents) for parents in brood.parents]
    observed = settings.distinct or settings.surrogate != "none"
    return [Child(tree, probe.choices(tree) if observed else None) for tree in trees]


class _Breeder:
    def __init__(self, settings: Settings, probe: Probe, chance: random.Random) -> None:
        terminals = feature_names(settings.features)
        if settings.terms:  # A feature that never varies here, such as an equal weight, is noise.
            terminals = tuple(name for name in terminals if np.ptp(probe.values((name,))) > 0)
        self.settings, self.probe, self.chance = settings, probe, chance
        self.choices = cache(probe.choices)
        self.genetics = Genetics(terminals)
        self.terms = Terms(probe, terminals, chance)

    def child(self, parents: Parents) -> Tree:
        """A tree within the limits on size; failing that, the first parent or a bare feature."""
        for _ in range(ATTEMPTS):
            if parents is None:
                tree = self.genetics.random_tree(*FIRST_LEVELS)
            else:
                tree = self._nudged(*parents) if self.settings.terms else self._classic(*parents)
            if self._fits(tree) and not (parents and self._idle(tree, parents[0])):
                return tree
        return parents[0] if parents else self.genetics.random_tree(1, 1)

    def _fits(self, tree: Tree) -> bool:
        if len(tree) > self.settings.max_nodes:
            return False
        return self.settings.terms or self.genetics.levels(tree) <= MOST_LEVELS

    def _idle(self, tree: Tree, mother: Tree) -> bool:
        """Whether `tree` is no smaller than its mother, and too like her for a race to tell."""
        if not self.settings.distinct or len(tree) < len(mother):
            return False
        return self.probe.change(tree, self.choices(mother)) < LEAST_CHANGE

    def _classic(self, mother: Tree, father: Tree) -> Tree:
        if self.chance.random() < CROSSOVER_SHARE:
            return self.genetics.crossover(mother, father)
        return self.genetics.regrow(mother, 4)

    def _nudged(self, mother: Tree, father: Tree) -> Tree:
        shares: dict[Callable[[Tree], Tree], int] = {
            self.terms.add: 25,
            self.terms.jitter: 12,
            self.terms.modulate: 12,
            self.terms.swap: 14,
            self.terms.clip: 8,
            self.terms.drop: 8,
            lambda tree: self.genetics.crossover(tree, father): 16,
            lambda tree: self.genetics.regrow(tree, 3): 5,
        }
        (vary,) = self.chance.choices(list(shares), list(shares.values()))
        tree = folded(vary(mother))
        # A full tree can still trade one part for another.
        return self.terms.drop(tree) if len(tree) > self.settings.max_nodes else tree
