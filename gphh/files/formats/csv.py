"""CSV and TSV text as a sheet."""

import csv
import io
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from itertools import chain, islice

from gphh.files import limits
from gphh.files.findings import Unreadable
from gphh.files.formats.sheet import TITLE_ROWS, Cell, Sheet, find_header

SEPARATORS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars"}
DECLARED = re.compile(r'"?sep=([,;\t|])"?[,;\t]*\n', re.IGNORECASE)
INVISIBLE = re.compile("[\ufeff\u200b\u2060]")
FORMULA_LIKE = re.compile(r"'*[=+\-@]")
"""Text that a spreadsheet would run, and what our own guard against that looks like."""
KEPT_AS_TEXT = re.compile(r'="([^"]*)"')
END = "\x00"
"""A last line that no file has. An open quotation mark swallows it."""
SAMPLE_CHARACTERS = 200_000


def read_delimited(path: str, text: str, named: Mapping[str, list[str]]) -> Sheet:
    text = INVISIBLE.sub("", text)
    if declared := DECLARED.match(text):
        separator, text = declared[1], text[declared.end() - 1 :]
    else:
        separator = max(SEPARATORS, key=lambda each: _fit(text[:SAMPLE_CHARACTERS], each, named))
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
    reader = csv.reader(chain(io.StringIO(text), [END]), delimiter=separator, skipinitialspace=True)
    row = 1
    try:
        for raw in reader:
            if raw == [END]:
                return
            if reader.line_num > row:
                _check_quotes(path, row, raw, separator)
            cells: list[Cell] = [cell.strip() for cell in raw]
            if any(cells):
                yield row, cells
            row = reader.line_num + 1
    except csv.Error:
        cause = "a cell is far too long, or a quotation mark is never closed"
        raise Unreadable(path, row, cause) from None


def _check_quotes(path: str, row: int, cells: list[str], separator: str) -> None:
    """A cell may have line breaks, but not hold what are plainly other rows."""
    if cells[-1].endswith(END):
        raise Unreadable(path, row, "a quotation mark is never closed; is the file cut off?")
    if any("\n" in cell and cell.count(separator) >= max(len(cells) - 1, 2) for cell in cells):
        raise Unreadable(path, row, "a stray quotation mark joins this row to the next")
