"""Holds what all evaluations of ladders against a problem share, whatever the problem's kind."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cached_property

from smat._circuits.ladders.ladder import Ladder
from smat._circuits.parts.derived_models import interpolation_notes
from smat._problems.goals import Check, Constraint, Margins, ReportRow
from smat._problems.options.options import Options
from smat._problems.problem import Ladders, Problem
from smat._results.curves import Curves
from smat._results.evaluation import Evaluation, LabelledLadder
from smat._results.ladders.notes import track_notes
from smat._results.ladders.rules import past_resonance, rule_checks
from smat._results.tolerance.monte_carlo import Yield, yield_of
from smat._results.worst_case import WorstCase

_POOR_YIELD = 0.95  # If a robust search gives a yield below this, a note suggests doing without.


class Checks:
    """Holds the outcome of every check on one set of ladders.

    `rules` are the checks of the build options, such as the footprint and the kit. `constraints`
    are those of the problem's electrical limits, such as a stop band.
    """

    def __init__(self, rules: Sequence[Check], constraints: Sequence[Check]) -> None:
        self.rules = tuple(rules)
        self.constraints = tuple(constraints)

    @property
    def broken(self) -> list[Check]:
        """Return the checks of either kind that failed."""
        return [check for check in (*self.rules, *self.constraints) if not check.holds]

    @property
    def keeps_rules(self) -> bool:
        return all(check.holds for check in self.rules)


class ProblemEvaluation(Evaluation):
    """Evaluates a set of ladders, one for each state or port, against a problem.

    A subclass computes the main figures when it is made, and the expensive ones when they are first
    read.
    """

    worst_gain: float
    bare_gain: float  # This is the worst gain with no matching parts.
    checks: Checks
    margins: dict[Constraint, Margins]  # These are for the nominal values.

    def __init__(self, problem: Problem, ladders: Ladders, options: Options) -> None:
        self.problem = problem
        self.ladders = ladders
        self.options = options
        self.bands = problem.bands

    @property
    def ladder(self) -> Ladder:
        return self.ladders[0]

    @cached_property
    def tolerance_yield(self) -> Yield | None:
        """Return the Monte Carlo yield of the ladders, or None if no tolerance was given."""
        tolerance = self.options.acceptance.tolerance
        if tolerance is None:
            return None
        return yield_of(self.problem, self.ladders, tolerance, self.options.acceptance.target)

    def curves(self) -> Curves:
        """Return the gain and the reflection against frequency, for plotting."""
        raise NotImplementedError

    def constraint_rows(self) -> list[ReportRow]:
        """Return the rows that the problem's constraints add to the report."""
        pairs = self.margins.items()
        return [row for constraint, margins in pairs for row in constraint.report_rows(margins)]

    def constraint_keys(self) -> dict[str, object]:
        """Return the keys that the problem's constraints add to the JSON."""
        keys: dict[str, object] = {}
        for constraint, margins in self.margins.items():
            keys |= constraint.json_keys(margins)
        return keys

    def _margins_in(self, worst_case: WorstCase, index: int) -> dict[Constraint, Margins]:
        """Return each constraint's nominal margins for the set of ladders at `index`."""
        return {each: worst_case.margins(each, index) for each in self.problem.constraints}

    def _worst_case(self, ladder_sets: Sequence[Ladders]) -> WorstCase:
        """Return a `WorstCase` for these sets of ladders.

        After a robust search, it also checks the constraints at the corners of the tolerance.
        """
        return WorstCase(
            self.problem,
            ladder_sets,
            self.options.acceptance.tolerance if self.options.acceptance.robust else None,
        )

    def _checks_of(
        self, worst_case: WorstCase, index: int, networks: Sequence[LabelledLadder]
    ) -> Checks:
        """Check the set of ladders at `index` in `worst_case` against the rules and constraints.

        `networks` are those of its ladders that the build options apply to, each with its pass
        bands.
        """
        rules = [
            check
            for network in networks
            for check in rule_checks(network.ladder, self.options.build, network.pass_bands)
        ]
        constraints = [
            check
            for constraint in self.problem.constraints
            for check in worst_case.checks(constraint, index)
        ]
        return Checks(rules, constraints)

    def _common_notes(self) -> Iterator[str]:
        """Yield the notes that apply to every kind of problem.

        They cover the data and the kit, parts that are interpolated or past self-resonance, tracks
        too narrow to etch, a poor yield from a robust search, and each check that failed.
        """
        yield from self.problem.notes
        if self.options.build.kit:
            yield from self.options.build.kit.notes
        yield from interpolation_notes(part for ladder in self.ladders for part in ladder.parts)
        past_resonance_names = [
            model.name
            for network in self.networks
            for part in network.ladder.parts
            for model in past_resonance(part, network.pass_bands)
        ]
        for name in dict.fromkeys(past_resonance_names):
            yield (
                f"{name} is past its self-resonance in the pass band, where it acts as the "
                "opposite kind of part and varies from one to the next"
            )
        yield from dict.fromkeys(
            note for ladder in self.ladders for note in track_notes(self.bands, ladder)
        )
        if (
            self.options.acceptance.robust
            and self.options.acceptance.target
            and self.problem.constraints
        ):
            assert self.tolerance_yield is not None
            if self.tolerance_yield.fraction < _POOR_YIELD:
                yield (
                    "--robust holds the constraints at every corner of the tolerance, whatever "
                    "that costs the target. The yield may be higher without it"
                )
        for check in self.checks.broken:
            yield f"this ladder does not do what was asked: {check.text}"
