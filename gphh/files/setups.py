"""Set-up times: from a table of changes, from a matrix, and from the shop file."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice
from typing import NamedTuple

import numpy as np

from gphh.errors import suggestion
from gphh.files import limits
from gphh.files.findings import Findings, Unreadable, counted, quoted
from gphh.files.formats.csv import unguarded
from gphh.files.formats.sheet import TITLE_ROWS, Cell, Sheet, cell_text
from gphh.files.shop_file import Shop
from gphh.files.table.columns import Column
from gphh.files.table.headers import recognise, squashed, unit_of
from gphh.files.table.numbers import BadCell, convert, decimal_mark, parse_seconds, require_number
from gphh.files.table.routes import folded
from gphh.shop.instance import Floats, Setups
from gphh.shop.orders import listing
from gphh.shop.time.timeline import UNITS

# These are matched against text without case, accents, spaces and punctuation.
SETUP = "setup|changeover|rust|ruest|changement|reglage|cambio|preparacion|换型|换模|换线|切换|准备"
FAMILY = (
    "(setup|famil(y|ie|le|ia)|product|produ[ik]t|producto|item|part|artikel|article|articulo|sku"
    "|material|job|order|type|typ|group|gruppe|class|colou?r|farbe|code|id|name|产品|族|型号|物料)*"
)
FROM = "from|previous|prev|before|predecessor|von|vorher|vorganger|de|depuis|avant|desde|从|前|原"
TO = "to|next|after|successor|nach|nachher|auf|nachfolger|a|vers|apres|hasta|hacia|到|至|后|新"
ROLES = {
    "from": re.compile(f"{FAMILY}({FROM}){FAMILY}"),
    "to": re.compile(f"{FAMILY}({TO}){FAMILY}"),
    "duration": re.compile(f".*({SETUP}).*"),
}
CORNER = re.compile(f"{FAMILY}({FROM}){FAMILY}({TO}){FAMILY}.*")
TURNED_CORNER = re.compile(f"{FAMILY}({TO}){FAMILY}({FROM}){FAMILY}.*")
BETWEEN_CENTRES = re.compile("transp|travel|transfer|move|distan|运输")
ANY = {"", "*", ".*"}
NO_TIME = {"", "-", "–", "—", "/", "n/a", "nan"}


class Change(NamedTuple):
    """One time of a set-up table. The names are as written, and "" stands for any."""

    machine: str
    before: str
    after: str
    time: Cell
    row: int


@dataclass(frozen=True)
class Layout:
    """Where a sheet has its set-up times."""

    top: int
    """The header's row."""
    columns: dict[str, int]
    """For "machine", "from", "to" and "duration". A matrix has its labels as "from" or "to"."""
    headers: list[str]

    @property
    def is_matrix(self) -> bool:
        return "duration" not in self.columns

    @property
    def title(self) -> str:
        """The header that may name a unit."""
        return self.headers[self.columns.get("duration", max(self.columns.values()))]


def holds_setups(sheet: Sheet) -> bool:
    """Whether a sheet that nobody has named as such plainly is a set-up table."""
    layout, name = _layout(sheet), squashed(sheet.name)
    if layout is None or BETWEEN_CENTRES.search(name + squashed(layout.title)):
        return False
    if re.search(SETUP, name + squashed(layout.title)):
        return True
    if layout.is_matrix:
        return bool(CORNER.fullmatch(squashed(layout.title)))
    first = next(_changes(sheet, layout, ()), None)
    return bool(first and first.before and first.after and ":" not in first.before)


def read_setups(
    sheets: Sequence[Sheet],
    shop: Shop,
    findings: Findings,
    *,
    families: Sequence[str] | None,
    jobs: Sequence[str],
    centres: Sequence[str],
    unit: str | None,
    decimal: str | None = None,
) -> tuple[Setups | None, tuple[str, ...]]:
    """The set-ups, if any takes time, and the names of their families.

    `families` and `jobs` have a name for each operation. Without families, each job is one.
    """
    if not sheets and not shop.entries("setups"):
        return None, ()
    if families is None:
        findings.assume(
            "The orders have no family or product column, so each job is a set-up family of its "
            "own; --column family=HEADER names one."
        )
    changes = SetupTable(jobs if families is None else families, centres, unit, shop, findings)
    changes.add_defaults()
    for sheet in sheets:
        changes.add_sheet(sheet, decimal)
    return changes.build(listing([sheet.place for sheet in sheets]))


