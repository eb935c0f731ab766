"""Finding a scenario file, and checking what it says."""

import os
import tomllib
from collections.abc import Collection
from dataclasses import dataclass, fields
from importlib.resources import files
from pathlib import Path
from typing import Any

from gphh.errors import GphhError, check_choice, check_number, suggestion
from gphh.shop.distributions import Choice, Distribution, Exponential, Lognormal, Uniform
from gphh.shop.objective import Objective
from gphh.storage import PathLike

FORMAT = 2
PAPER_SCENARIOS = ("t085", "t095", "wt085", "wt095")
FLEXIBLE_SCENARIOS = ("flex-f085", "flex-f095", "flex-wt085", "flex-wt095")
BUILT_IN = (*PAPER_SCENARIOS, *FLEXIBLE_SCENARIOS, "setup-short", "setup-long")

MAX_BYTES = 1_000_000
MAX_CENTRES = 1000
MAX_MACHINES = 1000
MAX_ROUTE = 1000
MAX_FAMILIES = 1000
SMALLEST, LARGEST = 1e-9, 1e9
"""Bounds on the numbers in a file, which keep every sum and ratio finite."""

PLAIN_KEYS = ("utilisation", "jobs", "warmup", "revisits")
DISTRIBUTED_KEYS = ("duration", "weight", "due-factor", "speed", "setup")
GENERAL_KEYS = ("alternatives", "families", "due-work", "objective")
KEYS = (
    "format",
    "centres",
    "machines",
    "operations",
    *PLAIN_KEYS,
    *DISTRIBUTED_KEYS,
    *GENERAL_KEYS,
)
DISTRIBUTIONS = {"uniform": Uniform, "exponential": Exponential, "lognormal": Lognormal}


@dataclass(frozen=True)
class ScenarioCentre:
    name: str
    machines: int = 1
    visits: float = 1.0
    """How often routes come here, relative to the other centres."""
    duration_factor: float = 1.0
    """Multiplies the durations drawn for this centre."""


def numbered_centres(count: int, machines: int = 1) -> tuple[ScenarioCentre, ...]:
    return tuple(ScenarioCentre(f"M{number}", machines) for number in range(1, count + 1))


def read_scenario(name_or_path: PathLike) -> dict[str, Any]:
    """The fields of `Scenario` that a file sets."""
    try:
        return _settings(tomllib.loads(_text(os.fspath(name_or_path))))
    except OSError as error:
        raise GphhError(f"cannot read {name_or_path}: {error.strerror}") from error
    except UnicodeError as error:
        raise GphhError(f"{name_or_path}: not a scenario file, which is UTF-8 text") from error
    except (ValueError, RecursionError) as error:
        raise GphhError(f"{name_or_path}: not valid TOML: {error}") from error
    except GphhError as error:
        raise GphhError(f"{name_or_path}: {error}") from error


def _text(name: str) -> str:
    path = Path(name)
    if path.is_file():
        if path.stat().st_size > MAX_BYTES:
            raise GphhError(f"too large for a scenario file; the limit is {MAX_BYTES:,} bytes")
        return path.read_text(encoding="utf-8-sig")
    if name in BUILT_IN:
        return (files("gphh.data") / f"{name}.toml").read_text(encoding="utf-8")
    raise GphhError(
        f"unknown scenario: not a file, nor one of {', '.join(BUILT_IN)}"
        + suggestion(name, BUILT_IN)
    )


def _settings(table: dict[str, Any]) -> dict[str, Any]:
    if not table:
        raise GphhError("the file is empty")
    version = table.get("format", FORMAT)
    check_number("format", version, least=1, whole=True)
    if version > FORMAT:
        raise GphhError(f"format {version} needs a newer gphh; this one reads up to {FORMAT}")
    _check_keys("", table, KEYS)
    if not isinstance(table.get("revisits", False), bool):
        raise GphhError(f"revisits must be true or false, not {table['revisits']!r}")
    settings = {key: table[key] for key in PLAIN_KEYS if key in table}
    settings["shop"] = _shop(table.get("centres", 10), table.get("machines", 1))
    if "operations" in table:
        settings["operations"] = _counts("operations", table["operations"], MAX_ROUTE)
    elif not table.get("revisits"):
        longest = min(len(settings["shop"]), 10)
        settings["operations"] = Choice.among(*range(min(longest, 2), longest + 1))
    for key in DISTRIBUTED_KEYS:
        if key in table:
            settings[key.replace("-", "_")] = _distribution(key, table[key])
    return settings | _general_settings(table)


def _general_settings(table: dict[str, Any]) -> dict[str, Any]:
    settings: dict[str, Any] = {}
    if "alternatives" in table:
        settings["alternatives"] = _counts("alternatives", table["alternatives"], MAX_CENTRES)
    if ("families" in table) != ("setup" in table):
        raise GphhError("families and setup go together, as in families = 8 and setup = [5, 15]")
    if "families" in table:
        settings["families"] = _count("families", table["families"], MAX_FAMILIES)
    if "due-work" in table:
        check_choice("due-work", table["due-work"], ("own", "mean"))
        settings["due_work"] = table["due-work"]
    if "objective" in table:
        settings["objective"] = Objective.named(table["objective"])
    return settings


