"""The shops that a rule is evolved for, and how its results in them add up to one score."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from gphh.engine.simulator import Simulator
from gphh.evolution.terminals import Terminals
from gphh.rules.formula import Node
from gphh.rules.library import standard_rules
from gphh.rules.rule import Rule
from gphh.shop.instance import Floats, Instance, Source, Split

SURVEY_JOBS = 1500
SURVEY_INSTANCES = 6
"""Where there are several shops, their best standard rules are found on so many instances."""
POWER = 12
"""Of the mean over shops. With 1, a large gain in one shop would pay for losses in the others."""
LEEWAY = 0.05
"""This share of `spt`'s cost is added above and below, so that a ratio survives a cost of 0."""


class TrainingShop(NamedTuple):
    source: Source
    standard: Rule
    """The standard rule that did best here, on a few training instances."""
    leeway: float
    avoidable: float
    """The share of that rule's cost that would be gone if no job ever waited."""


@dataclass(frozen=True)
class Shops:
    """Small, hashable and picklable, since it travels with each task."""

    members: tuple[TrainingShop, ...]
    terminals: Terminals
    standards: tuple[Rule, ...]
    """The rules that the result is set against. The first is `spt`."""

    @classmethod
    def surveyed(cls, sources: Sequence[Source], terminals: Terminals) -> Shops:
        named = standard_rules({part for source in sources for part in source.parts}).items()
        rules = tuple(replace(rule, name=name, route=terminals.route) for name, rule in named)
        if terminals.routed or terminals.route:
            rules += (replace(rules[0], name="spt-wiq", route=Node("WIQ")),)
        instances = SURVEY_INSTANCES if len(sources) > 1 else 1
        return cls(tuple(_survey(each, rules, instances) for each in sources), terminals, rules)

    @property
    def several(self) -> bool:
        return len(self.members) > 1

    @property
    def avoidable(self) -> float:
        """About 1 for tardiness, and far less for flow time, most of which is the work itself."""
        return float(np.mean([shop.avoidable for shop in self.members]))

    def baseline(self, shop: TrainingShop) -> Rule:
        """What ratios refer to. With alternatives that is `spt-wiq`, as in the literature."""
        if self.several:
            return shop.standard
        return next((rule for rule in self.standards if rule.name == "spt-wiq"), self.standards[0])

    @property
    def baseline_name(self) -> str:
        return "the best standard rules" if self.several else self.baseline(self.members[0]).name

    def score(self, objectives: Floats, baselines: Floats) -> Floats:
        """[...] from mean `objectives` [..., shops]: those of one shop, or a mean of ratios."""
        if not self.several:
            return objectives[..., 0]
        leeway = np.array([shop.leeway for shop in self.members])
        ratios = (objectives + leeway) / (baselines + leeway)
        return np.mean(ratios**POWER, axis=-1) ** (1 / POWER)


def _survey(source: Source, rules: Sequence[Rule], count: int) -> TrainingShop:
    short = source.resized(jobs=min(source.jobs, SURVEY_JOBS))
    instances = [short.instance(seed, Split.TRAINING) for seed in range(count)]
    means = np.mean([list(map(Simulator(each).objective, rules)) for each in instances], axis=0)
    best, least = int(np.argmin(means)), np.mean(list(map(_without_waiting, instances)))
    avoidable = float(1 - least / means[best]) if means[best] > least else 1.0
    return TrainingShop(source, rules[best], LEEWAY * float(means[0]) or 1e-9, avoidable)


def _without_waiting(instance: Instance) -> float:
    modes = instance.modes
    quickest = np.minimum.reduceat(modes.duration, modes.bounds[:-1])
    return instance.evaluate(instance.release + np.add.reduceat(quickest, instance.routes[:-1]))
