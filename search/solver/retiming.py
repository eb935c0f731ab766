"""Timing a graph: whole, or after a move only as far down the order as the move is felt."""

from __future__ import annotations

import numpy as np

from gphh.engine.jit.compiler import inline, kernel
from gphh.engine.jit.records import Index, Signed
from gphh.engine.timing import finish_near, opening
from gphh.search.solver.editing import link, slide
from gphh.search.solver.graph import (
    FINAL,
    Graph,
    OpenTask,
    Vertex,
    cost_at,
    job_and_machine_there,
    larger,
    mode_on,
    out_of_order,
    setup_of,
    smaller,
    work_of,
)
from gphh.shop.instance import Floats, Ints
from gphh.shop.objective import LATE_JOBS, MAX_TARDINESS

STRIDE = 16
"""Operations that are retimed between two looks at whether to go on."""
CALENDAR_EFFORT = 14
"""What it adds to the effort of timing an operation that machines may be closed."""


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
        link(graph, op, count + host)
    for op in graph.order[1:-1]:
        node = nodes[op]
        node.work = work_of(graph, Signed(op))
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
        setup[op] = setup_of(graph, op)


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
        node.end = _end(graph, node, ready) if graph.ledger.closed else ready + node.work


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
            slide(graph, op, place)
        latest = larger(latest, ready)
        position += 1
    ledger.effort += 8 * (position - ledger.first)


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
def _nearness(graph: Graph, task: OpenTask, completion: float) -> float:
    """What a late job is let off for being nearly on time. A mere count would give no direction."""
    late, scale = completion - task.due, 4.0 * graph.ledger.mean_duration
    return 0.7 * task.weight * scale / (scale + late) if late > 0.0 else 0.0


@inline
def _end(graph: Graph, node: Vertex, ready: float) -> float:
    machine, window = Signed(node.machine), Signed(node.window)
    graph.ledger.effort += CALENDAR_EFFORT * graph.ledger.closed
    end, node.window = finish_near(graph.timing, machine, ready, node.work, window)
    return end


@inline
def _find_tails(graph: Graph) -> None:
    nodes, tails = graph.nodes, graph.tails
    for position in range(graph.ledger.last, 0, -1):
        op = graph.order[Index(position)]
        node, task = nodes[op], graph.tasks[op]
        in_job = larger(task.tail, node.lag + nodes[task.next].work + tails[task.next])
        tails[op] = larger(in_job, nodes[node.after].work + tails[node.after])
    graph.ledger.effort += 4 * graph.ledger.last
