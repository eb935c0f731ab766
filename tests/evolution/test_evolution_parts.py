"""The steps of the search, each against a case whose answer is known."""

import random
from dataclasses import replace

import numpy as np
import pytest

from gphh.engine.simulator import Simulator
from gphh.evolution import genetics
from gphh.evolution.classifier import predicted_losses
from gphh.evolution.fitness import Evaluator, Placing, Stage, trials
from gphh.evolution.genetics import Adaptation, seeded, tournaments
from gphh.evolution.population import Population, Standing, advance, updated
from gphh.evolution.settings import DEFAULT, PAPER
from gphh.evolution.shortening import shorter_forms
from gphh.evolution.surrogates import key_of, nearest_ranks, probe_of
from gphh.evolution.trees import constants, flatten, folded, formula_of, prunings
from gphh.evolution.tuning import tune
from gphh.evolution.variation import breed
from gphh.parallel import Pool
from gphh.rules.library import load_rule
from gphh.shop.instance import Split
from gphh.shop.scenario import load_scenario

SHOP = load_scenario("wt085", jobs=200, warmup=50)


def tree(formula):
    return flatten(load_rule(formula).formula)


def levels(node):
    return 1 + max(map(levels, node.args), default=0)


@pytest.fixture
def evaluator():
    return Evaluator(Pool(), 50.0, queue_limit=100)


def test_trees_fold_and_prune():
    assert tree("PT * (WINQ + 2)") == ("*", "PT", "+", "WINQ", 2.0)
    assert formula_of(tree("atc")) == load_rule("atc").formula
    assert folded(tree("2*(3*PT) + 1*W + (5 - 2)")) == tree("6*PT + W + 3")
    expected = ("PT", "WINQ + 2", "PT * WINQ", "PT * 2")
    assert set(prunings(tree("PT * (WINQ + 2)"))) == set(map(tree, expected))


def test_a_race_spends_its_later_heats_on_the_leaders_and_the_byes(evaluator):
    formulas = ["-PT", "PT", "PT/W + 0", "PT/W", "-PT/W"]
    first, second = (trials(SHOP, Split.TRAINING, [seed]) for seed in (1, 2))
    placings = evaluator.race(
        list(map(tree, formulas)), [Stage(5, first), Stage(3, second)], byes=1
    )
    assert [each.tree for each in placings] == [tree(formulas[at]) for at in (3, 2, 0, 1, 4)]
    assert evaluator.jobs == (5 + 3) * 250
    runs = [Simulator(SHOP.instance(seed, Split.TRAINING)) for seed in (1, 2)]
    total = sum(200 * run.objective(load_rule("spt")) for run in runs)
    assert placings[0].total == pytest.approx(total)


def test_one_lucky_race_does_not_unseat_an_elite_with_a_long_record():
    elite, lucky, better, cut_off = (("PT",), ("NPT",), ("WKR",), ("SL",))
    race = [Placing(better, 190.0), Placing(lucky, 199.0), Placing(elite, 200.0)]
    standings = updated({elite: Standing(1.0, 9)}, [*race, Placing(cut_off, np.inf)], 0.0)
    assert list(standings.items()) == [
        (better, (pytest.approx((1.01 + 0.95) / 2), 2)),
        (elite, (1.0, 10)),
        (lucky, (pytest.approx((1.01 + 0.995) / 2), 2)),
    ]
    assert updated({elite: Standing(1.0, 9)}, [Placing(elite, 0.0)], 0.0) == {}


def test_only_training_cuts_off_a_long_queue():
    strict = Evaluator(Pool(), 50.0, queue_limit=2)
    both = [*trials(SHOP, Split.TRAINING, [0]), *trials(SHOP, Split.VALIDATION, [0])]
    assert np.isinf(strict.scores([tree("PT")], both)).tolist() == [[True, False]]


def test_tournaments_of_seven_pick_the_top_eighth_on_average():
    with seeded("any"):
        winners = tournaments([(float(rank),) for rank in range(800)], 2000, 7)
    assert np.mean(winners) == pytest.approx(800 / 8, rel=0.1)


