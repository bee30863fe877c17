"""Finds a ladder for each port of coupled antennas, or of a transistor."""

from __future__ import annotations

import math
import re
from collections.abc import Callable
from typing import Any, Literal

from smat._base.arrays import positive
from smat._base.errors import SmatError, UnrealizableError, excerpt
from smat._base.units import NUMBER, parts_text
from smat._circuits.loads.device import device_of
from smat._circuits.loads.sweeps import read_sweep
from smat._problems.bands import as_bands
from smat._problems.devices.amplifier import INPUT, OUTPUT, pose_amplifier
from smat._problems.devices.ports import MAX_PORTS, as_port_bands, pose_ports
from smat._problems.options.acceptance import checked_acceptance
from smat._problems.options.build import Range, checked_build
from smat._problems.options.options import Options
from smat._problems.options.target import as_target
from smat._results.devices.amplifier import AmplifierEvaluation
from smat._results.devices.ports import PortsEvaluation
from smat._results.devices.result import DeviceMatch
from smat._search.devices.search import search_amplifier, search_ports
from smat._search.progress import Progress

DEFAULT_STABILITY = 0.999  # By default, |Γ| at either port of a transistor is held to this.
_MOST_DB = 100  # A limit on the noise figure or the ripple may be at most this many dB.


def match_ports(
    device: Any,
    bands: Any,
    parts: int = 4,
    *,
    kit: Any = None,
    inductor_q: float | None = None,
    capacitor_q: float | None = None,
    inductance: Range | None = None,
    capacitance: Range | None = None,
    series: Literal["E12", "E24", "E96"] | None = None,
    dc: Literal["block", "pass", "open"] | None = None,
    traps: bool = True,
    footprint: Any = None,
    via: float | str = 0.0,
    pad: float | str = 0.0,
    link: float | str = 0.0,
    target: float | str | None = None,
    tolerance: float | str | None = None,
    robust: bool = False,
    progress: Callable[[str], None] | None = None,
) -> DeviceMatch:
    """Search for a ladder on each port, for the highest worst gain of any port in its own bands.

    A port's gain is the net power into the device per unit available there from 50 Ω, while the
    others end in 50 Ω through their ladders. With lossless parts it is ``1 - sum_j |S[j, i]|**2``.
    The keywords are those of `match`, and hold for every port.

    Parameters
    ----------
    device : str, path or skrf.Network
        A passive device with up to 8 ports.
    bands : dict, or list of str
        Each port's band or bands, as in ``{1: (1559e6, 1610e6), 2: "2.4-2.5GHz"}`` or
        ``["1=1559-1610MHz"]``. A port with none keeps its reference termination.
    parts : int
        The most parts for each port.

    Returns
    -------
    DeviceMatch
        It has `ports`, `worst_gain`, `bare_gain`, `isolation`, `notes` and ``s(f)``.
    """
    build = checked_build(
        parts, inductor_q=inductor_q, capacitor_q=capacitor_q, inductance=inductance,
        capacitance=capacitance, series=series, kit=kit, dc=dc, traps=traps, via=via, pad=pad,
        link=link, footprint=footprint,
    )  # fmt: skip
    options = Options(build, checked_acceptance(target, tolerance, robust))
    _check_yield(options)
    sweep, name = read_sweep(device)
    count = sweep.matrices.shape[-1]
    if count > MAX_PORTS:
        raise SmatError(f"{name} has {count} ports; the limit is {MAX_PORTS}")
    port_bands = as_port_bands(bands, count)
    matched = [port for port in range(count) if port_bands[port]]
    problem = pose_ports(device_of(sweep, name, matched, polar=False), port_bands)
    options = options.suited_to(problem)
    ladders = search_ports(problem, options, Progress(progress, options.build.parts))
    evaluation = PortsEvaluation(problem, ladders, options)
    if evaluation.checks.broken:
        faults = "; ".join(check.text for check in evaluation.checks.broken)
        raise UnrealizableError(f"no ladders were found that fit the rules: {faults}")
    return DeviceMatch(evaluation.ports, evaluation.isolation, None, evaluation)


