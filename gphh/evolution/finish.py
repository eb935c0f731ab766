"""After the last generation: choose on validation instances, tune, shorten, and keep the front."""

import math
from typing import NamedTuple

from gphh.evolution.fitness import SPT, Evaluator, Stage, trials
from gphh.evolution.population import Population, ratio
from gphh.evolution.settings import EvolutionSettings
from gphh.evolution.shortening import CUTS, shorter_forms, tidied
from gphh.evolution.starts import starting_trees
from gphh.evolution.surrogates import probe_of
from gphh.evolution.trees import Tree, formula_of
from gphh.evolution.tuning import SAMPLES, tune
from gphh.rules.library import MANUAL_RULES
from gphh.rules.rule import Rule
from gphh.rules.syntax.parts import name_repeats
from gphh.shop.instance import Source, Split

CONTENDERS = 8
"""So many of the last generation's best compete to win, and as many earlier champions."""
FINALISTS = 4


class Effort(NamedTuple):
    """How thorough the finish is. It grows with the search, so that a small run stays quick."""

    validation: int
    test: int
    pruning: int
    """Instances for each step of pruning."""
    tuning: int
    """Instances for each step of tuning."""
    tuning_steps: int

    @classmethod
    def after(cls, settings: EvolutionSettings, generations: int) -> "Effort":
        trees = settings.population * generations
        tuning = max(math.isqrt(trees // 480), 1)
        return cls(
            validation=min(max(trees // 200, 4), 100),
            test=min(max(trees // 150, 5), 100),
            pruning=min(max(trees // 1500, 1), 20) * settings.shortening,
            tuning=tuning,
            tuning_steps=trees // (5 * SAMPLES * tuning) * settings.tuning,
        )

    @property
    def simulations(self) -> int:
        """About how many it takes, counting a short or manual rule as half."""
        forms = 12 if self.pruning else 2
        return (
            self.validation * (CONTENDERS // 2 + FINALISTS + forms)
            + self.test * (forms + len(MANUAL_RULES)) // 2
            + self.pruning * CUTS * forms
            + self.tuning * self.tuning_steps * SAMPLES
        )


class Validated(NamedTuple):
    tree: Tree
    ratio: float
    """Its objective over that of `spt` on the validation instances."""


def rule_of(tree: Tree, mean_time: float) -> Rule:
    return name_repeats(Rule(formula_of(tree), mean_time=mean_time))


def finish(
    evaluator: Evaluator, source: Source, settings: EvolutionSettings, state: Population
) -> list[Validated]:
    """The front: from the smallest tree to the best, each better than all smaller ones."""
    effort = Effort.after(settings, len(state.champions))
    validation = trials(source, Split.VALIDATION, range(effort.validation))
    field, first = _contenders(settings, state, evaluator.mean_time), effort.validation // 4
    stages = [Stage(len(field), validation[:first]), Stage(FINALISTS, validation[first:])]
    placings = evaluator.race(field, stages)
    forms = [placings[0].tree]
    if settings.tuning:
        steps, seed = effort.tuning_steps, f"{settings.seed} tune"
        tuned = tune(evaluator, source, forms[0], steps=steps, instances=effort.tuning, seed=seed)
        forms.append(tuned)
    if settings.shortening:
        forms += shorter_forms(
            evaluator, source, forms[-1], effort.pruning, f"{settings.seed} prune"
        )
        forms.append(tidied(probe_of(source, evaluator.mean_time), forms[0]))
        forms += [SPT] if len(SPT) <= settings.max_nodes else []
    else:
        forms += [placing.tree for placing in placings[1:FINALISTS]]
    baseline, *means = evaluator.scores([SPT, *forms], validation).mean(axis=1).tolist()
    sizes = [rule_of(tree, evaluator.mean_time).nodes for tree in forms]
    front, best = [], math.inf
    for index in sorted(range(len(forms)), key=lambda index: (sizes[index], means[index])):
        if means[index] < best:
            best = means[index]
            front.append(Validated(forms[index], ratio(best, baseline)))
    return front


def _contenders(settings: EvolutionSettings, state: Population, mean_time: float) -> list[Tree]:
    """The trees that the run started from compete too, so that it never ends up behind them."""
    champions = list(dict.fromkeys(champion.tree for champion in reversed(state.champions)))
    spread = champions[:: -(-len(champions) // CONTENDERS)]
    starts = starting_trees(settings, mean_time)[: len(settings.seed_rules) + 1]
    return list(dict.fromkeys([*state.ranked[:CONTENDERS], *spread, *starts]))