def _check_keys(place: str, table: dict[str, Any], known: Collection[str]) -> None:
    for key in table:
        if key not in known:
            hint = suggestion(key, known) or f"; the keys are {', '.join(known)}"
            raise GphhError(f"unknown key {place}{key}{hint}")


def _amount(key: str, value: Any, *, zero: bool = False) -> float:
    check_number(key, value, least=0 if zero else None, above=None if zero else 0)
    if value and not SMALLEST <= value <= LARGEST:
        raise GphhError(f"{key} must lie between {SMALLEST:g} and {LARGEST:g}, not {value!r}")
    return float(value)


def _count(key: str, value: Any, most: int) -> int:
    check_number(key, value, least=1, most=most, whole=True)
    return value


def _shop(centres: Any, machines: Any) -> tuple[ScenarioCentre, ...]:
    """From a count, a list of names, or a table for each centre."""
    _count("machines", machines, MAX_MACHINES)
    if isinstance(centres, list):
        if not all(isinstance(name, str) for name in centres) or len(set(centres)) < len(centres):
            raise GphhError('centres must list different names, such as ["Saw", "Mill"]')
        centres = {name: {} for name in centres}
    if not isinstance(centres, dict):
        return numbered_centres(_count("centres", centres, MAX_CENTRES), machines)
    _count("the number of centres", len(centres), MAX_CENTRES)
    return tuple(_centre(name, entry, machines) for name, entry in centres.items())


def _centre(name: str, entry: Any, machines: int) -> ScenarioCentre:
    place = f"centres.{name}"
    if not name or name != name.strip():
        raise GphhError(f"centres: the name {name!r} is empty, or starts or ends with a space")
    if not isinstance(entry, dict):
        raise GphhError(f"{place} must be a table such as {{ machines = 2 }}, not {entry!r}")
    _check_keys(f"{place}.", entry, ("machines", "visits", "duration-factor"))
    return ScenarioCentre(
        name,
        _count(f"{place}.machines", entry.get("machines", machines), MAX_MACHINES),
        _amount(f"{place}.visits", entry.get("visits", 1)),
        _amount(f"{place}.duration-factor", entry.get("duration-factor", 1)),
    )


def _counts(key: str, entry: Any, most: int) -> Choice:
    """From a whole number, `[low, high]`, or `{values, shares}`."""
    if isinstance(entry, dict):
        shares = _choice(key, entry).shares
        return Choice(
            tuple(_count(f"{key}.values", each, most) for each in entry["values"]), shares
        )
    ends = entry if isinstance(entry, list) else [entry, entry]
    low, high = _range(key, [_count(key, end, most) for end in ends])
    return Choice.among(*range(low, high + 1))


def _distribution(key: str, entry: Any) -> Distribution:
    """From a number, `[low, high]`, `{values, shares}`, or `{distribution, ...}`."""
    distribution: Distribution
    if isinstance(entry, list):
        distribution = Uniform(*_range(key, [_amount(key, end, zero=True) for end in entry]))
    elif not isinstance(entry, dict):
        distribution = Choice.among(_amount(key, entry))
    elif "distribution" in entry:
        distribution = _named_distribution(key, entry)
    else:
        distribution = _choice(key, entry)
    if distribution.mean <= 0:
        raise GphhError(f"{key} must have a mean above 0")
    return distribution


def _range(key: str, ends: list[Any]) -> list[Any]:
    if len(ends) != 2 or ends[0] > ends[1]:
        raise GphhError(f"{key} must be a range [low, high], not {ends}")
    return ends


def _named_distribution(key: str, entry: dict[str, Any]) -> Distribution:
    check_choice(f"{key}.distribution", entry["distribution"], DISTRIBUTIONS)
    kind = DISTRIBUTIONS[entry["distribution"]]
    names = [field.name for field in fields(kind)]
    _check_keys(f"{key}.", entry, ("distribution", *names))
    if any(name not in entry for name in names):
        raise GphhError(f"{key}: {entry['distribution']} needs {' and '.join(names)}")
    values = [_amount(f"{key}.{name}", entry[name], zero=name != "mean") for name in names]
    return kind(*(_range(key, values) if kind is Uniform else values))


def _choice(key: str, entry: dict[str, Any]) -> Choice:
    if "values" not in entry:
        raise GphhError(f"{key} must have values, or a distribution: {', '.join(DISTRIBUTIONS)}")
    _check_keys(f"{key}.", entry, ("values", "shares"))
    values = entry["values"]
    if not isinstance(values, list) or not values:
        raise GphhError(f"{key}.values must be a list of numbers, not {values!r}")
    shares = entry.get("shares", [1] * len(values))
    if not isinstance(shares, list) or len(shares) != len(values):
        raise GphhError(f"{key}.shares must have one number for each of the {len(values)} values")
    return Choice(
        tuple(_amount(f"{key}.values", value, zero=True) for value in values),
        tuple(_amount(f"{key}.shares", share) for share in shares),
    )
