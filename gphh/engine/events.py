"""What happens on the floor between one choice and the next."""

import numpy as np

from gphh.engine import lanes
from gphh.engine.compiling import inline
from gphh.engine.state import Clock, Floor, Index, Queues

FINISHED = -1
"""Every job that counts is done."""
AT_HORIZON = -2
"""The next event lies at or beyond the horizon, or there is none."""
NO_CHOICE = -3


@inline
def advance(floor: Floor) -> int:
    """Runs to the next choice and returns its centre, or `FINISHED` or `AT_HORIZON`.

    At one instant: completions, releases, starts that involve no choice, and then the choices,
    centre by centre. An operation of no duration completes before the next choice is made.
    """
    clock, soonest = floor.clock, floor.agenda[1]
    while clock.unfinished > 0:
        if clock.alerts == 0:
            upcoming = min(soonest.time, floor.arrivals[clock.next_arrival].time)
            if upcoming >= clock.horizon:
                return AT_HORIZON
            clock.now = upcoming
        while soonest.time <= clock.now:
            complete(floor, Index(soonest.machine))
        while floor.arrivals[clock.next_arrival].time <= clock.now:
            enqueue(floor, floor.arrivals[clock.next_arrival].operation, clock.now)
            clock.next_arrival += 1
        centre = start_unopposed(floor)
        if centre != NO_CHOICE and soonest.time > clock.now:
            return centre
    return FINISHED


@inline
def take(floor: Floor, at: int, position: int) -> None:
    """Answers the choice that `advance` returned: starts the job at `position` in that queue."""
    centre, queues = floor.centres[Index(at)], floor.queues
    slot = Index(centre.head + position)
    operation = Index(queues.operation[slot])
    centre.work -= queues.duration[slot]
    centre.waiting -= 1
    for gap in range(slot, centre.head + centre.waiting + 1, lanes.WIDTH):
        move_slots(queues, gap + 1, queues, gap)
    start(floor, operation)
    floor.clock.decisions += 1
    if centre.free == 0:
        centre.alerted = False
        floor.clock.alerts -= 1


@inline
def move_slots(source: Queues, first: int, target: Queues, to: int) -> None:
    """Copies one lane's width of queue slots."""
    lanes.store(target.operation, to, lanes.load(source.operation, first))
    lanes.store(target.since, to, lanes.load(source.since, first))
    lanes.store(target.duration, to, lanes.load(source.duration, first))
    lanes.store(target.ratio, to, lanes.load(source.ratio, first))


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
                start(floor, Index(floor.queues.operation[slot]))
            centre.waiting, centre.work, centre.alerted = 0, 0.0, False
        else:
            floor.alerts[kept] = at
            if kept > 0 and floor.alerts[kept - 1] < at:
                floor.alerts[kept], floor.alerts[kept - 1] = floor.alerts[kept - 1], at
            kept += 1
    floor.clock.alerts = kept
    return np.int64(floor.alerts[kept - 1]) if kept > 0 else NO_CHOICE


@inline
def enqueue(floor: Floor, operation: Index, since: float) -> None:
    op = floor.operations[operation]
    centre, queues = floor.centres[op.centre], floor.queues
    slot = Index(centre.head + centre.waiting)
    queues.operation[slot] = operation
    queues.since[slot] = since
    queues.duration[slot] = op.duration
    queues.ratio[slot] = op.ratio
    centre.waiting += 1
    centre.work += op.duration
    alert(floor, op.centre)


@inline
def alert(floor: Floor, at: Index) -> None:
    """Lists a centre if it has work to start. No branch: the processor could not predict it."""
    centre = floor.centres[at]
    fresh = (centre.free > 0) & (centre.waiting > 0) & (not centre.alerted)
    floor.alerts[floor.clock.alerts] = at
    floor.clock.alerts += fresh
    centre.alerted |= fresh


@inline
def start(floor: Floor, operation: Index) -> None:
    """Starts an operation now, on the first free machine of its centre."""
    clock, op = floor.clock, floor.operations[operation]
    host = floor.centres[op.centre].first_machine
    while floor.machines[host].busy:
        host = Index(host + 1)
    if clock.imagined:
        clock.idleness += idle_weight(clock, floor.machines[host].end, clock.now)
    else:
        floor.starts[operation], floor.hosts[operation] = clock.now, host
    occupy(floor, host, operation, clock.now + op.duration)


@inline
def occupy(floor: Floor, host: Index, operation: Index, end: float) -> None:
    op, machine = floor.operations[operation], floor.machines[host]
    machine.end, machine.operation, machine.busy = end, operation, True
    centre, following = floor.centres[op.centre], floor.centres[op.next_centre]
    centre.free -= 1
    centre.free_at = end
    if centre.machines > 1:
        for other in range(centre.first_machine, centre.first_machine + centre.machines):
            centre.free_at = min(centre.free_at, floor.machines[other].end)
    following.inbound += 1
    following.inbound_work += op.next_duration
    enter_agenda(floor, host, end)


@inline
def complete(floor: Floor, host: Index) -> None:
    clock, machine = floor.clock, floor.machines[host]
    op = floor.operations[machine.operation]
    machine.busy = False
    enter_agenda(floor, host, np.inf)
    floor.centres[op.centre].free += 1
    following = floor.centres[op.next_centre]
    following.inbound -= 1
    # With nothing inbound the sum is exactly 0, whatever rounding has left in it.
    following.inbound_work = (following.inbound_work - op.next_duration) * (following.inbound > 0)
    if op.later > 0:
        enqueue(floor, Index(machine.operation + 1), clock.now)
    elif op.recorded | clock.imagined:
        clock.tardiness += op.weight * max(clock.now - op.due, 0.0)
        clock.unfinished -= 1
    alert(floor, op.centre)


@inline
def enter_agenda(floor: Floor, host: Index, time: float) -> None:
    """Sets a machine's next completion and replays its matches. A tie goes to the lower machine."""
    agenda = floor.agenda
    node, machine = Index(len(agenda) // 2 + host), np.int64(host)
    agenda[node].time = time
    while node > 1:
        rival = agenda[Index(node ^ 1)]
        beaten = (rival.time < time) | ((rival.time == time) & (rival.machine < machine))
        time, machine = min(time, rival.time), lanes.pick(beaten, rival.machine, machine)
        node = Index(node >> 1)
        agenda[node].time, agenda[node].machine = time, machine


@inline
def idle_weight(clock: Clock, begin: float, end: float) -> float:
    """The integral of max(0, 1 − t/β) from `begin` to `end`, with t counted from the origin."""
    first = min(max(begin - clock.origin, 0.0), clock.beta)
    last = min(end - clock.origin, clock.beta)
    return (last - first) * (1.0 - (first + last) / (2.0 * clock.beta))
