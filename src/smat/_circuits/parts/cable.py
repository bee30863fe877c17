"""Models cables as a data sheet gives them: ``cable 1.5m vf 0.66 loss 0.35dB/m@1GHz``."""

from __future__ import annotations

import dataclasses
import math
import re
from dataclasses import dataclass

import numpy as np

from smat._base.arrays import Complexes, Reals, positive, real
from smat._base.errors import SmatError, excerpt
from smat._base.units import NUMBER, engineering, parse_frequency, scaled_number
from smat._circuits.ladders.board_lines import NEPERS_PER_DB
from smat._circuits.parts.models import LIGHT, Line
from smat._circuits.parts.part import (
    Part,
    kind_of,
    values_of,
)

_METRES = {"m": 1.0, "cm": 0.01, "mm": 0.001, "ft": 0.3048, "in": 0.0254}
_LENGTH_UNIT = r"(mm|cm|m|ft|in)\b"
# Each is taken out of the text in turn, so the loss's own length goes before the cable's.
_TERMS = {
    "loss": rf"(?:loss ?=? ?)?({NUMBER}) ?dB(?: ?/ ?({NUMBER})? ?{_LENGTH_UNIT})?"
    rf"(?: ?(?:@|at ) ?({NUMBER} ?[kMG]?Hz))?",
    "vf": rf"vf ?=? ?({NUMBER}) ?(%?)",
    "ohms": rf"({NUMBER}) ?(?:ohms?|Ω)",
    "length": rf"({NUMBER}) ?{_LENGTH_UNIT}",
}
_SLOWEST = 0.01  # the least velocity factor
_MOST_DB = 100


@dataclass(frozen=True, kw_only=True)
class Cable(Line):
    """A cable with a real characteristic impedance, a velocity factor and a loss.

    `loss_db` is the loss of its whole length at `hertz`, and grows as the root of the frequency.
    With no `hertz`, the loss is the same at all frequencies.
    """

    ohms: float
    velocity_factor: float
    loss_db: float = 0.0
    hertz: float | None = None

    def __post_init__(self) -> None:
        checked_velocity_factor(self.velocity_factor)
        positive(self.ohms, "a cable's impedance")
        positive(self.length, "a cable's length")
        if self.loss_db > _MOST_DB:
            raise SmatError(f"a cable that loses {self.loss_db:.4g} dB hides its load")

    @property
    def delay(self) -> float:
        return self.length / (self.velocity_factor * LIGHT)

    def line(self, f: Reals) -> Complexes:
        decibels = self.loss_db * (np.sqrt(f / self.hertz) if self.hertz else 1)
        propagation = NEPERS_PER_DB * decibels + 1j * math.tau * f * self.delay
        return np.array([np.full_like(propagation, self.ohms), propagation])

    @property
    def as_typed(self) -> str:
        """Return the text that gives this cable in a footprint."""
        text = f"cable {self.length:.12g}m vf {self.velocity_factor:.12g} {self.ohms:.12g}ohm"
        if self.loss_db:
            text += f" loss {self.loss_db:.12g}dB"
        return f"{text}@{self.hertz / 1e6:.12g}MHz" if self.hertz and self.loss_db else text

    @property
    def size(self) -> str:
        length = f"{self.length:.4g} m" if self.length >= 1 else engineering(self.length, "m")
        return f"{length} long at a velocity factor of {self.velocity_factor:g}"


def checked_velocity_factor(given: object) -> float:
    factor = real(given, "the velocity factor")
    if not _SLOWEST <= factor <= 1:
        raise SmatError(f"a velocity factor is from {_SLOWEST} to 1, such as 0.66, not {factor:g}")
    return factor


def cut_to_length(part: Part, velocity_factor: float) -> Part:
    """Return an ideal line or stub as a length of lossless cable, and any other part unchanged."""
    if not kind_of(part).is_line or part.models:
        return part
    _, delay = values_of(part)
    length = delay * velocity_factor * LIGHT
    cable = Cable(name="", ohms=part.value, length=length, velocity_factor=velocity_factor)
    return dataclasses.replace(part, models=(cable,))


def parse_cable(text: str) -> Part:
    """Return the cable described by the text after the word "cable".

    The terms may come in any order. By default the cable is of 50 Ω and lossless.
    """
    found: dict[str, re.Match[str]] = {}
    rest = text
    for name, pattern in _TERMS.items():
        if term := re.search(rf"(?<!\S){pattern}", rest, re.IGNORECASE):
            found[name] = term
            rest = rest.replace(term[0], " ", 1)
    if rest.strip() or not {"length", "vf"} <= found.keys():
        raise SmatError(
            f"cannot read the cable {excerpt(text)}. It needs a length and a velocity factor, as "
            'in "cable 1.5m vf 0.66", and may add "loss 0.35dB/m@1GHz" and "75ohm"'
        )
    length = _metres(*found["length"].groups())
    decibels, per, unit, at = found["loss"].groups() if "loss" in found else ("0", "", "", "")
    share = length / _metres(per or "1", unit) if unit else 1.0
    digits, percent = found["vf"].groups()
    cable = Cable(
        name="",
        length=float(f"{length:.12g}"),  # Rounding lets `as_typed` give exactly this cable.
        ohms=scaled_number(found["ohms"][1]) if "ohms" in found else 50.0,
        velocity_factor=scaled_number(digits, -2 if percent else 0),
        loss_db=float(f"{scaled_number(decibels) * share:.12g}"),
        hertz=positive(parse_frequency(at), "the frequency of a cable's loss") if at else None,
    )
    return Part("line", "series", cable.ohms, delay=cable.delay, models=(cable,))


def _metres(digits: str, unit: str) -> float:
    return positive(scaled_number(digits), "a cable's length") * _METRES[unit.lower()]
