"""Rollouts of a few candidates against the same imagined arrivals."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from gphh.engine.compiling import inline, kernel
from gphh.engine.kernels import copy_state
from gphh.engine.program import Program
from gphh.engine.records import Table
from gphh.engine.state import Floor, uniform
from gphh.search.outcomes import Ranges, Tally, count, widen
from gphh.search.rollout import play_out, step
from gphh.shop.instance import Ints

FAIR_CHANCE = 6
"""Every entrant meets at least this many futures."""
HOPE = 0.7
"""After that, it stays while it is within this many standard errors of the leader."""


class Entrant(Tally):
    """A candidate job. Its gain is the cost that it saves over the rule's choice in one future."""

    running: bool
    gain: float  # summed over its rollouts
    squared_gain: float


class Contest(Ranges):
    entrants: int
    rollouts: int
    draws: int  # the key of the last random number
    known_jobs: int  # how many of the models may be imitated
    gap: float  # the mean time between arrivals
    span: float  # for how long jobs arrive
    idle_price: float
    first_spare: int  # where the floor's operations have room for imagined ones


class Futures(NamedTuple):
    contest: Contest
    entrants: Table
    """[candidates] of `Entrant`, the rule's choice first."""
    models: Table
    """[operations] of `Operation`: the jobs that imagined ones are copied from."""
    model_jobs: Ints
    """[jobs] Their first operations, in order of release."""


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
    contest, entrants = futures.contest, futures.entrants[: futures.contest.entrants]
    while True:
        running = drop_losers(entrants)
        if contest.rollouts > 0 and (running < 2 or contest.rollouts + running > rollouts):
            return True
        if effort <= 0:
            return False
        imagine(futures, root)
        to_beat = 0.0
        for index, entrant in enumerate(entrants):
            if entrant.running:
                copy_state(root, scratch)
                then = step(scratch, program, at, entrant.position)
                tardiness, robustness = play_out(scratch, program, then)
                cost = tardiness - contest.idle_price * robustness
                to_beat = cost if index == 0 else to_beat
                entrant.gain += to_beat - cost
                entrant.squared_gain += (to_beat - cost) ** 2
                count(entrant, tardiness, robustness)
                widen(contest, tardiness, robustness)
                contest.rollouts += 1
                effort -= scratch.clock.valued + len(scratch.machines)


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
def drop_losers(entrants: Table) -> int:
    """Retires the challengers that clearly lose to the leader, and counts who is left."""
    leader = 0.0
    for entrant in entrants:
        if entrant.running and entrant.visits > 0:
            leader = max(leader, entrant.gain / entrant.visits)
    running = 1
    for entrant in entrants[1:]:
        if entrant.running and entrant.visits >= FAIR_CHANCE:
            entrant.running = gain_bound(entrant, HOPE) > leader
        running += entrant.running
    return running


@kernel
def gain_bound(entrant: Entrant, errors: float) -> float:
    """An entrant's mean gain plus so many standard errors."""
    mean = entrant.gain / entrant.visits
    variance = max(entrant.squared_gain / entrant.visits - mean * mean, 0.0)
    return mean + errors * math.sqrt(variance / entrant.visits)
