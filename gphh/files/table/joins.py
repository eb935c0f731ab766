"""Choosing among a file's sheets, and joining orders to their operations."""

from collections.abc import Collection
from dataclasses import replace

from gphh.errors import suggestion
from gphh.files.findings import Findings, Unreadable, quoted
from gphh.files.formats.sheet import Sheet, candidates, cell_text, find_header
from gphh.files.options import Hints
from gphh.files.table.columns import Column, Table, make_table
from gphh.files.table.headers import JOB_FIELDS, recognise, squashed
from gphh.shop.orders import listing

HEADERS_SHOWN = 20


def choose_table(sheets: list[Sheet], hints: Hints, findings: Findings) -> Table:
    """One table of operations, with the columns of their orders where another sheet has those."""
    fields = {sheet.place: find_header(sheet, hints.columns)[1] for sheet in sheets}
    main = _operations_sheet(sheets, fields, hints)
    rest = [sheet for sheet in sheets if sheet is not main]
    orders = [sheet for sheet in rest if _holds_orders(fields[sheet.place])]
    if len(orders) > 1:
        cause = f"this and {orders[1].place} could both hold the orders; hide or delete one"
        raise Unreadable(orders[0].place, None, cause)
    if hints.operations and not orders:
        cause = "an orders table needs a job column and one for release, due or weight"
        raise Unreadable((rest or sheets)[0].place, None, f"{cause}; name them with --column")
    _check_named([main, *orders], hints)
    table = make_table(main, hints.columns, findings)
    if orders:
        table = _joined(table, make_table(orders[0], hints.columns, findings), hints, findings)
    unread = [sheet for sheet in rest if not orders or sheet is not orders[0]]
    if unread := [sheet for sheet in unread if not _name_centres(table, sheet)]:
        names = listing([sheet.name or sheet.place for sheet in unread])
        findings.notes.append(f"Sheets that are not read: {names}.")
    return table


def _lacking(fields: Collection[str]) -> list[str]:
    timed = "start" in fields and "end" in fields
    return [name for name in ("job", "machine", "duration")[: 3 - timed] if name not in fields]


def _holds_orders(fields: Collection[str]) -> bool:
    return "job" in fields and bool(_lacking(fields)) and any(name in fields for name in JOB_FIELDS)


def _operations_sheet(
    sheets: list[Sheet], fields: dict[str, dict[str, list[int]]], hints: Hints
) -> Sheet:
    if hints.sheet is not None:
        named = [sheet for sheet in sheets if sheet.name.casefold() == hints.sheet.casefold()]
        if not named:
            names = listing([sheet.name for sheet in sheets if sheet.name], HEADERS_SHOWN)
            cause = f"there is no sheet {quoted(hints.sheet)}" + f", only {names}" * bool(names)
            raise Unreadable(sheets[0].place.removesuffix(f", sheet {sheets[0].name}"), None, cause)
        sheets = named
    fit = [sheet for sheet in sheets if not _lacking(fields[sheet.place])]
    if len(fit) > 1:
        advice = "choose with --sheet NAME" if fit[0].name else "leave out --operations"
        raise Unreadable(fit[0].place, None, f"{fit[1].place} holds operations too; {advice}")
    if fit:
        return fit[0]
    _check_named(sheets, hints)
    nearest = min(sheets, key=lambda sheet: len(_lacking(fields[sheet.place])))
    lacking = _lacking(fields[nearest.place])
    row, headers = _header(nearest, hints)
    cause = (
        f"no column for {' or '.join(lacking)} among "
        f"{listing(list(map(quoted, headers)), HEADERS_SHOWN)}; "
        f"name {'it' if len(lacking) == 1 else 'them'} with "
        + " ".join(f"--column {name}=HEADER" for name in lacking)
    )
    if len(lacking) == 3:
        cause = f"this is neither an order table nor a benchmark file: {cause}"
    elif "job" not in lacking and len(lacking) == 2:
        cause += ", or give the operations table with --operations FILE"
    raise Unreadable(nearest.place, row, cause)


