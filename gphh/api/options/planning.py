"""Which planner runs, and how. Every verb that plans takes the same options."""

from dataclasses import replace
from typing import Any, TypedDict, cast

from gphh.api.options.sources import SourceOptions, open_source
from gphh.errors import GphhError, check_choice, check_number
from gphh.search.settings import (
    FOR_ORDERS,
    PRESETS,
    PRESETS_FOR_ORDERS,
    PlannerSettings,
    read_settings,
)
from gphh.shop.orders import OrderBook
from gphh.shop.scenario import Scenario
from gphh.storage import PathLike


class PlannerOptions(TypedDict, total=False):
    """Named as the flags. None counts as not given."""

    planner: str | None
    preset: str | None
    settings: PathLike | None
    iterations: int | None
    time_per_decision: float | None
    alpha: float | None
    beta: float | None
    """In the shop's own unit of time."""
    exploration: float | None
    no_more_jobs: bool | None


class PlanOptions(SourceOptions, PlannerOptions, total=False):
    """Where the jobs come from, and how they are planned."""


def split_options(options: PlanOptions) -> tuple[SourceOptions, PlannerOptions]:
    planning = {name for name in options if name in PlannerOptions.__annotations__}
    source = {name: value for name, value in options.items() if name not in planning}
    planner = {name: value for name, value in options.items() if name in planning}
    return cast(SourceOptions, source), cast(PlannerOptions, planner)


def settle_planner(
    options: PlannerOptions, source: Scenario | OrderBook, default_planner: str = "dyro"
) -> PlannerSettings:
    """The defaults, a preset or a settings file, with the options that are given laid over it."""
    given: dict[str, Any] = {name: value for name, value in options.items() if value is not None}
    preset, file = given.pop("preset", None), given.pop("settings", None)
    if preset is not None and file is not None:
        raise GphhError("give --preset or --settings, not both")
    orders = isinstance(source, OrderBook)
    if preset is not None:
        check_choice("preset", preset, PRESETS)
        base = (PRESETS_FOR_ORDERS if orders else PRESETS)[preset]
    elif file is not None:
        base = read_settings(file)
    else:
        base = replace(FOR_ORDERS if orders else PlannerSettings(), planner=default_planner)
    if "iterations" in given:
        if "time_per_decision" in given:
            raise GphhError("give --iterations or --time-per-decision, not both")
        given["time_per_decision"] = None
    shop = source.instance if isinstance(source, OrderBook) else source
    if "beta" in given:
        check_number("beta", given["beta"], above=0)
        given["beta"] /= shop.mean_duration
    settings = replace(base, **given)
    if settings.no_more_jobs and isinstance(source, Scenario):
        raise GphhError("--no-more-jobs goes with --orders: a scenario's jobs never stop coming")
    return settings


def open_and_settle(
    options: PlanOptions, default_scenario: PathLike | None, default_planner: str
) -> tuple[Scenario | OrderBook, PlannerSettings, tuple[str, ...]]:
    """The jobs, the planner, and what the user must be told about either."""
    source_options, planner_options = split_options(options)
    source = open_source(source_options, default_scenario)
    settings = settle_planner(planner_options, source, default_planner)
    notes = list(source.notes) if isinstance(source, OrderBook) else []
    unused = UNUSED_BY[settings.planner]
    if settings.planner == "futures" and settings.estimates and isinstance(source, Scenario):
        unused = ("alpha", "beta", "exploration")
    if idle := [f"--{name.replace('_', '-')}" for name in unused if options.get(name) is not None]:
        notes.append(f"{', '.join(idle)}: no effect with the planner {settings.planner}.")
    return source, settings, tuple(notes)


UNUSED_BY: dict[str, tuple[str, ...]] = {
    "none": ("iterations", "time_per_decision", "alpha", "beta", "exploration", "no_more_jobs"),
    "mcts": ("alpha", "beta"),
    "dyro": (),
    "futures": (),
}
