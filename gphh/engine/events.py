"""What happens on the floor between one choice and the next.

Helpers read what they need before they write. The compiler cannot tell that two records differ,
so it would load everything again after each store.
"""

import numpy as np

from gphh.engine.floor import Clock, Floor, Queues
from gphh.engine.jit import lanes
from gphh.engine.jit.compiler import inline
from gphh.engine.jit.records import Index, Signed

FINISHED = -1
"""Every job that counts is done."""
AT_HORIZON = -2
"""The next event lies at or beyond the horizon, or there is none."""
NO_CHOICE = -3
"""No choice is ripe yet."""

NEXT_DRAW = 0x2545F4914F6CDD1D
"""Any large odd step takes the lottery far from the keys that it has used."""


@inline
def advance(floor: Floor) -> int:
    """Runs to the next choice and returns its centre, or `FINISHED` or `AT_HORIZON`.

    At one instant: completions, releases, starts that involve no choice, and then the choices,
    centre by centre. An operation of no duration completes before the next choice is made.
    """
    clock, at = floor.clock, NO_CHOICE
    while clock.unfinished > 0:
        if at != NO_CHOICE:
            return at
        if clock.alerts == 0:
            end, release = clock.next_end, floor.arrivals[clock.next_arrival].time
            if min(end, release) >= clock.horizon:
                return AT_HORIZON
            clock.now = min(end, release)
            if clock.next_alone & (end < release):
                at = lone_completion(floor, clock.next_host)
                continue
            if release < end and release < floor.arrivals[Index(clock.next_arrival + 1)].time:
                operation = next_release(floor)
                hand_over(floor, floor.operations[operation].centre, operation)
                continue
        at = simultaneous_events(floor)
    return FINISHED


@inline
def simultaneous_events(floor: Floor) -> int:
    """One round of the events of this instant, in full order. Returns a choice that is ripe."""
    clock = floor.clock
    for host in range(len(floor.machines)):
        if floor.ends[host] <= clock.now:
            machine = floor.machines[host]
            if complete(floor, Index(host)):
                enqueue(floor, machine.next_centre, Index(machine.operation + 1), clock.now)
                alert(floor, machine.next_centre)
            alert(floor, machine.centre)
    find_next_completion(floor)
    while floor.arrivals[clock.next_arrival].time <= clock.now:
        operation = next_release(floor)
        enqueue(floor, floor.operations[operation].centre, operation, clock.now)
        alert(floor, floor.operations[operation].centre)
    at = start_unopposed(floor)
    return at if clock.next_end > clock.now else NO_CHOICE


@inline
def lone_completion(floor: Floor, host: Index) -> int:
    """A short cut to the outcome of `simultaneous_events` for a completion that is alone in its
    instant, as nearly all are. It gives way where the job could be back within that instant."""
    machine = floor.machines[host]
    at, following, operation = machine.centre, machine.next_centre, Index(machine.operation + 1)
    centre = floor.centres[at]
    goes_on = complete(floor, host)
    find_next_completion(floor)
    if goes_on:
        now = floor.clock.now
        if following == at or now + floor.operations[operation].duration == now:
            enqueue(floor, following, operation, now)
            alert(floor, following)
            alert(floor, at)
            return NO_CHOICE
        hand_over(floor, following, operation)
    if centre.waiting > 1:
        floor.alerts[0], floor.clock.alerts, centre.alerted = at, 1, True
        return Signed(at)
    if centre.waiting == 1:
        centre.waiting, centre.work, centre.weight = 0, 0.0, 0.0
        start(floor, at, Index(floor.queues.operation[centre.head]))
    return NO_CHOICE


@inline
def hand_over(floor: Floor, at: Index, operation: Index) -> None:
    """An operation reaches its centre with no rival at this instant: it starts, or it waits."""
    if floor.centres[at].free > 0:
        start(floor, at, operation)
    else:
        enqueue(floor, at, operation, floor.clock.now)


@inline
def find_next_completion(floor: Floor) -> None:
    """Scans all machines, eight at a time. Up to some hundreds that is quicker than a heap."""
    soonest = lanes.load(floor.ends, 0)
    for first in range(lanes.WIDTH, len(floor.ends), lanes.WIDTH):
        block = lanes.load(floor.ends, first)
        soonest = lanes.where(block < soonest, block, soonest)
    end = lanes.least(soonest)
    host = ties = 0
    for first in range(0, len(floor.ends), lanes.WIDTH):
        here = lanes.load(floor.ends, first) == lanes.spread(end)
        host = lanes.pick(lanes.count(here) > 0, first + lanes.first_true(here), host)
        ties += lanes.count(here)
    floor.clock.next_end, floor.clock.next_host, floor.clock.next_alone = end, host, ties == 1


@inline
def next_release(floor: Floor) -> Index:
    """Takes the next job off the arrivals, and returns its first operation."""
    index = floor.clock.next_arrival
    floor.clock.next_arrival = index + 1
    lanes.prefetch(floor.operations, floor.arrivals[Index(index + 1)].operation)
    return floor.arrivals[index].operation


@inline
def take(floor: Floor, at: int, position: int) -> None:
    """Answers the choice that `advance` returned: starts the job at `position` in that queue."""
    centre, queues = floor.centres[Index(at)], floor.queues
    slot, end = Index(centre.head + position), centre.head + centre.waiting
    operation, duration = Index(queues.operation[slot]), queues.duration[slot]
    centre.work -= duration
    centre.weight -= floor.operations[operation].weight
    centre.waiting -= 1
    floor.clock.decisions, floor.clock.chosen = floor.clock.decisions + 1, operation
    if not floor.clock.imagined:
        # Rollouts keep one draw, so that they differ by the choices and not by luck.
        floor.clock.draw += NEXT_DRAW
    if centre.free == 1:
        centre.alerted = False
        floor.clock.alerts -= 1
    start(floor, Index(at), operation)
    while True:
        move_slots(queues, slot + 1, queues, slot)
        slot = Index(slot + lanes.WIDTH)
        if slot + 1 >= end:
            break


