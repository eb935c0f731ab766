"""Who leads among candidates that meet the same futures, and how surely."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from gphh.engine.jit.compiler import inline, kernel
from gphh.engine.jit.records import Table
from gphh.search.outcomes import Tally
from gphh.shop.instance import Floats

FAIR_CHANCE = 6
"""Every entrant meets at least this many futures."""
PATIENCE_WITH_RULE = 2.0
"""At least. To overrule the rule by chance costs more than to miss a better job."""


class Entrant(Tally):
    """A candidate job. Those still running have all met the same futures."""

    running: bool
    cost: float  # summed over its rollouts
    last_cost: float
    handicap: float  # added to each estimated cost


class Field(NamedTuple):
    entrants: Table
    """[candidates] of `Entrant`, the rule's choice first."""
    squared_gaps: Floats
    """[candidates, candidates] Between two entrants' costs, summed over the futures."""


def blank_field(count: int) -> Field:
    return Field(Entrant.table(count), np.zeros((count, count)))


@inline
def charge(field: Field, index: int, cost: float) -> None:
    """Records an entrant's cost in a future, which those before it have met already."""
    entrant = field.entrants[index]
    entrant.cost, entrant.last_cost = entrant.cost + cost, cost
    for other in range(index):
        field.squared_gaps[index, other] += (cost - field.entrants[other].last_cost) ** 2


@inline
def drop_losers(field: Field, patience: float) -> int:
    """Retires the entrants that trail by `patience` standard errors, and counts who is left."""
    first, running = leader(field), 0
    for index, entrant in enumerate(field.entrants):
        if entrant.running and entrant.visits >= FAIR_CHANCE and index != first:
            errors = max(patience, PATIENCE_WITH_RULE) if index == 0 else patience
            entrant.running = sure_lead(field, first, index, errors) < 0
        running += entrant.running
    return running


@kernel
def winner(field: Field, margin: float) -> int:
    """The leader, unless it beats the rule's choice by no more than `margin` standard errors."""
    first = leader(field)
    return 0 if field.entrants[0].running and sure_lead(field, first, 0, margin) <= 0 else first


@inline
def leader(field: Field) -> int:
    """The running entrant of least cost. Ties go to the one that the rule prefers."""
    first, least = 0, np.inf
    for index, entrant in enumerate(field.entrants):
        if entrant.running and entrant.cost < least:
            first, least = index, entrant.cost
    return first


@inline
def sure_lead(field: Field, first: int, other: int, errors: float) -> float:
    """The mean cost that one running entrant saves over another, less so many standard errors."""
    visits = field.entrants[first].visits
    mean = (field.entrants[other].cost - field.entrants[first].cost) / visits
    variance = field.squared_gaps[max(first, other), min(first, other)] / visits - mean**2
    return mean - errors * math.sqrt(max(variance, 0.0) / visits)
