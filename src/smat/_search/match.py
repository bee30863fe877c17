"""The best buildable ladder for a load."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Callable
from typing import Any, Literal

import numpy as np

from smat._base.arrays import Reals, positive
from smat._base.errors import SmatError, UnrealizableError
from smat._base.units import as_quantity, engineering, span
from smat._circuits.deembedding import deembedded, fixture_of
from smat._circuits.ladder import losses, terminated
from smat._circuits.load import Load
from smat._circuits.part import Part
from smat._circuits.read import as_load
from smat._kits.kit import from_kit
from smat._problems.bands import Stop, require_power
from smat._problems.goals import VOLTAGE
from smat._problems.judge import Board
from smat._problems.limit import limit_of
from smat._problems.problem import Problem, Rows, pose
from smat._problems.trials import INFEASIBLE, Trials, joined, untried
from smat._search.build import Builder, Status
from smat._search.optimizer import Optimizer, Range
from smat._search.options import Options, checked_options
from smat._search.results import Candidate, Findings, Match, State
from smat._search.robust import COPIES, by_size, percentiles, robust_finalists
from smat._search.search import search
from smat._search.selection import Selection, select, size

_ONE_FREQUENCY_SPARE = 12  # finalists, among which the widest band is chosen
_SAMPLING_NOISE = 1.002  # a 5th percentile must be this much higher to displace the nominal ladder


def match(
    load: Any,
    band: Any,
    parts: int = 4,
    source: Any = 50.0,
    *,
    kit: Any = None,
    inductor_q: float | None = None,
    capacitor_q: float | None = None,
    inductance: Range | None = None,
    capacitance: Range | None = None,
    series: Literal["E12", "E24", "E96"] | None = None,
    dc: Literal["block", "pass", "open"] | None = None,
    traps: bool = True,
    lines: bool | Literal["mixed"] = False,
    line_impedance: Range | None = None,
    substrate: str | None = None,
    footprint: Any = None,
    via: float | str = 0.0,
    pad: float | str = 0.0,
    delay: float | str | None = None,
    fitted: Any = None,
    stop: Any = None,
    assume_50_ohm: bool = False,
    states: Any = (),
    switched: bool = False,
    power: float | str | None = None,
    max_voltage: float | str | None = None,
    target: float | str | None = None,
    tolerance: float | str | None = None,
    robust: bool = False,
    progress: Callable[[str], None] | None = None,
) -> Match:
    """Search for the ladder with the highest worst gain over one band or several.

    Every topology is tried up to 6 parts; larger ladders are grown from the best smaller ones.
    The worst gain is the true minimum over the bands. The result does not depend on the number of
    threads. Quantities are SI numbers, or text with units.

    Parameters
    ----------
    load, source
        Anything that `read_load` takes.
    band : float, (float, float), str, or a list of them
        In Hz, or as text such as ``"2.4-2.5GHz"``. ``"2.4-2.5GHz@1dB"`` lets that band be 1 dB
        worse than the others. At one frequency, the fewest parts and then the widest band win.
    parts : int
        The most parts to choose, from 1 to 12; with a kit, to 8.
    kit : optional
        Use these real parts: anything that `read_kit` takes.
    inductor_q, capacitor_q : float, optional
        As in `Ladder`. The default is lossless.
    inductance, capacitance : (float, float), optional
        The least and the greatest value, in henries and in farads.
    series : {"E12", "E24", "E96"}, optional
        Use preferred values only. The default is continuous.
    dc : {"block", "pass", "open"}, optional
        Require a series capacitor; a path for DC, with none to ground; or that both ends are off
        ground and apart.
    traps : bool
        Allow resonant arms that block a frequency. They buy gain, but need close tuning.
    lines : bool or "mixed"
        Use lines and stubs of up to 180° at the bands' centre: alone, or with lumped parts.
    line_impedance : (float, float), optional
        Their least and greatest ohms. The default is 20 to 120.
    substrate : str, optional
        Make them microstrip, as in ``"er=3.66, h=0.508mm, t=35um, tand=0.004"``.
    footprint : str or sequence, optional
        The places on the board, as in ``"shunt, series C, shunt 2pF"``, ``"pi"`` or ``"tee"``.
    via, pad : float or str
        As in `Ladder`.
    delay, fitted
        What to remove from the load and its states first, as in `read_load`. Fitted parts get the
        same kit, Q, vias and pads as the new ones.
    stop : str, (band, dB), or a list of them, optional
        Hold the gain this far down throughout, as in ``"1.7-1.9GHz@30dB"`` or ``"2x@30dB"``.
    assume_50_ohm : bool
        Where a stop band lies beyond a sweep, take the load as 50 Ω rather than refuse.
    states : sequence, optional
        Up to 7 further states of the load, which the same ladder must serve.
    switched : bool
        Let one inductor or capacitor take its own value in each state.
    power, max_voltage : float or str, optional
        The watts available from the source, and the most peak volts across any L or C.
    target : float or str, optional
        A worst gain, or ``"vswr2"``, ``"2:1"`` or ``"rl10dB"``. Alone, it asks for the fewest
        parts that meet it. With `tolerance`, it is what the yield counts.
    tolerance : float or str, optional
        The parts' greatest relative error.
    robust : bool
        Choose by the 5th percentile of the gain within `tolerance`, across which the constraints
        must then hold.
    progress : callable, optional
        Called many times a second with the stage reached. An exception from it ends the search.

    Raises
    ------
    UnrealizableError
        If no ladder was found that meets the constraints or the target.
    """
    options = checked_options(
        parts, inductor_q=inductor_q, capacitor_q=capacitor_q, inductance=inductance,
        capacitance=capacitance, series=series, kit=kit, dc=dc, traps=traps, via=via, pad=pad,
        footprint=footprint, tolerance=tolerance, target=target, robust=robust, lines=lines,
        line_impedance=line_impedance, substrate=substrate, switched=switched,
    )  # fmt: skip
    states = list(states) if isinstance(states, list | tuple) else [states]
    if switched and not states:
        raise SmatError("--switched needs --state")
    if tolerance is not None and not (target is not None or robust or stop or max_voltage):
        raise SmatError("a yield needs both --tolerance and --target")
    watts, volts = (
        None if given is None else positive(as_quantity(given, unit, name), name)
        for given, unit, name in ((power, "W", "the power"), (max_voltage, "V", "the voltage"))
    )
    if volts and not watts:
        raise SmatError("--max-voltage needs --power")
    load, *states = (_at_the_pads(own, delay, fitted, options) for own in (load, *states))
    goals = {"states": states, "stop": stop, "assume_50_ohm": assume_50_ohm}
    goals["watts_per_squared_volt"] = watts and volts and watts / volts**2
    problem = pose(load, band, source, **goals)
    for z in problem.impedances:
        require_power(z, problem.f, "source" if z is problem.impedances[-1] else "load")
    if not problem.f[0]:
        if dc in ("block", "open"):
            raise SmatError("a network that blocks DC has no gain at 0 Hz; start the band higher")
        options = dataclasses.replace(options, dc="pass")

    builder = Builder(
        problem, options, Status(progress, options.parts), len(problem.loads) if switched else 1
    )
    chosen = choose(builder)
    if chosen.by_count[-1].gain[0] <= INFEASIBLE and (
        len(problem.goals) > 1 or not chosen.by_count[-1].gain[0]
    ):
        raise UnrealizableError(_nearest_miss(builder, problem, chosen.by_count[-1], volts))
    findings = Findings(problem, options, builder.kit, problem.f, watts, goals)
    if options.target and options.tolerance is None:
        return _fewest(builder, findings, chosen)
    return _result(builder, findings, chosen)


def _at_the_pads(load: Any, delay: Any, fitted: Any, options: Options) -> Load:
    fixture, board = fixture_of(delay, fitted), options.board
    if not hasattr(getattr(fitted, "ladder", fitted), "vacant"):
        chain = [
            from_kit(p, options.kit) if options.kit and isinstance(p, Part) else p
            for p in fixture.chain
        ]
        fixture = fixture._replace(
            chain=chain, losses=losses(*board[:2]), board=(board.via, board.pad)
        )
    return deembedded(as_load(load), fixture)


def choose(builder: Builder) -> Selection:
    problem = builder.optimizer.problem
    optimizer, space, options, status = (
        builder.optimizer,
        builder.space,
        builder.options,
        builder.status,
    )
    spare = max(
        builder.spare, _ONE_FREQUENCY_SPARE * all(low == high for low, high in problem.bands)
    )
    continuous = search(optimizer, space, status.announcer("searching"), spare)
    rivals = (
        _rounded_ideals(builder, problem)
        if options.series
        and space.places == ()
        and len(problem.goals) == space.states == 1
        and not space.lines
        else []
    )
    bare = space.bare()
    if builder.catalogue or options.substrate:
        finalists = joined([builder.built(continuous, rivals), optimizer.verified(bare)])
    else:  # settled along with the rest, which saves a pass
        finalists = builder.built(joined([continuous, bare]))
    finalists, bare = finalists.take(slice(-1)), finalists.take([-1])
    bare = bare._replace(gain=bare.gain * space.allow(bare.codes))
    if size(bare):
        finalists = joined([finalists, bare])
    promised = max((rival.gain[0] * (1 - 1e-12) for rival in rivals), default=0.0)
    chosen = select(builder, finalists, bare, promised)
    if not options.robust or options.tolerance is None or not len(continuous.x):
        return chosen
    if builder.robust_spare > spare:
        continuous = search(optimizer, space, status.announcer("searching"), builder.robust_spare)
    status.stage, proven, builder.proven = "tuning for the tolerance", builder.proven, 0
    nominal = joined([finalists, *(trial for trial in chosen.by_count if trial.gain[0])])
    finalists = robust_finalists(optimizer, nominal, continuous, options.tolerance, builder.built)
    bare, before = (
        percentiles(optimizer, trial, options.tolerance, COPIES) if trial.gain[0] else trial
        for trial in (bare, chosen.by_count[-1])
    )
    robust = select(builder, finalists, bare, prune=False)
    if (
        before.gain[0] > INFEASIBLE
        and before.gain[0] * _SAMPLING_NOISE >= robust.by_count[-1].gain[0]
    ):
        builder.proven = proven
        return chosen
    return robust


def _rounded_ideals(builder: Builder, problem: Rows) -> list[Trials]:
    """The plain search's answers, rounded the best way. Preferred values never do worse."""
    assert builder.catalogue is not None
    options, status = builder.options, builder.status
    board = Board(None, None, options.board.via, options.board.pad)
    lossless = Optimizer(
        problem, board, (options.inductance, options.capacitance, None), status.tick
    )
    ideals = lossless.settle(search(lossless, builder.space, status.announcer("searching ideal")))
    rounded = [
        builder.catalogue.rounded(builder.preferred(pool).take([0]))
        for pool in by_size(ideals).values()
    ]
    return [builder.optimizer.verified(trial) for trial in rounded]


