"""Rules alone against Tables 1 and 3 of the DyRo-MCTS paper (Chen, Mei, Zhang and Zhang)."""

import pytest

import gphh

FITTED_LOAD = 0.85 * 50 / 49.5
"""The paper's shop is this busy where its label says 0.85."""
PUBLISHED = {
    "t085": {"random": 919.51, "spt": 509.46, "paper-cr": 885.33, "holthaus2": 489.04},
    "wt085": {"swinq": 1366.82, "sl": 1607.91, "paper-atc": 1043.77, "holthaus1": 1568.72},
}


@pytest.mark.parametrize("scenario", PUBLISHED)
def test_rules_alone_score_as_published(scenario):
    cells = PUBLISHED[scenario]
    found = gphh.compare(*cells, scenario=scenario, utilisation=FITTED_LOAD, instances=40)
    means = {result.rule: result.mean for result in found.results}
    assert means == pytest.approx(cells, rel=0.08)
