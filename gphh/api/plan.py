"""`gphh.plan`: one instance scheduled by a planner, beside the rule alone."""

from dataclasses import dataclass, field
from typing import Unpack

from gphh.api.options.planning import PlanOptions, open_and_settle
from gphh.api.options.sources import input_paths
from gphh.engine.simulator import Simulator
from gphh.errors import check_number
from gphh.files.write import check_schedule_path, write_schedule
from gphh.progress import Progress, silent
from gphh.report.plan import check_report_path, write_plan_report
from gphh.rules.library import RuleLike, load_rule, rule_file
from gphh.search.run import run_planner, warm_up
from gphh.search.settings import PlannerSettings
from gphh.shop.orders import OrderBook
from gphh.shop.schedule import Schedule
from gphh.shop.time.timeline import Moment
from gphh.storage import PathLike


@dataclass(frozen=True)
class Booking:
    """One operation of a schedule, in the names and the time form of the input."""

    job: str
    step: str
    machine: str
    unit: int
    """The machine's number within its centre."""
    start: Moment
    end: Moment


@dataclass(frozen=True)
class Plan:
    rule: str
    planner: str
    source: str
    objective: float
    """Mean weighted tardiness."""
    rule_alone: float
    """The same without the planner."""
    jobs: int
    """How many are recorded."""
    late: int
    late_alone: int
    unit: str | None
    """Of tardiness, if the orders name one."""
    decisions: int
    seconds: float
    """Spent simulating and planning."""
    notes: tuple[str, ...]
    _book: OrderBook = field(repr=False, compare=False)
    _schedule: Schedule = field(repr=False, compare=False)

    @property
    def schedule(self) -> tuple[Booking, ...]:
        """Every operation that started, job by job."""
        book, instance = self._book, self._schedule.instance
        start, end = (times.tolist() for times in book.times(self._schedule))
        rows = zip(instance.job, book.steps, instance.centre, self._schedule.unit, strict=True)
        moment = book.timeline.moment
        return tuple(
            Booking(book.jobs[job], step, book.centres[at], int(unit), moment(begin), moment(stop))
            for (job, step, at, unit), begin, stop in zip(rows, start, end, strict=True)
            if unit
        )


def plan(
    rule: RuleLike,
    *,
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
    inputs = [*input_paths(options), rule_file(rule), options.get("settings")]
    if out is not None:
        check_schedule_path(out, inputs)
    if report is not None:
        check_report_path(report, inputs)
    source, settings, notes = open_and_settle(
        options, loaded.header.get("scenario", "wt095"), "dyro"
    )
    if isinstance(source, OrderBook):
        book = source
    else:
        book = OrderBook.of(source.instance(seed), name=source.name, centres=source.centres)

    if settings.no_more_jobs and book.release.min() < book.release.max():
        notes += ("With --no-more-jobs, the rule alone decides until the last job is released.",)

    warm_up(loaded, settings)
    simulator = Simulator(book.instance)
    alone = run = run_planner(
        simulator,
        loaded,
        PlannerSettings("none"),
        seed=seed,
        progress=progress if settings.planner == "none" else silent,
    )
    if settings.planner != "none":
        run = run_planner(simulator, loaded, settings, seed=seed, progress=progress)
    planned, baseline = run.schedule, alone.schedule
    book_alone, book = book.covering(baseline), book.covering(planned)
    # The planner counts working time. By the clock, a calendar can turn a narrow win into a loss.
    if settings.no_more_jobs and book.objective(planned) > book.objective(baseline):
        planned = baseline
    if out is not None:
        write_schedule(out, book, planned)
    if report is not None:
        write_plan_report(report, book, planned, baseline, rule=loaded, planner=settings.planner)
    return Plan(
        rule=loaded.name,
        planner=settings.planner,
        source=source.name,
        objective=book.objective(planned),
        rule_alone=book_alone.objective(baseline),
        jobs=len(book.instance.recorded),
        late=_late(book, planned),
        late_alone=_late(book_alone, baseline),
        unit=book.timeline.unit,
        decisions=run.decisions,
        seconds=run.seconds,
        notes=notes,
        _book=book,
        _schedule=planned,
    )


def _late(book: OrderBook, schedule: Schedule) -> int:
    recorded = schedule.instance.recorded
    return int((book.tardiness(schedule)[recorded.start : recorded.stop] > 0).sum())
