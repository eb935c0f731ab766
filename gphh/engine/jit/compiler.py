"""How kernels are compiled.

Kernels run without numba's runtime, so they cannot allocate and they count no references: all
memory is laid out in Python beforehand. None uses fast-math, which keeps a rule's decisions the
same on every processor.
"""

import gc
import logging
from collections.abc import Callable
from types import SimpleNamespace
from typing import Any, TypeVar

import numba
from numba.core import codegen, compiler, event

from gphh.engine.jit.cache import KernelCache
from gphh.errors import GphhError

if numba.config.DISABLE_JIT:
    raise GphhError("the simulator exists only as compiled code: unset NUMBA_DISABLE_JIT")

Function = TypeVar("Function", bound=Callable[..., Any])


class HelperLibrary(codegen.JITCodeLibrary):
    """A helper is only ever linked into kernels, so it needs no machine code of its own."""

    codegen = SimpleNamespace(set_env=lambda name, environment: None)

    def _optimize_final_module(self) -> None:
        """The kernel is optimised as a whole."""

    def _finalize_final_module(self) -> None:
        self._finalized = True


class HelperCompiler(compiler.Compiler):
    def compile_extra(self, function: Any) -> Any:
        self.state.library = HelperLibrary(self.state.targetctx.codegen(), function.__name__)
        return super().compile_extra(function)


OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
INLINE = {
    **OPTIONS,
    "no_cpython_wrapper": True,
    "forceinline": True,
    "pipeline_class": HelperCompiler,
}


def kernel(function: Function) -> Function:
    """Compiles a function that Python calls, and keeps it on disk."""
    dispatcher = numba.njit(nogil=True, **OPTIONS)(function)
    dispatcher._cache = KernelCache(function)
    return dispatcher


def inline(function: Function) -> Function:
    """Compiles a small helper into each kernel that calls it."""
    return numba.njit(**INLINE)(function)


def outlined(function: Function) -> Function:
    """`inline` for a large helper that is seldom called, and so is better kept apart."""
    return numba.njit(**INLINE | {"forceinline": False})(function)


def spliced(function: Function) -> Function:
    """`inline` for a helper that calls a large kernel, which it would otherwise compile again."""
    return numba.njit(inline="always", **OPTIONS)(function)


class CompilationListener(event.Listener):
    """Explains the wait, once, when a kernel is not on disk. Meanwhile it rests the garbage
    collector, which would search the compiler's many objects again and again."""

    announced = False
    outermost: object = None

    def on_start(self, compilation: event.Event) -> None:
        dispatcher = compilation.data["dispatcher"]
        if not (dispatcher.py_func.__module__ or "").startswith("gphh."):
            return
        if gc.isenabled():
            self.outermost = dispatcher
            gc.disable()
        if not self.announced:
            self.announced = True
            logging.getLogger("gphh").warning(
                "Compiling for this machine, which takes some seconds and happens once."
            )

    def on_end(self, compilation: event.Event) -> None:
        if compilation.data["dispatcher"] is self.outermost:
            self.outermost = None
            gc.enable()


event.register("numba:compile", CompilationListener())
