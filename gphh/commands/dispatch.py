"""`gphh dispatch`."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import TYPE_CHECKING, Any

import click

from gphh.commands.console import note, progress_display, say, say_json
from gphh.commands.options import json_option, objective_option, routing_option, seed_option
from gphh.commands.planner_options import planner_options
from gphh.commands.reading import reading_options
from gphh.commands.scheduled import rule_option, say_late, say_rows

if TYPE_CHECKING:
    from gphh.api.dispatch import Candidate, Dispatch, Hold, Queue, Task
    from gphh.shop.time.timeline import Moment

WIDEST_DETAIL = 20
STATISTICS = {"value": ".4g", "prior": ".2f", "visits": ",", "q": ".2f", "rho": ".2f"}
STATISTICS_KEY = """
The rule prefers the lowest value. Visits counts the planner's trial runs that began with the order,
and prior is the rule's advice. q rates their cost and rho their room for new orders, from 0 (worst)
to 1 (best)."""


@click.command("dispatch")
@rule_option
@routing_option
@click.option("--orders", required=True, metavar="FILE", help="An order table.")
@click.option(
    "--now",
    required=True,
    metavar="TIME",
    help='A number or a date, as the orders\' times are, or "now".',
)
@reading_options
@objective_option
@planner_options()
@seed_option
@click.option("--why", is_flag=True, help="Say in a sentence why each order goes before the next.")
@click.option("--statistics", is_flag=True, help="Show the rule's values and the search's figures.")
@json_option
def command(rule: str | None, statistics: bool, as_json: bool, **options: Any) -> None:
    """Say what each machine should run next.

    Rows with a start and an end are done, and rows with only a start are running.
    Orders released after --now are left out.
    """
    from gphh.api.dispatch import dispatch

    with progress_display("Planning") as progress:
        result = dispatch(rule, progress=progress, **options)
    for text in result.notes:
        note(text)
    if as_json:
        say_json(_as_json(result))
    else:
        _DispatchList(result, statistics).say()


def _as_json(value: Any) -> Any:
    if isinstance(value, datetime):
        return value.isoformat()
    if isinstance(value, tuple):
        return [_as_json(each) for each in value]
    if hasattr(value, "__dataclass_fields__"):
        return {name: _as_json(each) for name, each in vars(value).items() if name[0] != "_"}
    return value


class _DispatchList:
    """The result as text."""

    def __init__(self, result: Dispatch, statistics: bool) -> None:
        from gphh.report import words

        self.result, self.statistics, self.words = result, statistics, words
        self.outcome, book = result._outcome, result._outcome.book
        self.machines = dict(zip(book.centres, book.instance.machines.tolist(), strict=True))

    def say(self) -> None:
        result = self.result
        planner = "alone" if result.planner == "none" else f"with {result.planner}"
        say(f"{result.rule} {planner}, at {self.words.when(result.now, result.now, result.unit)}")
        say(
            f"Open jobs: {result.open_jobs:,}. Expected late: {result.late:,}. "
            f"Released later and left out: {result.left_out:,}."
        )
        if chosen := [each for queue in result.queues for each in queue.chosen]:
            self._say_tasks("Run next", chosen)
        else:
            say("\nNo job is waiting.")
        for hold in result.holds:
            say(self._hold(hold))
        self._say_routes()
        if result.running:
            self._say_tasks("Running", result.running)
        for queue in result.queues:
            self._say_queue(queue)
        say_late(self.outcome, self.outcome.late_and_open.tolist())
        if self.statistics and result.queues:
            say(STATISTICS_KEY)

    def _say_tasks(self, title: str, tasks: Sequence[Task]) -> None:
        rows = [{"machine": self._machine(task)} | self._task(task) for task in tasks]
        _say_section(title, rows)

    def _say_routes(self) -> None:
        rows = [
            {
                "order": route.job,
                "step": route.step,
                "to": route.machine,
                "not": ", ".join(name for name in route.values if name != route.machine),
                "values": ", ".join(f"{name} {value:.4g}" for name, value in route.values.items())
                * self.statistics,
            }
            for route in self.result.routes
        ]
        _say_section("Send", rows, [route.why for route in self.result.routes])

    def _say_queue(self, queue: Queue) -> None:
        shown = [
            each
            for each in queue.candidates
            if each.value is not None or each.chosen or self.statistics
        ]
        rows = [self._candidate(each) for each in shown]
        _say_section(f"Queue at {queue.machine}", rows, [each.why for each in shown])

    def _candidate(self, each: Candidate) -> dict[str, str]:
        row = {"": ">" * each.chosen, "on": f"#{each.unit}" * (self.machines[each.machine] > 1)}
        row |= self._task(each)
        for name, form in STATISTICS.items():
            figure = getattr(each, name) if self.statistics else None
            row[f">{name}"] = "" if figure is None else format(figure + 0, form)
        return row | {" ": "on its way" * (each.value is None)}

    def _task(self, task: Task) -> dict[str, str]:
        words = self.words
        return {
            ">start": self._time(task.start),
            ">end": self._time(task.end),
            "order": task.job,
            "step": task.step,
            **{
                f"{header} ": words.shortened(task.details[header], WIDEST_DETAIL)
                for header in self.outcome.key_details
            },
            ">set-up": words.worked(task.setup, self.outcome) if task.setup else "",
            "goes to": task.goes_to or "",
            ">late by": words.spoken(task.late_by, self.result.unit) if task.late_by else "",
        }

    def _hold(self, hold: Hold) -> str:
        wait = self.words.worked(hold.duration, self.outcome)
        if hold.since == self.result.now:
            return f"{hold.machine}: wait for order {hold.job}, here in {wait}."
        since = self._time(hold.since)
        return f"{hold.machine}, at {since}: wait for order {hold.job}, here {wait} later."

    def _machine(self, task: Task) -> str:
        return self.words.machine_name(task.machine, task.unit, self.machines[task.machine])

    def _time(self, moment: Moment) -> str:
        now = self.result.now
        return (
            "now" if moment == now else self.words.when(moment, now, self.result.unit, brief=True)
        )


def _say_section(
    title: str, rows: list[dict[str, str]], reasons: Iterable[str | None] = ()
) -> None:
    say_rows(rows, f"\n{title}")
    for sentence in filter(None, reasons):
        say(sentence)
