import random

import pytest
from random_trees import LEAVES, random_tree, value

from gphh import load_rule
from gphh.rules.rule import Rule
from gphh.rules.wording import verdict, why_before
from gphh.shop.objective import Objective

STANDARDS = {"spt": 120.0, "atc": 100.0}


@pytest.mark.parametrize(
    ("objective", "found", "own", "expected"),
    [
        ("tardiness", 63, "", "37% less lateness than atc, the best standard rule here"),
        ("late-jobs", 50, "", "50% fewer late jobs than atc, the best standard rule here"),
        (
            "flow-time",
            120,
            "spt",
            "20% more time in the shop than atc, the best standard rule here",
        ),
        ("tardiness", 100, "atc", "17% less lateness than spt, the best other standard rule here"),
        ("makespan", 100.1, "", "As good as atc, the best standard rule here"),
    ],
)
def test_verdicts(objective, found, own, expected):
    assert verdict(objective, found, STANDARDS, own) == expected


@pytest.mark.parametrize("objective", Objective)
def test_a_verdict_where_nothing_is_late(objective):
    assert verdict(objective, 0, {"edd": 0}).startswith("As good as edd")
    assert verdict(objective, 3, {"edd": 0}).endswith("which has none")


@pytest.mark.parametrize(
    ("rule", "first", "second", "expected"),
    [
        ("PT/W", (4, 2), (9, 2), "it has less work at this step (4 against 9)"),
        ("PT/W", (5, 4), (4, 1), "it has a higher weight (4 against 1)"),
        ("SL + NOR", (-2, 1), (3, 4), "it has less slack (-2 against 3) and fewer steps left"),
        ("SL + NOR", (0, 1), (90, 2), "it has less slack (0 against 90)."),
        ("columns: rank; rank", (1,), (2,), "it has a lower rank (1 against 2)"),
        ("PT/W", (4, 2), (2, 1), "the rule values both alike, and it came first"),
        ("PT/W", (9, 1), (2, 1), "the rule alone would have it the other way round"),
        ("random", (0.1,), (0.5,), "the rule draws lots"),
        # In this shop's unit SL would decide; rescaled to the rule's, NOR does.
        ("# mean-time: 1\nSL + NOR", (9, 1), (2, 2), "it has fewer steps left (1 against 2)."),
    ],
)
def test_why_one_job_goes_before_the_next(rule, first, second, expected):
    loaded = load_rule(rule)
    one, other = (dict(zip(loaded.features, each, strict=True)) for each in (first, second))
    assert f"{why_before(loaded, one, other, 50)}.".startswith(expected)


def test_why_one_centre_is_chosen():
    rule, say = load_rule("spt", routing="WIQ"), "{:.0f} min".format
    clause = why_before(rule, {"WIQ": 5}, {"WIQ": 70}, 50, route=True, say_time=say)
    assert clause == "it has less work in its queue (5 min against 70 min)"


def test_reasons_are_given_only_for_the_job_that_the_rule_prefers():
    rng, reasoned = random.Random(0), 0
    for _ in range(300):
        tree = random_tree(rng, 4)
        first, second = ({name: rng.randint(-3, 9) for name in LEAVES} for _ in range(2))
        if why_before(Rule(tree), first, second, 1).startswith("it has"):
            reasoned += 1
            assert value(tree, first) < value(tree, second)
    assert reasoned > 80
