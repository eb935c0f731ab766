"""From a sheet to a table: one column for each field, and every row accounted for."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

from gphh.files.findings import Findings, counted, quoted
from gphh.files.formats.sheet import Cell, Sheet, cell_text, find_header
from gphh.files.table.headers import TIME_FIELDS, recognise, squashed
from gphh.shop.orders import listing

TOTAL = re.compile(r"(grand |sub-?)?(totals?|sum|summe|gesamt)\s*:?", re.IGNORECASE)
TIME_OF_DAY = re.compile(r"\d\d?:\d\d[\d:.]*(\s*[ap]m)?|", re.IGNORECASE)


@dataclass(frozen=True)
class Column:
    header: str
    cells: list[Cell]
    place: str
    rows: list[int]
    """The row that each cell stands in."""

    def taken(self, indices: Sequence[int]) -> "Column":
        cells, rows = [self.cells[at] for at in indices], [self.rows[at] for at in indices]
        return replace(self, cells=cells, rows=rows)

    def report(self, findings: Findings, at: int, cause: str) -> None:
        findings.problem(self.place, self.rows[at], cause)


@dataclass
class Table:
    """Cells as the file has them. Once joined, it has one entry for each operation."""

    columns: dict[str, Column]
    """By field."""
    others: list[Column] = field(default_factory=list)
    separator: str = ""
    whole_dues: bool = False
    """Whether due dates that are made from a factor are rounded down."""


def make_table(sheet: Sheet, named: Mapping[str, list[str]], findings: Findings) -> Table:
    top, found = find_header(sheet, named)
    header = [cell_text(cell) for cell in sheet.rows[top]]
    if "setup" not in named:
        found.pop("setup", None)
    body = _body(sheet, top, found, findings)
    rows = list(body)
    columns = [
        Column(text, [cells[at] for cells in body.values()], sheet.place, rows)
        for at, text in enumerate(header)
    ]
    table = Table({}, separator=sheet.separator)
    used = set()
    for name, places in found.items():
        # "Operation" may hold words beside an "Operation No" that holds the steps.
        filled = [at for at in places if _could_hold(name, columns[at])]
        best, *rivals = filled or places[:1]
        used.add(best)
        table.columns[name] = columns[best]
        for rival in rivals:
            if name in TIME_FIELDS and _is_time_of(columns[best], columns[rival]):
                used.add(rival)
                table.columns[name] = _with_time(columns[best], columns[rival])
            else:
                _tell_of_rival(name, columns[best], columns[rival], top, findings)
    table.others = [column for at, column in enumerate(columns) if at not in used]
    for (row, at), cause in sheet.broken.items():
        if at in used and row in body:
            findings.problem(sheet.place, row, f"{header[at]} {quoted(body[row][at])} {cause}")
    return table


def _could_hold(name: str, column: Column) -> bool:
    cells = (cell_text(cell) for cell in column.cells)
    return any(cell[-1:].isdigit() for cell in cells) if name == "step" else any(cells)


def _body(
    sheet: Sheet, top: int, found: dict[str, list[int]], findings: Findings
) -> dict[int, list[Cell]]:
    """The rows of data, each as wide as the header. Any other row is reported."""
    header, job = sheet.rows[top], found["job"][0]
    width = len(header)
    centre = found.get("machine", [job])[0]
    body: dict[int, list[Cell]] = {}
    skipped: dict[str, list[int]] = {}
    for row, cells in sheet.rows.items():
        if row == top:
            continue
        padded = cells + [""] * (width - len(cells))
        if row < top:
            skipped.setdefault("above the header", []).append(row)
        elif padded[job] == header[job] and padded[centre] == header[centre]:
            skipped.setdefault("the header again", []).append(row)
        elif "" in (padded[job], padded[centre]) and (kind := _aside(cells)):
            skipped.setdefault(kind, []).append(row)
        else:
            body[row] = padded
    for kind, rows in skipped.items():
        where = f"row{'s' * (len(rows) > 1)} {listing(rows)}"
        findings.notes.append(f"{sheet.place}: skipped {where} ({kind}).")
    if sheet.separator and body:
        read = [places[0] for name, places in found.items() if name not in ("start", "end")]
        for row, cause in list(_misshapen(sheet, body, width, max(read) + 1)):
            del body[row]
            findings.problem(sheet.place, row, cause)
        if sheet.unfinished and (last := max(sheet.rows)) in body:
            findings.notes.append(unfinished_note(sheet.place, last))
    return body


def _aside(cells: list[Cell]) -> str | None:
    """What a row is, if it is plainly not data."""
    filled = [cell_text(cell) for cell in cells if cell != ""]
    if TOTAL.fullmatch(filled[0]):
        return "a total"
    return "a comment" if len(filled) == 1 and filled[0].startswith("# ") else None


def _misshapen(
    sheet: Sheet, body: dict[int, list[Cell]], width: int, needed: int
) -> Iterator[tuple[int, str]]:
    """Rows of a text file whose cells may have slipped into other columns, or been cut off.

    Some programs leave out a row's empty cells at the end, and some add more. Only a row that
    is unlike the others is suspect.
    """
    lengths = Counter(len(sheet.rows[row]) for row in body)
    usual = max(width, lengths.most_common(1)[0][0])
    short = sum(count for cells, count in lengths.items() if cells < width)
    few_short = short <= max(len(body) // 4, 1)
    ends_empty = [row for row, cells in body.items() if cells[width - 1] == ""]
    last = max(sheet.rows)
    for row, cells in body.items():
        length = len(sheet.rows[row])
        if length == width:
            if row == last and sheet.unfinished and ends_empty == [last] and needed == width:
                yield row, "the file stops before this row's last cell; is it cut off?"
            continue
        cause = f"the row has {counted(length, 'cell')} and the header {width}"
        if any(cells[width:]) or (length > usual and ends_empty and cells[width - 1]):
            yield row, f"{cause}; is a {sheet.separator!r} not in quotes?"
        elif few_short and length < (width if row == last and sheet.unfinished else needed):
            yield row, f"{cause}; is {'the file cut off' if row == last else 'a cell missing'}?"


def unfinished_note(place: str, row: int) -> str:
    """A number that is cut short is still a number, so this is all that can be said."""
    return f"{place} ends without a line break; check that row {row} is whole."


def _is_time_of(dates: Column, times: Column) -> bool:
    """Whether the two are a pair such as "Due Date" and "Due Time"."""
    paired = squashed(dates.header).removesuffix("date") + "time" == squashed(times.header)
    return paired and all(TIME_OF_DAY.fullmatch(cell_text(cell)) for cell in times.cells)


def _with_time(dates: Column, times: Column) -> Column:
    cells: list[Cell] = [
        f"{cell_text(day).removesuffix(' 00:00:00')} {time}".strip()
        for day, time in zip(dates.cells, times.cells, strict=True)
    ]
    return replace(dates, header=f"{dates.header} + {times.header}", cells=cells)


def _tell_of_rival(name: str, best: Column, rival: Column, top: int, findings: Findings) -> None:
    if best.cells == rival.cells:
        return
    both = f"{quoted(best.header)} and {quoted(rival.header)} could both be the {name} column"
    if best.header == rival.header:
        findings.problem(best.place, top, f"{both}; rename one of them")
    elif recognise(best.header) == recognise(rival.header):
        findings.problem(best.place, top, f"{both}; choose with --column {name}=HEADER")
    else:
        findings.notes.append(
            f"{best.place}: {both}. The first is used; --column {name}=HEADER chooses."
        )
