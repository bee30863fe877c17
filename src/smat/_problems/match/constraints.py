"""Defines what a match may require beside a high gain, and the constraints that enforce it.

To add one, give `Requirements` a field, write its `Constraint`, and list it in `constraints_for`.
The search, the refusal, the yield, the report and the JSON all follow from that.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

from smat._base.arrays import Reals
from smat._base.units import engineering
from smat._base.units import span as span_text
from smat._circuits.loads.efficiency import Efficiency
from smat._enums import Formula
from smat._problems.bands import Stop
from smat._problems.goals import Check, Constraint, FormulaTerms, Margins, ReportRow, Span, holds
from smat._problems.match.goals import Ends, gain_terms


class Requirements(NamedTuple):
    """Holds what is asked beside the gain, in a form that applies to any load and band."""

    stop: object = None  # This is in any form that `match` takes.
    assume_50_ohm: bool = False
    watts: float | None = None  # This is the power available from the source.
    max_volts: float | None = None
    efficiencies: tuple[Efficiency, ...] = ()  # There is one for each state, or none at all.


def constraints_for(
    requirements: Requirements, pass_spans: Sequence[Span], ends: Ends
) -> list[Constraint]:
    """Return the constraints that `requirements` put on the pass bands."""
    constraints: list[Constraint] = []
    if requirements.watts and requirements.max_volts:
        constraints.append(
            VoltageLimit(pass_spans, ends, requirements.watts, requirements.max_volts)
        )
    return constraints


class StopBands(Constraint):
    """Requires that the gain is down by each stop band's dB throughout that band."""

    formula = Formula.GAIN
    inverted = True

    def __init__(self, spans: Sequence[Span], ends: Ends, stops: Sequence[Stop]) -> None:
        super().__init__(spans)
        self._ends = ends
        self.stops = tuple(stops)
        # Where one band is given twice, the deeper rejection decides.
        self._decibels = {stop.band: stop.decibels for stop in sorted(stops)}

    def terms(self, span: Span, f: Reals) -> FormulaTerms:
        factor = 10 ** (-self._decibels[span.band] / 10)
        return gain_terms(*self._ends.in_stop_band(span, f), factor)

    def rejections(self, margins: Margins) -> tuple[Stop, ...]:
        """Return each stop band, with the least dB by which the gain is down in it in any state."""
        found = []
        for stop in self.stops:
            margin = margins.least[[span.band == stop.band for span in self.spans]].min()
            decibels = self._decibels[stop.band] + 10 * math.log10(margin)
            found.append(stop._replace(decibels=decibels))
        return tuple(found)

    def checks(self, margins: Margins) -> list[Check]:
        checks = []
        for found, asked in zip(self.rejections(margins), self.stops, strict=True):
            margin = 10 ** ((found.decibels - asked.decibels) / 10)
            text = (
                f"{found.decibels:.1f} dB of rejection at {span_text(*asked.band)}, where "
                f"{asked.decibels:g} dB was asked"
            )
            checks.append(Check(holds(margin), text))
        return checks

    def report_rows(self, margins: Margins) -> list[ReportRow]:
        rows = []
        for found, asked in zip(self.rejections(margins), self.stops, strict=True):
            text = f"{found.decibels:.1f} dB down at {span_text(*found.band)}"
            rows.append(("Stop band", f"{text}; {asked.decibels:g} dB was asked"))
        return rows

    def json_keys(self, margins: Margins) -> dict[str, object]:
        stops = [
            {"band_hz": list(stop.band), "rejection_db": stop.decibels}
            for stop in self.rejections(margins)
        ]
        return {"stops": stops}


class VoltageLimit(Constraint):
    """Requires that no part has more than `volts` peak across it, with `watts` available."""

    formula = Formula.VOLTAGE
    stiffness = 2.0

    def __init__(self, spans: Sequence[Span], ends: Ends, watts: float, volts: float) -> None:
        super().__init__(spans)
        self._ends = ends
        self._watts = watts
        self._volts = volts

    def terms(self, span: Span, f: Reals) -> FormulaTerms:
        """Return the gain's terms, weighted to give (peak volts / allowed volts)²."""
        w, z_load, z_source = self._ends.in_pass_band(span, f)
        # The source's peak EMF, squared, is 8 R P.
        weight = 8 * z_source.real * self._ends.scale.ohms * (self._watts / self._volts**2)
        return gain_terms(w, z_load, z_source)._replace(weight=weight)

    def checks(self, margins: Margins) -> list[Check]:
        margin = margins.least.min()
        peak = engineering(self._volts / math.sqrt(margin), "V")
        text = f"{peak} across a part, where {engineering(self._volts, 'V')} is allowed"
        return [Check(holds(margin), text)]
