"""What every planner does with its own copy of the floor: fork it, play it out, keep score."""

from __future__ import annotations

import numpy as np

from gphh.engine.events import NO_CHOICE
from gphh.engine.floor import Floor
from gphh.engine.jit.compiler import inline, kernel, spliced
from gphh.engine.jit.records import Record, Signed
from gphh.engine.kernels import UNLIMITED, choose, copy_state, follow, score_queue
from gphh.engine.machines import idle_weight
from gphh.engine.program import Program
from gphh.shop.instance import Ints


@kernel
def fork(real: Floor, root: Floor, beta: float) -> None:
    """Makes `root` the planner's picture of `real`: the jobs on the floor, and none to come."""
    copy_state(real, root)
    clock = root.clock
    clock.imagined, clock.logged = True, False
    clock.unfinished, clock.horizon, clock.next_arrival = UNLIMITED, np.inf, 0
    clock.origin, clock.beta, clock.idleness, clock.cost = clock.now, beta, 0.0, 0.0
    clock.valued = 0


@spliced
def look(floor: Floor, program: Program, at: int) -> None:
    """Scores a centre's queue."""
    follow(floor, program, at, Signed(0), Signed(UNLIMITED))


@spliced
def step(floor: Floor, program: Program, at: int, position: int) -> int:
    """Takes a choice and runs to the next, whose queue is then scored. Negative at the end."""
    choose(floor, at, position)
    return follow(floor, program, Signed(NO_CHOICE), Signed(0), Signed(UNLIMITED))


@spliced
def play_out(floor: Floor, program: Program, at: int) -> tuple[float, float]:
    """Follows the rule from where `step` stopped until the floor is empty.

    Returns the tardiness and the robustness.
    """
    if at >= 0:
        follow(floor, program, at, Signed(UNLIMITED), Signed(UNLIMITED))
    return floor.clock.cost, robustness(floor)


@inline
def robustness(floor: Floor) -> float:
    """The paper's R for a finished run: Σ ∫ min(0, t/β − 1) dt over each machine's idle time."""
    idleness = floor.clock.idleness
    for index in range(len(floor.machines)):
        idleness += idle_weight(floor.clock, floor.machines[index].end, floor.clock.now)
    return -idleness


@kernel
def position_of(floor: Floor, at: int, operation: int) -> int:
    """Where an operation stands in a centre's queue, or -1."""
    centre = floor.centres[at]
    for position in range(centre.waiting):
        if floor.queues.operation[centre.head + position] == operation:
            return position
    return -1


@kernel
def rank(values: np.ndarray, order: Ints) -> None:
    """Fills `order` with the positions of the lowest values: ties in turn, and NaN last."""
    for position, value in enumerate(values):
        place = min(position, len(order))
        while place > 0 and _precedes(value, values[order[place - 1]]):
            if place < len(order):
                order[place] = order[place - 1]
            place -= 1
        if place < len(order):
            order[place] = position


@inline
def _precedes(value: float, other: float) -> bool:
    return value < other or (np.isnan(other) and not np.isnan(value))


class Ranges(Record):
    """The extremes among a search's rollouts."""

    least_tardiness: float
    most_tardiness: float
    least_robustness: float
    most_robustness: float


class Tally(Record):
    """The rollouts that went through one choice. Sums stay raw, since the ranges move."""

    visits: int
    tardiness: float
    robustness: float
    position: int  # of the chosen job in its queue
    operation: int


def reset_ranges(ranges: Ranges) -> None:
    ranges["least_tardiness"] = ranges["least_robustness"] = np.inf
    ranges["most_tardiness"] = ranges["most_robustness"] = -np.inf


@inline
def widen(ranges: Ranges, tardiness: float, robustness: float) -> None:
    ranges.least_tardiness = min(ranges.least_tardiness, tardiness)
    ranges.most_tardiness = max(ranges.most_tardiness, tardiness)
    ranges.least_robustness = min(ranges.least_robustness, robustness)
    ranges.most_robustness = max(ranges.most_robustness, robustness)


@inline
def count(tally: Tally, tardiness: float, robustness: float) -> None:
    tally.visits += 1
    tally.tardiness += tardiness
    tally.robustness += robustness


@kernel
def normalised(ranges: Ranges, tally: Tally) -> tuple[float, float]:
    """q and ρ: a choice's means, from the worst rollout (0) to the best (1). NaN if untried."""
    if tally.visits == 0:
        return np.nan, np.nan
    tardiness, robustness = tally.tardiness / tally.visits, tally.robustness / tally.visits
    return (
        1.0 - _share(tardiness, ranges.least_tardiness, ranges.most_tardiness),
        _share(robustness, ranges.least_robustness, ranges.most_robustness),
    )


@inline
def _share(value: float, least: float, most: float) -> float:
    """Where `value` lies in a range. One that is no more than rounding tells nothing apart."""
    if most - least <= 1e-9 * max(abs(least), abs(most)):
        return 0.5
    return min(max((value - least) / (most - least), 0.0), 1.0)


SHORTEST_CUT = 3
LONGEST_SHARE = 4
"""No queue keeps more than the limit over this: scoring one can take its length squared."""


def thin_out(floor: Floor, program: Program, limit: int) -> bool:
    """Cuts the longest queues to their most urgent jobs, until about `limit` jobs are waiting.

    The jobs left out would run last anyway, and their work still counts in the features of their
    queue. Returns whether the floor was over a limit.
    """
    waiting = floor.centres["waiting"].astype(np.int64)
    longest = limit // LONGEST_SHARE
    if waiting.sum() <= limit and waiting.max() <= longest:
        return False
    room = np.maximum(min(_level(waiting, limit), longest), floor.centres["free"] + SHORTEST_CUT)
    for at in np.flatnonzero(waiting > room).tolist():
        score_queue(floor, program, at)
        urgent = np.argsort(floor.values[: waiting[at]], kind="stable")[: room[at]]
        head = floor.centres[at]["head"]
        slots = head + np.sort(urgent)
        for column in floor.queues:
            column[head : head + len(slots)] = column[slots]
        floor.centres[at]["waiting"] = len(slots)
    return True


def _level(waiting: Ints, limit: int) -> int:
    """The greatest length at which the queues, cut to it, hold at most `limit` jobs together."""
    lengths = np.sort(waiting)
    in_shorter = np.cumsum(lengths) - lengths
    return int(((limit - in_shorter) // np.arange(len(lengths), 0, -1)).max())
