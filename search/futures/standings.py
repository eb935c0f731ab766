"""Who leads among candidates that meet the same futures, and how surely."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from gphh.engine.jit.compiler import inline, kernel
from gphh.engine.jit.records import Table
from gphh.search.rollout import Tally
from gphh.shop.instance import Floats

FAIR_CHANCE = 6
"""Every candidate meets at least this many futures."""
PATIENCE_WITH_RULE = 2.0
"""At least. To overrule the rule by chance costs more than to miss a better job."""


class CandidateTally(Tally):
    """A candidate action. Those still running have all met the same futures."""

    running: bool
    score: float  # the cost with the price of idleness or the handicap, summed over its rollouts
    last_score: float
    handicap: float  # added to each estimated cost


class Standings(NamedTuple):
    candidates: Table
    """[candidates] of `CandidateTally`, the rule's choice first."""
    squared_gaps: Floats
    """[candidates, candidates] Between two candidates' scores, summed over the futures."""


@inline
def charge(standings: Standings, index: int, score: float) -> None:
    """Records a candidate's score in a future, which those before it have met already."""
    candidate = standings.candidates[index]
    candidate.score, candidate.last_score = candidate.score + score, score
    for other in range(index):
        standings.squared_gaps[index, other] += (
            score - standings.candidates[other].last_score
        ) ** 2


@inline
def drop_losers(standings: Standings, patience: float) -> int:
    """Retires the candidates that trail by `patience` standard errors, and counts who is left."""
    first, running = leader(standings), 0
    for index, candidate in enumerate(standings.candidates):
        if candidate.running and candidate.visits >= FAIR_CHANCE and index != first:
            errors = max(patience, PATIENCE_WITH_RULE) if index == 0 else patience
            candidate.running = sure_lead(standings, first, index, errors) < 0
        running += candidate.running
    return running


@kernel
def winner(standings: Standings, margin: float) -> int:
    """The leader, unless it beats the rule's choice by no more than `margin` standard errors."""
    first = leader(standings)
    return (
        0
        if standings.candidates[0].running and sure_lead(standings, first, 0, margin) <= 0
        else first
    )


@inline
def leader(standings: Standings) -> int:
    """The running candidate of least score. Ties go to the one that the rule prefers."""
    first, least = 0, np.inf
    for index, candidate in enumerate(standings.candidates):
        if candidate.running and candidate.score < least:
            first, least = index, candidate.score
    return first


@inline
def sure_lead(standings: Standings, first: int, other: int, errors: float) -> float:
    """What one running candidate saves over another on average, less so many standard errors."""
    visits = standings.candidates[first].visits
    mean = (standings.candidates[other].score - standings.candidates[first].score) / visits
    variance = standings.squared_gaps[max(first, other), min(first, other)] / visits - mean**2
    return mean - errors * math.sqrt(max(variance, 0.0) / visits)
