"""A run between two generations, as JSON. Random states follow from the seed and need no saving."""

import base64
import hashlib
import json
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np

from gphh import __version__
from gphh.errors import GphhError
from gphh.evolution.population import Champion, Population, Standing
from gphh.evolution.settings import EvolutionSettings
from gphh.shop.instance import Source, Split
from gphh.storage import PathLike, write_atomically

KIND = "gphh evolution checkpoint"
FORMAT = 1


@dataclass(frozen=True)
class SavedEvolution:
    options: dict[str, Any]
    """The options of `evolve` that the run began with."""
    settings: EvolutionSettings
    mean_time: float
    shop: str
    """The `fingerprint` of the source."""
    state: Population

    @property
    def unfinished(self) -> bool:
        return len(self.state.champions) not in (0, self.settings.generations)


def checkpoint_path(out: PathLike) -> Path:
    """`best.checkpoint.json` for `best.sym`."""
    return Path(out).with_suffix(".checkpoint.json")


def fingerprint(source: Source) -> str:
    """Changes when a scenario file or an order file does."""
    jobs = source.instance(0, Split.TRAINING)
    columns = (jobs.machines, jobs.release, jobs.due, jobs.weight, jobs.centre, jobs.duration)
    digest = hashlib.sha256(b"".join(column.tobytes() for column in columns))
    return f"{source.warmup}+{source.jobs} {digest.hexdigest()}"


def write_checkpoint(path: PathLike, checkpoint: SavedEvolution) -> None:
    state = checkpoint.state
    weights = None if state.weights is None else state.weights.astype("<f4").tobytes()
    run = {
        "options": checkpoint.options,
        "settings": asdict(checkpoint.settings),
        "mean_time": checkpoint.mean_time,
        "shop": checkpoint.shop,
        "ranked": state.ranked,
        "standings": state.standings,
        # As text, since a ratio may be infinite and JSON has no such number.
        "champions": [(champion.tree, repr(champion.ratio)) for champion in state.champions],
        "seen": state.seen,
        "weights": weights and base64.b64encode(weights).decode(),
    }
    label = {"kind": KIND, "format": FORMAT, "version": __version__, "sha256": _digest(run)}
    write_atomically(path, json.dumps(label | {"run": run}) + "\n")


def read_checkpoint(path: PathLike) -> SavedEvolution:
    try:
        stored = json.loads(Path(path).read_bytes())
        if stored["kind"] != KIND:
            raise ValueError("another kind of file")
        if stored["format"] > FORMAT:
            raise GphhError(
                f"{path}: format {stored['format']} is newer than this gphh reads ({FORMAT});"
                " upgrade gphh"
            )
        if stored["sha256"] != _digest(stored["run"]):
            raise ValueError("changed since it was written")
        return _checkpoint(stored["run"])
    except FileNotFoundError:
        raise GphhError(f"{path}: no checkpoint to resume; give the --out of that run") from None
    except OSError as error:
        raise GphhError(f"cannot read {path}: {error.strerror}") from error
    except (ValueError, LookupError, TypeError, RecursionError) as error:
        raise GphhError(f"{path}: damaged, or not a checkpoint of gphh evolve") from error


def _checkpoint(run: dict[str, Any]) -> SavedEvolution:
    seed_rules = tuple(map(tuple, run["settings"]["seed_rules"]))
    weights = run["weights"] and np.frombuffer(base64.b64decode(run["weights"]), "<f4")
    state = Population(
        ranked=tuple(map(tuple, run["ranked"])),
        standings=tuple(Standing(*standing) for standing in run["standings"]),
        champions=tuple(Champion(tuple(tree), float(ratio)) for tree, ratio in run["champions"]),
        seen=tuple(run["seen"]),
        weights=weights,
    )
    settings = EvolutionSettings(**run["settings"] | {"seed_rules": seed_rules})
    return SavedEvolution(run["options"], settings, run["mean_time"], run["shop"], state)


def _digest(run: dict[str, Any]) -> str:
    return hashlib.sha256(json.dumps(run).encode()).hexdigest()
