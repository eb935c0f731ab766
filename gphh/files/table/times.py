"""A table's times and durations as clock time, and the timeline that they share."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from datetime import date, datetime, time, timedelta
from functools import cache, partial

import numpy as np

from gphh.files.findings import Findings, quoted
from gphh.files.formats.sheet import Cell, cell_text
from gphh.files.options import Hints
from gphh.files.table.columns import Column
from gphh.files.table.headers import TIME_FIELDS, date_order_of, squashed, unit_of
from gphh.files.table.numbers import BadCell, convert, parse_number, parse_seconds, require_number
from gphh.shop.instance import Floats
from gphh.shop.time.dates import DATE_ORDERS, WRITTEN, needs_order, parse_date
from gphh.shop.time.timeline import UNITS, Timeline

LENGTHS: tuple[str, ...] = ("duration", "setup")
NOT_YET = {"-", "–", "n/a", "na", "null", "none", "nan", "nat"}
"""What exports put in the start or end of an operation that has none."""
CUT_TIMESTAMP = re.compile(r"\d\d:\d\d[.,]\d")
DATE_HEADER = re.compile("date|datum|termin")
COMPACT_DATE = re.compile(r"(20\d\d)(0[1-9]|1[0-2])([0-3]\d)")
SERIAL_EPOCH = datetime(1899, 12, 30)
SERIALS = (36_526, 73_051)
"""A spreadsheet's day numbers for the years 2000 to 2099."""
FIRST_UNIX_TIME = 1e9
UNIT_ADVICE = "give --duration-unit seconds, minutes, hours or days"

DateReader = Callable[[Cell], datetime | None]


@dataclass(frozen=True)
class Times:
    timeline: Timeline
    values: dict[str, Floats]
    """[operations] By field, for the columns that there are. NaN where a cell is empty or bad."""


def read_times(columns: dict[str, Column], decimal: str, hints: Hints, findings: Findings) -> Times:
    moments = {name: _cleared(name, columns[name]) for name in TIME_FIELDS if name in columns}
    lengths = {name: columns[name] for name in LENGTHS if name in columns}
    unit = hints.duration_unit or next(filter(None, map(_header_unit, lengths.values())), None)
    moments = _with_numbered_dates(moments, decimal, unit, findings)
    order = hints.date_order or _date_order(moments.values(), findings)
    as_date = cache(lambda cell: parse_date(cell_text(cell), order or "dmy"))
    origin = _origin(moments, as_date, hints, findings)
    if unit is None:
        unit = _implied_unit(lengths, moments, bool(origin), decimal, findings)
    # Where the unit or the order is in doubt, any will do to find the other problems.
    timeline = Timeline(unit, origin, date_order=order)
    values = {}
    for name, column in lengths.items():
        own = unit if name == "duration" else unit_of(column.header) or unit
        parse = partial(_length, decimal, own, unit, "a number or h:mm")
        values[name] = convert(column, parse, findings, signed=False)
    for name, column in moments.items():
        if origin:
            parse = partial(_since_origin, timeline, as_date)
        else:
            own = unit_of(column.header) or unit
            parse = partial(_length, decimal, own, unit, "a number or a date")
        values[name] = convert(column, parse, findings)
        if np.isnan(values[name]).all():
            _suggest_leaving_out(name, column, findings)
    findings.facts["duration_unit"] = unit or "not named"
    findings.facts["times"] = "dates" if origin else "numbers"
    if origin:
        in_doubt = not order and any(map(_is_open, _distinct(moments.values())))
        findings.facts["date_order"] = "not known" if in_doubt else DATE_ORDERS[order or "ymd"]
    if lengths and "minutes" in map(_header_unit, lengths.values()):
        _note_colons(lengths.values(), findings)
    return Times(timeline, values)


def _header_unit(column: Column) -> str | None:
    return unit_of(column.header)


def _distinct(columns: Iterable[Column]) -> dict[Cell, Column]:
    """Each different cell that is not empty, in file order, with a column that has it."""
    return {cell: column for column in columns for cell in column.cells if cell != ""}


def _cleared(name: str, column: Column) -> Column:
    if name not in ("start", "end"):
        return column
    cells = ["" if str(cell).lower() in NOT_YET else cell for cell in column.cells]
    return replace(column, cells=cells)


