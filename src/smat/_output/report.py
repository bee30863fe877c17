"""Results as text."""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterator, Sequence

from smat._analytic.result import Design
from smat._base.units import engineering, span
from smat._circuits.chain import places
from smat._circuits.ladder import Ladder
from smat._circuits.microstrip import Microstrip
from smat._circuits.part import Part
from smat._circuits.schematic import VACANT_LABELS
from smat._circuits.stress import Stress, seen_at_dc
from smat._kits.kit import Kit
from smat._problems.bands import Bands, describe
from smat._search.advice import ORDINARY_Q, ORDINARY_TOLERANCE
from smat._search.build import WORTH_A_KIT_PART
from smat._search.device_result import Amplifier, DeviceMatch, device_findings
from smat._search.fit import Fit
from smat._search.options import Options
from smat._search.results import Match, findings_of, listing, part_count

Row = tuple[str, str]


def decibels(gain: float) -> str:
    return f"{round(10 * math.log10(gain), 2) + 0.0 if gain > 0 else -math.inf:.2f} dB"


def _return_loss(size: float) -> str:
    loss = -20 * math.log10(size) + 0.0 if size > 1e-7 else math.inf
    return (
        f"return loss {loss:.1f} dB, VSWR {(1 + size) / (1 - size) if size < 1 else math.inf:.2f}"
    )


def figures(gain: float, reflection: float | None = None) -> str:
    """A gain with its dB, return loss and VSWR. With losses, |ρ| does not follow from it."""
    size = math.sqrt(max(0.0, 1 - gain)) if reflection is None else min(reflection, 1.0)
    shown = f"{gain:.4f}" if gain >= 0.01 or not gain else f"{gain:.3g}"
    return f"{shown} ({decibels(gain)}, {_return_loss(size)})"


def table(rows: Sequence[Row]) -> str:
    return "\n".join(f"{name:<11} {text}" for name, text in rows)


def limit_row(gain: float) -> Row:
    return "Limit", f"{figures(gain)}, for any lossless network"


def _centre(bands: Bands) -> float:
    return (bands[0][0] + max(high for _, high in bands)) / 2


def _details(part: Part, bands: Bands, stress: Stress | None) -> str:
    found = [" and ".join(model.name for model in part.models if model.name)]
    if part.delay and bands:
        found.append(
            f"{360 * part.delay * _centre(bands):.1f}° at {engineering(_centre(bands), 'Hz')}"
        )
    if part.models and isinstance(track := part.models[0], Microstrip):
        found.append(f"{1e3 * track.width:.3f} mm wide, {1e3 * track.length:.3f} mm long")
    if stress:
        volts, amperes, watts = map(engineering, stress, "VAW", [3] * 3)
        found.append(f"{volts} peak, {amperes} rms, {watts} of heat")
    return "; ".join(filter(None, found))


def _drawing(
    ladder: Ladder,
    bands: Bands = (),
    stresses: Sequence[Stress] | None = None,
    ends: str = "the source to the load",
) -> list[str]:
    rows, borne = [], iter(stresses or ())
    for number, place in enumerate(places(ladder.parts, ladder.vacant), 1):
        text = f"{place}: {VACANT_LABELS[place]}" if isinstance(place, str) else str(place)
        details = "" if isinstance(place, str) else _details(place, bands, next(borne, None))
        rows.append(f"{number:>3}  {text:<22}  {details}".rstrip())
    return [str(ladder), f"Parts, from {ends}:\n" + "\n".join(rows)]


def _building(options: Options, kit: Kit | None) -> Iterator[Row]:
    q = {"inductor": options.board.inductor_q, "capacitor": options.board.capacitor_q}
    losses = ", ".join(f"{name} Q {value:g}" for name, value in q.items() if value)
    if kit:
        yield "Kit", f"{kit.name} ({len(kit.parts)} parts)"
    elif options.lines != "only":
        yield "Parts", f"{losses or 'ideal (lossless)'}; {options.series or 'continuous'} values"
    if options.lines or options.substrate:
        kind = f"microstrip on {options.substrate}" if options.substrate else "ideal"
        yield "Lines", f"{kind}; steps in width, junctions, open ends and stubs' vias are left out"
    if options.lines != "only":
        strays = (("via", options.board.via, "H"), ("pad", options.board.pad, "F"))
        yield (
            "Board",
            ", ".join(
                f"{name} {engineering(v, unit)}" if v else f"no {name}s" for name, v, unit in strays
            ),
        )


