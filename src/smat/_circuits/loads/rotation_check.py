"""Which way a sweep turns on the Smith chart. A passive load turns clockwise, but for moments."""

from __future__ import annotations

import math

import numpy as np

from smat._base.arrays import Complexes

ANTICLOCKWISE = (
    "the sweep turns anticlockwise on the Smith chart, which no passive load does for long. A "
    "port extension was probably left on, or too much delay removed; a negative --delay undoes it"
)
_FEWEST_POINTS = 8
_MOST_CORNERS = 256  # that are looked at, in a long sweep
_ABOVE_NOISE = 0.04  # the typical chord must be this long
_LONGEST = 0.6  # longer ones may skip a whole loop
_SHARPEST = math.pi / 2  # a sweep with sharper corners is too coarse to tell
_LEAST_TURN = math.pi / 3  # in all
_MOSTLY = 0.65  # of its length


def rotation_notes(gamma: Complexes) -> tuple[str, ...]:
    """For reflections by rising frequency."""
    return (ANTICLOCKWISE,) if _turns_anticlockwise(gamma) else ()


def _turns_anticlockwise(gamma: Complexes) -> bool:
    stride = 1
    while len(gamma) > stride * (_FEWEST_POINTS - 1):
        spacing = max(stride, len(gamma) // _MOST_CORNERS)
        middles = np.arange(stride, len(gamma) - stride, spacing)
        before = gamma[middles] - gamma[middles - stride]
        after = gamma[middles + stride] - gamma[middles]
        lengths = np.minimum(np.abs(before), np.abs(after))
        if lengths.mean() > _ABOVE_NOISE:
            turns = np.angle(after * before.conj())
            is_smooth = np.abs(turns) < _SHARPEST
            if lengths[is_smooth & (turns > 0)].sum() > _MOSTLY * lengths.sum():
                return bool(turns[is_smooth].sum() * spacing / stride > _LEAST_TURN)
            is_clockwise = lengths[is_smooth & (turns < 0)].sum() > _MOSTLY * lengths.sum()
            if is_clockwise or lengths.mean() > _LONGEST:
                return False
        stride *= 2  # the chords so far were noise
    return False
