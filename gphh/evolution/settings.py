"""What decides the outcome of a run, beside its shops and terminals."""

from dataclasses import dataclass

from gphh.evolution.trees import Tree

SURROGATES = ("none", "knn", "kernel", "neural")
PAIR_NODES = 60
"""The default for `max_nodes` where a routing formula is evolved too."""


@dataclass(frozen=True)
class EvolutionSettings:
    """The defaults are the project's own search. `PAPER` turns off all that it adds."""

    seed: int = 0
    population: int = 128
    generations: int = 50
    features: str = "all"
    max_nodes: int = 45
    surrogate: str = "kernel"
    seed_rules: tuple[Tree, ...] = ()
    from_scratch: bool = False
    """Leave the library's rules out of the first generation."""
    node_cost: float = 0.0003
    """The share of the avoidable cost that a node must save. Without it, trees fill with noise."""
    terms: bool = True
    """Vary trees by the mutations of `Terms` too. They bring in the numeric constants."""
    distinct: bool = True
    """Skip offspring that choose as an earlier tree did."""
    racing: bool = True
    """A short instance for all and more for the leaders, in place of one instance for all."""
    tuning: bool = True
    """Tune the constants of the best trees with CMA-ES."""
    shortening: bool = True
    """Prune as the run goes, and let a pruned, rounded or factored form replace the winner."""

    @property
    def elites(self) -> int:
        """How many of the best trees pass to the next generation as they are."""
        return min(10, max(1, self.population // 20))


DEFAULT = EvolutionSettings()
PAPER = EvolutionSettings(
    population=1000,
    generations=50,
    features="paper",
    max_nodes=255,
    surrogate="none",
    from_scratch=True,
    node_cost=0.0,
    terms=False,
    distinct=False,
    racing=False,
    tuning=False,
    shortening=False,
)
PRESETS = {"default": DEFAULT, "paper": PAPER}
