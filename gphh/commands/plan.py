"""`gphh plan`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import click

from gphh.commands.console import note, progress_display, say, say_json, say_table
from gphh.commands.options import json_option, seed_option, source_options
from gphh.commands.planner_options import planner_options

if TYPE_CHECKING:
    from gphh.api.plan import Plan

JSON_KEYS = ("objective", "rule_alone", "decisions", "seconds", "rule", "planner", "jobs", "late")


@click.command("plan")
@click.option("--rule", required=True, metavar="RULE", help="A library name, a path or a formula.")
@source_options
@planner_options()
@seed_option
@click.option("--out", metavar="FILE", help="Write the schedule, as .csv or .xlsx.")
@click.option("--report", metavar="FILE", help="Write a page (.html) or a Gantt chart (.png).")
@json_option
def command(rule: str, as_json: bool, **options: Any) -> None:
    """Schedule one instance, beside the rule alone.

    Without --scenario or --orders the rule runs on its own scenario, or else on wt095.
    """
    from gphh.api.plan import plan

    with progress_display("Planning") as progress:
        result = plan(rule, progress=progress, **options)
    for text in result.notes:
        note(text)
    if as_json:
        say_json({key: getattr(result, key) for key in JSON_KEYS})
    else:
        _say_plan(result)
    for path in filter(None, (options["out"], options["report"])):
        note(f"Wrote {path}")


def _say_plan(result: Plan) -> None:
    say(f"{result.rule} on {result.source}, {result.jobs:,} jobs\n")
    rows = [["rule alone", f"{result.rule_alone:,.2f}", f"{result.late_alone:,}", ""]]
    if result.planner != "none":
        change = f"{result.objective / result.rule_alone - 1:+.1%}" if result.rule_alone else ""
        label = f"planned with {result.planner}"
        rows.append([label, f"{result.objective:,.2f}", f"{result.late:,}", change])
    unit = f" ({result.unit})" if result.unit else ""
    columns = ["", f">mean weighted tardiness{unit}", ">late jobs", ">change"]
    width = len(columns) - (result.planner == "none")
    say_table(columns[:width], (row[:width] for row in rows))
    each = f", {result.seconds / result.decisions * 1000:.3g} ms each" if result.decisions else ""
    say(f"\n{result.decisions:,} decisions in {result.seconds:.3g} s{each}.")
    if result.objective > result.rule_alone:
        say("The rule alone did better here; --planner none gives its schedule.")
