"""The flags and the printing that the commands which make a schedule share."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import click

from gphh.commands.console import note, say, say_table
from gphh.commands.flags import Command, together
from gphh.phrases import counted

if TYPE_CHECKING:
    from gphh.api.scheduled import Scheduled
    from gphh.shop.outcome import Outcome

LATE_SHOWN = 10

rule_option: Callable[[Command], Command] = click.option(
    "--rule",
    metavar="RULE",
    help="A library name, a path or a formula.  [default: the general rule that suits the shop]",
)
output_options = together(
    click.option(
        "--out",
        metavar="FILE",
        help="Write the schedule, as .csv, or as .xlsx with a list for each machine.",
    ),
    click.option(
        "--report",
        metavar="FILE",
        help="Write a page with a chart and lists to print (.html), or the chart alone (.png).",
    ),
)
now_option: Callable[[Command], Command] = click.option(
    "--now",
    metavar="TIME",
    help='Start from what is done and running at this time: a number, a date or "now".',
)


def say_scheduled(result: Scheduled) -> None:
    """The result beside the rule alone and, for an order file, the late orders."""
    from gphh.report.words import score

    outcome = result._outcome
    book, objective = outcome.book, outcome.instance.objective
    since = "" if book.now is None else f", from {book.timeline.text(book.now)}"
    say(f"{result.rule} on {result.source}, {counted(result.jobs, outcome.noun)}{since}\n")

    def row(name: str, value: float, late: int) -> dict[str, str]:
        compared = name == result.method and result.rule_alone
        return {
            "": name,
            f">{objective.label}": score(value, objective, result.unit),
            ">change": f"{value / result.rule_alone - 1:+.1%}" if compared else "",
            f">late {outcome.noun}s": f"{late:,}" * outcome.dated,
        }

    rows = [row("rule alone", result.rule_alone, result.late_alone)]
    if result.method:
        rows.append(row(result.method, result.objective, result.late))
    say_rows(rows)
    if not outcome.instance.stream:
        say_late(outcome, outcome.late.tolist(), LATE_SHOWN)


def say_rows(rows: Sequence[Mapping[str, str]], title: str = "") -> None:
    """A table of the columns that are not empty, if there are any rows."""
    if rows:
        columns = [column for column in rows[0] if any(row[column] for row in rows)]
        cells = ([row[column] for column in columns] for row in rows)
        say_table([column.rstrip() for column in columns], cells, title=title)


def say_late(outcome: Outcome, jobs: Sequence[int], most: int | None = None) -> None:
    """The first `most` of the late `jobs`, and where each waits longest."""
    from gphh.report.words import deadline, spoken, waiting_place, when

    book, unit = outcome.book, outcome.book.timeline.unit
    rows = [
        [
            book.jobs[job],
            deadline(outcome.moment(book.due[job]), outcome.today, unit),
            when(outcome.moment(outcome.completion[job]), outcome.today, unit),
            spoken(outcome.tardiness[job], unit),
            waiting_place(outcome, job),
        ]
        for job in jobs[:most]
    ]
    if rows and outcome.dated:
        which = f", the costliest {len(rows)} of {len(jobs):,}" if len(rows) < len(jobs) else ""
        columns = ["order", ">due", ">finish", ">late by", "waits longest at"]
        say_table(columns, rows, title=f"\nLate orders{which}")


def say_written(options: Mapping[str, Any]) -> None:
    for path in filter(None, (options["out"], options["report"])):
        note(f"Wrote {path}")
