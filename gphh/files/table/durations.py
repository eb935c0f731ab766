"""How long operations take: set-up + duration + quantity × time per piece, in one unit."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from gphh.files.findings import Findings, quoted, quoted_list
from gphh.files.formats.sheet import Cell, cell_text
from gphh.files.table.columns import Column, Table
from gphh.files.table.headers import WORK_FIELDS
from gphh.files.table.numbers import (
    BadCell,
    convert,
    count,
    parse_number,
    parse_seconds,
    refuse_cut_timestamp,
    require_number,
    unit_in,
)
from gphh.files.table.status import Mask, share_left
from gphh.shop.instance import Floats
from gphh.shop.time.timeline import UNITS

WORK = (*WORK_FIELDS, "setup", "teardown")
"""The fields that make a duration. The first that has a unit gives the file its unit."""
LENGTHS = (*WORK, "lag")
DAY = UNITS["days"]
AGREEMENT = 0.02
"""How closely a total that was rounded matches its parts."""


def stated_unit(table: Table) -> str | None:
    """The unit that a header gives, or else the smallest in a column of units."""
    for name in table.having(*WORK):
        if unit := table.columns[name].meaning.unit:
            return unit
        column = _unit_column(table, name)
        if column and (units := set(filter(None, map(unit_in, column.values)))):
            return min(units, key=UNITS.__getitem__)
    return None


def _unit_column(table: Table, name: str) -> Column | None:
    return table.columns.get(f"{name} unit") or table.columns.get("unit")


def length(
    decimal: str,
    own: str | None,
    unit: str | None,
    day: float,
    cell: Cell,
    kind: str = "a number or h:mm",
) -> float:
    """A cell in `unit`, where a plain number is in the unit `own` and a day has `day` seconds."""
    if (number := parse_number(cell, decimal)) is not None:
        seconds = day if own == "days" else UNITS[own or "minutes"]
        return number * seconds / UNITS[unit] if own and unit and seconds != UNITS[unit] else number
    if (spelled := parse_seconds(cell, decimal, day)) is not None:
        return spelled / UNITS[unit or "minutes"]
    refuse_cut_timestamp(cell)
    return require_number(cell, decimal, kind)


@dataclass(frozen=True)
class Lengths:
    """Reads a table's lengths of time."""

    table: Table
    decimal: str
    written: str | None
    """The unit of a plain number, where neither its header nor its row has one."""
    unit: str | None
    """The one to give them in."""
    forced: bool
    """Whether --duration-unit overrules the header of the durations."""
    day: Callable[[str], float]
    """The seconds in a day of work at a centre."""
    findings: Findings

    def read(self, name: str, column: Column | None = None) -> Floats:
        """[rows] NaN where a cell is empty or bad, or the table has no such field."""
        column = column or self.table.columns.get(name)
        values = np.full(len(self.table), np.nan)
        if column is None:
            return values
        if column.meaning.short_clock:
            column = column.holding(column.read(_with_hours))
        centres = self.table.columns["machine"]
        days = centres.read(lambda cell: DAY if "lag" in name else self.day(str(cell)))
        groups: dict[tuple[str | None, float], list[int]] = {}
        for at, key in enumerate(zip(self._units(name, column), days, strict=True)):
            groups.setdefault(key, []).append(at)
        for (own, day), rows in groups.items():
            parse = partial(length, self.decimal, own, self.unit, day)
            if name == "rate":
                parse = partial(_per_piece, self.decimal, parse)
            part = column if len(groups) == 1 else column.taken(rows)
            values[rows] = convert(part, parse, self.findings, signed=False)
        return values

    def _units(self, name: str, column: Column) -> list[str | None]:
        own = None if self.forced and name == "duration" else column.meaning.unit
        units = _unit_column(self.table, name.removeprefix("last "))
        if own or not units:
            return [own or self.written] * len(self.table)
        found = units.read(unit_in)
        for at, unit in enumerate(found if None in found else ()):
            plain = unit is None and parse_number(column.cells[at], self.decimal)
            if plain and not (self.forced and units.cells[at] == ""):
                cell = units.cells[at]
                cause = f"{quoted(cell)} is not a unit of time" if cell != "" else "is missing"
                units.report(self.findings, at, f"{units.header} {cause}")
        return [unit or self.written for unit in found]


def _with_hours(cell: Cell) -> Cell:
    minutes, colon, seconds = cell_text(cell).partition(":")
    if not colon or ":" in seconds or not minutes.isdecimal():
        return cell
    return f"{int(minutes) // 60}:{int(minutes) % 60:02}:{seconds}"


