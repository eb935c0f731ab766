"""Flags that say how to read an order file."""

import click

from gphh.commands.flags import together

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
