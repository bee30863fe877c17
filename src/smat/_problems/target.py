"""What counts as good enough: a worst gain, or a worst reflection at the source."""

from __future__ import annotations

import re
from typing import Any, NamedTuple

from smat._base.arrays import real
from smat._base.errors import SmatError, excerpt
from smat._base.units import NUMBER, normalized, scaled_number

_ROUNDING = 1e-12


class Target(NamedTuple):
    """With a `reflection`, that decides, and `gain` is what it means without loss."""

    gain: float
    reflection: float | None = None
    in_decibels: bool = False

    def met(self, gain: Any, reflection: Any) -> Any:
        if self.reflection is None:
            return gain >= self.gain * (1 - _ROUNDING)
        return reflection <= self.reflection * (1 + _ROUNDING)

    def __str__(self) -> str:
        if self.reflection is None:
            return f"a worst gain of {self.gain:.4g}"
        return f"a worst VSWR of {(1 + self.reflection) / (1 - self.reflection):.4g}"


def as_target(target: Any, most: float = 1.0) -> Target:
    """From a gain, or from text: 0.9, 90%, -0.5dB, vswr2, 2:1 or rl10dB."""
    if isinstance(target, Target):
        return target
    unit = ""
    if isinstance(target, str):
        text = "".join(normalized(target).lower().split())
        if found := re.fullmatch(rf"(?:v?swr[=:<]?({NUMBER})(?::1)?|({NUMBER}):1)", text):
            if (ratio := scaled_number(found[1] or found[2])) < 1:
                raise SmatError("the target's VSWR cannot be below 1")
            return _reflecting((ratio - 1) / (ratio + 1))
        if found := re.fullmatch(rf"(?:rl|s11)[=:<>]?[-+]?({NUMBER})(?:db)?", text):
            return _reflecting(10 ** (-scaled_number(found[1]) / 20))
        if not (found := re.fullmatch(rf"([-+]?)({NUMBER})(db|%|)", text)):
            raise SmatError(
                f"the target cannot be {excerpt(target.strip())}; write 0.9, "
                "-0.5dB, vswr2 or rl10dB"
            )
        target, unit = scaled_number(found[2]) * (-1 if found[1] == "-" else 1), found[3]
        if unit == "db" and target > 0 and most == 1:
            raise SmatError(
                "the target is a gain, so in dB it is negative, such as -0.5dB; "
                "for a return loss, write rl10dB"
            )
        target = 10 ** (min(target, 1000) / 10) if unit == "db" else target / (100 if unit else 1)
    if not 0 <= (gain := real(target, "the target")) <= most:
        raise SmatError(f"the target is a gain from 0 to {most:g}, not {gain:g}")
    return Target(gain, None, unit == "db")


def _reflecting(size: float) -> Target:
    if size >= 1:
        raise SmatError("the target's return loss must be above 0 dB")
    return Target(1 - size**2, size)


def as_tolerance(tolerance: Any) -> float:
    if isinstance(tolerance, str):
        text = re.sub(r"^(±|\+/?-)", "", normalized(tolerance))
        if not (found := re.fullmatch(rf"({NUMBER})\s*(%?)", text)):
            raise SmatError(f"the tolerance cannot be {excerpt(tolerance.strip())}")
        tolerance = scaled_number(found[1]) / (100 if found[2] else 1)
    if not 0 <= (fraction := real(tolerance, "the tolerance")) < 1:
        raise SmatError(f"the tolerance is a fraction below 1, such as 0.05, not {fraction:g}")
    return fraction
