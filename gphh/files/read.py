"""Reading an order file of any kind. Its content decides how, and not its name."""

import gc
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager

from gphh.errors import GphhError
from gphh.files.findings import Findings, Unreadable
from gphh.files.formats.csv import SEPARATORS, read_delimited
from gphh.files.formats.decoding import ADVICE, decode, read_bytes
from gphh.files.formats.json import read_matrices
from gphh.files.formats.jsplib import is_benchmark, read_benchmark
from gphh.files.formats.sheet import Sheet, find_header
from gphh.files.options import Hints, OrderOptions, check_options, check_path
from gphh.files.shop_file import Shop, read_shop
from gphh.files.table.book import assemble
from gphh.files.table.columns import Table
from gphh.files.table.joins import choose_table
from gphh.shop.orders import OrderBook, summary
from gphh.storage import PathLike

JSON = re.compile(r'\s*(\{|\[\s*[\[{"\d\]])')
MARKUP = re.compile(r"\s*<(\?xml|!doctype|html|table)", re.IGNORECASE)


def read_orders(path: PathLike, options: OrderOptions | None = None) -> OrderBook:
    """The orders in a file, or one error that gives the file's problems."""
    book, findings = examine(path, options or {})
    if book is None or findings.problems:
        raise GphhError(summary(findings.problems))
    return book


def examine(path: PathLike, options: OrderOptions) -> tuple[OrderBook | None, Findings]:
    """Reads as far as the file allows. With problems, the book is at best a rough one."""
    check_path("the order file", path)
    name, hints, findings = os.fspath(path), check_options(options), Findings()
    try:
        shop = read_shop(os.fspath(hints.shop)) if hints.shop else Shop()
        with _collector_paused():
            return assemble(name, _table(name, hints, findings), shop, hints, findings), findings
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


def _table(path: str, hints: Hints, findings: Findings) -> Table:
    sheets: list[Sheet] = []
    for each in [path, os.fspath(hints.operations)] if hints.operations else [path]:
        content = _content(each, hints, findings)
        if isinstance(content, Table):
            if hints.operations or hints.columns:
                cause = "--column and --operations go with tables, and this is a benchmark file"
                raise Unreadable(each, None, cause)
            return content
        if not content:
            raise Unreadable(each, None, "the file is empty")
        sheets += content
    return choose_table(sheets, hints, findings)


def _content(path: str, hints: Hints, findings: Findings) -> Table | list[Sheet]:
    data = read_bytes(path)
    if data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        from gphh.files.formats.workbook import read_workbook

        findings.facts.setdefault("format", "XLSX workbook")
        return read_workbook(path, data, findings)
    text = decode(path, data, hints.encoding, findings)
    if JSON.match(text):
        return read_matrices(path, text, hints.sheet, findings)
    if MARKUP.match(text):
        raise Unreadable(path, None, f"this is an HTML or XML file; {ADVICE}")
    sheet = read_delimited(path, text, hints.columns)
    if len(find_header(sheet, hints.columns)[1]) < 2 and is_benchmark(text):
        return read_benchmark(path, text, hints.sheet, findings)
    findings.facts.setdefault("format", f"table with {SEPARATORS[sheet.separator]}")
    return [sheet] if sheet.rows else []