def _length(decimal: str, own: str | None, unit: str | None, kind: str, cell: Cell) -> float:
    """A cell in `unit`, where a plain number is in the unit `own`."""
    if (number := parse_number(cell, decimal)) is not None:
        return number * UNITS[own] / UNITS[unit] if own and unit and own != unit else number
    if (seconds := parse_seconds(cell, decimal)) is not None:
        return seconds / UNITS[unit or "minutes"]
    _refuse_cut_timestamp(cell)
    return require_number(cell, decimal, kind)


def _since_origin(timeline: Timeline, as_date: DateReader, cell: Cell) -> float:
    moment = as_date(cell)
    if moment is None:
        _refuse_cut_timestamp(cell)
        if timeline.date_order and needs_order(cell_text(cell)):
            raise BadCell(f"is not a date with the {DATE_ORDERS[timeline.date_order]}")
        raise BadCell("is not a date, as the file's other times are")
    if timeline.origin and bool(moment.tzinfo) != bool(timeline.origin.tzinfo):
        raise BadCell(f"has {'a' if moment.tzinfo else 'no'} time zone, unlike other times here")
    return timeline.read(moment)


def _refuse_cut_timestamp(cell: Cell) -> None:
    if CUT_TIMESTAMP.fullmatch(cell_text(cell)):
        raise BadCell("has lost its date and hour in a spreadsheet; export the file again")


def _suggest_leaving_out(name: str, column: Column, findings: Findings) -> None:
    """A column with no times at all, such as "Completed" with yes and no, was a wrong guess."""
    texts = set(map(cell_text, column.cells)) - {""}
    if len(texts) > 1 and not any(map(CUT_TIMESTAMP.fullmatch, texts)):
        cause = f"nothing in {quoted(column.header)} can be read as the {name}"
        advice = f"if it holds something else, leave it out with --column {name}="
        findings.problem(column.place, None, f"{cause}; {advice}")


def _with_numbered_dates(
    moments: dict[str, Column], decimal: str, unit: str | None, findings: Findings
) -> dict[str, Column]:
    """Spells out dates that came as numbers: 20240305, or a spreadsheet's day number 45356."""
    numbers = {}
    for cell in (cell for column in moments.values() for cell in column.cells if cell != ""):
        if (number := parse_number(cell, decimal)) is None or number < SERIALS[0]:
            return moments
        numbers[cell] = number
    if not numbers or any(map(_header_unit, moments.values())):
        return moments
    dates = _numbered_dates(numbers, moments.values(), unit)
    first, last = min(numbers, key=numbers.__getitem__), max(numbers.values())
    if dates:
        findings.notes.append(
            f"Times are read as dates: {quoted(first)} is {dates[first]}. "
            "A unit in their header, as in 'due (min)', keeps them numbers."
        )
        return {
            name: replace(column, cells=[dates.get(cell, "") for cell in column.cells])
            for name, column in moments.items()
        }
    if last < SERIALS[1] or (numbers[first] > FIRST_UNIX_TIME and unit != "seconds"):
        findings.notes.append(
            f"Times such as {quoted(first)} are read as numbers in the unit of the durations. "
            "If they are dates, save them as dates."
        )
    return moments


def _numbered_dates(
    numbers: dict[Cell, float], columns: Iterable[Column], unit: str | None
) -> dict[Cell, str]:
    if all(COMPACT_DATE.fullmatch(cell_text(cell)) for cell in numbers):
        return {cell: COMPACT_DATE.sub(r"\1-\2-\3", cell_text(cell)) for cell in numbers}
    headed = any(DATE_HEADER.search(squashed(column.header)) for column in columns)
    with_hours = not all(number.is_integer() for number in numbers.values())
    if unit and max(numbers.values()) < SERIALS[1] and (headed or with_hours):
        return {
            cell: str(SERIAL_EPOCH + timedelta(seconds=round(days * UNITS["days"])))
            for cell, days in numbers.items()
        }
    return {}


