"""A table's names and steps: which job and centre each row belongs to, and in what order."""

import re
import unicodedata
from dataclasses import dataclass
from functools import partial

import numpy as np

from gphh.files import limits
from gphh.files.findings import Findings, Unreadable, quoted
from gphh.files.formats.csv import unguarded
from gphh.files.formats.sheet import Cell, cell_text
from gphh.files.table.columns import Column, Table
from gphh.files.table.numbers import BadCell, convert, parse_number
from gphh.shop.instance import Floats, Ints
from gphh.shop.orders import listing

ROUNDED_NAME = re.compile(r"\d[.,]\d+E\+\d\d")
LABELLED_STEP = re.compile(r"([^\W\d]{1,12}[-. ]?)(\d{1,9})")


@dataclass(frozen=True)
class Routes:
    jobs: tuple[str, ...]
    """In order of first appearance."""
    centres: tuple[str, ...]
    """Sorted, M2 before M10, so that the order of the rows does not matter."""
    steps: tuple[str, ...]
    """[operations]"""
    order: Ints
    """[operations] The table's entry for each operation."""
    bounds: Ints
    """[jobs + 1]"""
    centre: Ints
    """[operations]"""


def read_routes(table: Table, decimal: str, findings: Findings) -> Routes:
    """Entries that have no job are reported and left out."""
    names = _names(table, "job", findings)
    jobs = {name: number for number, name in enumerate(filter(None, dict.fromkeys(names)))}
    if not jobs:
        raise Unreadable(table.columns["job"].place, None, "there are no operations")
    if alike := [group for group in _alike(list(jobs)).values() if len(group) > 1]:
        findings.notes.append(
            f"{listing(list(map(quoted, alike[0])))} are taken as different jobs."
        )
    job = np.array([jobs.get(name, -1) for name in names])
    keys = _step_keys(table, decimal, findings)
    order = np.argsort(job, kind="stable") if keys is None else np.lexsort((keys, job))
    order = order[job[order] >= 0]
    bounds = np.searchsorted(job[order], np.arange(len(jobs) + 1))
    if keys is None:
        steps = list(map(str, (np.arange(len(order)) - bounds[job[order]] + 1).tolist()))
    else:
        column = table.columns["step"]
        steps = [cell_text(column.cells[at]) for at in order.tolist()]
        for at in np.flatnonzero((np.diff(job[order]) == 0) & (np.diff(keys[order]) == 0)):
            first, again = order[at], order[at + 1]
            cause = f"step {steps[at]} of job {quoted(names[first])} is repeated"
            column.report(findings, again, f"{cause}: it is also in row {column.rows[first]}")
    centres, centre = _centres(table, findings)
    return Routes(tuple(jobs), centres, tuple(steps), order, bounds, centre[order])


def _names(table: Table, field: str, findings: Findings) -> list[str]:
    column = table.columns[field]
    spelled = {cell: unicodedata.normalize("NFC", cell_text(cell)) for cell in set(column.cells)}
    if table.separator:
        spelled = {cell: unguarded(name) for cell, name in spelled.items()}
    faults = {cell: fault for cell, name in spelled.items() if (fault := _fault(name))}
    for at, cell in enumerate(column.cells if faults else ()):
        if cell in faults:
            column.report(findings, at, f"the {field} {faults[cell]}")
    return [spelled[cell] for cell in column.cells]


def _fault(name: str) -> str | None:
    if not name:
        return "is missing"
    if len(name) > limits.NAME_LENGTH:
        return f"{quoted(name)} is over the limit of {limits.NAME_LENGTH:,} characters"
    if ROUNDED_NAME.fullmatch(name):
        return f"{quoted(name)} has lost its last digits in a spreadsheet; export the file again"
    return None


def folded(name: str) -> str:
    """What is left of a name without letter case, repeated spaces and a final full stop."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split()).removesuffix(".")


def _alike(names: list[str]) -> dict[str, list[str]]:
    groups: dict[str, list[str]] = {}
    for name in dict.fromkeys(names):
        groups.setdefault(folded(name), []).append(name)
    return groups


def _centres(table: Table, findings: Findings) -> tuple[tuple[str, ...], Ints]:
    names = _names(table, "machine", findings)
    groups = _alike(names)
    if len(groups) > limits.CENTRES:
        cause = f"there are {len(groups):,} centres, over the limit of {limits.CENTRES:,}"
        raise Unreadable(table.columns["machine"].place, None, cause)
    for group in groups.values():
        if len(group) > 1:
            findings.notes.append(f"{listing(list(map(quoted, group)))} are taken as one centre.")
    ordered = [groups[key] for key in sorted(groups, key=_natural)]
    number = {name: centre for centre, group in enumerate(ordered) for name in group}
    return tuple(group[0] for group in ordered), np.array([number[name] for name in names])


def _natural(name: str) -> str:
    return re.sub(r"\d+", lambda digits: digits[0].zfill(20), name)


def _step_keys(table: Table, decimal: str, findings: Findings) -> Floats | None:
    """What to sort each route by, or None to keep the order of the rows."""
    column = table.columns.get("step")
    if column is None:
        return None
    cells = set(column.cells) - {""}
    if any(_step_number(decimal, cell) is not None for cell in cells):
        keys = convert(column, partial(_numbered_step, decimal), findings)
    elif _is_labelled(cells):
        keys = convert(column, lambda cell: float(LABELLED_STEP.sub(r"\2", str(cell))), findings)
    else:
        table.others.append(table.columns.pop("step"))
        findings.notes.append(
            f"{quoted(column.header)} holds no step numbers, so the rows give the order."
        )
        return None
    report_missing(column, "step", findings)
    return keys


def _step_number(decimal: str, cell: Cell) -> float | None:
    number = parse_number(cell, decimal)
    return parse_number(cell, "point") if number is None else number


def _numbered_step(decimal: str, cell: Cell) -> float:
    if (number := _step_number(decimal, cell)) is None:
        raise BadCell("is not a number, as the other steps are")
    return number


def _is_labelled(cells: set[Cell]) -> bool:
    """Whether the steps are one word and a number, such as OP10 and OP20."""
    found = [LABELLED_STEP.fullmatch(str(cell)) for cell in cells]
    return all(found) and len({each[1].lower() for each in found if each}) == 1


def report_missing(column: Column, field: str, findings: Findings) -> None:
    for at, cell in enumerate(column.cells):
        if cell == "":
            column.report(findings, at, f"the {field} is missing")
