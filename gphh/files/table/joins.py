"""Choosing among a file's sheets, and joining orders to their operations or routings."""

from collections import Counter
from dataclasses import replace

from gphh.errors import suggestion
from gphh.files import limits
from gphh.files.findings import Findings, Unreadable, quoted, quoted_list
from gphh.files.formats.csv import unguarded
from gphh.files.formats.sheet import Cell, Sheet, cell_text
from gphh.files.options import Hints
from gphh.files.table.columns import Column, Table, folded
from gphh.files.table.header_row import Header, read_header
from gphh.files.table.headers import JOB_FIELDS, WORK_FIELDS, meaning_of
from gphh.files.table.rows import make_table
from gphh.files.table.status import GONE, states
from gphh.files.table.vocabulary import squashed
from gphh.files.table.wide import with_layout
from gphh.phrases import listing

HEADERS_SHOWN = 20
OWN_SHEETS = ["Schedule", "Jobs", "Lists"]
"""Those of a workbook that gphh wrote. The first says it all, but for the jobs' dates."""
TELLING = ("release", "due", "weight")
"""The fields that tell a sheet of orders from others that name jobs."""
SHOP_WORDS = ("calendar", "operator", "tool", "setup", "machine", "material", "predecessor")


def choose_table(sheets: list[Sheet], files: list[str], hints: Hints, findings: Findings) -> Table:
    """One table of operations, with the columns of their orders where another sheet has those."""
    if [sheet.name for sheet in sheets] == OWN_SHEETS and hints.sheet is None:
        sheets = sheets[:2]
    headers = [read_header(sheet, hints.columns) for sheet in sheets]
    main = _operations_sheet(headers, files, hints)
    rest = [header for header in headers if header.sheet is not main.sheet]
    orders = _orders_sheet(rest, main, hints)
    _check_named([main, orders] if orders else [main], hints)
    table = make_table(_with_key(main, orders), hints.columns, findings)
    if orders:
        table = _joined(table, make_table(orders, hints.columns, findings), findings)
    unread = [header for header in rest if not orders or header.sheet is not orders.sheet]
    _tell_unread([each for each in unread if not _name_centres(table, each)], findings)
    return table


def _lacking(header: Header) -> list[str]:
    fields = header.fields.keys()
    has = {
        "job": fields & {"job", "product", "parent", "id"},
        "machine": fields & {"machine", "route", "station", "timed"},
        "duration": fields & {*WORK_FIELDS, "spent", "station", "timed"}
        or fields >= {"start", "end"},
    }
    return [name for name, there in has.items() if not there]


def _with_guesses(header: Header, hints: Hints) -> Header:
    """A field that a table cannot do without may come from a header that is known only in part."""
    if "machine" not in header.fields and "assigned" in header.fields:
        header = header.using("machine", header.fields["assigned"][:1])
    header = with_layout(header)
    for name in _lacking(header):
        if name not in hints.columns:
            header = header.using(name, header.guess(name))
    if "duration" in _lacking(header):
        header = header.using("per-piece", header.guess("per-piece"))
    return header


def _operations_sheet(headers: list[Header], files: list[str], hints: Hints) -> Header:
    if hints.sheet is not None:
        names = [each.sheet.name for each in headers if each.sheet.name]
        headers = [each for each in headers if each.sheet.name.casefold() == hints.sheet.casefold()]
        if not headers:
            cause = f"there is no sheet {quoted(hints.sheet)}"
            only = f", only {listing(names, HEADERS_SHOWN)}" if names else ""
            raise Unreadable(files[-1], None, cause + only)
    guessed = [_with_guesses(header, hints) for header in headers]
    fit = [header for header in guessed if not _lacking(header)]
    # An order list may have a start and an end, and a list of machines an ID and its hours.
    for needed in (WORK_FIELDS, ("job", "product", "parent")):
        fit = [each for each in fit if each.fields.keys() & set(needed)] or fit
    if len(fit) > 1:
        first, second = (each.sheet for each in fit[:2])
        advice = "choose with --sheet NAME" if first.name else "leave out --operations"
        other = f"sheet {second.name}" if first.name and not files[1:] else second.place
        raise Unreadable(first.place, None, f"{other} holds operations too; {advice}")
    if fit:
        return fit[0]
    _check_named(headers, hints)
    # Of two files, the one that was given as the operations is at fault.
    raise _no_columns(min(reversed(guessed) if files[1:] else guessed, key=_shortfall), hints)


def _shortfall(header: Header) -> int:
    return len(_lacking(header)) + ("job" in header.fields and "due" in header.fields)


def _no_columns(header: Header, hints: Hints, lacking: list[str] | None = None) -> Unreadable:
    lacking = lacking or _lacking(header)
    cause = (
        f"no column for {' or '.join(lacking)} among "
        f"{quoted_list(filter(None, header.texts), HEADERS_SHOWN)}; "
        f"name {'it' if len(lacking) == 1 else 'them'} with "
        + " ".join(f"--column {name}=HEADER" for name in lacking)
    )
    if len(lacking) == 3:
        cause = f"this is neither an order table nor a benchmark file: {cause}"
    elif lacking == ["machine", "duration"] and hints.operations is None:
        cause += ", or give the operations table with --operations FILE"
    return Unreadable(header.sheet.place, header.row, cause)


