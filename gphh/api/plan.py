"""`gphh.plan`: one instance scheduled by a planner, beside the rule alone."""

from dataclasses import dataclass
from typing import Unpack

from gphh.api.options.planning import PlanOptions, open_and_settle
from gphh.api.options.sources import input_paths
from gphh.api.scheduled import Scheduled, check_outputs
from gphh.engine.simulator import Simulator
from gphh.errors import GphhError, check_number
from gphh.progress import Progress, silent
from gphh.rules.library import RuleLike, load_rule, rule_file
from gphh.search.run import run_planner, warm_up
from gphh.search.settings import PlannerSettings
from gphh.shop.orders import OrderBook
from gphh.shop.time.timeline import MomentLike
from gphh.storage import PathLike


@dataclass(frozen=True, repr=False)
class Plan(Scheduled):
    planner: str
    decisions: int
    """Choices among two jobs or more."""


def plan(
    rule: RuleLike,
    *,
    now: MomentLike | None = None,
    seed: int = 0,
    out: PathLike | None = None,
    report: PathLike | None = None,
    progress: Progress = silent,
    **options: Unpack[PlanOptions],
) -> Plan:
    """Schedules one instance with a rule and a planner (`dyro` unless one is named).

    The jobs come from `scenario` or `orders`; without either, from the rule's own scenario, or
    else `wt095`. `out` gets the schedule (CSV or XLSX), and `report` a page or a picture of it.
    """
    check_number("seed", seed, least=0, whole=True)
    loaded = load_rule(rule)
    check_outputs(out, report, [*input_paths(options), rule_file(rule), options.get("settings")])
    source, settings, notes = open_and_settle(
        options, loaded.header.get("scenario", "wt095"), "dyro"
    )
    if not isinstance(source, OrderBook):
        if now is not None:
            raise GphhError("--now goes with --orders, not with a scenario")
        book = OrderBook.of(source.instance(seed), name=source.name, centres=source.centres)
    elif now is None:
        book = source
    else:
        book = source.at(now)
        notes = (*book.notes, *(note for note in notes if note not in source.notes))

    first = book.release.min() if book.now is None else book.now
    if settings.no_more_jobs and first < book.release.max():
        notes += ("With --no-more-jobs, the rule alone decides until the last job is released.",)

    warm_up(loaded, settings)
    simulator, searching = Simulator(book.instance), settings.planner != "none"
    alone = run = run_planner(
        simulator,
        loaded,
        PlannerSettings("none"),
        seed=seed,
        progress=silent if searching else progress,
    )
    if searching:
        run = run_planner(simulator, loaded, settings, seed=seed, progress=progress)
    planned = run.schedule
    # The planner counts working time. By the clock, a calendar can turn a narrow win into a loss.
    if settings.no_more_jobs and book.objective(planned) > book.objective(alone.schedule):
        planned = alone.schedule
    result = Plan.of(
        book,
        planned,
        alone.schedule,
        rule=loaded,
        method=f"planned with {settings.planner}" if searching else None,
        notes=notes,
        seconds=run.seconds,
        planner=settings.planner,
        decisions=run.decisions,
    )
    result.save(out, report)
    return result
