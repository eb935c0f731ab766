"""Shorter forms of a tree. They are proposals: validation decides which of them are kept."""

import math
import random

from gphh.evolution.fitness import Evaluator, Stage, trials
from gphh.evolution.surrogates import Probe, probe_of
from gphh.evolution.trees import (
    Tree,
    constants,
    flatten,
    folded,
    formula_of,
    prunings,
    rounded,
    with_constants,
)
from gphh.shop.instance import Source, Split

CUTS = 5
"""How many ways to prune a tree are simulated at each step."""
LEAST_CUT = 0.04
"""A step takes off at least this share of the nodes."""


def shorter_forms(
    evaluator: Evaluator, source: Source, tree: Tree, instances: int, seed: str
) -> list[Tree]:
    """`tree` factored, with rounder constants, and cut down step by step."""
    probe = probe_of(source, evaluator.mean_time)
    tree = tidied(probe, tree)
    rounder = with_constants(tree, {at: rounded(c, 1) for at, c in constants(tree).items()})
    shorter = cut_down(evaluator, source, tree, instances, seed)
    return [tree, folded(rounder), *(tidied(probe, form) for form in shorter)]


def cut_down(
    evaluator: Evaluator, source: Source, tree: Tree, instances: int, seed: str
) -> list[Tree]:
    """Ever smaller trees, down to a single node. Each step makes the cut that does least harm."""
    probe, chance = probe_of(source, evaluator.mean_time), random.Random(seed)
    forms = []
    while cuts := _gentlest_cuts(probe, tree):
        seeds = [chance.getrandbits(32) for _ in range(instances)]
        best = evaluator.race(cuts, [Stage(CUTS, trials(source, Split.TRAINING, seeds))])[0]
        if math.isinf(best.total):
            break
        tree = folded(pruned(probe, best.tree))
        forms.append(tree)
    return forms


def pruned(probe: Probe, tree: Tree) -> Tree:
    """`tree` without the parts that change no recorded decision."""
    choices = probe.choices(tree)
    while idle := [cut for cut in prunings(tree) if not probe.change(cut, choices)]:
        tree = min(idle, key=len)
    return tree


def tidied(probe: Probe, tree: Tree) -> Tree:
    """`tree` pruned, and factored if that leaves its choices all but the same."""
    from gphh.rules.simplify import factored

    tree, choices = pruned(probe, tree), probe.choices(tree)
    forms = (flatten(formula) for formula in factored(formula_of(tree)))
    neat = (folded(with_constants(form, constants(form))) for form in forms)
    return next((form for form in neat if probe.change(form, choices) < 0.01), tree)


def _gentlest_cuts(probe: Probe, tree: Tree) -> list[Tree]:
    """The prunings that change the fewest decisions for each node that they save."""
    choices = probe.choices(tree)
    cuts = [cut for cut in prunings(tree) if len(cut) <= len(tree) * (1 - LEAST_CUT)]
    return sorted(cuts, key=lambda cut: probe.change(cut, choices) / (len(tree) - len(cut)))[:CUTS]