def _per_piece(decimal: str, parse: Callable[[Cell], float], cell: Cell) -> float:
    """From pieces per unit of time. A rate of 0 is an empty cell as some systems write it."""
    if (rate := require_number(cell, decimal)) < 0:
        raise BadCell("is negative")
    return parse(1.0) / rate if rate else 0.0


def work(lengths: Lengths, running: Mask) -> tuple[Floats, Mask]:
    """[rows] The time that is still to go, and where that is only the rest of the operation.

    An operation that is `running` and has pieces done is past its set-up.
    """
    table, findings = lengths.table, lengths.findings
    columns = table.columns
    _note_units(lengths)
    _report_missing(table, findings)
    fixed = np.nan_to_num(lengths.read("duration"))
    setup, teardown = (np.nan_to_num(lengths.read(name)) for name in ("setup", "teardown"))
    left = share_left(table, lengths.decimal, findings)
    pieces = _time_for_pieces(lengths)
    if pieces is None:
        fixed, pieces = np.zeros(len(table)), _lot_time(lengths, fixed, setup)
    elif "duration" in columns:
        fixed = _beside_pieces(table, fixed, pieces, setup, findings)
    # Pieces done shorten whatever stands for the pieces in that row.
    fixed = np.where(pieces > 0, fixed, fixed * left)
    if (
        "setup" in columns
        and _includes_setup(columns.get("duration"))
        and not columns["setup"].named
    ):
        findings.assume(
            f"{columns['duration']} is taken to include {columns['setup']}; "
            f"{columns['setup'].flag('setup')} adds it."
        )
        table.set_aside("setup", "")
        setup = np.zeros(len(table))
    _note_sum(table, left, findings)
    rest = (left < 1) | ("duration" in columns and columns["duration"].meaning.has("remaining"))
    return fixed + left * pieces + np.where(running & (left < 1), 0, setup) + teardown, rest


def _report_missing(table: Table, findings: Findings) -> None:
    given = [table.columns[name] for name in WORK_FIELDS if name in table.columns]
    for at in range(len(table) if all("" in column.cells for column in given) else 0):
        if all(column.cells[at] == "" for column in given):
            given[0].report(findings, at, "the duration is missing")


def _quantities(lengths: Lengths, name: str, findings: Findings) -> Floats:
    parse = partial(count, lengths.decimal)
    return convert(lengths.table.columns[name], parse, findings, signed=False)


def _time_for_pieces(lengths: Lengths) -> Floats | None:
    """[rows] Quantity × time per piece, or None where the table has no such time."""
    table, findings = lengths.table, lengths.findings
    columns = table.columns
    if not (column := columns.get("per-piece") or columns.get("rate")):
        table.set_aside("base")
        return None
    each = lengths.read("per-piece") / column.meaning.pieces
    each = np.nan_to_num(np.where(each > 0, each, lengths.read("rate")))
    if "base" in columns:
        base = _quantities(lengths, "base", findings)
        each /= np.where(base > 0, base, 1)
    if "quantity" not in columns:
        if "duration" in columns and not column.named:
            for name in ("per-piece", "rate"):
                table.set_aside(name)
            return None
        if column.meaning.has("each", "hourly") or column.named:
            findings.warn(
                f"{column} is for one piece, and there is no quantity, so each operation makes "
                "one; --column quantity=HEADER names it."
            )
        return each
    quantity = columns["quantity"] = columns["quantity"].spread(columns["job"].cells)
    for at in np.flatnonzero(each > 0).tolist() if "" in quantity.cells else ():
        if quantity.cells[at] == "":
            quantity.report(findings, at, "the quantity is missing")
    return np.nan_to_num(_quantities(lengths, "quantity", findings)) * each


def _is_total(total: Floats, run: Floats, setup: Floats) -> bool:
    """Whether a column is the sum of others, with the set-up or without."""
    sums = (run, run + setup) if run.any() else ()
    return any(np.allclose(total, each, rtol=AGREEMENT, atol=0.006) for each in sums)