def _least(builder: Builder, goal: Any, trials: Trials) -> tuple[Reals, Reals]:
    """Each ladder's true least margin, (ladders, states, bands); and the grid's frequencies."""
    optimizer, grid = builder.optimizer, builder.optimizer.grid_of(goal)
    optimizer.refine(trials, grids=[grid])
    states = len(getattr(optimizer.problem, "loads", ()))
    return grid.least(optimizer.margins(grid, trials)).reshape(len(trials.x), states, -1), grid.f


def _rejections(builder: Builder, problem: Problem, trial: Trials) -> tuple[Stop, ...]:
    margins = _least(builder, problem.goals[1], trial)[0][0].min(axis=0) if problem.stops else ()
    return tuple(
        stop._replace(decibels=stop.decibels + 10 * math.log10(margin))
        for stop, margin in zip(problem.stops, margins, strict=True)
    )


def _nearest_miss(builder: Builder, problem: Problem, trial: Trials, volts: float | None) -> str:
    most = f"no ladder of up to {builder.space.counts.stop - 1} parts"
    if not trial.gain[0]:
        return f"{most} fits the rules: check --dc against the footprint, the kit and the lines"
    found = [
        f"{own.decibels:.1f} dB of rejection at {span(own.low, own.high)}, where "
        f"{asked.decibels:g} dB was asked"
        for own, asked in zip(_rejections(builder, problem, trial), problem.stops, strict=True)
    ]
    if volts and problem.goals[-1].kind == VOLTAGE:
        peak = volts / math.sqrt(_least(builder, problem.goals[-1], trial)[0].min())
        found.append(
            f"{engineering(peak, 'V')} across a part, where {engineering(volts, 'V')} is allowed"
        )
    across = " across the tolerance" * builder.options.robust
    return (
        f"{most} was found that meets the constraints{across}. The nearest has "
        f"{', and '.join(found)}"
    )