def test_the_papers_trees_keep_to_its_depths_and_have_no_constants(evaluator):
    ranked = []
    for generation in range(6):
        children = breed(evaluator, SHOP, PAPER, ranked, 100, seed=str(generation), seen=None)
        ranked = sorted((child.tree for child in children), key=len, reverse=True)
        depths = {levels(formula_of(each)) for each in ranked}
        assert depths == {2, 3, 4, 5, 6} if generation == 0 else max(depths) <= 8
        assert not any(map(constants, ranked))
    assert max(depths) == 8


def test_offspring_are_small_enough_and_choose_as_no_other_does(evaluator):
    parents = [tree("atc"), tree("PT*(PT + WIQ + 2*WAHEAD + 2*WINB + 6*BWK - WKR)/W")]
    probe = probe_of(SHOP, 50.0)
    seen = {key_of(probe.choices(parent)) for parent in parents}
    children = breed(evaluator, SHOP, DEFAULT, parents, 150, seed="any", seen=seen)
    everyone = parents + [child.tree for child in children]
    assert len({tuple(probe.choices(each)) for each in everyone}) == len(everyone) > 140
    assert max(formula_of(each).size for each in everyone) <= 45


@pytest.mark.parametrize("preset", [DEFAULT, PAPER], ids=["default", "paper"])
def test_a_population_of_random_trees_improves(evaluator, preset):
    settings, states = replace(preset, population=40, templates=False), [Population()]
    for _ in range(8):
        states.append(advance(evaluator, SHOP, settings, states[-1]))
    unseen = trials(SHOP, Split.TEST, [0, 1])
    first, last = (np.median(evaluator.scores(states[at].ranked, unseen)) for at in (1, -1))
    assert last < 0.85 * first


def test_both_surrogates_prefer_what_resembles_the_winners():
    probe, chance = probe_of(SHOP, 50.0), random.Random(0)
    ranked = [tree(f"{sign}PT/W + {chance.random():.2f}*NPT") for sign in "+" * 8 + "-" * 8]
    offspring = [tree("-PT/W"), tree("PT/W")]
    ranks = nearest_ranks(list(map(probe.choices, ranked)), list(map(probe.choices, offspring)))
    assert ranks[1] < 8 <= ranks[0]
    profiles = list(map(probe.profile, ranked)), list(map(probe.profile, offspring))
    weights = None
    for seed in range(5):
        losses, weights = predicted_losses(weights, *profiles, seed)
    assert losses[1] < 0.5 < losses[0]
    assert len(weights) == (560 + 1) * 64 + (64 + 1) * 64 + (64 + 1) * 32 + (32 + 1) * 2


def test_the_optimiser_finds_the_bottom_of_a_bowl():
    search, bottom = Adaptation(3, 16, seed=0), np.array([3.0, -2.0, 0.5])
    for _ in range(40):
        points = search.ask()
        search.tell(points, ((points - bottom) ** 2).sum(axis=1))
    assert search.mean == pytest.approx(bottom, abs=0.01)


def test_tuning_shrinks_a_harmful_term(evaluator):
    tuned = tune(evaluator, SHOP, tree("PT/W - 0.3*WINQ"), steps=15, instances=1, seed="any")
    assert [*constants(tuned).values()] < [0.1]


def test_shortening_drops_idle_parts_factors_and_ends_in_one_node(evaluator):
    padded = tree("max(PT*WIQ/W + PT*BWK/W, -7) + 0*TIS")
    forms = shorter_forms(evaluator, SHOP, padded, 1, "any")
    probe = probe_of(SHOP, 50.0)
    assert len(forms[0]) == len(tree("PT * (WIQ + BWK) / W"))
    assert probe.change(forms[0], probe.choices(padded)) == 0
    assert len(forms[-1]) == 1


def test_breeding_is_deaf_to_others_who_draw_from_the_global_generator():
    def trees(meddle):
        with genetics.seeded("same"):
            grower = genetics.Genetics(["PT", "W", "WKR"])
            grown = [(meddle(), grower.random_tree(2, 5))[1] for _ in range(10)]
            return genetics.tournaments(grown, 10, 2)

    assert trees(random.random) == trees(lambda: None)
