"""Finds the best ladder that can be built for a load."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, Literal

from smat._base.arrays import positive
from smat._base.errors import SmatError
from smat._base.units import as_quantity
from smat._circuits.calibration.board import CalibratedBoard, calibration_of
from smat._circuits.ladders.chain import HasLadder
from smat._circuits.ladders.ladder import Ladder
from smat._circuits.loads.deembedding import Removal, deembedded, fixture_of
from smat._circuits.loads.efficiency import as_efficiencies
from smat._circuits.loads.load import Load, differential
from smat._circuits.loads.read import as_load
from smat._kits.kit import from_kit
from smat._problems.match.constraints import Requirements
from smat._problems.match.problem import LoadProblem, pose
from smat._problems.options.acceptance import checked_acceptance
from smat._problems.options.build import Range, checked_build
from smat._problems.options.options import Options
from smat._results.match.result import Match, match_of
from smat._search.progress import Progress
from smat._tasks.calibration.match import best_on_board, kit_of, places_on, refuse_on_board
from smat._tasks.match.best_ladder import best_ladder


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
    velocity_factor: float | None = None,
    balanced: bool = False,
    footprint: Any = None,
    via: float | str = 0.0,
    pad: float | str = 0.0,
    link: float | str = 0.0,
    delay: float | str | None = None,
    fitted: Any = None,
    stop: Any = None,
    assume_50_ohm: bool = False,
    states: Any = (),
    switched: bool = False,
    efficiency: Any = None,
    power: float | str | None = None,
    max_voltage: float | str | None = None,
    target: float | str | None = None,
    tolerance: float | str | None = None,
    robust: bool = False,
    progress: Callable[[str], None] | None = None,
) -> Match:
    """Search for the ladder with the highest worst gain over one band or several.

    Every topology is tried up to 6 parts; larger ladders are grown from the best smaller ones.
    With `switched` and a constraint, only the 200 topologies that look best after a few starting
    points are optimized from all of them. The worst gain is the true minimum over the bands. The
    result does not depend on the number of threads. Quantities are SI numbers, or text with units.

    Parameters
    ----------
    load, source
        Anything that `read_load` takes. A board from `calibrate` brings its places, its fixture
        and its kit, and the source is then at the instrument. A part stays on it where a change
        would add under 0.5 % to the gain.
    band : float, (float, float), str, or a list of them
        The edges in Hz, or text such as ``"2.4-2.5GHz"``. ``"2.4-2.5GHz@1dB"`` lets that band be
        1 dB worse than the others. At one frequency, the ladder with the fewest parts wins, and
        then the one with the widest band.
    parts : int
        The most parts to choose, from 1 to 12, or from 1 to 8 with a kit.
    kit : optional
        Use these real parts: anything that `read_kit` takes.
    inductor_q, capacitor_q : float, optional
        As in `Ladder`. The default is lossless.
    inductance, capacitance : (float, float), optional
        The least and the greatest value, in henries and in farads.
    series : {"E12", "E24", "E96"}, optional
        Use preferred values only. The default is continuous.
    dc : {"block", "pass", "open"}, optional
        ``"block"`` requires a series capacitor. ``"pass"`` requires a path for DC, with none to
        ground. ``"open"`` requires that at DC neither end is joined to ground or to the other.
    traps : bool
        Allow resonant arms that block a frequency. They buy gain, but need close tuning.
    lines : bool or "mixed"
        Use lines and stubs of up to 180° at the bands' centre, alone or mixed with lumped parts.
    line_impedance : (float, float), optional
        The lines' least and greatest impedance, in ohms. The default is 20 to 120.
    substrate : str, optional
        Make the lines microstrip, as in ``"er=3.66, h=0.508mm, t=35um, tand=0.004"``.
    velocity_factor : float, optional
        Give each line's length as cable: ``delay * velocity_factor * c``.
    balanced : bool
        Each series part is a pair, one in each leg, and counts as one; a shunt part lies across
        the pair. The load and the source are differential, and a two-port gives its differential
        mode. In a footprint, ``"split C"`` or ``"split 100pF"`` is two parts, one from each leg to
        ground.
    footprint : str or sequence, optional
        The places on the board, as in ``"shunt, series C, shunt 2pF"``, ``"pi"`` or ``"tee"``.
        ``"series trap"`` and ``"shunt trap"`` are places for both parts of a trap. A damped part is
        typed as ``"series 3nH || 120"`` or ``"shunt 12nH + 22"``. A cable or a measured two-port
        is fixed in the footprint as in `read_load`.
    via, pad, link : float or str
        As in `Ladder`.
    delay, fitted
        What to remove from the load and its states first, as in `read_load`. Fitted parts get the
        same kit, Q, vias, pads and links as the new ones.
    stop : str, (band, dB), or a list of them, optional
        Hold the gain this far down throughout, as in ``"1.7-1.9GHz@30dB"`` or ``"2x@30dB"``.
    assume_50_ohm : bool
        Where a stop band lies beyond a sweep, take the load as 50 Ω rather than refuse.
    states : sequence, optional
        Up to 7 further states of the load, which the same ladder must serve.
    switched : bool
        Let one inductor or capacitor take its own value in each state.
    efficiency : float, str, path, (f, fractions), or a list with one for each state, optional
        The antenna's radiation efficiency η: 0.6, ``"60%"``, ``"-2.2dB"``, or a table against
        frequency. Every gain is then the total efficiency, ``η`` times the transducer gain, and
        so are the limit and a target that is a gain.
    power, max_voltage : float or str, optional
        The watts available from the source, and the most peak volts across any part.
    target : float or str, optional
        A worst gain, or ``"vswr2"``, ``"2:1"`` or ``"rl10dB"``. Alone, it asks for the fewest
        parts that meet it. With `tolerance`, it is what the yield counts. Among the ladders that
        meet a reflection, the gain decides.
    tolerance : float or str, optional
        The parts' greatest error: 0.02, ``"2%"``, or ``"2%,0.1pF,0.1nH"``, where the greater of
        the relative and the absolute error applies.
    robust : bool
        Choose by the 5th percentile of the gain within `tolerance`, across which the constraints
        must then hold.
    progress : callable, optional
        It is called many times a second, with text that says how far the search has come. An
        exception from it ends the search.

    Raises
    ------
    UnrealizableError
        If no ladder was found that meets the constraints or the target.
    """
    load = as_load(load)
    states = list(states) if isinstance(states, list | tuple) else [states]
    _check_legs(balanced, footprint=footprint, fitted=fitted)
    calibration = calibration_of(load) if isinstance(load, CalibratedBoard) else None
    if calibration:
        refuse_on_board({
            "--via": via, "--pad": pad, "--link": link, "--lines": lines, "--substrate": substrate,
            "--state": states, "--balanced": balanced,
        })  # fmt: skip
        footprint = places_on(calibration, footprint)
        if all(option is None for option in (kit, series, inductor_q, capacitor_q)):
            kit = kit_of(calibration)
    build = checked_build(
        parts, inductor_q=inductor_q, capacitor_q=capacitor_q, inductance=inductance,
        capacitance=capacitance, series=series, kit=kit, dc=dc, traps=traps, via=via, pad=pad,
        footprint=footprint, lines=lines, line_impedance=line_impedance, substrate=substrate,
        switched=switched, link=link, velocity_factor=velocity_factor,
        has_fitted=fitted is not None, balanced=balanced,
    )  # fmt: skip
    options = Options(build, checked_acceptance(target, tolerance, robust))
    if switched and not states:
        raise SmatError("--switched needs --state")
    requirements = Requirements(
        stop=stop,
        assume_50_ohm=assume_50_ohm,
        watts=_optional_quantity(power, "W", "the power"),
        max_volts=_optional_quantity(max_voltage, "V", "the voltage"),
        efficiencies=as_efficiencies(efficiency, 1 + len(states)),
    )
    if requirements.max_volts and not requirements.watts:
        raise SmatError("--max-voltage needs --power")
    as_built = partial(from_kit, kit=options.build.kit) if options.build.kit else None
    fixture = fixture_of(delay, fitted, options.build.board, as_built)
    loads = [as_load(state) for state in (load, *states)]
    if balanced:
        loads, source = _differential(loads, fixture), differential(as_load(source))
    at_the_pads = [deembedded(state, fixture) for state in loads]
    problem = pose(at_the_pads[0], band, source, at_the_pads[1:], requirements)
    problem.require_power()
    if tolerance is not None and not (target is not None or robust or problem.constraints):
        raise SmatError("a yield needs both --tolerance and --target")
    options = _with_dc_path(options, problem).suited_to(problem)

    status = Progress(progress, options.build.parts)
    if calibration:
        return match_of(best_on_board(problem, calibration, options, status))
    return match_of(best_ladder(problem, options, status))


def _check_legs(balanced: bool, **given: object) -> None:
    """Raise if a ladder in the `given` keywords is balanced and the match is not, or the reverse.

    Its values would mean something else with the other count of legs.
    """
    for name, value in given.items():
        ladder = value.ladder if isinstance(value, HasLadder) else value
        if isinstance(ladder, Ladder) and ladder.balanced != bool(balanced):
            kind = "balanced" if ladder.balanced else "not balanced"
            raise SmatError(
                f"the ladder given as {name} is {kind}; give balanced={ladder.balanced}"
            )


def _differential(loads: Sequence[Load], fixture: Removal) -> list[Load]:
    """Return each load as a balanced ladder sees it, which for a two-port is its differential mode.

    Raise if the `fixture` to be removed has a delay and any load is a two-port.
    """
    modes = [*map(differential, loads)]
    if fixture.delay and any(mode is not load for mode, load in zip(modes, loads, strict=True)):
        raise SmatError(
            "--delay cannot combine with a two-port under --balanced, as it removes one 50 Ω "
            "line. Extend both ports on the instrument"
        )
    return modes


def _optional_quantity(given: float | str | None, unit: str, name: str) -> float | None:
    """Return a positive quantity in SI units from a number or text, or None if none is given."""
    return None if given is None else positive(as_quantity(given, unit, name), name)


def _with_dc_path(options: Options, problem: LoadProblem) -> Options:
    """Return the options, with a path for DC required if a band starts at 0 Hz."""
    if problem.f[0]:
        return options
    if options.build.dc in ("block", "open"):
        raise SmatError("a network that blocks DC has no gain at 0 Hz; start the band higher")
    return options.with_build(dc=options.build.dc or "through")
