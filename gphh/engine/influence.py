"""What a piece of a rule does: hold it still or nudge it, and see what changes."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from gphh.engine.decisions import Decisions
from gphh.rules.formula import Node, number
from gphh.rules.rule import Rule
from gphh.rules.terms import Piece
from gphh.shop.instance import Floats

NUDGE = 1e-3
"""How far a piece is raised to see which way it pushes, as a share of its typical size."""
ONE_WAY = 0.9
"""The share of the affected jobs that must move alike for a piece to push one way."""


@dataclass(frozen=True)
class Influence:
    """How much a feature or a term matters to a rule, and which way it pushes."""

    name: str
    depth: int
    """How many terms lie around this one; 0 for a feature."""
    median: float
    changed: float
    """The share of decisions that change when it is held at its median."""
    objective: float
    """The objective when it is held at its median. Infinite if the shop then jams."""
    direction: str
    """Where a higher value sends a job: `sooner`, `later`, `both` or `none`.

    In a routing formula, `sooner` means that the centre is chosen more readily.
    `shared` is for what is the same for all the jobs in a queue, and so moves no job by itself.
    """
    sooner: float
    """The share of waiting jobs whose priority value falls when it rises."""
    later: float
    """The share of waiting jobs whose priority value rises with it."""


def measure_influence(
    rule: Rule, piece: Piece, decisions: Decisions, objective: Callable[[Rule], float]
) -> Influence:
    """`rule` is the one formula that makes `decisions`, and `objective` runs a variant of it."""

    def variant(formula: Node) -> Rule:
        return replace(rule, formula=formula, parts=())

    values = decisions.priorities(variant(piece.node))
    median = _median(values)
    held = variant(piece.replaced(number(median)))
    step = number(NUDGE * (_median(np.abs(values)) or 1.0))
    before = decisions.priorities(rule)
    after = decisions.priorities(variant(piece.replaced(Node("+", (piece.node, step)))))
    sooner, later = float(np.mean(after < before)), float(np.mean(after > before))
    direction = "shared" if _is_shared(values, decisions) else _direction(sooner, later)
    changed = 1 - agreement(rule, held, decisions)
    return Influence(
        piece.label, piece.depth, median, changed, objective(held), direction, sooner, later
    )


def agreement(rule: Rule, other: Rule, decisions: Decisions) -> float:
    """The share of decisions in which two rules pick the same job."""
    return float(np.mean(decisions.choices(rule) == decisions.choices(other)))


def chance_agreement(decisions: Decisions) -> float:
    """How often a pick at random would agree with any rule."""
    return float(np.mean(1 / np.diff(decisions.bounds)))


def _median(values: Floats) -> float:
    finite = values[np.isfinite(values)]
    return float(np.median(finite)) if len(finite) else 0.0


def _is_shared(values: Floats, decisions: Decisions) -> bool:
    firsts = np.repeat(values[decisions.bounds[:-1]], np.diff(decisions.bounds))
    return np.array_equal(values, firsts, equal_nan=True)


def _direction(sooner: float, later: float) -> str:
    if sooner + later == 0:
        return "none"
    if max(sooner, later) < ONE_WAY * (sooner + later):
        return "both"
    return "sooner" if sooner > later else "later"
