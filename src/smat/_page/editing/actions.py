"""The actions on the ladder's parts."""

from __future__ import annotations

from smat._page.editing.edited_match import EditedMatch
from smat._page.editing.sliders import new_part, slider_named
from smat._page.state.workbench import Workbench


class Editor:
    """A caller holds the workbench's lock through each action. Places count from 0."""

    def __init__(self, workbench: Workbench) -> None:
        self._workbench = workbench
        self._show = workbench.show_edited

    @property
    def _design(self) -> EditedMatch:
        return self._workbench.snapshot.design

    def turn(self, slider: str, position: int, gesture: str) -> None:
        """All the turns of one `gesture`, such as a drag, are one step to undo."""
        any_value = self._workbench.snapshot.settings.any_value
        self._show(slider_named(self._design, slider).at_position(position, any_value), gesture)

    def type_value(self, slider: str, text: str) -> None:
        self._show(slider_named(self._design, slider).at_text(text))

    def put(self, place: int, kind: str) -> None:
        design = self._design
        connection = design.in_states(place)[0].connection
        self._show(design.with_fitted_part(place, new_part(design, kind, connection, place)))

    def add(self, place: int, connection: str, kind: str) -> None:
        design = self._design
        self._show(design.with_part_before(place, new_part(design, kind, connection)))

    def remove(self, place: int) -> None:
        self._show(self._design.without(place))

    def lock_place(self, place: int, locked: bool) -> None:
        self._show(self._design.with_lock(place, locked))

    def choose(self, rival: int) -> None:
        self._show(self._design.with_rival(rival))
