"""A table's rows in the order of its jobs' routes, by step numbers or by predecessors."""

import heapq
import re
import unicodedata
from collections import Counter
from dataclasses import replace
from functools import partial
from itertools import groupby

import numpy as np
from numpy.typing import NDArray

from gphh.files import limits
from gphh.files.findings import Findings, Unreadable, quoted, quoted_list
from gphh.files.formats.csv import unguarded
from gphh.files.formats.sheet import Cell, cell_text
from gphh.files.table.columns import Column, Table, folded, items, narrow
from gphh.files.table.numbers import BadCell, convert, parse_number, reference
from gphh.phrases import listing
from gphh.shop.instance import Floats, Ints

ROUNDED_NAME = re.compile(r"\d[.,]\d+E\+\d\d")
LABELLED_STEP = re.compile(r"(.{0,40}?)(\d{1,9})")
OUTLINE_STEP = re.compile(r"\d{1,9}\.[1-9]\d{0,8}")
NO_PREDECESSOR = ("0", "-1")

Link = tuple[int, int]
"""The rows of two operations, of which the first must end before the second starts."""


def in_route_order(table: Table, findings: Findings) -> Table:
    """The rows job by job and along each route, with a name for each job and step.

    The rows of one operation's alternatives follow each other, and only they share a step.
    Rows that have no job are reported and left out.
    """
    table.columns["job"] = spelled(table, "job", findings)
    names = table.columns["job"] = _by_product(table, findings)
    jobs = {name: number for number, name in enumerate(names.values)}
    if not jobs:
        raise Unreadable(names.place, None, "there are no operations")
    if groups := [group for group in alike(list(map(str, jobs))) if len(group) > 1]:
        findings.notes.append(f"Taken as different jobs: {listed_groups(groups)}.")
    job = np.array(names.read(lambda name: jobs.get(name, -1)))
    keys, numbered = _step_keys(table, job, findings)
    links = table.columns.pop("successor", None)
    if links and (links.named or links.meaning.has("job", "order") or not numbered):
        table.columns.setdefault("predecessor", replace(links, label=f"successor {links.header}"))
    if "predecessor" in table.columns:
        keys = _by_predecessors(table, job, keys, findings)
    order = np.lexsort((keys, job))
    order = order[job[order] >= 0]
    if not np.array_equal(order, np.arange(len(job))):
        table = table.taken(order.tolist())
    job, keys = job[order], keys[order]
    begins = np.append(True, (job[1:] != job[:-1]) | (keys[1:] != keys[:-1]))
    if numbered:
        steps = table.columns["step"]
        table.columns["step"] = steps.holding(_labels(table, begins, findings))
    else:
        count = np.cumsum(begins)
        position = count - count[np.searchsorted(job, job)] + 1
        numerals = [str(number) for number in range(position.max() + 1)]
        cells: list[Cell] = [numerals[at] for at in position.tolist()]
        table.use("step", Column("", cells, names.place, table.columns["machine"].rows))
    _tell_of_alternatives(table, findings)
    return table


def _by_product(table: Table, findings: Findings) -> Column:
    """The jobs. An order with a route for each of several products is several jobs."""
    jobs, products, steps = (table.columns.get(name) for name in ("job", "product", "step"))
    assert jobs
    if not products or products.meaning.has("material", "description"):
        return jobs
    made = list(zip(jobs.cells, products.spread(jobs.cells).cells, strict=True))
    if len(set(made)) <= len(jobs.values):
        return jobs
    places = set(zip(made, steps.cells if steps else [""] * len(made), strict=True))
    repeats = Counter((job, step) for (job, _), step in places)
    split = {job for (job, _), count in repeats.items() if count > 1}
    if not split or not steps:
        several = Counter(job for job, _ in set(made))
        findings.warn(
            f"jobs {quoted_list(sorted((job for job in several if several[job] > 1), key=str))} "
            f"have more than one {products}, and each is still planned as one route."
        )
        return jobs
    findings.assume(
        f"Orders {quoted_list(job for job in jobs.values if job in split)} have a route for each "
        f"{products}, so each of those is a job; --column product= changes that."
    )
    return jobs.holding(f"{job} {cell_text(each)}" if job in split else job for job, each in made)


