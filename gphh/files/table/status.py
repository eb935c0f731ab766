"""How far each operation has come: its status, the step that its job is at, and pieces done."""

import re
from functools import partial

import numpy as np
from numpy.typing import NDArray

from gphh.files.findings import Findings, Unreadable, column_flag, quoted, quoted_list
from gphh.files.formats.sheet import Cell, cell_text
from gphh.files.table.columns import Column, Table, answer
from gphh.files.table.headers import JOB_FIELDS
from gphh.files.table.numbers import convert, count, reference
from gphh.files.table.vocabulary import STATES, squashed
from gphh.phrases import counted
from gphh.shop.instance import Floats

ORDER = ("open", "unknown", "held", "running", "finished", "cancelled")
"""Of several states for one row, the last of these holds."""
GONE = ("finished", "cancelled")
COUNTS = ("quantity", "done", "remaining")
WORD = re.compile(r"[^\W\d_]+")

Mask = NDArray[np.bool_]


def state_of(cell: Cell) -> str:
    """One of `ORDER`. A cell may have several words, as "REL PRT CNF" has."""
    text = cell_text(cell)
    if answer(cell) == "none":
        return "open"
    words = WORD.findall(text)
    whole = STATES.get(squashed("".join(words)))
    found = {whole} if whole else {STATES.get(squashed(word)) for word in words}
    if "unless" in found:
        return "open"
    # "Setup complete" is no finished operation, while a list of codes may have unknown ones.
    if None in found and not (text.isupper() and all(len(word) < 5 for word in words)):
        found -= {"finished"}
    return next((state for state in reversed(ORDER) if state in found), "unknown")


def marked(table: Table, name: str) -> Mask:
    """[rows] Those that the field "running" or "passed" marks."""
    column = table.columns.get(name)
    return np.array(column.read(bool)) if column else np.zeros(len(table), bool)


def is_ticked(column: Column) -> bool:
    """Whether it holds nothing but yes and no."""
    return all(answer(cell) or cell_text(cell) in "01" for cell in column.values)


def _states(column: Column) -> list[str]:
    if column.meaning.has("done", "cancelled") and is_ticked(column):
        state = "cancelled" if column.meaning.has("cancelled") else "finished"
        return column.read(
            lambda cell: state if answer(cell) == "yes" or cell in ("1", 1.0) else "open"
        )
    return column.read(state_of)


def _status_columns(table: Table) -> list[Column]:
    return [table.columns["status"], *table.rivals("status")] if "status" in table.columns else []


def states(table: Table) -> list[str]:
    """Of each row, by all the status columns."""
    columns = [_states(column) for column in _status_columns(table)] or [["open"] * len(table)]
    if len(columns) == 1:
        return columns[0]
    return [max(row, key=ORDER.index) for row in zip(*columns, strict=True)]


def share_left(table: Table, decimal: str, findings: Findings) -> Floats:
    """[rows] The share of the quantity that is still to make."""
    done, rest = table.columns.get("done"), table.columns.get("remaining")

    def numbers(column: Column) -> Floats:
        return convert(column, partial(count, decimal), findings, signed=False)

    if done and done.meaning.has("percent"):
        share = numbers(done)
        whole = 1 if np.nanmax(share, initial=0) <= 1 and "%" not in str(done.values) else 100
        return np.clip(1 - np.nan_to_num(share) / whole, 0, 1)
    if "quantity" not in table.columns or not (column := rest or done):
        return np.ones(len(table))
    quantity = numbers(table.columns["quantity"])
    left = numbers(column) if rest else quantity - numbers(column)
    known = (quantity > 0) & ~np.isnan(left)
    return np.clip(np.divide(left, quantity, out=np.ones(len(table)), where=known), 0, 1)


def still_to_do(table: Table, decimal: str, findings: Findings) -> Table:
    """Without the rows that are finished or cancelled. The rows must be in route order.

    Adds the field "running", which marks the operations that the status says are.
    """
    if not table.having("status", "passed", "done", "remaining"):
        return table
    jobs, steps = table.columns["job"].cells, table.columns["step"].cells
    state = np.array(states(table))
    finished = (state == "finished") | marked(table, "passed")
    cancelled = state == "cancelled"
    reasons = table.having("status", "passed")
    open_rows = np.flatnonzero(~finished & ~cancelled).tolist()
    counts = Table({name: each for name, each in table.columns.items() if name in ("job", *COUNTS)})
    made = share_left(counts.taken(open_rows), decimal, findings) == 0
    finished[open_rows] = made
    reasons += table.having("remaining", "done")[:1] if made.any() else []
    # One finished row finishes its operation, whichever alternative it is.
    over = {(jobs[at], steps[at]) for at in np.flatnonzero(finished).tolist()}
    finished = np.array([pair in over for pair in zip(jobs, steps, strict=True)]) & ~cancelled
    _tell_states(table, state, findings)
    running = _running(table, state == "running")
    table.others = [each for each in table.others if each.meaning.field != "status"]
    if cancelled.all():
        raise Unreadable(table.columns["status"].place, None, "every operation is cancelled")
    if (finished | cancelled).all():
        findings.warn("every operation is finished, so they are all planned anew, as past orders.")
        finished[:], reasons = False, table.having("status")
        for name in ("done", "remaining"):
            table.set_aside(name, "")
    if running:
        table.columns["running"] = running
    kinds = {"finished": int(finished.sum()), "cancelled": int(cancelled.sum())}
    if not any(kinds.values()):
        return table
    what = " and ".join(counted(rows, f"{kind} row") for kind, rows in kinds.items() if rows)
    flags = " ".join(column_flag(name) for name in reasons if name != "passed")
    by = " and ".join(str(table.columns[name]) for name in reasons)
    findings.notes.append(
        f"Left out by {by}: {what}" + (f"; {flags} plans them." if flags else ".")
    )
    return _without(table, finished, cancelled)


