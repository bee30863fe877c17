"""Keeps `dataclasses.replace` from making a result whose figures do not match its ladders."""

from __future__ import annotations

from dataclasses import KW_ONLY, InitVar, dataclass, fields, replace
from typing import Any, TypeVar

from smat._base.errors import SmatError

S = TypeVar("S", bound="FrozenResult")


@dataclass(frozen=True, repr=False, eq=False)
class FrozenResult:
    """Refuses to have a field replaced, since a result's fields were all computed together."""

    _: KW_ONLY
    # `replace` passes an init-only variable on from the attribute of the same name.
    _first_made_with: InitVar[dict[str, object] | None] = None

    def __post_init__(self, _first_made_with: dict[str, object] | None) -> None:
        """Record the fields' values, and raise if `dataclasses.replace` has changed any.

        `_first_made_with` holds the values of the result that is being copied, or None for a new
        one.
        """
        values = {field.name: getattr(self, field.name) for field in fields(self)}
        for name, first in (_first_made_with or {}).items():
            if values[name] is not first and values[name] != first:
                raise SmatError(
                    f"the {name} of a {type(self).__name__} cannot be replaced, since its other "
                    "figures would no longer be true. To judge another ladder, use "
                    "ladder.gain(load, f), or give it to match as the footprint"
                )
        object.__setattr__(self, "_first_made_with", values)


def amended(result: S, **changes: Any) -> S:
    """Return a copy of a result with some fields changed, bypassing the check against that.

    It is for a task that is still putting its result together.
    """
    return replace(result, _first_made_with=None, **changes)