def _tell_of_alternatives(table: Table, findings: Findings) -> None:
    """Rows that share a step may also be parts of a split lot, or lines of one order."""
    jobs, steps = table.columns["job"], table.columns["step"]
    operations = list(zip(jobs.cells, steps.cells, strict=True))
    count = len(set(operations))
    if count == len(operations) or table.columns["machine"].label is None:
        return
    lines = [each for each in table.others if each.meaning.has("line", "lot", "batch")]
    telling = [*lines, *(each for each in table.others if each.meaning.has("version"))]
    for column in filter(None, [table.columns.get("quantity"), *telling]):
        if len(set(zip(operations, column.spread(operations).cells, strict=True))) > count:
            cure = column.flag("product") if column in lines else "each its own step"
            findings.warn(
                f"rows that share a job and a step are alternatives, of which only one is run, "
                f"although they differ in {column}. To run them all, give {cure}."
            )
            return
    findings.notes.append("Rows that share a job and a step are alternatives: one of them is run.")


def spelled(table: Table, field: str, findings: Findings) -> Column:
    """The column of a field as names. Those that cannot be one are reported."""
    column = table.columns[field]
    names = {cell: name_in(table, cell) for cell in set(column.cells)}
    faults = {cell: fault for cell, name in names.items() if (fault := _fault(name))}
    for at, cell in enumerate(column.cells if faults else ()):
        if cell in faults:
            column.report(findings, at, f"the {field} {faults[cell]}")
    return column.holding(names[cell] for cell in column.cells)


def name_in(table: Table, cell: Cell) -> str:
    name = unicodedata.normalize("NFC", cell_text(cell))
    return unguarded(name) if table.separator else name


def _fault(name: str) -> str | None:
    if not name:
        return "is missing"
    if len(name) > limits.NAME_LENGTH:
        return f"{quoted(name)} is over the limit of {limits.NAME_LENGTH:,} characters"
    if ROUNDED_NAME.fullmatch(name):
        return f"{quoted(name)} has lost its last digits in a spreadsheet; export the file again"
    return None


def alike(names: list[str]) -> list[list[str]]:
    """The different `names`, grouped where only case and spaces tell them apart."""
    groups: dict[str, list[str]] = {}
    for name in names:
        groups.setdefault(folded(name), []).append(name)
    return list(groups.values())


def listed_groups(groups: list[list[str]]) -> str:
    more = f"; and {len(groups) - 3:,} more such" if len(groups) > 3 else ""
    return "; ".join(map(quoted_list, groups[:3])) + more


def _step_keys(table: Table, job: Ints, findings: Findings) -> tuple[Floats, bool]:
    """What to sort each route by, and whether it comes from numbers in the step column."""
    rows = np.arange(len(job), dtype=float)
    columns = [table.columns["step"], *table.rivals("step")] if "step" in table.columns else []
    # Some systems export a sequence that is 0 throughout, beside the column that counts.
    columns = [each for each in columns if set(map(cell_text, each.values)) != {"0"}]
    ordering = [each for each in columns if _is_numbered(each, job)]
    complete = [each for each in ordering if "" not in each.cells] or ordering
    varied = [each for each in complete if len(each.values) > 1] or complete
    if varied:
        if varied[0] is not table.columns["step"]:
            table.use("step", varied[0])
        varied[0].report_missing(findings, "step")
        if outline := _outline(varied[0]):
            return np.array(varied[0].read(lambda cell: outline.get(cell, np.nan))), True
        plain = any(_number(cell) is not None for cell in varied[0].values)
        return convert(varied[0], partial(_step_number, plain), findings), True
    if not columns:
        table.set_aside("step", "")
        return rows, False
    column = columns[0]
    if table.columns.keys().isdisjoint(("predecessor", "successor")):
        findings.notes.append(f"{column} holds no step numbers, so the rows give the order.")
    words, centres = (
        np.array(column.cells, object),
        np.array(table.columns["machine"].cells, object),
    )
    again = (job[1:] == job[:-1]) & (words[1:] == words[:-1]) & (centres[1:] != centres[:-1])
    again = np.append(False, again & (words[1:] != ""))
    if column.named or column.meaning.has("sequence", "id"):
        return np.cumsum(~again, dtype=float), False
    if again.any():
        findings.warn(
            f"rows of a job with the same {column}, such as row {column.rows[again.argmax()]}, "
            f"run one after another; {column.flag('step')} makes them alternatives."
        )
    return rows, False


