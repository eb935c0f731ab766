"""What every planner does with its own copy of the floor: fork it, rank a queue, play it out."""

import numpy as np

from gphh.engine.events import NO_CHOICE, idle_weight
from gphh.engine.floor import Floor
from gphh.engine.jit.compiler import inline, kernel, spliced
from gphh.engine.jit.records import Signed
from gphh.engine.kernels import UNLIMITED, choose, copy_state, follow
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
