"""What lower layers ask of higher ones without importing them. `smat/__init__.py` supplies it."""

from collections.abc import Callable
from typing import Any

# "read_load" turns text, a path or a Network into a Load. "html" draws a result for Jupyter.
providers: dict[str, Callable[..., Any]] = {}


class Displayable:
    """Shows itself in Jupyter."""

    def _repr_html_(self) -> str:
        return providers["html"](self)
