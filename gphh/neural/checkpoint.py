"""A training run between two episodes."""

import json
import zipfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from gphh.checkpoints import Checkpoints, packed, unpacked
from gphh.neural.episodes import Learner
from gphh.rules.policy import PARAMETERS, Policy
from gphh.rules.policy_file import checked, opened_archive

VECTORS = ("latest", "momentum", "best")


@dataclass(frozen=True)
class TrainingRun:
    options: dict[str, Any]
    """The options of `train_drl` that decide its result."""
    shop: str
    """A fingerprint of the scenario."""
    state: Learner


class TrainingCheckpoints(Checkpoints[TrainingRun]):
    verb = "train-drl"
    kind = "gphh training checkpoint"
    format = 2
    suffix = ".checkpoint"

    def encode(self, run: TrainingRun) -> dict[str, Any]:
        state = run.state
        vectors = (state.latest.vector, state.momentum, state.best.vector)
        stored = {"options": run.options, "shop": run.shop, "curve": state.curve}
        return stored | dict(zip(VECTORS, map(packed, vectors), strict=True))

    def decode(self, stored: dict[str, Any], format: int) -> TrainingRun:
        latest, momentum, best = (unpacked(stored[name]).reshape(PARAMETERS) for name in VECTORS)
        state = Learner(Policy.of([latest]), momentum, Policy.of([best]), tuple(stored["curve"]))
        return TrainingRun(dict(stored["options"]), stored["shop"], state)

    def unfinished(self, run: TrainingRun) -> bool:
        return len(run.state.curve) != run.options.get("episodes")

    def _load(self, path: Path) -> TrainingRun:
        """Format 1 is an archive of arrays."""
        if not zipfile.is_zipfile(path):
            return super()._load(path)
        with opened_archive(path, self.kind, 1) as arrays:
            stored: dict[str, Any] = {
                "options": json.loads(str(arrays["options"])),
                "shop": str(arrays["shop"]),
                "curve": checked(arrays, "curve", (None,)).tolist(),
            }
            stored |= {name: packed(checked(arrays, name, (PARAMETERS,))) for name in VECTORS}
            return self.decode(stored, 1)


CHECKPOINTS = TrainingCheckpoints()
