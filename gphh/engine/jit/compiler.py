"""How kernels are compiled.

Kernels run without numba's runtime, so they cannot allocate and they count no references: all
memory is laid out in Python beforehand. None uses fast-math, which keeps a rule's decisions the
same on every processor.
"""

import logging
from collections.abc import Callable
from typing import Any, TypeVar

import numba
from numba.core import event

from gphh.engine.jit.cache import KernelCache
from gphh.errors import GphhError

if numba.config.DISABLE_JIT:
    raise GphhError("the simulator exists only as compiled code: unset NUMBA_DISABLE_JIT")

Function = TypeVar("Function", bound=Callable[..., Any])

OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
INLINE = {**OPTIONS, "no_cpython_wrapper": True, "forceinline": True}


def kernel(function: Function) -> Function:
    """Compiles a function that Python calls, and keeps it on disk."""
    dispatcher = numba.njit(nogil=True, **OPTIONS)(function)
    dispatcher._cache = KernelCache(function)
    return dispatcher


def inline(function: Function) -> Function:
    """Compiles a small helper into each kernel that calls it."""
    return numba.njit(**INLINE)(function)


def spliced(function: Function) -> Function:
    """`inline` for a helper that calls a large kernel, which it would otherwise compile again."""
    return numba.njit(inline="always", **OPTIONS)(function)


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
