"""A ladder for each port of coupled antennas."""

from __future__ import annotations

import dataclasses
import itertools
from collections.abc import Callable, Sequence
from typing import Any, Literal

import numpy as np

from smat._base.errors import SmatError, UnrealizableError
from smat._circuits.kinds import KIND_BITS, STOCK_SHIFT
from smat._circuits.ladder import Ladder
from smat._circuits.load import sampled
from smat._problems.bands import Bands, require_power
from smat._problems.device import Device, DeviceProblem, pose_ports, read_ports
from smat._problems.goals import Goal
from smat._problems.judge import Judge
from smat._problems.problem import pose
from smat._problems.stock import ideal
from smat._problems.topology import UNIT_OF
from smat._problems.trials import INFEASIBLE, Trials, joined, untried
from smat._search.build import Builder, Status
from smat._search.device_result import DeviceFindings, DeviceMatch, Port, matched_s
from smat._search.match import choose
from smat._search.optimizer import POLISH, Range
from smat._search.options import Options, checked_options
from smat._search.search import NARROW, search
from smat._search.together import Together, on_port, side_by_side, without_port

_UNCOUPLED = 1e-6  # an |Sij| below this changes no gain that is reported
_SLACK = 1.02  # a port that could alone do this much better than the worst is then raised further
_GIVEN_UP = 0.9995  # of the worst port's gain, for that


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
        Passive, with up to 8 ports.
    bands : dict, or list of str
        Each port's band or bands, as in ``{1: (1559e6, 1610e6), 2: "2.4-2.5GHz"}`` or
        ``["1=1559-1610MHz"]``. A port with none keeps its reference termination.
    parts : int
        The most for each port.

    Returns
    -------
    DeviceMatch
        With `ports`, `worst_gain`, `bare_gain`, `isolation`, `notes` and ``s(f)``.
    """
    options = checked_options(
        parts, inductor_q=inductor_q, capacitor_q=capacitor_q, inductance=inductance,
        capacitance=capacitance, series=series, kit=kit, dc=dc, traps=traps, via=via, pad=pad,
        footprint=footprint, tolerance=tolerance, target=target, robust=robust,
    )  # fmt: skip
    check_yield(options)
    found, port_bands = read_ports(device, bands)
    problem, status = pose_ports(found, port_bands), Status(progress, options.parts)
    ladders, kit_used = [Ladder((), *options.board)] * len(port_bands), None
    for group, isolated in _coupled_groups(problem):
        own = tuple(edges if at in group else () for at, edges in enumerate(port_bands))
        if isolated:
            builder = _alone(found, group[0], own[group[0]], options, status)
            ladders[group[0]] = builder.optimizer.decode(_winner(builder).seeds()[0])
        else:
            builder = Builder(pose_ports(found, own), options, status)
            seed = _together(builder, found, own).seeds()[0]
            ladders = [
                builder.optimizer.decode(seed, at) if own[at] else old
                for at, old in enumerate(ladders)
            ]
        kit_used = builder.kit
    return _result(DeviceFindings(problem, options, kit_used), ladders)


def check_yield(options: Options) -> None:
    if options.target and options.target.reflection is not None:
        raise SmatError("with several ports, the target is a gain, such as -1dB")
    if (options.target is None and options.tolerance is not None and not options.robust) or (
        options.target and options.tolerance is None
    ):
        raise SmatError("a yield needs both --tolerance and --target")


def _coupled_groups(problem: DeviceProblem) -> list[tuple[list[int], bool]]:
    """Ports with bands, in sets that act on one another, and whether each is a plain load."""
    f = np.concatenate([span.f for span in problem.goals[0].spans])
    size = np.abs(problem.device.at(f)).max(axis=0)
    linked = (np.maximum(size, size.T) > _UNCOUPLED) | np.eye(len(size), dtype=bool)
    groups = {
        tuple(np.flatnonzero(row).tolist()) for row in np.linalg.matrix_power(linked, len(size))
    }
    # A lone port whose power leaks into one with no band is still not a plain load.
    kept = [[at for at in group if problem.port_bands[at]] for group in sorted(groups)]
    return [(own, len(group) == 1) for own, group in zip(kept, sorted(groups), strict=True) if own]


def _alone(device: Device, port: int, bands: Bands, options: Options, status: Status) -> Builder:
    problem = pose(sampled(device.f, device.s[:, port, port], device.name), bands, 50, warn=False)
    require_power(problem.impedances[0], problem.f, f"port {port + 1}")
    return Builder(problem, options, status)


def _winner(builder: Builder) -> Trials:
    winner = choose(builder).by_count[-1]
    if winner.gain[0] <= INFEASIBLE:
        raise UnrealizableError(
            "no ladder fits the rules: check --dc against the footprint and the kit"
        )
    return winner


def _together(builder: Builder, device: Device, port_bands: Sequence[Bands]) -> Trials:
    ports, optimizer, alone = (
        [at for at, bands in enumerate(port_bands) if bands],
        builder.optimizer,
        {},
    )
    for port in ports:
        own = _alone(device, port, port_bands[port], builder.options, builder.status)
        best = search(
            own.optimizer, own.space, builder.status.announcer(f"port {port + 1} alone: searching")
        ).best(1)
        shift = (own.optimizer.units - optimizer.units)[UNIT_OF[best.codes & KIND_BITS]]
        alone[port] = on_port(best._replace(x=best.x + shift), port)
    together = Together(builder, ports)
    start = [side_by_side(list(alone.values()))] if all(len(t.x) for t in alone.values()) else []
    best = together.finish(together.search(start))
    return best if builder.options.robust or not start else _raise_slack_ports(builder, best, alone)


def _raise_slack_ports(builder: Builder, best: Trials, alone: dict[int, Trials]) -> Trials:
    """The worst port's gain is all that the search saw. The others now get what they can have."""
    optimizer, problem = builder.optimizer, builder.optimizer.problem
    assert isinstance(problem, DeviceProblem)
    slack = [port for port, trial in alone.items() if trial.gain[0] > best.gain[0] * _SLACK]
    spans = list(zip(problem.driven, problem.goals[0].spans, strict=True))
    if len(slack) in (0, len(alone)):
        return best
    level = best.gain[0] * _GIVEN_UP
    raised = Goal(problem.goals[0].kind, tuple(span for port, span in spans if port in slack))
    held = tuple(
        s._replace(rows=lambda f, s=s: _weighted(s.rows(f), level))  # type: ignore[misc]
        for port, s in spans
        if port not in slack
    )
    second = Builder(
        dataclasses.replace(problem, goals=(raised, Goal(raised.kind, held, 10.0))),
        builder.options,
        builder.status,
    )
    others = best
    for port in slack:
        others = without_port(others, port)
    swapped = side_by_side([others, *(alone[port] for port in slack)])
    starts = joined([best, swapped])
    if builder.catalogue:
        free = ~optimizer.stock.fixed[starts.codes >> STOCK_SHIFT]
        starts = starts._replace(codes=np.where(free, ideal(starts.codes), starts.codes))
    tuned = second.optimizer.improve(second.optimizer.improve(starts, NARROW), POLISH)
    found = joined([second.optimizer.verified(best), second.built(tuned)])
    found = found.take(
        [np.argmax(found.gain - np.arange(len(found.x)).clip(0, 1) * builder.margin(found.gain[0]))]
    )
    return optimizer.verified(found)


