"""Holds a base for read-only objects that are not dataclasses."""


class Immutable:
    """An object with this base refuses assignment to its attributes.

    Constructors and `cached_property` write to `__dict__` directly.
    """

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError(f"{type(self).__name__} is immutable; make a new one")

    def __delattr__(self, name: str) -> None:
        self.__setattr__(name, None)
