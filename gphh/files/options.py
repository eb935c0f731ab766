"""What a user can say about how an order file is to be read."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypedDict

from gphh.errors import GphhError, check_choice, check_number
from gphh.files.table.headers import FIELDS, UNIT_WORDS
from gphh.shop.time.dates import DATE_ORDERS
from gphh.shop.time.timeline import UNITS, MomentLike
from gphh.storage import PathLike

DECIMAL_MARKS = {".": "point", ",": "comma"}
MAX_DUE_FACTOR = 1000


class OrderOptions(TypedDict, total=False):
    """Named as the flags. None counts as not given."""

    operations: PathLike | None
    shop: PathLike | None
    columns: Mapping[str, str] | Sequence[str] | None
    """`{"job": "Order No"}` or `["job=Order No"]`."""
    sheet: str | None
    due_factor: float | None
    release: MomentLike | None
    duration_unit: str | None
    date_order: str | None
    decimal: str | None
    encoding: str | None


@dataclass(frozen=True)
class Hints:
    """`OrderOptions`, checked."""

    operations: PathLike | None = None
    shop: PathLike | None = None
    columns: dict[str, list[str]] = field(default_factory=dict)
    """The headers named for each field. Joined tables may need one each; "" stands for none."""
    sheet: str | None = None
    due_factor: float | None = None
    release: MomentLike | None = None
    duration_unit: str | None = None
    date_order: str | None = None
    decimal: str | None = None
    encoding: str | None = None


def check_options(options: OrderOptions) -> Hints:
    given: dict[str, Any] = {name: value for name, value in options.items() if value is not None}
    for name in given.keys() & {"operations", "shop"}:
        check_path(f"--{name}", given[name])
    if "columns" in given:
        given["columns"] = _columns(given["columns"])
    if "sheet" in given:
        given["sheet"] = str(given["sheet"])
    if "due_factor" in given:
        check_number("--due-factor", given["due_factor"], least=0, most=MAX_DUE_FACTOR)
    if "encoding" in given:
        _check_encoding(given["encoding"])
    for name, choices, other_words in (
        ("duration_unit", UNITS, UNIT_WORDS),
        ("date_order", DATE_ORDERS, {"day-first": "dmy", "month-first": "mdy"}),
        ("decimal", DECIMAL_MARKS.values(), DECIMAL_MARKS),
    ):
        if name in given:
            word = str(given[name]).lower()
            given[name] = other_words.get(word, word)
            check_choice(f"--{name.replace('_', '-')}", given[name], choices)
    return Hints(**given)


def check_path(name: str, path: object) -> None:
    if not isinstance(path, str | os.PathLike) or not os.fspath(path):
        raise GphhError(f"{name} must be a file's path, not {path!r:.60}")


def _columns(given: object) -> dict[str, list[str]]:
    if isinstance(given, Mapping):
        given = [f"{name}={header or ''}" for name, header in given.items()]
    columns: dict[str, list[str]] = {}
    for text in given if isinstance(given, list | tuple) else [given]:
        name, equals, header = str(text).partition("=")
        if not equals:
            raise GphhError(f'--column must be FIELD=HEADER, such as "job=Order No", not {text!r}')
        check_choice("the field in --column", name.strip().lower(), FIELDS)
        columns.setdefault(name.strip().lower(), []).append(header.strip())
    return columns


def _check_encoding(name: Any) -> None:
    try:
        "job".encode(name)
    except (LookupError, TypeError, ValueError):
        raise GphhError(f"--encoding must be a name such as cp1250, not {name!r}") from None