def _lot_time(lengths: Lengths, given: Floats, setup: Floats) -> Floats:
    """[rows] The durations. Beside a quantity they may be for a piece, as a total can show."""
    table, findings = lengths.table, lengths.findings
    column, quantity = table.columns["duration"], table.columns.get("quantity")
    if not quantity or column.meaning.has("total", "remaining", "actual"):
        return given
    # The quantity is not used yet, so a bad cell in it is no problem.
    pieces = np.nan_to_num(_quantities(lengths, "quantity", Findings()), nan=1.0)
    if (pieces == 1).all():
        return given
    aside = replace(lengths, forced=False, findings=Findings())
    for rival in table.rivals("duration") if not column.named else ():
        total = aside.read("duration", rival)
        if _is_total(total, given * pieces, setup):
            table.withdraw(rival)
            table.columns["per-piece"] = table.columns.pop("duration")
            return given * pieces
        if rival.meaning.has("total") and _is_total(total, given, setup):
            table.withdraw(rival)
            return given
    needed = table.having("done", "remaining")
    findings.warn(
        f"{column} is taken as the time for the whole lot, and is not multiplied by {quantity}. "
        f"If it is for one piece, give {column.flag('per-piece')}"
        + ("." if needed else "; if not, --column quantity= drops this warning.")
    )
    return given


def _beside_pieces(
    table: Table, fixed: Floats, pieces: Floats, setup: Floats, findings: Findings
) -> Floats:
    """[rows] What a duration adds to the time for the pieces: nothing, if it is their total."""
    column, each = (
        table.columns["duration"],
        table.columns.get("per-piece") or table.columns["rate"],
    )
    both = (fixed > 0) & (pieces > 0)
    total = _is_total(fixed[both], pieces[both], setup[both])
    if column.named and (each.named or not total):
        return fixed
    if total:
        findings.notes.append(
            f"{column} is the total of the other times, and is not added to them."
        )
        table.set_aside("duration", "")
        return np.where(pieces > 0, 0, fixed)
    if column.meaning.has("total", "remaining"):
        findings.warn(
            f"{column} is not quantity × {each}, and is used in its place; --column duration= "
            "leaves it out."
        )
        for name in ("per-piece", "rate"):
            table.set_aside(name, "")
        pieces[both] = 0
    return fixed


def _includes_setup(column: Column | None) -> bool:
    """A "Total Time" does, and a "Total Run Time" does not."""
    return bool(column and column.meaning.has("total") and not column.meaning.has("run", "machine"))


def _note_sum(table: Table, left: Floats, findings: Findings) -> None:
    columns = table.columns
    terms = {name: str(columns[name]) for name in WORK if name in columns}
    terms = {name: text for name, text in terms.items() if any(map(_counts, columns[name].values))}
    for name, sign in (("per-piece", "×"), ("rate", "÷")):
        if name in terms and "quantity" in columns:
            terms[name] = f"{columns['quantity']} {sign} {terms[name]}"
    if "base" in columns and "per-piece" in terms:
        terms["per-piece"] += f" ÷ {columns['base']}"
    guessed = [name for name in terms if name != "duration" and not columns[name].named]
    if guessed and (len(terms) > 1 or "quantity" in columns):
        flags = [
            f"{columns[name].flag('duration')} takes it for the whole lot"
            if name == "per-piece" and "duration" not in columns
            else f"--column {name}= leaves out {columns[name]}"
            for name in guessed
            if name != "rate"
        ]
        findings.notes.append(
            "; ".join([f"Each duration is {' + '.join(terms.values())}", *flags]) + "."
        )
    if (left < 1).any():
        name = "remaining" if "remaining" in columns else "done"
        findings.notes.append(
            f"By {columns[name]}, only the rest of {(left < 1).sum():,} of the operations is "
            f"planned; --column {name}= plans them whole."
        )


def _counts(cell: Cell) -> bool:
    return bool(cell_text(cell).strip("0.,:"))


def _note_units(lengths: Lengths) -> None:
    table, findings = lengths.table, lengths.findings
    columns = {name: table.columns[name] for name in LENGTHS if name in table.columns}
    plain = [
        column.header
        for name, column in columns.items()
        if not column.meaning.unit
        and not _unit_column(table, name)
        and any(parse_number(cell, lengths.decimal) for cell in column.values[:100])
    ]
    if plain and not lengths.forced and stated_unit(table):
        findings.assume(
            f"{quoted_list(plain)}: no unit is given, so {lengths.written} are assumed, as in the "
            "other times; a unit in the header changes that."
        )
    # Under a header that says minutes, 1:30 might have been meant as minutes and seconds.
    minutes = [each for each in columns.values() if each.meaning.unit == "minutes"]
    cells = (cell for each in minutes if not each.meaning.short_clock for cell in each.values)
    if cell := next((each for each in cells if str(each).count(":") == 1), None):
        findings.notes.append(
            f"Durations such as {quoted(cell)} are read as hours:minutes; (mm:ss) in the header "
            "changes that."
        )
