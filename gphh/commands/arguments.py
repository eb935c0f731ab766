"""Rules on the command line: as arguments, and in a table."""

import re
from typing import Any

import click

CELL_WIDTH = 40


def shortened(formula: str) -> str:
    return formula if len(formula) <= CELL_WIDTH else formula[: CELL_WIDTH - 3] + "..."


class RuleCommand(click.Command):
    """A command whose arguments may be formulas that begin with a minus, such as `-WKR/rDD`."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        options = [each for each in self.get_params(ctx) if isinstance(each, click.Option)]
        flags = {flag for option in options for flag in option.opts}
        with_value = {flag for option in options if not option.is_flag for flag in option.opts}
        # A leading space keeps click from taking the formula for a cluster of short flags.
        masked = [
            f" {arg}"
            if re.match("-[^-]", arg) and arg not in flags and before not in with_value
            else arg
            for before, arg in zip(["", *args], args, strict=False)
        ]
        originals = dict(zip(masked, args, strict=True))

        def restored(value: Any) -> Any:
            if isinstance(value, tuple):
                return tuple(map(restored, value))
            return originals.get(value, value) if isinstance(value, str) else value

        rest = super().parse_args(ctx, masked)
        ctx.params = {name: restored(value) for name, value in ctx.params.items()}
        return rest
