"""Writes S-parameters as a Touchstone file."""

from __future__ import annotations

import io
from collections.abc import Sequence

import numpy as np

from smat._base.arrays import Reals
from smat._base.writing import comment
from smat._results.evaluation import Scattering

_ENTRIES_PER_LINE = 4


def touchstone(f: Reals, scattering: Scattering, title: str, remarks: Sequence[str]) -> bytes:
    """Return a Touchstone file of S at `f` in Hz, with the title and remarks as comments."""
    s, ohms = scattering
    ports = s.shape[1]
    text = io.StringIO()
    # The prefix keeps a title from being read as a keyword, as "! Port Impedance" would be.
    text.write(f"{comment(f'smat: {title}', '!')}\n")
    for remark in remarks:
        text.write(f"{comment(remark, '!')}\n")
    text.write(f"# Hz S RI R {ohms!r}\n")
    if ports <= 2:  # The format puts these matrices on one line, column by column.
        s = s.transpose(0, 2, 1)
        line_lengths = [ports**2]
    else:  # Larger matrices go row by row, and each row starts a new line.
        starts = range(0, ports, _ENTRIES_PER_LINE)
        line_lengths = [min(_ENTRIES_PER_LINE, ports - start) for start in starts] * ports
    entries = np.ascontiguousarray(s).reshape(len(s), -1).view(float)
    layout = "%.17g" + "\n".join(" %.17g %.17g" * length for length in line_lengths)
    np.savetxt(text, np.column_stack([f, entries]), layout)
    return text.getvalue().encode()
