"""What a user can say about how an order file is to be read."""

from collections.abc import Mapping, Sequence
from typing import TypedDict

from gphh.shop.timeline import MomentLike
from gphh.storage import PathLike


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