def _goals(result: Match) -> Iterator[Row]:
    problem = findings_of(result).problem
    if len(result.bands) > 1:
        for band, gain, allowance in zip(
            result.bands, result.band_gains, problem.allowances, strict=True
        ):
            yield (
                "  in band",
                f"{gain:.4f} ({decibels(gain)}) at {span(*band)}"
                + f", allowed {allowance:g} dB" * bool(allowance),
            )
    for number, state in enumerate(result.states if len(result.states) > 1 else (), 1):
        own = [
            p
            for k, p in enumerate(state.ladder.parts)
            if any(s.ladder.parts[k] != p for s in result.states)
        ]
        yield (
            f"  state {number}",
            f"{state.worst_gain:.4f} ({decibels(state.worst_gain)}), {state.load.name}"
            + "".join(
                f", switched to {part}" + f" ({part.name})" * bool(part.name) for part in own
            ),
        )
    for found, asked in zip(result.rejections, problem.stops, strict=True):
        yield (
            "Stop band",
            f"{found.decibels:.1f} dB down at {span(found.low, found.high)}; "
            f"{asked.decibels:g} dB was asked",
        )


def match_report(result: Match) -> str:
    findings = findings_of(result)
    head = [
        ("Load", result.load.name),
        ("Source", result.source.name),
        ("Band", describe(result.bands)),
    ]
    head += [*_building(findings.options, findings.kit), ("Bare load", figures(result.bare_gain))]
    head += [("Worst gain", figures(result.worst_gain, result.worst_reflection)), *_goals(result)]
    if result.built_gain is not None:
        ordinary = f"inductor Q {ORDINARY_Q[0]:g}, capacitor Q {ORDINARY_Q[1]:g} and "
        ordinary += f"±{ORDINARY_TOLERANCE:.0%} values"
        head.append(
            (
                "As built",
                f"{result.built_gain:.4f} ({decibels(result.built_gain)}), the "
                f"median with {ordinary}",
            )
        )
    head.append(limit_row(result.limit_gain))
    if findings.kit:
        proof = f"proven the best without traps up to {result.proven_parts} parts"
        proof = proof if result.proven_parts else "heuristic, so not proven the best"
        beyond = ", and heuristic beyond" * (0 < result.proven_parts < len(result.by_count) - 1)
        head.append(("Search", f"{proof}{beyond}; each part must add {WORTH_A_KIT_PART}"))
    if findings.options.robust:
        head.append(
            (
                "Robust",
                "chosen by the 5th percentile within "
                f"±{100 * (findings.options.tolerance or 0):g}%",
            )
        )
    if findings.watts:
        head.append(("Power", f"{engineering(findings.watts, 'W')} available"))
    near, far = seen_at_dc(result.parts, "the load"), seen_at_dc(result.parts[::-1], "the source")
    blocks = [table([*head, ("At DC", f"the source sees {near}, and the load sees {far}")])]
    blocks += ["The bare load is best: add no parts."] * (not result.parts)
    if result.parts or result.ladder.vacant:
        blocks += _drawing(result.ladder, result.bands, result.stresses)
    rows = [
        f"{count:>3}  {best.worst_gain:.4f}  "
        + (listing(best.ladder) if part_count(best.ladder) == count else "no better")
        for count, best in enumerate(result.by_count)
        if count and best.worst_gain
    ]
    others = [
        f"     {other.worst_gain:.4f}  {listing(other.ladder)}" for other in result.alternatives
    ]
    for title, lines in (("Best for each count of parts:", rows), ("Alternatives:", others)):
        blocks += ["\n".join([title, *lines])] * bool(lines)
    return "\n\n".join(blocks + [str(result.tolerance_yield)] * bool(result.tolerance_yield))


