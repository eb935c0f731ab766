"""Evolve readable dispatching rules for dynamic job shops, and plan with them."""

from pathlib import Path

import lazy_loader

__version__ = "0.1.0"

# In a checkout, rules/, search/ and data/ lie beside this package and not inside it.
_root = Path(__file__).parent.parent
if (_root / "setup.cfg").is_file():
    __path__.append(str(_root))

# __init__.pyi lists the public API. A name loads on first use, which keeps `gphh --help` quick.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
__all__.append("__version__")
