"""Converts the middle of a long table in bulk, once its ends have shown the layout."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from smat._base.arrays import Reals
from smat._reading.files.decoding import plain_block

_END = 20_000  # characters at each end that are examined cell by cell
_BATCH = 500_000  # characters converted at once


class Cut(NamedTuple):
    """Locates the middle of a table: its offsets in the text, the lines before it, and its own."""

    start: int
    stop: int
    lines_before: int
    lines: int


def cut_of(text: str) -> Cut | None:
    """Locate the whole lines between a text's two ends, or return None if the text is short."""
    start = text.find("\n", _END) + 1
    stop = text.rfind("\n", 0, max(0, len(text) - _END)) + 1
    if not 0 < start < stop - _END:
        return None
    return Cut(start, stop, text.count("\n", 0, start), text.count("\n", start, stop))


def plain_rows(text: str, cut: Cut, delimiter: str | None, width: int) -> Reals | None:
    """Convert the middle of a table into an array of shape (lines, width).

    The result is None unless each line holds nothing but `width` finite numbers.
    """
    rows = np.empty((cut.lines, width))
    start, done = cut.start, 0
    while start < cut.stop:
        end = text.find("\n", min(start + _BATCH, cut.stop - 1))
        lines = text[start:end].split("\n")
        if not lines[0].strip():  # NumPy would warn of a batch with no data.
            return None
        values = plain_block(lines, delimiter)
        if values is None or values.shape[1] != width:
            return None
        rows[done : done + len(lines)] = values
        start, done = end + 1, done + len(lines)
    return rows
