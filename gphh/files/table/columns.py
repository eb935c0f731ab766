"""A table as columns of cells, each of which knows where in the file it came from."""

import re
import unicodedata
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TypeVar

from gphh.files.findings import Findings, column_flag, quoted
from gphh.files.formats.sheet import Cell, cell_text
from gphh.files.table.headers import Meaning, meaning_of
from gphh.files.table.vocabulary import ANSWERS, squashed

LIST_MARK = re.compile(r"\s*(?:[,;|/、\n]|-*>|→| (?:or|oder|ou) )\s*")
SPACED = re.compile(r"""'[^']*'|"[^"]*"|\S+""")
NARROW = {wide: wide - 0xFEE0 for wide in range(0xFF01, 0xFF5F)} | {0x3000: 0x20}
LONGEST_ANSWER = 20

Value = TypeVar("Value")


@dataclass(frozen=True)
class Column:
    header: str
    cells: list[Cell]
    place: str
    rows: list[int]
    """The row that each cell stands in."""
    label: str | None = None
    """What to read the header as, if not as it stands."""
    named: bool = False
    """Whether the user chose it with --column."""
    parts: tuple[str, ...] = ()
    """The headers to name it by, where it was put together from several columns."""

    def __str__(self) -> str:
        return quoted(self.header)

    @property
    def meaning(self) -> Meaning:
        return meaning_of(self.header if self.label is None else self.label)

    @cached_property
    def values(self) -> list[Cell]:
        """Its different cells, in order, but for the empty one."""
        return [cell for cell in dict.fromkeys(self.cells) if cell != ""]

    def flag(self, name: str) -> str:
        """The flag that reads it as the field `name`."""
        return " ".join(column_flag(name, header) for header in self.parts or [self.header])

    def read(self, convert: Callable[[Cell], Value]) -> list[Value]:
        """`convert` of each cell. Cells repeat, and each different one is converted once."""
        empty = [""] * ("" in self.cells)
        converted = {cell: convert(cell) for cell in [*self.values, *empty]}
        return list(map(converted.__getitem__, self.cells))

    def holding(self, cells: Iterable[Cell]) -> "Column":
        return replace(self, cells=list(cells))

    def taken(self, indices: Sequence[int]) -> "Column":
        cells, rows = [self.cells[at] for at in indices], [self.rows[at] for at in indices]
        return replace(self, cells=cells, rows=rows)

    def spread(self, groups: Sequence[Hashable]) -> "Column":
        """An empty cell takes the value above it in its group, or else the group's first."""
        if "" not in self.cells:
            return self
        pairs = zip(reversed(groups), reversed(self.cells), strict=True)
        latest = {group: cell for group, cell in pairs if cell != ""}
        cells = []
        for group, cell in zip(groups, self.cells, strict=True):
            if cell != "":
                latest[group] = cell
            cells.append(latest.get(group, ""))
        return self.holding(cells)

    def report(self, findings: Findings, at: int, cause: str) -> None:
        if (self.place, self.rows[at], self.header) not in findings.broken:
            findings.problem(self.place, self.rows[at], cause)

    def report_missing(self, findings: Findings, name: str) -> None:
        for at, cell in enumerate(self.cells if "" in self.cells else ()):
            if cell == "":
                self.report(findings, at, f"the {name} is missing")


@dataclass
class Table:
    """Cells as the file has them. Once joined, a row is an operation, or one way to run it."""

    columns: dict[str, Column]
    """By field."""
    others: list[Column] = field(default_factory=list)
    separator: str = ""
    whole_dues: bool = False
    """Whether due dates that are made from a factor are rounded down."""

    def __len__(self) -> int:
        return len(next(iter(self.columns.values())).cells)

    def taken(self, indices: Sequence[int]) -> "Table":
        """These rows, in this order."""
        rows: dict[int, list[int]] = {}

        def take(column: Column) -> Column:
            if id(column.rows) not in rows:
                rows[id(column.rows)] = list(map(column.rows.__getitem__, indices))
            cells = list(map(column.cells.__getitem__, indices))
            return replace(column, cells=cells, rows=rows[id(column.rows)])

        columns = {name: take(column) for name, column in self.columns.items()}
        return replace(self, columns=columns, others=list(map(take, self.others)))

    def having(self, *names: str) -> list[str]:
        """Those of the fields `names` that have a column."""
        return [name for name in names if name in self.columns]

    def rivals(self, name: str) -> list[Column]:
        """The unused columns that could hold the field `name`, best first."""
        found = [column for column in self.others if column.meaning.field == name]
        return sorted(found, key=lambda column: column.meaning.rank)

    def withdraw(self, column: Column) -> Column:
        """Takes one out of the unused columns."""
        self.others = [each for each in self.others if each is not column]
        return column

    def use(self, name: str, column: Column) -> None:
        """Makes `column` the field `name`, in place of any other."""
        self.set_aside(name)
        self.columns[name] = self.withdraw(column)

    def set_aside(self, name: str, label: str | None = None) -> None:
        """Stops using the column of a field. With a `label`, it is taken to say that."""
        if column := self.columns.pop(name, None):
            self.others.append(column if label is None else replace(column, label=label))


def answer(cell: Cell) -> str | None:
    """Whether it says "yes" or "no". "none" for an empty cell, and what exports put in one."""
    if isinstance(cell, float) or len(cell) > LONGEST_ANSWER:
        return None
    return ANSWERS.get(key) if (key := squashed(cell)) else "none"


def narrow(text: str) -> str:
    """With full-width digits and signs as the plain ones."""
    return text if text.isascii() else text.translate(NARROW)


def folded(name: str) -> str:
    """What is left of a name without letter case, repeated spaces and a final full stop."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split()).removesuffix(".")


def natural(name: str) -> str:
    """A key that sorts M2 before M10."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(20), name)


def is_bracketed(text: str) -> bool:
    return text[:1] + text[-1:] in ("[]", "{}", "()")


def items(cell: Cell) -> list[str]:
    """The parts of a list such as "M1, M2", "3/4" or "[4 5]". Any other cell has one, or none."""
    text = narrow(cell_text(cell))
    if not is_bracketed(text):
        return list(filter(None, LIST_MARK.split(text)))
    inner = text[1:-1].strip()
    parts = LIST_MARK.split(inner) if LIST_MARK.search(inner) else SPACED.findall(inner)
    return list(filter(None, (part.strip("'\"") for part in parts)))


def unfinished_note(place: str, row: int) -> str:
    """A number that is cut short is still a number, so this is all that can be said."""
    return f"{place} ends without a line break; check that row {row} is whole."
