"""Rows that hold several operations: numbered columns, a column for each centre, or lists."""

import re
from collections import Counter
from dataclasses import replace

from gphh.files.findings import Findings, quoted
from gphh.files.formats.sheet import Cell, cell_text
from gphh.files.table.columns import Column, Table, answer, items
from gphh.files.table.header_row import Header
from gphh.files.table.headers import JOB_FIELDS, WORK_FIELDS, meaning_of
from gphh.phrases import counted

STATION = "station time"
"""The label of a column that holds the times at the centre that its header names."""
NUMBERED_CENTRE = re.compile(r"(m|mc|machine|wc)[-_ ]?\d+", re.IGNORECASE)
UNIT_IN_HEADER = re.compile(r"\s*[(\[].*[)\]]$")
TIMED_CENTRE = re.compile(r"([^\s,;|:(\[{][^,;|:(]*?)\s*[:(]\s*(\d+(?:\.\d+)?)\)?")
"""As in "M1:3; M2:5" and "M1(3), M2(5)"."""

Group = dict[str, Column]
"""The columns of one operation, by field."""


def with_layout(header: Header) -> Header:
    """Finds the centres and times of a table that has no plain column for one of them."""
    fields, meanings = header.fields, list(map(meaning_of, header.labels))
    if "machine" not in fields and (
        routes := [at for at, each in enumerate(meanings) if each.words == {"route"}]
    ):
        return header.using("route", routes)
    if "station" in fields or not fields.keys().isdisjoint(WORK_FIELDS):
        return header
    sample = header.sample(fields["machine"][0]) if "machine" in fields else []
    if sample and all(map(TIMED_CENTRE.search, sample)):
        return header.using("timed", fields["machine"][:1])
    numbered = [at for at, text in enumerate(header.texts) if NUMBERED_CENTRE.fullmatch(text)]
    named = [
        at
        for at, each in enumerate(meanings)
        if each.guess == "duration" and each.unit and UNIT_IN_HEADER.search(header.labels[at])
    ]
    places = numbered or ([] if "machine" in fields else named)
    texts = [text for at in places for text in header.sample(at) if _is_filled(text)]
    timed = len(places) > 1 and texts and all(text[0].isdigit() for text in texts)
    return header.using("station", places) if timed and "start" not in fields else header


def unfolded(table: Table, findings: Findings) -> Table:
    """With a row for each operation."""
    if timed := table.columns.pop("timed", None):
        table.columns["machine"] = replace(_halves(timed, 0), label="eligible machine")
        table.columns["duration"] = replace(_halves(timed, 1), label="duration")
    if stations := [each for each in table.others if str(each.label).startswith(STATION)]:
        return _from_stations(table, list(map(table.withdraw, stations)), findings)
    if "machine" not in table.columns:
        return _from_routes(table, findings) if "route" in table.columns else table
    groups = _groups(table)
    if len(groups) < 2:
        return table
    entries = [
        (at, group)
        for at in range(len(table))
        for group in groups
        if any(
            _is_filled(group[name].cells[at]) for name in ("machine", *WORK_FIELDS) if name in group
        )
    ]
    numbered = {id(column) for group in groups for column in group.values()}
    shared = Table(
        {name: column for name, column in table.columns.items() if id(column) not in numbered},
        [column for column in table.others if id(column) not in numbered],
        table.separator,
    )
    key = shared.columns.get("job") or shared.columns["product"]
    for at in set(range(len(table))) - {at for at, _ in entries}:
        key.report(findings, at, f"{quoted(key.cells[at])} has no operation")
    repeated = len(key.values) < len(key.cells)
    long = shared.taken([at for at, _ in entries])
    rows = next(iter(long.columns.values())).rows
    for name in dict.fromkeys(name for group in groups for name in group):
        columns = [group[name] for group in groups if name in group]
        cells = [_cell(group, name, at, columns[0]) for at, group in entries]
        parts = tuple(dict.fromkeys(column.header for column in columns))
        joined = replace(columns[0], header=", ".join(parts), cells=cells, rows=rows, parts=parts)
        long.use(name, joined)
    if repeated and "step" not in groups[0]:
        if "step" not in long.columns:
            long.columns["step"] = Column("", [float(row) for row in rows], key.place, rows)
        findings.assume(
            f"{key.place} has several rows for a job, so the machines in one row are taken as "
            "alternatives."
        )
    elif "step" not in groups[0]:
        long.set_aside("step", "")
    return long