@inline
def move_slots(source: Queues, first: int, target: Queues, to: int) -> None:
    """Copies one lane's width of queue slots."""
    operation, since = lanes.load(source.operation, first), lanes.load(source.since, first)
    duration, ratio = lanes.load(source.duration, first), lanes.load(source.ratio, first)
    lanes.store(target.operation, to, operation)
    lanes.store(target.since, to, since)
    lanes.store(target.duration, to, duration)
    lanes.store(target.ratio, to, ratio)


@inline
def start_unopposed(floor: Floor) -> int:
    """Starts each queue that fits on its free machines, and returns the first centre left over.

    That centre is put last among the alerts, where `take` drops it.
    """
    kept = 0
    for index in range(floor.clock.alerts):
        at = floor.alerts[index]
        centre = floor.centres[at]
        if centre.waiting <= centre.free:
            for slot in range(centre.head, centre.head + centre.waiting):
                start(floor, at, Index(floor.queues.operation[slot]))
            centre.waiting, centre.work, centre.weight, centre.alerted = 0, 0.0, 0.0, False
        else:
            floor.alerts[kept] = at
            if kept > 0 and floor.alerts[kept - 1] < at:
                floor.alerts[kept], floor.alerts[kept - 1] = floor.alerts[kept - 1], at
            kept += 1
    floor.clock.alerts = kept
    return Signed(floor.alerts[kept - 1]) if kept > 0 else NO_CHOICE


@inline
def enqueue(floor: Floor, at: Index, operation: Index, since: float) -> None:
    op = floor.operations[operation]
    centre, queues = floor.centres[at], floor.queues
    slot, duration, ratio = Index(centre.head + centre.waiting), op.duration, op.ratio
    centre.waiting, centre.work = centre.waiting + 1, centre.work + duration
    centre.weight += op.weight
    queues.operation[slot], queues.since[slot] = operation, since
    queues.duration[slot], queues.ratio[slot] = duration, ratio


@inline
def alert(floor: Floor, at: Index) -> None:
    """Lists a centre if it has work to start."""
    centre = floor.centres[at]
    if centre.free > 0 and centre.waiting > 0 and not centre.alerted:
        centre.alerted = True
        floor.alerts[floor.clock.alerts] = at
        floor.clock.alerts += 1


@inline
def start(floor: Floor, at: Index, operation: Index) -> None:
    """Starts an operation now, on the first free machine of its centre."""
    clock, op, centre = floor.clock, floor.operations[operation], floor.centres[at]
    host = centre.first_machine
    while centre.machines > 1 and floor.ends[host] < np.inf:
        host = Index(host + 1)
    if clock.imagined:
        clock.idleness += idle_weight(clock, floor.machines[host].end, clock.now)
    elif clock.logged:
        floor.starts[operation] = clock.now
        if centre.machines > 1:
            floor.units[operation] = host - centre.first_machine
    occupy(floor, at, host, operation, clock.now + op.duration)


@inline
def occupy(floor: Floor, at: Index, host: Index, operation: Index, end: float) -> None:
    op, machine = floor.operations[operation], floor.machines[host]
    onward, next_duration = op.next_centre, op.next_duration
    centre, following = floor.centres[at], floor.centres[onward]
    free, machines = centre.free, centre.machines
    inbound, inbound_work = following.inbound, following.inbound_work
    clock = floor.clock
    if end <= clock.next_end:
        clock.next_end, clock.next_host, clock.next_alone = end, host, end < clock.next_end
    lanes.put(floor.ends, host, end)
    machine.end = end
    machine.operation, machine.centre, machine.next_centre = operation, at, onward
    centre.free, centre.free_at = free - 1, end
    following.inbound, following.inbound_work = inbound + 1, inbound_work + next_duration
    if machines > 1:
        for other in range(centre.first_machine, centre.first_machine + machines):
            end = min(end, floor.machines[other].end)
        centre.free_at = end


@inline
def complete(floor: Floor, host: Index) -> bool:
    """Frees a machine, and says whether its job goes on to another operation."""
    clock, machine = floor.clock, floor.machines[host]
    op = floor.operations[machine.operation]
    centre, following = floor.centres[machine.centre], floor.centres[machine.next_centre]
    goes_on = machine.next_centre != len(floor.centres) - 1
    free, inbound = centre.free + 1, following.inbound - 1
    # With nothing inbound the sum is exactly 0, whatever rounding has left in it.
    inbound_work = lanes.pick(inbound > 0, following.inbound_work - op.next_duration, 0.0)
    lanes.put(floor.ends, host, np.inf)
    centre.free = free
    following.inbound, following.inbound_work = inbound, inbound_work
    if not goes_on and op.recorded | clock.imagined:
        clock.cost += op.weight * max(clock.now - op.due, 0.0)
        clock.unfinished -= 1
    return goes_on


@inline
def idle_weight(clock: Clock, begin: float, end: float) -> float:
    """The integral of max(0, 1 − t/β) from `begin` to `end`, with t counted from the origin."""
    first = min(max(begin - clock.origin, 0.0), clock.beta)
    last = min(end - clock.origin, clock.beta)
    return (last - first) * (1.0 - (first + last) / (2.0 * clock.beta))
