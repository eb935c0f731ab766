"""`gphh.generate`: an instance as an order table."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Unpack

import numpy as np

from gphh.api.options.sources import SourceOptions, input_paths, open_source
from gphh.errors import check_number
from gphh.files import limits
from gphh.files.formats.output import check_table_path
from gphh.files.write import write_orders
from gphh.shop.instance import Instance
from gphh.shop.orders import OrderBook, listing
from gphh.storage import PathLike


@dataclass(frozen=True)
class Generated:
    book: OrderBook
    """The orders as written, which any verb takes as `orders=`."""
    warmup: int
    """How many of the first jobs the scenario does not record. An order file records them all."""
    path: Path | None
    notes: tuple[str, ...]


def generate(
    *, out: PathLike | None = None, seed: int = 0, **options: Unpack[SourceOptions]
) -> Generated:
    """A scenario's warm-up and recorded jobs, or the jobs of any order file, as a clean table.

    `out` is a .csv, .tsv or .xlsx file. The instance is the one that `plan` runs for that seed.
    """
    check_number("seed", seed, least=0, whole=True)
    if out is not None:
        check_table_path(out, input_paths(options))
    source = open_source(options)
    if isinstance(source, OrderBook):
        book, warmup = source, 0
    else:
        instance = _closed(source.instance(seed))
        book, warmup = (
            OrderBook.of(instance, name=source.name, centres=source.centres),
            source.warmup,
        )
    if out is None:
        return Generated(book, warmup, None, book.notes)
    write_orders(out, book)
    return Generated(book, warmup, Path(out), book.notes + _caveats(book))


def _closed(instance: Instance) -> Instance:
    """The jobs up to the last recorded one, with no more to come."""
    jobs = instance.recorded.stop
    operations = instance.routes[jobs]
    return replace(
        instance,
        release=instance.release[:jobs],
        due=instance.due[:jobs],
        weight=instance.weight[:jobs],
        routes=instance.routes[: jobs + 1],
        centre=instance.centre[:operations],
        duration=instance.duration[:operations],
        mean_duration=float(instance.duration[:operations].mean()) or 1.0,
        recorded=range(jobs),
        stream=None,
    )


def _caveats(book: OrderBook) -> tuple[str, ...]:
    notes = []
    machines = book.instance.machines
    if shared := [f"{book.centres[at]} = {machines[at]}" for at in np.flatnonzero(machines > 1)]:
        notes.append(f"An order table has no machine counts; give --shop for {listing(shared)}.")
    if len(book.steps) > limits.OPERATIONS:
        notes.append(f"gphh itself reads at most {limits.OPERATIONS:,} operations from a file.")
    return tuple(notes)
