"""What an XLSX file's XML says and python-calamine does not.

It gives an error, and a formula that was never calculated, as 0 or as an empty cell. Nor does it
tell that 7 is shown as 007, or a date with the time 00:00.
"""

import html
import io
import posixpath
import re
import zipfile
from collections.abc import Iterator
from functools import cache
from xml.etree.ElementTree import Element, fromstring

from gphh.files.formats.sheet import Cell, Sheet

ROW = re.compile(r"<(\w+:)?row\b")
CELL = re.compile(r"<(?:\w+:)?c\b([^>]*?)(?:/>|>(.*?)</(?:\w+:)?c>)", re.DOTALL)
ATTRIBUTE = re.compile(r"""(\w+)=["']([^"']*)""")
FORMULA = re.compile(r"<(?:\w+:)?f\b[^>]*>([^<]*)")
VALUE = re.compile(r"<(?:\w+:)?v\b[^>]*>([^<]*)")
ADDRESS = re.compile(r"([A-Z]+)(\d+)")
BROKEN = (re.compile('t="e"'), re.compile(r"f(?:>|\s[^>]*/>|/>)(?=<)(?!<(?:\w+:)?v>(?!0?<))"))
"""An error, and the end of a formula whose value is 0 or is missing."""
WHOLE_NUMBER = r"[^>]*><[\w:]+>\d+(?:\.0+)?<"
PAST_Z = re.compile(r'r="[A-Z][A-Z]')
FILLED = re.compile(r'r="([A-Z]+)(\d+)"[^>]*(?<!/)><(?!/)')
DAY = re.compile(r"\d{4}-\d\d-\d\d")
DATE_AND_TIME = "22"
"""The number of the built-in format."""
CHUNK = 1 << 18
UNSAVED = "is a formula with no saved value; open the workbook in a spreadsheet and save it"


class Markup:
    def __init__(self, data: bytes) -> None:
        self.archive = zipfile.ZipFile(io.BytesIO(data))
        self.names = {name.replace("\\", "/").lower(): name for name in self.archive.namelist()}
        workbook = self._tree("xl/workbook.xml")
        links = {
            link.get("Id"): posixpath.normpath(posixpath.join("/xl", link.attrib["Target"]))
            for link in self._tree("xl/_rels/workbook.xml.rels")
        }
        self.parts = {
            sheet.attrib["name"]: links.get(value, "").lstrip("/")
            for sheet in workbook.iterfind("{*}sheets/{*}sheet")
            for key, value in sheet.items()
            if key.endswith("}id")
        }
        settings = workbook.iterfind("{*}calcPr")
        self.uncalculated = any(each.get("fullCalcOnLoad") in ("1", "true") for each in settings)
        """XlsxWriter, and so pandas, says this and stores 0 for each formula."""
        self.digits: dict[str, int] = {}
        """For the styles that pad a number with zeros."""
        self.timed: set[str] = set()
        """The styles that show a date with its time."""
        if "xl/styles.xml" in self.names:
            self._read_styles(self._tree("xl/styles.xml"))

    def extent(self, name: str) -> tuple[int, int]:
        """The last row and column with a value. 0 if the columns end by Z, which always fits."""
        rows = columns = 0
        if any(map(PAST_Z.search, self._chunks(name))):
            for chunk in self._chunks(name):
                if found := FILLED.findall(chunk):
                    letters, numbers = map(set, zip(*found, strict=True))
                    rows = max(rows, *map(int, numbers))
                    columns = max(columns, *map(_column, letters))
        return rows, columns

    def amend(self, sheet: Sheet) -> None:
        """Puts right the cells that are not what calamine gave."""
        for row, column, attributes, content in self._suspects(sheet.name):
            kind, style = attributes.get("t", "n"), attributes.get("s", "0")
            formula, value = FORMULA.search(content), "".join(VALUE.findall(content))
            cells = sheet.rows.get(row, [])
            cell: Cell = cells[column] if column < len(cells) else ""
            if kind == "e":
                cell, sheet.broken[row, column] = value or "#N/A", "is a spreadsheet error"
            elif formula and (self.uncalculated and value == "0" if value else kind == "n"):
                cell, sheet.broken[row, column] = f"={html.unescape(formula[1])}", UNSAVED
            elif style in self.digits and isinstance(cell, float) and cell.is_integer():
                cell = f"{cell:0{self.digits[style]}.0f}"
            elif style in self.timed and kind == "n" and DAY.fullmatch(str(cell)):
                cell = f"{cell} 00:00:00"
            if cell != "":
                cells.extend([""] * (column + 1 - len(cells)))
                cells[column], sheet.rows[row] = cell, cells
        if sheet.broken:
            sheet.rows = dict(sorted(sheet.rows.items()))

    def _suspects(self, name: str) -> Iterator[tuple[int, int, dict[str, str], str]]:
        """The row, column, attributes and content of the cells that may need amending."""
        signs = [*BROKEN, *(re.compile(f's="{style}"') for style in self.digits)]
        signs += [re.compile(f's="{style}"{WHOLE_NUMBER}') for style in self.timed]
        earlier_rows = 0
        for xml in self._chunks(name):
            tag = "".join(first.groups("")) if (first := ROW.search(xml)) else ""
            for at in (found.start() for sign in signs for found in sign.finditer(xml)):
                cell = CELL.match(xml, xml.rfind(f"<{tag}c", 0, at))
                if not cell or cell.end() <= at:
                    continue
                attributes = dict(ATTRIBUTE.findall(cell[1]))
                if address := ADDRESS.fullmatch(attributes.get("r", "")):
                    row, column = int(address[2]), _column(address[1])
                else:
                    begin = xml.rfind(f"<{tag}row", 0, at)
                    named = dict(ATTRIBUTE.findall(xml, begin, xml.find(">", begin)))
                    row = int(named.get("r") or earlier_rows + xml.count(f"<{tag}row", 0, at))
                    column = xml.count(f"<{tag}c", begin, at)
                yield row, column - 1, attributes, cell[2] or ""
            earlier_rows += xml.count(f"<{tag}row")

    def _chunks(self, name: str) -> Iterator[str]:
        """A sheet's XML, some whole rows at a time."""
        with self.archive.open(self.names[self.parts[name].lower()]) as stream:
            rest = b""
            while more := stream.read(CHUNK):
                whole, end, rest = (rest + more).rpartition(b"row>")
                yield (whole + end).decode(errors="replace")

    def _read_styles(self, styles: Element) -> None:
        custom = styles.iterfind("{*}numFmts/{*}numFmt")
        codes = {each.get("numFmtId"): each.get("formatCode", "") for each in custom}
        for index, style in enumerate(styles.iterfind("{*}cellXfs/{*}xf")):
            number = style.get("numFmtId")
            code = codes.get(number, "")
            if re.fullmatch("00+", code):
                self.digits[str(index)] = len(code)
            elif number == DATE_AND_TIME or re.search(r"h\\?:", code, re.IGNORECASE):
                self.timed.add(str(index))

    def _tree(self, part: str) -> Element:
        return fromstring(self.archive.read(self.names[part]))


@cache
def _column(letters: str) -> int:
    """From 1 for A."""
    return sum(26**at * (ord(letter) - 64) for at, letter in enumerate(reversed(letters)))
