"""What a run found, and what its user should be told about it."""

from dataclasses import dataclass
from typing import NamedTuple

from gphh.rules.rule import Rule

AS_GOOD = 1.01
"""A manual rule that comes this close to the evolved one counts as just as good."""


class Score(NamedTuple):
    rule: str
    objective: float
    """What `Evolution.measure` names."""
    ratio: float
    """To the baseline on the same jobs."""


class ShopScore(NamedTuple):
    """The evolved rule in one of several shops, beside the best standard rule there."""

    shop: str
    objective: float
    standard: str
    standard_objective: float
    ratio: float


class Member(NamedTuple):
    """A rule on the front, with its ratios to the baseline."""

    rule: Rule
    validation: float
    test: float


@dataclass(frozen=True, repr=False)
class Evolution:
    source: str
    """The scenario or order file, or several with commas between."""
    front: tuple[Member, ...]
    """From the smallest rule to the winner. On validation, each beats all that are smaller."""
    scores: tuple[Score, ...]
    """The evolved rule, then the standard rules, on the test instances."""
    held_out: tuple[Score, ...]
    """The same on the last part of an order history. Empty for a scenario."""
    instances: int
    """How many test instances, of each shop."""
    curve: tuple[float, ...]
    """For each generation, its best tree's ratio to the baseline on its training instances."""
    seconds: float
    notes: tuple[str, ...] = ()
    """Warnings about the data and the result, and which files were kept as copies."""
    measure: str = "mean weighted tardiness"
    """What `objective` is. For several shops, a mean of ratios in which the worst count most."""
    baseline: str = "spt"
    """What the ratios refer to."""
    verdict: str = ""
    """How the rule does against the best standard rule, in a plain sentence."""
    shops: tuple[ShopScore, ...] = ()
    """Empty unless there are several."""

    @property
    def rule(self) -> Rule:
        """The shortest rule that validation cannot tell from the best."""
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
        value = "" if self.shops else f"{self.measure.capitalize()} {self.objective:.5g}, "
        where = f"each of {len(self.shops)} shops" if self.shops else self.source
        return (
            f"{self.rule}\n\n{nodes}. {value}{self.ratio:.3f} × {self.baseline},"
            f" on {self.instances} test instances of {where}.\n"
            f"Grown from {self.rule.header['start']}.\n{self.verdict}"
        )

    __repr__ = __str__


def rivals(scores: tuple[Score, ...], where: str) -> list[str]:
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


def overall_verdict(shops: tuple[ShopScore, ...]) -> str:
    ratios = [shop.ratio for shop in shops]
    wins = sum(ratio < 1 for ratio in ratios)
    return (
        f"Better than the best standard rule in {wins} of {len(shops)} shops,"
        f" at {min(ratios):.0%} to {max(ratios):.0%} of its cost."
    )
