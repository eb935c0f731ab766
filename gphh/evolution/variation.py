"""Making new trees. The work is cut into broods of a fixed size, whatever the number of workers."""

import math
import random
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import NamedTuple

import numpy as np

from gphh.evolution.fitness import Evaluator
from gphh.evolution.genetics import Genetics, seeded, tournaments
from gphh.evolution.settings import EvolutionSettings
from gphh.evolution.shops import Shops
from gphh.evolution.surrogates import Choices, FormulaProbe, key_of, probe_of
from gphh.evolution.trees import (
    Tree,
    arguments,
    arity,
    constants,
    folded,
    formulas,
    graft,
    merged,
    rounded,
    subtree,
    with_constants,
    with_formula,
)

BROOD = 32
TOURNAMENT = 7
CROSSOVER_SHARE = 0.9
FIRST_LEVELS = (2, 6)
MOST_LEVELS = 8
LEAST_CHANGE = 0.02
"""The share of decisions in which an offspring must differ, unless it is smaller."""
ATTEMPTS = 5
"""How often to try for a tree that is small enough, and for enough trees that are new."""
EXCHANGE_SHARE = 0.1
"""How often an offspring with two formulas takes one from each parent, as they are."""
TERM_SHARE = (0.05, 1.0)
"""The size of a new term beside the part that it joins."""

Parents = tuple[Tree, Tree] | None
"""None stands for a random tree."""


class Child(NamedTuple):
    tree: Tree
    choices: Choices | None
    """None where the settings have no use for it."""


class Brood(NamedTuple):
    shops: Shops
    settings: EvolutionSettings
    seed: str
    parents: Sequence[Parents]


def breed(
    evaluator: Evaluator,
    settings: EvolutionSettings,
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
            Brood(
                evaluator.shops,
                settings,
                f"{seed} {attempt} {at}",
                parents[at:][:BROOD],
            )
            for at in range(0, len(parents), BROOD)
        ]
        for brood in evaluator.pool.map(_hatch, broods):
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
    with seeded(brood.seed) as chance:
        breeder = _Breeder(settings, brood.shops, chance)
        trees = [breeder.child(parents) for parents in brood.parents]
    observed = settings.distinct or settings.surrogate != "none"
    return [Child(tree, breeder.probe.choices(tree) if observed else None) for tree in trees]


class _Breeder:
    """Each step varies one of a tree's formulas. `genetics` and `terms` have an entry for each."""

    def __init__(self, settings: EvolutionSettings, shops: Shops, chance: random.Random) -> None:
        self.settings, self.probe, self.chance = settings, probe_of(shops), chance
        kinds, names = self.probe.kinds, shops.terminals.names
        self.genetics = [Genetics(kind.varying if settings.terms else names) for kind in kinds]
        self.terms = [Terms(kind, chance) for kind in kinds]

    def child(self, parents: Parents) -> Tree:
        """A tree within the limits on size; failing that, the first parent or bare features."""
        for _ in range(ATTEMPTS):
            if parents is None:
                tree = self._random(*FIRST_LEVELS)
            else:
                vary = self._nudged if self.settings.terms else self._classic
                tree = vary(*parents, self.chance.randrange(len(self.genetics)))
            if self._fits(tree) and not (parents and self._idle(tree, parents[0])):
                return tree
        return parents[0] if parents else self._random(1, 1)

    def _random(self, least: int, most: int) -> Tree:
        return tuple(chain(*(genetics.random_tree(least, most) for genetics in self.genetics)))

    def _fits(self, tree: Tree) -> bool:
        if len(tree) > self.settings.max_nodes:
            return False
        levels = map(Genetics.levels, self.genetics, formulas(tree))
        return self.settings.terms or max(levels) <= MOST_LEVELS

    def _idle(self, tree: Tree, mother: Tree) -> bool:
        """Whether `tree` is no smaller than its mother, and too like her for a race to tell."""
        if not self.settings.distinct or len(tree) < len(mother):
            return False
        return self.probe.change(tree, mother) < LEAST_CHANGE

    def _classic(self, mother: Tree, father: Tree, index: int) -> Tree:
        """As in the published two-tree GP, crossover takes the other formula from the father."""
        genetics, hers, his = self.genetics[index], formulas(mother)[index], formulas(father)[index]
        if self.chance.random() < CROSSOVER_SHARE:
            return with_formula(father, index, genetics.crossover(hers, his))
        return with_formula(mother, index, genetics.regrow(hers, 4))

    def _nudged(self, mother: Tree, father: Tree, index: int) -> Tree:
        genetics, terms, his = self.genetics[index], self.terms[index], formulas(father)[index]
        if len(self.genetics) > 1 and self.chance.random() < EXCHANGE_SHARE:
            return with_formula(mother, index, his)
        shares: dict[Callable[[Tree], Tree], int] = {
            terms.add: 25,
            terms.jitter: 12,
            terms.modulate: 12,
            terms.swap: 14,
            terms.clip: 8,
            terms.drop: 8,
            lambda hers: merged(hers, his): 15,
            lambda hers: genetics.crossover(hers, his): 10,
            lambda hers: genetics.regrow(hers, 3): 5,
        }
        (vary,) = self.chance.choices(list(shares), list(shares.values()))
        tree = with_formula(mother, index, folded(vary(formulas(mother)[index])))
        # A full tree can still trade one part for another.
        return terms.drop(tree) if len(tree) > self.settings.max_nodes else tree


