"""Reads what counts as good enough: a worst gain, or a worst reflection at the source."""

from __future__ import annotations

import re
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from smat._base.arrays import Reals, real
from smat._base.errors import SmatError, excerpt
from smat._base.units import NUMBER, normalized, scaled_number

_ROUNDING = 1e-12  # A figure may miss its target by this share.
_MOST_DB = 1000  # A typed gain is capped at this many dB, so that its ratio cannot overflow.


class Target(NamedTuple):
    """Holds the worst gain to reach, or the greatest |ρ| to allow at the source.

    If there is a `reflection`, that decides, and `gain` is what it would mean without loss.
    """

    gain: float
    reflection: float | None = None

    def met(self, gain: Reals | float, reflection: Reals | float | None) -> NDArray[np.bool_]:
        """Return whether each worst `gain`, or each worst `reflection`, meets the target."""
        if self.reflection is None:
            return np.asarray(gain) >= self.gain * (1 - _ROUNDING)
        return np.asarray(reflection) <= self.reflection * (1 + _ROUNDING)

    def __str__(self) -> str:
        if self.reflection is None:
            return f"a worst gain of {self.gain:.4g}"
        return f"a worst VSWR of {(1 + self.reflection) / (1 - self.reflection):.4g}"


def as_target(target: float | str, most: float = 1.0) -> Target:
    """Return the target for a gain of at most `most`, or for text.

    The text is like 0.9, 90%, -0.5dB, vswr2, 2:1 or rl10dB.
    """
    if isinstance(target, str):
        text = "".join(normalized(target).lower().split())
        reflection = _typed_reflection(text)
        if reflection is not None:
            return Target(1 - reflection**2, reflection)
        target = _typed_gain(text, target, most)
    gain = real(target, "the target")
    if not 0 <= gain <= most:
        raise SmatError(f"the target is a gain from 0 to {most:g}, not {gain:g}")
    return Target(gain)


def _typed_reflection(text: str) -> float | None:
    """Return |ρ| for text such as vswr2, 2:1 or rl10dB, or None if it is no reflection.

    The text must be in lower case, without spaces.
    """
    if found := re.fullmatch(rf"(?:v?swr[=:<]?({NUMBER})(?::1)?|({NUMBER}):1)", text):
        ratio = scaled_number(found[1] or found[2])
        if ratio < 1:
            raise SmatError("the target's VSWR cannot be below 1")
        size = (ratio - 1) / (ratio + 1)
    elif found := re.fullmatch(rf"(?:rl|s11)[=:<>]?[-+]?({NUMBER})(?:db)?", text):
        size = 10 ** (-scaled_number(found[1]) / 20)
    else:
        return None
    if size >= 1:
        raise SmatError("the target's return loss must be above 0 dB")
    return size


def _typed_gain(text: str, typed: str, most: float) -> float:
    """Return the power ratio for text such as 0.9, 90% or -0.5db.

    `text` is in lower case without spaces, and `typed` is the original, for a message. Positive dB
    are refused if `most`, the greatest possible gain, is 1.
    """
    found = re.fullmatch(rf"([-+]?)({NUMBER})(db|%|)", text)
    if not found:
        raise SmatError(
            f"the target cannot be {excerpt(typed.strip())}; write 0.9, -0.5dB, vswr2 or rl10dB"
        )
    sign, digits, unit = found.groups()
    number = -scaled_number(digits) if sign == "-" else scaled_number(digits)
    if unit != "db":
        return number / 100 if unit == "%" else number
    if number > 0 and most == 1:
        raise SmatError(
            "the target is a gain, so in dB it is negative, such as -0.5dB; "
            "for a return loss, write rl10dB"
        )
    return 10 ** (min(number, _MOST_DB) / 10)
