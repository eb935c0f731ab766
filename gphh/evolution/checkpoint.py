"""A run between two generations. Random states follow from the seed and need no saving."""

from dataclasses import asdict, dataclass
from typing import Any

from gphh.checkpoints import Checkpoints, packed, unpacked
from gphh.evolution.population import Champion, Population, Standing
from gphh.evolution.settings import EvolutionSettings


@dataclass(frozen=True)
class SavedEvolution:
    options: dict[str, Any]
    """The options of `evolve` that the run began with."""
    settings: EvolutionSettings
    mean_time: float
    shop: str
    """The `fingerprint` of the sources."""
    population: Population


class EvolutionCheckpoints(Checkpoints[SavedEvolution]):
    verb = "evolve"
    kind = "gphh evolution checkpoint"
    format = 2
    suffix = ".checkpoint.json"

    def encode(self, run: SavedEvolution) -> dict[str, Any]:
        last = run.population
        return {
            "options": run.options,
            "settings": asdict(run.settings),
            "mean_time": run.mean_time,
            "shop": run.shop,
            "ranked": last.ranked,
            "standings": last.standings,
            # As text, since a ratio may be infinite and JSON has no such number.
            "champions": [(champion.tree, repr(champion.ratio)) for champion in last.champions],
            "seen": last.seen,
            "weights": None if last.weights is None else packed(last.weights),
        }

    def decode(self, stored: dict[str, Any], format: int) -> SavedEvolution:
        settings = dict(stored["settings"])
        settings["seed_rules"] = tuple(map(tuple, settings["seed_rules"]))
        if format == 1:
            settings["from_scratch"] = not settings.pop("templates")
        population = Population(
            ranked=tuple(map(tuple, stored["ranked"])),
            standings=tuple(Standing(*standing) for standing in stored["standings"]),
            champions=tuple(Champion(tuple(tree), float(r)) for tree, r in stored["champions"]),
            seen=tuple(stored["seen"]),
            weights=stored["weights"] and unpacked(stored["weights"]),
        )
        chosen = EvolutionSettings(**settings)
        return SavedEvolution(
            stored["options"], chosen, stored["mean_time"], stored["shop"], population
        )

    def unfinished(self, run: SavedEvolution) -> bool:
        return run.population.generation not in (0, run.settings.generations)


CHECKPOINTS = EvolutionCheckpoints()
