"""Where a sheet has its header, its row of units and its fields."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import islice

from gphh.files.findings import Findings, quoted_list
from gphh.files.formats.sheet import Fields, Sheet, candidates, cell_text, find_header
from gphh.files.table.headers import WORK_FIELDS, date_order_of, in_plain_words, meaning_of

FIGURE = re.compile(r"^[^/]*\d")
"""Any digit but those of "min/100"."""
MEASURES = {"time", "each", "hourly", "total"}
"""The words of a unit such as "min/pc"."""


@dataclass(frozen=True)
class Header:
    sheet: Sheet
    row: int
    texts: list[str]
    labels: list[str]
    """What each is read as: in plain words, and with its unit from the row below."""
    fields: Fields
    last_row: int
    """That of the units, if they have one."""

    @property
    def key(self) -> int:
        """The column that says what a row belongs to: the job, or in a routing the product."""
        return (self.fields.get("job") or self.fields["product"])[0]

    def sample(self, column: int) -> list[str]:
        """The first few cells below it that are not empty."""
        rows = (cells for row, cells in self.sheet.rows.items() if row > self.last_row)
        return [cell_text(cells[column]) for cells in islice(rows, 50) if any(cells[column:][:1])]

    def guess(self, name: str) -> list[int]:
        """The column that names the field in part, if there is just one such."""
        used = {places[0] for places in self.fields.values()}
        meanings = map(meaning_of, self.labels)
        found = [at for at, each in enumerate(meanings) if each.guess == name and at not in used]
        return found if len(found) == 1 else []

    def using(self, name: str, places: list[int]) -> "Header":
        """With these columns for the field `name`, and for no other."""
        rest = {key: [at for at in old if at not in places] for key, old in self.fields.items()}
        return replace(self, fields={key: at for key, at in (rest | {name: places}).items() if at})


def read_header(sheet: Sheet, named: Mapping[str, list[str]]) -> Header:
    top, found = find_header(sheet, named)
    if not found:
        top = max(islice(sheet.rows, 10), key=lambda row: sum(map(bool, sheet.rows[row])))
    texts = [cell_text(cell) for cell in sheet.rows[top]]
    labels = in_plain_words(texts)
    below = next((row for row in sheet.rows if row > top), top)
    units = [cell_text(cell).strip("[]()") for cell in sheet.rows[below]]
    if below == top or not _are_units(units):
        return Header(sheet, top, texts, labels, candidates(texts, labels, named), top)
    for at, unit in enumerate(units[: len(labels)]):
        meaning = meaning_of(f"({unit}) in")
        if meaning.unit or meaning.has("mass") or date_order_of(unit):
            labels[at] += f" ({unit})"
    return Header(sheet, top, texts, labels, candidates(texts, labels, named), below)


def _are_units(texts: list[str]) -> bool:
    """A row of data has a number somewhere, and a row of units a unit of time."""
    meanings = [meaning_of(f"time ({text})") for text in texts]
    figures = any(FIGURE.search(text) for text in texts)
    return not figures and any(each.unit and each.words <= MEASURES for each in meanings)


def without_side_table(header: Header, findings: Findings) -> Header:
    """Leaves out what stands beyond an empty column, if its rows are not those of the table."""
    key = header.key
    needed = [header.fields[name][0] for name in ("machine", *WORK_FIELDS) if name in header.fields]
    gap = next((at for at, text in enumerate(header.texts) if at > key and not text), None)
    if gap is None or not any(header.texts[gap:]):
        return header
    rows = [cells for row, cells in header.sheet.rows.items() if row > header.last_row]
    if any(cells[gap : gap + 1] not in ([], [""]) for cells in rows):
        return header
    left = {name: [at for at in places if at < gap] for name, places in header.fields.items()}
    repeats = any(
        0 < len(left[name]) < len(header.fields[name])
        for name in ("job", "machine")
        if name in left
    )
    if not repeats and (max(needed, default=0) > gap or all(any(row[:gap]) for row in rows)):
        return header
    beside = quoted_list(filter(None, header.texts[gap:]))
    findings.notes.append(f"{header.sheet.place}: the table at the side ({beside}) is not read.")
    kept = {row: cells[:gap] for row, cells in header.sheet.rows.items() if any(cells[:gap])}
    return replace(
        header,
        sheet=replace(header.sheet, rows=kept),
        texts=header.texts[:gap],
        labels=header.labels[:gap],
        fields={name: places for name, places in left.items() if places},
    )
