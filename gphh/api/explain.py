"""`gphh.explain`: which features and terms drive a rule's decisions."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache
from statistics import fmean
from typing import Unpack

from gphh.api.options.sources import SourceOptions, open_source
from gphh.engine.decisions import record_decisions
from gphh.engine.influence import Influence, agreement, chance_agreement, measure_influence
from gphh.engine.simulator import Simulator
from gphh.errors import GphhError, check_number
from gphh.neural.agreement import compare_choices
from gphh.progress import Progress, silent
from gphh.rules.library import MANUAL_RULES, AnyRule, RuleLike, builtin_rule, load_rule
from gphh.rules.policy import Policy
from gphh.rules.rule import Rule
from gphh.rules.terms import Piece, feature_pieces, term_pieces
from gphh.shop.instance import Instance
from gphh.shop.orders import OrderBook
from gphh.shop.scenario import Scenario

DECISIONS = 3000
POLICY_DECISIONS = 1000
INSTANCES = 5
MAX_TERMS = 30


@dataclass(frozen=True)
class Explanation:
    rule: AnyRule
    source: str
    instances: int
    objective: float
    """Mean weighted tardiness under the rule as it is."""
    decisions: int
    """How many were sampled from the first instance, each among two jobs or more."""
    features: tuple[Influence, ...]
    """The one that changes most decisions first. A policy has neither features nor terms."""
    terms: tuple[Influence, ...]
    """In the order of the formula, each before its own terms."""
    terms_left_out: int
    """A large rule has only its outermost terms measured."""
    agreement: Mapping[str, float]
    """The share of decisions in which each manual rule picks the same job, the highest first."""
    chance: float
    """The agreement that a pick at random would have."""
    notes: tuple[str, ...]
    """What the user must be told about how an order file was read."""


def explain(
    rule: RuleLike,
    *,
    instances: int | None = None,
    seed: int = 0,
    progress: Progress = silent,
    **options: Unpack[SourceOptions],
) -> Explanation:
    """Runs a rule, and measures what each feature and term does to its decisions.

    The jobs come from `scenario` or `orders`; without either, from the rule's own scenario, or
    else `wt095`. Tardiness is the mean over `instances` test instances (5), from `seed` on.
    """
    check_number("seed", seed, least=0, whole=True)
    if instances is not None:
        check_number("instances", instances, least=1, most=1000, whole=True)
    loaded = load_rule(rule)
    source = open_source(options, loaded.header.get("scenario", "wt095"))
    simulators = [Simulator(each) for each in _instances(source, instances, seed)]
    objective = _objective(source, simulators, seed)
    as_it_is = objective(loaded)
    if not simulators[0].floor.clock["decisions"]:
        raise GphhError(f"{source.name}: no two jobs ever wait together, so no rule has a say")
    manual: dict[str, Rule] = {name: builtin_rule(name) for name in MANUAL_RULES}
    features: list[Piece] = []
    all_terms: list[Piece] = []
    measured = []
    if isinstance(loaded, Policy):
        sampled, alike, chance = compare_choices(simulators[0], loaded, manual, POLICY_DECISIONS)
    else:
        decisions = record_decisions(simulators[0].instance, loaded, count=DECISIONS, seed=seed)
        features, all_terms = feature_pieces(loaded), term_pieces(loaded)
        pieces = [*features, *_outermost(all_terms)]
        for done, piece in enumerate(pieces):
            progress(done, len(pieces), "")
            measured.append(measure_influence(loaded, piece, decisions, objective))
        alike = {name: agreement(loaded, each, decisions) for name, each in manual.items()}
        sampled, chance = len(decisions), chance_agreement(decisions)
    return Explanation(
        rule=loaded,
        source=source.name,
        instances=len(simulators),
        objective=as_it_is,
        decisions=sampled,
        features=tuple(sorted(measured[: len(features)], key=lambda each: -each.changed)),
        terms=tuple(measured[len(features) :]),
        terms_left_out=max(len(all_terms) - MAX_TERMS, 0),
        agreement=dict(sorted(alike.items(), key=lambda each: -each[1])),
        chance=chance,
        notes=tuple(source.notes) if isinstance(source, OrderBook) else (),
    )


def _instances(source: Scenario | OrderBook, count: int | None, seed: int) -> list[Instance]:
    if not isinstance(source, OrderBook):
        return [source.instance(seed + index) for index in range(count or INSTANCES)]
    if count not in (None, 1):
        raise GphhError("--instances goes with --scenario; an order file is one instance")
    return [source.instance]


def _objective(
    source: Scenario | OrderBook, simulators: list[Simulator], seed: int
) -> Callable[[AnyRule], float]:
    if isinstance(source, OrderBook):
        return cache(lambda rule: source.objective(simulators[0].schedule(rule, seed=seed)))
    return cache(
        lambda rule: fmean(each.objective(rule, seed=n) for n, each in enumerate(simulators, seed))
    )


def _outermost(terms: list[Piece]) -> list[Piece]:
    kept = sorted(range(len(terms)), key=lambda index: terms[index].depth)[:MAX_TERMS]
    return [terms[index] for index in sorted(kept)]
