"""Where each operation can run: its centres, lists of alternatives, and the machine that has it."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from gphh.files import limits
from gphh.files.findings import Findings, Unreadable, quoted, quoted_list
from gphh.files.formats.sheet import Cell, cell_text
from gphh.files.table.columns import Column, Table, folded, is_bracketed, items, natural
from gphh.files.table.headers import WORK_FIELDS
from gphh.files.table.routes import alike, listed_groups, name_in, spelled
from gphh.shop.instance import Floats, Ints

NUMBERED = re.compile(r"(.*?)[-_ #./]*(\d{1,9})")
PARTS = re.compile(r"\d+|[^\W\d_]+")
TOGETHER = re.compile(r"\s*[+&]\s*")
OWN_TIMES = (*WORK_FIELDS, "setup")
"""The fields that may differ between the alternatives in one row."""

Counts = Mapping[str, int]
"""The machines in each centre of the shop file, by folded name."""


@dataclass(frozen=True)
class Ways:
    """How the rows of a table, each one way to run an operation, make operations and jobs."""

    bounds: Ints
    """[operations + 1] The rows of each operation."""
    routes: Ints
    """[jobs + 1] The operations of each job."""

    @classmethod
    def of(cls, table: Table) -> "Ways":
        jobs, steps = (np.array(table.columns[name].cells, object) for name in ("job", "step"))
        new_job = np.append(True, jobs[1:] != jobs[:-1])
        begins = np.flatnonzero(new_job | np.append(True, steps[1:] != steps[:-1]))
        routes = np.append(np.flatnonzero(new_job[begins]), len(begins))
        return cls(np.append(begins, len(jobs)), routes)

    @property
    def first(self) -> Ints:
        """[operations] Each one's first row."""
        return self.bounds[:-1]

    @property
    def operation(self) -> Ints:
        """[rows]"""
        return np.repeat(np.arange(len(self.first)), np.diff(self.bounds))

    def most(self, values: Floats) -> Floats:
        """[operations] The largest of each one's values, or NaN if it has none."""
        return np.fmax.reduceat(values, self.first)


def one_centre_a_row(table: Table, counts: Counts, findings: Findings) -> Table:
    """With a row for each way to run an operation. The rows must be in route order.

    The field "assigned" then holds the number of the machine within the centre, where known.
    """
    _choose_column(table, counts, findings)
    table = _expanded(table, counts, findings)
    table.columns["machine"] = spelled(table, "machine", findings)
    _split_off_units(table, counts)
    return _narrowed(table, counts, findings) if "assigned" in table.columns else table


def number_centres(column: Column, findings: Findings) -> tuple[tuple[str, ...], Ints]:
    """Their names, and each row's. Sorted, so that the order of the rows does not matter."""
    first = sorted(range(len(column.cells)), key=column.rows.__getitem__)
    groups = alike(list(dict.fromkeys(str(column.cells[at]) for at in first)))
    if len(groups) > limits.CENTRES:
        cause = f"there are {len(groups):,} centres, over the limit of {limits.CENTRES:,}"
        raise Unreadable(column.place, None, cause)
    if several := [group for group in groups if len(group) > 1]:
        findings.notes.append(f"Taken as one centre: {listed_groups(several)}.")
    groups.sort(key=lambda group: natural(folded(group[0])))
    near: dict[tuple[str, ...], list[str]] = {}
    for name, *_ in groups:
        parts = PARTS.findall(natural(folded(name)))
        letters = "".join(part for part in parts if not part.isdecimal())
        near.setdefault((letters, *filter(str.isdecimal, parts)), []).append(name)
    if close := [group for group in near.values() if len(group) > 1]:
        findings.warn(
            f"these look like one centre, and are planned as several: {listed_groups(close)}. "
            "If they are one, spell it one way."
        )
    number: dict[Cell, int] = {name: at for at, group in enumerate(groups) for name in group}
    return tuple(group[0] for group in groups), np.array(column.read(number.__getitem__))


def _choose_column(table: Table, counts: Counts, findings: Findings) -> None:
    """Settles two columns of which one has the centres and the other the machines in them."""
    own = table.columns["machine"]
    rivals = [each for each in table.rivals("machine") if not each.meaning.number and each.values]
    if not rivals or "assigned" in table.columns:
        return

    def listed(column: Column) -> bool:
        return any(folded(cell_text(cell)) in counts for cell in column.values)

    if eligible := next((each for each in rivals if each.meaning.has("eligible")), None):
        table.use("machine", eligible)
        table.use("assigned", table.others[-1])
        return
    single, pool = own, rivals[0]
    if "" in pool.cells and "" not in own.cells:
        single, pool = pool, own
    if "" in pool.cells or "" not in single.cells:
        return
    if pool is own or (listed(pool) and not listed(single)):
        table.withdraw(rivals[0])
        table.columns |= {"machine": pool, "assigned": single}
    else:
        members: dict[Cell, dict[str, None]] = {cell: {} for cell in pool.cells}
        for name, group in zip(single.cells, pool.cells, strict=True):
            members[group] |= {cell_text(name): None} if name != "" else {}
        lists = {
            group: repr(list(names)) if len(names) > 1 else next(iter(names), group)
            for group, names in members.items()
        }
        pairs = zip(single.cells, table.withdraw(pool).cells, strict=True)
        table.columns["machine"] = single.holding(name or lists[group] for name, group in pairs)
        findings.assume(
            f"Where {single} is empty, any machine that the file shows for its {pool} may run the "
            f"operation; {pool.flag('machine')} plans by {pool} alone."
        )


