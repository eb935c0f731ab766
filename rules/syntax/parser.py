"""From the text of a `.sym` file to a rule. Nothing in the text is ever run."""

import re

from gphh.errors import GphhError
from gphh.rules.rule import Rule
from gphh.rules.syntax.header import read_header, with_header
from gphh.rules.syntax.infix import parse_infix
from gphh.rules.syntax.prefix import looks_like_prefix, parse_prefix
from gphh.rules.syntax.tokens import FormulaError


def parse_rule(text: str, origin: str = "formula") -> Rule:
    """Reads a header and a formula or prefix tree. Messages begin with `origin`."""
    lines = re.split(r"\r\n|\r|\n", text.removeprefix("\ufeff"))
    if not any(line.partition("#")[0].strip() for line in lines):
        raise GphhError(f"{origin}: there is no formula")
    try:
        header = read_header(lines)
        return with_header(_parse_body(lines), header)
    except GphhError as error:
        raise GphhError(f"{origin}, {error}") from None


def _parse_body(lines: list[str]) -> Rule:
    """`(- PT W)` and `(- PT + W)` open alike, so the notation that reads further is believed."""
    if not looks_like_prefix(lines):
        return parse_infix(lines)
    try:
        return parse_prefix(lines)
    except FormulaError as as_prefix:
        try:
            return parse_infix(lines)
        except FormulaError as as_infix:
            unclosed = "never closed" in str(as_prefix)
            raise (
                as_prefix if unclosed or as_prefix.place >= as_infix.place else as_infix
            ) from None