def _orders_sheet(rest: list[Header], main: Header, hints: Hints) -> Header | None:
    def holds(header: Header, names: tuple[str, ...]) -> bool:
        return any(name in header.fields or header.guess(name) for name in names)

    keyed = [_with_job(header, ("id",)) for header in rest]
    keyed = [each for each in keyed if each.fields.keys() & {"job", "product"}]
    lists = [each for each in keyed if _lacking(each) or not holds(each, WORK_FIELDS)]
    if hints.operations is None and "job" in main.fields:
        lists = [each for each in lists if "job" in each.fields]
    found = [each for each in lists if holds(each, TELLING)]
    if not found and (hints.operations is not None or "job" not in main.fields):
        found = [each for each in lists if holds(each, (*JOB_FIELDS, "status"))]
    elif not found:
        # Without dates, only its name tells a sheet of orders from one of their materials.
        found = [each for each in lists if meaning_of(each.sheet.name).field == "job"]
    if len(found) > 1:
        found = [each for each in found if meaning_of(each.sheet.name).field == "job"] or found
    if len(found) > 1:
        cause = f"this and {found[1].sheet.place} could both hold the orders; hide or delete one"
        raise Unreadable(found[0].sheet.place, None, cause)
    if hints.operations is not None and not found:
        at_fault = (rest or [main])[0]
        cause = (
            "an orders table needs a column for the job or product and one for release, due, "
            f"weight or quantity; name them among {quoted_list(at_fault.texts, HEADERS_SHOWN)} "
            "with --column"
        )
        raise Unreadable(at_fault.sheet.place, at_fault.row, cause)
    return found[0] if found else None


def _with_job(header: Header, stand_ins: tuple[str, ...]) -> Header:
    """Where no header names the job, the first of these fields that is there does."""
    if "job" in header.fields:
        return header
    places = header.guess("job") if "product" not in header.fields else []
    for name in stand_ins:
        places = header.fields.get(name, [])[:1] or places
        if name in header.fields:
            break
    return header.using("job", places)


def _with_key(main: Header, orders: Header | None) -> Header:
    if orders and "product" in main.fields and "product" in orders.fields:
        return _with_job(main, ("parent",))
    # A product is the job only if no other column could be.
    known = all(meaning_of(label).field for label in main.labels if label)
    header = _with_job(main, ("parent", "id", *["product"] * known))
    if "job" not in header.fields:
        header = header.using("job", header.guess("job"))
    if "job" not in header.fields:
        raise _no_columns(main, Hints(), ["job"])
    return header


def _check_named(headers: list[Header], hints: Hints) -> None:
    """Every header that the user named has to be there."""
    texts = [text for header in headers for text in header.texts if text]
    known = set(map(squashed, texts))
    for name, wanted in hints.columns.items():
        for text in wanted:
            if text and squashed(text) not in known:
                cause = f"there is no column {quoted(text)} for --column {name}"
                header = headers[-1] if name in JOB_FIELDS else headers[0]
                raise Unreadable(header.sheet.place, header.row, cause + suggestion(text, texts))


def _joined(operations: Table, orders: Table, findings: Findings) -> Table:
    name = "job" if (by_job := "job" in operations.columns) else "product"
    if name not in orders.columns:
        place = orders.columns["product" if by_job else "job"].place
        cause = f"no column has the {name} of each order; name it with --column {name}=HEADER"
        raise Unreadable(place, None, cause)
    own, key = _keys(operations, orders, name)
    if "job" not in orders.columns:
        orders.columns["job"] = _numbered(key)
    pairs = _pairs(own, key, orders, name, findings)
    if by_job:
        pairs.sort()
    table, added = operations.taken([at for at, _ in pairs]), orders.taken([at for _, at in pairs])
    if (parents := added.columns.get("parent")) and by_job:
        names = dict(zip(key.read(_key_text), orders.columns["job"].cells, strict=True))
        added.columns["parent"] = parents.holding(
            parents.read(lambda cell: names.get(_key_text(cell), cell))
        )
    if by_job:
        job = table.columns["job"]
        added.columns["job"] = replace(added.columns["job"], place=job.place, rows=job.rows)
    _merge(table, added, findings)
    findings.facts["joined"] = f"{own.header} of the operations = {key.header} of the orders"
    return table


def _key_text(cell: Cell) -> str:
    return unguarded(cell_text(cell))


def _product_key(cell: Cell) -> str:
    """One table may pad a part's number with zeros, and the other not."""
    text = folded(_key_text(cell))
    return text.zfill(40) if text.isdecimal() else text


