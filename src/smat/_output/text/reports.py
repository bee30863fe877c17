"""Writes the text report for each kind of evaluation."""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterator, Sequence

from smat._base.units import engineering, span
from smat._circuits.ladders.board import ORDINARY_CAPACITOR_Q, ORDINARY_INDUCTOR_Q
from smat._circuits.ladders.ladder import board_of, has_real_parts, listing, part_count
from smat._output.calibration import as_it_is_row, changes_block, expectation_row
from smat._output.text.formatting import (
    decibels,
    efficiency_rows,
    figures,
    limit_row,
    parts_list,
    parts_rows,
    return_loss,
    table,
    with_decibels,
)
from smat._problems.bands import describe
from smat._problems.goals import ReportRow
from smat._problems.shortlist import WORTH_A_KIT_PART, Proof
from smat._results.design.result import DesignEvaluation
from smat._results.devices.amplifier import AmplifierEvaluation
from smat._results.devices.evaluation import DeviceEvaluation
from smat._results.devices.ports import PortsEvaluation
from smat._results.fit import FitEvaluation
from smat._results.ladders.notes import ORDINARY_TOLERANCE
from smat._results.match.evaluation import LoadEvaluation
from smat._results.problem_evaluation import ProblemEvaluation


def match_rows(match: LoadEvaluation) -> list[ReportRow]:
    """Return all the rows of the table at the top of a match's report."""
    return [
        ("Load", match.load.name),
        ("Source", match.source.name),
        ("Band", describe(match.bands)),
        *efficiency_rows(match.efficiencies),
        *_option_rows(match),
        *_gain_rows(match),
        *goal_rows(match),
        *_built_rows(match),
        limit_row(match.limit_gain, bool(match.efficiencies)),
        *_search_rows(match),
        ("At DC", str(match.at_dc)),
    ]


def goal_rows(match: LoadEvaluation) -> list[ReportRow]:
    """Return the rows on where the power goes, and on each band, state and constraint."""
    return [*_loss_rows(match), *_band_rows(match), *_state_rows(match), *match.constraint_rows()]


def match_report(match: LoadEvaluation) -> str:
    ladder = match.ladder
    blocks = [table(match_rows(match))]
    if not ladder.parts:
        blocks.append("The bare load is best: add no parts.")
    if ladder.parts or ladder.vacant:
        blocks += [str(ladder), parts_list(ladder, match.bands, match.stresses)]
    if match.resoldering:
        blocks.append(changes_block(match.resoldering))
    return "\n\n".join([*blocks, *_alternative_blocks(match), *_yield_blocks(match)])


def _option_rows(match: ProblemEvaluation) -> Iterator[ReportRow]:
    has_models = any(map(has_real_parts, match.ladders))
    return parts_rows(match.options.build, board_of(match.ladder), has_models)


def _gain_rows(match: LoadEvaluation) -> Iterator[ReportRow]:
    yield "Bare load", figures(match.bare_gain, match.bare_reflection)
    if match.resoldering:
        yield as_it_is_row(match.resoldering)
    yield "Worst gain", figures(match.worst_gain, match.worst_reflection)
    if match.resoldering:
        yield expectation_row(match.resoldering)


def _loss_rows(match: LoadEvaluation) -> Iterator[ReportRow]:
    if losses := match.losses:
        where = engineering(losses.frequency_hz, "Hz", 6)
        where += f", in state {losses.state}" * (len(match.states) > 1)
        split = f"mismatch {losses.mismatch_db:.2f} dB, parts {losses.parts_db:.2f} dB"
        yield "Losses", f"{split}, antenna {losses.antenna_db:.2f} dB, at {where}"


def _band_rows(match: LoadEvaluation) -> Iterator[ReportRow]:
    if len(match.bands) == 1:
        return
    for band, gain in zip(match.bands, match.band_gains, strict=True):
        text = f"{with_decibels(gain)} at {span(*band)}"
        if allowance := match.problem.allowances[band]:
            text += f", allowed {allowance:g} dB"
        yield "  in band", text


def _state_rows(match: LoadEvaluation) -> Iterator[ReportRow]:
    if len(match.states) == 1:
        return
    for number, state in enumerate(match.states, 1):
        text = f"{with_decibels(state.worst_gain)}, {state.load.name}"
        for part in match.switched_parts(state):
            text += f", switched to {part} ({part.name})" if part.name else f", switched to {part}"
        yield f"  state {number}", text


