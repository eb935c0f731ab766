"""What a rule can see. Each feature is declared here, once.

A feature is a function of the shop floor, a waiting operation and that operation's slot in the
queues. The engine compiles these functions; this module stays free of numba so that reading and
showing a rule is quick. After a job's last operation comes an empty centre, which makes the
next-centre features 0 there.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from gphh.engine.floor import Floor, Operation

    Compute = Callable[[Floor, Operation, int], float]


@dataclass(frozen=True)
class Feature:
    name: str
    meaning: str
    dimension: str
    """`time`, `count` or `weight`. Only time-valued features are rescaled to a rule's mean time."""
    group: str
    """`paper` for the paper's features, `all` for ours, `baseline` for what GP never uses."""
    compute: Compute
    costly: bool
    """Whether it loops, so that the engine should compute it for real candidates only."""


FEATURES: dict[str, Feature] = {}


def feature_names(group: str) -> tuple[str, ...]:
    """The terminals that `--features paper` or `--features all` gives to evolution."""
    return tuple(name for name, each in FEATURES.items() if each.group in ("paper", group))


def feature(
    group: str, dimension: str, meaning: str, *, costly: bool = False
) -> Callable[[Compute], Compute]:
    def declare(compute: Compute) -> Compute:
        FEATURES[compute.__name__] = Feature(
            compute.__name__, meaning, dimension, group, compute, costly
        )
        return compute

    return declare


@feature("paper", "time", "duration of this operation")
def PT(floor: Floor, op: Operation, slot: int) -> float:
    return floor.queues.duration[slot]


@feature("paper", "time", "duration of the job's next operation")
def NPT(floor: Floor, op: Operation, slot: int) -> float:
    return op.next_duration


@feature("paper", "time", "work remaining in the job, with this operation")
def WKR(floor: Floor, op: Operation, slot: int) -> float:
    return op.work_left


@feature("paper", "count", "operations remaining after this one")
def NOR(floor: Floor, op: Operation, slot: int) -> float:
    return op.later


@feature("paper", "weight", "weight of the job")
def W(floor: Floor, op: Operation, slot: int) -> float:
    return op.weight


@feature("paper", "time", "time until the job is due")
def rDD(floor: Floor, op: Operation, slot: int) -> float:
    return op.due - floor.clock.now


@feature("paper", "time", "slack: time until due, less the work remaining")
def SL(floor: Floor, op: Operation, slot: int) -> float:
    return op.due - floor.clock.now - op.work_left


@feature("paper", "time", "time until this operation would end had the job never waited")
def rFDD(floor: Floor, op: Operation, slot: int) -> float:
    return op.flow_due - floor.clock.now


@feature("paper", "time", "time the job has been in the shop")
def TIS(floor: Floor, op: Operation, slot: int) -> float:
    return floor.clock.now - op.release


@feature("paper", "time", "time the job has been in this queue")
def OWT(floor: Floor, op: Operation, slot: int) -> float:
    return floor.clock.now - floor.queues.since[slot]


@feature("paper", "time", "work in this queue, the candidate included")
def WIQ(floor: Floor, op: Operation, slot: int) -> float:
    return floor.centres[op.centre].work


@feature("paper", "count", "jobs in this queue, the candidate included")
def NIQ(floor: Floor, op: Operation, slot: int) -> float:
    return floor.centres[op.centre].waiting


@feature("paper", "time", "work in the next queue")
def WINQ(floor: Floor, op: Operation, slot: int) -> float:
    return floor.centres[op.next_centre].work


@feature("paper", "count", "jobs in the next queue")
def NINQ(floor: Floor, op: Operation, slot: int) -> float:
    return floor.centres[op.next_centre].waiting


@feature("paper", "time", "time until a machine at the next centre is free")
def NWT(floor: Floor, op: Operation, slot: int) -> float:
    return max(floor.centres[op.next_centre].free_at - floor.clock.now, 0.0)


@feature("all", "time", "total work of the job")
def TWK(floor: Floor, op: Operation, slot: int) -> float:
    return op.total_work


@feature("all", "time", "work queued at the centre after next")
def WINQ2(floor: Floor, op: Operation, slot: int) -> float:
    return floor.centres[op.centre_after_next].work


@feature("all", "time", "work queued along the rest of the route", costly=True)
def WOR(floor: Floor, op: Operation, slot: int) -> float:
    total = 0.0
    for index in range(op.index + 1, op.index + 1 + op.later):
        total += floor.centres[floor.operations[index].centre].work
    return total


@feature(
    "all",
    "time",
    "work in the next queue with a lower duration/weight than this job's there",
    costly=True,
)
def WAHEAD(floor: Floor, op: Operation, slot: int) -> float:
    there = floor.centres[op.next_centre]
    return floor.queues.work_below(there, op.next_ratio)


@feature("all", "time", "work that operations now in process will bring to the next centre")
def WINB(floor: Floor, op: Operation, slot: int) -> float:
    return floor.centres[op.next_centre].inbound_work


@feature(
    "all", "time", "later durations, each weighted by the work queued at its centre", costly=True
)
def BWK(floor: Floor, op: Operation, slot: int) -> float:
    total = 0.0
    for index in range(op.index + 1, op.index + 1 + op.later):
        later = floor.operations[index]
        total += later.duration * floor.centres[later.centre].work
    return total / (len(floor.machines) * floor.clock.mean_duration)


@feature("all", "weight", "total weight of the jobs in this queue, the candidate included")
def QW(floor: Floor, op: Operation, slot: int) -> float:
    return floor.centres[op.centre].weight


@feature("all", "time", "work that operations now in process will bring to the centre after next")
def WINB2(floor: Floor, op: Operation, slot: int) -> float:
    return floor.centres[op.centre_after_next].inbound_work


@feature("all", "time", "WAHEAD summed along the rest of the route", costly=True)
def RAHEAD(floor: Floor, op: Operation, slot: int) -> float:
    total = 0.0
    for index in range(op.index + 1, op.index + 1 + op.later):
        later = floor.operations[index]
        total += floor.queues.work_below(floor.centres[later.centre], later.ratio)
    return total


@feature("all", "time", "BWK with each duration squared, divided by the mean duration", costly=True)
def BWK2(floor: Floor, op: Operation, slot: int) -> float:
    total = 0.0
    for index in range(op.index + 1, op.index + 1 + op.later):
        later = floor.operations[index]
        total += later.duration * later.duration * floor.centres[later.centre].work
    return total / (len(floor.machines) * floor.clock.mean_duration**2)


@feature(
    "all",
    "time",
    "later durations, each weighted by the job weight queued at its centre",
    costly=True,
)
def BQW(floor: Floor, op: Operation, slot: int) -> float:
    total = 0.0
    for index in range(op.index + 1, op.index + 1 + op.later):
        later = floor.operations[index]
        total += later.duration * floor.centres[later.centre].weight
    return total / len(floor.machines)


@feature("baseline", "count", "a random number between 0 and 1, drawn anew for each choice")
def RANDOM(floor: Floor, op: Operation, slot: int) -> float:
    return floor.ticket(op)