@dataclass(frozen=True)
class Terms:
    """Mutations that know the scale of what they touch, and so nudge a formula, not wreck it.

    Each returns a new one. A weight is chosen from the values that parts take on real decisions.
    """

    probe: FormulaProbe
    chance: random.Random

    def add(self, tree: Tree) -> Tree:
        """`x` becomes `x + term` or `x - term`."""
        at = self._place(tree)
        part = subtree(tree, at)
        term = self._term(self._log_uniform(*TERM_SHARE) * self._size(part))
        return graft(tree, at, (self.chance.choice("+-"), *part, *term))

    def drop(self, tree: Tree) -> Tree:
        """One of the smaller branches goes, and its operator with it."""
        cuts = [(at, kept) for at in range(len(tree)) for kept in arguments(tree, at)]
        if not cuts:
            return tree
        lost = [len(subtree(tree, at)) - len(subtree(tree, kept)) for at, kept in cuts]
        at, kept = self.chance.choices(cuts, [1 / nodes for nodes in lost])[0]
        return graft(tree, at, subtree(tree, kept))

    def swap(self, tree: Tree) -> Tree:
        """One of the smaller parts gives way to a new term of the same size."""
        smallness = [len(subtree(tree, at)) ** -2 for at in range(len(tree))]
        (at,) = self.chance.choices(range(len(tree)), smallness)
        return graft(tree, at, self._term(self._size(subtree(tree, at))))

    def modulate(self, tree: Tree) -> Tree:
        """`x` is multiplied or divided by a feature, or by a feature plus a constant."""
        at, factor = self._place(tree), self._factor()
        return self._replace(tree, at, (self.chance.choice("*/"), *subtree(tree, at), *factor))

    def clip(self, tree: Tree) -> Tree:
        """`x` gets a floor or a ceiling: one of its own values, or a new term."""
        at = self._place(tree)
        part = subtree(tree, at)
        values = self.probe.values(part)
        bound: Tree = (rounded(values[self.chance.randrange(len(values))]),)
        if self.chance.random() < 0.4:
            bound = self._term(self._size(bound))
        return graft(tree, at, (self.chance.choice(("min", "max")), *part, *bound))

    def jitter(self, tree: Tree) -> Tree:
        """The constants move a little, or one part gets a new weight."""
        values = constants(tree)
        if values and self.chance.random() < 0.7:
            moved = {at: c * self.chance.lognormvariate(0, 0.2) for at, c in values.items()}
            return with_constants(tree, moved)
        at = self._place(tree)
        return (*tree[:at], "*", rounded(self.chance.lognormvariate(0, 0.6)), *tree[at:])

    def _replace(self, tree: Tree, at: int, new: Tree) -> Tree:
        """Grafts `new`, weighted to be as large as the part that it replaces."""
        return graft(tree, at, self._weighted(new, self._size(subtree(tree, at)))) if at else new

    def _place(self, tree: Tree) -> int:
        """Any node but a number. Operators are likelier than features, and sums likeliest."""
        weights = [isinstance(t, str) + arity(t) / 2 + (t in ("+", "-")) + 1e-9 for t in tree]
        return self.chance.choices(range(len(tree)), weights)[0]

    def _feature(self) -> str:
        return self.chance.choice(self.probe.varying)

    def _factor(self) -> Tree:
        feature = (self._feature(),)
        if self.chance.random() < 0.3:
            return feature
        return ("+", *feature, rounded(self._log_uniform(0.5, 10) * self._size(feature)))

    def _term(self, size: float) -> Tree:
        """A constant, a feature or a pair of features, weighted to be about as large as `size`."""
        kind = self.chance.random()
        if kind < 0.1:
            return (rounded(size),)
        term: Tree = (self._feature(),)
        if kind > 0.7:
            term = (self.chance.choice(("*", "/", "/", "min", "max")), *term, self._feature())
        return self._weighted(term, size)

    def _weighted(self, tree: Tree, size: float) -> Tree:
        weight = rounded(size / self._size(tree))
        return tree if 0.7 < weight < 1.4 else ("*", weight, *tree)

    def _size(self, tree: Tree) -> float:
        """How large the values of `tree` usually are: the upper quartile, and never 0."""
        sizes = abs(self.probe.values(tree))
        usual = 3 * len(sizes) // 4
        return float(np.partition(sizes, usual)[usual] or sizes.mean() or 1.0)

    def _log_uniform(self, low: float, high: float) -> float:
        return math.exp(self.chance.uniform(math.log(low), math.log(high)))
