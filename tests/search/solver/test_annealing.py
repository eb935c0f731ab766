"""Thousands of random moves, timed bit by bit, against a timing from scratch."""

import numpy as np
import pytest
from checker import assert_feasible
from shops import mixed_shop, random_shop, under_way

from gphh.engine.simulator import Simulator
from gphh.rules.library import builtin_rule
from gphh.search.solver.annealing import Stretch, anneal
from gphh.search.solver.model import Model
from gphh.search.solver.moves import Mix
from gphh.search.solver.previous import Anchor, EarlierSchedule

EVERY_MOVE = dict.fromkeys(Mix.single().dtype.names, 0.3)


def shop_for(seed):
    shop = mixed_shop(seed, jobs=25) if seed % 5 else random_shop(seed, jobs=25)
    return under_way(shop, seed) if seed % 3 == 0 else shop


@pytest.mark.parametrize("seed", range(60))
def test_incremental_timing_equals_full_timing(seed):
    start = Simulator(shop_for(seed)).schedule(builtin_rule("random"))
    model = Model(start)
    now = model.sequencing(start)
    if seed % 2:
        some = np.flatnonzero(np.arange(len(start.start)) % 4)
        rows = (each[some] for each in (start.centre, start.unit, start.start))
        now = Anchor(model, EarlierSchedule(some, *rows)).start(start)
    model.ledger["bound"], before = -np.inf, now.copy()
    graph, best = model.graph(seed), now.copy()
    stretch = Stretch(1_000_000, 3.0, 0.3, model.move_price, 1, model.size + 1)
    lowest = anneal(graph, Mix.single(**EVERY_MOVE), stretch, now, best)

    assert model.size < 10 or not np.array_equal(now, before)
    for sequencing in (now, best):
        assert_feasible(model.schedule(sequencing), no_slack=True)
    assert graph.nodes["end"][: model.size].tolist() == model.schedule(now).end[model.open].tolist()
    cost = model.cost(model.schedule(now))
    score = cost + model.move_price * graph.ledger["moved"]
    assert graph.ledger["cost"] == pytest.approx(cost, abs=1e-6)
    assert model.score(now) == pytest.approx((score, cost), abs=1e-6)
    assert model.score(best) == pytest.approx(lowest, abs=1e-6)
