"""A policy as an `.npz` file."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from gphh.errors import GphhError
from gphh.rules.archives import Arrays, archive, checked, opened_archive
from gphh.rules.policy import SHAPES, Policy
from gphh.storage import PathLike, write_atomically

KIND = "gphh policy"
FORMAT = 1
"""Fixes what the network sees and its layers, as well as the arrays."""
LARGEST = 1e6
"""No parameter is near this after training, and below it the engine's sums cannot overflow."""


def policy_bytes(policy: Policy) -> bytes:
    arrays: Arrays = {
        "name": np.array(policy.name),
        "header": np.array(list(policy.header.items()), str).reshape(-1, 2),
    }
    if policy.mean_time is not None:
        arrays["mean_time"] = np.array(policy.mean_time, float)
    for number, (weights, biases) in enumerate(policy.layers, 1):
        arrays |= {f"weights{number}": weights, f"biases{number}": biases}
    return archive(KIND, FORMAT, arrays)


def save_policy(policy: Policy, path: PathLike) -> None:
    check_policy_path(path)
    write_atomically(path, policy_bytes(policy))


def check_policy_path(path: PathLike) -> None:
    """A rule file is read by its suffix, so a policy under another would not load again."""
    if Path(path).suffix.lower() != ".npz":
        raise GphhError(f"cannot write {path}: the name of a policy file must end in .npz")


def read_policy(path: PathLike) -> Policy:
    with opened_archive(path, KIND, FORMAT) as arrays:
        parameters = [
            checked(arrays, name, shape)
            for number, layer in enumerate(SHAPES, 1)
            for name, shape in ((f"weights{number}", layer), (f"biases{number}", layer[:1]))
        ]
        if max(float(np.abs(each).max()) for each in parameters) > LARGEST:
            raise ValueError(f"a parameter is beyond {LARGEST:,.0f}")
        return replace(
            Policy.of(parameters),
            name=str(checked(arrays, "name", (), "U")),
            mean_time=float(checked(arrays, "mean_time", ())) if "mean_time" in arrays else None,
            header=dict(checked(arrays, "header", (None, 2), "U").tolist()),
        )
