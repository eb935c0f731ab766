import pickle
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from gphh import GphhError
from gphh.shop.history import History, select_jobs, split_history
from gphh.shop.instance import Split
from gphh.shop.scenario import load_scenario


def book(count, *, load=0.8, batch=1):
    """Whole-numbered orders in batches, with the busiest centre at `load`."""
    drawn = select_jobs(load_scenario("wt085", jobs=count).instance(0), np.arange(count))
    duration = np.ceil(drawn.duration)
    gap = np.ceil(np.bincount(drawn.centre, duration).max() / load / count)
    release = np.arange(count) // batch * batch * gap
    due = release + np.ceil(drawn.due - drawn.release)
    return replace(drawn, release=release, due=due, duration=duration)


def orders(instance):
    cuts = instance.routes[1:-1]
    return list(
        zip(
            instance.due - instance.release,
            instance.weight,
            map(tuple, np.split(instance.centre, cuts)),
            map(tuple, np.split(instance.duration, cuts)),
            strict=True,
        )
    )


def test_instances_hold_the_historys_own_orders_at_its_load_and_in_its_batches():
    past = book(400, load=0.8, batch=20)
    drawn = History.of(past, "past").instance(0)
    assert set(orders(drawn)) == set(orders(past))
    busiest = np.bincount(drawn.centre, drawn.duration).max() / drawn.release[-1]
    assert busiest == pytest.approx(0.8, rel=0.06)
    assert np.median(list(Counter(drawn.release).values())) == 20
    assert orders(drawn.stream.first(20_000))[: drawn.job_count] == orders(drawn)


def test_the_last_quarter_by_release_is_held_out_and_never_drawn():
    past = book(200)
    shuffled = select_jobs(past, np.random.default_rng(0).permutation(200))
    history, held_out = split_history(shuffled, "past")
    assert orders(held_out) == orders(past)[150:]
    assert held_out.recorded == range(50)
    assert set(orders(history.instance(0, Split.TRAINING))) == set(orders(past)[:150])


def test_a_backlog_comes_in_rounds_that_start_on_an_empty_floor():
    history = History.of(book(40, batch=40), "backlog").resized(jobs=200, warmup=50)
    drawn = history.instance(0)
    assert (drawn.stream, drawn.recorded) == (None, range(200))
    release = drawn.release.reshape(5, 40)
    assert (release == release[:, :1]).all()
    assert (np.diff(release[:, 0]) >= drawn.work.reshape(5, 40).sum(axis=1)[:-1]).all()


def test_an_overloaded_shop_keeps_its_load_for_as_long_as_the_history_lasted():
    past = book(250, load=2)
    history = History.of(past, "overloaded")
    drawn = history.instance(0)
    assert history.load == pytest.approx(2, rel=0.05)
    assert drawn.stream is None
    assert np.ptp(drawn.release.reshape(4, 250), axis=1).tolist() == [past.release[-1]] * 4
    assert set(orders(drawn)) <= set(orders(past))


def test_a_short_history_says_so():
    assert split_history(book(40), "past")[0].too_short
    assert not split_history(book(200), "past")[0].too_short
    history, held_out = split_history(book(2), "past")
    assert (history.instance(0).job_count, held_out.job_count) == (1000, 1)
    with pytest.raises(GphhError, match=r"past.csv: .*too short"):
        split_history(book(1), "past.csv")


def test_a_long_history_draws_from_its_latest_orders():
    past = book(6000)
    history = History.of(past, "long")
    assert 3000 < history.orders < 3600
    assert set(orders(history.instance(0))) <= set(orders(past)[-history.orders :])


def test_a_history_is_a_value():
    history = History.of(book(50), "past")
    copy = pickle.loads(pickle.dumps(history))
    assert len({history, copy, History.of(book(51), "past")}) == 2
    assert orders(copy.instance(4)) == orders(history.instance(4)) != orders(history.instance(5))
