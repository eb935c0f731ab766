"""A whole run: generations until their number or the time is up, then the finish and the test."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from gphh.evolution.finish import Effort, Validated, finish
from gphh.evolution.fitness import Evaluator, trials
from gphh.evolution.population import Population, advance
from gphh.evolution.settings import EvolutionSettings
from gphh.evolution.surrogates import probe_of
from gphh.evolution.trees import flatten
from gphh.parallel import Pool
from gphh.progress import Progress, silent
from gphh.rules.library import MANUAL_RULES, builtin_rule
from gphh.shop.instance import Floats, Source, Split

MARGIN = 1.25
"""The finish simulates the best trees, which are the slowest, so more time is set aside for it."""


class Tested(NamedTuple):
    state: Population
    front: list[Validated]
    front_scores: Floats
    """[front, test instances]"""
    manual_scores: Floats
    """[manual rules, test instances]"""


@dataclass
class EvolutionRun:
    source: Source
    settings: EvolutionSettings
    mean_time: float
    state: Population
    """Always that of a whole generation, also after an interrupt."""
    deadline: float | None = None
    """The time on `clock` by which the run should be over."""
    on_generation: Callable[[Population], None] = lambda state: None
    progress: Progress = silent
    clock: Callable[[], float] = time.monotonic

    def complete(self, pool: Pool) -> Tested:
        limit = probe_of(self.source, self.mean_time).queue_limit
        evaluator = Evaluator(pool, self.mean_time, limit)
        pace = _Pace(self, evaluator)
        evaluator.on_progress = pace.report
        while len(self.state.champions) < self.settings.generations and pace.allows_another():
            self.state = advance(evaluator, self.source, self.settings, self.state)
            self.on_generation(self.state)
        pace.begin_finish()
        front = finish(evaluator, self.source, self.settings, self.state)
        count = Effort.after(self.settings, len(self.state.champions)).test
        manual = [flatten(builtin_rule(name).formula) for name in MANUAL_RULES]
        trees = [member.tree for member in front] + manual
        scores = evaluator.scores(trees, trials(self.source, Split.TEST, range(count)))
        return Tested(self.state, front, scores[: len(front)], scores[len(front) :])


class _Pace:
    """Foresees the work that is left from the work done, for the deadline and for the display."""

    def __init__(self, run: EvolutionRun, evaluator: Evaluator) -> None:
        self.run, self.evaluator = run, evaluator
        self.began = run.clock()
        self.resumed_at = len(run.state.champions)
        self.size = run.source.warmup + run.source.jobs
        self.per_generation = float(run.settings.population * self.size)
        self.searched: int | None = None

    def allows_another(self) -> bool:
        done = len(self.run.state.champions)
        if done == self.resumed_at:
            return True
        self.per_generation = self.evaluator.jobs / (done - self.resumed_at)
        if self.run.deadline is None:
            return True
        now = self.run.clock()
        needed = self.per_generation + MARGIN * self._finish_jobs(done + 1)
        return now + needed * (now - self.began) / self.evaluator.jobs <= self.run.deadline

    def begin_finish(self) -> None:
        self.searched = self.evaluator.jobs

    def report(self) -> None:
        run, jobs = self.run, self.evaluator.jobs
        done = len(run.state.champions)
        if self.searched is None:
            total = self.per_generation * (run.settings.generations - self.resumed_at)
            total += self._finish_jobs(run.settings.generations)
            status = f"generation {done + 1}"
            if done:
                best = run.state.champions[-1]
                status += f", best {best.ratio:.3f} × spt in {len(best.tree)} nodes"
        else:
            total = self.searched + self._finish_jobs(done)
            status = "choosing, tuning, shortening and testing the winner"
        share = jobs / total
        if run.deadline is not None and run.deadline > self.began:
            share = max(share, (run.clock() - self.began) / (run.deadline - self.began))
        run.progress(min(share, 0.99), 1.0, status)

    def _finish_jobs(self, generations: int) -> int:
        return Effort.after(self.run.settings, generations).simulations * self.size