class SetupTable:
    """Gathers the times that concern one book's families and centres."""

    def __init__(
        self,
        families: Sequence[str],
        centres: Sequence[str],
        unit: str | None,
        shop: Shop,
        findings: Findings,
    ) -> None:
        self.families = families
        self.spelled = {folded(name): name for name in dict.fromkeys(families)}
        self.centres = centres
        self.unit = unit
        self.shop = shop
        self.findings = findings
        self.default = np.full(len(centres), np.nan)
        self.times: dict[tuple[int | None, str | None, str | None], tuple[float, str]] = {}
        """The time and its place, by centre and folded families. None stands for any."""
        self.named: set[str] = set()
        """The families that the sheets name, with those that no order has."""

    def add_defaults(self) -> None:
        for name, entry in self.shop.entries("setups").items():
            centre = self.shop.centre_named(name, entry, self.centres)
            column = Column(f"[setups] {name}", [str(entry.value) or "''"], entry.path, [0])
            faults = Findings()
            time = self._lengths(column, "", "point", faults)[0]
            if faults.problems:
                raise entry.fault(faults.problems[0].cause)
            if centre is not None:
                self.default[centre] = time
        if any(not isinstance(each.value, str) for each in self.shop.entries("setups").values()):
            self._tell_unit(self.shop.path, None, 'a time such as "30 min" has its own')

    def add_sheet(self, sheet: Sheet, decimal: str | None) -> None:
        layout = _layout(sheet)
        if layout is None:
            cause = (
                "set-ups need the columns from, to and duration, and perhaps machine; or a matrix "
                "with the same families in its first row and its first column"
            )
            raise Unreadable(sheet.place, next(iter(sheet.rows), None), cause)
        for (row, at), cause in sheet.broken.items():
            if row > layout.top and (layout.is_matrix or at in layout.columns.values()):
                raise Unreadable(sheet.place, row, f"{quoted(sheet.rows[row][at])} {cause}")
        changes = list(_changes(sheet, layout, self.centres))
        cells, rows = [each.time for each in changes], [each.row for each in changes]
        column = Column("the set-up", cells, sheet.place, rows)
        above = [cell_text(row[0]) for number, row in sheet.rows.items() if number < layout.top]
        own = next(filter(None, map(unit_of, [layout.title, *above, sheet.name])), None)
        decimal = decimal or decimal_mark([column], sheet.separator, self.findings)
        times = self._lengths(column, own or "", decimal, self.findings)
        if not (own and self.unit) and any(parse_seconds(each, decimal) is None for each in cells):
            self._tell_unit(sheet.place, own, "a header such as 'duration (min)' names another")
        self._add(sheet.place, changes, times.tolist())

    def build(self, place: str) -> tuple[Setups | None, tuple[str, ...]]:
        named = {name for _, *pair in self.times for name in pair if name}
        one_sided = any((before is None) != (after is None) for _, before, after in self.times)
        listed = [name for name in self.spelled if one_sided or name in named]
        number = {name: at for at, name in enumerate(dict.fromkeys([*listed, *self.spelled]))}
        own = sorted({centre for centre, *_ in self.times if centre is not None})
        table = np.zeros(len(self.centres), np.int64)
        table[own] = np.arange(1, len(own) + 1)
        if (len(own) + 1) * len(listed) ** 2 > limits.CELLS:
            raise Unreadable(place, None, f"the set-ups are over the limit of {limits.CELLS:,}")
        times = np.full((len(own) + 1, len(listed), len(listed)), np.nan)
        default, every = self.default.copy(), slice(None)
        # The more a row names, the later it is written, and so it wins.
        for key in sorted(self.times, key=lambda key: [part is not None for part in key]):
            (centre, *pair), (time, _) = key, self.times[key]
            if any(pair):
                before, after = (number[name] if name else every for name in pair)
                times[every if centre is None else table[centre], before, after] = time
            elif centre is None:
                default[np.isnan(default)] = time
            else:
                default[centre] = time
        if place and np.isnan(default).all():
            self._tell_of_gaps(place, listed, times)
        if not (np.nansum(times) or np.nansum(default)):
            return None, ()
        numbers = {name: number[folded(name)] for name in set(self.families)}
        family = np.array([numbers[name] for name in self.families], np.int64)
        names = tuple(self.spelled[name] for name in number)
        return Setups(family, times, table, np.nan_to_num(default)), names

    def _add(self, place: str, changes: list[Change], times: list[float]) -> None:
        centres = {folded(name): number for number, name in enumerate(self.centres)}
        keys = {name: folded(name) for name in {name for each in changes for name in each[:3]}}
        unknown, same = {}, []
        for change, time in zip(changes, times, strict=True):
            machine, before, after = (keys[name] or None for name in change[:3])
            self.named.update(change[1:3])
            if change.time == "":
                self.findings.problem(place, change.row, "the set-up time is missing")
            elif machine and machine not in centres:
                unknown[change.machine] = change.row
            elif before and before == after:
                same += [change.row] * (time > 0)
            elif time >= 0 and all(name in self.spelled for name in (before, after) if name):
                key = (centres.get(machine or ""), before, after)
                earlier, where = self.times.setdefault(key, (time, f"{place}, row {change.row}"))
                if earlier != time:
                    cause = f"this change has another time in {where.removeprefix(place + ', ')}"
                    self.findings.problem(place, change.row, cause)
        if unknown := {
            name: row for name, row in unknown.items() if keys[name] not in self.shop.machines
        }:
            hint = suggestion(next(iter(unknown)), self.centres) or "."
            self.findings.warn(
                f"{place}: the set-ups at {listing(list(map(quoted, unknown)))} (row "
                f"{listing(list(unknown.values()))}) are not used: "
                f"the orders have no such centre{hint}"
            )
        if same:
            self.findings.warn(
                f"{place}: the time from a family to itself (row {listing(same)}) is not used. "
                "A set-up that every operation needs belongs in the orders' setup column."
            )

    def _lengths(self, column: Column, own: str, decimal: str, findings: Findings) -> Floats:
        """In the orders' unit, where plain numbers are in the unit `own`."""
        return convert(column, partial(self._length, own, decimal), findings, signed=False)

    def _length(self, own: str, decimal: str, cell: Cell) -> float:
        if (seconds := parse_seconds(cell, decimal)) is not None:
            if self.unit is None:
                raise BadCell("has a unit and the durations have none; give --duration-unit")
            return seconds / UNITS[self.unit]
        number = require_number(cell, decimal, "a length of time")
        if self.unit is None:
            return number
        own = own or self.unit
        return (
            number * (self.shop.working_day() if own == "days" else UNITS[own]) / UNITS[self.unit]
        )

    def _tell_unit(self, place: str, own: str | None, advice: str) -> None:
        if own:
            self.findings.assume(
                f"The durations are taken to be in {own}, as the set-ups of {place} are; "
                "--duration-unit changes that."
            )
        elif self.unit:
            self.findings.assume(
                f"{place}: set-ups are taken to be in {self.unit}, as the durations are; {advice}."
            )

    def _tell_of_gaps(self, place: str, listed: list[str], times: Floats) -> None:
        """Changes that are nowhere listed take no time, which is seldom meant."""
        named = set(map(folded, self.named))
        absent = [name for key, name in self.spelled.items() if key and key not in named]
        gaps = np.argwhere(np.isnan(times).all(axis=0) & ~np.eye(len(listed), dtype=bool))
        advice = "[setups] in the shop file gives a time for what is not listed"
        if absent and len(listed) < len(self.spelled):
            hint = suggestion(absent[0], self.named) or f"; {advice}."
            self.findings.warn(
                f"{place} has no set-ups for {listing(list(map(quoted, absent)))}, which so "
                f"take{'s' * (len(absent) == 1)} none{hint}"
            )
        elif len(gaps):
            before, after = (quoted(self.spelled[listed[at]]) for at in gaps[0])
            self.findings.notes.append(
                f"{place} leaves out {counted(len(gaps), 'change')}, such as {before} to {after}: "
                f"taken as 0; {advice}."
            )


