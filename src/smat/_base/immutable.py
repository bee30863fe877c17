"""A base for values that are not dataclasses."""

from typing import Any


class Immutable:
    """Refuses assignment. Constructors and `cached_property` write to `__dict__` directly."""

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError(f"{type(self).__name__} is immutable; make a new one")

    def __delattr__(self, name: str) -> None:
        self.__setattr__(name, None)
