"""Evolve readable dispatching rules for dynamic job shops, and plan with them."""

from importlib import import_module
from pathlib import Path
from typing import Any

from gphh.errors import GphhError, Interrupted

__version__ = "0.1.0"

# In a checkout, rules/, search/ and data/ lie beside this package and not inside it.
_root = Path(__file__).parent.parent
if (_root / "setup.cfg").is_file():
    __path__.append(str(_root))

# The public API. A name's module loads on first use, which keeps `gphh --help` quick.
_HOMES = {
    "compare": "gphh.api.compare",
    "dispatch": "gphh.api.dispatch",
    "evolve": "gphh.api.evolve",
    "explain": "gphh.api.explain",
    "check": "gphh.api.check",
    "generate": "gphh.api.generate",
    "load_rule": "gphh.rules.library",
    "plan": "gphh.api.plan",
    "reproduce": "gphh.api.reproduce",
    "show": "gphh.api.show",
    "train_drl": "gphh.api.train_drl",
    "tune": "gphh.api.tune",
}
__all__ = ["GphhError", "Interrupted", "__version__"]
__all__.extend(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'gphh' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return sorted(__all__)
