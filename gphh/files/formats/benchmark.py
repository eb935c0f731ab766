"""What the readers of benchmark files share."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TypeVar

from gphh.files.findings import Unreadable
from gphh.files.formats.sheet import Cell
from gphh.files.table.columns import Column, Table
from gphh.phrases import counted, listing

NUMBER = re.compile(r"-?\d+(\.\d*)?", re.ASCII)

Choice = TypeVar("Choice")


@dataclass(frozen=True)
class Line:
    row: int
    words: list[str]

    def whole(self, at: int) -> int:
        """The word at that position as a count, or -1."""
        word = self.words[at] if at < len(self.words) else ""
        return int(word) if word.isascii() and word.isdigit() and len(word) < 10 else -1

    @property
    def is_numbers(self) -> bool:
        return bool(NUMBER.fullmatch(self.words[0]))


class Operations:
    """Gathers a table, one job at a time. Jobs are named 1, 2, ..."""

    def __init__(self, place: str) -> None:
        self.place = place
        self.columns: dict[str, Column] = {}
        self.jobs = 0

    def add_job(
        self,
        row: int,
        machines: Sequence[Cell],
        durations: Sequence[Cell],
        steps: Sequence[int] = (),
        /,
        **once: Cell,
    ) -> None:
        """Entries that share one of the `steps` are alternatives."""
        self.jobs += 1
        repeated = {name: [cell] * len(machines) for name, cell in once.items()}
        named: list[Cell] = [str(self.jobs)] * len(machines)
        cells = {"job": named, "machine": machines, "duration": durations, **repeated}
        if steps:
            cells["step"] = list(map(str, steps))
        for name, values in cells.items():
            column = self.columns.setdefault(name, Column(name, [], self.place, []))
            column.cells.extend(values)
            column.rows.extend([row] * len(values))

    def table(self, *, whole_dues: bool = False) -> Table:
        if not self.columns:
            raise Unreadable(self.place, None, "there are no operations")
        return Table(self.columns, separator=",", whole_dues=whole_dues)


def choose_instance(path: str, instances: Mapping[str, Choice], wanted: str | None) -> Choice:
    if wanted is None and len(instances) == 1:
        return next(iter(instances.values()))
    if wanted is None or wanted not in instances:
        cause = f"the file holds {counted(len(instances), 'instance')}"
        cause += f" ({listing(list(instances))}); choose one with --sheet NAME"
        raise Unreadable(path, None, cause)
    return instances[wanted]
