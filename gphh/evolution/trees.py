"""Formulas as flat tuples in prefix order, which are cheap to hash, splice, send and store."""

from gphh.rules.formula import ARITY, NUMBER, Node, number

Tree = tuple[str | float, ...]
"""`PT * (WINQ + 2)` is `("*", "PT", "+", "WINQ", 2.0)`."""

DIGITS = 2
"""Significant digits of an evolved constant. Simulation cannot tell finer ones apart."""


def flatten(formula: Node) -> Tree:
    return tuple(node.value if node.symbol == NUMBER else node.symbol for node in formula.walk())


def formula_of(tree: Tree) -> Node:
    stack: list[Node] = []
    for token in reversed(tree):
        if not isinstance(token, str):
            stack.append(number(token))
        elif token not in ARITY:
            stack.append(Node(token))
        else:
            stack.append(Node(token, tuple([stack.pop() for _ in range(ARITY[token])])))
    (formula,) = stack
    return formula


def arity(token: str | float) -> int:
    return ARITY.get(token, 0) if isinstance(token, str) else 0


def subtree(tree: Tree, at: int) -> Tree:
    end, missing = at, 1
    while missing:
        missing += arity(tree[end]) - 1
        end += 1
    return tree[at:end]


def arguments(tree: Tree, at: int) -> list[int]:
    """Where the arguments of the node at `at` begin."""
    if arity(tree[at]) < 2:
        return [at + 1] * arity(tree[at])
    return [at + 1, at + 1 + len(subtree(tree, at + 1))]


def graft(tree: Tree, at: int, branch: Tree) -> Tree:
    """`tree` with `branch` in place of the subtree at `at`."""
    return tree[:at] + branch + tree[at + len(subtree(tree, at)) :]


def constants(tree: Tree) -> dict[int, float]:
    """The numbers in `tree`, by position."""
    return {at: token for at, token in enumerate(tree) if not isinstance(token, str)}


def with_constants(tree: Tree, values: dict[int, float]) -> Tree:
    return tuple(rounded(values[at]) if at in values else token for at, token in enumerate(tree))


def rounded(value: float, digits: int = DIGITS) -> float:
    return float(f"{min(max(value, -1e30), 1e30):.{digits}g}")


def folded(tree: Tree) -> Tree:
    """`tree` with `2 * (3 * x)` as `6 * x`, `2 + 3` as `5` and `1 * x` as `x`."""
    for at in reversed(range(len(tree))):
        match tree[at : at + 4]:
            case ("*", float(outer), "*", float(inner)):
                tree = (*tree[: at + 1], rounded(outer * inner), *tree[at + 4 :])
            case ("+" | "-" | "*" as symbol, float(left), float(right), *_):
                value = {"+": left + right, "-": left - right, "*": left * right}[symbol]
                tree = (*tree[:at], rounded(value), *tree[at + 3 :])
        if tree[at : at + 2] == ("*", 1.0):
            tree = tree[:at] + tree[at + 2 :]
    return tree


def prunings(tree: Tree) -> list[Tree]:
    """Every tree that comes of putting one of an operator's arguments in its place."""
    cuts = ((at, kept) for at in range(len(tree)) for kept in arguments(tree, at))
    return list(dict.fromkeys(graft(tree, at, subtree(tree, kept)) for at, kept in cuts))