def _expanded(table: Table, counts: Counts, findings: Findings) -> Table:
    """Makes rows of the lists in the machine column, and of the columns of alternatives."""
    own = table.columns["machine"]
    extra = [table.columns["alternative"]] if "alternative" in table.columns else []
    extra += map(table.withdraw, table.rivals("alternative") if extra else [])
    lists = _lists([own, *extra], counts, findings)
    if not extra and not lists:
        return table
    ways = [
        (at, source, place, name)
        for at in range(len(table))
        for source, column in enumerate([own, *extra])
        for place, name in enumerate(lists.get(column.cells[at], [column.cells[at]]))
        if not source or name not in ("", own.cells[at])
    ]
    sizes = own.read(lambda cell: len(lists.get(cell, [cell])))
    times = {}
    for field in table.having(*OWN_TIMES):
        column = table.columns[field]
        parts = _times_in_lists(column, sizes, table.separator)
        theirs = [_own_time(table, field, each) or column for each in extra]
        times[field] = [
            (theirs[source - 1].cells[at] or parts[at][0]) if source else parts[at][place]
            for at, source, place, _ in ways
        ]
    _warn_of_routes(table, sizes, findings)
    long = table.taken([at for at, *_ in ways])
    for field, cells in {"machine": [name for *_, name in ways], **times}.items():
        long.columns[field] = long.columns[field].holding(cells)
    if extra and not extra[0].named:
        findings.assume(
            f"{quoted_list(each.header for each in extra)} may run an operation in place of "
            f"{own}, whichever is better; --column alternative= keeps to the first."
        )
    return long


def _warn_of_routes(table: Table, sizes: list[int], findings: Findings) -> None:
    """Where each job has one row, with a list of centres and one of times, that may be a route."""
    own, times = table.columns["machine"], table.columns.get("duration")
    single_rows = len(table.columns["job"].values) == len(table)
    if not (times and single_rows) or min(sizes) < 2 or own.named or own.meaning.has("eligible"):
        return
    if all(len(items(cell)) > 1 for cell in times.values):
        findings.warn(
            f"the lists in {own} are taken as alternatives for one operation. If they are "
            f"routes, give {own.flag('route')}; {own.flag('machine')} drops this warning."
        )


def _own_time(table: Table, field: str, centres: Column) -> Column | None:
    """The column such as "Alt Time 2" that goes with "Alt Machine 2"."""
    for column in table.rivals(field):
        if column.meaning.has("alternative") and column.meaning.number == centres.meaning.number:
            return table.withdraw(column)
    return None


def _lists(columns: list[Column], counts: Counts, findings: Findings) -> dict[Cell, list[str]]:
    """The cells that are lists of centres. "Wash/Dry" is one only if the file shows them to be."""
    cells = {cell: column for column in columns for cell in column.values if isinstance(cell, str)}
    split = {cell: items(cell) for cell in cells if folded(cell) not in counts}
    single = {folded(cell) for cell, parts in split.items() if len(parts) == 1} | set(counts)
    single |= {cell_text(cell) for column in columns for cell in column.values if cell not in cells}
    for cell, parts in split.items():
        if len(parts) == 1 and " " in cell and set(folded(cell).split()) <= single:
            split[cell] = cell.split()
    # "[4]" is a list of one only beside lists of more.
    bracketed = any(parts[1:] and is_bracketed(cell) for cell, parts in split.items())
    split = {cell: at for cell, at in split.items() if at[1:] or (bracketed and is_bracketed(cell))}
    often = Counter(folded(part) for parts in split.values() for part in set(parts))
    stems = Counter(map(_stem, single | often.keys()))

    def shown(parts: list[str]) -> list[bool]:
        """A centre stands alone somewhere, is in several lists, or is numbered like another."""
        names = list(map(folded, parts))
        # "Drill 1/2" is no list, though "1/2" is.
        bare = all(map(str.isdecimal, names))
        like = [
            _stem(at) != at and stems[_stem(at)] > 1 and (bare or _stem(at) != "") for at in names
        ]
        return [
            name in single or (often[name] > 1 and not name.isdecimal()) or numbered
            for name, numbered in zip(names, like, strict=True)
        ]

    lists: dict[Cell, list[str]] = {}
    for cell, parts in split.items():
        said = cells[cell].meaning.has("eligible", "alternative") or is_bracketed(cell)
        if parts and (said or all(shown(parts))):
            lists[cell] = parts
    kept = [cell for cell in split if cell not in lists]
    together = [cell for cell in cells if {*map(folded, TOGETHER.split(cell)[1:])} & single]
    doubtful = [cell for cell in kept if any(shown(split[cell]))] + together
    kept += together
    if kept:
        (findings.warn if doubtful else findings.notes.append)(
            f"{quoted_list(doubtful or kept)}: taken as the name of one centre. For alternatives, "
            "write a list like [A, B], or name each under [machines] in the shop file."
        )
    return lists


