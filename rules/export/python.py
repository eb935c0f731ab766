"""A rule as a Python function that needs nothing but the standard library."""

import keyword

from gphh.rules.features import FEATURES
from gphh.rules.formula import NUMBER, Node
from gphh.rules.rule import Rule
from gphh.rules.syntax.header import comment_lines, header_entries
from gphh.rules.syntax.printer import format_formula

_HELPERS = {
    "/": "def div(a, b):\n    return a / b if b != 0 else 1.0",
    "exp": (
        "def exp(x):\n    try:\n        return math.exp(x)\n"
        "    except OverflowError:\n        return math.inf"
    ),
}
_RESERVED = ("mean_duration", "scale", "__debug__")


def format_python(rule: Rule) -> str:
    """A module with `priority(...)`, which takes features by name and ignores those not used."""
    used = {node.symbol for node in rule.formula.walk()}
    blocks = [text for symbol, text in _HELPERS.items() if symbol in used]
    if "exp" in used:
        blocks.insert(0, "import math")
    # The header starts on line 3, since Python looks for an encoding in the first two.
    header = comment_lines(header_entries(rule))
    comments = ["# A dispatching rule, exported by gphh.", "#", *header, "", ""]
    return "\n".join(comments) + "\n\n\n".join([*blocks, _function(rule)])


def _function(rule: Rule) -> str:
    features = rule.formula.features
    meanings = [f"{name}: {FEATURES[name].meaning}" for name in features]
    times = [name for name in features if FEATURES[name].dimension == "time"]
    parameters, body = list(features), []
    if rule.mean_time is not None and times:
        parameters.append(f"mean_duration={float(rule.mean_time)!r}")
        meanings.append("mean_duration: mean duration of an operation in your shop")
        body.append(f"scale = {float(rule.mean_time)!r} / mean_duration")
        body.extend(f"{name} = {name} * scale" for name in times)
    names = _python_names(rule)
    for name, node in rule.lines:
        formula = format_formula(_as_python(node, names))
        body.append(f"{names[name]} = {formula}" if name else f"return {formula}")
    summary = '"""The waiting job with the lowest value goes first, and one with NaN last.'
    lines = [f"    {line}".rstrip() for line in (summary, "", *meanings, '"""', *body)]
    return "\n".join([f"def priority({', '.join([*parameters, '**unused'])}):", *lines])


def _python_names(rule: Rule) -> dict[str, str]:
    """Each part's own name, unless Python would take it for something else."""
    names = {name: name for name, _ in rule.parts}
    for index, name in enumerate(names, 1):
        if keyword.iskeyword(name) or name in _RESERVED or not name.isascii():
            spare = f"part{index}"
            while spare in names:
                spare += "_"
            names[name] = spare
    return names


def _as_python(node: Node, names: dict[str, str]) -> Node:
    """The tree with Python's spellings as its symbols, for the ordinary printer to lay out."""
    if not node.args:
        return Node(
            repr(node.value) if node.symbol == NUMBER else names.get(node.symbol, node.symbol)
        )
    args = tuple(_as_python(arg, names) for arg in node.args)
    return Node("div" if node.symbol == "/" else node.symbol, args)
