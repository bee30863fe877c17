"""What a search hands back: ladders, and no figures."""

from __future__ import annotations

from typing import NamedTuple

from smat._problems.problem import Ladders

ALTERNATIVES = 4  # the most that are given
WORTH_A_KIT_PART = 0.002  # the gain that each further part of a kit must add
WORTH_A_CHANGE = 0.005  # the share of the gain that resoldering a place must add: 0.02 dB


class Entry(NamedTuple):
    """Where no ladder of its size was `feasible`, `ladders` are the nearest miss."""

    ladders: Ladders
    feasible: bool


class Proof(NamedTuple):
    """The sizes up to which no ladder of a kit's parts is better."""

    without_traps: int = 0
    with_traps: int = 0

    def up_to(self, count: int) -> Proof:
        return Proof(min(self.without_traps, count), min(self.with_traps, count))


class Shortlist(NamedTuple):
    """Entry n of `by_count` is the best with at most n parts, so the last is the answer.

    Where a further part brings nothing, the entry is the very object that the one before is.
    """

    by_count: tuple[Entry, ...]
    alternatives: tuple[Ladders, ...] = ()  # the next best topologies of the answer's size
    proof: Proof = Proof()

    @property
    def best(self) -> Entry:
        return self.by_count[-1]

    def up_to(self, count: int) -> Shortlist:
        """As if no more than `count` parts were allowed."""
        same_answer = self.by_count[count] is self.best
        alternatives = self.alternatives if same_answer else ()
        return Shortlist(self.by_count[: count + 1], alternatives, self.proof.up_to(count))

    def with_answer(self, answer: Entry, count: int) -> Shortlist:
        """With another answer, of `count` parts. Ladders of its shape are no alternatives."""

        def shape(ladders: Ladders) -> object:
            return [part.kind for part in ladders[0].parts], ladders[0].vacant

        smaller = (*self.by_count, *[self.best] * count)[:count]
        by_count = *smaller, *[answer] * max(1, len(self.by_count) - len(smaller))
        others = tuple(
            other for other in self.alternatives if shape(other) != shape(answer.ladders)
        )
        return Shortlist(by_count, others, self.proof)
