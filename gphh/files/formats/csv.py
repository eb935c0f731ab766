"""CSV and TSV text as a sheet."""

import csv
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from itertools import chain, islice

from gphh.files import limits
from gphh.files.findings import Unreadable
from gphh.files.formats.cells import SharedCells
from gphh.files.formats.sheet import TITLE_ROWS, Cell, Sheet, find_header

SEPARATORS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars"}
DECLARED = re.compile(r'"?sep=([,;\t|])"?[,;\t]*\n', re.IGNORECASE)
INVISIBLE = re.compile("[\ufeff\u200b\u2060]")
FORMULA_LIKE = re.compile(r"'*[=+\-@]")
"""Text that a spreadsheet would run, and what our own guard against that looks like."""
KEPT_AS_TEXT = re.compile(r'="([^"]*)"')
END = "\x00"
"""A last line that no file has. An open quotation mark swallows it."""
RULED = re.compile(r"^(?=.*[-=]{3})[-=+|: ]+$", re.MULTILINE)
"""A line between the rows of a printed list."""
FIGURES = re.compile(r"\d[\d.,:/ T-]*")
SAMPLE_CHARACTERS = 200_000


def read_delimited(path: str, text: str, named: Mapping[str, list[str]]) -> Sheet:
    text = INVISIBLE.sub("", text)
    if declared := DECLARED.match(text):
        separator, text = declared[1], text[declared.end() - 1 :]
    else:
        separator = max(SEPARATORS, key=lambda each: _fit(text[:SAMPLE_CHARACTERS], each, named))
    if separator in "|\t":
        text = RULED.sub("", text)
    if text.count(separator) > limits.CELLS:
        raise Unreadable(path, None, f"the file is over the limit of {limits.CELLS:,} cells")
    rows = dict(_rows(path, text, separator))
    return Sheet(path, rows, separator=separator, unfinished=not text.rstrip(" ").endswith("\n"))


def guarded(name: str) -> str:
    """`name` so that a spreadsheet shows it and does not run it."""
    return f"'{name}" if FORMULA_LIKE.match(name) else name


def unguarded(text: str) -> str:
    """The inverse of `guarded`. Also undoes `="007"`, which exports use to keep the zeros."""
    if text.startswith("'") and FORMULA_LIKE.match(text):
        return text[1:]
    return kept[1] if (kept := KEPT_AS_TEXT.fullmatch(text)) else text


def _fit(text: str, separator: str, named: Mapping[str, list[str]]) -> tuple[int, int]:
    """How many fields the header names with this separator, and how often it occurs."""
    sample = Sheet("", {})
    with suppress(Unreadable):
        sample.rows.update(islice(_rows("", text, separator), TITLE_ROWS + 1))
    return len(find_header(sample, named)[1]), text.count(separator)


def _rows(path: str, text: str, separator: str) -> Iterator[tuple[int, list[Cell]]]:
    lines = text.split("\n")
    ended = chain((line + "\n" for line in lines), [END])
    reader = csv.reader(ended, delimiter=separator, skipinitialspace=True)
    row, shared = 1, SharedCells()
    try:
        for raw in reader:
            if raw == [END]:
                return
            if reader.line_num > row:
                _check_quotes(path, row, raw, lines[row - 1 : reader.line_num], separator)
            cells = list(map(shared.__getitem__, raw))
            if any(cells):
                yield row, cells
            row = reader.line_num + 1
    except csv.Error:
        cause = "a cell is far too long, or a quotation mark is never closed"
        raise Unreadable(path, row, cause) from None


def _check_quotes(path: str, row: int, cells: list[str], lines: list[str], separator: str) -> None:
    """A cell may have line breaks and separators, but not hold what are plainly other rows."""
    if cells[-1].endswith(END):
        raise Unreadable(path, row, "a quotation mark is never closed; is the file cut off?")
    if not any("\n" in cell and cell.count(separator) >= max(len(cells) - 1, 2) for cell in cells):
        return
    first, *others = (_figures(line, separator) for line in lines)
    if (any(first) and first in others) or not _is_well_quoted(lines, separator):
        raise Unreadable(path, row, "a stray quotation mark joins this row to the next")


def _figures(line: str, separator: str) -> list[bool]:
    """Which cells would be numbers or dates, if quotation marks meant nothing."""
    return [bool(FIGURES.fullmatch(cell.strip('" '))) for cell in line.split(separator)]


def _is_well_quoted(lines: list[str], separator: str) -> bool:
    with suppress(csv.Error):
        return bool(
            list(csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True))
        )
    return False
