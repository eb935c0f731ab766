"""A schedule as a graph that can be changed, timed and changed back.

Each operation follows its job's previous one and the one before it on its machine, and starts as
soon as both allow. `Graph.order` lists all operations by that time. A move relocates some of them
in the list, and the machines' sequences follow, so no move that keeps each job in order can make a
cycle. `retime` then goes down the list for only as long as the move is felt.

Besides the operations there are fixed nodes: one before each job, one before each machine, and a
last one after everything.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from gphh.engine.jit.compiler import inline, kernel
from gphh.engine.jit.records import Index, Record, Signed, Table
from gphh.engine.timing import Timing, finish, opening, setup_time
from gphh.shop.instance import Floats, Ints
from gphh.shop.objective import LATE_JOBS, MAX_TARDINESS, job_cost

FINAL, ASSEMBLY = 1, 2
"""Flags: the last operation of a job that counts, and the first of one with components."""
STRIDE = 16
"""Operations that are retimed between two looks at whether to go on."""
NEW = -1
"""The rank of an operation that an earlier schedule does not have."""

_job_cost = inline(job_cost)


class Vertex(Record):
    """Where a node stands now: all that retiming reads, in one cache line."""

    ready: float  # when both its job and its machine are there
    end: float
    work: float  # the set-up and the duration
    lag: float
    previous: Index  # in the job
    before: Index  # on the machine
    after: Index
    machine: Index
    position: Index  # in the order
    flags: Index
    mode: Index


class OpenTask(Record):
    """What no move changes about a node."""

    release: float
    due: float
    weight: float
    earliest: float  # its start in an empty shop
    tail: float  # what its job's cost exceeds its end by, under an objective that is a maximum
    family: int
    rank: int  # its place in an earlier schedule
    home: Index  # its machine there
    planned_before: Index  # and the node before it
    next: Index  # in the job, or the parent's first
    component: Index  # the last operation of a component
    sibling: Index  # and from there, that of the next one
    first_mode: Index
    stop_mode: Index


class Mode(Record):
    """A mode, with its centre's machines."""

    duration: float
    centre: Index
    first_machine: Index
    machines: Index


class Relocation(Record):
    """Where an operation was before the present move."""

    op: Index
    position: Index
    before: Index
    machine: Index
    mode: Index


class Ledger(Record):
    """The constants of a search, its totals, and those of the present move."""

    operations: int
    objective: int
    plain: bool  # no lags, assembly or closed time
    closed: bool
    has_setups: bool
    longest_lag: float
    mean_duration: float
    settled: float  # the cost of the jobs that are already complete or running their last step
    bound: float
    move_price: float  # of each operation that is out of an earlier schedule's order

    cost: float  # the sum of the jobs' costs, or the worst
    worst: int  # the last operation of the worst job
    moved: int
    effort: int
    draw: int

    relocations: int
    first: int  # the span of the order in which links have changed
    last: int
    stop: int  # where retiming stopped
    new_cost: float
    more_moved: int


class Graph(NamedTuple):
    ledger: Ledger
    nodes: Table
    """[nodes] of `Vertex`: operations, then the fixed nodes of machines and jobs, and the last."""
    tasks: Table
    """[nodes] of `OpenTask`"""
    modes: Table
    """[modes] of `Mode`"""
    finals: Ints
    """The operations that are `FINAL`."""
    timing: Timing
    order: Table
    """[operations + 2] With a fixed node at either end."""
    tails: Floats
    """[nodes] The longest path from a node's end to the cost, if the objective is a maximum."""
    old_ends: Floats
    """[operations + 2] By position, from before the present move."""
    changed: Ints
    """[operations + 2] Room for the positions of final operations."""
    log: Table
    """Of `Relocation`"""
    path: Ints
    """[operations] Room for a critical path."""


@inline
def larger(one: float, other: float) -> float:
    """`max` in one instruction."""
    return one if one > other else other


@inline
def smaller(one: float, other: float) -> float:
    return one if one < other else other


