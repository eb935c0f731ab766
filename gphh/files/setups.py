"""Set-up times: from a table of changes, from a matrix, and from the shop file."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from gphh.errors import suggestion
from gphh.files import limits
from gphh.files.findings import Findings, Unreadable, quoted
from gphh.files.formats.sheet import Cell, Sheet
from gphh.files.setup_sheets import Change, setup_sheet
from gphh.files.shop_file import Shop
from gphh.files.table.columns import Column, folded
from gphh.files.table.headers import unit_of
from gphh.files.table.numbers import BadCell, convert, decimal_mark, parse_seconds, require_number
from gphh.phrases import counted, listing
from gphh.shop.instance import Floats, Setups
from gphh.shop.time.timeline import UNITS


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
    used = list(filter(setup_sheet, sheets)) or sheets
    for sheet in used:
        changes.add_sheet(sheet, decimal)
    if others := [sheet.place for sheet in sheets if sheet not in used]:
        findings.notes.append(f"Not read as set-ups: {listing(others)}.")
    return changes.build(listing([sheet.place for sheet in used]))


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
        found = setup_sheet(sheet)
        if found is None:
            cause = (
                "set-ups need the columns from, to and duration, and perhaps machine; or a matrix "
                "with the same families in its first row and its first column"
            )
            raise Unreadable(sheet.place, next(iter(sheet.rows), None), cause)
        changes = list(found.changes(self.centres))
        if not changes:
            raise Unreadable(sheet.place, None, "there are no set-up times")
        cells, rows = [each.time for each in changes], [each.row for each in changes]
        column = Column("the set-up", cells, sheet.place, rows)
        own = next(filter(None, map(unit_of, found.titles)), None)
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
        if place and (np.isnan(default).all() or not self.times):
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
        if patterns := [name for name in keys if "*" in name and keys[name] not in self.spelled]:
            self.findings.warn(f"{place}: patterns such as {quoted(min(patterns))} are not used.")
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
        if absent and named - {""} and len(listed) < len(self.spelled):
            if named.isdisjoint(self.spelled):
                advice = "--column family=HEADER names the orders' column that has its families"
            hint = suggestion(absent[0], self.named) or f"; {advice}."
            self.findings.warn(
                f"{place} lists no set-ups for {listing(list(map(quoted, absent)))}{hint}"
            )
        elif len(gaps):
            before, after = (quoted(self.spelled[listed[at]]) for at in gaps[0])
            self.findings.notes.append(
                f"{place} leaves out {counted(len(gaps), 'change')}, such as {before} to {after}: "
                f"taken as 0; {advice}."
            )
