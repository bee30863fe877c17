"""Exports results as files and as scikit-rf networks."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from smat._base.arrays import Reals, finite, positive
from smat._base.errors import SmatError, excerpt
from smat._base.writing import PathLike, as_path, write_all
from smat._output.files.ladder_json import dumps
from smat._output.files.spice import to_spice
from smat._output.files.touchstone import touchstone
from smat._output.presentation import record_of, remarks_of, seen_from_source, table_of
from smat._results.dispatch import evaluation_of
from smat._results.evaluation import Evaluation, Scattering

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
    result : Ladder, TwoPort, or the result of a match, a design, a fit or a calibration
    path : str or path
        Its ending picks the format: ``.json``; ``.csv`` for a bill of materials; ``.s2p`` for
        Touchstone, ``.s1p`` for the sweep to expect of a match, or ``.sNp`` for a matched device
        of N ports; or for a SPICE subcircuit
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
    """Return a path's suffix in lower case, or raise if it names no format of `export`."""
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
    """Return the bytes that `export` would write to `path`, without writing them."""
    suffix = check_suffix(path)
    if suffix in SPICE_SUFFIXES:
        subcircuit = "match" if name is None else name
        return to_spice(result, name=subcircuit, title=title, plain=plain).encode()
    if name is not None or plain:
        raise SmatError("name and plain apply to a SPICE file")
    evaluation = evaluation_of(result)
    if suffix == ".csv":
        return table_of(evaluation)
    if suffix == ".json":
        named = {} if title is None else {"title": str(title)}
        return (dumps(record_of(evaluation) | named) + "\n").encode()
    if suffix == ".s1p":
        evaluation = seen_from_source(evaluation)
    hertz, scattering = _sampled(evaluation, f, z0)
    ports = scattering.s.shape[1]
    if suffix != f".s{ports}p":
        has = "1 port" if ports == 1 else f"{ports} ports"
        raise SmatError(f"this result has {has}, so its file ends in .s{ports}p")
    heading = evaluation.title if title is None else str(title)
    return touchstone(hertz, scattering, heading, remarks_of(evaluation))


def to_network(result: object, f: ArrayLike | None = None, *, z0: float | None = None) -> Any:
    """Make a scikit-rf ``Network``, with the source on port 1.

    Parameters
    ----------
    result : Ladder, TwoPort, or the result of a match, a design or a fit
        Several ports give the matched device, a switched part its first state, a fit a one-port.
    f : array_like, optional
        Rising frequencies in Hz. For a result the default is the load's own, or for a
        circuit model a sweep around the bands. It is extended over any stop band that it lacks.
    z0 : float, optional
        The reference of both ports, in ohms. The default is the source's resistance, or 50.
    """
    import skrf  # slow to import

    evaluation = evaluation_of(result)
    hertz, (s, ohms) = _sampled(evaluation, f, z0)
    comments = "\n".join(remarks_of(evaluation))
    frequency = skrf.Frequency.from_f(hertz, unit="Hz")
    return skrf.Network(frequency=frequency, s=s, z0=ohms, name="match", comments=comments)


def _sampled(
    evaluation: Evaluation, f: ArrayLike | None, z0: float | None
) -> tuple[Reals, Scattering]:
    """Return the frequencies, which are `f` or the result's own, and the S-parameters there."""
    hertz = evaluation.sweep() if f is None else np.atleast_1d(finite(f, "f"))
    if hertz.ndim != 1 or not len(hertz) or hertz[0] < 0 or (np.diff(hertz) <= 0).any():
        raise SmatError("f must be a list of rising frequencies, none of them negative")
    return hertz, evaluation.scattering(hertz, None if z0 is None else positive(z0, "z0"))
