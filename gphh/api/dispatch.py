"""`gphh.dispatch`: what each machine should run next, and why."""

from dataclasses import dataclass, replace
from typing import Any, Unpack, cast

import numpy as np

from gphh.api.options.planning import PlannerOptions, PlanOptions, open_and_settle
from gphh.api.scheduled import Booking
from gphh.errors import GphhError, check_number
from gphh.files.options import OrderOptions
from gphh.progress import Progress, silent
from gphh.rules.library import RuleLike, load_rule
from gphh.search.dispatch import Queue as Advised
from gphh.search.dispatch import advise
from gphh.shop.orders import OrderBook
from gphh.shop.schedule import Schedule
from gphh.shop.time.timeline import Moment, MomentLike
from gphh.storage import PathLike


class DispatchOptions(OrderOptions, PlannerOptions, total=False):
    """How the orders are read, and how they are planned."""


@dataclass(frozen=True, kw_only=True)
class Task(Booking):
    """An operation with its job's outlook. Times to come are expected."""

    finish: Moment
    """Of the whole job."""
    due: Moment
    late_by: float


@dataclass(frozen=True, kw_only=True)
class Candidate(Task):
    """An operation that could be a centre's next. The last four are None unless it was searched."""

    chosen: bool
    value: float | None
    """The rule's, now. None for a job that is still on its way to this centre."""
    prior: float | None = None
    visits: int | None = None
    q: float | None = None
    """Its rollouts' mean tardiness, from 0 (the search's worst rollout) to 1 (its best)."""
    rho: float | None = None
    """Their mean robustness, likewise."""


@dataclass(frozen=True)
class Queue:
    machine: str
    candidates: tuple[Candidate, ...]
    """Those waiting, in the rule's order, then those on their way that the planner considered."""

    @property
    def chosen(self) -> tuple[Candidate, ...]:
        """One for each machine that is free now, or else one for the first to come free."""
        return tuple(each for each in self.candidates if each.chosen)


@dataclass(frozen=True)
class Dispatch:
    rule: str
    planner: str
    now: Moment
    unit: str | None
    """Of `late_by`, if the orders name one."""
    running: tuple[Task, ...]
    queues: tuple[Queue, ...]
    """One for each centre where jobs wait."""
    open_jobs: int
    """Released and not done."""
    late: int
    """How many of those are expected to be late."""
    left_out: int
    """Jobs released after now, which no decision sees."""
    notes: tuple[str, ...]


def dispatch(
    rule: RuleLike,
    *,
    orders: PathLike | OrderBook,
    now: MomentLike,
    seed: int = 0,
    progress: Progress = silent,
    **options: Unpack[DispatchOptions],
) -> Dispatch:
    """Says what to run next, with a rule and a planner (`dyro` unless one is named).

    Rows of `orders` with a start and an end are done, and those with only a start are running.
    """
    check_number("seed", seed, least=0, whole=True)
    if orders is None:
        raise GphhError("say which orders to dispatch: --orders FILE")
    loaded = load_rule(rule)
    given = cast(PlanOptions, {**options, "orders": orders})
    source, settings, notes = open_and_settle(given, None, "dyro")
    assert isinstance(source, OrderBook)
    book = source.at(now)
    assert book.now is not None

    # By the clock: in working time, a closed shop's next opening is no later than now.
    unreleased = book.release > book.now
    known = replace(book.instance, release=np.where(unreleased, np.inf, book.instance.release))
    advice = advise(known, loaded, settings, seed=seed, progress=progress)
    floor = _Floor(book, advice.schedule)
    open_jobs = ~unreleased & ~floor.done[known.routes[1:] - 1]
    remarks = [note for note in notes if note in book.notes or note not in source.notes]
    return Dispatch(
        rule=loaded.name,
        planner=settings.planner,
        now=book.timeline.moment(book.now),
        unit=book.timeline.unit,
        running=tuple(Task(**floor.task(operation)) for operation in floor.running),
        queues=tuple(map(floor.queue, advice.queues)),
        open_jobs=int(open_jobs.sum()),
        late=int((floor.tardiness[open_jobs] > 0).sum()),
        left_out=int(unreleased.sum()),
        notes=(*remarks, *floor.warnings()),
    )


class _Floor:
    """Puts the operations of an expected schedule into the user's terms."""

    def __init__(self, book: OrderBook, schedule: Schedule) -> None:
        state = book.instance.in_process
        assert state is not None
        self.book, self.schedule, self.now = book, schedule, state.now
        self.job = book.instance.job
        self.start, self.end = book.times(schedule)
        self.finish, self.tardiness = book.completion(schedule), book.tardiness(schedule)
        self.done = ~np.isnan(state.end)
        running = np.flatnonzero(~np.isnan(state.start) & ~self.done)
        self.running = running[np.lexsort((schedule.unit[running], book.instance.centre[running]))]

    def task(self, operation: int) -> dict[str, Any]:
        book, job, moment = self.book, self.job[operation], self.book.timeline.moment
        return {
            "job": book.jobs[job],
            "step": book.steps[operation],
            "machine": book.centres[book.instance.centre[operation]],
            "unit": int(self.schedule.unit[operation]),
            "start": moment(self.start[operation]),
            "end": moment(self.end[operation]),
            "finish": moment(self.finish[job]),
            "due": moment(book.due[job]),
            "late_by": float(self.tardiness[job]),
        }

    def queue(self, advised: Advised) -> Queue:
        values = dict(zip(advised.operations, advised.values, strict=True))
        searched: dict[int, dict[str, Any]] = {
            each.operation: {
                "prior": each.prior,
                "visits": each.visits,
                "q": each.q,
                "rho": each.rho,
            }
            for each in advised.candidates
        }
        candidates = (
            Candidate(
                **self.task(operation),
                **searched.get(operation, {}),
                chosen=operation in advised.chosen,
                value=values.get(operation),
            )
            for operation in dict.fromkeys([*values, *advised.chosen, *searched])
        )
        return Queue(self.book.centres[advised.centre], tuple(candidates))

    def warnings(self) -> list[str]:
        if not len(self.running) and not self.done.any():
            return ["No row has a start, so every released job waits for its first operation."]
        planned_end = (self.schedule.start + self.book.instance.duration)[self.running]
        return [
            "Step {step} of job {job} has overrun at {machine}, and is taken to end now.".format(
                **self.task(operation)
            )
            for operation in self.running[planned_end < self.now]
        ]
