"""The parts that ladders are made of."""

from __future__ import annotations

from dataclasses import dataclass

from smat._base.arrays import one_of, positive
from smat._base.errors import SmatError
from smat._base.units import engineering

RESONANT = ("L||C", "L+C")
KINDS = ("L", "C", "R", *RESONANT, "transformer", "brune")
_UNITS = {"C": "F", "R": "Ω"}


@dataclass(frozen=True, repr=False)
class Part:
    """One arm of a ladder.

    Parameters
    ----------
    kind : str
        ``"L"``, ``"C"`` or ``"R"``. ``"L||C"`` or ``"L+C"``: a resonant arm.
        ``"transformer"``: an ideal one. ``"brune"``: two perfectly coupled coils in the line,
        whose common end goes to ground through a capacitor.
    connection : {"series", "shunt"}
        A transformer and a Brune section are ``"series"``.
    value : float
        Henries, farads or ohms. For a resonant arm, the inductance; for a Brune section, that of
        the coil nearer the source. For a transformer, the turns ratio, source side to load side.
    capacitance : float, optional
        Farads, for a resonant arm or a Brune section.
    ratio : float, optional
        The turns ratio of a Brune section's coils, source side to load side.
    """

    __module__ = "smat"
    kind: str
    connection: str
    value: float
    capacitance: float | None = None
    ratio: float | None = None

    def __post_init__(self) -> None:
        one_of(self.kind, "a part's kind", KINDS)
        in_line = self.kind in ("transformer", "brune")
        one_of(
            self.connection, f"the connection of {self.kind}", ("series", "shunt")[: 2 - in_line]
        )
        wanted = {
            "value": True,
            "capacitance": self.kind in (*RESONANT, "brune"),
            "ratio": self.kind == "brune",
        }
        for name, needed in wanted.items():
            number = getattr(self, name)
            if needed != (number is not None):
                raise SmatError(f"{self.kind} {'needs a' if needed else 'takes no'} {name}")
            if needed:
                object.__setattr__(self, name, positive(number, f"the {name} of {self.kind}"))

    def __str__(self) -> str:
        return f"{name_of(self)} {' '.join(labels(self))}"

    def __repr__(self) -> str:
        given = (value for value in vars(self).values() if value is not None)
        return f"Part({', '.join(map(repr, given))})"


def name_of(part: Part) -> str:
    """As in a topology: "series L", "shunt L+C", "transformer"."""
    if part.kind in ("transformer", "brune"):
        return part.kind
    return f"{part.connection} {part.kind}"


def values_of(part: Part) -> list[float]:
    return [part.value] if part.capacitance is None else [part.value, part.capacitance]


def labels(part: Part, digits: int = 5) -> list[str]:
    """Its values, with units."""
    if part.kind == "transformer":
        return [_turns(part.value, digits)]
    texts = [engineering(part.value, _UNITS.get(part.kind, "H"), digits)]
    if part.capacitance is not None:
        texts.append(engineering(part.capacitance, "F", digits))
    return texts if part.ratio is None else [*texts, _turns(part.ratio, digits)]


def _turns(ratio: float, digits: int) -> str:
    return f"{ratio:.{digits}g}:1" if ratio >= 1 else f"1:{1 / ratio:.{digits}g}"