def _keys(operations: Table, orders: Table, name: str) -> tuple[Column, Column]:
    """The two columns that refer to each other: the names, or a database's own IDs beside them."""
    theirs = [orders.columns[name], *orders.rivals(name)]
    if name == "job":
        ids = [*orders.columns.values(), *orders.others]
        theirs += [each for each in ids if each.meaning.has("id") or each.meaning.field == "id"]
        theirs[1:] = [each for each in theirs[1:] if len(set(each.cells)) == len(each.cells)]
    ours = [operations.columns[name], *(operations.rivals(name) if name == "product" else ())]
    pairs = [(own, key) for own in ours for key in theirs]

    def found(pair: tuple[Column, Column]) -> int:
        own, key = (set(map(_product_key, column.values)) for column in pair)
        return len(own & key)

    return max(pairs, key=found)


def _numbered(products: Column) -> Column:
    """Names for orders that have none: the product, and the row where that is not enough."""
    counts = Counter(products.cells)
    names = [
        cell if counts[cell] == 1 else f"{cell_text(cell)} (row {row})"
        for cell, row in zip(products.cells, products.rows, strict=True)
    ]
    return replace(products, cells=names, named=True)


def _pairs(
    own: Column, key: Column, orders: Table, name: str, findings: Findings
) -> list[tuple[int, int]]:
    """Each row of the operations with that of its order, by order. No row is lost in silence."""
    spelled = _key_text if name == "job" else _product_key
    routes: dict[str, list[int]] = {}
    for at, text in enumerate(own.read(spelled)):
        routes.setdefault(text, []).append(at)
    own.report_missing(findings, name)
    jobs, keys = orders.columns["job"], key.read(spelled)
    first: dict[Cell, int] = {}
    pairs: list[tuple[int, int]] = []
    for at, (text, state) in enumerate(zip(keys, states(orders), strict=True)):
        job = text if name == "job" else jobs.cells[at]
        if not text or job == "":
            key.report(findings, at, f"the {'job' if text else name} is missing")
        elif first.setdefault(job, at) != at:
            key.report(findings, at, f"job {quoted(job)} is also in row {key.rows[first[job]]}")
        elif text in routes:
            pairs += [(row, at) for row in routes[text]]
        elif state not in GONE:
            cause = f"{name} {quoted(key.cells[at])} has no operations in {own.place}"
            key.report(findings, at, cause)
        if len(pairs) > limits.OPERATIONS:
            cause = f"the orders are over the limit of {limits.OPERATIONS:,} operations"
            raise Unreadable(key.place, None, cause)
    for text in routes.keys() - {"", *keys} if name == "job" else ():
        for at in routes[text]:
            own.report(findings, at, f"job {quoted(text)} is not in {key.place}")
    return pairs


def _merge(table: Table, orders: Table, findings: Findings) -> None:
    """Adds the columns of the orders to those of their operations."""
    table.separator = table.separator or orders.separator
    table.others += orders.others
    if "step" in orders.columns:
        moved = {"step": "current", "machine": "assigned", "start": "start"}
        for name in moved.keys() & orders.columns.keys():
            orders.columns[moved[name]] = orders.columns.pop(name)
    for name, column in orders.columns.items():
        own = table.columns.get(name)
        if name in ("start", "end") and "current" not in orders.columns:
            planned = not column.meaning.has("actual") and not column.named
            table.others.append(replace(column, label=f"planned {name}") if planned else column)
        elif name in ("job", "product"):
            table.columns[name] = column
        elif (name in TELLING or (own and column.named)) and not (own and own.named):
            table.use(name, column)
        elif own or name in ("machine", "unit", *WORK_FIELDS, "spent", "setup", "lag"):
            table.others.append(column)
        else:
            table.columns[name] = column


def _tell_unread(headers: list[Header], findings: Findings) -> None:
    def matters(header: Header) -> bool:
        named = meaning_of(header.sheet.name).has(*SHOP_WORDS)
        return named or bool(header.fields.keys() & {"job", "machine", "product"})

    names = listing([each.sheet.name or each.sheet.place for each in headers])
    if any(map(matters, headers)):
        findings.warn(
            f"these sheets are not read: {names}. The number of machines, calendars and downtime "
            "go in a shop file, --shop FILE."
        )
    elif headers:
        findings.notes.append(f"Sheets that are not read: {names}.")


def _name_centres(table: Table, header: Header) -> bool:
    """Replaces a column such as WorkCentreId by the names in another sheet, if it has them all."""
    ids, places = table.columns["machine"], header.fields.get("machine", [])
    named = [at for at in places if meaning_of(header.labels[at]).has("name")]
    if not (named and ids.meaning.has("id") and meaning_of(header.labels[0]).has("id")):
        return False
    body = [cells for row, cells in header.sheet.rows.items() if row > header.last_row]
    names = {cell_text(cells[0]): cells[named[0]] for cells in body if len(cells) > named[0]}
    if len(set(names.values()) - {""}) < len(body):
        return False
    if not names.keys() >= set(map(cell_text, ids.cells)):
        return False
    table.columns["machine"] = ids.holding(ids.read(lambda cell: names[cell_text(cell)]))
    return not any(meaning_of(label).has("count", "quantity") for label in header.labels)