def _outline(column: Column) -> dict[Cell, float]:
    """The rank of each step where they are numbered as sections are, with 1.10 after 1.9."""
    if not all(OUTLINE_STEP.fullmatch(str(cell)) for cell in column.values):
        return {}
    parts = {cell: list(map(int, str(cell).split("."))) for cell in column.values}
    if len(set(map(_number, parts))) == len(parts):
        return {}
    return {cell: rank for rank, cell in enumerate(sorted(parts, key=parts.__getitem__))}


def _number(cell: Cell) -> float | None:
    number = parse_number(cell, "point")
    return parse_number(cell, "comma") if number is None else number


def _is_numbered(column: Column, job: Ints) -> bool:
    """Whether the steps are numbers, or in each job one label and a number, as OP10 is."""
    if any(_number(cell) is not None for cell in column.values):
        return True
    found = {cell: LABELLED_STEP.fullmatch(narrow(str(cell))) for cell in column.values}
    stems = {cell: match[1].lower() for cell, match in found.items() if match}
    if len(stems) < len(found):
        return False
    pairs = {(at, stems[cell]) for at, cell in zip(job.tolist(), column.cells, strict=True) if cell}
    return len(pairs) == len({at for at, _ in pairs})


def _step_number(plain: bool, cell: Cell) -> float:
    if not plain and (found := LABELLED_STEP.fullmatch(narrow(str(cell)))):
        return float(found[2])
    if (number := _number(cell)) is None:
        raise BadCell("is not a number, as the other steps are")
    return number


def _labels(table: Table, begins: NDArray[np.bool_], findings: Findings) -> list[Cell]:
    """Rows with one step number are alternatives, unless they name different operations."""
    steps, jobs = table.columns["step"], table.columns["job"].cells
    labels: list[Cell] = list(steps.read(lambda cell: narrow(cell_text(cell))))
    rivals = [each for each in table.rivals("step") if not each.meaning.has("id", "position")]
    names = next((each for each in rivals if each.meaning.has("operation")), None)
    branched, seen = [], {}
    for at in np.flatnonzero(~begins).tolist():
        if begins[at - 1]:
            seen = {names.cells[at - 1] if names else "": labels[at - 1]}
        name = names.cells[at] if names else ""
        if name not in seen:
            seen[name] = f"{next(iter(seen.values()))}-{len(seen) + 1}"
            branched.append(jobs[at])
        labels[at] = seen[name]
    if branched:
        findings.warn(
            f"operations with the same {steps} in jobs {quoted_list(branched)} run one after "
            f"another; {steps.flag('step')} makes them alternatives."
        )
    return labels


