"""Headers that often mean something else: what the cells show them to be."""

import re
from dataclasses import replace

from gphh.files.findings import Findings, Unreadable, column_flag, quoted
from gphh.files.formats.sheet import Cell, cell_text
from gphh.files.options import Hints
from gphh.files.table.columns import Column, Table, answer
from gphh.files.table.headers import TIME_FIELDS, WORK_FIELDS, meaning_of
from gphh.files.table.numbers import unit_in
from gphh.files.table.status import is_ticked, states
from gphh.files.table.vocabulary import squashed
from gphh.shop.orders import Assumption, DueAssumption

AS_WRITTEN = ("job", "machine", "duration", "step", "product", "customer", "description")
"""The fields in which "n/a" and the like are not taken for an empty cell."""
NUMBERS = ("setup", "teardown", "lag", "per-piece", "rate", "base", "done", "remaining", "quantity")
DIGIT = re.compile(r"\d")
A_DATE = re.compile(r"\d[-./]\w+[-./]\d")
NO_DATE = re.compile(r"((1753|1900|0001)-01-01|1899-12-30|01.01.(1753|1900|0001))([ T][0:.]+)?")
"""What databases make of an empty date."""
CHECKED = 1000
"""Different cells that are enough to tell what a column holds."""


def review(table: Table, hints: Hints, findings: Findings) -> None:
    """Corrects, or owns up to, what the headers alone suggest."""
    _check_job(table, findings)
    _sort_out_ticks(table)
    _clear_placeholders(table)
    _sort_out_units(table)
    for name in table.having(*NUMBERS):
        column = table.columns[name]
        essential = name in WORK_FIELDS and "duration" not in table.columns
        dated = any(A_DATE.search(str(cell)) for cell in column.values[:1])
        if not (column.named or essential) and (dated or not _has_digits(column)):
            table.set_aside(name, "setup family" if name == "setup" else "")
    _sort_out_plans(table)
    _fill_vacancies(table, hints)
    _sort_out_durations(table, findings)
    _sort_out_weight(table, findings)
    for name, column in table.columns.items():
        if name != "job" and _is_doubtful(name, column):
            findings.assume(
                f"{column} is read as the {name}{' date' * (name == 'due')}; "
                f"{column_flag(name, 'HEADER')} names another.",
                DueAssumption if name == "due" else Assumption,
            )


def _is_doubtful(name: str, column: Column) -> bool:
    if column.named or name not in ("machine", *WORK_FIELDS, "release", "due"):
        return False
    meaning = column.meaning
    if name in WORK_FIELDS and meaning.field == "spent":
        return True
    borrowed = meaning.has("start", "end", "done") and not meaning.has("earliest", "latest")
    return not meaning.field or (name in TIME_FIELDS and borrowed)


def _has_digits(column: Column) -> bool:
    return any(DIGIT.match(cell_text(cell).lstrip("+-.,[(PT")) for cell in column.values)


def _check_job(table: Table, findings: Findings) -> None:
    """A column such as "ID" may stand in for the job, unless it numbers the rows."""
    jobs, steps = table.columns["job"], table.columns.get("step")
    if jobs.named or jobs.meaning.field == "job":
        return
    text = f"{jobs} is read as the job; --column job=HEADER names another."
    if len(jobs.values) < len(jobs.cells) or len(jobs.cells) == 1:
        findings.assume(text)
    elif steps and len(steps.values) > 1 and jobs.meaning.field == "id":
        cause = f"no column for job, unless every {jobs} is one; name it with --column job=HEADER"
        raise Unreadable(jobs.place, None, cause)
    else:
        findings.warn(text)


def _sort_out_ticks(table: Table) -> None:
    """A column "Completed" may hold yes and no, a time, or a number of pieces."""
    for column in [table.columns.get("status"), *table.rivals("status")]:
        if column and not column.named and column.meaning.has("done") and not is_ticked(column):
            if not _has_digits(column):
                continue
            timed = "start" in table.columns or A_DATE.search(str(column.values[0]))
            counted = "quantity" in table.columns and not timed
            label = "done quantity" if counted else f"end {column.meaning.unit or ''}"
            if table.columns.get("status") is column:
                del table.columns["status"]
            table.withdraw(column)
            table.others.append(replace(column, label=label))


def _clear_placeholders(table: Table) -> None:
    for name, column in list(table.columns.items()):
        if name in AS_WRITTEN or name == "status":
            continue
        # Odoo exports an empty date or reference as False.
        empty = ("none", "no") if name in (*TIME_FIELDS, "parent") else ("none",)
        blanks = {cell for cell in column.values if _is_blank(cell, empty)}
        if blanks:
            table.columns[name] = column.holding("" if at in blanks else at for at in column.cells)
        if not table.columns[name].values and name not in WORK_FIELDS:
            del table.columns[name]
    filled = [name for name in WORK_FIELDS if name in table.columns and table.columns[name].values]
    for name in set(WORK_FIELDS) - set(filled) if filled else ():
        table.columns.pop(name, None)


def _is_blank(cell: Cell, answers: tuple[str, ...]) -> bool:
    if isinstance(cell, float):
        return False
    return bool(NO_DATE.fullmatch(cell)) or (cell[0] not in "123456789" and answer(cell) in answers)


