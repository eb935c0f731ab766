"""One generation: breed, screen, race. It depends on the settings and the last state alone."""

import random
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gphh.evolution.behaviour import key_of, probe_of
from gphh.evolution.constants import tune
from gphh.evolution.fitness import SPT, Heat, Judge, trials
from gphh.evolution.settings import Settings
from gphh.evolution.shortening import cut_down, pruned
from gphh.evolution.standings import Standing, updated
from gphh.evolution.starts import starting_trees
from gphh.evolution.surrogates import SURPLUS, nearest_ranks
from gphh.evolution.trees import Tree
from gphh.evolution.variation import Child, breed
from gphh.shop.instance import Source, Split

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
class State:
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


def advance(judge: Judge, source: Source, settings: Settings, state: State) -> State:
    generation = len(state.champions)
    seed = f"{settings.seed} {generation}"
    kept = _kept(judge, source, settings, state, seed)
    byes = len(kept) if generation else 0
    if settings.shortening and generation % INTERVAL == INTERVAL // 2:
        kept += cut_down(judge, source, kept[0], 1, f"{seed} prune")[: settings.population // 8]

    count = max(settings.population - len(kept), 0)
    screening = settings.surrogate != "none" and generation > 0
    seen = set(state.seen) if settings.distinct or screening else None
    bred = count * SURPLUS if screening else count
    children = breed(judge, source, settings, state.ranked, bred, seed=seed, seen=seen)
    weights = state.weights
    if screening and children:
        children, weights = _screen(judge, source, settings, state, children)
    children = children[:count]

    heats = _heats(source, settings, len(kept) + len(children), random.Random(f"{seed} race"))
    entrants = kept + [child.tree for child in children]
    placings = judge.race(entrants, heats, byes=byes, node_cost=settings.node_cost)
    standings = {}
    if settings.racing:
        elites = dict(zip(state.ranked, state.standings, strict=False))
        standings = updated(elites, placings[: heats[-1].entrants], settings.node_cost)
    ranked = (*standings, *(tree for tree, _ in placings if tree not in standings))
    total = next(total for tree, total in placings if tree == ranked[0])
    (baseline,) = judge.race([SPT], heats)
    keys = [key_of(child.choices) for child in children if child.choices is not None]
    return State(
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


def _kept(judge: Judge, source: Source, settings: Settings, state: State, seed: str) -> list[Tree]:
    """The trees that are not bred: those to start from, or the elites and a tuned champion."""
    if not state.ranked:
        starts = starting_trees(settings, judge.mean_time)
        if settings.tuning:  # Rough weights would put a good shape out of the first race.
            steps = min(settings.population // 3, MOST_STEPS)
            for tree in settings.seed_rules:
                starts.append(tune(judge, source, tree, steps=steps, instances=3, seed=seed))
        if settings.shortening:  # Out goes, for one, a division by a weight that is always 1.
            starts = [pruned(probe_of(source, judge.mean_time), tree) for tree in starts]
        return list(dict.fromkeys(starts))
    kept = list(state.ranked[: settings.elites])
    if settings.tuning and len(state.champions) % INTERVAL == 0:
        steps = settings.population // 12
        kept.append(tune(judge, source, kept[0], steps=steps, instances=2, seed=f"{seed} tune"))
    return kept


def _screen(
    judge: Judge, source: Source, settings: Settings, state: State, children: list[Child]
) -> tuple[list[Child], NDArray[np.float32] | None]:
    """`children` with the most promising first, and the network's new weights."""
    probe = probe_of(source, judge.mean_time)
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


def _heats(source: Source, settings: Settings, field: int, chance: random.Random) -> list[Heat]:
    """New training instances, so that no rule can learn them by heart."""
    seeds = [chance.getrandbits(32) for _ in range(5)]
    if not settings.racing:
        return [Heat(field, trials(source, Split.TRAINING, seeds[:1]))]
    jobs = max(source.jobs // 4, min(source.jobs, SHORT_JOBS))
    short = source.resized(jobs=jobs, warmup=source.warmup * jobs // source.jobs)
    return [
        Heat(field, trials(short, Split.TRAINING, seeds[:1])),
        Heat(field // 5 + settings.elites + 2, trials(source, Split.TRAINING, seeds[1:2])),
        Heat(field // 20 + settings.elites + 2, trials(source, Split.TRAINING, seeds[2:])),
    ]
