"""`gphh generate`."""

from typing import Any

import click

from gphh.commands.console import note, say, say_json
from gphh.commands.options import json_option, seed_option, source_options


@click.command("generate")
@click.option("--out", metavar="FILE", required=True, help="The table: .csv, .tsv or .xlsx.")
@seed_option
@source_options
@json_option
def command(as_json: bool, **options: Any) -> None:
    """Write an instance as an order table.

    A scenario gives its warm-up jobs and then its recorded jobs. With --orders, any file that
    gphh reads becomes a clean table.
    """
    from gphh.api.generate import generate

    result = generate(**options)
    for text in result.notes:
        note(text)
    if as_json:
        sizes = {"jobs": len(result.book.jobs), "operations": len(result.book.steps)}
        setups = result.setups and str(result.setups)
        say_json({"out": options["out"], "warmup": result.warmup, "setups": setups} | sizes)
    else:
        say(f"Wrote {result}.")
