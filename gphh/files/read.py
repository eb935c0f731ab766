"""Reading an order file of any kind. Its content decides how, and not its name."""

import gc
import os
from collections.abc import Iterator
from contextlib import contextmanager

from gphh.errors import GphhError
from gphh.files.findings import Findings, Unreadable
from gphh.files.formats.content import read_content, source_name
from gphh.files.formats.frame import Frame, is_frame
from gphh.files.formats.sheet import Sheet
from gphh.files.options import Hints, OrderOptions, check_options, check_path
from gphh.files.shop_file import Shop, read_shop
from gphh.files.table.book import assemble
from gphh.files.table.columns import Table
from gphh.files.table.joins import choose_table
from gphh.shop.orders import OrderBook, summary
from gphh.storage import PathLike


def read_orders(path: PathLike | Frame, options: OrderOptions | None = None) -> OrderBook:
    """The orders in a file, or one error that gives the file's problems."""
    book, findings = examine(path, options or {})
    if book is None or findings.problems:
        raise GphhError(summary(findings.problems))
    return book


def examine(path: PathLike | Frame, options: OrderOptions) -> tuple[OrderBook | None, Findings]:
    """Reads as far as the file allows. With problems, the book is at best a rough one."""
    if not is_frame(path):
        check_path("the order file", path)
    name, hints, findings = source_name(path), check_options(options), Findings()
    try:
        shop = read_shop(os.fspath(hints.shop)) if hints.shop else Shop()
        with _collector_paused():
            return assemble(name, _table(path, hints, findings), shop, hints, findings), findings
    except Unreadable as error:
        findings.problem(*error.args)
        return None, findings


@contextmanager
def _collector_paused() -> Iterator[None]:
    """Reading makes millions of objects and no cycles. Searching them would double its time."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


def _table(path: PathLike | Frame, hints: Hints, findings: Findings) -> Table:
    sheets: list[Sheet] = []
    for each in [path, os.fspath(hints.operations)] if hints.operations else [path]:
        content = read_content(each, hints, findings)
        if isinstance(content, Table):
            if hints.operations or hints.columns:
                cause = "--column and --operations go with tables, and this is a benchmark file"
                raise Unreadable(source_name(each), None, cause)
            return content
        sheets += content
    return choose_table(sheets, hints, findings)
