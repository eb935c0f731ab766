"""`gphh check`."""

from __future__ import annotations

import math
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

import click

from gphh.commands import Mistake
from gphh.commands.console import note, say, say_json, say_table
from gphh.commands.options import json_option
from gphh.commands.reading import reading_options

if TYPE_CHECKING:
    from gphh.api.check import Check
    from gphh.shop.orders import OrderBook


@click.command("check", short_help="Say how an order file is read, and what is wrong with it.")
@click.argument("file")
@reading_options
@json_option
def command(file: str, as_json: bool, **options: Any) -> None:
    """Say how an order file is read, the load on each centre, and all its problems.

    FILE is an order table, as text or in a workbook, or a benchmark file.
    The exit status is 2 if it has problems. A warning does not change it.
    """
    from gphh.api.check import check

    result = check(file, **options)
    for text in result.notes:
        note(text)
    if as_json:
        say_json(_as_json(file, result))
    else:
        _say_check(result)
    if result.problems:
        count = len(result.problems)
        first = f"{count:,} problems, the first: " if count > 1 else ""
        raise Mistake(f"{first}{result.problems[0]}")


def _as_json(file: str, result: Check) -> dict[str, Any]:
    return {
        "file": file,
        "ok": result.ok,
        "jobs": result.book and len(result.book.jobs),
        "operations": result.book and len(result.book.steps),
        "reading": result.reading,
        "columns": result.columns,
        "unused": result.unused,
        "loads": [asdict(load) for load in result.loads],
        "notes": result.notes,
        "assumptions": result.assumptions,
        "warnings": result.warnings,
        "problems": [asdict(problem) for problem in result.problems],
    }


def _say_check(result: Check) -> None:
    facts = {name.replace("_", " "): value for name, value in result.reading.items()}
    facts |= {f"{name} column": header for name, header in result.columns.items()}
    if result.unused:
        facts["not used"] = ", ".join(result.unused)
    if result.book:
        facts |= _contents(result.book)
    width = max(map(len, facts), default=0) + 2
    for name, value in facts.items():
        say(f"{name.capitalize():<{width}}{value}")
    if result.loads:
        say()
        rows = [
            (
                each.centre,
                f"{each.machines:,}",
                f"{each.operations:,}",
                f"{each.work:,.2f}".removesuffix(".00"),
                "" if each.load is None else f"{each.load:.0%}",
            )
            for each in result.loads
        ]
        say_table(["Centre", ">Machines", ">Operations", ">Work", ">Load"], rows)
        say("Load is work ÷ machine time from the first release to the last due date.")
        if "alternatives" in result.reading:
            say("An operation's work is shared evenly among its alternatives.")
    if len(result.problems) != 1:
        say()
        say("\n".join(map(str, result.problems)) or result.verdict)


def _contents(book: OrderBook) -> dict[str, str]:
    text, due = book.timeline.text, book.due[book.due < math.inf]
    return {
        "jobs": f"{len(book.jobs):,}, with {len(book.steps):,} operations",
        "releases": f"{text(book.release.min())} to {text(book.release.max())}",
        "due dates": f"{text(due.min())} to {text(due.max())}" + ", made up" * (not book.dated),
    }
