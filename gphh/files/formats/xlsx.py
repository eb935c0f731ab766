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
from xml.etree.ElementTree import Element, fromstring

from gphh.files.formats.sheet import Cell, Sheet

ROW = re.compile(r"<(?:\w+:)?row\b([^>]*)>")
CELL = re.compile(r"<(?:\w+:)?c\b([^>]*?)(?:/>|>(.*?)</(?:\w+:)?c>)", re.DOTALL)
ATTRIBUTE = re.compile(r"""(\w+)=["']([^"']*)""")
FORMULA = re.compile(r"<(?:\w+:)?f\b[^>]*>([^<]*)")
VALUE = re.compile(r"<(?:\w+:)?v\b[^>]*>([^<]*)")
PAST_Z = re.compile(r'r="[A-Z]{2}')
FILLED = re.compile(r'r="([A-Z]+)(\d+)"[^>]*(?<!/)><(?!/)')
DATE_AND_TIME = 22
"""The number of the built-in format."""
CHUNK = 1 << 22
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
        """The last row and column with a value. 0 where the columns end at Z, as few as that."""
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
            elif style in self.timed and kind == "n" and len(str(cell)) == len("2025-12-25"):
                cell = f"{cell} 00:00:00" if isinstance(cell, str) else cell
            if cell != "":
                cells.extend([""] * (column + 1 - len(cells)))
                cells[column], sheet.rows[row] = cell, cells
        if sheet.broken:
            sheet.rows = dict(sorted(sheet.rows.items()))

    def _suspects(self, name: str) -> Iterator[tuple[int, int, dict[str, str], str]]:
        """The row, column, attributes and content of the cells that may need amending."""
        signs = [r"""t=["']e["']""", r"f(?:>|\s[^>]*/>|/>)(?!<(?:\w+:)?v>(?!0?<))(?=<)"]
        signs += [f's="{style}"' for style in self.digits]
        signs += [rf's="{style}"[^>]*><[\w:]+>\d+(?:\.0+)?<' for style in self.timed]
        patterns, row = list(map(re.compile, signs)), 0
        for chunk in self._chunks(name):
            present = [each for each in patterns if each.search(chunk)]
            _, *pieces = ROW.split(chunk)
            for tag, cells in zip(pieces[::2], pieces[1::2], strict=True):
                row = int(dict(ATTRIBUTE.findall(tag)).get("r", row + 1))
                if not any(each.search(cells) for each in present):
                    continue
                column = 0
                for cell, content in CELL.findall(cells):
                    attributes = dict(ATTRIBUTE.findall(cell))
                    column = _column(attributes.get("r", "").rstrip("0123456789")) or column + 1
                    yield row, column - 1, attributes, content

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
            elif number == str(DATE_AND_TIME) or re.search(r"h\\?:", code, re.IGNORECASE):
                self.timed.add(str(index))

    def _tree(self, part: str) -> Element:
        return fromstring(self.archive.read(self.names[part]))


def _column(letters: str) -> int:
    """From 1 for A. 0 for none."""
    return sum(26**at * (ord(letter) - 64) for at, letter in enumerate(reversed(letters)))