def _layout(sheet: Sheet) -> Layout | None:
    rows = list(islice(sheet.rows.items(), TITLE_ROWS + 1))
    for top, cells in rows:
        headers = [_name(cell) for cell in cells]
        roles = [_role(header) for header in headers]
        columns = {role: roles.index(role) for role in roles if role}
        if "job" in columns:
            return None
        if columns.keys() >= {"from", "to", "duration"}:
            return Layout(top, columns, headers)
        if layout := _matrix(sheet, Layout(top, columns, headers)):
            return layout
        if "duration" in columns and len(columns) == sum(map(bool, headers)) > 1:
            return Layout(top, columns, headers)
    return None


def _matrix(sheet: Sheet, guess: Layout) -> Layout | None:
    """The layout of a matrix, if the header's last cells also stand in a column below it."""
    headers = [folded(header) for header in guess.headers]
    below = list(islice((cells for row, cells in sheet.rows.items() if row > guess.top), 1000))
    if below and len(below[0]) == len(headers) + 1 and folded(_name(below[0][0])) == headers[0]:
        # R leaves out the corner.
        guess, headers = replace(guess, headers=["", *guess.headers]), ["", *headers]
    first = next((at for at, cell in enumerate(below[0] if below else []) if cell != ""), 0)
    at = first + (guess.columns.get("machine") == first and len(headers) > first + 3)
    for column in dict.fromkeys([at, first]):
        across = set(headers[column + 1 :]) - {""}
        down = {folded(_name(cells[column])) for cells in below if len(cells) > column}
        if len(across & down) >= max(2, min(len(across), len(down)) / 2):
            corner = squashed(headers[column])
            turned = TURNED_CORNER.fullmatch(corner) and not CORNER.fullmatch(corner)
            columns = {"machine": first} if column > first else {}
            return replace(guess, columns=columns | {"to" if turned else "from": column})
    return None


