"""The engine's entry points: run by a rule, take a choice, copy a floor."""

from gphh.engine.events import NO_CHOICE, advance, take, wait
from gphh.engine.floor import Floor
from gphh.engine.jit import lanes
from gphh.engine.jit.compiler import kernel
from gphh.engine.jit.records import Index, overwrite
from gphh.engine.program import Program
from gphh.engine.queues import move_slots
from gphh.engine.scoring import score

UNLIMITED = 1 << 62


@kernel
def follow(floor: Floor, program: Program, at: int, pause: int, queue_limit: int) -> int:
    """Lets the rule choose until the run ends, and returns what `advance` last did.

    `at` is the centre of the choice that the floor stands at, or `NO_CHOICE`. The run stops early,
    at a choice whose queue it has scored, once `clock.valued` has reached `pause` or if that queue
    is longer than `queue_limit`. So a `pause` of 0 scores one queue and changes nothing.
    """
    while True:
        if at == NO_CHOICE:
            at = advance(floor)
        if at < 0:
            return at
        waiting = floor.centres[Index(at)].waiting
        first = score(floor, at, program)
        if floor.clock.valued >= pause or (waiting > queue_limit and at != floor.router):
            return at
        floor.clock.valued += waiting
        take(floor, at, first)
        at = NO_CHOICE


def score_queue(floor: Floor, program: Program, at: int) -> None:
    """Writes the rule's values for a centre's queue to `floor.values`."""
    follow(floor, program, at, 0, UNLIMITED)


@kernel
def choose(floor: Floor, at: int, position: int) -> None:
    """Takes the entry at `position` in the queue where a run has stopped."""
    take(floor, at, position)


@kernel
def wait_for(floor: Floor, at: int, operation: int, until: float) -> None:
    """Holds a machine of the centre where a run has stopped, for an operation still to come."""
    wait(floor, at, operation, until)


@kernel
def copy_state(source: Floor, target: Floor) -> None:
    """Puts `target`, a twin of `source`, in the same state. Only occupied slots are copied."""
    overwrite(target.clock, source.clock)
    for index in range(len(source.machines)):
        target.machines[index] = source.machines[index]
    for first in range(0, len(source.ends), lanes.WIDTH):
        lanes.store(target.ends, first, lanes.load(source.ends, first))
    for index in range(len(source.centres)):
        centre = source.centres[index]
        target.centres[index] = centre
        target.alerts[index] = source.alerts[index]
        for slot in range(centre.head, centre.head + centre.waiting, lanes.WIDTH):
            move_slots(source.queues, slot, target.queues, slot)
    if source.general:
        for index in range(source.clock.moving):
            target.parts.moves[index] = source.parts.moves[index]
        for index in range(len(source.parts.assemblies)):
            target.parts.assemblies[index] = source.parts.assemblies[index]
