"""Models lines as tracks on a board, with scikit-rf's model of microstrip."""

from __future__ import annotations

import math
import re
import warnings
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from smat._base.arrays import Complexes, Reals
from smat._base.errors import SmatError, excerpt
from smat._base.units import NUMBER, engineering, normalized, scaled_number
from smat._circuits.parts.models import LIGHT, Line

_METRES = {"m": 1, "cm": 1e-2, "mm": 1e-3, "um": 1e-6, "μm": 1e-6, "mil": 25.4e-6, "in": 25.4e-3}
_KEYS = {"er": "er", "dk": "er", "h": "h", "t": "t", "tand": "tand", "df": "tand"}
# Hammerstad and Jensen's formulas hold between these ratios of width to height.
_NARROWEST, _WIDEST = 0.01, 100.0
# Kirschning and Jansen's dispersion holds up to this height, in free-space wavelengths.
_THICKEST = 0.13


@dataclass(frozen=True)
class Substrate:
    """A board's relative permittivity, height, copper thickness and loss tangent.

    The height `h` and the thickness `t` are in metres.
    """

    er: float
    h: float
    t: float = 35e-6
    tand: float = 0.0

    def __post_init__(self) -> None:
        for sound, fault in (
            (1 < self.er <= 128, "er must be above 1 and at most 128"),
            (1e-6 <= self.h <= 0.1, "h must be from 1 µm to 100 mm"),
            (0 < self.t < self.h, "the copper's thickness t must be positive and less than h"),
            (0 <= self.tand < 0.2, "tand must be from 0 to 0.2"),
        ):
            if not sound:
                raise SmatError(f"this substrate is impossible: {fault}")

    def __str__(self) -> str:
        h, t = engineering(self.h, "m"), engineering(self.t, "m")
        return f"er={self.er:g}, h={h}, t={t}, tand={self.tand:g}"

    def line(self, width: float, f: Reals) -> Complexes:
        """Return a track's impedance in ohms and propagation per metre, of shape (2, points)."""
        from skrf import Frequency  # slow to import
        from skrf.media import MLine

        hertz, back = np.unique(np.maximum(f, 1.0), return_inverse=True)
        with warnings.catch_warnings():
            # Far below the band, scikit-rf warns that the copper is thinner than the skin depth.
            warnings.simplefilter("ignore")
            medium = MLine(
                Frequency.from_f(hertz, unit="Hz"),
                w=width,
                h=self.h,
                t=self.t,
                ep_r=self.er,
                tand=self.tand,
            )
            # The model's loss is all in the propagation, so a complex impedance would be active.
            return np.array([medium.z0_characteristic.real, medium.gamma])[:, back]

    def _ohms(self, width: float, f: float) -> float:
        return self.line(width, np.array([f]))[0, 0].real

    def check(self, impedances: tuple[float, float], f: float) -> None:
        """Raise unless tracks over this range of impedances can be modelled at `f` in Hz."""
        if self.h * f / LIGHT > _THICKEST:
            raise SmatError(
                f"this substrate is too thick for microstrip at {engineering(f, 'Hz')}: h must be "
                f"below {engineering(_THICKEST * LIGHT / f, 'm', 3)}"
            )
        most = self._ohms(_NARROWEST * self.h, f)
        least = self._ohms(_WIDEST * self.h, f)
        if impedances[0] < least or impedances[1] > most:
            raise SmatError(
                f"this substrate makes lines of {least:.3g} to {most:.3g} Ω only; "
                "narrow --line-impedance"
            )

    def track(self, ohms: float, seconds: float, f: float) -> Microstrip:
        """Return the track that has this impedance and delay at `f` in Hz."""
        width = _width_for(self, ohms, f)
        radians_per_metre = self.line(width, np.array([f]))[1, 0].imag
        length = math.tau * f * seconds / radians_per_metre
        return Microstrip(name="", width=width, length=float(length), substrate=self)


@lru_cache(maxsize=64)  # Many of a search's lines have the same impedance, at one of its bounds.
def _width_for(substrate: Substrate, ohms: float, f: float) -> float:
    """Return the width, in metres, of the track that has this impedance at `f` in Hz."""
    from scipy.optimize import brentq  # slow to import

    def miss(log_width: float) -> float:
        return math.log(substrate._ohms(math.exp(log_width), f) / ohms)

    low = math.log(_NARROWEST * substrate.h / 2)
    high = math.log(_WIDEST * substrate.h * 2)
    return math.exp(brentq(miss, low, high, xtol=1e-7))


@dataclass(frozen=True, kw_only=True)
class Microstrip(Line):
    """A track on a substrate, with its width and its length in metres."""

    width: float
    substrate: Substrate

    @property
    def size(self) -> str:
        return f"{1e3 * self.width:.3f} mm wide, {1e3 * self.length:.3f} mm long"

    def line(self, f: Reals) -> Complexes:
        return self.substrate.line(self.width, f) * [[1], [self.length]]


def parse_substrate(text: str) -> Substrate:
    """Return the substrate given by text such as ``er=3.66, h=0.508mm, t=35um, tand=0.004``."""
    values: dict[str, float] = {}
    for item in filter(None, re.split(r"[;,](?![0-9])\s*", normalized(str(text)).lower())):
        found = re.fullmatch(rf"\s*(\w+)\s*=\s*(-?)({NUMBER})\s*([^\W0-9]*)\s*", item)
        key = _KEYS.get(found[1]) if found else None
        if not found or not key or key in values:
            raise SmatError(
                f"cannot read {excerpt(item)} in the substrate; "
                'write it like "er=3.66, h=0.508mm, t=35um, tand=0.004"'
            )
        minus, digits, unit = found.group(2, 3, 4)
        is_length = key in ("h", "t")
        if is_length and unit not in _METRES:
            raise SmatError(f"the substrate's {key} needs a unit: mm, um or mil")
        if not is_length and unit:
            raise SmatError(f"the substrate's {key} takes no unit")
        size = scaled_number(digits) * _METRES.get(unit, 1)
        values[key] = -size if minus else size
    if not {"er", "h"} <= values.keys():
        raise SmatError('a substrate needs er and h, as in "er=3.66, h=0.508mm"')
    return Substrate(**values)