def _amplifier_rows(result: DeviceMatch, own: Amplifier) -> Iterator[Row]:
    device = device_findings(result).problem.device
    yield "Bare gain", decibels(result.bare_gain)
    yield "Worst gain", f"{decibels(result.worst_gain)}, and at most {decibels(own.highest_gain)}"
    if own.noise_figure_db is not None:
        yield "Noise", f"figure at most {own.noise_figure_db:.2f} dB"
    for name, port in zip(("Input", "Output"), result.ports, strict=True):
        yield name, _return_loss(port.worst_reflection)
    yield (
        "Stability",
        (
            f"reflections at the device reach {own.device_reflection:.3f} over "
            f"{span(device.f[0], device.f[-1])}; "
            "frequencies outside the file are not checked"
        ),
    )
    kind = "available" if own.mu > 1 else "available or stable"
    yield (
        "Device",
        f"least in the band: K {own.k:.4f}, mu {own.mu:.4f}, maximum {kind} gain "
        f"{decibels(own.maximum_gain)}",
    )
    polar = [
        f"{abs(g):.4f} at {math.degrees(cmath.phase(g)):.2f}°" for g in own.conjugate_match or ()
    ]
    found = (
        "source {}, load {}".format(*polar)
        if polar
        else "none, as the device is not unconditionally stable"
    )
    yield "Conjugate", f"match at {engineering(own.centre_hz, 'Hz')}: {found}"


def device_report(result: DeviceMatch) -> str:
    problem, options, kit = device_findings(result)
    head = [
        ("File", problem.device.name),
        ("Band", describe(result.bands)),
        *_building(options, kit),
    ]
    if result.amplifier:
        head += _amplifier_rows(result, result.amplifier)
    else:
        head += [
            (name, f"{gain:.4f} ({decibels(gain)})")
            for name, gain in (("Bare gain", result.bare_gain), ("Worst gain", result.worst_gain))
        ]
        head += [
            (
                f"Port {p.port}",
                f"{figures(p.worst_gain, p.worst_reflection)} at {describe(p.bands)}",
            )
            for p in result.ports
        ]
        head += [
            ("Isolation", f"{level:.1f} dB between ports {i} and {j}")
            for i, j, level in result.isolation
        ]
    blocks = [table(head)]
    for port in result.ports:
        drawing, listed = _drawing(port.ladder, port.bands, ends=f"50 Ω to port {port.port}")
        drawing = drawing.replace("source o", "  50 Ω o").replace("o load", f"o port {port.port}")
        blocks += (
            [drawing, listed]
            if port.parts or port.ladder.vacant
            else [f"Port {port.port} needs no parts."]
        )
    return "\n\n".join(blocks + [str(result.tolerance_yield)] * bool(result.tolerance_yield))


def design_report(result: Design) -> str:
    low, high = result.bands[0]
    head = [
        ("Load", result.load.name),
        ("Source", result.source.name),
        ("Band", describe(result.bands) if high < math.inf else f"from {span(low, low)}"),
        ("Response", result.response),
        ("Peak gain", figures(result.peak_gain)),
        ("Worst gain", figures(result.worst_gain)),
    ]
    if result.model and result.model_gain is not None:
        head.append(
            (
                "Model",
                f"{result.model.expression}, with an rms error of {result.model.rms_error:.3g}",
            )
        )
        head.append(
            ("On model", f"{figures(result.model_gain)}; the worst gain above is on the sweep")
        )
    if result.limit_gain is not None:
        head.append(limit_row(result.limit_gain))
    head.append(("Verdict", str(result.network.verdict)))
    if not result.ladder and result.load.f is not None:
        head.append(
            ("Parts", "none; --fit 4 designs for a circuit model of the sweep, and gives parts")
        )
    return "\n\n".join([table(head), *(_drawing(result.ladder) if result.ladder else [])])


def fit_report(result: Fit) -> str:
    head = [
        ("Sweep", result.sweep.name),
        ("Band", describe(result.bands)),
        ("Order", str(result.order)),
    ]
    head += [
        ("RMS error", f"{result.rms_error:.3g}, of the 50 Ω reflection"),
        ("Model", result.expression),
    ]
    drawing, listed = _drawing(result.ladder, ends="the terminals")
    errors = [f"{order:>3}  {error:.3g}" for order, error in enumerate(result.errors)]
    drawing = drawing.replace("source o", "  load o").replace("o load\n", "o open\n")
    return "\n\n".join(
        [table(head), drawing, listed, "\n".join(["Error for each order:", *errors])]
    )