@inline
def load(graph: Graph, order: Ints, machine: Ints) -> None:
    """Links and times a new graph, with the operations in `order` and each on its `machine`."""
    ledger, nodes = graph.ledger, graph.nodes
    count = ledger.operations
    for position in range(count, 0, -1):
        op = Signed(order[position - 1])
        node, host = nodes[op], Signed(machine[op])
        graph.order[position], node.position = op, position
        node.machine, node.mode = host, mode_on(graph, op, host)
        _link(graph, op, count + host)
    for op in graph.order[1:-1]:
        node = nodes[op]
        node.work = _work(graph, Signed(op))
        node.end = _end(graph, node, job_and_machine_there(graph, Signed(op)))
        ledger.moved += out_of_order(graph, Signed(op))
    ledger.first, ledger.last, ledger.stop = 1, count, count + 1
    ledger.new_cost = total_cost(graph)
    commit(graph)


@kernel
def read_starts(graph: Graph, start: Floats, setup: Floats) -> None:
    """Writes when each operation begins, and the set-up that it begins with."""
    for op in range(graph.ledger.operations):
        node = graph.nodes[op]
        start[op] = opening(graph.timing, Signed(node.machine), node.ready)
        setup[op] = _setup(graph, op)


@inline
def mode_on(graph: Graph, op: int, machine: int) -> int:
    """The operation's mode on a machine, or -1."""
    task = graph.tasks[Index(op)]
    for mode in range(task.first_mode, task.stop_mode):
        way = graph.modes[mode]
        if way.first_machine <= machine < way.first_machine + way.machines:
            return Signed(mode)
    return -1


@inline
def relocate(graph: Graph, op: int, position: int, machine: int) -> None:
    """Puts an operation at a position in the order, and on a machine."""
    ledger, nodes = graph.ledger, graph.nodes
    node, entry = nodes[Index(op)], graph.log[Index(ledger.relocations)]
    ledger.relocations += 1
    entry.op, entry.position, entry.before = op, node.position, node.before
    entry.machine, entry.mode = node.machine, node.mode
    ledger.first = min(ledger.first, position, Signed(node.position))
    ledger.last = max(ledger.last, position, Signed(node.position))
    _slide(graph, op, position)

    before, mode = Signed(node.before), Signed(node.mode)
    if machine == node.machine:
        while nodes[Index(before)].position > position:
            before = Signed(nodes[Index(before)].before)
        after = node.after
        while nodes[after].position < position:
            before, after = Signed(after), nodes[after].after
    else:
        back, mode = position - 1, mode_on(graph, op, machine)
        while back and nodes[graph.order[Index(back)]].machine != machine:
            back -= 1
        ledger.effort += position - back
        before = Signed(graph.order[Index(back)]) if back else ledger.operations + machine
    if before != node.before:
        _relink(graph, op, before, machine, mode)


@inline
def undo(graph: Graph) -> None:
    """Takes back the present move."""
    ledger = graph.ledger
    for position in range(ledger.first, ledger.stop):
        graph.nodes[graph.order[Index(position)]].end = graph.old_ends[Index(position)]
    for index in range(ledger.relocations - 1, -1, -1):
        entry = graph.log[Index(index)]
        op = Signed(entry.op)
        _slide(graph, op, Signed(entry.position))
        if entry.before != graph.nodes[entry.op].before:
            _relink(graph, op, Signed(entry.before), Signed(entry.machine), Signed(entry.mode))


@inline
def begin_move(graph: Graph) -> None:
    ledger = graph.ledger
    ledger.first, ledger.last, ledger.stop = ledger.operations + 1, 0, 0
    ledger.relocations = ledger.more_moved = 0


