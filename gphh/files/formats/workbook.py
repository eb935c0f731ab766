"""The sheets of an XLSX workbook.

The XML is read here, with openpyxl only for its knowledge of number formats: its own reader is
several times slower, and cannot tell a formula that was never calculated from an empty cell.
"""

import io
import posixpath
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from datetime import datetime, timedelta
from functools import partial
from xml.etree.ElementTree import Element, ParseError, TreeBuilder, XMLParser

from openpyxl.styles.numbers import BUILTIN_FORMATS, is_date_format, is_timedelta_format
from openpyxl.utils.cell import column_index_from_string, range_boundaries
from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH
from openpyxl.utils.escape import unescape

from gphh.files import limits
from gphh.files.findings import Findings, Unreadable
from gphh.files.formats.decoding import ADVICE
from gphh.files.formats.sheet import Cell, Sheet

DAMAGE = (
    *(zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ParseError),
    *(LookupError, ValueError, TypeError, OverflowError),
)
EAST_ASIAN_DATES = (*range(27, 37), *range(50, 59))
FIRST_DATE = 367
"""A smaller number in a date format is a length of time: as a date it would lie in 1900."""
CHUNK = 1 << 16
LONGEST_ELEMENT = 20_000_000
"""Bytes of XML that may pass without one row or text coming to an end."""

Format = Callable[[float], Cell]


def read_workbook(path: str, data: bytes, findings: Findings) -> list[Sheet]:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(part.file_size for part in archive.infolist()) > limits.UNPACKED_BYTES:
                cause = f"the workbook unpacks to over the limit of {limits.UNPACKED_BYTES:,} bytes"
                raise Unreadable(path, None, cause)
            if "xl/workbook.xml" not in archive.namelist():
                raise Unreadable(path, None, f"this is not an XLSX workbook; {ADVICE}")
            return list(Workbook(path, archive).sheets(findings))
    except DAMAGE as error:
        raise Unreadable(path, None, "the workbook is damaged or cut off") from error


