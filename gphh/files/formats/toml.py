"""TOML whose mistakes are told with their row."""

import tomllib
from bisect import bisect_left
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any

from gphh.errors import GphhError, suggestion
from gphh.files.findings import Findings, Unreadable, quoted
from gphh.files.formats.decoding import decode, read_bytes


@dataclass(frozen=True)
class Entry:
    """A value in a TOML file, and the keys that lead to it."""

    value: Any
    path: str = ""
    text: str = ""
    keys: tuple[str | int, ...] = ()

    def __contains__(self, key: str) -> bool:
        return key in self.value

    def __getitem__(self, key: str | int) -> "Entry":
        return Entry(self.value[key], self.path, self.text, (*self.keys, key))

    def get(self, key: str, default: object) -> "Entry":
        return Entry(self.value.get(key, default), self.path, self.text, (*self.keys, key))

    def listed(self) -> list["Entry"]:
        """The items of a list. Anything else counts as a list of one."""
        is_list = isinstance(self.value, list)
        return [self[at] for at in range(len(self.value))] if is_list else [self]

    def section(self, name: str, known: Collection[str]) -> None:
        """Refuses anything but a section with some of the `known` keys."""
        if not isinstance(self.value, dict):
            raise self.fault(f"{name} must be a section with {', '.join(known)}")
        for key in self.value:
            if key not in known:
                hint = suggestion(key, known) or f"; it takes {', '.join(known)}"
                raise self[key].fault(f"{name} has an unknown key {quoted(key)}{hint}")

    def fault(self, cause: str) -> Unreadable:
        return Unreadable(self.path, self.row, cause)

    @contextmanager
    def blamed(self) -> Iterator[None]:
        """Gives this entry's row to a mistake that is found within."""
        try:
            yield
        except GphhError as error:
            raise self.fault(str(error)) from None

    @property
    def row(self) -> int | None:
        """Where its statement begins. tomllib keeps no rows, so it reads parts of the file."""
        lines = self.text.split("\n")

        def is_within(rows: int) -> bool:
            for stop in range(rows, len(lines) + 1):
                with suppress(tomllib.TOMLDecodeError):
                    return _has(tomllib.loads("\n".join(lines[:stop])), self.keys)
            return False

        row = bisect_left(range(len(lines) + 1), True, key=is_within)
        return row if 0 < row <= len(lines) else None


def read_toml(path: str) -> Entry:
    text = decode(path, read_bytes(path), None, Findings())
    try:
        return Entry(tomllib.loads(text), path, text)
    except (ValueError, RecursionError) as error:
        raise Unreadable(path, None, f"this is not a TOML file: {error}") from None


def _has(content: Any, keys: tuple[str | int, ...]) -> bool:
    try:
        for key in keys:
            content = content[key]
    except LookupError:
        return False
    return True
