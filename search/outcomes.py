"""Rollouts' tardiness and robustness, summed for each choice and scaled to the range seen."""

from __future__ import annotations

import numpy as np

from gphh.engine.jit.compiler import inline, kernel
from gphh.engine.jit.records import Record


class Ranges(Record):
    """The extremes among a search's rollouts."""

    least_tardiness: float
    most_tardiness: float
    least_robustness: float
    most_robustness: float


class Tally(Record):
    """The rollouts that went through one choice. Sums stay raw, since the ranges move."""

    visits: int
    tardiness: float
    robustness: float
    position: int  # of the chosen job in its queue
    operation: int


def reset_ranges(ranges: Ranges) -> None:
    ranges["least_tardiness"] = ranges["least_robustness"] = np.inf
    ranges["most_tardiness"] = ranges["most_robustness"] = -np.inf


@inline
def widen(ranges: Ranges, tardiness: float, robustness: float) -> None:
    ranges.least_tardiness = min(ranges.least_tardiness, tardiness)
    ranges.most_tardiness = max(ranges.most_tardiness, tardiness)
    ranges.least_robustness = min(ranges.least_robustness, robustness)
    ranges.most_robustness = max(ranges.most_robustness, robustness)


@inline
def count(tally: Tally, tardiness: float, robustness: float) -> None:
    tally.visits += 1
    tally.tardiness += tardiness
    tally.robustness += robustness


@kernel
def normalised(ranges: Ranges, tally: Tally) -> tuple[float, float]:
    """q and ρ: a choice's means, from the worst rollout (0) to the best (1). NaN if untried."""
    if tally.visits == 0:
        return np.nan, np.nan
    tardiness, robustness = tally.tardiness / tally.visits, tally.robustness / tally.visits
    return (
        1.0 - _share(tardiness, ranges.least_tardiness, ranges.most_tardiness),
        _share(robustness, ranges.least_robustness, ranges.most_robustness),
    )


@inline
def _share(value: float, least: float, most: float) -> float:
    """Where `value` lies in a range. One that is no more than rounding tells nothing apart."""
    if most - least <= 1e-9 * max(abs(least), abs(most)):
        return 0.5
    return min(max((value - least) / (most - least), 0.0), 1.0)
