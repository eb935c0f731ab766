"""A dispatching rule: a formula and what is known about it."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field

from gphh.rules.formula import Node
from gphh.storage import PathLike


@dataclass(frozen=True, repr=False)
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
    route: Node | None = None
    """The routing formula: an operation goes to the alternative with its lowest value."""

    @property
    def lines(self) -> list[tuple[str, Node]]:
        """The rule as it is written: each named part, then the priority, whose name is empty.

        In these trees an earlier part is a leaf that bears the part's name.
        """
        names: dict[Hashable, Node] = {}

        def key(node: Node) -> Hashable:
            # After `k = 2`, only that very 2 is called k.
            return node if node.args else id(node)

        def shortened(node: Node) -> Node:
            return names.get(key(node)) or node._replace(args=tuple(map(shortened, node.args)))

        lines = []
        for name, part in self.parts:
            if key(part) not in names:
                lines.append((name, shortened(part)))
                names[key(part)] = Node(name)
        return [*lines, ("", shortened(self.formula))]

    @property
    def nodes(self) -> int:
        """The number of operators, features and numbers, with a named part counted once."""
        names = {name for name, _ in self.parts}
        return sum(node.symbol not in names for _, line in self.lines for node in line.walk())

    def save(self, path: PathLike) -> None:
        """Writes the rule as a `.sym` file."""
        from gphh.rules.library import save_rule

        save_rule(self, path)

    def __str__(self) -> str:
        from gphh.rules.syntax.printer import format_lines

        return "\n".join(format_lines(self))

    def __repr__(self) -> str:
        lines = str(self).replace("\n", "; ")
        return f"<Rule {self.name}: {lines}>" if self.name not in ("", lines) else f"<Rule {lines}>"

    def _repr_latex_(self) -> str:
        from gphh.rules.export.latex import format_latex

        return f"$\\displaystyle {format_latex(self)}$"