@inline
def retime(graph: Graph, allowed: float) -> bool:
    """Times the present move, and gives up as soon as it is sure to cost more than `allowed`.

    An operation can change only if it was ready no later than a changed one ends. So the work is
    done once the order has passed every such end, and the cost can only rise once it has passed
    the ends that came forward.
    """
    ledger = graph.ledger
    additive, limit = ledger.objective < MAX_TARDINESS, ledger.cost + allowed
    begin, stop = ledger.first, ledger.last + 1
    rise = guide = advanced = delayed = 0.0
    while True:
        ledger.stop = stop
        if ledger.plain:
            _time_plainly(graph, begin, stop)
        else:
            _time(graph, begin, stop)
        finals = 0
        for position in range(begin, stop):
            node = graph.nodes[graph.order[Index(position)]]
            old = graph.old_ends[Index(position)]
            # Branches would be guessed wrong half the time. A huge factor does their work.
            gain = (old - node.end) * 1e200
            advanced = larger(advanced, smaller(old, gain))
            delayed = larger(delayed, smaller(node.end, -gain))
            graph.changed[Index(finals)] = position
            finals += node.flags & FINAL
        frontier = graph.nodes[graph.order[Index(stop)]].ready - ledger.longest_lag
        if additive:
            for index in range(finals):
                position = Index(graph.changed[Index(index)])
                node, task = graph.nodes[graph.order[position]], graph.tasks[graph.order[position]]
                old, new = graph.old_ends[position] + node.lag, node.end + node.lag
                rise += cost_at(graph, task, new) - cost_at(graph, task, old)
                if ledger.objective == LATE_JOBS:
                    guide += _nearness(graph, task, old) - _nearness(graph, task, new)
            if (frontier > advanced) & (rise + guide > allowed):
                return False
        elif begin > ledger.last and _longest_path(graph, begin, stop) > limit:
            return False  # Only the tails beyond the move are still right.
        if frontier > larger(advanced, delayed):
            break
        begin, stop = stop, min(stop + STRIDE, ledger.operations + 1)
    ledger.new_cost = ledger.cost + rise if additive else total_cost(graph)
    return additive or ledger.new_cost <= limit


@inline
def _time_plainly(graph: Graph, begin: int, stop: int) -> None:
    """`_time` for a shop without lags, assembly and closed time."""
    nodes = graph.nodes
    for position in range(begin, stop):
        node = nodes[graph.order[Index(position)]]
        graph.old_ends[Index(position)] = node.end
        node.end = larger(nodes[node.previous].end, nodes[node.before].end) + node.work


@inline
def _time(graph: Graph, begin: int, stop: int) -> None:
    for position in range(begin, stop):
        op = Signed(graph.order[Index(position)])
        node, ready = graph.nodes[Index(op)], job_and_machine_there(graph, op)
        graph.old_ends[Index(position)] = node.end
        if not graph.ledger.closed:
            node.end = ready + node.work
        elif ready != node.ready or position <= graph.ledger.last:
            node.end = _end(graph, node, ready)


@inline
def _longest_path(graph: Graph, begin: int, stop: int) -> float:
    longest = -np.inf
    for position in range(begin, stop):
        op = graph.order[Index(position)]
        longest = larger(longest, graph.nodes[op].end + graph.tails[op])
    return longest


@inline
def commit(graph: Graph) -> None:
    """Keeps a move that `retime` has passed, and sorts the order again."""
    ledger, nodes, order = graph.ledger, graph.nodes, graph.order
    ledger.cost = ledger.new_cost
    ledger.moved += ledger.more_moved
    if ledger.objective >= MAX_TARDINESS:
        _find_tails(graph)
    position, latest = ledger.first, nodes[order[Index(ledger.first - 1)]].ready
    while position < ledger.stop or nodes[order[Index(position)]].ready < latest:
        op = Signed(order[Index(position)])
        ready = nodes[Index(op)].ready = job_and_machine_there(graph, op)
        if ready < latest:
            place = position - 1
            while nodes[order[Index(place - 1)]].ready > ready:
                place -= 1
            _slide(graph, op, place)
        latest = larger(latest, ready)
        position += 1
    ledger.effort += 8 * (position - ledger.first)


@inline
def job_and_machine_there(graph: Graph, op: int) -> float:
    return larger(job_there(graph, op), graph.nodes[graph.nodes[Index(op)].before].end)


@inline
def job_there(graph: Graph, op: int) -> float:
    nodes = graph.nodes
    previous = nodes[nodes[Index(op)].previous]
    time = previous.end + previous.lag
    if nodes[Index(op)].flags & ASSEMBLY:
        part = graph.tasks[Index(op)].component
        while part < graph.ledger.operations:
            time = larger(time, nodes[part].end + nodes[part].lag)
            part = graph.tasks[part].sibling
    return time


