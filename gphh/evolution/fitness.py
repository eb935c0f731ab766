"""Scoring trees by simulation. Workers get seeds, and make and keep the instances themselves."""

import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import chain, pairwise
from typing import NamedTuple, cast

import numpy as np

from gphh.engine.simulator import Simulator
from gphh.evolution.trees import Tree, formula_of
from gphh.parallel import Pool
from gphh.rules.rule import Rule
from gphh.shop.instance import Floats, Source, Split

SPT: Tree = ("/", "PT", "W")
"""The baseline of every ratio."""
TASKS_PER_WORKER = 4
TREES_PER_TASK = 25
"""Or about so. With longer tasks, workers would stand idle while the last one ends."""


class Trial(NamedTuple):
    """An instance, by its recipe."""

    source: Source
    split: Split
    seed: int


def trials(source: Source, split: Split, seeds: Sequence[int]) -> list[Trial]:
    return [Trial(source, split, seed) for seed in seeds]


class Stage(NamedTuple):
    """One stage of a race: so many of the leaders run on these instances."""

    entrants: int
    trials: Sequence[Trial]


class Placing(NamedTuple):
    tree: Tree
    total: float
    """The objective, summed over the stages that the tree ran in."""


@dataclass
class Evaluator:
    pool: Pool
    mean_time: float
    queue_limit: int
    """A training run is cut off, and scores infinity, once a queue is longer than this."""
    on_progress: Callable[[], None] = lambda: None
    jobs: int = 0
    """How many jobs have been simulated so far."""

    def scores(self, trees: Sequence[Tree], trials: Sequence[Trial]) -> Floats:
        """[trees, trials] The objective of each tree on each instance."""
        distinct = list(dict.fromkeys(trees))
        shares = min(-(-TASKS_PER_WORKER * self.pool.size // len(trials)), len(distinct))
        shares = max(shares, len(distinct) // TREES_PER_TASK)
        bounds = np.linspace(0, len(distinct), shares + 1).astype(int)
        tasks = [
            _Task(trial, distinct[begin:end], self.mean_time, self.queue_limit)
            for trial in trials
            for begin, end in pairwise(bounds)
        ]
        found = []
        for task, scores in zip(tasks, self.pool.map(_simulate, tasks), strict=True):
            found.append(scores)
            self.jobs += len(scores) * (task.trial.source.warmup + task.trial.source.jobs)
            self.on_progress()
        table = np.reshape(list(chain(*found)), (len(trials), len(distinct))).T
        row = {tree: index for index, tree in enumerate(distinct)}
        return table[[row[tree] for tree in trees]]

    def race(
        self, trees: Sequence[Tree], stages: Sequence[Stage], *, byes: int = 0, node_cost: float = 0
    ) -> list[Placing]:
        """`trees` from best to worst, where only the leaders go on to the next stage.

        The first `byes` trees run in every stage. Each node handicaps a tree by the share
        `node_cost` of its total, and of two that tie, the smaller leads.
        """
        totals = np.zeros(len(trees))
        handicaps = 1 + node_cost * np.array([len(tree) for tree in trees])
        order = list(range(len(trees)))
        for stage in stages:
            order.sort(key=lambda index: index >= byes)
            running, out = order[: stage.entrants], order[stage.entrants :]
            scores = self.scores([trees[index] for index in running], stage.trials)
            totals[running] += scores @ [trial.source.jobs for trial in stage.trials]
            marks = totals * handicaps
            order = sorted(running, key=lambda index: (marks[index], len(trees[index]))) + out
        return [Placing(trees[index], float(totals[index])) for index in order]


class _Task(NamedTuple):
    trial: Trial
    trees: Sequence[Tree]
    mean_time: float
    queue_limit: int


def _simulate(task: _Task) -> list[float]:
    simulator = _simulator(task.trial, threading.get_ident())
    limit = task.queue_limit if task.trial.split == Split.TRAINING else None
    rules = (Rule(formula_of(tree), mean_time=task.mean_time) for tree in task.trees)
    return [simulator.objective(rule, queue_limit=limit) for rule in rules]


def _lay_out(trial: Trial, thread: int) -> Simulator:
    """A simulator has working memory, so the threads of a Dask worker must not share one."""
    return Simulator(trial.source.instance(trial.seed, trial.split))


_simulator = cast(Callable[[Trial, int], Simulator], lru_cache(maxsize=4)(_lay_out))
