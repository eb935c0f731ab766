"""What reading a file brings to light, gathered so that all of it can be told at once."""

from dataclasses import dataclass, field

from gphh.errors import GphhError
from gphh.shop.orders import Assumption, Caution, Problem

QUOTED_LENGTH = 60


class Unreadable(GphhError):
    """A problem that leaves nothing more to read."""

    def __init__(self, file: str, row: int | None, cause: str) -> None:
        super().__init__(file, row, cause)
        self.problem = Problem(file, row, cause)

    def __str__(self) -> str:
        return str(self.problem)


@dataclass
class Findings:
    facts: dict[str, str] = field(default_factory=dict)
    """How the file was read: format, encoding, units, date order."""
    columns: dict[str, str] = field(default_factory=dict)
    """The header that each field was read from."""
    unused: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    """Assumptions and omissions, which every command passes on."""
    _problems: dict[Problem, None] = field(default_factory=dict)

    def assume(self, text: str) -> None:
        self.notes.append(Assumption(text))

    def warn(self, text: str) -> None:
        self.notes.append(Caution(f"Warning: {text}"))

    def problem(self, file: str, row: int | None, cause: str) -> None:
        self._problems[Problem(file, row, cause)] = None

    @property
    def problems(self) -> list[Problem]:
        return sorted(self._problems, key=lambda problem: (problem.file, problem.row or 0))


def quoted(value: object) -> str:
    """A cell for a message: cut short, and with control characters spelled out."""
    text = f"{value:.15g}" if isinstance(value, float) else str(value)
    return repr(text if len(text) <= QUOTED_LENGTH else text[:QUOTED_LENGTH] + "…")


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
