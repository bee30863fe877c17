"""Evaluates the input and the output ladder of a transistor."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from smat._base.arrays import Booleans, Complexes, Reals
from smat._base.errors import SmatError
from smat._circuits.ladders.cascade import Response
from smat._circuits.loads.device import Embedding
from smat._circuits.parts.part import (
    kind_of,
)
from smat._problems.bands import centre_of
from smat._problems.devices.amplifier import INPUT, OUTPUT, AmplifierProblem
from smat._problems.goals import Check
from smat._reading.sweep import stability_margin
from smat._results.curves import POINTS, Curves, Trace, in_bands
from smat._results.devices.amplifier_stability import oscillation_notes, stable_vswr
from smat._results.devices.evaluation import DeviceEvaluation, Port
from smat._results.ladders.notes import below_bare_notes, unsold_notes
from smat._results.problem_evaluation import Checks
from smat._results.worst_case import WorstCase
from smat._theory.waves import nonstandard_s

_CIRCLE_POINTS = 4000  # A stability circle is drawn with this many points.


class Amplifier(NamedTuple):
    """Holds the figures of a matched amplifier. Gains are power ratios.

    `highest_gain` is the greatest transducer gain in the band. Rollett's `k`, the stability factor
    `mu` and `maximum_gain` are those of the device alone, each at its worst in the band.
    """

    highest_gain: float
    noise_figure_db: float | None  # This is the worst in the band, or None without noise data.
    device_reflection: float  # This is the greatest |Γin| or |Γout| over the file's whole range.
    k: float
    mu: float
    # It is the maximum available gain where μ > 1, and the maximum stable gain elsewhere.
    maximum_gain: float
    centre_hz: float
    # These are the source's and the load's Γ for a simultaneous match at the centre, if there is
    # one.
    conjugate_match: tuple[complex, complex] | None
    # It is stable into this VSWR at either end, over the whole file. None means into any.
    stable_vswr: float | None = None


class NoiseCurves(NamedTuple):
    """Holds noise factors, as power ratios, at the frequencies `f` in Hz."""

    f: Reals
    amplifier: Reals  # This is the noise factor with the ladders.
    least: Reals  # This is the device's Fmin, which the best source would give.


class DeviceTermination(NamedTuple):
    """Holds the reflection that one port of the device sees, over the whole of its data."""

    label: str
    reflection: Complexes
    in_band: Booleans
    # These terminations make |Γ| equal 1 at the other port. The shape is (points, circles), with a
    # circle for each edge of the data and of the bands.
    stability_circles: Complexes


class AmplifierEvaluation(DeviceEvaluation):
    """Computes the gain, the noise and the stability of a transistor between its two ladders.

    Both of its `ports` report the same gain, which is the amplifier's transducer gain.
    """

    problem: AmplifierProblem

    def _measure(self, worst_case: WorstCase) -> None:
        """Set `ports` and `amplifier`, and add a failed check if it is not stable enough."""
        problem = self.problem
        in_band = problem.objective, problem.noise_limit, problem.ripple
        f = np.unique(np.concatenate([worst_case.frequencies(goal) for goal in in_band if goal]))
        embedding = Embedding(self.device, self.ladders, f)
        sizes = np.abs(embedding.s())
        self.ports = tuple(
            Port(
                port=port + 1,
                bands=self.bands,
                ladder=self.ladders[port],
                worst_gain=self.worst_gain,
                worst_reflection=float(sizes[:, port, port].max()),
                bare_gain=self.bare_gain,
            )
            for port in (INPUT, OUTPUT)
        )
        highest_gain = float((sizes[:, OUTPUT, INPUT] ** 2).max())
        self.amplifier = self._figures(worst_case, f, embedding, highest_gain)
        self._check_stable_vswr()

    def _figures(
        self, worst_case: WorstCase, f: Reals, embedding: Embedding, highest_gain: float
    ) -> Amplifier:
        """Return the amplifier's noise and stability figures, together with its `highest_gain`.

        `f` is a grid over the bands that holds the worst points, and `embedding` is the device
        with its ladders at those frequencies.
        """
        noise_figure = None
        if self.device.has_noise_at(f).all():
            noise_figure = float(10 * np.log10(embedding.noise_factor().max()))
        stabilities = self.problem.input_stability, self.problem.output_stability
        device_reflection = max(
            stability.greatest_reflection(self.margins[stability]) for stability in stabilities
        )
        whole_file = np.unique(np.concatenate([*map(worst_case.frequencies, stabilities), f]))
        s = self.device.at(f)
        k, mu = _rollett(s), stability_margin(s)
        centre = centre_of(self.bands)
        return Amplifier(
            highest_gain=highest_gain,
            noise_figure_db=noise_figure,
            device_reflection=device_reflection,
            k=float(k.min()),
            mu=float(mu.min()),
            maximum_gain=float(_maximum_gain(s, k, mu > 1).min()),
            centre_hz=centre,
            conjugate_match=self._conjugate_match(centre),
            stable_vswr=stable_vswr(self.device, self.ladders, whole_file),
        )

    def _check_stable_vswr(self) -> None:
        """Add a failed check if all others pass, but the stable VSWR is below what was asked.

        The constraint tests Rollett's K, which alone does not show a port that is active by itself.
        """
        asked, reached = self.problem.stable_ends, self.amplifier.stable_vswr or math.inf
        if asked and reached < asked.vswr and not self.checks.broken:
            missed = Check(False, f"it is not stable into {asked}")
            self.checks = Checks(self.checks.rules, [*self.checks.constraints, missed])

    @cached_property
    def notes(self) -> tuple[str, ...]:
        """Return the common notes, and those on low gain, oscillation, noise and unsold values."""
        return (
            *self._common_notes(),
            *below_bare_notes(self.worst_gain, self.bare_gain),
            *oscillation_notes(self.amplifier.stable_vswr),
            *self._noise_notes(),
            *(note for ladder in self.ladders for note in unsold_notes(self.bands, ladder)),
        )

    def _noise_notes(self) -> Iterator[str]:
        """Yield a note if the search put a resistor at the input, with no limit on the noise."""
        has_resistor = any(kind_of(part).has_resistor for part in self.ladders[INPUT].parts)
        if has_resistor and self.options.build.resistors and not self.problem.noise_limit:
            yield "a resistor at the input adds noise. Where that matters, give --noise-figure"

    def _conjugate_match(self, hertz: float) -> tuple[complex, complex] | None:
        """Return the source's and the load's Γ that match both ports of the device at `hertz`.

        Return None if the device is not unconditionally stable there, as no such match then exists.
        """
        try:
            reflections = nonstandard_s(self.device.at(np.array([hertz])))[0]
        except SmatError:
            return None
        return complex(reflections[INPUT, INPUT]), complex(reflections[OUTPUT, OUTPUT])

    def curves(self) -> Curves:
        """Return the gain and each port's reflection, with and without the ladders."""
        windows, f = self._plot_grid()
        bare, matched = self.device.at(f), self.s(f)
        traces = [
            Trace(label, self.bands, f, _response(bare, port), _response(matched, port))
            for port, label in ((INPUT, "input"), (OUTPUT, "output"))
        ]
        return Curves(windows, traces)

    def noise_curves(self) -> NoiseCurves | None:
        """Return the amplifier's noise factor and the device's Fmin, around the bands.

        Return None unless the device has noise data throughout the bands.
        """
        if self.amplifier.noise_figure_db is None:
            return None
        _, f = self._plot_grid()
        f = f[self.device.has_noise_at(f)]
        factor = Embedding(self.device, self.ladders, f).noise_factor()
        return NoiseCurves(f, factor, self.device.noise_at(f).least_factor)

    def terminations(self) -> list[DeviceTermination]:
        """Return the source and the load that the device sees, each with its stability circles."""
        first, last = np.clip(self.device.f[[0, -1]], *self.data_range)
        f = np.linspace(first, last, POINTS)
        at_edges = self.device.at(np.array([first, *np.ravel(self.bands), last]))
        return [
            DeviceTermination(
                label,
                self.ladders[port].s(f)[:, 1, 1],
                in_bands(f, self.bands),
                _stability_circles(at_edges, port),
            )
            for port, label in ((INPUT, "source"), (OUTPUT, "load"))
        ]


