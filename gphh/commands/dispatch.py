"""`gphh dispatch`."""

from __future__ import annotations

from datetime import datetime
from typing import TYPE_CHECKING, Any

import click

from gphh.commands.console import note, progress_display, say, say_json, say_table
from gphh.commands.options import json_option, seed_option
from gphh.commands.planner_options import planner_options
from gphh.commands.reading import reading_options

if TYPE_CHECKING:
    from gphh.api.dispatch import Candidate, Dispatch, Queue, Task
    from gphh.shop.time.timeline import Moment

OUTLOOK = [">Job finishes", ">Due", ">Late by"]
SEARCH = [">Prior", ">Visits", ">q", ">rho"]
SEARCH_KEY = """\
Visits counts the planner's trial runs that began with the job, and prior is the rule's advice.
q rates their tardiness and rho their room for new jobs, from 0 (worst) to 1 (best)."""


@click.command("dispatch")
@click.option("--rule", required=True, metavar="RULE", help="A library name, a path or a formula.")
@click.option("--orders", required=True, metavar="FILE", help="An order table.")
@click.option(
    "--now",
    required=True,
    metavar="TIME",
    help='A number or a date, as the orders\' times are, or "now".',
)
@reading_options
@planner_options()
@seed_option
@json_option
def command(rule: str, as_json: bool, **options: Any) -> None:
    """Say what each machine should run next.

    Rows with a start and an end are done, and rows with only a start are running.
    Jobs released after --now are left out.
    """
    from gphh.api.dispatch import dispatch

    with progress_display("Planning") as progress:
        result = dispatch(rule, progress=progress, **options)
    for text in result.notes:
        note(text)
    if as_json:
        say_json(_as_json(result))
    else:
        _Sheet(result).say()


def _as_json(value: Any) -> Any:
    if isinstance(value, datetime):
        return value.isoformat()
    if isinstance(value, tuple):
        return [_as_json(each) for each in value]
    if hasattr(value, "__dataclass_fields__"):
        return {name: _as_json(each) for name, each in vars(value).items()}
    return value


class _Sheet:
    """The dispatch list as text."""

    def __init__(self, result: Dispatch) -> None:
        self.result = result

    def say(self) -> None:
        result = self.result
        planner = "alone" if result.planner == "none" else f"with {result.planner}"
        say(f"{result.rule} {planner}, at {self._time(result.now)}")
        say(
            f"Open jobs: {result.open_jobs:,}. Expected late: {result.late:,}. "
            f"Released later and left out: {result.left_out:,}."
        )
        if chosen := [each for queue in result.queues for each in queue.chosen]:
            rows = [self._booking(each, each.start) for each in chosen]
            say_table(
                ["Centre", ">Unit", "Job", "Step", ">Start", *OUTLOOK], rows, title="\nRun next"
            )
        else:
            say("\nNo job is waiting.")
        if result.running:
            rows = [self._booking(task, task.end) for task in result.running]
            say_table(
                ["Centre", ">Unit", "Job", "Step", ">Until", *OUTLOOK], rows, title="\nRunning"
            )
        for queue in result.queues:
            columns = ["", "Job", "Step", ">Value", *OUTLOOK, *(SEARCH if _searched(queue) else [])]
            rows = [self._candidate(each)[: len(columns)] for each in queue.candidates]
            say_table(columns, rows, title=f"\nQueue at {queue.machine}")
        if result.queues:
            lateness = f" Late by is in {result.unit}." if result.unit else ""
            say(f"\n> runs next. The rule prefers the lowest value.{lateness}")
        if any(map(_searched, result.queues)):
            say(SEARCH_KEY)

    def _booking(self, task: Task, moment: Moment) -> list[str]:
        when = "now" if moment == self.result.now else self._time(moment)
        return [task.machine, str(task.unit), task.job, task.step, when, *self._outlook(task)]

    def _candidate(self, each: Candidate) -> list[str]:
        value = "arriving" if each.value is None else f"{each.value + 0.0:.4g}"
        figures = zip(
            (each.prior, each.visits, each.q, each.rho), (".2f", ",", ".2f", ".2f"), strict=True
        )
        search = ["" if figure is None else format(figure, form) for figure, form in figures]
        return [">" * each.chosen, each.job, each.step, value, *self._outlook(each), *search]

    def _outlook(self, task: Task) -> list[str]:
        late_by = f"{task.late_by:,.1f}" if task.late_by >= 1 else f"{task.late_by:.2g}"
        return [self._time(task.finish), self._time(task.due), late_by if task.late_by else ""]

    def _time(self, moment: Moment) -> str:
        if isinstance(moment, datetime):
            precision = "seconds" if self.result.unit == "seconds" else "minutes"
            return moment.replace(tzinfo=None).isoformat(" ", precision)
        return f"{round(moment, 3):.13g}"


def _searched(queue: Queue) -> bool:
    return any(each.visits is not None for each in queue.candidates)
