"""A grid of cells, and finding its header."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice

from gphh.files.table.headers import recognise, squashed

Cell = str | float
"""Text without outer spaces, or a workbook's number. An empty cell is ""."""

TITLE_ROWS = 100
"""How many rows that are not empty may come before the header."""


@dataclass
class Sheet:
    place: str
    """The file, and the sheet's name if it has one, as messages give them."""
    rows: dict[int, list[Cell]]
    """Those that are not empty, by row number."""
    name: str = ""
    separator: str = ""
    unfinished: bool = False
    """Whether the text stops without a line break, as a cut-off file does."""
    broken: dict[tuple[int, int], str] = field(default_factory=dict)
    """Why a workbook's cell, by row number and column, has no value."""


def cell_text(cell: Cell) -> str:
    return cell if isinstance(cell, str) else repr(cell).removesuffix(".0")


def candidates(header: Sequence[Cell], named: Mapping[str, list[str]]) -> dict[str, list[int]]:
    """For each field, the columns that could hold it, best first. The user's word comes first."""
    texts = [cell_text(cell) for cell in header]
    chosen = {name: found for name in named if (found := _called(texts, named[name]))}
    taken = {column for columns in chosen.values() for column in columns}
    settled = chosen.keys() | {name for name in named if "" in named[name]}
    guesses = [(guess, column) for column, text in enumerate(texts) if (guess := recognise(text))]
    for (name, _), column in sorted(guesses):
        if name not in settled and column not in taken:
            chosen.setdefault(name, []).append(column)
    return chosen


def find_header(sheet: Sheet, named: Mapping[str, list[str]]) -> tuple[int, dict[str, list[int]]]:
    """The number of the first row that names the most fields, and its `candidates`."""
    top = islice(sheet.rows.items(), TITLE_ROWS + 1)
    scored = [(row, candidates(cells, named)) for row, cells in top]
    return max(scored, key=lambda each: len(each[1]), default=(0, {}))


def _called(headers: list[str], names: list[str]) -> list[int]:
    exact = [column for column, header in enumerate(headers) if header and header in names]
    loose = set(map(squashed, names)) - {""}
    return exact or [column for column, text in enumerate(headers) if squashed(text) in loose]