def _response(s: Complexes, port: int) -> Response:
    """Return an amplifier's forward gain |S21|², and the reflection at `port`."""
    return Response(np.abs(s[:, OUTPUT, INPUT]) ** 2, s[:, port, port])


def _feedback(s: Complexes) -> Reals:
    """Return 2 |S12 S21|, kept above zero so that a unilateral device has a finite K."""
    return np.maximum(2 * np.abs(s[:, 0, 1] * s[:, 1, 0]), 1e-30)


def _rollett(s: Complexes) -> Reals:
    """Return Rollett's stability factor K for each of the two-port S-matrices `s`."""
    (s11, s12), (s21, s22) = s.transpose(1, 2, 0)
    determinant = s11 * s22 - s12 * s21
    return (1 - abs(s11) ** 2 - abs(s22) ** 2 + abs(determinant) ** 2) / _feedback(s)


def _maximum_gain(s: Complexes, k: Reals, is_stable: Booleans) -> Reals:
    """Return the maximum available gain where the device `is_stable`, else the maximum stable gain.

    The latter is |S21 / S12|, and the former is that divided by K + sqrt(K² - 1), for Rollett's
    `k`.
    """
    most_stable = 2 * np.abs(s[:, 1, 0]) ** 2 / _feedback(s)
    return most_stable / np.where(is_stable, k + np.sqrt(np.abs(k**2 - 1)), 1)


def _stability_circles(s: Complexes, port: int) -> Complexes:
    """Return the terminations of `port` that make |Γ| equal 1 at the device's other port.

    The shape is (points, circles), with one circle for each of the S-matrices `s`.
    """
    unit_circle = np.exp(1j * np.linspace(0, 2 * np.pi, _CIRCLE_POINTS))[:, None]
    rest = unit_circle - s[:, 1 - port, 1 - port]
    return rest / (s[:, 0, 1] * s[:, 1, 0] + s[:, port, port] * rest)
