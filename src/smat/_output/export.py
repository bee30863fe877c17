"""Results as files and as scikit-rf networks."""

from __future__ import annotations

import io
import math
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from smat._analytic.result import Design
from smat._base.arrays import Complexes, Reals, finite, positive
from smat._base.errors import SmatError, excerpt
from smat._base.writing import PathLike, as_path, comment, write_all
from smat._circuits.load import resistance_of
from smat._output.spice import to_spice
from smat._output.stored import as_record, dumps
from smat._output.subject import sweep_of, title_of
from smat._search.results import Match, ladder_of
from smat._theory.twoport import TwoPort
from smat._theory.waves import power_wave_s

SPICE_SUFFIXES = (".cir", ".sp", ".spice", ".ckt", ".lib", ".sub", ".net")


def export(
    result: object,
    path: PathLike,
    f: ArrayLike | None = None,
    *,
    z0: float | None = None,
    title: str | None = None,
) -> None:
    """Write a result to a file, whole or not at all.

    Parameters
    ----------
    result : Ladder, Match, Design or TwoPort
    path : str or path
        Its ending picks the format: ``.s2p`` for Touchstone, ``.json``, or for a SPICE subcircuit
        ``.cir``, ``.sp``, ``.spice``, ``.ckt``, ``.lib``, ``.sub`` or ``.net``.
    f, z0
        For Touchstone, as in `to_network`.
    title : str, optional
        Kept in a comment, or in JSON as a string.
    """
    target = as_path(path)
    write_all({target: render(result, target, f, z0, title)})


def check_suffix(path: Path) -> str:
    suffix = path.suffix.lower()
    if suffix not in (".s2p", ".json", *SPICE_SUFFIXES):
        raise SmatError(
            f"cannot tell the format of {excerpt(path.name)}; end it in .s2p, .json or .cir"
        )
    return suffix


def render(
    result: object,
    path: Path,
    f: ArrayLike | None = None,
    z0: float | None = None,
    title: str | None = None,
) -> bytes:
    suffix = check_suffix(path)
    if suffix in SPICE_SUFFIXES:
        return to_spice(result, title=title).encode()
    if suffix == ".json":
        named = {} if title is None else {"title": str(title)}
        return (dumps(as_record(result) | named) + "\n").encode()
    hertz, s, ohms = _sampled(result, f, z0)
    text = io.StringIO()
    # The prefix keeps a title from being read as a keyword, as "! Port Impedance" would be.
    text.write(f"{comment(f'smat: {title_of(result, title)}', '!')}\n")
    text.write(f"! Source on the first port, load on the second.\n# Hz S RI R {ohms!r}\n")
    entries = np.ascontiguousarray(s.transpose(0, 2, 1)).reshape(-1, 4).view(float)
    np.savetxt(text, np.column_stack([hertz, entries]), "%.17g")
    return text.getvalue().encode()


def to_network(result: object, f: ArrayLike | None = None, *, z0: float | None = None) -> Any:
    """Make a scikit-rf ``Network``, with the source on port 1.

    Parameters
    ----------
    result : Ladder, Match, Design or TwoPort
    f : array_like, optional
        Rising frequencies in Hz. For a Match or a Design the default is the load's own, or for a
        circuit model a sweep around the bands.
    z0 : float, optional
        The reference of both ports, in ohms. The default is the source's resistance, or 50.
    """
    import skrf  # slow to import

    hertz, s, ohms = _sampled(result, f, z0)
    return skrf.Network(
        frequency=skrf.Frequency.from_f(hertz, unit="Hz"), s=s, z0=ohms, name="match"
    )


def _sampled(
    result: object, f: ArrayLike | None, z0: float | None
) -> tuple[Reals, Complexes, float]:
    if f is None and not isinstance(result, Match | Design):
        raise SmatError("give f, the frequencies in Hz at which to evaluate the S-parameters")
    hertz = sweep_of(result) if f is None else np.atleast_1d(finite(f, "f"))  # type: ignore[arg-type]
    if hertz.ndim != 1 or not len(hertz) or hertz[0] < 0 or (np.diff(hertz) <= 0).any():
        raise SmatError("f must be a list of rising frequencies, none of them negative")
    network = result.network if isinstance(result, Design) else result
    if isinstance(network, TwoPort):
        s = network.freqresp(math.tau * hertz)
        if z0 is None:
            return hertz, s, network.z0
        ohms = positive(z0, "z0")
        return hertz, power_wave_s(s, ohms, ohms, network.z0), ohms
    own = resistance_of(result.source) if isinstance(result, Match) else None
    ohms = (own or 50.0) if z0 is None else positive(z0, "z0")
    return hertz, ladder_of(result).s(hertz, ohms), ohms