def _halves(column: Column, half: int) -> Column:
    """The centres, or the times, of cells like "M1:3; M2:5"."""

    def listed(cell: Cell) -> str:
        return "|".join(pair[half] for pair in TIMED_CENTRE.findall(cell_text(cell)))

    return column.holding(column.read(listed))


def _groups(table: Table) -> list[Group]:
    """Columns belong together by their number, or by how often their header has come before."""
    seen: Counter[tuple[str, str]] = Counter()
    groups: dict[tuple[int, int], Group] = {}
    used = [(name, column) for name, column in table.columns.items()]
    for name, column in [*used, *((each.meaning.field, each) for each in table.others)]:
        if name and name != "job" and not column.meaning.has("alternative"):
            seen[name, column.header] += 1
            number = -1 if column.meaning.number is None else column.meaning.number
            groups.setdefault((number, seen[name, column.header]), {}).setdefault(name, column)
    timed = [
        group
        for _, group in sorted(groups.items(), key=lambda each: each[0])
        if "machine" in group and not group.keys().isdisjoint(WORK_FIELDS)
    ]
    # What has no numbered sibling, such as the due date, is shared by the whole row.
    own = {name for group in timed[1:] for name in group} - set(JOB_FIELDS)
    return [{name: group[name] for name in group if name in own} for group in timed]


def _is_filled(cell: Cell) -> bool:
    return answer(cell) != "none" and cell not in ("0", 0.0)


def _cell(group: Group, name: str, at: int, first: Column) -> Cell:
    """With its unit, where that is not the one of the first column."""
    if name not in group:
        return ""
    cell, unit = group[name].cells[at], group[name].meaning.unit
    return f"{cell} {unit}" if unit and unit != first.meaning.unit and cell != "" else cell


def _from_stations(table: Table, stations: list[Column], findings: Findings) -> Table:
    """With steps, the centres that have a time in a row are alternatives. Without, its route."""
    entries = [
        (at, each) for at in range(len(table)) for each in stations if _is_filled(each.cells[at])
    ]
    key = table.columns.get("job") or table.columns["product"]
    for at in set(range(len(table))) - {at for at, _ in entries}:
        key.report(findings, at, f"{quoted(key.cells[at])} has no time at any centre")
    long = table.taken([at for at, _ in entries])
    first = replace(stations[0], rows=next(iter(long.columns.values())).rows, named=True)
    first = replace(first, header=", ".join(each.header for each in stations))
    names = (UNIT_IN_HEADER.sub("", each.header) for _, each in entries)
    long.columns["machine"] = replace(first.holding(names), label="machine")
    cells = (_cell({"": each}, "", at, first) for at, each in entries)
    long.columns["duration"] = first.holding(cells)
    meaning = "are alternatives" if "step" in long.columns else "are visited from left to right"
    findings.assume(f"The columns {first} are taken as centres, and those with a time {meaning}.")
    return long


def _along(column: Column) -> list[list[str]]:
    """The parts of each route, or of its times. Failing other marks, dashes keep them apart."""
    if any(items(cell)[1:] for cell in column.values):
        return column.read(items)
    return column.read(lambda cell: items(cell_text(cell).replace("-", ",")))


def _from_routes(table: Table, findings: Findings) -> Table:
    route = table.columns.pop("route")
    route.report_missing(findings, "route")
    centres = _along(route)
    long = table.taken([at for at, names in enumerate(centres) for _ in names])
    long.set_aside("step", "")
    rows = next(iter(long.columns.values())).rows
    names: list[Cell] = [name for names in centres for name in names]
    long.columns["machine"] = replace(route, cells=names, rows=rows)
    for name in table.having(*WORK_FIELDS, "setup", "lag"):
        column, cells = table.columns[name], []
        for at, parts in enumerate(_along(column)):
            steps = len(centres[at])
            if len(parts) != steps and (len(parts) > 1 or name in WORK_FIELDS):
                cause = f"has {counted(len(parts), 'value')} for {counted(steps, 'step')}"
                column.report(findings, at, f"{column.header} {quoted(column.cells[at])} {cause}")
            cells += parts if len(parts) == steps else (parts[:1] or [""]) * steps
        long.columns[name] = long.columns[name].holding(cells)
    return long
