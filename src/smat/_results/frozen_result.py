"""Keeps `dataclasses.replace` from parting a result's figures from its ladders."""

from __future__ import annotations

from dataclasses import KW_ONLY, InitVar, dataclass, fields, replace
from typing import Any, TypeVar

from smat._base.errors import SmatError

S = TypeVar("S", bound="FrozenResult")


@dataclass(frozen=True, repr=False, eq=False)
class FrozenResult:
    """A base for a result whose fields were all worked out together, so that none may change."""

    _: KW_ONLY
    # `replace` passes an init-only variable on from the attribute of the same name.
    _first_made_with: InitVar[dict[str, object] | None] = None

    def __post_init__(self, _first_made_with: dict[str, object] | None) -> None:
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
    """For a task that is still working its result out."""
    return replace(result, _first_made_with=None, **changes)
