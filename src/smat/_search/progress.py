"""Tells the caller how far a search has come."""

from __future__ import annotations

from collections.abc import Callable


class Progress:
    """Calls `report` with the present stage at every `tick`."""

    def __init__(self, report: Callable[[str], None] | None, parts: int) -> None:
        self._report = report
        self._parts = parts
        self._stage = ""

    def begin(self, stage: str) -> None:
        self._stage = stage

    def begin_size(self, action: str, count: int) -> None:
        self.begin(f"{action} ladders of size {count} of {max(count, self._parts)}")

    def tick(self) -> None:
        if self._report:
            self._report(self._stage)
