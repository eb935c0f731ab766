"""Several ways of scheduling, tried on the same instance, as a task for a worker."""

from dataclasses import dataclass
from typing import NamedTuple

from gphh.engine.simulator import Simulator
from gphh.progress import Progress, silent
from gphh.rules.library import AnyRule
from gphh.search.run import run_planner, warm_up
from gphh.search.settings import Settings
from gphh.shop.instance import Source, Split
from gphh.shop.orders import OrderBook


class Method(NamedTuple):
    rule: AnyRule
    settings: Settings


class Score(NamedTuple):
    objective: float
    decisions: int
    seconds: float


@dataclass(frozen=True)
class Trial:
    source: Source | OrderBook
    seed: int
    methods: tuple[Method, ...]
    split: Split = Split.TEST


def run_trial(trial: Trial, progress: Progress = silent) -> list[Score]:
    """A score for each method."""
    source = trial.source
    book = source if isinstance(source, OrderBook) else None
    instance = (
        source.instance
        if isinstance(source, OrderBook)
        else source.instance(trial.seed, trial.split)
    )
    simulator, scores = Simulator(instance), []
    for rule, settings in trial.methods:
        warm_up(rule, settings)
        run = run_planner(simulator, rule, settings, seed=trial.seed, progress=progress)
        objective = run.schedule.objective if book is None else book.objective(run.schedule)
        scores.append(Score(objective, run.decisions, run.seconds))
    return scores
