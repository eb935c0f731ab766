"""The engine's entry points: run by a rule, take a choice, copy a floor."""

from gphh.engine import lanes
from gphh.engine.compiling import kernel
from gphh.engine.events import advance, move_slots, take
from gphh.engine.program import Program
from gphh.engine.scoring import score
from gphh.engine.state import Floor, Index, overwrite

UNLIMITED = 1 << 62


@kernel
def follow(floor: Floor, program: Program, effort: int, queue_limit: int) -> int:
    """Lets the rule choose until the run ends, and returns what `advance` last did.

    It stops early, at a choice whose queue it has scored, once the rule has valued `effort` jobs
    or if that queue is longer than `queue_limit`. Calling it again goes on from there.
    """
    while True:
        at = advance(floor)
        if at < 0:
            return at
        waiting = floor.centres[Index(at)].waiting
        first = score(floor, at, program)
        if effort <= 0 or waiting > queue_limit:
            return at
        take(floor, at, first)
        effort -= waiting


@kernel
def choose(floor: Floor, at: int, position: int) -> None:
    """Starts the job at `position` in the queue where a run has stopped."""
    take(floor, at, position)


@kernel
def copy_state(source: Floor, target: Floor) -> None:
    """Puts `target`, a twin of `source`, in the same state. Only occupied slots are copied."""
    overwrite(target.clock, source.clock)
    for index in range(len(source.machines)):
        target.machines[index] = source.machines[index]
        target.ends[index] = source.ends[index]
    for index in range(len(source.centres)):
        centre = source.centres[index]
        target.centres[index] = centre
        target.alerts[index] = source.alerts[index]
        for slot in range(centre.head, centre.head + centre.waiting, lanes.WIDTH):
            move_slots(source.queues, slot, target.queues, slot)
