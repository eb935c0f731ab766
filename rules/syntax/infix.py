"""Formulas in ordinary notation: named parts, one to a line, and then the priority."""

from gphh.rules.formula import NUMBER, Node
from gphh.rules.rule import Rule
from gphh.rules.syntax import tokens
from gphh.rules.syntax.tokens import Cursor, FormulaError, Token, Tree

_BINDING = {"+": 1, "-": 1, "*": 2, "/": 2}


def parse_infix(lines: list[str]) -> Rule:
    return _Reader(Cursor(lines)).rule()


class _Reader:
    """Precedence climbing. `depth` counts the brackets and bare signs around the present token."""

    def __init__(self, cursor: Cursor) -> None:
        self.cursor = cursor
        self.parts: dict[str, Tree] = {}
        self.spellings: dict[str, str] = {}

    def rule(self) -> Rule:
        self.cursor.skip_newlines()
        while True:
            first = self.cursor.take()
            named = first.kind == "name" and self.cursor.skip("=")
            if named:
                self.check_new_name(first)
            tree = self.expression(self.cursor.take() if named else first, 1)
            if self.cursor.next.kind not in ("newline", "end"):
                raise tokens.unexpected(self.cursor.next, "an operator")
            self.cursor.skip_newlines()
            if self.cursor.next.kind == "end":
                return Rule(tree.node, parts=self.parts_in(tree.node))
            if not named:
                raise FormulaError(
                    first, "only the last line is the priority; write this one as `name = ...`"
                )
            self.parts[first.text.lower()] = tree
            self.spellings[first.text.lower()] = first.text

    def check_new_name(self, token: Token) -> None:
        if tokens.feature_named(token.text) or token.text.lower() in (NUMBER, *tokens.FUNCTIONS):
            raise FormulaError(token, f"{token} already has a meaning; choose another name")
        if not token.text.isidentifier():
            raise FormulaError(token, f"{token} is not a name of letters, digits and underscores")
        if token.text.lower() in self.parts:
            raise FormulaError(token, f"{token} is defined twice")

    def parts_in(self, formula: Node) -> tuple[tuple[str, Node], ...]:
        """The parts that the priority uses, each under the first name that it was given."""
        unnamed = {id(node) for node in formula.walk()}
        parts = []
        for key, tree in self.parts.items():
            if id(tree.node) in unnamed:
                unnamed.remove(id(tree.node))
                parts.append((self.spellings[key], tree.node))
        return tuple(parts)

    def expression(self, first: Token, depth: int, binding: int = 1) -> Tree:
        left = self.operand(first, depth)
        while _BINDING.get(self.cursor.next.text, 0) >= binding:
            sign = self.cursor.take()
            right = self.expression(self.cursor.take(), depth, _BINDING[sign.text] + 1)
            left = tokens.apply(sign, sign.text, [left, right])
        return left

    def operand(self, token: Token, depth: int) -> Tree:
        tokens.check_depth(token, depth)
        if token.kind == "number":
            return tokens.number_at(token)
        if token.text == "-" and self.cursor.next.kind == "number":
            return tokens.number_at(self.cursor.take(), negative=True)
        if token.text in ("-", "+"):
            bracketed = self.cursor.next.text == "("
            inner = self.operand(self.cursor.take(), depth if bracketed else depth + 1)
            return tokens.apply(token, "neg", [inner]) if token.text == "-" else inner
        if token.text == "(":
            inner = self.expression(self.cursor.take(), depth + 1)
            self.cursor.close(token)
            return inner
        if token.kind != "name":
            raise tokens.unexpected(token, "a feature, a number or '('")
        if token.text.lower() in self.parts:
            return self.parts[token.text.lower()]
        if self.cursor.next.text != "(" or tokens.feature_named(token.text):
            return tokens.feature_at(token, self.spellings.values())
        symbol, opening = tokens.operator_at(token), self.cursor.take()
        args = [self.expression(self.cursor.take(), depth + 1)]
        while self.cursor.skip(","):
            args.append(self.expression(self.cursor.take(), depth + 1))
        self.cursor.close(opening)
        return tokens.apply(token, symbol, args)
