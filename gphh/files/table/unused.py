"""The columns that no field uses: warnings, details for the lists, and numbers for rules."""

import numpy as np

from gphh.files.findings import Findings, quoted_list
from gphh.files.formats.sheet import Cell, cell_text
from gphh.files.table.columns import Column, Table, answer, items
from gphh.files.table.headers import TIME_FIELDS
from gphh.files.table.numbers import parse_number, parse_seconds, unit_in
from gphh.files.table.routes import name_in
from gphh.files.table.status import GONE, state_of
from gphh.files.table.vocabulary import URGENCIES, squashed
from gphh.rules.syntax.tokens import column_name
from gphh.shop.instance import Floats, Ints

NOT_MODELLED = {
    "operator": "operators",
    "tool": "tools",
    "overlap": "overlapping lots",
    "batch": "batches that share a machine",
    "efficiency": "a machine's efficiency",
    "cavity": "several pieces in one cycle",
}
AMOUNTS = ("duration", "per-piece", "rate", "base", "setup", "teardown", "lag", "done", "remaining")
LINKS = ("machine", "alternative", "assigned", "predecessor", "parent")
TELLING = {name: name for name in ("setup", "due", "parent", "predecessor", "alternative")}
TELLING["priority"] = "weight"
"""Words that point to a field, whatever else a header says."""
ROLES = ("product", "customer", "quantity", "description")
OWN_HEADERS = ("job", "step", "machine", "unit", "start", "end", "setup")
"""Those of a schedule, which no detail may take."""
CHECKED = 1000


def tell_unused(table: Table, findings: Findings) -> None:
    """One warning for each kind of column that looks as if it changes the schedule."""
    kinds: dict[str, list[Column]] = {}
    for column in table.others:
        telling = any(map(_says_something, column.values[:CHECKED]))
        if telling and (kind := _subject(column) or _field(table, column) or _link(table, column)):
            kinds.setdefault(kind, []).append(column)
    for kind, columns in kinds.items():
        names, first = quoted_list(column.header for column in columns), columns[0]
        unused = f"{names} {'is' if len(columns) == 1 else 'are'} not used"
        quiet = f"{first.flag('ignore')} drops this warning"
        if kind in ("job", "step", "quantity", *TIME_FIELDS, "weight") and kind in table.columns:
            findings.notes.append(
                f"{table.columns[kind]} is the {kind}, and not {names}; {first.flag(kind)} chooses."
            )
        elif kind == "spent":
            findings.notes.append(f"{names} is time already spent, which is not taken off.")
        elif kind == "shop":
            findings.warn(f"{unused}: machines and their hours go in --shop FILE. {quiet}.")
        elif kind == "switch":
            findings.warn(f"{unused}: all rows are planned, whatever it says. {quiet}.")
        elif kind == "machine":
            findings.warn(
                f"{unused}: an operation holds one machine. {first.flag('alternative')} offers it "
                f"as an alternative, and {first.flag('machine')} puts it in place of the first."
            )
        elif kind == "link":
            findings.warn(
                f"{unused}, but the cells name other jobs. {first.flag('parent')} reads what a job "
                f"goes into, {first.flag('predecessor')} what it waits for, and {quiet}."
            )
        elif kind in ("per-piece", "rate", "done") and "quantity" not in table.columns:
            findings.warn(f"{unused}, for want of a quantity; --column quantity=HEADER names one.")
        elif kind in NOT_MODELLED.values() or kind == "material":
            findings.warn(f"{unused}: gphh does not model {kind}. {quiet}.")
        else:
            findings.warn(f"{unused}; {first.flag(kind)} reads it, and {quiet}.")


def _says_something(cell: Cell) -> bool:
    return answer(cell) not in ("none", "no") and bool(cell_text(cell).strip("0.,:"))


def _subject(column: Column) -> str | None:
    """What it is about, if that is something for which a table has no field."""
    meaning, numbers = column.meaning, set(map(_amount, column.values[:CHECKED]))
    if meaning.has("operator") or (meaning.has("labour") and not meaning.has("time", "other")):
        return "operators"
    if meaning.has("material") and meaning.has("date", "status", "release", "required"):
        return "material"
    if meaning.has("switch") and len(set(column.cells)) == 2 and not meaning.has("time"):
        return "switch" if numbers <= {0, 1} or all(map(answer, column.values)) else None
    if numbers == {1} or (meaning.has("efficiency") and numbers == {100}):
        return None
    if meaning.has("calendar") or (meaning.has("machine") and meaning.has("count", "quantity")):
        return "shop"
    return next((subject for word, subject in NOT_MODELLED.items() if meaning.has(word)), None)


