"""The project's exceptions, and the checks that its messages share."""

import difflib
import math
from collections.abc import Collection, Iterable
from numbers import Integral, Real
from typing import Any


class _Picklable(BaseException):
    """Can pass from one process to another, whatever arguments a subclass takes."""

    def __reduce__(self) -> tuple[Any, ...]:
        return _without_init, (type(self), self.args), vars(self)


def _without_init(kind: type[BaseException], args: tuple[Any, ...]) -> BaseException:
    return kind.__new__(kind, *args)


class GphhError(_Picklable, Exception):
    """A mistake in what the user gave. The message names the file, the place and the cause."""


class Interrupted(_Picklable, KeyboardInterrupt):
    """Ctrl-C in a long run that already has a rule to show. The message says where it is."""

    def __init__(self, rule: Any, notes: list[str]) -> None:
        super().__init__(" ".join(notes))
        self.rule = rule
        """The best formula or policy so far."""


def suggestion(word: str, known: Iterable[str]) -> str:
    """`"; did you mean X?"` for the known name nearest to `word`, or nothing."""
    spelled = {name.lower(): name for name in known}
    near = difflib.get_close_matches(word.lower(), spelled, n=1)
    return f"; did you mean {spelled[near[0]]}?" if near else ""


def check_choice(name: str, value: object, choices: Collection[str]) -> None:
    """Refuses an option that is not one of `choices`."""
    if not isinstance(value, str) or value not in choices:
        raise GphhError(f"{name} must be one of {', '.join(choices)}, not {value!r}")


def check_number(
    name: str,
    value: object,
    *,
    least: float | None = None,
    above: float | None = None,
    most: float | None = None,
    whole: bool = False,
) -> None:
    """Refuses an option that is not a finite number within the given bounds."""
    if (
        isinstance(value, Integral if whole else Real)
        and not isinstance(value, bool)
        and (isinstance(value, Integral) or math.isfinite(value))
        and (least is None or not value < least)
        and (above is None or not value <= above)
        and (most is None or value <= most)
    ):
        return
    bounds = {"at least": least, "above": above, "at most": most}
    limits = " and ".join(f"{word} {at:,}" for word, at in bounds.items() if at is not None)
    kind = "a whole number" if whole else "a number"
    raise GphhError(f"{name} must be {kind}{', ' if limits else ''}{limits}, not {value!r}")
