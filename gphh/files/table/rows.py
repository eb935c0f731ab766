"""From a sheet to a table: one column for each field, and every row accounted for."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import accumulate

from gphh.files.findings import Findings, quoted
from gphh.files.formats.sheet import Cell, Sheet, candidates, cell_text
from gphh.files.table.columns import Column, Table, unfinished_note
from gphh.files.table.header_row import Header, without_side_table
from gphh.files.table.headers import (
    JOB_FIELDS,
    TIME_FIELDS,
    WORK_FIELDS,
    meaning_of,
)
from gphh.files.table.wide import STATION, unfolded
from gphh.phrases import counted, listing

TIME_OF_DAY = re.compile(r"\d\d?:\d\d[\d:.]*(\s*[ap]m)?|", re.IGNORECASE)
DITTO = {'"', "〃", "''"}
RULE = re.compile(r"[-=_*+ ]+")
ESSENTIAL = ("job", "machine", "duration", "step", "release", "due", "weight", "per-piece")
"""A row that stops short of one of these is suspect, and so is a header that has one twice."""

Body = dict[int, list[Cell]]


def make_table(header: Header, named: Mapping[str, list[str]], findings: Findings) -> Table:
    """`header` must have a job or a product, which says what a row belongs to."""
    sheet, header = header.sheet, without_side_table(header, findings)
    body = _body(header, findings)
    rows = list(body)
    chosen = candidates(header.texts, [], named)
    by_flag = {at for places in chosen.values() for at in places}
    settled = chosen.keys() | {name for name in named if "" in named[name]}
    columns = []
    for at, (text, label) in enumerate(zip(header.texts, header.labels, strict=True)):
        # Once the user has spoken on a field, its other columns are neither rivals nor doubts.
        mute = meaning_of(label).guess in settled and at not in by_flag
        cells = [cells[at] for cells in body.values()]
        columns.append(Column(text, cells, sheet.place, rows, "" if mute else label, at in by_flag))
    table = _assigned(header, columns)
    used = {column.header for column in table.columns.values()}
    for (row, at), cause in sheet.broken.items():
        if at < len(columns) and header.texts[at] in used and row in body:
            cell = quoted(body[row][at])
            findings.problem(sheet.place, row, f"{header.texts[at]} {cell} {cause}")
            findings.broken.add((sheet.place, row, header.texts[at]))
    table = unfolded(_filled_down(table, header, findings), findings)
    for name, column in table.columns.items():
        for twin in table.rivals(name) if name in ESSENTIAL else ():
            if twin.header == column.header and twin.cells != column.cells:
                cause = f"{column} and {twin} could both be the {name} column; rename one of them"
                findings.problem(sheet.place, header.row, cause)
    return table


def _assigned(header: Header, columns: list[Column]) -> Table:
    """Each field gets the best of its columns that is not empty."""
    for name, places in header.fields.items():
        # Several columns that the user names for one field are those of a wide row, or add up.
        several = places[1:] and columns[places[0]].named and name != "station"
        for number, at in enumerate(places if several else (), 1):
            label = f"{name} {number} {columns[at].meaning.unit or ''}".replace("per-piece", "each")
            columns[at] = replace(columns[at], label=label)
    for at in header.fields.get("station", ()):
        columns[at] = replace(columns[at], label=f"{STATION} {columns[at].meaning.unit or ''}")
    ignored = header.fields.get("ignore", ())
    kept = [column for at, column in enumerate(columns) if at not in ignored]
    table = Table({}, kept, header.sheet.separator)
    for name, places in header.fields.items():
        filled = [at for at in places if any(cell != "" for cell in columns[at].cells)]
        if name == "station":
            continue
        if filled or name in ("job", "machine", "route", *WORK_FIELDS) or places[0] == header.key:
            table.use(name, columns[(filled or places)[0]])
    for name in TIME_FIELDS:
        if (dates := table.columns.get(name)) and (times := _time_of(dates, table.others)):
            table.columns[name] = _with_time(dates, table.withdraw(times))
    table.columns.pop("ignore", None)
    return table


def _time_of(dates: Column, others: list[Column]) -> Column | None:
    """The other half of a pair such as "Due Date" and "Due Time"."""
    words = dates.meaning.words - {"date"} | {"time"}
    for times in others if dates.meaning.has("date") else ():
        if times.meaning.words == words and all(
            TIME_OF_DAY.fullmatch(cell_text(cell)) for cell in times.values
        ):
            return times
    return None


def _with_time(dates: Column, times: Column) -> Column:
    cells: list[Cell] = [
        f"{cell_text(day).removesuffix(' 00:00:00')} {time}".strip() if day else ""
        for day, time in zip(dates.cells, times.cells, strict=True)
    ]
    return replace(
        dates, header=f"{dates.header} + {times.header}", cells=cells, parts=(dates.header,)
    )


def _body(header: Header, findings: Findings) -> Body:
    """The rows of data, each as wide as the header. Any other row is reported."""
    sheet, texts, key = header.sheet, header.texts, header.key
    width, last = len(texts), max(sheet.rows)
    data = (row for row, cells in reversed(sheet.rows.items()) if sum(map(bool, cells)) > 1)
    foot = next(data, last)
    centre = header.fields.get("machine", [key])[0]
    body: Body = {}
    skipped: dict[str, list[int]] = {}
    for row, cells in sheet.rows.items():
        padded = cells if len(cells) >= width else cells + [""] * (width - len(cells))
        if row < header.row:
            kind: str | None = "above the header"
        elif row <= header.last_row:
            continue
        elif padded[key] == texts[key] and padded[centre] == texts[centre]:
            kind = "the header again"
        elif not body or centre == key or "" in (padded[key], padded[centre]):
            kind = _aside(padded, key, centre, first=not body, last=row > foot)
        else:
            kind = None
        if kind:
            skipped.setdefault(kind, []).append(row)
        else:
            body[row] = padded
    if skipped:
        parts = [
            f"skipped row{'s' * (len(at) > 1)} {listing(at)} ({why})" for why, at in skipped.items()
        ]
        findings.notes.append(f"{sheet.place}: {'; '.join(parts)}.")
    if sheet.separator and body:
        needed = max(header.fields.get(name, [key])[0] for name in ESSENTIAL) + 1
        for row, cause in list(_misshapen(sheet, body, width, needed)):
            del body[row]
            findings.problem(sheet.place, row, cause)
        if sheet.unfinished and last in body:
            findings.notes.append(unfinished_note(sheet.place, last))
    return body


def _aside(cells: list[Cell], key: int, centre: int, *, first: bool, last: bool) -> str | None:
    """What a row is, if it is plainly not data."""
    filled = [cell_text(cell) for cell in cells if cell != ""]
    if first and all(map(RULE.fullmatch, filled)):
        return "a line"
    if first and not any(map(str.isdigit, "".join(filled))):
        fields = {meaning_of(text).field for text in filled}
        if {"job", "machine"} <= fields:
            return "the header again"
    label = filled[0]
    if cells[key] != "" and cells[centre] != "":
        # An order list has no centres, so there nothing but the bare word marks a total.
        total = (
            key == centre and len(label) < 16 and label[:1].isalpha() and len(filled) < len(cells)
        )
        return "a total" if total and meaning_of(label).words == {"total"} else None
    if cells[centre] == "" or label == cells[centre]:
        words = [label] if label[:1].isascii() and " " not in label else [label, *label.split()]
        if any("total" in meaning_of(word).words for word in words if not word[:1].isdigit()):
            return "a total"
    if len(filled) == 1 and label.startswith("# "):
        return "a comment"
    return "a footer" if last and len(filled) == 1 and len(label.split()) > 2 else None


def _misshapen(sheet: Sheet, body: Body, width: int, needed: int) -> Iterator[tuple[int, str]]:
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


def _filled_down(table: Table, header: Header, findings: Findings) -> Table:
    """Where each job is named once, what its first row says of it holds for the rows below."""
    name = "job" if "job" in table.columns else "product"
    keys, centres = table.columns.get(name), table.columns.get("machine")
    if keys and not DITTO.isdisjoint(keys.values):
        keys = table.columns[name] = keys.holding("" if at in DITTO else at for at in keys.cells)
    if not keys or not centres or "" not in keys.cells or keys.cells[0] == "":
        return table
    if len(keys.values) + keys.cells.count("") < len(keys.cells):
        return table
    block = list(accumulate(cell != "" for cell in keys.cells))
    below = [at for at, cell in enumerate(keys.cells) if cell == ""]
    left = header.texts[: min(header.fields.get(each, [99])[0] for each in ("machine", "step"))]

    def filled(field: str, column: Column) -> Column:
        of_job = field in (name, *JOB_FIELDS) or column.meaning.has("job", "order")
        if field in ("", "status", "family", "description"):
            of_job |= column.header in left and all(column.cells[at] == "" for at in below)
        return column.spread(block) if of_job and field not in ("step", "machine") else column

    table.columns = {field: filled(field, column) for field, column in table.columns.items()}
    table.others = [filled("", column) for column in table.others]
    findings.notes.append(
        f"{keys.place}: {counted(len(below), 'row')} without a {name} "
        f"({listing([keys.rows[at] for at in below])}) are taken as part of the one above."
    )
    # A job's own row may hold no operation, as in a report that is grouped by job.
    headings = {at - 1 for at in below if keys.cells[at - 1] != "" and centres.cells[at - 1] == ""}
    return table.taken([at for at in range(len(block)) if at not in headings])
