"""What the races so far say about the best trees.

One race cannot tell rules within a percent of each other apart. Going by the last race alone, a
population keeps trading its best tree for a lucky one, and slowly loses its small, useful terms.
So an elite keeps its record, and a newcomer has to prove itself against that.
"""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from gphh.evolution.fitness import Placing
from gphh.evolution.trees import Tree

DOUBT = 1.01
"""A newcomer starts as if it had run one race, this far behind the elites."""


class Standing(NamedTuple):
    mark: float
    """Its mean total, on a scale that the elites carry from one race to the next."""
    races: int


def updated(
    elites: Mapping[Tree, Standing], finalists: Sequence[Placing], node_cost: float
) -> dict[Tree, Standing]:
    """The standings of `finalists`, who all ran on the same instances, best first.

    Empty where the race gives no scale: when no rule was late, or all were cut off.
    """
    totals = {tree: total for tree, total in finalists if math.isfinite(total)}
    known = {tree: elites[tree] for tree in totals if tree in elites}
    known = known or {tree: Standing(1.0, 1) for tree in list(totals)[:1]}
    if not any(totals[tree] for tree in known):
        return {}
    marks = sum(standing.mark for standing in known.values())
    scale = sum(totals[tree] for tree in known) / marks
    standings = {}
    for tree, total in totals.items():
        mark, races = known.get(tree, Standing(DOUBT * marks / len(known), 1))
        standings[tree] = Standing((mark * races + total / scale) / (races + 1), races + 1)
    order = sorted(standings, key=lambda tree: standings[tree].mark * (1 + node_cost * len(tree)))
    return {tree: standings[tree] for tree in order}