def mark_passed(table: Table, findings: Findings) -> None:
    """Where the orders say which step each job is at, the field "passed" marks those before it.

    What else an order says of its progress is of that step alone. The rows are in route order.
    """
    columns = table.columns
    if not (current := columns.pop("current", None)):
        return
    jobs, steps, wanted = columns["job"].cells, columns["step"].cells, current.read(reference)
    first: dict[Cell, int] = {}
    for column in (columns["step"], *table.rivals("step"), columns["machine"]):
        for at, label in enumerate(column.read(reference)):
            if label == wanted[at] != "":
                first.setdefault(jobs[at], at)
    for at, job in enumerate(jobs):
        if wanted[at] != "" and job not in first:
            cause = f"job {quoted(job)} has no step {quoted(current.cells[at])}"
            current.report(findings, at, cause)
    here = [
        job in first and step == steps[first[job]] for job, step in zip(jobs, steps, strict=True)
    ]
    passed = (at < first.get(job, 0) and not here[at] for at, job in enumerate(jobs))
    columns["passed"] = current.holding("x" * each for each in passed)
    for name in table.having("start", "end", "assigned", "done", "remaining"):
        column, of_all = columns[name], name in ("done", "remaining")
        if column.place == current.place != columns["machine"].place:
            cells = zip(column.cells, here, wanted, strict=True)
            columns[name] = column.holding(
                cell if is_here or (of_all and step == "") else "" for cell, is_here, step in cells
            )


def _tell_states(table: Table, state: NDArray[np.str_], findings: Findings) -> None:
    for column in _status_columns(table):
        cells = dict(zip(column.cells, _states(column), strict=True))
        if unknown := [cell for cell in cells if cells[cell] == "unknown"]:
            findings.warn(
                f"{column} has values that gphh does not know ({quoted_list(unknown)}). Their rows "
                'are planned; write "finished" or "cancelled" for those that should not be.'
            )
    if (held := np.flatnonzero(state == "held")).size:
        jobs = quoted_list(table.columns["job"].cells[at] for at in held)
        findings.warn(f"jobs that are on hold ({jobs}) are planned like the others.")


def _running(table: Table, running: Mask) -> Column | None:
    """A status that a job's rows share is the order's, and does not say which operation runs."""
    column, jobs = table.columns.get("status"), table.columns["job"].cells
    if not column or not running.any() or column.place != table.columns["machine"].place:
        return None
    own = [each for each in _status_columns(table) if not each.meaning.has("job", "order")]
    if not own:
        return None
    running = running & (np.array(_states(own[0])) == "running")
    steps: dict[Cell, set[Cell]] = {}
    for at in np.flatnonzero(running).tolist():
        steps.setdefault(jobs[at], set()).add(table.columns["step"].cells[at])
    marks = zip(running.tolist(), jobs, strict=True)
    return own[0].holding("x" if runs and len(steps[job]) == 1 else "" for runs, job in marks)


def _without(table: Table, finished: Mask, cancelled: Mask) -> Table:
    """What only those rows say of their job stays, and so does a lag that is not yet over."""
    jobs = table.columns["job"].cells
    for name in table.having(*JOB_FIELDS, "family"):
        table.columns[name] = table.columns[name].spread(jobs)
    kept = np.flatnonzero(~finished & ~cancelled).tolist()
    rest = table.taken(kept)
    if {"end", "lag"} <= table.columns.keys():
        resumed = [at > 0 and finished[at - 1] and jobs[at - 1] == jobs[at] for at in kept]
        for name in ("end", "lag"):
            above = table.columns[name].taken([at - 1 for at in kept])
            cells = zip(above.cells, resumed, strict=True)
            rest.columns[f"last {name}"] = above.holding(cell if on else "" for cell, on in cells)
    if parents := rest.columns.get("parent"):
        gone = set(jobs) - set(rest.columns["job"].cells)
        rest.columns["parent"] = parents.holding(
            parents.read(lambda cell: "" if cell_text(cell) in gone else cell)
        )
    return rest