class Workbook:
    def __init__(self, path: str, archive: zipfile.ZipFile) -> None:
        self.path = path
        self.archive = archive
        self.cells = 0
        links = list(self._elements("xl/_rels/workbook.xml.rels", "Relationship"))
        self.parts = {link.get("Id"): _part_name(link) for link in links}
        kinds = {link.get("Type", "").rpartition("/")[2]: _part_name(link) for link in links}
        texts = self._elements(kinds["sharedStrings"], "si") if "sharedStrings" in kinds else ()
        self.texts = [_text(item) for item in texts]
        self.formats = self._formats(kinds["styles"]) if "styles" in kinds else {}

    def sheets(self, findings: Findings) -> Iterator[Sheet]:
        for entry in self._elements("xl/workbook.xml", "sheet"):
            name = entry.attrib["name"]
            if entry.get("state", "visible") != "visible":
                findings.notes.append(f"{self.path}: the hidden sheet {name} is not read.")
                continue
            link = "".join(value for key, value in entry.items() if key.endswith("}id"))
            sheet = Sheet(f"{self.path}, sheet {name}", {}, name=name)
            self._fill(sheet, self.parts[link])
            if sheet.rows:
                yield sheet

    def _fill(self, sheet: Sheet, part: str) -> None:
        row = 0
        for element in self._elements(part, "row", "mergeCell"):
            if element.tag.endswith("mergeCell"):
                self._spread(sheet, element.attrib["ref"])
                continue
            row = int(element.get("r") or row + 1)
            if row > limits.ROWS or row in sheet.rows:
                raise ValueError(row)
            cells = self._row(sheet, row, element)
            self._count(len(cells))
            if cells:
                sheet.rows[row] = cells

    def _row(self, sheet: Sheet, row: int, element: Element) -> list[Cell]:
        space = element.tag.removesuffix("row")
        value_tag = space + "v"
        cells: list[Cell] = []
        column = -1
        for cell in element:
            at, kind, raw = cell.get("r"), cell.get("t", "n"), cell.findtext(value_tag)
            column = column_index_from_string(at.rstrip("0123456789")) - 1 if at else column + 1
            value: Cell
            if kind == "inlineStr":
                value = _text(cell[-1]) if len(cell) else ""
            elif not raw:
                if kind == "str" or cell.find(space + "f") is None:
                    continue
                value = "=" + (cell.findtext(space + "f") or "")
                sheet.broken[row, column] = "is a formula with no saved value; save it from Excel"
            elif kind == "n":
                shown = self.formats.get(cell.get("s"))
                value = shown(float(raw)) if shown else float(raw)
            elif kind == "s":
                value = self.texts[int(raw)]
            elif kind == "b":
                value = "TRUE" if raw == "1" else "FALSE"
            else:
                value = unescape(raw).strip()
                if kind == "e":
                    sheet.broken[row, column] = "is a spreadsheet error"
            if value != "":
                if column > len(cells):
                    cells.extend([""] * (column - len(cells)))
                cells.append(value)
        return cells

    def _spread(self, sheet: Sheet, merged: str) -> None:
        """Copies a cell that is merged downwards, such as a job's name, into each of its rows."""
        left, top, _, bottom = range_boundaries(merged)
        self._count((bottom - top) * left)
        source = sheet.rows.get(top, [])[left - 1 : left]
        for row in range(top + 1, bottom + 1):
            if source and (cells := sheet.rows.get(row)):
                cells.extend([""] * (left - len(cells)))
                cells[left - 1] = source[0]

    def _count(self, cells: int) -> None:
        self.cells += cells
        if self.cells > limits.CELLS:
            cause = f"the workbook is over the limit of {limits.CELLS:,} cells"
            raise Unreadable(self.path, None, cause)

    def _formats(self, part: str) -> dict[str | None, Format]:
        """How to show a number, for each cell style where it is not just a number."""
        settings = self._elements("xl/workbook.xml", "workbookPr")
        from_1904 = any(each.get("date1904") in ("1", "true") for each in settings)
        epoch = MAC_EPOCH if from_1904 else WINDOWS_EPOCH
        codes = dict.fromkeys(EAST_ASIAN_DATES, "yyyy") | BUILTIN_FORMATS
        for custom in self._elements(part, "numFmt"):
            codes[int(custom.attrib["numFmtId"])] = custom.attrib["formatCode"]
        styles = [style for group in self._elements(part, "cellXfs") for style in group]
        formats: dict[str | None, Format] = {}
        for index, style in enumerate(styles):
            code = codes.get(int(style.get("numFmtId", 0)), "")
            if is_timedelta_format(code):
                formats[str(index)] = _elapsed
            elif is_date_format(code):
                formats[str(index)] = partial(_dated, epoch)
            elif re.fullmatch("00+", code):
                formats[str(index)] = partial(_padded, len(code))
        return formats

    def _elements(self, part: str, *names: str) -> Iterator[Element]:
        """The elements with these names, each as soon as it is whole, in little memory."""
        # Pruning a growing tree takes half the time of hearing about every element in it.
        builder = TreeBuilder()
        tree, parser = builder.start("tree", {}), XMLParser(target=builder)
        endings = tuple("}" + name for name in names)
        waited = 0
        with self.archive.open(part) as stream:
            while chunk := stream.read(CHUNK):
                if b"<!DOCTYPE" in chunk or waited > LONGEST_ELEMENT:
                    raise ValueError(part)
                parser.feed(chunk)
                whole = list(_prune(tree, endings, growing=True))
                waited = 0 if whole else waited + len(chunk)
                yield from whole
        parser.close()
        yield from _prune(tree, endings, growing=False)


def _prune(parent: Element, endings: tuple[str, ...], *, growing: bool) -> Iterator[Element]:
    """Removes what is whole from a tree, and yields the wanted elements in it."""
    whole = parent[:-1] if growing else parent[:]
    del parent[: len(whole)]
    for child in whole:
        if child.tag.endswith(endings):
            yield child
        else:
            yield from _prune(child, endings, growing=False)
    if len(parent) and not parent[-1].tag.endswith(endings):
        yield from _prune(parent[-1], endings, growing=True)


def _part_name(link: Element) -> str:
    return posixpath.normpath(posixpath.join("/xl", link.attrib["Target"])).lstrip("/")


def _text(item: Element) -> str:
    """The text of a string item, without the reading aids of East Asian text."""
    text = ""
    for part in item:
        if part.tag.endswith("}t"):
            text += part.text or ""
        elif part.tag.endswith("}r"):
            text += part.findtext("{*}t", "")
    return (unescape(text) if "_x" in text else text).strip()


def _elapsed(days: float) -> Cell:
    minutes, seconds = divmod(round(abs(days) * 86_400, 3), 60)
    return f"{'-' * (days < 0)}{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"


def _dated(epoch: datetime, days: float) -> Cell:
    if days < FIRST_DATE:
        return _elapsed(days)
    try:
        return (epoch + timedelta(milliseconds=round(days * 86_400_000))).isoformat(" ")
    except OverflowError:
        return days


def _padded(width: int, number: float) -> Cell:
    return f"{number:0{width}.0f}" if number.is_integer() else number
