"""Lets a result show itself. It has the one import that points up the layers."""

from types import ModuleType


def _output() -> ModuleType:
    from smat._output import display

    return display


class Displayable:
    """A result with this base prints as its report, and shows its picture too in Jupyter."""

    def __str__(self) -> str:
        return _output().text(self)

    def _repr_html_(self) -> str:
        return _output().html(self)
