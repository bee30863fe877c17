"""The parts of a kit as they are gathered, and what is to be said of them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from smat._circuits.part import Part

_NAMED_IN_A_NOTE = 12


def listed(names: Sequence[str]) -> str:
    more = len(names) - _NAMED_IN_A_NOTE
    return "; ".join(names[:_NAMED_IN_A_NOTE]) + (f"; and {more} more" if more > 0 else "")


class Collection:
    """Beside the `parts`, the names of those that need each note."""

    def __init__(self) -> None:
        self.parts: list[Part] = []
        self.skipped: list[str] = []
        self.active: list[str] = []
        self.lossless: list[str] = []

    def notes(self) -> Iterator[str]:
        for names, text in (
            (self.skipped, "skipped in the kit"),
            (self.active, "slightly active, so made passive, which understates their loss"),
            (self.lossless, "taken as lossless, as the table gives no Q or ESR"),
        ):
            if names:
                yield f"{text}: {listed(names)}"
