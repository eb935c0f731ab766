"""Flags that several commands share. One that is not given arrives as None."""

import click

from gphh.commands.flags import together
from gphh.commands.reading import reading_options

order_options = together(
    click.option("--orders", metavar="FILE", help="An order table or a benchmark file."),
    reading_options,
)

scenario_options = together(
    click.option(
        "--scenario", metavar="NAME|FILE", help="t085, t095, wt085, wt095 or a scenario file."
    ),
    click.option("--jobs", type=int, help="Recorded jobs in an instance of the scenario."),
    click.option("--warmup", type=int, help="Jobs that arrive before the recorded ones."),
    click.option("--utilisation", type=float, help="The scenario's load, such as 0.9."),
)

source_options = together(scenario_options, order_options)

seed_option = click.option(
    "--seed", type=int, default=0, show_default=True, help="The same seed gives the same result."
)

json_option = click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")

workers_options = together(
    click.option("--workers", type=int, help="Processes to use.  [default: all cores]"),
    click.option("--cluster", metavar="ADDRESS", help="Run on the Dask scheduler at this address."),
)
