"""One generation: breed, screen, race. It depends on the settings and the last state alone."""

import math
import random
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gphh.evolution.fitness import SPT, Evaluator, Placing, Stage, trials
from gphh.evolution.settings import EvolutionSettings
from gphh.evolution.shortening import cut_down, pruned
from gphh.evolution.starts import starting_trees
from gphh.evolution.surrogates import SURPLUS, key_of, nearest_ranks, probe_of
from gphh.evolution.trees import Tree
from gphh.evolution.tuning import tune
from gphh.evolution.variation import Child, breed
from gphh.shop.instance import Source, Split

DOUBT = 1.01
"""A newcomer starts as if it had run one race, this far behind the elites."""


class Standing(NamedTuple):
    mark: float
    """Its mean total, on a scale that the elites carry from one race to the next."""
    races: int


def updated(
    elites: Mapping[Tree, Standing], finalists: Sequence[Placing], node_cost: float
) -> dict[Tree, Standing]:
    """The standings of `finalists`, who all ran on the same instances, best first.

    Empty where the race gives no scale: when no rule was late, or all were cut off.
    """
    totals = {tree: total for tree, total in finalists if math.isfinite(total)}
    known = {tree: elites[tree] for tree in totals if tree in elites}
    known = known or {tree: Standing(1.0, 1) for tree in list(totals)[:1]}
    if not any(totals[tree] for tree in known):
        return {}
    marks = sum(standing.mark for standing in known.values())
    scale = sum(totals[tree] for tree in known) / marks
    standings = {}
    for tree, total in totals.items():
        mark, races = known.get(tree, Standing(DOUBT * marks / len(known), 1))
        standings[tree] = Standing((mark * races + total / scale) / (races + 1), races + 1)
    order = sorted(standings, key=lambda tree: standings[tree].mark * (1 + node_cost * len(tree)))
    return {tree: standings[tree] for tree in order}


REMEMBERED = 5000
"""How many behaviours count as already tried."""
INTERVAL = 10
"""The champion is tuned once in so many generations, and pruned halfway between."""
MOST_STEPS = 100
SHORT_JOBS = 500


class Champion(NamedTuple):
    tree: Tree
    ratio: float
    """Its objective over that of `spt`, on the generation's own training instances."""


@dataclass(frozen=True, eq=False)
class Population:
    ranked: tuple[Tree, ...] = ()
    """The population, best first."""
    standings: tuple[Standing, ...] = ()
    """Those of the elites, who come first in `ranked`."""
    champions: tuple[Champion, ...] = ()
    """The best tree of each generation so far."""
    seen: tuple[int, ...] = ()
    """The keys of the behaviours tried lately."""
    weights: NDArray[np.float32] | None = None
    """The neural surrogate."""


def advance(
    evaluator: Evaluator, source: Source, settings: EvolutionSettings, state: Population
) -> Population:
    generation = len(state.champions)
    seed = f"{settings.seed} {generation}"
    kept = _kept(evaluator, source, settings, state, seed)
    byes = len(kept) if generation else 0
    if settings.shortening and generation % INTERVAL == INTERVAL // 2:
        kept += cut_down(evaluator, source, kept[0], 1, f"{seed} prune")[: settings.population // 8]

    count = max(settings.population - len(kept), 0)
    screening = settings.surrogate != "none" and generation > 0
    seen = set(state.seen) if settings.distinct or screening else None
    bred = count * SURPLUS if screening else count
    children = breed(evaluator, source, settings, state.ranked, bred, seed=seed, seen=seen)
    weights = state.weights
    if screening and children:
        children, weights = _screen(evaluator, source, settings, state, children)
    children = children[:count]

    stages = _stages(source, settings, len(kept) + len(children), random.Random(f"{seed} race"))
    entrants = kept + [child.tree for child in children]
    placings = evaluator.race(entrants, stages, byes=byes, node_cost=settings.node_cost)
    standings = {}
    if settings.racing:
        elites = dict(zip(state.ranked, state.standings, strict=False))
        standings = updated(elites, placings[: stages[-1].entrants], settings.node_cost)
    ranked = (*standings, *(tree for tree, _ in placings if tree not in standings))
    total = next(total for tree, total in placings if tree == ranked[0])
    (baseline,) = evaluator.race([SPT], stages)
    keys = [key_of(child.choices) for child in children if child.choices is not None]
    return Population(
        ranked=ranked,
        standings=tuple(standings.values())[: settings.elites],
        champions=(*state.champions, Champion(ranked[0], ratio(total, baseline.total))),
        seen=(*state.seen, *keys)[-REMEMBERED:],
        weights=weights,
    )


def ratio(objective: float, baseline: float) -> float:
    """1 where neither rule is ever late, and infinity where only the baseline is not."""
    if objective == baseline:
        return 1.0
    return objective / baseline if baseline else float("inf")


def _kept(
    evaluator: Evaluator, source: Source, settings: EvolutionSettings, state: Population, seed: str
) -> list[Tree]:
    """The trees that are not bred: those to start from, or the elites and a tuned champion."""
    if not state.ranked:
        starts = starting_trees(settings, evaluator.mean_time)
        if settings.tuning:  # Rough weights would put a good shape out of the first race.
            steps = min(settings.population // 3, MOST_STEPS)
            for tree in settings.seed_rules:
                starts.append(tune(evaluator, source, tree, steps=steps, instances=3, seed=seed))
        if settings.shortening:  # Out goes, for one, a division by a weight that is always 1.
            starts = [pruned(probe_of(source, evaluator.mean_time), tree) for tree in starts]
        return list(dict.fromkeys(starts))
    kept = list(state.ranked[: settings.elites])
    if settings.tuning and len(state.champions) % INTERVAL == 0:
        steps = settings.population // 12
        kept.append(tune(evaluator, source, kept[0], steps=steps, instances=2, seed=f"{seed} tune"))
    return kept


def _screen(
    evaluator: Evaluator,
    source: Source,
    settings: EvolutionSettings,
    state: Population,
    children: list[Child],
) -> tuple[list[Child], NDArray[np.float32] | None]:
    """`children` with the most promising first, and the network's new weights."""
    probe = probe_of(source, evaluator.mean_time)
    weights = None
    if settings.surrogate == "neural":
        from gphh.evolution.classifier import predicted_losses

        seed = random.Random(f"{settings.seed} {len(state.champions)} network").getrandbits(32)
        known = [probe.profile(tree) for tree in state.ranked]
        new = [probe.profile(child.tree) for child in children]
        guesses, weights = predicted_losses(state.weights, known, new, seed)
    else:
        choices = [child.choices for child in children if child.choices is not None]
        guesses = nearest_ranks([probe.choices(tree) for tree in state.ranked], choices)
    return [children[index] for index in np.argsort(guesses, kind="stable")], weights


def _stages(
    source: Source, settings: EvolutionSettings, field: int, chance: random.Random
) -> list[Stage]:
    """New training instances, so that no rule can learn them by heart."""
    seeds = [chance.getrandbits(32) for _ in range(5)]
    if not settings.racing:
        return [Stage(field, trials(source, Split.TRAINING, seeds[:1]))]
    jobs = max(source.jobs // 4, min(source.jobs, SHORT_JOBS))
    short = source.resized(jobs=jobs, warmup=source.warmup * jobs // source.jobs)
    return [
        Stage(field, trials(short, Split.TRAINING, seeds[:1])),
        Stage(field // 5 + settings.elites + 2, trials(source, Split.TRAINING, seeds[1:2])),
        Stage(field // 20 + settings.elites + 2, trials(source, Split.TRAINING, seeds[2:])),
    ]
