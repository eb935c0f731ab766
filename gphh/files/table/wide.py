"""Rows that hold several operations: in numbered columns, or as a route in one cell."""

from collections import Counter
from dataclasses import replace

from gphh.files.findings import Findings, counted, quoted
from gphh.files.formats.sheet import Cell
from gphh.files.table.columns import Column, Table, answer, items
from gphh.files.table.headers import JOB_FIELDS, WORK_FIELDS

Group = dict[str, Column]
"""The columns of one operation, by field."""


def unfolded(table: Table, findings: Findings) -> Table:
    """With a row for each operation."""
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


def _from_routes(table: Table, findings: Findings) -> Table:
    route = table.columns.pop("route")
    route.report_missing(findings, "route")
    centres = route.read(items)
    long = table.taken([at for at, names in enumerate(centres) for _ in names])
    long.set_aside("step", "")
    rows = next(iter(long.columns.values())).rows
    names: list[Cell] = [name for names in centres for name in names]
    long.columns["machine"] = replace(route, cells=names, rows=rows)
    for name in table.columns.keys() & {*WORK_FIELDS, "setup", "lag"}:
        column, cells = table.columns[name], []
        for at, parts in enumerate(column.read(items)):
            steps = len(centres[at])
            if len(parts) != steps and (len(parts) > 1 or name in WORK_FIELDS):
                cause = f"has {counted(len(parts), 'value')} for {counted(steps, 'step')}"
                column.report(findings, at, f"{column.header} {quoted(column.cells[at])} {cause}")
            cells += parts if len(parts) == steps else (parts[:1] or [""]) * steps
        long.columns[name] = long.columns[name].holding(cells)
    return long
