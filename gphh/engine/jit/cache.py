"""Compiled kernels on disk.

numba's own cache looks only at the file that a kernel is defined in, so it would keep stale code
after a change to a helper in another. It also fails on a damaged file, and two processes can mix
up its index. Here each kernel is one checksummed file, named for all that its code depends on.
"""

import atexit
import hashlib
import logging
import os
import pickle
import re
import shutil
import sys
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
import platformdirs
from numba.core import caching, serialize
from numba.core.compiler import CompileResult

import gphh
from gphh.errors import GphhError
from gphh.storage import check_writable, write_atomically

IMPORT = re.compile(r"^from (gphh[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)
CHECKSUM_BYTES = hashlib.sha256().digest_size


class KernelCache(caching.NullCache):
    def __init__(self, function: Callable[..., Any]) -> None:
        self.module, self.name = function.__module__, function.__qualname__
        self.sources = source_digest(self.module)

    def load_overload(self, signature: Any, context: Any) -> Any:
        """The compiled kernel, or None where it is missing or damaged."""
        context.refresh()
        try:
            stored = self._path(signature, context.codegen()).read_bytes()
        except OSError:
            return None
        checksum, code = stored[:CHECKSUM_BYTES], stored[CHECKSUM_BYTES:]
        if hashlib.sha256(code).digest() != checksum:
            return None
        return CompileResult._rebuild(context, *pickle.loads(code))

    def save_overload(self, signature: Any, compiled: Any) -> None:
        code = serialize.dumps(compiled._reduce())
        path = self._path(signature, compiled.codegen)
        with suppress(GphhError):  # A full disk only costs the next run some seconds.
            write_atomically(path, hashlib.sha256(code).digest() + code)

    def _path(self, signature: Any, codegen: Any) -> Path:
        kinds = [str(kind) for kind in getattr(signature, "args", signature)]
        processor, versions = codegen.magic_tuple(), (numba.__version__, sys.version)
        key = repr((self.module, self.name, self.sources, kinds, processor, versions))
        return cache_folder() / f"{hashlib.sha256(key.encode()).hexdigest()[:32]}.nbc"


def source_digest(module: str) -> str:
    """Changes with the source of `module`, and of all of gphh that it imports at its top."""
    reached, pending = {}, [module]
    while pending:
        if (name := pending.pop()) not in reached:
            reached[name], imported = _source(name)
            pending += imported
    return hashlib.sha256(repr(sorted(reached.items())).encode()).hexdigest()


@cache
def _source(module: str) -> tuple[str, list[str]]:
    """A module's digest, and the names of what it imports. Nothing for what is not a module."""
    for root in gphh.__path__:
        path = Path(root, *module.split(".")[1:]).with_suffix(".py")
        if path.is_file():
            text = path.read_text(encoding="utf-8")
            names = []
            for package, imported in IMPORT.findall(text):
                modules = re.findall(r"\b[a-z_]+\b", imported)
                names += [package, *(f"{package}.{name}" for name in modules)]
            return hashlib.sha256(text.encode()).hexdigest(), names
    return "", []


@cache
def cache_folder() -> Path:
    """`GPHH_CACHE` or the user's cache folder, and a temporary one if that cannot be written."""
    folder = Path(os.environ.get("GPHH_CACHE") or platformdirs.user_cache_dir("gphh"))
    try:
        folder.mkdir(parents=True, exist_ok=True)
        check_writable(folder / "kernel.nbc")
    except (OSError, GphhError):
        logging.getLogger("gphh").warning(
            "Cannot keep compiled code in %s; set GPHH_CACHE to a folder you can write.", folder
        )
        folder = Path(tempfile.mkdtemp(prefix="gphh-"))
        atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return folder
