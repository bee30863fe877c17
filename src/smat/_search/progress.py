"""A search tells its caller how far it has come through a `Progress`."""

from __future__ import annotations

from collections.abc import Callable


class Progress:
    """Every `tick` calls `report`, if that is given, with the search's present activity.

    `parts` is the largest size of ladder, for the messages.
    """

    def __init__(self, report: Callable[[str], None] | None, parts: int) -> None:
        self._report = report
        self._parts = parts
        self._activity = ""

    def begin(self, activity: str) -> None:
        """Set the message that later ticks will report."""
        self._activity = activity

    def begin_size(self, action: str, count: int) -> None:
        """Set the message to say that `action` has reached ladders of `count` parts."""
        self.begin(f"{action} ladders of size {count} of {max(count, self._parts)}")

    def tick(self) -> None:
        """Report the present activity. The caller's function may raise, to stop the search."""
        if self._report:
            self._report(self._activity)