def _role(header: str) -> str | None:
    text = squashed(header)
    for role in ("from", "to"):
        if ROLES[role].fullmatch(text):
            return role
    known = (recognise(header) or ("",))[0]
    if known in ("job", "machine", "duration"):
        return known
    return "duration" if ROLES["duration"].fullmatch(text) else None


def _name(cell: Cell) -> str:
    text = unguarded(cell_text(cell))
    return "" if text in ANY else text


def _changes(sheet: Sheet, layout: Layout, centres: Sequence[str]) -> Iterator[Change]:
    width = len(layout.headers)
    machine = (
        _centre_in([layout.title, sheet.name], centres) if "machine" not in layout.columns else ""
    )
    for row, cells in sheet.rows.items():
        if row <= layout.top:
            continue
        if sheet.separator and any(cells[width:]):
            cause = f"the row has {counted(len(cells), 'cell')} and the header {width}"
            raise Unreadable(sheet.place, row, cause)
        cells = cells + [""] * (width - len(cells))
        given = {role: _name(cells[at]) for role, at in layout.columns.items()}
        change = Change(
            given.get("machine", machine), given.get("from", ""), given.get("to", ""), "", row
        )
        if not layout.is_matrix:
            if any(given.values()) and cells[layout.columns["duration"]] != layout.title:
                yield change._replace(time=cells[layout.columns["duration"]])
            continue
        first = max(layout.columns.values()) + 1
        for header, cell in zip(layout.headers[first:], cells[first:], strict=False):
            if header and str(cell).lower() not in NO_TIME:
                yield Change(
                    change.machine, change.before or header, change.after or header, cell, row
                )


def _centre_in(titles: list[str], centres: Sequence[str]) -> str:
    """The centre that a title such as "Set-ups Lathe 2" ends or begins with, or ""."""
    for title in map(folded, titles):
        words = f" {re.sub(r'[_:()]| - ', ' ', title)} "
        if found := [name for name in centres if f" {folded(name)} " in words]:
            return max(found, key=len)
    return ""
