"""A dispatching rule: a formula and what is known about it."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from gphh.rules.formula import Node


@dataclass(frozen=True)
class Rule:
    """The job with the lowest value of `formula` goes first."""

    formula: Node
    """The priority, with the named parts written out."""
    name: str = ""
    mean_time: float | None = None
    """The mean duration that the rule was trained on; time-valued features are rescaled to it."""
    parts: tuple[tuple[str, Node], ...] = ()
    """Names for subtrees of `formula`, each after those that it uses."""
    header: Mapping[str, str] = field(default_factory=dict, hash=False)
    """The other header lines, such as `scenario` and `command`."""