def _by_predecessors(table: Table, job: Ints, keys: Floats, findings: Findings) -> Floats:
    """Keys that put each operation after its predecessors, and otherwise as `keys` does."""
    column = table.columns["predecessor"]
    links, between_jobs = _links(table, job, findings)
    places = list(zip(job.tolist(), keys.tolist(), strict=True))
    waits = Counter[tuple[int, float]]()
    followers: dict[tuple[int, float], list[tuple[int, float]]] = {}
    for first, second in {(places[a], places[b]) for a, b in links if job[a] == job[b]}:
        followers.setdefault(first, []).append(second)
        waits[second] += 1
    position: dict[tuple[int, float], int] = {}
    names, branched = table.columns["job"].values, []
    for number, group in groupby(sorted(set(places)), key=lambda place: place[0]):
        route = list(group)
        ready = [place for place in route if not waits[place]]
        linked = len(ready) < len(route)
        while ready:
            branched += [names[number]] * (linked and len(ready) > 1)
            position[place := heapq.heappop(ready)] = len(position)
            for follower in followers.get(place, ()):
                waits[follower] -= 1
                if not waits[follower]:
                    heapq.heappush(ready, follower)
    stuck: dict[int, list[int]] = {}
    for at, place in enumerate(places):
        if place not in position:
            stuck.setdefault(place[0], []).append(at)
    for number, rows in stuck.items():
        cause = f"the predecessors in job {quoted(names[number])} go round in a circle"
        column.report(
            findings, rows[0], f"{cause}: rows {listing([column.rows[at] for at in rows])}"
        )
    if branched:
        findings.warn(
            f"by {column}, operations of jobs {quoted_list(branched)} could run side by side; "
            "gphh runs a job's operations one after another."
        )
    keys = np.array([position.get(place, -at - 1) for at, place in enumerate(places)], float)
    _as_parents(table, between_jobs, findings)
    return keys


def _links(table: Table, job: Ints, findings: Findings) -> tuple[list[Link], list[Link]]:
    """Those between operations, and those between jobs. A cell may name steps or whole jobs."""
    column = table.columns["predecessor"]

    def parts(cell: Cell) -> list[Cell]:
        spaced = cell_text(cell).split()
        many = len(spaced) > 1 and all(map(str.isdecimal, spaced))
        return [reference(part) for part in (spaced if many else items(cell))]

    wanted = column.read(parts)
    named = {part for each in wanted for part in each}
    ids = [table.columns[name] for name in ("step", "id", "job") if name in table.columns]
    ids += [*table.rivals("step"), *table.rivals("id")]
    if column.meaning.has("job", "order") or column.place != table.columns["machine"].place:
        ids = [table.columns["job"]]
    target = max(ids, key=lambda each: len(named & set(map(reference, each.values))))
    within: dict[tuple[int, Cell], int] = {}
    anywhere: dict[Cell, dict[int, int]] = {}
    for at, (number, name) in enumerate(zip(job.tolist(), target.read(reference), strict=True)):
        within[number, name] = anywhere.setdefault(name, {})[number] = at
    links, unknown, of_jobs = [], [], target is table.columns["job"]
    for at, number in enumerate(job.tolist()):
        for part in wanted[at]:
            if (number, part) in within and not of_jobs:
                links.append((within[number, part], at))
            elif len(anywhere.get(part, ())) == 1 and (of_jobs or len(anywhere) == len(within)):
                links += [(first, at) for first in anywhere[part].values()]
            elif cell_text(part) not in NO_PREDECESSOR:
                unknown.append(at)
    if unknown:
        findings.warn(
            f"{column} names operations that are not in the file, which are taken as done: "
            f"rows {listing(list(dict.fromkeys(column.rows[at] for at in unknown)))}."
        )
    if column.meaning.has("successor"):
        links = [(second, first) for first, second in links]
    between = [(first, second) for first, second in links if job[first] != job[second] or of_jobs]
    return ([], between) if of_jobs else (links, between)


def _as_parents(table: Table, links: list[Link], findings: Findings) -> None:
    """A job that another one waits for becomes its component. It can have only one parent."""
    if not links:
        return
    column, names = table.columns["predecessor"], table.columns["job"].cells
    given = table.columns.get("parent")
    parents = dict(zip(names, given.spread(names).cells, strict=True)) if given else {}
    lost = []
    for first, second in links:
        parents[names[first]] = parents.get(names[first]) or names[second]
        if parents[names[first]] != names[second]:
            lost.append(column.rows[second])
    table.columns["parent"] = (given or column).holding(parents.get(name, "") for name in names)
    findings.notes.append(f"Where {column} links two jobs, one waits until the other is complete.")
    if lost:
        findings.warn(
            f"only one job can wait for another, so {column} does not hold in rows "
            f"{listing(sorted(set(lost)))}."
        )
