"""A rule as an expression for `sympy.sympify`. It is written without SymPy, so it cannot hang."""

from collections.abc import Iterator
from itertools import count

from gphh.rules.formula import NUMBER, Node
from gphh.rules.rule import Rule
from gphh.rules.syntax.printer import format_formula

_FUNCTIONS = {"min": "Min", "max": "Max", "abs": "Abs"}
_ZERO, _ONE, _TRUE, _UNEVALUATED = map(Node, ("0", "1", "True", "evaluate=False"))


def format_sympy(rule: Rule) -> str:
    """One expression, with the named parts written out and `x/0 = 1` as a `Piecewise`.

    With a routing formula it is the tuple `(route, priority)`.
    """
    dummies = (Node(f"D{n}") for n in count(1))
    # SymPy has meanings of its own for many a word, such as `beta`.
    columns = {name: Node(f"Symbol({name!r})") for name in rule.columns}
    trees = tuple(_as_sympy(each.substituted(columns), dummies) for each in rule.formulas)
    return format_formula(trees[0] if rule.route is None else Node("", trees))


def _as_sympy(node: Node, dummies: Iterator[Node]) -> Node:
    """The tree with SymPy's spellings as its symbols, for the ordinary printer to lay out."""
    args = tuple(_as_sympy(arg, dummies) for arg in node.args)
    if node.symbol == "/" and not (node.args[1].symbol == NUMBER and node.args[1].value != 0):
        if _is_polynomial(node.args[1]):
            return _protected(*args)
        # SymPy multiplies out the cases of a condition that has cases of its own.
        dummy = next(dummies)
        return Node("Subs", (_protected(args[0], dummy), dummy, args[1]))
    if node.symbol in ("min", "max") and not all(map(_is_polynomial, node.args)):
        # Comparing the arguments of nested Min and Max can take SymPy for ever.
        args += (_UNEVALUATED,)
    return Node(_FUNCTIONS.get(node.symbol, node.symbol), args, node.value)


def _protected(above: Node, below: Node) -> Node:
    cases = ((_ONE, Node("Eq", (below, _ZERO))), (Node("/", (above, below)), _TRUE))
    return Node("Piecewise", tuple(Node("", case) for case in cases))


def _is_polynomial(node: Node) -> bool:
    return all(each.symbol in ("+", "-", "*", "neg") for each in node.walk() if each.args)
