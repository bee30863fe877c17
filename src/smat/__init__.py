"""Broadband impedance matching by generalized scattering parameters.

Each name in ``__init__.pyi`` is loaded when it is first used, so importing costs next to nothing.
"""

import lazy_loader as _lazy

__version__ = "1.1.0"

_load, __dir__, __all__ = _lazy.attach_stub(__name__, __file__)


def __getattr__(name: str) -> object:
    globals()[name] = value = _load(name)  # kept, so that an inner loop pays for no import
    return value
