"""Provides the one way in for every kind of load."""

from __future__ import annotations

import functools
import os
import re
import warnings
from collections.abc import Sequence
from numbers import Number
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from smat._base.arrays import Complexes, Reals, finite, whole
from smat._base.errors import SmatError, SmatWarning, printable
from smat._base.inputs import input_path, is_input
from smat._base.units import span
from smat._base.writing import PathLike
from smat._circuits.loads.deembedding import deembedded, fixture_of
from smat._circuits.loads.expression import Element, parse
from smat._circuits.loads.load import (
    Load,
    constant_of,
    modelled,
    remedy_of,
    sampled,
    samples_of,
    with_fields,
)
from smat._circuits.loads.rotation_check import rotation_notes
from smat._circuits.loads.sweeps import Columns, is_network, read_sweep
from smat._reading.files.decoding import is_number
from smat._reading.formats import JsonObjectError
from smat._reading.sweep import (
    MISUNDERSTOOD,
    SAMPLE_OHMS,
    Sweep,
    coupling,
    far_above_one,
    one_port,
    scattering_matrices,
)
from smat._theory.rational import Rational, short_name

_LOOKS_LIKE_A_PATH = re.compile(r"^[A-Za-z]{2}[\w-]*$|\.[A-Za-z]\w{1,5}$|\\|(?<!/)/(?!/)")
_UNBALANCED = 0.1  # an |Scd| of -20 dB
_LONGEST_PATH = 4096
_RECENT_EXPRESSIONS = 64


def read_load(
    source: object,
    z: ArrayLike | None = None,
    *,
    port: int = 1,
    columns: str | Sequence[str] | None = None,
    z0: float | None = None,
    delay: float | str | None = None,
    fitted: object = None,
) -> Load:
    """Read a load, or a source, from a file, an expression or data.

    No file is unpickled, and no expression is run as code. What is ambiguous or damaged is
    refused, with its line.

    Parameters
    ----------
    source : str, path, number, Rational, skrf.Network, (f, z) or array_like
        A Touchstone, CSV, text, Qucs or CITI file; an expression such as
        ``"40 + (120nH || 2pF)"``; ohms; a board that `calibrate` made; an
        impedance as a function of s; a network; or frequencies in Hz, with `z`.
    z : array_like, optional
        Ohms at each of the frequencies in `source`.
    port : int
        Which port of a multi-port is the load. The others are terminated in their references.
    columns : str or sequence of str, optional
        For a table, a heading for each column in place of its own, such as ``"f MHz, R, X"``.
        ``-`` skips a column.
    z0 : float, optional
        For a table of reflections, their reference in ohms. The default is 50.
    delay : float or str, optional
        Remove a 50 Ω line of this one-way delay, in seconds: ``Γ exp(2j w delay)``. A negative
        delay adds one.
    fitted : str, sequence of Part, Ladder or Match, optional
        Then remove these parts, which were on the board, such as ``"shunt 2pF, series 3.9nH"``.
        They run from the instrument to the load. Typed parts are ideal. A measured two-port is
        its ``.s2p`` file or its Network, and a cable is like ``"cable 1.5m vf 0.66 loss 0.4dB"``.
    """
    return deembedded(_read(source, z, port, columns, z0), fixture_of(delay, fitted))


def _read(source: Any, z: ArrayLike | None, port: int, columns: Columns, z0: float | None) -> Load:
    """Return the load that `source` gives, before any fixture is removed."""
    port = whole(port, "the port", 1, 9999)
    if isinstance(source, str | os.PathLike) and z is None:
        return _from_text(source, port, columns, z0)
    if columns is not None or z0 is not None:
        raise SmatError("columns and z0 apply to a table in a file")
    if is_network(source):
        sweep, name = read_sweep(source)
        return _from_sweep(sweep, name, port)
    _require_one_port(port)
    if z is None and isinstance(source, tuple | list) and len(source) == 2 and np.ndim(source[0]):
        source, z = source
    if z is not None:
        return Load(source, z)
    if isinstance(source, Load | Rational | Number):
        return as_load(source)
    raise SmatError(
        f"cannot make a load from {type(source).__name__}; give a file, an expression, ohms, "
        "a Network, or arrays (f, z)"
    )


def _require_one_port(port: int) -> None:
    if port != 1:
        raise SmatError(f"there is no port {port}: the load has one port")


def _from_text(source: PathLike, port: int, columns: Columns, z0: float | None) -> Load:
    """Return a load from text that is an expression, or else names a sweep or a stored board."""
    text = os.fsdecode(source)
    if isinstance(source, str):
        try:
            circuit = parse(text)
        except SmatError:
            if not _may_be_a_path(text):
                raise
        else:
            _require_one_port(port)
            name = printable(" ".join(text.split()))
            return modelled(circuit, f"{name} Ω" if is_number(name) else name)
    try:
        sweep, name = read_sweep(text, port, columns, z0)
    except JsonObjectError:
        from smat._circuits.calibration.stored import read_board  # This is slow to import.

        board = read_board(input_path(text))
        return _read(board, None, port, columns, z0)
    try:
        return _from_sweep(sweep, name, port)
    except SmatError as error:
        raise SmatError(f"{printable(text)}: {error}") from None