def _stem(name: str) -> str:
    return found[1] if (found := NUMBERED.fullmatch(name)) else name


def _times_in_lists(column: Column, sizes: list[int], separator: str) -> list[Sequence[Cell]]:
    """A time for each centre of a row's list: from a list as long, or the same for all."""
    pairs = list(zip(column.cells, sizes, strict=True))
    split = {(cell, size): items(cell) for cell, size in set(pairs)}
    fits = all(len(parts) in (size, 0, 1) for (_, size), parts in split.items())

    def times(cell: Cell, size: int) -> Sequence[Cell]:
        parts = split[cell, size]
        # Beside two centres, 1,5 is one time where the file has decimal commas.
        decimal = size == 2 and cell == ",".join(parts) and (separator == ";" or not fits)
        return parts if len(parts) == size and not decimal else [cell] * size

    found = {pair: times(*pair) for pair in split}
    return [found[pair] for pair in pairs]


def _split_off_units(table: Table, counts: Counts) -> None:
    """Beside "Lathe", which the shop file gives two machines, "Lathe 2" is one of them."""
    column = table.columns["machine"]
    names = {folded(str(name)): name for name in column.values}
    centres: dict[Cell, Cell] = {}
    for key, name in names.items():
        found = NUMBERED.fullmatch(key)
        if found and key not in counts and 0 < int(found[2]) <= counts.get(found[1], 0):
            centres |= {name: names[found[1]]} if found[1] in names else {}
    if centres and "assigned" not in table.columns:
        table.columns["assigned"] = column.holding(
            name if name in centres else "" for name in column.cells
        )
        table.columns["machine"] = column.holding(centres.get(name, name) for name in column.cells)


def _narrowed(table: Table, counts: Counts, findings: Findings) -> Table:
    """Where the file says which machine has an operation, its other alternatives go."""
    columns = table.columns
    operations = list(zip(columns["job"].cells, columns["step"].cells, strict=True))
    given = columns["assigned"].spread(operations)
    names = given.read(lambda cell: folded(name_in(table, cell)))
    centres = columns["machine"].read(lambda cell: folded(str(cell)))
    known, rows = {*centres, *counts}, dict[tuple[Cell, Cell], list[int]]()
    for at, operation in enumerate(operations):
        rows.setdefault(operation, []).append(at)
    kept: list[int] = []
    machines, members = list(columns["machine"].cells), dict[str, set[str]]()
    for ways in rows.values():
        name = names[ways[0]]
        chosen = [row for row in ways if centres[row] == name]
        if name and not chosen and name in known and not given.meaning.has("unit"):
            chosen, machines[ways[0]] = ways[:1], name_in(table, given.cells[ways[0]])
        elif name and not chosen:
            chosen = [row for row in ways if centres[row] == _stem(name)]
            for row in chosen or ways:
                members.setdefault(centres[row], set()).add(name)
        kept += chosen or ways
    units = {centre: _units(each, counts.get(centre, 1)) for centre, each in members.items()}
    numbers = (
        units.get(centre, {}).get(name, 0.0) for centre, name in zip(centres, names, strict=True)
    )
    columns["assigned"] = given.holding(numbers)
    columns["machine"] = columns["machine"].holding(machines)
    if crowded := [machines[centres.index(centre)] for centre in units if not units[centre]]:
        findings.warn(
            f"{given} names more machines at {quoted_list(crowded)} than they have; give their "
            "number under [machines] in a shop file."
        )
    return table.taken(kept)


def _units(names: set[str], count: int) -> dict[str, float]:
    """Each machine's number in its centre: the one in its name, or else its place among them."""
    numbers = {name: float(found[2]) for name in names if (found := NUMBERED.fullmatch(name))}
    if len(set(numbers.values())) == len(names) and all(0 < n <= count for n in numbers.values()):
        return numbers
    places = enumerate(sorted(names, key=natural), 1)
    return {name: float(place) for place, name in places} if len(names) <= count else {}


def report_repeats(table: Table, operation: Ints, centre: Ints, findings: Findings) -> None:
    """An operation lists a centre only once."""
    steps, jobs = table.columns["step"], table.columns["job"].cells
    order = np.lexsort((centre, operation))
    same = (np.diff(operation[order]) == 0) & (np.diff(centre[order]) == 0)
    for first, again in zip(order[:-1][same], order[1:][same], strict=True):
        if steps.rows[first] == steps.rows[again]:
            cause = f"the row lists {quoted(table.columns['machine'].cells[first])} twice"
        else:
            cause = (
                f"step {steps.cells[first]} of job {quoted(jobs[first])} is repeated: "
                f"it is also in row {steps.rows[first]}"
            )
        steps.report(findings, again, cause)
