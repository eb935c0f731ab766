"""What a run found, and what its user should be told about it."""

from dataclasses import dataclass
from typing import NamedTuple

from gphh.rules.rule import Rule

AS_GOOD = 1.01
"""A manual rule that comes this close to the evolved one counts as just as good."""


class Score(NamedTuple):
    rule: str
    objective: float
    """Mean weighted tardiness."""
    ratio: float
    """To `spt` on the same jobs."""


class Member(NamedTuple):
    """A rule on the front, with its ratios to `spt`."""

    rule: Rule
    validation: float
    test: float


@dataclass(frozen=True)
class Evolution:
    source: str
    front: tuple[Member, ...]
    """From the smallest rule to the best. On validation, each beats all that are smaller."""
    scores: tuple[Score, ...]
    """The evolved rule, then the ten manual rules, on the test instances."""
    held_out: tuple[Score, ...]
    """The same on the last part of an order history. Empty for a scenario."""
    instances: int
    """How many test instances."""
    curve: tuple[float, ...]
    """For each generation, the ratio of its best tree to `spt` on its training instances."""
    seconds: float
    notes: tuple[str, ...] = ()
    """Warnings about the data and the result, and which files were kept as copies."""

    @property
    def rule(self) -> Rule:
        """The best rule on the validation instances."""
        return self.front[-1].rule

    @property
    def objective(self) -> float:
        return self.scores[0].objective

    @property
    def ratio(self) -> float:
        return self.scores[0].ratio

    @property
    def generations(self) -> int:
        return len(self.curve)

    def __str__(self) -> str:
        nodes = "1 node" if self.rule.nodes == 1 else f"{self.rule.nodes} nodes"
        return (
            f"{self.rule}\n\n{nodes}. Mean weighted tardiness {self.objective:.5g},"
            f" {self.ratio:.3f} × spt, on {self.instances} test instances of {self.source}."
        )


def verdict(scores: tuple[Score, ...], where: str) -> list[str]:
    """A warning if the evolved rule, which comes first, is not clearly the best."""
    evolved, *manual = scores
    best = min(manual, key=lambda score: score.objective)
    if best.objective > evolved.objective * AS_GOOD:
        return []
    word = "better than" if best.objective * AS_GOOD < evolved.objective else "as good as"
    return [
        f"On {where} the manual rule {best.rule} is {word} the evolved rule"
        f" ({best.objective:.5g} against {evolved.objective:.5g})."
    ]