def _field(table: Table, column: Column) -> str | None:
    """The field that it could hold, if that would change the schedule."""
    meaning, values = column.meaning, column.values[:CHECKED]
    told = [name for word, name in TELLING.items() if meaning.has(word)]
    name = meaning.guess or (told[0] if told and not meaning.has("actual") else "")
    used, numbers = table.columns.get(name), set(map(_amount, values))
    if meaning.has("other") or column.label == "" or (used and used.cells == column.cells):
        return None
    if meaning.has("further") and meaning.has("machine"):
        return "machine"
    if name in (*AMOUNTS, "spent") or meaning.has("wait"):
        return None if numbers == {None} or (name == "base" and numbers == {1}) else name or "lag"
    if name in ("status", ""):
        return _by_values(values, name)
    if name == "machine" and used and not meaning.number:
        return name if meaning.field and not _determines(used, column) else None
    if name in ("job", "step", "quantity") and used:
        rival = None not in numbers and not _determines(used, column)
        return name if meaning.field and (rival or meaning.words & {"lot", "job"}) else None
    if name in (*TIME_FIELDS, "weight", "quantity"):
        figures = any(char.isdigit() for cell in values[:5] for char in str(cell))
        worded = name == "weight" and squashed(cell_text(values[0])) in URGENCIES
        planned = used and meaning.has("planned", "earliest", "latest")
        named = meaning.field or not (used or name in ("start", "end"))
        return name if (figures or worded) and named and not planned else None
    return name if name in LINKS else None


def _by_values(values: list[Cell], name: str) -> str | None:
    """Under any header, cells can show a column to be a status, or to hold units of time."""
    found = set(map(state_of, values))
    if not found.isdisjoint(GONE) and (name or "unknown" not in found):
        return "status"
    return "unit" if all(len(str(cell)) > 1 and unit_in(cell) for cell in values) else None


def _link(table: Table, column: Column) -> str | None:
    """Under any header, cells that name other jobs may describe an assembly."""
    jobs = table.columns["job"]
    own = all(cell in ("", job) for cell, job in zip(column.cells, jobs.cells, strict=True))
    if own or column.label == "" or table.having("parent", "predecessor"):
        return None
    cells = filter(_says_something, column.values[:CHECKED])
    names = {name for cell in cells for name in items(cell)}
    by_chance = any(name.isdecimal() and len(name) < 4 for name in names)
    if by_chance and not column.meaning.has("job", "order"):
        return None
    return "link" if names and names <= set(map(cell_text, jobs.values)) else None


def _amount(cell: Cell) -> float | None:
    for decimal in ("point", "comma"):
        for parse in (parse_number, parse_seconds):
            if (number := parse(cell, decimal)) is not None:
                return number
    return None


def _determines(first: Column, second: Column) -> bool:
    """Whether `second` only describes or groups the values of `first`."""
    return len(set(zip(first.cells, second.cells, strict=True))) == len(set(first.cells))


def tell_family(table: Table, findings: Findings) -> None:
    """For a shop without set-up times."""
    column = table.columns.get("family")
    if column and len(column.values) > 1:
        of_products = column.meaning.has("product", "material") and not column.named
        (findings.notes.append if of_products else findings.warn)(
            f"{column} changes nothing without the times of set-ups, --setups FILE; "
            "--column family= says that there are none."
        )


def details(table: Table, rows: Ints) -> tuple[dict[str, tuple[str, ...]], dict[str, str]]:
    """The descriptive columns at `rows`, and the headers of those that have one of `ROLES`."""
    jobs, columns = table.columns["job"].cells, dict(table.columns)
    named = [each for each in table.rivals("step") if any(map(str.isalpha, str(each.values[:1])))]
    if "description" not in columns and named:
        columns["description"] = named[0]
    roles = {name: columns[name] for name in (*ROLES, "family") if name in columns}
    shown = [each.spread(jobs) if name in ROLES[:3] else each for name, each in roles.items()]
    idle = ("", "job", "step", "machine", *ROLES)
    shown += [each for each in table.others if each.meaning.field in idle]
    texts: dict[str, tuple[str, ...]] = {}
    picked = rows.tolist()
    for column in shown:
        if column.header.lower() not in ("", *OWN_HEADERS, *texts) and column.values:
            cells = column.read(lambda cell: name_in(table, cell))
            texts.setdefault(column.header, tuple(cells[at] for at in picked))
    headers = {name: roles[name].header for name in ROLES if name in roles}
    return texts, {name: header for name, header in headers.items() if header in texts}


def job_numbers(table: Table, bounds: Ints, decimal: str) -> dict[str, Floats]:
    """[jobs] for each column with one number for every job, by the name that a rule gives it."""
    used = [table.columns[name] for name in ("quantity", "customer") if name in table.columns]
    numbers: dict[str, Floats] = {}
    for column in [*table.others, *used]:
        if column.header and all(parse_number(cell, decimal) is not None for cell in column.values):
            values = np.array(column.read(lambda cell: parse_number(cell, decimal)), float)
            least, most = (each.reduceat(values, bounds[:-1]) for each in (np.fmin, np.fmax))
            if (least == most).all() and np.isfinite(least).all():
                numbers.setdefault(column_name(column.header), least)
    return numbers
