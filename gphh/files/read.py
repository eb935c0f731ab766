"""Reading an order file of any kind, and a schedule that was made for one."""

import gc
import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np

from gphh.errors import GphhError
from gphh.files.findings import Findings, Unreadable
from gphh.files.formats.content import read_content, read_sheets, source_name
from gphh.files.formats.frame import Frame, is_frame
from gphh.files.formats.sheet import Sheet, cell_text
from gphh.files.options import Hints, OrderOptions, check_options, check_path
from gphh.files.setup_sheets import holds_setups
from gphh.files.shop_file import Shop, read_shop
from gphh.files.table.book import assemble
from gphh.files.table.columns import Table, folded
from gphh.files.table.header_row import read_header
from gphh.files.table.joins import choose_table
from gphh.files.table.numbers import decimal_mark
from gphh.files.table.routes import name_in
from gphh.files.table.rows import make_table
from gphh.files.table.times import moments_on
from gphh.shop.instance import Floats, Ints
from gphh.shop.orders import OrderBook, summary
from gphh.storage import PathLike

SCHEDULE_COLUMNS = {name: [name] for name in ("job", "step", "machine", "unit", "start")}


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
    hints, findings = check_options(options), Findings()
    try:
        shop, hints = _shop(hints)
        with _collector_paused():
            table, setups = _tables(path, hints, findings)
            book = assemble(source_name(path), table, setups, shop, hints, findings)
    except Unreadable as error:
        findings.problem(*error.args)
        return None, findings
    sources = (path, hints.operations, hints.setups, hints.shop)
    files = tuple(Path(each) for each in sources if isinstance(each, str | os.PathLike))
    return replace(book, files=files), findings


def read_schedule(source: PathLike | Frame, book: OrderBook) -> tuple[Ints, Ints, Ints, Floats]:
    """The operation, centre, unit and start of each row of a schedule that is of one in `book`.

    Starts are in clock time. A centre that `book` lacks is -1, and a unit that is not given 0.
    """
    findings = Findings()
    sheet = read_sheets(source, Hints(), findings, "schedule")[0]
    header = read_header(sheet, SCHEDULE_COLUMNS)
    if lacking := [name for name in SCHEDULE_COLUMNS if name not in (*header.fields, "unit")]:
        cause = f"this is not a schedule, which has the columns {', '.join(SCHEDULE_COLUMNS)}"
        raise Unreadable(sheet.place, header.row, f"{cause}; it lacks {', '.join(lacking)}")
    table = make_table(header, SCHEDULE_COLUMNS, findings)
    if lacking := [name for name in ("step", "start") if name not in table.columns]:
        raise Unreadable(sheet.place, None, f"the schedule has no {lacking[0]} in any row")
    starts = table.columns["start"]
    starts.report_missing(findings, "start")
    decimal = decimal_mark([starts], table.separator, Findings())
    start = moments_on(book.timeline, starts, decimal, findings)
    if findings.problems:
        raise GphhError(summary(findings.problems))
    jobs, steps, centres = (
        table.columns[name].read(lambda cell: name_in(table, cell))
        for name in ("job", "step", "machine")
    )
    names = zip((book.jobs[job] for job in book.instance.job.tolist()), book.steps, strict=True)
    operations = {_place(*name): at for at, name in enumerate(names)}
    operation = np.array(
        [operations.get(_place(*name), -1) for name in zip(jobs, steps, strict=True)]
    )
    numbers = {folded(name): at for at, name in enumerate(book.centres)}
    centre = np.array([numbers.get(folded(name), -1) for name in centres])
    units = table.columns["unit"].read(cell_text) if "unit" in table.columns else [""] * len(table)
    unit = np.array([int(text) if text.isdecimal() and len(text) < 9 else 0 for text in units])
    known = operation >= 0
    return operation[known], centre[known], unit[known], start[known]


def _place(job: str, step: str) -> tuple[str, str]:
    """A spreadsheet that saves a schedule drops the zeros of step 0010."""
    return job, step.lstrip("0")


def _shop(hints: Hints) -> tuple[Shop, Hints]:
    """The shop, and the options with its own for those that are not given."""
    shop = read_shop(os.fspath(hints.shop)) if hints.shop else Shop()
    reading = {"columns" if name == "column" else name: at for name, at in shop.reading.items()}
    try:
        hints = hints.over(check_options(reading))
    except GphhError as error:
        raise Unreadable(shop.path, shop.row("reading"), f"in [reading], {error}") from None
    return replace(shop, day_hours=hints.day_hours), hints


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


def _tables(path: PathLike | Frame, hints: Hints, findings: Findings) -> tuple[Table, list[Sheet]]:
    """The operations with their orders, and the sheets of set-ups."""
    sources = {"orders": path} | (
        {} if hints.operations is None else {"operations": hints.operations}
    )
    apart = replace(findings, facts={})
    setups = [] if hints.setups is None else read_sheets(hints.setups, hints, apart, "set-ups")
    sheets: list[Sheet] = []
    for role, source in sources.items():
        content = read_content(source, hints, findings, role)
        if isinstance(content, Table):
            if len(sources) > 1 or hints.columns:
                cause = "--column and --operations go with tables, and this is a benchmark file"
                raise Unreadable(source_name(source, role), None, cause)
            return content, setups
        own = [sheet for sheet in content if len(content) > 1 and holds_setups(sheet)]
        if hints.setups is None and len(own) < len(content):
            setups += own
            content = [sheet for sheet in content if not any(sheet is each for each in own)]
        sheets += [sheet for sheet in content if sheet.rows]
    files = [source_name(source, role) for role, source in sources.items()]
    return choose_table(sheets, files, hints, findings), setups