def state_remarks(match: LoadEvaluation) -> list[str]:
    """Return comments saying that a switched ladder's S-parameters are its first state's."""
    first = match.states[0]
    switched = " and ".join(map(str, match.switched_parts(first)))
    return [
        f"This is state 1 of {len(match.states)}, switched to {switched}, for {first.load.name}.",
        "For state n, use smat.export(match.states[n - 1], path, f), or the SPICE file.",
    ]


def _built_rows(match: LoadEvaluation) -> Iterator[ReportRow]:
    """Yield the row for the gain to expect with ordinary losses and tolerances, if it is known."""
    if match.built_gain is not None:
        ordinary = (
            f"inductor Q {ORDINARY_INDUCTOR_Q:g}, capacitor Q "
            f"{ORDINARY_CAPACITOR_Q:g} and ±{ORDINARY_TOLERANCE:.0%} values"
        )
        yield "As built", f"{with_decibels(match.built_gain)}, the median with {ordinary}"


def _search_rows(match: LoadEvaluation) -> Iterator[ReportRow]:
    options = match.options
    if options.build.kit:
        proof = _proof_text(match.proof, len(match.by_count) - 1)
        yield (
            "Search",
            f"{proof}; each part must add {WORTH_A_KIT_PART * match.problem.unit_gain:.2g}",
        )
    if options.acceptance.robust and options.acceptance.tolerance is not None:
        yield "Robust", f"chosen by the 5th percentile within {options.acceptance.tolerance}"
    if watts := match.problem.requirements.watts:
        yield "Power", f"{engineering(watts, 'W')} available"


def _proof_text(proof: Proof, parts: int) -> str:
    """Say up to how many parts the result is proven best, in a search of up to `parts`."""
    if not proof.without_traps:
        return "heuristic, so not proven the best"
    if proof.with_traps < 2:  # A trap is two parts.
        text = f"proven the best without traps up to {proof.without_traps} parts"
    else:
        text = f"proven the best up to {proof.with_traps} parts"
        if proof.without_traps > proof.with_traps:
            text += f", without traps up to {proof.without_traps}"
    return f"{text}, and heuristic beyond" if proof.without_traps < parts else text


def _alternative_blocks(match: LoadEvaluation) -> Iterator[str]:
    """Yield the list of the best ladder of each size, and the list of alternatives."""
    lines = []
    for count, best in enumerate(match.by_count):
        if count and best.worst_gain:
            parts = listing(best.ladder) if part_count(best.ladder) == count else "no better"
            lines.append(f"{count:>3}  {best.worst_gain:.4f}  {parts}")
    if lines:
        yield "\n".join(["Best for each count of parts:", *lines])
    lines = [
        f"     {other.worst_gain:.4f}  {listing(other.ladder)}" for other in match.alternatives
    ]
    if lines:
        yield "\n".join(["Alternatives:", *lines])


def _yield_blocks(evaluation: ProblemEvaluation) -> Iterator[str]:
    if evaluation.tolerance_yield:
        yield str(evaluation.tolerance_yield)


def ports_report(match: PortsEvaluation) -> str:
    rows = [
        ("Bare gain", with_decibels(match.bare_gain)),
        ("Worst gain", with_decibels(match.worst_gain)),
    ]
    for port in match.ports:
        text = f"{figures(port.worst_gain, port.worst_reflection)} at {describe(port.bands)}"
        rows.append((f"Port {port.port}", text))
    for first, second, level in match.isolation:
        rows.append(("Isolation", f"{level:.1f} dB between ports {first} and {second}"))
    return _device_report(match, rows)


def amplifier_report(match: AmplifierEvaluation) -> str:
    return _device_report(match, list(_amplifier_rows(match)))


