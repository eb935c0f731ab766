"""Flags that say how to read an order file."""

import click

from gphh.commands.flags import together

reading_options = together(
    click.option(
        "--operations", metavar="FILE", help="Operations or routings to join to the orders."
    ),
    click.option(
        "--setups", metavar="FILE", help="Set-up times between families: a table or matrix."
    ),
    click.option("--shop", metavar="FILE", help="Machines, calendars, downtime and these flags."),
    click.option(
        "--column",
        "columns",
        metavar="FIELD=HEADER",
        multiple=True,
        callback=lambda context, option, given: given or None,
        help="The column that holds a field: job, step, machine, duration, setup, quantity, "
        "per-piece, release, due, weight, start, end, status, product, family, lag, parent and "
        "more. FIELD= uses none.",
    ),
    click.option("--sheet", metavar="NAME", help="The workbook's sheet with the operations."),
    click.option(
        "--due-factor",
        type=float,
        help="Set due = release + this × the job's work.  [default: 1.5 where there is none]",
    ),
    click.option(
        "--due-time", metavar="HH:MM", help="The time of a due date without one.  [default: 24:00]"
    ),
    click.option("--priority", metavar="high-first|low-first", help="low-first: 1 is most urgent."),
    click.option("--release", metavar="TIME", help="The release of jobs that have none."),
    click.option(
        "--duration-unit",
        metavar="UNIT",
        help="seconds, minutes, hours or days, where the header does not say.",
    ),
    click.option(
        "--day-hours", type=float, help="The hours in a day of work.  [default: the calendar's]"
    ),
    click.option("--date-order", metavar="dmy|mdy|ymd", help="How to read 01/02/03."),
    click.option("--decimal", metavar="point|comma", help="The decimal mark in 1,234 or 1.234."),
    click.option("--encoding", metavar="NAME", help="The text encoding, such as cp1250."),
)
"""How to read an order file, for a command that takes the file as its argument."""
