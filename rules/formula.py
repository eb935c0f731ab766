"""Formulas as immutable trees."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import NamedTuple

ARITY = {"+": 2, "-": 2, "*": 2, "/": 2, "min": 2, "max": 2, "neg": 1, "abs": 1, "exp": 1}
"""The operators. `x/0` is 1; `min(a, b)` is `b if b < a else a`, and `max` likewise."""

NUMBER = "number"


class Node(NamedTuple):
    """An operator with its arguments, a feature by its declared name, or a `NUMBER`."""

    symbol: str
    args: tuple[Node, ...] = ()
    value: float = 0.0

    def walk(self) -> Iterator[Node]:
        """This node and all below it, in prefix order."""
        pending = [self]
        while pending:
            node = pending.pop()
            yield node
            pending.extend(reversed(node.args))

    @property
    def size(self) -> int:
        """The number of nodes, with every repeat counted."""
        return sum(1 for _ in self.walk())

    @property
    def features(self) -> tuple[str, ...]:
        """The features used, in order of first use."""
        leaves = (node.symbol for node in self.walk() if not node.args and node.symbol != NUMBER)
        return tuple(dict.fromkeys(leaves))

    def substituted(self, leaves: Mapping[str, Node]) -> Node:
        """The tree with other nodes in place of the leaves named."""
        if not self.args:
            return leaves.get(self.symbol, self)
        return self._replace(args=tuple(arg.substituted(leaves) for arg in self.args))


def number(value: float) -> Node:
    return Node(NUMBER, (), float(value))
