"""Checks which way a sweep turns on the Smith chart.

A passive load turns clockwise as the frequency rises, except over short stretches.
"""

from __future__ import annotations

import math

import numpy as np

from smat._base.arrays import Complexes

ANTICLOCKWISE = (
    "the sweep turns anticlockwise on the Smith chart, which no passive load does for long. A "
    "port extension was probably left on, or too much delay removed; a negative --delay undoes it"
)
_FEWEST_POINTS = 8
_MOST_CORNERS = 256  # about how many corners of a long sweep are examined
_ABOVE_NOISE = 0.04  # The mean chord must be this long to stand above the noise.
_LONGEST = 0.6  # Longer chords may skip a whole loop.
_SHARPEST = math.pi / 2  # A sweep with sharper corners is too coarse to tell.
_LEAST_TURN = math.pi / 3  # the least total anticlockwise turn that earns a note
_MOSTLY = 0.65  # the share of the trace's length that must turn one way


def rotation_notes(gamma: Complexes) -> tuple[str, ...]:
    """Return a note if these reflections, by rising frequency, turn anticlockwise, or else none."""
    return (ANTICLOCKWISE,) if _turns_anticlockwise(gamma) else ()


def _turns_anticlockwise(gamma: Complexes) -> bool:
    """Return whether most of the trace bends anticlockwise.

    The bends are measured between chords, which are lengthened until they stand above the noise.
    """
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
        stride *= 2  # The chords so far were noise.
    return False
