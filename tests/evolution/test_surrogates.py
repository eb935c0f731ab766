import numpy as np
import pytest
from small_evolution import shops_of, tree

from gphh.evolution.classifier import predicted_losses
from gphh.evolution.surrogates import nearest_ranks, probe_of, regressed_ranks

RANKED = [tree(f"{sign}PT/W + {n % 8 / 8}*NPT") for n, sign in enumerate("+" * 8 + "-" * 8)]
OFFSPRING = [tree("-PT/W + 0.1*WINQ"), tree("PT/W + 0.1*WINQ")]


@pytest.mark.parametrize("guess", [nearest_ranks, regressed_ranks])
def test_what_resembles_the_winners_is_ranked_first(guess):
    probe = probe_of(shops_of("wt085"))
    worse, better = guess(list(map(probe.choices, RANKED)), list(map(probe.choices, OFFSPRING)))
    assert better < worse


def test_the_regression_prefers_the_good_choices_of_two_trees_to_those_of_either():
    # Choice 1 is the better one in each decision, and no known tree has it throughout.
    ranked = [np.array(each, np.uint8) for each in ([1, 1, 0, 0], [0, 0, 1, 1], [0, 0, 0, 0])]
    both, first, neither = regressed_ranks(ranked, [np.ones(4, np.uint8), ranked[0], ranked[2]])
    assert both < first < neither


def test_the_papers_network_learns_which_trees_lose():
    probe, weights = probe_of(shops_of("wt085")), None
    profiles = list(map(probe.profile, RANKED)), list(map(probe.profile, OFFSPRING))
    for seed in range(5):
        losses, weights = predicted_losses(weights, *profiles, seed)
    assert losses[1] < 0.5 < losses[0]
    assert len(weights) == (560 + 1) * 64 + (64 + 1) * 64 + (64 + 1) * 32 + (32 + 1) * 2


def test_each_formula_of_a_pair_is_tried_on_decisions_of_its_own_kind():
    probe, pair = probe_of(shops_of("flex-wt085")), tree("PT", "WIQ")
    # All jobs in a queue see the same WIQ, and all alternatives of an operation the same PT.
    assert not probe.change(pair, tree("PT + WIQ", "PT + WIQ"))
    assert probe.change(pair, tree("-PT", "WIQ")) > 0.5 < probe.change(pair, tree("PT", "-WIQ"))