@inline
def cost_at(graph: Graph, task: OpenTask, completion: float) -> float:
    return _job_cost(graph.ledger.objective, completion, task.release, task.due, task.weight)


@inline
def total_cost(graph: Graph) -> float:
    ledger = graph.ledger
    total, worst = ledger.settled, -np.inf
    for op in graph.finals:
        node = graph.nodes[Index(op)]
        cost = cost_at(graph, graph.tasks[Index(op)], node.end + node.lag)
        total += cost
        if cost > worst:
            worst, ledger.worst = cost, op
    ledger.effort += 3 * len(graph.finals)
    return total if ledger.objective < MAX_TARDINESS else larger(worst, ledger.settled)


@inline
def out_of_order(graph: Graph, op: int) -> int:
    """1 if an earlier schedule had the operation elsewhere, or ahead of the one now before it."""
    node, task = graph.nodes[Index(op)], graph.tasks[Index(op)]
    if task.rank == NEW:
        return 0
    other = graph.tasks[node.before]
    return Signed(node.machine != task.home or (other.rank > task.rank and other.home == task.home))


@inline
def _nearness(graph: Graph, task: OpenTask, completion: float) -> float:
    """What a late job is let off for being nearly on time. A mere count would give no direction."""
    late, scale = completion - task.due, 4.0 * graph.ledger.mean_duration
    return 0.7 * task.weight * scale / (scale + late) if late > 0.0 else 0.0


@inline
def _end(graph: Graph, node: Vertex, ready: float) -> float:
    machine = Signed(node.machine)
    return finish(graph.timing, machine, opening(graph.timing, machine, ready), node.work)


@inline
def _setup(graph: Graph, op: int) -> float:
    node, tasks = graph.nodes[Index(op)], graph.tasks
    centre = Signed(graph.modes[node.mode].centre)
    return setup_time(graph.timing, centre, tasks[node.before].family, tasks[Index(op)].family)


@inline
def _work(graph: Graph, op: int) -> float:
    duration = graph.modes[graph.nodes[Index(op)].mode].duration
    return _setup(graph, op) + duration if graph.ledger.has_setups else duration


@inline
def _slide(graph: Graph, op: int, position: int) -> None:
    nodes, order = graph.nodes, graph.order
    place = Signed(nodes[Index(op)].position)
    step = 1 if position > place else -1
    graph.ledger.effort += abs(position - place)
    while place != position:
        other = order[Index(place)] = order[Index(place + step)]
        nodes[other].position = place
        place += step
    order[Index(position)], nodes[Index(op)].position = op, position


@inline
def _link(graph: Graph, op: int, before: int) -> None:
    node, ahead = graph.nodes[Index(op)], graph.nodes[Index(before)]
    node.before, node.after = before, ahead.after
    graph.nodes[ahead.after].before = op
    ahead.after = op


@inline
def _relink(graph: Graph, op: int, before: int, machine: int, mode: int) -> None:
    """Three operations get another one before them, and so perhaps another set-up."""
    ledger, nodes = graph.ledger, graph.nodes
    node = nodes[Index(op)]
    touched = (op, Signed(node.after), Signed(nodes[Index(before)].after))
    if ledger.move_price:
        for each in touched:
            ledger.more_moved -= out_of_order(graph, each)
    nodes[node.before].after, nodes[node.after].before = node.after, node.before
    _link(graph, op, before)
    rework = ledger.has_setups or mode != node.mode
    node.machine, node.mode = machine, mode
    for each in touched:
        if each < ledger.operations:
            other = nodes[Index(each)]
            ledger.last = max(ledger.last, Signed(other.position))
            if rework:
                other.work = _work(graph, each)
            if ledger.move_price:
                ledger.more_moved += out_of_order(graph, each)


@inline
def _find_tails(graph: Graph) -> None:
    nodes, tails = graph.nodes, graph.tails
    for position in range(graph.ledger.last, 0, -1):
        op = graph.order[Index(position)]
        node, task = nodes[op], graph.tasks[op]
        in_job = larger(task.tail, node.lag + nodes[task.next].work + tails[task.next])
        tails[op] = larger(in_job, nodes[node.after].work + tails[node.after])
    graph.ledger.effort += 4 * graph.ledger.last
