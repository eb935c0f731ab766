"""`gphh.compare`: rules on the same instances, each against `spt`."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from statistics import fmean
from typing import Unpack

from gphh import parallel
from gphh.api.options.planning import PlanOptions, open_and_settle
from gphh.errors import GphhError, check_number
from gphh.progress import Progress, silent
from gphh.rules.library import AnyRule, RuleLike, builtin_rule, load_rule
from gphh.search.run import warm_up
from gphh.search.settings import PlannerSettings
from gphh.search.trials import Method, PlannerTrial, TrialScore, run_trial
from gphh.shop.orders import OrderBook
from gphh.statistics import margin, paired_ratio, wilcoxon

INSTANCES = 30
MOST_INSTANCES = 100_000
QUICK_JOBS = 3_000_000
"""Up to so many jobs, rules alone finish in about the time that starting workers would take."""


@dataclass(frozen=True)
class Result:
    rule: str
    planner: str
    mean: float
    """Mean weighted tardiness over the instances."""
    values: tuple[float, ...]
    """One for each instance."""
    seconds: float
    """Spent simulating and planning, summed over the instances."""
    decisions: int
    interval: float
    """Half the width of the mean's 95% interval. NaN, as is `p_value`, on a single instance."""
    ratio: float
    """To `spt` alone on the same instances."""
    ratio_interval: float
    p_value: float
    """Of Wilcoxon's signed-rank test against `spt` alone."""


@dataclass(frozen=True)
class Comparison:
    source: str
    results: tuple[Result, ...]
    """In the order given."""
    spt: float
    """The mean of `spt` alone."""
    notes: tuple[str, ...]


def compare(
    *rules: RuleLike | Sequence[RuleLike],
    instances: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    cluster: str | None = None,
    progress: Progress = silent,
    **options: Unpack[PlanOptions],
) -> Comparison:
    """Runs rules, given one by one or as a list, alone unless a planner is named.

    A scenario gives `instances` test instances (30), from `seed` on. An order file is one instance.
    """
    check_number("seed", seed, least=0, whole=True)
    if instances is not None:
        check_number("instances", instances, least=1, most=MOST_INSTANCES, whole=True)
    parallel.check_workers(workers, cluster)
    loaded = _load(rules)
    source, settings, notes = open_and_settle(options, None, "none")
    if isinstance(source, OrderBook):
        count, jobs = 1, source.instance.job_count
        if instances not in (None, 1):
            notes = (*notes, "An order file is one instance, so --instances has no effect.")
    else:
        count, jobs = instances or INSTANCES, source.warmup + source.jobs
    methods = (
        *(Method(rule, settings) for rule in loaded),
        Method(builtin_rule("spt"), PlannerSettings("none")),
    )
    # A planned run is long enough to be a task of its own; plain ones share their instance.
    groups = [methods] if settings.planner == "none" else [(each,) for each in methods]
    trials = [
        PlannerTrial(source, each, group) for each in range(seed, seed + count) for group in groups
    ]
    if workers is None and settings.planner == "none" and count * jobs * len(methods) < QUICK_JOBS:
        workers = 1
    warm_up(loaded[0], settings)
    with parallel.workers(workers, cluster) as pool:
        scores = [score for done in _run(pool, trials, progress) for score in done]
    *columns, baseline = (scores[index :: len(methods)] for index in range(len(methods)))
    spt = [score.objective for score in baseline]
    results = (
        _result(rule, settings, column, spt) for rule, column in zip(loaded, columns, strict=True)
    )
    return Comparison(source.name, tuple(results), fmean(spt), notes)


def _load(rules: Iterable[RuleLike | Sequence[RuleLike]]) -> list[AnyRule]:
    loaded = []
    for each in rules:
        if isinstance(each, Sequence) and not isinstance(each, str):
            loaded += [load_rule(rule) for rule in each]
        else:
            loaded.append(load_rule(each))
    if not loaded:
        raise GphhError("name at least one rule to compare")
    return loaded


def _run(
    pool: parallel.Pool, trials: list[PlannerTrial], progress: Progress
) -> Iterator[list[TrialScore]]:
    for done, scores in enumerate(pool.map(run_trial, trials), start=1):
        progress(done, len(trials), "")
        yield scores


def _result(
    rule: AnyRule, settings: PlannerSettings, scores: list[TrialScore], spt: list[float]
) -> Result:
    values = tuple(score.objective for score in scores)
    ratio, ratio_interval = paired_ratio(values, spt)
    return Result(
        rule=rule.name,
        planner=settings.planner,
        mean=fmean(values),
        values=values,
        seconds=sum(score.seconds for score in scores),
        decisions=sum(score.decisions for score in scores),
        interval=margin(values),
        ratio=ratio,
        ratio_interval=ratio_interval,
        p_value=wilcoxon(values, spt),
    )