def _weighted(table: Any, weight: float) -> Any:
    table[10] = weight
    return table


def _result(findings: DeviceFindings, ladders: Sequence[Ladder]) -> DeviceMatch:
    problem = findings.problem
    judge = Judge(problem, findings.options.board)
    trials, grid = untried([judge.encode_ladders(ladders), ((), [])]), judge.grids[0]
    judge.refine(trials)
    least, driven = grid.least(judge.margins(grid, trials)), np.array(problem.driven)
    sizes, owner = np.abs(matched_s(problem.device, ladders, grid.f)), driven[grid.span]
    ports = []
    for at in np.unique(driven).tolist():
        gain, bare = least[:, driven == at].min(axis=1).tolist()
        ports.append(
            Port(
                at + 1,
                problem.port_bands[at],
                ladders[at],
                gain,
                float(sizes[owner == at, at, at].max()),
                bare,
            )
        )
    isolation = [
        (
            i + 1,
            j + 1,
            -20
            * float(np.log10(sizes[(owner == i) | (owner == j)][:, [i, j], [j, i]].max() + 1e-15)),
        )
        for i, j in itertools.combinations(range(len(ladders)), 2)
        if i in driven or j in driven
    ]
    return DeviceMatch(tuple(ports), tuple(isolation), None, findings)
