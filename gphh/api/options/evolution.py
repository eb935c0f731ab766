"""From the options of `evolve` to the start of a run, be it new or resumed."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from importlib.util import find_spec

from gphh.api.options.long_runs import Options, plain
from gphh.api.options.sources import SourceOptions
from gphh.errors import GphhError, check_choice, check_number, suggestion
from gphh.evolution.settings import PAIR_NODES, PRESETS, SURROGATES, EvolutionSettings
from gphh.evolution.terminals import TWO_TREE_TERMINALS, Terminals
from gphh.evolution.trees import Tree
from gphh.rules.features import FEATURES, feature_names
from gphh.rules.formula import Node
from gphh.rules.library import RuleLike, load_rule
from gphh.rules.rule import Rule
from gphh.rules.syntax.parser import parse_rule
from gphh.rules.syntax.tokens import column_name, feature_named, is_reserved
from gphh.shop.instance import Source, Split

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
ORDER = (
    *SOURCE,
    "routing",
    "preset",
    *SETTINGS,
    "feature",
    "from_scratch",
    "seed_rules",
    "minutes",
)
"""Of the flags in a rule's header."""


def checked(options: Options) -> Options:
    """The options that are set, each in the one form that a checkpoint holds."""
    given = {name: value for name, value in options.items() if value is not None}
    for name, (least, most) in LIMITS.items():
        if name in given:
            check_number(name.replace("_", "-"), given[name], least=least, most=most, whole=True)
    for name, choices in (("preset", tuple(PRESETS)), ("surrogate", SURROGATES)):
        if name in given:
            check_choice(name, given[name], choices)
    if "minutes" in given:
        check_number("minutes", given["minutes"], above=0)
    if "features" in given:
        given["features"] = ",".join(map(str, listed(given["features"])))
    scenarios = listed(given.pop("scenario", ()))
    optional = {
        "scenario": scenarios[0] if len(scenarios) == 1 else scenarios,
        "seed_rules": listed(given.pop("seed_rules", ())),
        "feature": _by_name(given.pop("feature", {})),
        "from_scratch": bool(given.pop("from_scratch", False)),
    }
    return given | {name: value for name, value in optional.items() if value}


def listed(value: object) -> list[object]:
    return list(value) if isinstance(value, list | tuple) else [value]


def _by_name(definitions: object) -> dict[str, str]:
    if isinstance(definitions, Mapping):
        definitions = [f"{name}={formula}" for name, formula in definitions.items()]
    found: dict[str, str] = {}
    for text in map(str, listed(definitions)):
        name, _, formula = (part.strip() for part in text.partition("="))
        if not name.isidentifier() or not formula:
            raise GphhError(f"--feature {text!r}: write NAME=FORMULA, such as LATE=max(-SL,0)")
        if name.lower() in map(str.lower, found):
            raise GphhError(f"--feature {name} is given twice")
        found[name] = formula
    return found


def settings_from(options: Options, routed: bool) -> EvolutionSettings:
    """The preset, with the given options in place of its own. A time budget lifts its length."""
    preset = PRESETS[options.get("preset", "default")]
    chosen = {name: options[name] for name in (*SETTINGS, "from_scratch") if name in options}
    if "minutes" in options:
        chosen.setdefault("generations", LIMITS["generations"][1])
    if routed and chosen.setdefault("max_nodes", max(preset.max_nodes, PAIR_NODES)) < 2:
        raise GphhError("--max-nodes must be at least 2 here: one to route and one to sequence")
    settings = replace(preset, **plain(chosen))
    if settings.surrogate == "neural" and find_spec("torch") is None:
        raise GphhError("--surrogate neural needs PyTorch: pip install 'gphh[neural]'")
    return settings


def terminals_from(options: Options, sources: Sequence[Source], mean_time: float) -> Terminals:
    """What `--features`, `--feature` and `--routing` come to in these shops."""
    parts = frozenset().union(*(source.parts for source in sources))
    columns = list(sources[0].resized(jobs=1, warmup=0).instance(0, Split.TRAINING).columns)
    defined = _definitions(options.get("feature", {}), columns)
    listing = options.get("features", PRESETS[options.get("preset", "default")].features)
    words = [word.strip() for word in listing.split(",")]
    names = [name for word in words for name in _named(word, parts, [*defined, *columns])]
    terminals = Terminals(tuple(dict.fromkeys([*names, *defined])), mean_time)
    terminals = replace(terminals, defined=tuple(defined.items()))
    if "routing" not in options:
        return replace(terminals, routed="alternatives" in parts)
    routing = load_rule(terminals.rule(("PT",)), options["routing"])
    assert isinstance(routing, Rule)
    return replace(terminals, route=routing.route if "alternatives" in parts else None)


def _named(word: str, parts: Collection[str], own: Sequence[str]) -> Sequence[str]:
    """The terminals that one entry of `--features` stands for."""
    if word == "paper" and "alternatives" in parts:
        return TWO_TREE_TERMINALS
    if word in ("paper", "all"):
        return feature_names(word, parts)
    if name := feature_named(word):
        if (needs := FEATURES[name].needs) and needs not in parts:
            raise GphhError(f"--features {name}: it measures {needs}, and this shop has none")
        return [name]
    if found := [name for name in own if name.lower() in (word.lower(), column_name(word))]:
        return found[:1]
    hint = suggestion(word, ["all", "paper", *FEATURES, *own])
    raise GphhError(
        f"features must be one of paper, all, or a list of features and numeric columns, and there"
        f" is none named {word!r}{hint or '; `gphh rules features` lists the features'}"
    )


def _definitions(formulas: Mapping[str, str], columns: Sequence[str]) -> dict[str, Node]:
    """Each may use the features, the columns, and the definitions before it."""
    lines = [f"columns: {', '.join(columns)}"] if columns else []
    defined = {}
    for name, formula in formulas.items():
        if feature_named(name) or is_reserved(name) or name.lower() in ("all", "paper"):
            raise GphhError(f"--feature {name}: that name already has a meaning; choose another")
        lines.append(f"{name}={formula}")
        try:
            defined[name] = parse_rule("\n".join([*lines, name]), f"--feature {name}").formula
        except GphhError as error:
            raise GphhError(re.sub(r"line \d+, ", "", str(error), count=1)) from None
    return defined


def seed_trees(
    rules: Sequence[RuleLike], settings: EvolutionSettings, terminals: Terminals
) -> tuple[Tree, ...]:
    trees = []
    for rule in map(load_rule, rules):
        if not isinstance(rule, Rule):
            raise GphhError(f"--seed-rule {rule.name}: only a formula can be evolved further")
        trees.append(tree := terminals.tree(rule))
        if foreign := terminals.foreign(tree):
            raise GphhError(
                f"--seed-rule {rule.name} uses {', '.join(foreign)},"
                f" which --features {settings.features} leaves out here"
            )
        if len(tree) > settings.max_nodes:
            raise GphhError(
                f"--seed-rule {rule.name} has {len(tree)} nodes when written out,"
                f" and --max-nodes is {settings.max_nodes}"
            )
    return tuple(trees)


def recorded(options: Options, settings: EvolutionSettings) -> Options:
    """`options` with the settings spelled out, so that they outlast a change of default."""
    spelled = {name: getattr(settings, name) for name in SETTINGS}
    merged = {"preset": "default"} | options | spelled
    return {name: plain(merged[name]) for name in ORDER if name in merged}
