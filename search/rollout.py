"""What every planner does with its own copy of the floor: fork it, rank a queue, play it out."""

import numpy as np

from gphh.engine.compiling import inline, kernel
from gphh.engine.events import NO_CHOICE, idle_weight
from gphh.engine.kernels import UNLIMITED, choose, copy_state, follow
from gphh.engine.program import Program
from gphh.engine.state import Floor, Index
from gphh.shop.instance import Ints


@kernel
def fork(real: Floor, root: Floor, beta: float) -> None:
    """Makes `root` the planner's picture of `real`: the jobs on the floor, and none to come."""
    copy_state(real, root)
    clock = root.clock
    clock.imagined, clock.logged = True, False
    clock.unfinished, clock.horizon, clock.next_arrival = UNLIMITED, np.inf, 0
    clock.origin, clock.beta, clock.idleness, clock.tardiness = clock.now, beta, 0.0, 0.0
    clock.valued = 0


@inline
def look(floor: Floor, program: Program, at: int) -> None:
    """Scores a centre's queue."""
    follow(floor, program, at, np.int64(0), np.int64(UNLIMITED))


@inline
def step(floor: Floor, program: Program, at: int, position: int) -> int:
    """Takes a choice and runs to the next, whose queue is then scored. Negative at the end."""
    choose(floor, at, position)
    return follow(floor, program, np.int64(NO_CHOICE), np.int64(0), np.int64(UNLIMITED))


@inline
def play_out(floor: Floor, program: Program, at: int) -> tuple[float, float]:
    """Follows the rule from where `step` stopped until the floor is empty.

    Returns the tardiness and the robustness.
    """
    if at >= 0:
        follow(floor, program, at, np.int64(UNLIMITED), np.int64(UNLIMITED))
    return floor.clock.tardiness, robustness(floor)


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


@kernel
def thin_out(floor: Floor, program: Program, limit: int, order: Ints) -> bool:
    """Cuts the longest queues to their most urgent jobs, until about `limit` jobs are waiting.

    This bounds a rollout's cost. The jobs left out would run last anyway, and their work still
    counts in the features of their queue. Returns whether any queue was cut.
    """
    longest, too_long = SHORTEST_CUT, limit + 1
    if _waiting_up_to(floor, UNLIMITED) <= limit:
        return False
    while too_long - longest > 1:
        middle = (longest + too_long) // 2
        if _waiting_up_to(floor, middle) <= limit:
            longest = middle
        else:
            too_long = middle
    for at in range(len(floor.centres)):
        if floor.centres[at].waiting > longest + floor.centres[at].machines:
            _keep_most_urgent(floor, program, at, order[: longest + floor.centres[at].machines])
    return True


SHORTEST_CUT = 3


@inline
def _waiting_up_to(floor: Floor, longest: int) -> int:
    jobs = 0
    for at in range(len(floor.centres)):
        jobs += min(floor.centres[at].waiting, longest)
    return jobs


@inline
def _keep_most_urgent(floor: Floor, program: Program, at: int, order: Ints) -> None:
    centre, queues = floor.centres[at], floor.queues
    look(floor, program, at)
    values = floor.values[: centre.waiting]
    rank(values, order)
    last, kept = order[-1], Index(centre.head)
    for position in range(centre.waiting):
        ahead = _precedes(values[position], values[last])
        if ahead or (position <= last and not _precedes(values[last], values[position])):
            slot = centre.head + position
            queues.operation[kept], queues.since[kept] = queues.operation[slot], queues.since[slot]
            queues.duration[kept], queues.ratio[kept] = queues.duration[slot], queues.ratio[slot]
            kept = Index(kept + 1)
    centre.waiting = len(order)
