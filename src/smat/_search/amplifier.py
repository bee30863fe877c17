"""An input and an output ladder for a transistor."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Callable
from typing import Any, Literal

import numpy as np

from smat._base.arrays import Complexes, Reals, positive
from smat._base.errors import SmatError, UnrealizableError
from smat._base.units import span
from smat._circuits.read import read_sweep
from smat._problems.bands import as_bands
from smat._problems.device import DeviceProblem, device_of, pose_amplifier
from smat._problems.goals import INPUT_STABILITY, NOISE
from smat._problems.trials import INFEASIBLE, Trials, joined, untried
from smat._reading.sweep import stability_margin
from smat._search.build import Builder, Status
from smat._search.device_result import Amplifier, DeviceFindings, DeviceMatch, Port, matched_s
from smat._search.optimizer import Range
from smat._search.options import checked_options
from smat._search.ports import check_yield
from smat._search.together import Together
from smat._theory.waves import nonstandard_s

DEFAULT_STABILITY = 0.999


def match_amplifier(
    device: Any,
    band: Any,
    parts: int = 4,
    *,
    noise_figure: float | None = None,
    stability: float = DEFAULT_STABILITY,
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
        The most on each side.
    noise_figure : float, optional
        The most in the band, in dB. It is ``(Fmin + Rn |Ys - Yopt|**2 / Gs) / Ga``, where Ga is the
        input ladder's available gain.
    stability : float
        The most that either reflection at the device may be, over the whole range of its data.
    ripple : float, optional
        The most from the highest gain in the band to the lowest, in dB.

    Returns
    -------
    DeviceMatch
        With `ports`, `worst_gain`, `bare_gain`, `amplifier`, `notes` and ``s(f)``.

    Raises
    ------
    UnrealizableError
        If no ladders were found that meet the constraints.
    """
    options = checked_options(
        parts, inductor_q=inductor_q, capacitor_q=capacitor_q, inductance=inductance,
        capacitance=capacitance, series=series, kit=kit, dc=dc, traps=traps, via=via, pad=pad,
        footprint=footprint, tolerance=tolerance, target=target, robust=robust, most_gain=math.inf,
    )  # fmt: skip
    check_yield(options)
    if (stability := positive(stability, "the stability")) > 1:
        raise SmatError(f"the stability bounds a reflection, so it is at most 1, not {stability:g}")
    for value, name in ((noise_figure, "the noise figure"), (ripple, "the ripple")):
        if value is not None and positive(value, name) > 100:
            raise SmatError(f"{name} is in dB, and must be at most 100")
    sweep, name = read_sweep(device)
    if sweep.matrices.shape[-1] != 2:
        raise SmatError(f"an amplifier needs a two-port, and {name} has {sweep.matrices.shape[-1]}")
    found = device_of(sweep, name, [0, 1], polar=True)
    problem = pose_amplifier(found, as_bands(band), stability, noise_figure, ripple)
    note = (
        f"stability is checked over the data's {span(found.f[0], found.f[-1])}, and not outside it"
    )
    problem = dataclasses.replace(problem, notes=(*problem.notes, note))
    builder = Builder(problem, options, Status(progress, options.parts))
    together = Together(builder, (0, 1))
    best = together.finish(together.search([]))
    if best.gain[0] <= INFEASIBLE:
        raise UnrealizableError(_nearest_miss(builder, best, stability, noise_figure, ripple))
    return _result(builder, DeviceFindings(problem, options, builder.kit), best, stability)


def _nearest_miss(
    builder: Builder, best: Trials, stability: float, noise: float | None, ripple: float | None
) -> str:
    optimizer, faults = builder.optimizer, []
    gain = optimizer.margins(optimizer.grids[0], best).min()
    for grid in optimizer.grids[1:]:
        margins = optimizer.margins(grid, best)[0] * (gain if grid.goal.relative else 1)
        if margins.min() >= 1:
            continue
        where, excess = (
            span(grid.f[margins < 1].min(), grid.f[margins < 1].max()),
            -10 * math.log10(margins.min()),
        )
        if grid.goal.kind >= INPUT_STABILITY:
            side = "input" if grid.goal.kind == INPUT_STABILITY else "output"
            faults.append(
                f"the device's {side} reflection reaches "
                f"{stability * 10 ** (excess / 20):.3g} within {where}, "
                f"against --stability {stability:g}: the device needs resistive loading there"
            )
        elif grid.goal.kind == NOISE:
            faults.append(f"the noise figure reaches {(noise or 0) + excess:.3g} dB within {where}")
        else:
            faults.append(f"the ripple is {(ripple or 0) + excess:.3g} dB")
    return (
        f"no ladders of up to {builder.space.parts} parts were found that are stable and meet the "
        f"constraints. With the nearest, {'; '.join(faults) or 'they fail within the tolerance'}"
    )


def noise_factors(problem: DeviceProblem, network: Complexes, f: Reals) -> Reals | None:
    """Of the whole amplifier, from its input ladder's S. None without the data."""
    noise = problem.device.noise
    if noise is None or f.min() < noise[0, 0] or f.max() > noise[-1, 0]:
        return None
    least, best, resistance = problem.device.noise_at(f)
    volts, amperes = (
        (1 + network[:, 1, 1]) / network[:, 1, 0],
        (1 - network[:, 1, 1]) / network[:, 1, 0],
    )
    return least * (volts * amperes.conj()).real + resistance * np.abs(amperes - best * volts) ** 2


def _result(
    builder: Builder, findings: DeviceFindings, best: Trials, stability: float
) -> DeviceMatch:
    optimizer, problem = builder.optimizer, findings.problem
    trials, grid = joined([best, untried([((), [])])]), optimizer.grids[0]
    optimizer.refine(trials)
    gains = optimizer.margins(grid, trials) * problem.unit_gain
    ladders = [optimizer.decode(best.seeds()[0], at) for at in (0, 1)]
    f = np.unique(
        np.concatenate([own.f for own in optimizer.grids if own.goal.kind < INPUT_STABILITY])
    )
    sizes, (worst, bare) = np.abs(matched_s(problem.device, ladders, f)), gains.min(axis=1).tolist()
    ports = tuple(
        Port(at + 1, problem.bands, ladders[at], worst, float(sizes[:, at, at].max()), bare)
        for at in (0, 1)
    )
    margin = min(optimizer.margins(own, best).min() for own in optimizer.grids[1:3])
    factors, s = noise_factors(problem, ladders[0].s(f), f), problem.device.at(f)

    (s11, s12), (s21, s22) = s.transpose(1, 2, 0)
    rollett = 1 - abs(s11) ** 2 - abs(s22) ** 2 + abs(s11 * s22 - s12 * s21) ** 2
    loop, mu = np.maximum(2 * abs(s12 * s21), 1e-30), stability_margin(s)
    divisor = np.where(mu > 1, rollett + np.sqrt(np.abs(rollett**2 - loop**2)), loop)
    try:
        middle = nonstandard_s(problem.device.at(np.array([optimizer.centre])))[0]
        conjugate = complex(middle[0, 0]), complex(middle[1, 1])
    except SmatError:
        conjugate = None
    figures = Amplifier(
        float((sizes[:, 1, 0] ** 2).max()),
        None if factors is None else float(10 * np.log10(factors.max())),
        stability / math.sqrt(margin),
        float((rollett / loop).min()),
        float(mu.min()),
        float((2 * abs(s21) ** 2 / divisor).min()),
        optimizer.centre,
        conjugate,
    )
    return DeviceMatch(ports, (), figures, findings)
