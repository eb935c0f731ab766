"""Scoring trees by simulation. Workers get seeds, and make and keep the instances themselves."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import chain, pairwise
from typing import NamedTuple

import numpy as np

from gphh.engine.simulator import Simulator
from gphh.evolution.shops import Shops
from gphh.evolution.terminals import Terminals
from gphh.evolution.trees import Tree
from gphh.parallel import Pool, per_thread
from gphh.rules.rule import Rule
from gphh.shop.instance import Floats, Source, Split

BASELINE: Tree = ()
"""Stands for the rule that each shop's ratios refer to."""
TASKS_PER_WORKER = 4
TREES_PER_TASK = 25
"""Or about so. With longer tasks, workers would stand idle while the last one ends."""
FEWEST_JOBS = 500
"""An instance is not shortened to fewer recorded jobs."""


class Batch(NamedTuple):
    """For each seed, one instance of each shop."""

    split: Split
    seeds: Sequence[int]
    length: float = 1.0
    """As a share of the usual number of jobs."""

    def sized(self, source: Source) -> Source:
        jobs = max(int(source.jobs * self.length), min(source.jobs, FEWEST_JOBS))
        return source.resized(jobs=jobs, warmup=source.warmup * jobs // source.jobs)


class Stage(NamedTuple):
    """One stage of a race: so many of the leaders run on these instances."""

    entrants: int
    batch: Batch


class Placing(NamedTuple):
    tree: Tree
    score: float
    """Over the stages that the tree ran in."""
    baseline: float
    """The baseline's, over the same."""


@dataclass
class Evaluator:
    pool: Pool
    shops: Shops
    queue_limit: int
    """A training run is cut off, and scores infinity, once a queue is longer than this.

    Any other run gets five times as long, and the baseline's always ends.
    """
    on_progress: Callable[[], None] = lambda: None
    jobs: int = 0
    """How many jobs have been simulated so far."""

    def objectives(self, entrants: Sequence[Tree | Rule], batch: Batch) -> Floats:
        """[entrants, seeds, shops]"""
        shops, distinct = self.shops, list(dict.fromkeys(entrants))
        instances = len(batch.seeds) * len(shops.members)
        shares = min(-(-TASKS_PER_WORKER * self.pool.size // instances), len(distinct))
        bounds = np.linspace(0, len(distinct), max(shares, len(distinct) // TREES_PER_TASK) + 1)
        limit = self.queue_limit * (1 if batch.split == Split.TRAINING else 5)
        tasks = [
            _Runs(
                (batch.sized(shop.source), seed, batch.split),
                [each or shop.baseline for each in distinct[begin:end]],
                shop.baseline,
                shops.terminals,
                limit,
            )
            for seed in batch.seeds
            for shop in shops.members
            for begin, end in pairwise(bounds.astype(int))
        ]
        found = []
        for task, objectives in zip(tasks, self.pool.map(_simulate, tasks), strict=True):
            found.append(objectives)
            source = task.instance[0]
            self.jobs += len(objectives) * (source.warmup + source.jobs)
            self.on_progress()
        table = np.reshape(list(chain(*found)), (len(batch.seeds), -1, len(distinct)))
        row = {entrant: index for index, entrant in enumerate(distinct)}
        return table.transpose(2, 0, 1)[[row[entrant] for entrant in entrants]]

    def scores(self, trees: Sequence[Tree], batch: Batch) -> Floats:
        """[trees] Over the whole batch."""
        means = self.objectives([*trees, BASELINE] if self.shops.several else trees, batch).mean(1)
        return self.shops.score(means[: len(trees)], means[-1])

    def race(
        self, trees: Sequence[Tree], stages: Sequence[Stage], *, byes: int = 0, node_cost: float = 0
    ) -> list[Placing]:
        """`trees` from best to worst, where only the leaders go on to the next stage.

        The first `byes` trees run in every stage. Each node handicaps a tree by the share
        `node_cost` of its score, and of two that tie, the smaller leads.
        """
        field, jobs = [*trees, BASELINE], 0
        totals = np.zeros((len(field), len(self.shops.members)))
        placings: dict[int, Placing] = {}
        order = list(range(len(trees)))

        def handicapped(index: int) -> tuple[float, int]:
            return placings[index].score * (1 + node_cost * len(trees[index])), len(trees[index])

        for entrants, batch in stages:
            order.sort(key=lambda index: index >= byes)
            running, out = order[:entrants], order[entrants:]
            rows, weight = [*running, -1], batch.sized(self.shops.members[0].source).jobs
            totals[rows] += weight * self.objectives([field[row] for row in rows], batch).sum(1)
            jobs += weight * len(batch.seeds)
            *scores, baseline = self.shops.score(totals[rows] / jobs, totals[-1] / jobs).tolist()
            for index, score in zip(running, scores, strict=True):
                placings[index] = Placing(trees[index], score, baseline)
            order = sorted(running, key=handicapped) + out
        return [placings[index] for index in order]


class _Runs(NamedTuple):
    instance: tuple[Source, int, Split]
    entrants: Sequence[Tree | Rule]
    baseline: Rule
    terminals: Terminals
    queue_limit: int


def _simulate(task: _Runs) -> list[float]:
    simulator = _simulator(*task.instance)
    rules = (
        each if isinstance(each, Rule) else task.terminals.rule(each) for each in task.entrants
    )
    return [
        simulator.objective(rule, queue_limit=None if rule == task.baseline else task.queue_limit)
        for rule in rules
    ]


@per_thread
def _simulator(source: Source, seed: int, split: Split) -> Simulator:
    return Simulator(source.instance(seed, split))