def _amplifier_rows(match: AmplifierEvaluation) -> Iterator[ReportRow]:
    amplifier = match.amplifier
    yield "Bare gain", decibels(match.bare_gain)
    highest = decibels(amplifier.highest_gain)
    yield "Worst gain", f"{decibels(match.worst_gain)}, and at most {highest}"
    if amplifier.noise_figure_db is not None:
        yield "Noise", f"figure at most {amplifier.noise_figure_db:.2f} dB"
    for name, port in zip(("Input", "Output"), match.ports, strict=True):
        yield name, return_loss(port.worst_reflection)
    checked = span(match.device.f[0], match.device.f[-1])
    reached = f"reflections at the device reach {amplifier.device_reflection:.3f} over {checked}"
    yield "Stability", f"{reached}; frequencies outside the file are not checked"
    yield "Stable into", _stable_into(amplifier.stable_vswr)
    kind = "available" if amplifier.mu > 1 else "available or stable"
    most = f"maximum {kind} gain {decibels(amplifier.maximum_gain)}"
    yield "Device", f"least in the band: K {amplifier.k:.4f}, mu {amplifier.mu:.4f}, {most}"
    conjugate = "none, as the device is not unconditionally stable"
    if amplifier.conjugate_match:
        source, load = map(_polar, amplifier.conjugate_match)
        conjugate = f"source {source}, load {load}"
    yield "Conjugate", f"match at {engineering(amplifier.centre_hz, 'Hz')}: {conjugate}"


def _stable_into(vswr: float | None) -> str:
    """Describe the terminations that keep an amplifier stable. None means any passive one."""
    if vswr is None:
        return "any passive source and load"
    if vswr <= 1:
        return "not even 50 Ω"
    return f"a VSWR of {vswr:.3f} at the source or the load"


def _polar(gamma: complex) -> str:
    return f"{abs(gamma):.4f} at {math.degrees(cmath.phase(gamma)):.2f}°"


def _device_report(match: DeviceEvaluation, rows: Sequence[ReportRow]) -> str:
    """Return a device's report: a table that includes `rows`, and each port's ladder."""
    head = [("File", match.device.name), ("Band", describe(match.bands))]
    blocks = [table([*head, *_option_rows(match), *rows, *match.constraint_rows()])]
    for port in match.ports:
        name = f"port {port.port}"
        if not (port.parts or port.ladder.vacant):
            blocks.append(f"Port {port.port} needs no parts.")
            continue
        drawing = str(port.ladder).replace("source o", "  50 Ω o").replace("o load", f"o {name}")
        blocks += [drawing, parts_list(port.ladder, port.bands, ends=f"50 Ω to {name}")]
    return "\n\n".join([*blocks, *_yield_blocks(match)])


def design_report(evaluation: DesignEvaluation) -> str:
    design = evaluation.design
    ((low, high),) = design.bands
    rows = [
        ("Load", design.load.name),
        ("Source", design.source.name),
        ("Band", describe(design.bands) if high < math.inf else f"from {span(low, low)}"),
        ("Response", design.response),
    ]
    if design.bare_gain is not None:
        rows.append(("Bare load", figures(design.bare_gain)))
    rows += [("Peak gain", figures(design.peak_gain)), ("Worst gain", figures(design.worst_gain))]
    if design.model and design.model_gain is not None:
        error = f"with an rms error of {design.model.rms_error:.3g}"
        rows.append(("Model", f"{design.model.expression}, {error}"))
        remark = "the worst gain above is on the sweep"
        rows.append(("On model", f"{figures(design.model_gain)}; {remark}"))
    if design.limit_gain is not None:
        rows.append(limit_row(design.limit_gain))
    rows.append(("Verdict", str(design.network.verdict)))
    if design.ladder:
        return "\n\n".join([table(rows), str(design.ladder), parts_list(design.ladder)])
    if design.load.f is not None:
        remedy = "--fit 4 designs for a circuit model of the sweep, and gives parts"
        rows.append(("Parts", f"none; {remedy}"))
    return table(rows)


def fit_report(evaluation: FitEvaluation) -> str:
    fit = evaluation.fit
    rows = [
        ("Sweep", fit.sweep.name),
        ("Band", describe(fit.bands)),
        ("Order", str(fit.order)),
        ("RMS error", f"{fit.rms_error:.3g}, of the 50 Ω reflection"),
        ("Model", fit.expression),
    ]
    drawing = str(fit.ladder).replace("source o", "  load o").replace("o load\n", "o open\n")
    errors = [f"{order:>3}  {error:.3g}" for order, error in enumerate(fit.errors)]
    listed = parts_list(fit.ladder, ends="the terminals")
    return "\n\n".join(
        [table(rows), drawing, listed, "\n".join(["Error for each order:", *errors])]
    )
