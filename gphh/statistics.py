"""Intervals and tests for results that were measured on the same instances."""

import math
from collections.abc import Sequence

import numpy as np

CONFIDENCE = 0.95


def margin(values: Sequence[float]) -> float:
    """Half the width of the mean's Student interval. NaN for a single value."""
    if len(values) < 2:
        return math.nan
    from scipy.special import stdtrit

    quantile = stdtrit(len(values) - 1, (1 + CONFIDENCE) / 2)
    return float(quantile * np.std(values, ddof=1) / math.sqrt(len(values)))


def ratio(objective: float, baseline: float) -> float:
    """1 where neither rule is ever late, and infinity where only the baseline is not."""
    if objective == baseline:
        return 1.0
    return objective / baseline if baseline else math.inf


def paired_ratio(values: Sequence[float], baseline: Sequence[float]) -> tuple[float, float]:
    """The ratio of the means, and its margin by the delta method. NaN if the baseline is 0."""
    if not (scale := float(np.mean(baseline))):
        return math.nan, math.nan
    share = float(np.mean(values)) / scale
    residuals = np.subtract(values, np.multiply(share, baseline))
    return share, margin(residuals.tolist()) / scale


def wilcoxon(values: Sequence[float], baseline: Sequence[float]) -> float:
    """The two-sided p-value of Wilcoxon's signed-rank test. NaN for a single pair."""
    if len(values) < 2:
        return math.nan
    if np.array_equal(values, baseline):
        return 1.0
    from scipy import stats

    return float(stats.wilcoxon(values, baseline).pvalue)
