"""Flags that several commands share. One that is not given arrives as None."""

from collections.abc import Callable
from typing import Any, TypeVar

import click

Command = TypeVar("Command", bound=Callable[..., Any])


def together(*options: Callable[[Any], Any]) -> Callable[[Command], Command]:
    def decorate(command: Command) -> Command:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


reading_options = together(
    click.option("--operations", metavar="FILE", help="An operations table to join to the orders."),
    click.option("--shop", metavar="FILE", help="Machines per centre and the working calendar."),
    click.option(
        "--column",
        "columns",
        metavar="FIELD=HEADER",
        multiple=True,
        callback=lambda context, option, given: given or None,
        help="The column that holds job, machine, duration, setup, step, release, due, weight, "
        "start or end. FIELD= uses none.",
    ),
    click.option("--sheet", metavar="NAME", help="The workbook's sheet with the operations."),
    click.option(
        "--due-factor",
        type=float,
        help="Set due = release + this × the job's work.  [default: 1.5 where there is none]",
    ),
    click.option("--release", metavar="TIME", help="The release of jobs that have none."),
    click.option(
        "--duration-unit",
        metavar="UNIT",
        help="seconds, minutes, hours or days, where the header does not say.",
    ),
    click.option("--date-order", metavar="dmy|mdy|ymd", help="How to read 01/02/03."),
    click.option("--decimal", metavar="point|comma", help="The decimal mark in 1,234 or 1.234."),
    click.option("--encoding", metavar="NAME", help="The text encoding, such as cp1250."),
)
"""How to read an order file, for a command that takes the file as its argument."""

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