def _sort_out_units(table: Table) -> None:
    """A column "Unit" may hold units of time, of mass or of count, or the numbers of machines.

    Those with units of time become the fields "unit", "setup unit" and so on.
    """
    table.set_aside("unit")
    if (pieces := table.columns.get("quantity")) and not _has_digits(pieces) and not pieces.named:
        table.set_aside("quantity", "unit")
    for column in [each for each in table.others if each.named or each.meaning.guess == "unit"]:
        values, meaning = column.values[:CHECKED], column.meaning
        units = [cell for cell in values if unit_in(cell)]
        # "M" alone is as likely a metre.
        plain = meaning.has("time") or any(squashed(str(cell)) != "m" for cell in units)
        if values and (len(units) * 2 >= len(values)) and (plain or column.named):
            of = next((name for name in ("setup", "teardown", "lag") if meaning.has(name)), "")
            if f"{of} unit".strip() not in table.columns:
                table.use(f"{of} unit".strip(), column)
        elif values and all(cell_text(cell).isdecimal() for cell in values):
            if meaning.words == {"unit"} and "start" in table.columns:
                table.columns.setdefault("assigned", table.withdraw(column))
        elif meaning.guess == "unit" and meaning.has("time", "length"):
            table.columns.setdefault("unit", table.withdraw(column))


def _sort_out_plans(table: Table) -> None:
    """A start and an end that nothing calls actual may be only planned."""
    columns = table.columns
    start, end = columns.get("start"), columns.get("end")
    given = [column for column in (start, end) if column]
    timed = table.having(*WORK_FIELDS)
    if not given or not timed or any(each.named or each.meaning.has("actual") for each in given):
        return
    if "status" in columns and _belied(table, given):
        for name in table.having("start", "end"):
            table.set_aside(name, f"planned {name}")
        if start:
            cells = zip(start.cells, states(table), strict=True)
            columns["start"] = start.holding(at if each == "running" else "" for at, each in cells)
        return
    full = all("" not in column.cells and column.meaning.has("date") for column in given)
    days = not any(":" in cell_text(cell) for column in given for cell in column.values[:CHECKED])
    if full and (days or len(given) == 1) and not (start and "release" in columns):
        for name in table.having("start", "end"):
            table.set_aside(name, f"planned {name}")


def _belied(table: Table, times: list[Column]) -> bool:
    """Whether operations have a start or an end although their status says that they wait."""
    state = states(table)
    filled = [times[-1].cells[at] != "" for at, each in enumerate(state) if each == "open"]
    jobs = table.columns["job"]
    of_operations = len(set(zip(jobs.cells, state, strict=True))) > len(jobs.values)
    return any(filled) and (of_operations or all(filled))


def _fill_vacancies(table: Table, hints: Hints) -> None:
    """A field without a column takes one that has come free, or that names it in part."""
    columns = table.columns
    for column in table.rivals("step"):
        if column.meaning.has("current"):
            table.columns.setdefault("current", table.withdraw(column))
    for name in (*TIME_FIELDS[:2], "end", "done", "status", "family", "quantity"):
        if name in columns or name in hints.columns:
            continue
        guesses = [each for each in table.others if each.meaning.guess == name and each.values]
        dated = [each for each in guesses if each.meaning.has("date") and _has_digits(each)]
        found = [each for each in table.rivals(name) if each.values]
        if found := found or (dated if len(dated) == 1 and name in TIME_FIELDS[:2] else []):
            table.use(name, found[0])
    if "remaining" in columns and "quantity" not in columns:
        columns["quantity"] = columns.pop("remaining")
    if not table.having(*WORK_FIELDS) and not columns.keys() >= {"start", "end"}:
        if "spent" not in columns:
            cause = "no column has durations; name one with --column duration=HEADER"
            raise Unreadable(columns["machine"].place, None, cause)
        columns["duration"] = columns.pop("spent")
    if "quantity" not in columns:
        table.set_aside("remaining")
        if "done" in columns and not columns["done"].meaning.has("percent"):
            table.set_aside("done")
    for name in ("spent", "route"):
        table.set_aside(name)


def _sort_out_durations(table: Table, findings: Findings) -> None:
    columns = table.columns
    for column in columns.values():
        if column.meaning.has("odd") and not column.meaning.unit:
            cause = f"{column} must be in seconds, minutes, hours or days"
            findings.problem(column.place, None, cause)
    if not (given := columns.get("duration")) or given.named:
        return
    rest = [each for each in table.rivals("duration") if each.meaning.has("remaining")]
    if rest and "" not in rest[0].cells and rest[0].cells != given.cells:
        findings.notes.append(
            f"{rest[0]} is planned, and not the whole of {given}; {given.flag('duration')} "
            "changes that."
        )
        for name in (*WORK_FIELDS, "done", "remaining"):
            table.set_aside(name, "")
        table.use("duration", rest[0])
    elif columns.keys() >= {"base", "quantity"} and not given.meaning.has("total"):
        # A routing gives its times for a base quantity.
        columns["per-piece"] = columns.get("per-piece") or columns.pop("duration")


def _sort_out_weight(table: Table, findings: Findings) -> None:
    """A mass is no weight of tardiness."""
    weight = table.columns.get("weight")
    if weight and not weight.named and weight.meaning.words == {"weight"}:
        beside = [each for each in table.others if each.meaning.guess == "unit"]
        texts = [str(cell) for each in (weight, *beside) for cell in each.values[:10]]
        if any(meaning_of(f"{text} in").has("mass") for text in texts):
            table.set_aside("weight", "mass")
            if rivals := table.rivals("weight"):
                table.use("weight", rivals[0])
    for column in table.others if "weight" not in table.columns else ():
        if column.meaning.has("mass") and _has_digits(column):
            findings.notes.append(
                f"{quoted(column.header)} is taken as a mass, not as the job's urgency; "
                f"{column.flag('weight')} changes that."
            )
            return
