"""From the options of `evolve` to the start of a run, be it new or resumed."""

import os
import shlex
from collections.abc import Mapping, Sequence
from dataclasses import replace
from importlib.util import find_spec
from typing import Any

from gphh.api.options.sources import SourceOptions
from gphh.errors import GphhError, check_choice, check_number
from gphh.evolution.settings import PRESETS, SURROGATES, EvolutionSettings
from gphh.evolution.trees import Tree, flatten
from gphh.rules.features import feature_names
from gphh.rules.library import RuleLike, load_rule
from gphh.rules.rule import Rule

Options = dict[str, Any]
"""The options that are set, by their names in Python."""

LIMITS = {
    "seed": (0, None),
    "population": (2, 100_000),
    "generations": (1, 1_000_000),
    "max_nodes": (1, 255),
}
SETTINGS = (*LIMITS, "features", "surrogate")
BUDGET = ("generations", "minutes")
"""The options that may change on resuming."""
SOURCE = ("scenario", "orders", *SourceOptions.__annotations__)
ORDER = (*SOURCE, "preset", *SETTINGS, "seed_rules", "minutes")


def check_options(options: Options) -> None:
    for name, (least, most) in LIMITS.items():
        if name in options:
            check_number(name.replace("_", "-"), options[name], least=least, most=most, whole=True)
    choices = {"preset": tuple(PRESETS), "features": ("paper", "all"), "surrogate": SURROGATES}
    for name in choices.keys() & options.keys():
        check_choice(name, options[name], choices[name])
    if "minutes" in options:
        check_number("minutes", options["minutes"], above=0)


def settings_from(options: Options) -> EvolutionSettings:
    """The preset, with the given options in place of its own. A time budget lifts its length."""
    chosen = {name: options[name] for name in SETTINGS if name in options}
    if "minutes" in options:
        chosen.setdefault("generations", LIMITS["generations"][1])
    settings = replace(PRESETS[options.get("preset", "default")], **plain(chosen))
    if settings.surrogate == "neural" and find_spec("torch") is None:
        raise GphhError("--surrogate neural needs PyTorch: pip install 'gphh[neural]'")
    return settings


def seed_trees(
    rules: Sequence[RuleLike], settings: EvolutionSettings
) -> tuple[tuple[Tree, ...], float | None]:
    """The rules as trees, and the mean time that their constants assume, if any."""
    formulas = []
    for given in rules:
        rule = load_rule(given)
        if not isinstance(rule, Rule):
            raise GphhError(f"--seed-rule {rule.name}: only a formula can be evolved further")
        if foreign := set(rule.formula.features) - set(feature_names(settings.features)):
            raise GphhError(
                f"--seed-rule {rule.name} uses {', '.join(sorted(foreign))},"
                f" which --features {settings.features} leaves out"
            )
        if rule.formula.size > settings.max_nodes:
            raise GphhError(
                f"--seed-rule {rule.name} has {rule.formula.size} nodes when written out,"
                f" and --max-nodes is {settings.max_nodes}"
            )
        formulas.append(rule)
    mean_times = {rule.mean_time for rule in formulas} - {None}
    if len(mean_times) > 1:
        raise GphhError("the seed rules were trained on different mean times; keep to one")
    return tuple(flatten(rule.formula) for rule in formulas), next(iter(mean_times), None)


def resumed_options(saved: Options, given: Options, checkpoint: os.PathLike[str]) -> Options:
    """The saved options with a new budget, if there is one. Any other change is refused."""
    for name, value in plain(given).items():
        if name not in BUDGET and value != saved.get(name):
            made = f"with {flags({name: saved[name]})}" if name in saved else "without that flag"
            raise GphhError(
                f"cannot resume with {flags({name: value})}: {checkpoint} was made {made}"
            )
    if any(name in given for name in BUDGET):
        saved = {name: value for name, value in saved.items() if name not in BUDGET}
    return saved | given


def recorded(options: Options, settings: EvolutionSettings) -> Options:
    """`options` with the settings spelled out, so that they outlast a change of default."""
    spelled = {name: getattr(settings, name) for name in SETTINGS}
    merged = {"preset": "default"} | options | spelled
    return {name: plain(merged[name]) for name in ORDER if name in merged}


def plain(value: Any) -> Any:
    """`value` as JSON can hold it."""
    if isinstance(value, Mapping):
        return {name: plain(each) for name, each in value.items()}
    if isinstance(value, list | tuple):
        return [plain(each) for each in value]
    if isinstance(value, str | int | float):
        return value
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    return value.item() if hasattr(value, "item") else getattr(value, "name", "") or str(value)


def flags(options: Options) -> str:
    """Plain `options` as they are typed in a shell."""
    words = []
    for name, value in options.items():
        flag = {"columns": "column", "seed_rules": "seed-rule"}.get(name, name.replace("_", "-"))
        if isinstance(value, dict):
            value = [f"{field}={header}" for field, header in value.items()]
        for each in value if isinstance(value, list) else [value]:
            words += [f"--{flag}", str(each)]
    return shlex.join(words)