def _fewest(builder: Builder, findings: Findings, chosen: Selection) -> Match:
    problem, target = findings.problem, findings.options.target
    assert target is not None
    for count, trial in enumerate(chosen.by_count):
        if trial.gain[0] > INFEASIBLE and size(trial) == count:
            others = chosen.alternatives if trial is chosen.by_count[-1] else []
            result = _result(builder, findings, Selection(chosen.by_count[: count + 1], others))
            gains = np.array(result.band_gains) * 10 ** (np.array(problem.allowances) / 10)
            if target.met(gains.min(), result.worst_reflection):
                return result
    limit, vswr = (
        limit_of(problem),
        (1 + result.worst_reflection) / max(1e-12, 1 - result.worst_reflection),
    )
    if any(problem.allowances) or (builder.space.states > 1 and limit >= target.gain):
        verdict = f"The limit for any lossless network, {limit:.4f}, does not rule it out"
    elif limit < target.gain:
        verdict = f"The limit of {limit:.4f} rules it out for any lossless network: narrow the band"
    else:
        verdict = f"The limit of {limit:.4f} does not rule it out: more or better parts may meet it"
    raise UnrealizableError(
        f"no ladder of up to {len(chosen.by_count) - 1} parts was found with "
        f"{target}; the best has "
        f"a gain of {result.worst_gain:.4f} and a VSWR of {vswr:.3g}. {verdict}"
    )