def _header(sheet: Sheet, hints: Hints) -> tuple[int, list[str]]:
    row, found = find_header(sheet, hints.columns)
    if not found:
        row = max(list(sheet.rows)[:10], key=lambda row: sum(map(bool, sheet.rows[row])))
    return row, [cell_text(cell) for cell in sheet.rows[row] if cell != ""]


def _check_named(sheets: list[Sheet], hints: Hints) -> None:
    """Every header that the user named has to be there."""
    headers = [header for sheet in sheets for header in _header(sheet, hints)[1]]
    known = set(map(squashed, headers))
    for name, wanted in hints.columns.items():
        for header in wanted:
            if header and squashed(header) not in known:
                cause = f"there is no column {quoted(header)} for --column {name}"
                row = _header(sheets[0], hints)[0]
                raise Unreadable(sheets[0].place, row, cause + suggestion(header, headers))


def _joined(operations: Table, orders: Table, hints: Hints, findings: Findings) -> Table:
    jobs = operations.columns["job"]
    wanted = list(map(cell_text, jobs.cells))
    key = _key(orders.columns["job"], orders.others, set(wanted))
    index: dict[str, int] = {}
    for at, name in enumerate(map(cell_text, key.cells)):
        if not name:
            key.report(findings, at, "the job is missing")
        elif index.setdefault(name, at) != at:
            key.report(findings, at, f"job {quoted(name)} is also in row {key.rows[index[name]]}")
    for name in index.keys() - set(wanted):
        key.report(findings, index[name], f"job {quoted(name)} has no operations in {jobs.place}")
    for at, name in enumerate(wanted):
        if name not in index:
            cause = f"job {quoted(name)} is not in {key.place}" if name else "the job is missing"
            jobs.report(findings, at, cause)
    kept = [at for at, name in enumerate(wanted) if name in index]
    sources = [index[wanted[at]] for at in kept]
    columns = {name: column.taken(kept) for name, column in operations.columns.items()}
    others = operations.others + [column for column in orders.others if column is not key]
    for name, column in orders.columns.items():
        own = columns.get(name)
        if name == "job":
            columns[name] = replace(
                column.taken(sources), place=jobs.place, rows=columns[name].rows
            )
        elif name not in JOB_FIELDS or (_is_named(own, hints) and not _is_named(column, hints)):
            others.append(column)
        else:
            columns[name] = column.taken(sources)
            if own and own.cells != columns[name].cells:
                findings.notes.append(
                    f"{own.place}: {quoted(own.header)} is not used, "
                    f"since the {name} comes from {column.place}."
                )
    findings.facts["joined"] = f"{jobs.header} of the operations = {key.header} of the orders"
    return Table(columns, others, operations.separator or orders.separator)


def _is_named(column: Column | None, hints: Hints) -> bool:
    named = {squashed(header) for headers in hints.columns.values() for header in headers}
    return column is not None and squashed(column.header) in named


def _key(names: Column, others: list[Column], wanted: set[str]) -> Column:
    """The column that `wanted` refers to: the names, or a database's own ID beside them."""
    ids = [
        column
        for column in others
        if squashed(column.header).endswith("id") or (recognise(column.header) or ("",))[0] == "job"
    ]
    unique = [column for column in ids if len(set(column.cells)) == len(column.cells)]
    return max([names, *unique], key=lambda each: len(wanted & set(map(cell_text, each.cells))))


def _name_centres(table: Table, sheet: Sheet) -> bool:
    """Replaces a column such as WorkCentreId by the names in `sheet`, if it has them all."""
    ids = table.columns["machine"]
    (_, header), *body = sheet.rows.items()
    texts = [squashed(cell_text(cell)) for cell in header]
    named = [at for at in candidates(header, {}).get("machine", []) if texts[at].endswith("name")]
    if not (named and squashed(ids.header).endswith("id") and texts[0].endswith("id")):
        return False
    names = {cell_text(cells[0]): cells[named[0]] for _, cells in body if len(cells) > named[0]}
    wanted = list(map(cell_text, ids.cells))
    if len(set(names.values()) - {""}) < len(body) or not names.keys() >= set(wanted):
        return False
    table.columns["machine"] = replace(ids, cells=[names[each] for each in wanted])
    return True
