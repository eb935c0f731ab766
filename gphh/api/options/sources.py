"""Where the jobs come from: a scenario or an order file. Every verb takes the same options."""

import os
from typing import Any, TypeVar, cast

from gphh.errors import GphhError, suggestion
from gphh.files.formats.frame import Frame
from gphh.files.options import OrderOptions
from gphh.rules.features import FEATURES
from gphh.rules.library import AnyRule
from gphh.rules.rule import Rule
from gphh.shop.instance import Instance
from gphh.shop.objective import Objective
from gphh.shop.orders import OrderBook
from gphh.shop.scenario import Scenario, load_scenario
from gphh.storage import PathLike


class SourceSettings(OrderOptions, total=False):
    """Named as the flags. None counts as not given."""

    jobs: int | None
    """Recorded jobs in an instance of the scenario."""
    warmup: int | None
    """Jobs that arrive before the recorded ones."""
    utilisation: float | None
    """The scenario's load."""
    orders: PathLike | Frame | OrderBook | None
    """An order table, a benchmark file, a DataFrame, or orders that are already read."""
    objective: str | None
    """`tardiness`, `flow-time`, `late-jobs`, `max-tardiness`, `max-flow-time` or `makespan`."""


class SourceOptions(SourceSettings, total=False):
    """Where the jobs come from."""

    scenario: PathLike | None
    """A built-in scenario, such as `wt095`, or a scenario file."""


Options = TypeVar("Options", bound=SourceOptions)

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
    objective = Objective.named(given.pop("objective")) if "objective" in given else None
    if isinstance(orders, OrderBook):
        _refuse(given, FOR_ORDERS, "goes with an order file, and these orders are already read")
    else:
        from gphh.files.read import read_orders

        orders = read_orders(orders, cast(OrderOptions, given))
    return orders if objective is None else orders.under(objective)


def at_home(rule: AnyRule, options: Options) -> Options:
    """`options`, with the shop that the rule was made for if they name no jobs.

    Failing that, it is the built-in scenario that has what the rule measures.
    """
    if options.get("scenario") is not None or options.get("orders") is not None:
        return options
    leaves = rule.features if isinstance(rule, Rule) else ()
    scenario = "wt095"
    if isinstance(rule, Rule) and rule.route is not None:
        scenario = "flex-wt095"
    elif any(FEATURES[leaf].needs == "setups" for leaf in leaves if leaf in FEATURES):
        scenario = "setup-short"
    home = {
        "scenario": rule.header.get("scenario", scenario),
        "objective": options.get("objective") or rule.header.get("objective"),
    }
    return cast(Options, {**options, **home})


def shop_of(source: Scenario | OrderBook) -> Scenario | Instance:
    """What knows the `parts`, the `objective` and the `mean_duration`."""
    return source.instance if isinstance(source, OrderBook) else source


def shop_parts(source: Scenario | OrderBook) -> frozenset[str]:
    """What the shop has beyond the classic one, as in `Instance.parts`."""
    return shop_of(source).parts


def routing_notes(routing: object, source: Scenario | OrderBook) -> tuple[str, ...]:
    """What to tell a user who gave `--routing` for a shop with nothing to route."""
    if routing is None or "alternatives" in shop_parts(source):
        return ()
    return ("--routing: no effect, since no operation here has a choice of centre.",)


def input_paths(options: SourceOptions) -> list[PathLike]:
    """The files that `options` may name, which no output is to overwrite."""
    named = [options.get(name) for name in ("scenario", "orders", "operations", "shop", "setups")]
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