def match_amplifier(
    device: Any,
    band: Any,
    parts: int = 4,
    *,
    noise_figure: float | None = None,
    stability: float = DEFAULT_STABILITY,
    stable_into: float | str | None = None,
    ripple: float | None = None,
    kit: Any = None,
    inductor_q: float | None = None,
    capacitor_q: float | None = None,
    inductance: Range | None = None,
    capacitance: Range | None = None,
    series: Literal["E12", "E24", "E96"] | None = None,
    dc: Literal["block", "pass", "open"] | None = None,
    traps: bool = True,
    footprint: Any = None,
    via: float | str = 0.0,
    pad: float | str = 0.0,
    link: float | str = 0.0,
    target: float | str | None = None,
    tolerance: float | str | None = None,
    robust: bool = False,
    progress: Callable[[str], None] | None = None,
) -> DeviceMatch:
    """Search for the two ladders that give a two-port its highest worst gain between 50 Ω ends.

    The device's S is interpolated in magnitude and unwrapped phase. The other keywords are those
    of `match`, and hold for both ladders.

    Parameters
    ----------
    device : str, path or skrf.Network
        A two-port, with its input on port 1.
    band
        As in `match`.
    parts : int
        The most parts on each side.
    noise_figure : float, optional
        The greatest noise figure to allow in the band, in dB. It is
        ``(Fmin + Rn |Ys - Yopt|**2 / Gs) / Ga``, where Ga is the input ladder's available gain,
        plus the noise of the output ladder's loss.
    stability : float
        The greatest reflection to allow at either port of the device, over the whole of its data.
    stable_into : float or str, optional
        A VSWR, as 3 or ``"vswr3"``, that `stable_vswr` must reach; or ``"any"``, for unconditional
        stability over the whole of the data. Without a footprint, each side may then have a
        resistor, alone or with an L or a C that keeps its loss out of the band. With a kit, the
        resistor has an E24 value.
    ripple : float, optional
        The greatest difference to allow between the highest and the lowest gain in the band, in dB.

    Returns
    -------
    DeviceMatch
        It has `ports`, `worst_gain`, `bare_gain`, `amplifier`, `stable_vswr`, `notes` and ``s(f)``.

    Raises
    ------
    UnrealizableError
        If no ladders were found that meet the constraints.
    """
    build = checked_build(
        parts, inductor_q=inductor_q, capacitor_q=capacitor_q, inductance=inductance,
        capacitance=capacitance, series=series, kit=kit, dc=dc, traps=traps, via=via, pad=pad,
        link=link, footprint=footprint,
    )  # fmt: skip
    options = Options(build, checked_acceptance(target, tolerance, robust, most_gain=math.inf))
    _check_yield(options)
    stability = positive(stability, "the stability")
    if stability > 1:
        raise SmatError(f"the stability bounds a reflection, so it is at most 1, not {stability:g}")
    _check_decibels(noise_figure, "the noise figure")
    _check_decibels(ripple, "the ripple")
    vswr = None if stable_into is None else _as_vswr(stable_into)
    sweep, name = read_sweep(device)
    if sweep.matrices.shape[-1] != 2:
        raise SmatError(f"an amplifier needs a two-port, and {name} has {sweep.matrices.shape[-1]}")
    transistor = device_of(sweep, name, [INPUT, OUTPUT], polar=True)
    problem = pose_amplifier(transistor, as_bands(band), stability, noise_figure, ripple, vswr)
    options = options.suited_to(problem).with_build(resistors=vswr is not None)
    best = search_amplifier(problem, options, Progress(progress, options.build.parts))
    evaluation = AmplifierEvaluation(problem, best.ladders, options)
    if evaluation.checks.broken or not best.feasible:
        raise UnrealizableError(_nearest_miss(evaluation))
    return DeviceMatch(evaluation.ports, (), evaluation.amplifier, evaluation)


def _check_yield(options: Options) -> None:
    """Raise unless the target is a gain, and a tolerance comes with a target or with `robust`.

    With several ports, a target serves only for the yield, so it needs a tolerance too.
    """
    if options.acceptance.target and options.acceptance.target.reflection is not None:
        raise SmatError("with several ports, the target is a gain, such as -1dB")
    has_tolerance = options.acceptance.tolerance is not None
    needs_tolerance = options.acceptance.target is not None or options.acceptance.robust
    if has_tolerance != needs_tolerance:
        raise SmatError("a yield needs both --tolerance and --target")


def _as_vswr(given: float | str) -> float:
    """Return the VSWR that `stable_into` gives, as in 3 or "vswr3", or infinity for "any"."""
    text = str(given).strip().lower()
    if text in ("any", "inf"):
        return math.inf
    try:
        size = as_target(f"vswr{text}" if re.fullmatch(NUMBER, text) else text).reflection
    except SmatError:
        size = None
    if not size:
        raise SmatError(
            f"--stable-into takes a VSWR above 1, such as vswr3, or any; not {excerpt(given)}"
        )
    return (1 + size) / (1 - size)


def _check_decibels(value: float | None, name: str) -> None:
    """Raise unless an optional limit in dB is positive and of a plausible size."""
    if value is not None and positive(value, name) > _MOST_DB:
        raise SmatError(f"{name} is in dB, and must be at most {_MOST_DB}")


def _nearest_miss(evaluation: AmplifierEvaluation) -> str:
    """Return the message that no amplifier met the constraints, with the nearest one's faults."""
    faults = "; ".join(check.text for check in evaluation.checks.broken)
    remedy = ""
    if evaluation.options.build.resistors and evaluation.options.build.footprint:
        remedy = (
            ". A footprint has only the resistors that it names; without one, the search "
            "chooses them"
        )
    most = evaluation.options.build.most_chosen
    size = f"of up to {parts_text(most)}" if most else "on this footprint"
    return (
        f"no ladders {size} were found that are stable and meet the constraints. With the nearest, "
        f"{faults or 'they fail within the tolerance'}{remedy}"
    )
