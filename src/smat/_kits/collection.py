"""Gathers the parts of a kit as they are read, and the notes about them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fnmatch import fnmatchcase

from smat._base.errors import printable
from smat._circuits.parts.part import Part

_NAMED_IN_A_NOTE = 12


def listed(names: Sequence[str]) -> str:
    """Join the first few names for a note, and say how many more there are."""
    more = len(names) - _NAMED_IN_A_NOTE
    return "; ".join(names[:_NAMED_IN_A_NOTE]) + (f"; and {more} more" if more > 0 else "")


class Collection:
    """Gathers a kit's `parts` and, for each kind of note, the names of the parts that need it.

    `patterns` select parts by name. One with no wildcard may match anywhere in a name.
    """

    def __init__(self, patterns: Sequence[str] = ()) -> None:
        self._patterns = {p: (p if set(p) & set("*?[") else f"*{p}*").lower() for p in patterns}
        self.unmatched = [*patterns]
        self.parts: list[Part] = []
        self.skipped: list[str] = []
        self.active: list[str] = []
        self.lossless: list[str] = []
        self.typical: list[str] = []
        self.misnamed: list[str] = []
        self.unwanted: list[str] = []

    def wants(self, name: str) -> bool:
        """Return whether this name matches a pattern or there are none, and record the outcome."""
        matching = [p for p, glob in self._patterns.items() if fnmatchcase(name.lower(), glob)]
        if matching or not self._patterns:
            self.unmatched = [p for p in self.unmatched if p not in matching]
            return True
        self.unwanted.append(name)
        return False

    def notes(self) -> Iterator[str]:
        for names, text in (
            (self.skipped, "skipped in the kit"),
            (self.active, "slightly active, so made passive, which understates their loss"),
            (self.lossless, "taken as lossless, as the table gives no Q or ESR"),
            (self.typical, "taken as typical of their size, as the table gives no Q or ESR"),
            (self.misnamed, "the data contradicts the name, and was believed"),
            ([*map(printable, self.unmatched)], "no part's name matches"),
        ):
            if names:
                yield f"{text}: {listed([*dict.fromkeys(names)])}"
