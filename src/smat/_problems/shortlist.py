"""Holds what a search returns: ladders, without their figures."""

from __future__ import annotations

from typing import NamedTuple

from smat._problems.problem import Ladders

ALTERNATIVES = 4  # A search returns at most this many other topologies.
WORTH_A_KIT_PART = 0.002  # Each further part of a kit must add this much gain.
WORTH_A_CHANGE = 0.005  # Resoldering a place must add this share of the gain, which is 0.02 dB.


class Entry(NamedTuple):
    """Holds the best set of ladders of one size, or the nearest miss if none was `feasible`."""

    ladders: Ladders
    feasible: bool


class Proof(NamedTuple):
    """Holds the counts of parts up to which a search proved that a kit has no better ladder."""

    without_traps: int = 0
    with_traps: int = 0

    def up_to(self, count: int) -> Proof:
        """Return the proof with both counts capped at `count`."""
        return Proof(min(self.without_traps, count), min(self.with_traps, count))


class Shortlist(NamedTuple):
    """Holds the best ladders that a search found for each count of parts.

    Entry n of `by_count` is the best with at most n parts, so the last is the best of all. Where a
    further part brings nothing, the entry is the same object as the one before.
    """

    by_count: tuple[Entry, ...]
    # These are the next best topologies of the same size as the best.
    alternatives: tuple[Ladders, ...] = ()
    proof: Proof = Proof()

    @property
    def best(self) -> Entry:
        return self.by_count[-1]

    def up_to(self, count: int) -> Shortlist:
        """Return the shortlist as if no more than `count` parts had been allowed.

        The alternatives are kept only if the best ladders stay the same.
        """
        is_same_best = self.by_count[count] is self.best
        alternatives = self.alternatives if is_same_best else ()
        return Shortlist(self.by_count[: count + 1], alternatives, self.proof.up_to(count))

    def with_best(self, entry: Entry, count: int) -> Shortlist:
        """Return the shortlist with `entry`, which has `count` parts, as its best.

        It replaces the entries for that count and above. Alternatives of its topology are dropped.
        """

        def topology(ladders: Ladders) -> object:
            return [part.kind for part in ladders[0].parts], ladders[0].vacant

        smaller = (*self.by_count, *[self.best] * count)[:count]
        by_count = *smaller, *[entry] * max(1, len(self.by_count) - len(smaller))
        others = tuple(
            other for other in self.alternatives if topology(other) != topology(entry.ladders)
        )
        return Shortlist(by_count, others, self.proof)