def _date_order(columns: Iterable[Column], findings: Findings) -> str | None:
    """Whether the day or the month comes first, if any date depends on that."""
    columns = list(columns)
    cells = {cell: column for cell, column in _distinct(columns).items() if _is_open(cell)}
    if not cells:
        return None
    for column in columns:
        if (declared := date_order_of(column.header)) in DATE_ORDERS:
            return declared
    leads = [tuple(map(int, re.findall(r"\d+", str(cell))[:2])) for cell in cells]
    day_first = sum(first > 12 >= second for first, second in leads)
    month_first = sum(second > 12 >= first for first, second in leads)
    example = next((cell for cell, (a, b) in zip(cells, leads, strict=True) if a != b), None)
    if day_first or month_first or example is None:
        order = "dmy" if day_first >= month_first else "mdy"
    elif re.match(r"\d+\.", str(example)):
        order = "dmy"
        findings.notes.append(
            f"Dates such as {quoted(example)} are read day first; --date-order mdy changes that."
        )
    else:
        column = cells[example]
        cause = "could be day first or month first; give --date-order dmy or --date-order mdy"
        at = column.cells.index(example)
        column.report(findings, at, f"{column.header} {quoted(example)} {cause}")
        return None
    _note_short_years(map(str, cells), order, findings)
    return order


def _is_open(cell: Cell) -> bool:
    return isinstance(cell, str) and needs_order(cell)


def _note_short_years(texts: Iterable[str], order: str, findings: Findings) -> None:
    text = next(iter(texts))
    found, moment = WRITTEN.fullmatch(text), parse_date(text, order)
    if found and moment and len(found["third"]) == 2:
        findings.notes.append(
            f"{quoted(text)} is read as {moment:%Y-%m-%d}; --date-order changes that."
        )


def _origin(
    moments: dict[str, Column], as_date: DateReader, hints: Hints, findings: Findings
) -> datetime | None:
    """The midnight before the first release or start, or None where most times are numbers."""
    cells = _distinct(moments.values())
    dates = [moment for cell in cells if (moment := as_date(cell))]
    if not cells and hints.release is not None:
        given = as_date(str(hints.release)) if isinstance(hints.release, str | date) else None
        dates = [given] if given else []
    numbers = sum(parse_number(cell, "point") is not None for cell in cells) if dates else 0
    if not dates or numbers > len(dates):
        return None
    zoned = [moment for moment in dates if moment.tzinfo]
    zone = zoned[0].tzinfo if len(zoned) * 2 > len(dates) else None
    if zone and len({moment.utcoffset() for moment in zoned}) > 1:
        findings.notes.append(f"The times have several UTC offsets; all are given in {zone}.")
    early = _distinct(moments[name] for name in ("release", "start") if name in moments)
    days = [moment.date() for moment in list(filter(None, map(as_date, early))) or dates]
    return datetime.combine(min(days), time(), zone)


def _implied_unit(
    lengths: dict[str, Column],
    moments: dict[str, Column],
    dated: bool,
    decimal: str,
    findings: Findings,
) -> str | None:
    """The unit where neither a flag nor the durations' header gives one."""
    stated = None if dated else next(filter(None, map(_header_unit, moments.values())), None)
    cells = _distinct([*lengths.values(), *([] if dated else moments.values())])
    spelled = [cell for cell in cells if parse_seconds(cell, decimal) is not None]
    if not (dated or spelled or stated):
        return None
    plain = next((cell for cell in cells if parse_number(cell, decimal)), None)
    if plain is None:
        return stated or "minutes"
    column = cells[plain]
    if stated:
        if any(parse_number(cell, decimal) for cell in _distinct(lengths.values())):
            findings.notes.append(
                f"Durations are taken to be in {stated}, as the times are; "
                "--duration-unit changes that."
            )
        return stated
    beside = "the times are dates" if dated else f"it stands beside {quoted(spelled[0])}"
    cause = f"{column.header} {quoted(plain)} needs a unit, since {beside}; {UNIT_ADVICE}"
    column.report(findings, column.cells.index(plain), cause)
    return None


def _note_colons(lengths: Iterable[Column], findings: Findings) -> None:
    """Under a header that says minutes, 1:30 might have been meant as minutes and seconds."""
    for cell in _distinct(lengths):
        if isinstance(cell, str) and cell.count(":") == 1:
            findings.notes.append(f"Durations such as {quoted(cell)} are read as hours:minutes.")
            return
