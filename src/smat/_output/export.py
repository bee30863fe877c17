"""Results as files and as scikit-rf networks."""

from __future__ import annotations

import io
import math
import re
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from smat._analytic.result import Design
from smat._base.arrays import Complexes, Reals, finite, positive
from smat._base.errors import SmatError, excerpt
from smat._base.writing import PathLike, as_path, comment, write_all
from smat._circuits.load import resistance_of
from smat._output.bill import bill_of_materials
from smat._output.spice import to_spice
from smat._output.stored import as_record, dumps
from smat._output.subject import sweep_of, title_of
from smat._reading.sweep import SAMPLE_OHMS, Sweep, scattering_matrices
from smat._search.device_result import DeviceMatch, device_findings
from smat._search.fit import Fit
from smat._search.results import Match
from smat._search.tolerance import ladder_of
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
    name: str | None = None,
    plain: bool = False,
) -> None:
    """Write a result to a file, whole or not at all.

    Parameters
    ----------
    result : Ladder, TwoPort, or the result of a match, a design or a fit
    path : str or path
        Its ending picks the format: ``.json``; ``.csv`` for a bill of materials; ``.s2p`` for
        Touchstone, or ``.sNp`` for a matched device of N ports; or for a SPICE subcircuit
        ``.cir``, ``.sp``, ``.spice``, ``.ckt``, ``.lib``, ``.sub`` or ``.net``.
    f, z0
        For Touchstone, as in `to_network`.
    title : str, optional
        Kept in a comment, or in JSON as a string.
    name, plain
        For SPICE, as in `to_spice`.
    """
    target = as_path(path)
    write_all({target: render(result, target, f, z0, title, name, plain)})


def check_suffix(path: Path) -> str:
    suffix = path.suffix.lower()
    if suffix not in (".json", ".csv", *SPICE_SUFFIXES) and not re.fullmatch(r"\.s[1-8]p", suffix):
        raise SmatError(
            f"cannot tell the format of {excerpt(path.name)}; end it in .s2p, .json, .csv or .cir"
        )
    return suffix


def render(
    result: object,
    path: Path,
    f: ArrayLike | None = None,
    z0: float | None = None,
    title: str | None = None,
    name: str | None = None,
    plain: bool = False,
) -> bytes:
    suffix = check_suffix(path)
    if suffix in SPICE_SUFFIXES:
        return to_spice(
            result, name="match" if name is None else name, title=title, plain=plain
        ).encode()
    if name is not None or plain:
        raise SmatError("name and plain apply to a SPICE file")
    if suffix == ".csv":
        return bill_of_materials(result)
    if suffix == ".json":
        named = {} if title is None else {"title": str(title)}
        return (dumps(as_record(result) | named) + "\n").encode()
    hertz, s, ohms = _sampled(result, f, z0)
    if suffix != f".s{(ports := s.shape[1])}p":
        raise SmatError(
            f"this result has {ports} port{'s' * (ports > 1)}, so its file ends in .s{ports}p"
        )
    text = io.StringIO()
    # The prefix keeps a title from being read as a keyword, as "! Port Impedance" would be.
    text.write(f"{comment(f'smat: {title_of(result, title)}', '!')}\n")
    if isinstance(result, DeviceMatch):
        text.write("! The device with its matching networks.\n")
    elif ports == 2:
        text.write("! Source on the first port, load on the second.\n")
    text.write(f"# Hz S RI R {ohms!r}\n")
    # A two-port is one line, by columns. A larger matrix goes by rows, four entries to a line.
    entries = (
        np.ascontiguousarray(s.transpose(0, 2, 1) if ports == 2 else s)
        .reshape(len(s), -1)
        .view(float)
    )
    lines = [ports**2] if ports <= 2 else [min(4, ports - at) for at in range(0, ports, 4)] * ports
    layout = "%.17g" + "\n".join(" %.17g %.17g" * count for count in lines)
    np.savetxt(text, np.column_stack([hertz, entries]), layout)
    return text.getvalue().encode()


def to_network(result: object, f: ArrayLike | None = None, *, z0: float | None = None) -> Any:
    """Make a scikit-rf ``Network``, with the source on port 1.

    Parameters
    ----------
    result : Ladder, TwoPort, or the result of a match, a design or a fit
        Several ports give the matched device, a switched part its first state, a fit a one-port.
    f : array_like, optional
        Rising frequencies in Hz. For a result the default is the load's own, or for a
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
    if f is None and not isinstance(result, Match | Design | DeviceMatch | Fit):
        raise SmatError("give f, the frequencies in Hz at which to evaluate the S-parameters")
    hertz = sweep_of(result) if f is None else np.atleast_1d(finite(f, "f"))  # type: ignore[arg-type]
    if hertz.ndim != 1 or not len(hertz) or hertz[0] < 0 or (np.diff(hertz) <= 0).any():
        raise SmatError("f must be a list of rising frequencies, none of them negative")
    if isinstance(result, DeviceMatch | Fit):
        ohms = SAMPLE_OHMS if z0 is None else positive(z0, "z0")
        if isinstance(result, Fit):
            return hertz, result.reflection(hertz, ohms)[:, None, None], ohms
        references = device_findings(result).problem.device.references_at(hertz)
        return hertz, scattering_matrices(Sweep(hertz, result.s(hertz), references), ohms), ohms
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
