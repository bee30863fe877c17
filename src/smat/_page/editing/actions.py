"""Holds the actions that edit the ladder's parts."""

from __future__ import annotations

from smat._page.editing.edited_match import EditedMatch
from smat._page.editing.sliders import new_part, slider_named
from smat._page.state.workbench import Workbench


class Editor:
    """The edits that the page's scripts can make to the ladder.

    A caller holds the workbench's lock through each action. Places count from 0.
    """

    def __init__(self, workbench: Workbench) -> None:
        self._workbench = workbench
        self._show = workbench.show_edited

    @property
    def _edited(self) -> EditedMatch:
        return self._workbench.snapshot.edited

    def turn(self, slider: str, position: int, gesture: str) -> None:
        """Move a slider. All the moves of one `gesture`, such as a drag, are one step to undo."""
        any_value = self._workbench.snapshot.settings.any_value
        self._show(slider_named(self._edited, slider).at_position(position, any_value), gesture)

    def type_value(self, slider: str, text: str) -> None:
        self._show(slider_named(self._edited, slider).at_text(text))

    def put(self, place: int, kind: str) -> None:
        """Put a new "L" or "C" in a place, instead of what it holds."""
        edited = self._edited
        connection = edited.in_states(place)[0].connection
        self._show(edited.with_fitted_part(place, new_part(edited, kind, connection, place)))

    def add(self, place: int, connection: str, kind: str) -> None:
        """Insert a new "L" or "C" before a place."""
        edited = self._edited
        self._show(edited.with_part_before(place, new_part(edited, kind, connection)))

    def remove(self, place: int) -> None:
        self._show(self._edited.without(place))

    def lock_place(self, place: int, locked: bool) -> None:
        self._show(self._edited.with_lock(place, locked))

    def choose(self, rival: int) -> None:
        """Show the ladder whose index in `EditedMatch.competitors` is `rival`."""
        self._show(self._edited.with_competitor(rival))
