"""Rollouts of a few candidates against the same imagined arrivals."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from gphh.engine.floor import Floor, uniform
from gphh.engine.jit.compiler import inline, kernel, spliced
from gphh.engine.jit.records import Table
from gphh.engine.kernels import choose, copy_state
from gphh.engine.program import Program
from gphh.search.futures.outlook import Outlook, describe, expected_cost, look_ahead, workload
from gphh.search.futures.standings import Entrant, Field, charge, drop_losers
from gphh.search.outcomes import Ranges, count, widen
from gphh.search.rollout import play_out, rank, robustness, step
from gphh.shop.instance import Ints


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
    field: Field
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
    centre, entrants, stake = root.centres[at], futures.field.entrants, 0.0
    rank(root.values[: centre.waiting], order[: len(entrants)])
    if futures.contest.estimates > 0:
        describe(root, futures.outlook, root.clock.now)
        stake = futures.contest.caution * workload(futures.outlook)
    for index, entrant in enumerate(entrants):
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
    contest, field = futures.contest, futures.field
    while True:
        running = drop_losers(field, contest.patience)
        if contest.rollouts > 0 and (running < 2 or contest.rollouts + running > rollouts):
            return True
        if effort <= 0:
            return False
        imagine(futures, root)
        for index, entrant in enumerate(field.entrants):
            if entrant.running:
                copy_state(root, scratch)
                charge(field, index, try_out(futures, scratch, program, at, entrant))
                effort -= scratch.clock.valued + len(scratch.machines)


@spliced
def try_out(futures: Futures, floor: Floor, program: Program, at: int, entrant: Entrant) -> float:
    """The cost of one rollout. The errors of estimates at different times partly cancel."""
    contest = futures.contest
    if contest.estimates == 0:
        then = step(floor, program, at, entrant.position)
        tardiness, early_use = play_out(floor, program, then)
        cost = tardiness - contest.idle_price * early_use
    else:
        choose(floor, at, entrant.position)
        total = 0.0
        for number in range(1, contest.estimates + 1):
            until = floor.clock.origin + contest.span * number / contest.estimates
            total += look_ahead(floor, program, futures.outlook, until)
            total += expected_cost(futures.outlook)
        tardiness, early_use = total / contest.estimates, robustness(floor)
        cost = tardiness + entrant.handicap
    count(entrant, tardiness, early_use)
    widen(contest, tardiness, early_use)
    contest.rollouts += 1
    return cost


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
