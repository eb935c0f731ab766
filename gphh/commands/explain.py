"""`gphh explain`."""

from __future__ import annotations

from dataclasses import asdict
from typing import TYPE_CHECKING, Any

import click

from gphh.commands.arguments import RuleCommand
from gphh.commands.console import note, progress_display, say, say_json, say_table
from gphh.commands.options import json_option, seed_option, source_options

if TYPE_CHECKING:
    from gphh.api.explain import Explanation
    from gphh.engine.influence import Influence

LABEL_WIDTH = 36
COLUMNS = [">changes", ">tardiness", "higher value"]
DIRECTIONS = {
    "sooner": "goes sooner",
    "later": "goes later",
    "none": "no effect",
    "shared": "same for the queue",
}


@click.command("explain", cls=RuleCommand)
@click.argument("rule")
@source_options
@click.option("--instances", type=int, help="Instances of the scenario to run.  [default: 5]")
@seed_option
@json_option
def command(rule: str, as_json: bool, **options: Any) -> None:
    """Say which features and terms drive a rule's decisions.

    RULE is a library name, a path or a formula. Without --scenario or --orders it runs on its own
    scenario, or else on wt095.
    """
    from gphh.api.explain import explain
    from gphh.rules.policy import Policy

    with progress_display("Explaining") as progress:
        result = explain(rule, progress=progress, **options)
    for text in result.notes:
        note(text)
    formula = None if isinstance(result.rule, Policy) else str(result.rule)
    if as_json:
        say_json(asdict(result) | {"rule": result.rule.name, "formula": formula})
    else:
        say(formula or f"{result.rule.name} is a neural policy, with no terms to take apart.")
        say()
        _say_explanation(result)


def _say_explanation(result: Explanation) -> None:
    runs = f" over {result.instances} instances" if result.instances > 1 else ""
    say(f"On {result.source}: mean weighted tardiness {result.objective:,.5g}{runs}.")
    if result.features:
        say("Each row holds one thing at its median, and gives the share of")
        say(f"{result.decisions:,} sampled decisions that change and what happens to tardiness.\n")
        say_table(["feature", *COLUMNS], (_row(each, result) for each in result.features))
    if result.terms:
        say()
        say_table(["term", *COLUMNS], (_row(each, result) for each in result.terms))
    if result.terms_left_out:
        say(f"{result.terms_left_out:,} more terms are left out.")
    first, second, third, *_ = (f"{name} ({share:.0%})" for name, share in result.agreement.items())
    say(f"\nIt agrees most with {first}, then {second} and {third}.")
    say(f"A pick at random would agree in {result.chance:.0%} of decisions.")


def _row(each: Influence, result: Explanation) -> list[str]:
    name = each.name if len(each.name) <= LABEL_WIDTH else each.name[: LABEL_WIDTH - 3] + "..."
    if result.objective > 0:
        tardiness = f"{each.objective / result.objective - 1:+.0%}".replace("-0%", "+0%")
    else:
        tardiness = f"{each.objective:+,.3g}"
    both_ways = f"{each.sooner:.0%} sooner, {each.later:.0%} later"
    direction = DIRECTIONS.get(each.direction, both_ways)
    return ["  " * each.depth + name, f"{each.changed:.0%}", tardiness, direction]
