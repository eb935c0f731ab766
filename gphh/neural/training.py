"""A training run, one episode at a time. Random states follow from the seed and the episode."""

import json
import zipfile
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gphh.checkpoints import Checkpoints, packed, unpacked
from gphh.engine.simulator import Simulator
from gphh.neural.experience import gather
from gphh.rules.policy import PARAMETERS, SHAPES, Policy
from gphh.rules.policy_file import checked, opened_archive
from gphh.shop.instance import Source, Split

EPSILON = 0.4
FIRST_RATE = 0.005
HALVED_AFTER = 10
"""The learning rate falls as 1/(1 + episode/this), whatever the number of episodes to come."""
VECTORS = ("latest", "momentum", "best")


@dataclass(frozen=True, eq=False)
class Learner:
    latest: Policy
    momentum: NDArray[np.float32]
    best: Policy
    """The one that did best on the validation instances."""
    curve: tuple[float, ...] = ()
    """Mean weighted tardiness on the validation instances, after each episode."""


def untrained(seed: int) -> Policy:
    """The network that a run with this seed begins with."""
    random = np.random.default_rng(seed)
    return Policy.of(
        array
        for outputs, inputs in SHAPES
        for array in (random.normal(0, inputs**-0.5, (outputs, inputs)), np.zeros(outputs))
    )


def first_state(seed: int) -> Learner:
    return Learner(untrained(seed), np.zeros(PARAMETERS, np.float32), untrained(seed))


def run_episode(state: Learner, source: Source, validation: list[Simulator], seed: int) -> Learner:
    """Explores a new training instance, learns from it, and validates the result."""
    from gphh.neural.dqn import learn

    episode = len(state.curve)
    random = np.random.default_rng([seed, episode + 1])
    instance = source.instance(int(random.integers(2**31)), Split.TRAINING)
    experience = gather(instance, state.latest, EPSILON, random)
    rate = FIRST_RATE / (1 + episode / HALVED_AFTER)
    policy, momentum = learn(state.latest, state.momentum, experience, rate, random)
    objective = fmean(each.objective(policy) for each in validation)
    best = policy if objective < min(state.curve, default=np.inf) else state.best
    return Learner(policy, momentum, best, (*state.curve, objective))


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
