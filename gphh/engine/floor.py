"""The shop floor as flat arrays of named records."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numba import types
from numba.extending import overload_method

from gphh.engine.jit import lanes
from gphh.engine.jit.compiler import INLINE, inline
from gphh.engine.jit.records import Index, Record, Signed, Table
from gphh.shop.instance import Floats, Ints


class Operation(Record):
    """All that never changes about an operation, its job's data included, in one place."""

    duration: float
    weight: float
    due: float
    release: float
    work_left: float
    total_work: float
    flow_due: float
    next_duration: float
    ratio: float  # duration / weight
    next_ratio: float
    index: Index
    arrival: Index  # how many jobs are released before this one
    later: Index  # operations after this one, which follow it in the table
    centre: Index
    next_centre: Index
    centre_after_next: Index
    recorded: bool


class Arrival(Record):
    time: float
    operation: Index


class Centre(Record):
    work: float  # in the queue
    weight: float  # of the jobs in the queue
    inbound_work: float  # what running operations will bring here next
    free_at: float  # when a machine is, or was, first free
    head: Index  # the queue's first slot
    waiting: Index
    inbound: Index
    first_machine: Index
    machines: Index
    free: Index
    alerted: bool


class Machine(Record):
    end: float  # of its running operation, or of its last one
    operation: Index
    centre: Index
    next_centre: Index


class Clock(Record):
    now: float
    horizon: float  # a run pauses before any event at or after this time
    next_end: float  # the soonest completion, kept up to date so that no event waits for a search
    cost: float  # of the finished jobs that count: their sum, or the worst
    mean_duration: float
    origin: float  # idleness is weighted from this time on, for a span of `beta`
    beta: float
    idleness: float
    unfinished: int  # jobs that count and are not done
    decisions: int
    valued: int  # jobs that the rule has valued for its choices: a measure of effort
    draw: int  # of the lottery behind RANDOM
    next_host: Index  # a machine that finishes at `next_end`
    chosen: Index  # the operation that the last choice started
    next_arrival: Index
    alerts: Index
    next_alone: bool  # whether it is the only one
    imagined: bool  # a planner's copy, where every job counts and idleness is weighed
    logged: bool  # whether starts are written down


class Queues(NamedTuple):
    """[slots] each. A centre's queue lies from its `head` on, in order of joining."""

    operation: Ints
    since: Floats
    duration: Floats
    ratio: Floats

    def work_below(self, centre: Centre, ratio: float) -> float:
        """The work in a centre's queue whose duration/weight is below `ratio`."""
        work = lanes.spread(0.0)
        done = 0
        while True:
            slot = centre.head + done
            below = lanes.load(self.ratio, slot) < lanes.spread(ratio)
            counted = below & lanes.leading(centre.waiting - done)
            work = lanes.where(counted, work + lanes.load(self.duration, slot), work)
            done += lanes.WIDTH
            if done >= centre.waiting:
                return lanes.total(work)


class Floor(NamedTuple):
    """A shop at one instant."""

    clock: Clock
    operations: Table
    """[operations] of `Operation`, read only."""
    arrivals: Table
    """[jobs + 1] of `Arrival` in order of time, read only. The last is at infinity."""
    centres: Table
    """[centres + 1] of `Centre`. The last stays empty: it follows a job's last operation."""
    machines: Table
    """[machines] of `Machine`, centre by centre."""
    ends: Floats
    """[machines + padding] When each machine's running operation ends; infinity if it is idle."""
    alerts: Table
    """[centres + 1] The first `clock.alerts` are the centres with a free machine and a queue."""
    queues: Queues
    values: Floats
    """[longest queue] The rule's values for the queue last scored."""
    starts: Floats
    """[operations] The log of start times, NaN until then."""
    units: Table
    """[operations] The log of the machines that ran them, counted from 0 within the centre."""

    def ticket(self, op: Operation) -> float:
        """An operation's number in the present draw of a lottery."""
        return uniform(self.clock.draw + (Signed(op.arrival) << 24) + op.later)


@inline
def uniform(key: int) -> float:
    """A number on [0, 1) that looks random for each key, by the mixing step of SplitMix64."""
    bits = np.uint64(key) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return float((bits ^ (bits >> np.uint64(31))) >> np.uint64(11)) * 2.0**-53


# numba knows a named tuple's fields but not its methods.
@overload_method(types.BaseNamedTuple, "work_below", jit_options=INLINE, strict=False)
def _work_below(self: Any, centre: Any, ratio: Any) -> Any:
    return Queues.work_below if self.instance_class is Queues else None


@overload_method(types.BaseNamedTuple, "ticket", jit_options=INLINE, strict=False)
def _ticket(self: Any, op: Any) -> Any:
    return Floor.ticket if self.instance_class is Floor else None
