"""The engine against the plain simulator."""

import math
from dataclasses import replace

import numpy as np
import oracle
import pytest
from shops import SHAPES, assert_agrees, jobs_in, random_rule, random_shop, shop_of, under_way

from gphh import load_rule
from gphh.engine.program import assemble
from gphh.engine.simulator import Simulator
from gphh.rules.library import MANUAL_RULES
from gphh.shop.scenario import load_scenario

SEEDS = range(40)
SMALL = load_scenario("wt095", jobs=60, warmup=20)


def test_a_case_worked_out_in_full():
    # The second job goes first, at 4/2 against 3/1. The third passes its empty step at once. At 4
    # the second and the fourth tie at centre 1, and the completion is ahead of the release.
    instance = shop_of(
        [1, 1],
        [
            (0, 9, 1, [(0, 3), (0, 1)]),
            (0, 3, 2, [(0, 4), (1, 2)]),
            (1, 2, 1, [(1, 0), (1, 3)]),
            (4, 5, 3, [(1, 3)]),
        ],
    )
    rule = load_rule("PT/W")
    starts = [4, 7, 0, 4, 1, 1, 6]
    assert Simulator(instance).schedule(rule).start.tolist() == starts
    assert oracle.simulate(instance, rule).column("start") == starts
    assert Simulator(instance).objective(rule) == (0 + 2 * 3 + 1 * 2 + 3 * 4) / 4


@pytest.mark.parametrize("shape", SHAPES)
def test_random_rules_on_random_shops(shape):
    for seed in SEEDS:
        assert_agrees(random_shop(seed, **SHAPES[shape]), random_rule(f"{shape} {seed}"), seed)


@pytest.mark.parametrize("shape", SHAPES)
def test_starting_from_work_in_process(shape):
    for seed in SEEDS[:20]:
        instance = under_way(random_shop(seed, **SHAPES[shape]), seed)
        assert_agrees(instance, random_rule(f"{seed} {shape}"), seed)


@pytest.mark.parametrize("name", MANUAL_RULES)
def test_manual_rules_on_the_papers_shop(name):
    assert_agrees(first_jobs(SMALL.instance(0), 80), load_rule(name))


def first_jobs(instance, count):
    return shop_of(instance.machines, jobs_in(instance)[:count], instance.mean_duration)


NAN_UNLESS_LIGHT = "(W*1e308 - W*1e308)"


@pytest.mark.parametrize(
    "formula",
    [
        "1",
        f"PT + {NAN_UNLESS_LIGHT}",
        f"1e308*10 + {NAN_UNLESS_LIGHT}",
        f"min({NAN_UNLESS_LIGHT}, PT) + max(PT, {NAN_UNLESS_LIGHT})",
        "1e308*10 - 1e308*10",
        "-1e308*PT",
        "W/PT",
    ],
)
def test_ties_infinities_and_nan_in_long_queues(formula):
    for seed in range(5):
        assert_agrees(random_shop(seed, **SHAPES["long queues"]), load_rule(formula), seed)


def test_nan_goes_after_infinity():
    instance = shop_of([1], [(0, 0, weight, [(0, 1)]) for weight in (4, 2, 1)])
    schedule = Simulator(instance).schedule(load_rule(f"1e308*10 + {NAN_UNLESS_LIGHT}"))
    assert schedule.start.tolist() == [1, 2, 0]


def test_only_recorded_jobs_count_and_the_run_stops_with_them():
    cut_short = 0
    for seed in SEEDS:
        instance, rule = replace(random_shop(seed), recorded=range(3, 8)), random_rule(seed)
        expected, schedule = oracle.simulate(instance, rule), Simulator(instance).schedule(rule)
        before = np.array(expected.column("start")) < max(schedule.completion[3:8])
        assert (schedule.start == expected.column("start"))[before].all()
        assert schedule.objective == pytest.approx(expected.objective)
        assert Simulator(instance).objective(rule) == pytest.approx(expected.objective)
        cut_short += np.isnan(schedule.start).any()
    assert cut_short


def test_one_simulator_serves_rule_after_rule():
    instance = under_way(random_shop(1, **SHAPES["many machines"]), 1)
    simulator = Simulator(instance)
    for rule in map(random_rule, range(10)):
        simulator.objective(load_rule("-PT"), queue_limit=1)
        expected = oracle.simulate(instance, rule).column("start")
        assert simulator.schedule(rule).start.tolist() == expected


def test_pausing_changes_nothing():
    instance, rule = random_shop(3, **SHAPES["many machines"]), load_rule("PT + WINB - WKR")
    simulator, program = Simulator(instance), assemble(rule, instance)
    pauses = 0
    while simulator.follow(program, 3) >= 0:
        pauses += 1
    assert pauses > 10
    assert simulator.result().start.tolist() == oracle.simulate(instance, rule).column("start")


@pytest.mark.parametrize("formula", ["PT/W", "-PT - WINB + BWK - OWT/9", "RANDOM"])
def test_fetching_more_arrivals_changes_nothing(formula):
    rule, stream = load_rule(formula), SMALL.instance(1).stream
    few = first_jobs(stream.first(80), 80)
    few = replace(few, recorded=range(20, 80), stream=stream)
    fetched = Simulator(few).schedule(rule)
    assert fetched.instance.job_count > few.job_count
    plenty = replace(stream.first(4 * fetched.instance.job_count), stream=None)
    expected = Simulator(plenty).schedule(rule)
    np.testing.assert_array_equal(fetched.start, expected.start[: len(fetched.start)])
    assert Simulator(few).objective(rule) == pytest.approx(expected.objective)


class ShortJobsForEver:
    """One long job, and short ones that keep its machine busy."""

    def first(self, jobs):
        short = [(release, 0, 1, [(0, 1)]) for release in range(jobs)]
        instance = shop_of([1], [(0, 0, 1, [(0, 5)]), *short])
        return replace(instance, recorded=range(1), stream=self)


def test_a_job_that_the_rule_starves_is_scheduled_in_the_end(monkeypatch):
    monkeypatch.setattr("gphh.engine.simulator.STRAGGLER_ARRIVALS", 500)
    schedule = Simulator(ShortJobsForEver().first(3)).schedule(load_rule("PT"))
    assert 500 <= schedule.start[0] == schedule.instance.job_count - 1


def test_a_queue_over_the_limit_cuts_the_run_off():
    simulator = Simulator(shop_of([1], [(0, 0, 1, [(0, 2)])] * 5))
    assert simulator.objective(load_rule("PT"), queue_limit=4) == math.inf
    assert simulator.objective(load_rule("PT"), queue_limit=5) == (2 + 4 + 6 + 8 + 10) / 5
