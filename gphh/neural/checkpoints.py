"""A training run between two episodes, as plain arrays."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from gphh.errors import GphhError
from gphh.neural.episodes import State
from gphh.rules.archives import archive, checked, opened_archive
from gphh.rules.policy import PARAMETERS, Policy
from gphh.storage import PathLike, write_atomically

KIND = "gphh training checkpoint"
FORMAT = 1


@dataclass(frozen=True)
class Checkpoint:
    options: dict[str, Any]
    """The options of `train_drl` that decide its result."""
    shop: str
    """A fingerprint of the scenario."""
    state: State

    @property
    def unfinished(self) -> bool:
        return len(self.state.curve) != self.options.get("episodes")


def checkpoint_path(out: PathLike) -> Path:
    """`policy.checkpoint` for `policy.npz`."""
    return Path(out).with_suffix(".checkpoint")


def write_checkpoint(path: PathLike, checkpoint: Checkpoint) -> None:
    state = checkpoint.state
    arrays = {
        "options": json.dumps(checkpoint.options),
        "shop": checkpoint.shop,
        "latest": np.frombuffer(state.latest.parameters, "<f4"),
        "momentum": state.momentum,
        "best": np.frombuffer(state.best.parameters, "<f4"),
        "curve": np.array(state.curve),
    }
    write_atomically(path, archive(KIND, FORMAT, arrays))


def read_checkpoint(path: PathLike) -> Checkpoint:
    try:
        with opened_archive(path, KIND, FORMAT) as arrays:
            latest, momentum, best = (
                checked(arrays, name, (PARAMETERS,)).astype(np.float32)
                for name in ("latest", "momentum", "best")
            )
            curve = tuple(checked(arrays, "curve", (None,)).tolist())
            options = json.loads(str(arrays["options"]))
            if not isinstance(options, dict):
                raise ValueError("options has no names")
            state = State(Policy.of([latest]), momentum, Policy.of([best]), curve)
            return Checkpoint(options, str(arrays["shop"]), state)
    except FileNotFoundError:
        raise GphhError(f"{path}: no checkpoint to resume; give the --out of that run") from None
    except OSError as error:
        raise GphhError(f"cannot read {path}: {error.strerror}") from error
