import random

import numpy as np
import pytest
from small_evolution import evaluator_for, tree

from gphh.evolution.genetics import Genetics, seeded, tournaments
from gphh.evolution.settings import DEFAULT, PAPER
from gphh.evolution.surrogates import key_of, probe_of
from gphh.evolution.trees import constants, formula_of, formulas
from gphh.evolution.variation import breed


def levels(node):
    return 1 + max(map(levels, node.args), default=0)


def test_tournaments_of_seven_pick_the_top_eighth_on_average():
    with seeded("any"):
        winners = tournaments([(float(rank),) for rank in range(800)], 2000, 7)
    assert np.mean(winners) == pytest.approx(800 / 8, rel=0.1)


@pytest.mark.parametrize(("scenario", "count"), [("wt085", 1), ("flex-wt085", 2)])
def test_the_papers_trees_keep_to_its_depths_and_have_no_constants(scenario, count):
    evaluator, ranked = evaluator_for(scenario, features="paper"), []
    for generation in range(6):
        children = breed(evaluator, PAPER, ranked, 100, seed=str(generation), seen=None)
        ranked = sorted((child.tree for child in children), key=len, reverse=True)
        depths = {levels(formula_of(part)) for each in ranked for part in formulas(each)}
        assert depths == {2, 3, 4, 5, 6} if generation == 0 else max(depths) <= 8
        assert not any(map(constants, ranked))
        assert {len(formulas(each)) for each in ranked} == {count}
    assert max(depths) == 8


@pytest.mark.parametrize(("scenario", "route"), [("wt085", []), ("flex-wt085", ["BUSY + WIQ"])])
def test_offspring_are_small_enough_and_choose_as_no_other_does(scenario, route):
    evaluator = evaluator_for(scenario)
    parents = [tree(each, *route) for each in ("atc", "PT*(PT + WIQ + 2*WINB + 6*BWK - WKR)/W")]
    probe = probe_of(evaluator.shops)
    seen = {key_of(probe.choices(parent)) for parent in parents}
    children = breed(evaluator, DEFAULT, parents, 150, seed="any", seen=seen)
    everyone = parents + [child.tree for child in children]
    assert len({tuple(probe.choices(each)) for each in everyone}) == len(everyone) > 140
    assert max(map(len, everyone)) <= 45
    assert all(len(set(varied)) > 40 for varied in zip(*map(formulas, everyone), strict=True))


def test_breeding_is_deaf_to_others_who_draw_from_the_global_generator():
    def trees(meddle):
        with seeded("same"):
            grower = Genetics(["PT", "W", "WKR"])
            grown = [(meddle(), grower.random_tree(2, 5))[1] for _ in range(10)]
            return tournaments(grown, 10, 2)

    assert trees(random.random) == trees(lambda: None)
