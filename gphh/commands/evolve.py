"""`gphh evolve`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import click

from gphh.commands.console import note, progress_display, say, say_json, say_table
from gphh.commands.options import SCENARIO_HELP, json_option, source_settings, workers_options

if TYPE_CHECKING:
    from gphh.evolution.results import Evolution


@click.command("evolve")
@click.option(
    "--scenario",
    metavar="NAME|FILE",
    multiple=True,
    help=f"{SCENARIO_HELP} Repeat it for one rule that serves several shops.",
)
@source_settings
@click.option("--out", metavar="FILE", default="best.sym", show_default=True, help="The rule file.")
@click.option("--seed", type=int, help="The same seed gives the same rule.  [default: 0]")
@click.option("--preset", metavar="default|paper", help="paper is the published plain GP.")
@click.option("--population", type=int, help="Trees in a generation.  [default: 128]")
@click.option(
    "--generations",
    type=int,
    help="Rounds of breeding.  [default: 50, or as many as --minutes allows]",
)
@click.option("--minutes", type=float, help="A time budget for the whole command.")
@click.option(
    "--features",
    metavar="all|paper|NAMES",
    help="What a rule may use, such as PT,W,WINQ, or all,rank for a numeric column of the orders"
    " too.  [default: all]",
)
@click.option(
    "--feature",
    metavar="NAME=FORMULA",
    multiple=True,
    help="A terminal of your own. May be repeated.",
)
@click.option(
    "--max-nodes", type=int, help="The size of the largest rule.  [default: 45, or 60 with routing]"
)
@click.option(
    "--routing",
    metavar="NAME|FORMULA",
    help="Keep this routing formula, and evolve only the sequencing one.",
)
@click.option(
    "--surrogate",
    metavar="kernel|knn|none|neural",
    help="How to pick the offspring that get simulated.  [default: kernel]",
)
@click.option("--from-scratch", is_flag=True, help="Start without the library's rules.")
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

    Where operations have alternatives, the routing formula is evolved too. The winner is chosen on
    validation instances and scored on test instances. An existing rule file is kept as a copy.
    Ctrl-C saves the best rule so far.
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
        title=f"Size against cost, as a ratio to {result.baseline}:",
    )
    say()
    if result.shops:
        say_table(
            ["shop", ">evolved", "best standard rule", ">its cost", ">ratio"],
            [
                [shop, f"{ours:,.2f}", standard, f"{theirs:,.2f}", f"{ratio:.3f}"]
                for shop, ours, standard, theirs, ratio in result.shops
            ],
            title="Each shop, on its test instances:",
        )
    else:
        _print_scores(result)
    say()
    say(str(result))


def _print_scores(result: Evolution) -> None:
    columns = ["rule", ">test", f">to {result.baseline}"]
    rows = [[name, f"{objective:,.2f}", f"{ratio:.3f}"] for name, objective, ratio in result.scores]
    if result.held_out:
        columns += [">held-out orders", columns[-1]]
        for row, (_, objective, ratio) in zip(rows, result.held_out, strict=True):
            row += [f"{objective:,.2f}", f"{ratio:.3f}"]
    say_table(columns, rows, title=f"{result.measure.capitalize()}, beside the standard rules:")


def _as_json(result: Evolution) -> dict[str, Any]:
    return {
        "formula": str(result.rule),
        "nodes": result.rule.nodes,
        "objective": result.objective,
        "ratio": result.ratio,
        "baseline": result.baseline,
        "verdict": result.verdict,
        "start": result.rule.header["start"],
        "instances": result.instances,
        "generations": result.generations,
        "seconds": result.seconds,
        "front": [
            {"formula": str(rule), "nodes": rule.nodes, "validation": validation, "test": test}
            for rule, validation, test in result.front
        ],
        "scores": [score._asdict() for score in result.scores],
        "held_out": [score._asdict() for score in result.held_out],
        "shops": [shop._asdict() for shop in result.shops],
        "curve": result.curve,
        "notes": result.notes,
    }
