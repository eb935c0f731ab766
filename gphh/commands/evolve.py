"""`gphh evolve`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import click

from gphh.commands.console import note, progress_display, say, say_json, say_table
from gphh.commands.options import json_option, source_options, workers_options

if TYPE_CHECKING:
    from gphh.evolution.results import Evolution


@click.command("evolve")
@source_options
@click.option("--out", metavar="FILE", default="best.sym", show_default=True, help="The rule file.")
@click.option("--seed", type=int, help="The same seed gives the same rule.  [default: 0]")
@click.option("--preset", metavar="default|paper", help="paper is the paper's plain GP.")
@click.option("--population", type=int, help="Trees in a generation.  [default: 128]")
@click.option(
    "--generations",
    type=int,
    help="Rounds of breeding.  [default: 40, or as many as --minutes allows]",
)
@click.option("--minutes", type=float, help="A time budget for the whole command.")
@click.option("--features", metavar="paper|all", help="What a rule may use.  [default: all]")
@click.option("--max-nodes", type=int, help="The size of the largest rule.  [default: 45]")
@click.option(
    "--surrogate",
    metavar="knn|none|neural",
    help="How to pick the offspring that get simulated.  [default: knn]",
)
@click.option(
    "--seed-rule",
    "seed_rules",
    metavar="RULE",
    multiple=True,
    help="Also start from this rule. May be repeated.",
)
@click.option("--front", metavar="FOLDER", help="Save the shorter rules of the front here too.")
@click.option("--report", metavar="FILE", help="The learning curve and results, as .html or .png.")
@click.option("--resume", is_flag=True, help="Continue from the checkpoint beside --out.")
@workers_options
@json_option
def command(as_json: bool, **options: Any) -> None:
    """Evolve a dispatching rule for a scenario or an order history.

    The winner is chosen on validation instances and scored on test instances. An existing rule
    file is kept as a copy. Ctrl-C saves the best rule so far.
    """
    from gphh.api.evolve import evolve

    with progress_display("Evolving") as progress:
        result = evolve(progress=progress, **options)
    if as_json:
        say_json(_as_json(result) | {"out": options["out"]})
    else:
        _print(result)
    for text in result.notes:
        note(text)
    written = [options[name] for name in ("out", "front", "report") if options[name] is not None]
    note(f"Wrote {', '.join(written)}: {result.generations} generations, {result.seconds:.0f} s.")


def _print(result: Evolution) -> None:
    say_table(
        [">nodes", ">validation", ">test", "rule"],
        [
            [str(rule.nodes), f"{validation:.3f}", f"{test:.3f}", str(rule)]
            for rule, validation, test in result.front
        ],
        title="Size against tardiness, as a ratio to spt:",
    )
    say()
    columns = ["rule", ">test", ">to spt"]
    rows = [[name, f"{objective:,.2f}", f"{ratio:.3f}"] for name, objective, ratio in result.scores]
    if result.held_out:
        columns += [">held-out orders", ">to spt"]
        for row, (_, objective, ratio) in zip(rows, result.held_out, strict=True):
            row += [f"{objective:,.2f}", f"{ratio:.3f}"]
    say_table(columns, rows, title="Mean weighted tardiness, beside the manual rules:")
    say()
    say(str(result))


def _as_json(result: Evolution) -> dict[str, Any]:
    return {
        "formula": str(result.rule),
        "nodes": result.rule.nodes,
        "objective": result.objective,
        "ratio": result.ratio,
        "instances": result.instances,
        "generations": result.generations,
        "seconds": result.seconds,
        "front": [
            {"formula": str(rule), "nodes": rule.nodes, "validation": validation, "test": test}
            for rule, validation, test in result.front
        ],
        "scores": [score._asdict() for score in result.scores],
        "held_out": [score._asdict() for score in result.held_out],
        "curve": result.curve,
        "notes": result.notes,
    }
