"""Simulated annealing on a schedule's graph."""

from __future__ import annotations

import math
from typing import NamedTuple

from gphh.engine.jit.compiler import inline, kernel
from gphh.search.solver.editing import begin_move, undo
from gphh.search.solver.graph import Graph
from gphh.search.solver.moves import Mix, make_move, random, trace
from gphh.search.solver.retiming import commit, load, retime
from gphh.shop.instance import Ints
from gphh.shop.objective import MAX_TARDINESS

DRAW_EFFORT, MOVE_EFFORT, RETIMING_EFFORT = 40, 120, 4
"""Effort counts the moves and the operations that they touch. A unit takes about a nanosecond."""


class Stretch(NamedTuple):
    """A part of the cooling, for a span of the order."""

    effort: int
    hot: float
    cold: float
    move_price: float
    """What it costs here and now to leave an earlier schedule."""
    low: int
    high: int


@kernel
def anneal(graph: Graph, mix: Mix, stretch: Stretch, now: Ints, best: Ints) -> tuple[float, float]:
    """Moves the sequencing `now` on. Writes the `best` on the way; returns its score and cost."""
    ledger = graph.ledger
    load(graph, now[0], now[1])
    ledger.effort = 0
    lowest, stored_at = (math.inf, math.inf), -ledger.operations
    length = draws = 0
    cooling = (stretch.hot - stretch.cold) / max(stretch.effort, 1)
    while True:
        score = ledger.cost + ledger.move_price * ledger.moved
        done = ledger.effort >= stretch.effort or score <= ledger.bound
        # In a large book nearly every move is a new best, and a copy costs many moves.
        if score < lowest[0] and (done or ledger.effort - stored_at >= ledger.operations):
            lowest, stored_at = (score, ledger.cost), ledger.effort
            _store(graph, best)
        if done:
            _store(graph, now)
            return lowest
        if draws == 0:
            length = trace(graph, stretch.low, stretch.high)
            draws = 1 + length // 2 if ledger.objective < MAX_TARDINESS else -1
        draws -= 1
        ledger.effort += DRAW_EFFORT
        begin_move(graph)
        if make_move(graph, mix, length, stretch.low, stretch.high):
            allowed = (cooling * ledger.effort - stretch.hot) * math.log(1.0 - random(graph))
            allowed -= stretch.move_price * ledger.more_moved
            accepted = retime(graph, allowed)
            ledger.effort += MOVE_EFFORT + RETIMING_EFFORT * (ledger.stop - ledger.first)
            if accepted:
                commit(graph)
                draws = max(draws, 0)  # A maximum keeps its path only until a move is made.
                continue
        undo(graph)


@inline
def _store(graph: Graph, sequencing: Ints) -> None:
    for op in range(graph.ledger.operations):
        sequencing[0, op], sequencing[1, op] = graph.order[op + 1], graph.nodes[op].machine