def _may_be_a_path(text: str) -> bool:
    if len(text) > _LONGEST_PATH:
        return False
    return is_input(text) or bool(_LOOKS_LIKE_A_PATH.search(text))


def _from_sweep(sweep: Sweep, name: str, port: int) -> Load:
    """Return one port of a sweep as a load, with notes and warnings on anything suspicious."""
    ports = sweep.matrices.shape[-1]
    gamma = one_port(sweep, 1 if sweep.chosen else port)
    notes = sweep.notes
    remedy = None
    if not gamma.any():
        notes += (
            "the reflection is exactly zero throughout, so this port was probably not measured",
        )
    elif far_above_one(gamma):
        notes += (MISUNDERSTOOD,)
        remedy = "The file was probably misunderstood: check its option line"
    for note in notes:
        warnings.warn(f"{name}: {note}", SmatWarning, stacklevel=5)
    pair = _differential_mode(sweep, name) if (ports, port) == (2, 1) else None
    if ports > 1:
        others = "the other terminated in its" if ports == 2 else "the others terminated in their"
        name = f"{name}, port {port} ({others} reference)"
    load = sampled(sweep.f, gamma, name, notes, sweep.lines)
    turning = rotation_notes(samples_of(load))
    for note in turning:
        warnings.warn(f"{name}: {note}", SmatWarning, stacklevel=5)
    others_coupling = coupling(sweep, port) if ports > 1 else None
    return with_fields(
        load,
        notes=load.notes + turning,
        _remedy=remedy,
        _coupling=others_coupling,
        _differential=pair,
    )


def _differential_mode(sweep: Sweep, name: str) -> Load | None:
    """Return a two-port's differential mode as a load, or None if the data does not allow it.

    This is Sdd11, with the common mode terminated in its reference.
    """
    try:
        (s11, s12), (s21, s22) = scattering_matrices(sweep).transpose(1, 2, 0)
        sdd11 = (s11 - s12 - s21 + s22) / 2
        gamma = (1 + 3 * sdd11) / (3 + sdd11)  # Sdd11 is at 100 Ω, and this refers it to 50 Ω.
        notes = sweep.notes
        if (converted := np.abs(s11 - s12 + s21 - s22).max() / 2) > _UNBALANCED:
            notes += (
                f"its two ports differ: up to {converted**2:.0%} of the power turns into the "
                "common mode, and counts as delivered",
            )
        return sampled(sweep.f, gamma, f"{name}, differential", notes, sweep.lines)
    except SmatError:
        return None


def recent_load(source: object) -> Load:
    """Return `read_load` of `source`. A file is read each time, but a recent expression is not."""
    return (isinstance(source, str) and _recent_expression(source)) or read_load(source)


@functools.lru_cache(_RECENT_EXPRESSIONS)
def _recent_expression(text: str) -> Load | None:
    try:
        parse(text)
    except SmatError:
        return None
    return read_load(text)


def as_load(value: object) -> Load:
    """Return a `Load` from anything that `read_load` takes."""
    if isinstance(value, Load):
        return value
    if isinstance(value, Rational):
        return modelled(value, short_name(value))
    if isinstance(value, Number):
        ohms = complex(finite(value, "an impedance", complex))
        if ohms.real < 0:
            raise SmatError(f"{ohms.real:g} Ω is a negative resistance; a passive load has none")
        return modelled(Element("Ω", ohms), f"{ohms if ohms.imag else ohms.real:g} Ω")
    return recent_load(value)


def passive_impedance(value: object, f: Reals, role: str) -> Complexes:
    """Return ohms at each of `f`, from a load in any form or from an array of impedances.

    Raise if it is active. The message calls it by its `role`, such as "load" or "source".
    """
    remedy = "Check the calibration, or avoid these frequencies"
    if isinstance(value, np.ndarray | list):
        z = finite(value, f"the {role}", complex)
        if z.ndim and z.shape != f.shape:
            raise SmatError(
                f"the {role} has shape {z.shape}, but f has shape {f.shape}; "
                "give one impedance for each frequency, or a smat.Load"
            )
        z = np.broadcast_to(z, f.shape)
    else:
        load = as_load(value)
        ohms = constant_of(load)
        if ohms is not None:
            return np.where(f < 0, ohms.conjugate(), ohms)
        z = load.impedance(f)
        remedy = remedy_of(load) or remedy
    active = z.real < -1e-12 * np.abs(z)
    if active.any():
        worst = np.abs((z[active] - SAMPLE_OHMS) / (z[active] + SAMPLE_OHMS + 1e-300)).max()
        raise SmatError(
            f"the {role} is active (its resistance is negative, and |Γ| reaches {worst:.6g}) at "
            f"{span(f[active].min(), f[active].max())}. {remedy}"
        )
    return np.maximum(z.real, 0) + 1j * z.imag
