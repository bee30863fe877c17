"""Results as text."""

from __future__ import annotations

import math

from smat._analytic.result import Design
from smat._circuits.ladder import Ladder
from smat._problems.bands import describe
from smat._search.results import Match, listing, part_count


def figures(gain: float, reflection: float | None = None) -> str:
    """A gain with its dB, return loss and VSWR. With losses, |ρ| does not follow from it."""
    size = math.sqrt(max(0.0, 1 - gain)) if reflection is None else min(reflection, 1.0)
    decibels = round(10 * math.log10(gain), 2) + 0.0 if gain > 0 else -math.inf
    return_loss = abs(20 * math.log10(size)) if size > 1e-7 else math.inf
    vswr = (1 + size) / (1 - size) if size < 1 else math.inf
    shown = f"{gain:.4f}" if gain >= 0.01 or not gain else f"{gain:.3g}"
    return f"{shown} ({decibels:.2f} dB, return loss {return_loss:.1f} dB, VSWR {vswr:.2f})"


def table(rows: list[tuple[str, str]]) -> str:
    return "\n".join(f"{name:<11} {text}" for name, text in rows)


def _drawing(ladder: Ladder) -> list[str]:
    parts = [f"{number:>3}  {part}" for number, part in enumerate(ladder.parts, 1)]
    return [str(ladder), "Parts, from the source to the load:\n" + "\n".join(parts)]


def match_report(result: Match) -> str:
    q = {"inductor": result.ladder.inductor_q, "capacitor": result.ladder.capacitor_q}
    losses = ", ".join(f"{name} Q {value:g}" for name, value in q.items() if value)
    head = [
        ("Load", result.load.name),
        ("Source", result.source.name),
        ("Band", describe(result.bands)),
        ("Parts", f"{losses or 'ideal (lossless)'}; {result.series or 'continuous'} values"),
        ("Bare load", figures(result.bare_gain)),
        ("Worst gain", figures(result.worst_gain, result.worst_reflection)),
        ("Limit", f"{figures(result.limit_gain)}, for any lossless network"),
    ]
    blocks = [table(head)]
    blocks += _drawing(result.ladder) if result.parts else ["The bare load is best: add no parts."]
    rows = [
        f"{count:>3}  {best.worst_gain:.4f}  "
        + (listing(best.ladder) if part_count(best.ladder) == count else "no better")
        for count, best in enumerate(result.by_count)
        if count and best.worst_gain
    ]
    blocks.append("\n".join(["Best for each count of parts:", *rows]))
    rows = [
        f"     {other.worst_gain:.4f}  {listing(other.ladder)}" for other in result.alternatives
    ]
    return "\n\n".join(blocks + ["\n".join(["Alternatives:", *rows])] * bool(rows))


def design_report(result: Design) -> str:
    low, high = result.bands[0]
    head = [
        ("Load", result.load.name),
        ("Source", result.source.name),
        (
            "Band",
            describe(result.bands) if high < math.inf else f"from {describe(((low, low),))}",
        ),
        ("Response", result.response),
        ("Peak gain", figures(result.peak_gain)),
        ("Worst gain", figures(result.worst_gain)),
    ]
    if result.limit_gain is not None:
        head.append(("Limit", f"{figures(result.limit_gain)}, for any lossless network"))
    head.append(("Verdict", str(result.network.verdict)))
    return "\n\n".join([table(head), *(_drawing(result.ladder) if result.ladder else [])])
