"""How kernels are compiled, and where the machine code is kept.

Kernels run without numba's runtime, so they cannot allocate and they count no references: all
memory is laid out in Python beforehand. None uses fast-math, which keeps a rule's decisions the
same on every processor.
"""

import atexit
import hashlib
import logging
import os
import shutil
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numba
import platformdirs
from numba.core import event

import gphh.rules

Function = TypeVar("Function", bound=Callable[..., Any])

OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
INLINE = {**OPTIONS, "no_cpython_wrapper": True, "forceinline": True}


def kernel(function: Function) -> Function:
    """Compiles a function that Python calls, and keeps it on disk."""
    theirs = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(cache_folder())
    try:
        return numba.njit(cache=True, **OPTIONS)(function)
    finally:
        numba.config.CACHE_DIR = theirs


def inline(function: Function) -> Function:
    """Compiles a small helper into each kernel that calls it."""
    return numba.njit(**INLINE)(function)


def spliced(function: Function) -> Function:
    """`inline` for a helper that calls a large kernel, which it would otherwise compile again."""
    return numba.njit(inline="always", **OPTIONS)(function)


@cache
def cache_folder() -> Path:
    """A writable folder named for the kernels' source.

    numba looks only at the file that a kernel is defined in, and would keep stale code after a
    change to a helper in another. Any change here gives a new, empty folder.
    """
    rules = Path(gphh.rules.__file__).parent
    sources = [
        *sorted(Path(__file__).parent.glob("*.py")),
        *sorted((rules.parent / "search").glob("*.py")),
        rules / "features.py",
        rules / "policy.py",
    ]
    digest = hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()[:16]
    folder = Path(os.environ.get("GPHH_CACHE") or platformdirs.user_cache_dir("gphh")) / digest
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        logging.getLogger("gphh").warning(
            "Cannot keep compiled code in %s; set GPHH_CACHE to a folder you can write.", folder
        )
        folder = Path(tempfile.mkdtemp(prefix="gphh-"))
        atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return folder


class Announcer(event.Listener):
    """Explains the wait, once, when a kernel is not on disk."""

    announced = False

    def on_start(self, compilation: event.Event) -> None:
        module = compilation.data["dispatcher"].py_func.__module__ or ""
        if module.startswith("gphh.") and not self.announced:
            self.announced = True
            logging.getLogger("gphh").warning(
                "Compiling for this machine, which takes some seconds and happens once."
            )

    def on_end(self, compilation: event.Event) -> None:
        """Nothing to add."""


event.register("numba:compile", Announcer())
