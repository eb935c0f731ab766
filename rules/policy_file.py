"""A policy as an `.npz` file of plain arrays. Nothing in one is ever unpickled."""

import io
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gphh.errors import GphhError
from gphh.rules.policy import SHAPES, Policy
from gphh.storage import PathLike, write_atomically

Arrays = dict[str, NDArray[Any]]

KIND = "gphh policy"
FORMAT = 1
"""Fixes what the network sees and its layers, as well as the arrays."""
LARGEST = 1e6
"""No parameter is near this after training, and below it the engine's sums cannot overflow."""
MAX_BYTES = 4_000_000
"""For the file, and for what it unpacks to."""


def policy_bytes(policy: Policy) -> bytes:
    arrays: dict[str, Any] = {
        "name": np.array(policy.name),
        "header": np.array(list(policy.header.items()), str).reshape(-1, 2),
    }
    if policy.mean_time is not None:
        arrays["mean_time"] = np.array(policy.mean_time, float)
    for number, (weights, biases) in enumerate(policy.layers, 1):
        arrays |= {f"weights{number}": weights, f"biases{number}": biases}
    content = io.BytesIO()
    np.savez(content, kind=KIND, format=FORMAT, **arrays)
    return content.getvalue()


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


@contextmanager
def opened_archive(path: PathLike, kind: str, version: int) -> Iterator[Arrays]:
    """The arrays of a file of this kind.

    In the block, a missing array or a `ValueError` is reported as damage to the file.
    """
    arrays = _read(path, kind)
    found = str(arrays.get("kind", ""))
    if found != kind:
        what = (
            f"this is a {found[:40]}" if found.startswith("gphh ") else "another program's arrays"
        )
        raise GphhError(f"{path}: {what}, not a {kind}")
    try:
        stored = int(checked(arrays, "format", (), "iu"))
        if stored > version:
            raise GphhError(
                f"{path}: format {stored} is newer than this gphh reads ({version}); upgrade gphh"
            )
        if stored < 1:
            raise ValueError(f"there is no format {stored}")
        yield arrays
    except KeyError as error:
        raise GphhError(f"{path}: a damaged {kind}: {error.args[0]} is missing") from error
    except ValueError as error:
        raise GphhError(f"{path}: a damaged {kind}: {error}") from error


def checked(
    arrays: Arrays, name: str, shape: tuple[int | None, ...], kinds: str = "f"
) -> NDArray[Any]:
    """The array of that name, if it has this shape (None is any length) and kind of dtype."""
    array = arrays[name]
    sizes = zip(shape, array.shape, strict=False)
    if array.ndim != len(shape) or any(wanted not in (None, size) for wanted, size in sizes):
        raise ValueError(f"{name} has the shape {array.shape}, not {shape}".replace("None", "n"))
    if array.dtype.kind not in kinds:
        raise ValueError(f"{name} cannot be of type {array.dtype}")
    if array.dtype.kind == "f" and not np.isfinite(array).all():
        raise ValueError(f"{name} holds a number that is not finite")
    return array


def _read(path: PathLike, kind: str) -> Arrays:
    with Path(path).open("rb") as file:
        content = file.read(MAX_BYTES + 1)
    try:
        if len(content) <= MAX_BYTES:
            with zipfile.ZipFile(io.BytesIO(content)) as packed:
                if sum(each.file_size for each in packed.infolist()) <= MAX_BYTES:
                    return {
                        name.removesuffix(".npy"): _array(packed.read(name))
                        for name in packed.namelist()
                    }
    # Between them, zipfile, its decompressors and numpy raise a dozen types on bad bytes.
    except Exception as error:
        raise GphhError(f"{path}: damaged, or not a {kind} (a file of plain arrays)") from error
    raise GphhError(f"{path}: too large for a {kind} (over {MAX_BYTES:,} bytes)")


def _array(content: bytes) -> NDArray[Any]:
    array = np.lib.format.read_array(io.BytesIO(content), allow_pickle=False)
    if array.size > len(content):
        raise ValueError("more items than bytes")
    return array
