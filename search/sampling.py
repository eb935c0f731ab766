"""Rollouts of a few candidates against the same imagined arrivals."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from gphh.engine.compiling import inline, kernel, spliced
from gphh.engine.kernels import choose, copy_state
from gphh.engine.program import Program
from gphh.engine.records import Table
from gphh.engine.state import Floor, uniform
from gphh.search.outcomes import Ranges, Tally, count, widen
from gphh.search.outlook import Outlook, describe, expected_cost, look_ahead, workload
from gphh.search.rollout import play_out, rank, robustness, step
from gphh.shop.instance import Floats, Ints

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


class Contest(Ranges):
    rollouts: int
    draws: int  # the key of the last random number
    known_jobs: int  # how many of the models may be imitated
    gap: float  # the mean time between arrivals
    span: float  # for how long jobs arrive
    estimates: int  # of the cost to come, along a rollout; with none, the floor drains
    caution: float
    idle_price: float
    patience: float
    first_spare: int  # where the floor's operations have room for imagined ones


class Futures(NamedTuple):
    contest: Contest
    entrants: Table
    """[candidates] of `Entrant`, the rule's choice first."""
    squared_gaps: Floats
    """[candidates, candidates] Between two entrants' costs, summed over the futures."""
    outlook: Outlook
    models: Table
    """[operations] of `Operation`: the jobs that imagined ones are copied from."""
    model_jobs: Ints
    """[jobs] Their first operations, in order of release."""


@kernel
def enter(futures: Futures, root: Floor, at: int, order: Ints) -> None:
    """Fills the entrants with the jobs that the rule likes best, from a queue just scored.

    Estimates miss what the rule knows of the long run. So a job's handicap grows with how much
    less the rule likes it, and with the work on the floor.
    """
    centre, stake = root.centres[at], 0.0
    rank(root.values[: centre.waiting], order[: len(futures.entrants)])
    if futures.contest.estimates > 0:
        describe(root, futures.outlook, root.clock.now)
        stake = futures.contest.caution * workload(futures.outlook)
    for index, entrant in enumerate(futures.entrants):
        entrant.position, entrant.running = order[index], True
        entrant.operation = root.queues.operation[centre.head + order[index]]
        entrant.handicap = stake * contrast(root.values[order[0]], root.values[order[index]])


@inline
def contrast(least: float, value: float) -> float:
    """How far a rule's value lies above its least, from 0 to 1 and in any unit."""
    if value == least or np.isnan(least):
        return 0.0
    share = (value - least) / (abs(value) + abs(least))
    return 1.0 if np.isnan(share) else share


@kernel
def race(
    futures: Futures,
    root: Floor,
    scratch: Floor,
    program: Program,
    at: int,
    rollouts: int,
    effort: int,
) -> bool:
    """Tries the entrants on one future after another, and says whether the race is over.

    It is when one entrant is left or `rollouts` are spent. It pauses after `effort`.
    """
    contest, entrants = futures.contest, futures.entrants
    while True:
        running = drop_losers(futures)
        if contest.rollouts > 0 and (running < 2 or contest.rollouts + running > rollouts):
            return True
        if effort <= 0:
            return False
        imagine(futures, root)
        for index, entrant in enumerate(entrants):
            if entrant.running:
                copy_state(root, scratch)
                try_out(futures, scratch, program, at, entrant)
                for other in range(index):
                    gap = entrant.last_cost - entrants[other].last_cost
                    futures.squared_gaps[index, other] += gap**2
                effort -= scratch.clock.valued + len(scratch.machines)


@spliced
def try_out(futures: Futures, floor: Floor, program: Program, at: int, entrant: Entrant) -> None:
    """One rollout. The errors of estimates at different times partly cancel in their mean."""
    contest = futures.contest
    if contest.estimates == 0:
        then = step(floor, program, at, entrant.position)
        tardiness, early_use = play_out(floor, program, then)
        entrant.last_cost = tardiness - contest.idle_price * early_use
    else:
        choose(floor, at, entrant.position)
        total = 0.0
        for number in range(1, contest.estimates + 1):
            until = floor.clock.origin + contest.span * number / contest.estimates
            total += look_ahead(floor, program, futures.outlook, until)
            total += expected_cost(futures.outlook)
        tardiness, early_use = total / contest.estimates, robustness(floor)
        entrant.last_cost = tardiness + entrant.handicap
    entrant.cost += entrant.last_cost
    count(entrant, tardiness, early_use)
    widen(contest, tardiness, early_use)
    contest.rollouts += 1


@inline
def imagine(futures: Futures, floor: Floor) -> None:
    """Gives `floor` new arrivals: copies of jobs drawn at random, at Poisson times."""
    contest, time, spare, jobs = futures.contest, floor.clock.now, futures.contest.first_spare, 0
    while jobs < len(floor.arrivals) - 2:
        time -= contest.gap * math.log(1.0 - draw(contest))
        if time > floor.clock.now + contest.span:
            break
        first = futures.model_jobs[int(draw(contest) * contest.known_jobs)]
        floor.arrivals[jobs].time, floor.arrivals[jobs].operation = time, spare
        shift = time - futures.models[first].release
        for index in range(first, first + futures.models[first].later + 1):
            floor.operations[spare] = futures.models[index]
            op = floor.operations[spare]
            op.index, op.release, op.due, op.flow_due = (
                spare,
                time,
                op.due + shift,
                op.flow_due + shift,
            )
            spare += 1
        jobs += 1
    floor.arrivals[jobs].time = np.inf


@inline
def draw(contest: Contest) -> float:
    contest.draws += 1
    return uniform(contest.draws)


@inline
def drop_losers(futures: Futures) -> int:
    """Retires the entrants that clearly lose to the leader, and counts who is left."""
    first, running = leader(futures), 0
    for index, entrant in enumerate(futures.entrants):
        if entrant.running and entrant.visits >= FAIR_CHANCE and index != first:
            patience = max(futures.contest.patience, PATIENCE_WITH_RULE if index == 0 else 0.0)
            entrant.running = sure_lead(futures, first, index, patience) < 0
        running += entrant.running
    return running


@kernel
def winner(futures: Futures, margin: float) -> int:
    """The leader, unless it beats the rule's choice by no more than `margin` standard errors."""
    first = leader(futures)
    return 0 if futures.entrants[0].running and sure_lead(futures, first, 0, margin) <= 0 else first


@inline
def leader(futures: Futures) -> int:
    """The running entrant of least cost. Ties go to the one that the rule prefers."""
    first, least = 0, np.inf
    for index, entrant in enumerate(futures.entrants):
        if entrant.running and entrant.cost < least:
            first, least = index, entrant.cost
    return first


@inline
def sure_lead(futures: Futures, first: int, other: int, errors: float) -> float:
    """The mean cost that one running entrant saves over another, less so many standard errors."""
    visits = futures.entrants[first].visits
    mean = (futures.entrants[other].cost - futures.entrants[first].cost) / visits
    variance = futures.squared_gaps[max(first, other), min(first, other)] / visits - mean**2
    return mean - errors * math.sqrt(max(variance, 0.0) / visits)
