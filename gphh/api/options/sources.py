"""Where the jobs come from: a scenario or an order file. Every verb takes the same options."""

import os
from typing import Any, cast

from gphh.errors import GphhError, suggestion
from gphh.files.options import OrderOptions
from gphh.shop.orders import OrderBook
from gphh.shop.scenario import Scenario, load_scenario
from gphh.storage import PathLike


class SourceOptions(OrderOptions, total=False):
    """Named as the flags. None counts as not given."""

    scenario: PathLike | None
    jobs: int | None
    warmup: int | None
    utilisation: float | None
    orders: PathLike | OrderBook | None


FOR_ORDERS = tuple(OrderOptions.__annotations__)
FOR_SCENARIOS = ("jobs", "warmup", "utilisation")


def open_source(
    options: SourceOptions, default_scenario: PathLike | None = None
) -> Scenario | OrderBook:
    """The scenario or the orders that `options` name. Options that do not apply are refused."""
    given = given_options(options, SourceOptions)
    orders = given.pop("orders", None)
    if orders is None:
        scenario = given.pop("scenario", default_scenario)
        if scenario is None:
            raise GphhError("say where the jobs come from: --scenario NAME or --orders FILE")
        _refuse(given, FOR_ORDERS, "goes with --orders, not with a scenario")
        return load_scenario(scenario, **given)
    if "scenario" in given:
        raise GphhError("give --scenario or --orders, not both")
    _refuse(given, FOR_SCENARIOS, "goes with --scenario, not with --orders")
    if isinstance(orders, OrderBook):
        _refuse(given, FOR_ORDERS, "goes with an order file, and these orders are already read")
        return orders
    from gphh.files.read import read_orders

    return read_orders(orders, cast(OrderOptions, given))


def input_paths(options: SourceOptions) -> list[PathLike]:
    """The files that `options` may name, which no output is to overwrite."""
    named = [options.get(name) for name in ("scenario", "orders", "operations", "shop")]
    return [path for path in named if isinstance(path, str | os.PathLike)]


def given_options(options: OrderOptions, known: type) -> dict[str, Any]:
    """The options that are set. One that the TypedDict `known` lacks is refused."""
    for name in options:
        if name not in known.__annotations__:
            raise GphhError(f"there is no option {name!r}{suggestion(name, known.__annotations__)}")
    return {name: value for name, value in options.items() if value is not None}


def _refuse(given: dict[str, Any], names: tuple[str, ...], cause: str) -> None:
    for name in names:
        if name in given:
            flag = "column" if name == "columns" else name.replace("_", "-")
            raise GphhError(f"--{flag} {cause}")