def _result(builder: Builder, findings: Findings, chosen: Selection) -> Match:
    optimizer, problem, winner = builder.optimizer, findings.problem, chosen.by_count[-1]
    shown = joined([*chosen.by_count, *chosen.alternatives, untried([((), [])])])
    least, f = _least(builder, problem.gain, shown)
    allowed = (shown.gain > INFEASIBLE) | ((len(problem.goals) == 1) & (shown.gain > 0))
    candidates = [
        Candidate(optimizer.decode(seed), float(own.min()) * bool(sound))
        for seed, own, sound in zip(shown.seeds(), least, allowed, strict=True)
    ]
    count, seed = len(chosen.by_count), winner.seeds()[0]
    states = tuple(
        State(optimizer.decode(seed, state=at + 1), float(least[count - 1, at].min()), load)
        for at, load in enumerate(problem.loads)
    )
    if any(optimizer.losses) or optimizer.stock.tabulated.any():  # then |ρ| peaks where it will
        f = np.append(f, _least(builder, problem.reflection, winner)[1])
    f = np.unique(f)
    reflection = max(
        np.abs(terminated(s.ladder, s.load, f, problem.source)[1]).max() for s in states
    )
    return Match(
        states[0].ladder,
        min(state.worst_gain for state in states),
        float(reflection),
        tuple(candidates[:count]),
        tuple(candidates[count:-1]),
        findings.options.series,
        float(least[-1].min()),
        tuple(least[count - 1].min(axis=0).tolist()),
        _rejections(builder, problem, winner),
        states,
        min(builder.proven, count - 1),
        findings._replace(f=f),
    )
