import math

import numpy as np
import pytest

from gphh.statistics import margin, paired_ratio, wilcoxon


def test_the_margin_of_a_worked_case():
    # The variance is 10/4, and Student's t at 4 degrees of freedom is 2.7764.
    assert margin([1, 2, 3, 4, 5]) == pytest.approx(2.7764 * math.sqrt(2.5 / 5), rel=1e-4)
    assert margin([7, 7, 7]) == 0


def test_the_paired_ratio_of_a_worked_case():
    # 10/20 leaves the residuals −1, 0 and 1, whose variance is 1. At 2 degrees t is 4.3027.
    ratio, half_width = paired_ratio([4, 10, 16], [10, 20, 30])
    assert ratio == 0.5
    assert half_width == pytest.approx(4.3027 * math.sqrt(1 / 3) / 20, rel=1e-4)
    assert paired_ratio([5, 10, 15], [10, 20, 30]) == (0.5, 0)


def test_the_ratios_interval_covers_the_truth_19_times_in_20():
    random, covered = np.random.default_rng(0), 0
    for _ in range(1000):
        baseline = random.normal(100, 20, 30)
        ratio, half_width = paired_ratio(0.8 * baseline + random.normal(0, 5, 30), baseline)
        covered += abs(ratio - 0.8) <= half_width
    assert 930 <= covered <= 970


@pytest.mark.parametrize(
    ("differences", "as_extreme"),
    [([1, 2, 3, 4, 5, 6], 1), ([-1, 2, 3, 4, 5, 6], 2), ([1, 2, -3, 4, 5, 6], 5)],
)
def test_wilcoxon_counts_the_sign_patterns(differences, as_extreme):
    # Of the 64 ways to sign six ranks, so many have negative ranks that sum to no more than these.
    values, baseline = [10 + each for each in differences], [10] * 6
    assert wilcoxon(values, baseline) == pytest.approx(2 * as_extreme / 64)
    assert wilcoxon(baseline, values) == pytest.approx(2 * as_extreme / 64)


def test_what_the_values_cannot_tell():
    assert wilcoxon([1, 2, 3], [1, 2, 3]) == 1
    unknown = [margin([3]), wilcoxon([1], [2]), paired_ratio([1], [2])[1]]
    assert np.isnan([*unknown, *paired_ratio([1, 2], [0, 0])]).all()
