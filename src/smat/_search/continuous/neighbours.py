"""A good candidate's neighbours differ from it by a part or two, put in or taken out.

A new part starts weak, which means that its value hardly changes the ladder's response.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

from smat._engine.encoding.batch import Batch, EncodedCandidate, Variable, split_places
from smat._engine.encoding.roles import IS_CAPACITOR, IS_LINE, IS_LUMPED
from smat._engine.optimizer import Optimizer
from smat._engine.ranked import Estimated
from smat._enums import Role
from smat._search.space import Space, unswitched
from smat._search.topologies import LINES, SERIES_ARMS, SHUNT_ARMS, SINGLES, other_side, split_arms

# A series L or a shunt C acts more as it grows; a series C or a shunt L, as it shrinks.
_STRONGER_WHEN_LARGER = (Role.SERIES_L, Role.SHUNT_C)
_WEAK_NEPERS = 2.5  # A new part starts this far from the problem's impedance level, to do little.
_SHORT_LINE_NEPERS = 3.0  # A new line or open stub starts this far below half a wave.
# A part that joins another in its arm starts so weak that it cancels a fifth of it. The other is
# made stronger, to make up for that.
_NEW_PART_NEPERS, _COMPENSATION_NEPERS = 1.4, 0.22


def grown(
    pools: Sequence[Estimated], parents: int, space: Space, optimizer: Optimizer
) -> Batch | None:
    """Return candidates of the next size, made by adding weak parts to good smaller ladders.

    `pools` has the ladders found so far, by rising size. The best `parents` of the last pool get
    one more part wherever it fits, and a quarter as many of the pool before get two. A weak part
    hardly changes the response, so each starts near its parent's gain. Return None if there are no
    such candidates.
    """
    if not parents or space.footprint:
        return None
    weak = _WEAK_NEPERS + optimizer.problem.levels[0].spread / 2
    _, half_wave = optimizer.bounds.delay
    children: list[EncodedCandidate] = []
    for added, extended in ((1, _with_one_more), (2, _with_two_more))[: len(pools)]:
        best = pools[-added].best(parents // added**2)
        for parent in map(unswitched, best.batch.candidates()):
            if space.lumped and not any(IS_LINE[variable.role] for variable in parent):
                end = len(parent) - 1 if space.ends_in_transformer else len(parent)
                children += (child + parent[end:] for child in extended(parent[:end], weak))
            if space.lines and added == 1:
                children += _with_a_line_or_part(parent, weak, half_wave, bool(space.lumped))
    batch = Batch.of(children, space.stock)
    batch = space.switched(batch.take(space.allows(batch)))
    return batch if len(batch) else None


def _weak(role: Role, nepers: float) -> Variable:
    """Return an L or a C whose value is `nepers` from x = 0, toward having no effect."""
    return Variable(role, -nepers if role in _STRONGER_WHEN_LARGER else nepers)


def _with_a_line_or_part(
    parent: EncodedCandidate, weak: float, half_wave: float, lumped: bool
) -> Iterator[EncodedCandidate]:
    """Yield `parent` with one line, stub or part that does little, at each possible position.

    A short line or open stub does little, and so does a shorted stub of a quarter wave. `half_wave`
    is the x of a delay of half a wave. If `lumped`, Ls and Cs are tried too, at `weak` nepers
    toward having no effect.
    """
    new_parts: list[EncodedCandidate] = []
    for role, delay in LINES:
        shortening = math.log(2) if role == Role.SHORTED_STUB else _SHORT_LINE_NEPERS
        new_parts.append((Variable(role), Variable(delay, half_wave - shortening)))
    if lumped:
        new_parts += [(_weak(role, weak),) for role in SINGLES]
    for at in [0, *(place.stop for place in split_places(parent))]:
        yield from (parent[:at] + new_part + parent[at:] for new_part in new_parts)


def _with_one_more(parent: EncodedCandidate, weak: float) -> Iterator[EncodedCandidate]:
    """Yield a lumped `parent` with one more L or C, in each way that keeps its arms alternating.

    The part is a new arm at either end, at `weak` nepers toward having no effect. Or it joins a
    lone part in its arm, to make a resonator or a trap with about the same reactance.
    """
    arms = split_arms(parent)
    yield from ((_weak(role, weak), *parent) for role in other_side(arms[0].side).singles)
    yield from ((*parent, _weak(role, weak)) for role in other_side(arms[-1].side).singles)
    for side, start, stop in arms:
        if stop - start > 1:
            continue
        old = parent[start]
        is_capacitor = bool(IS_CAPACITOR[old.role])
        for pair in (side.resonator, side.trap):
            in_parallel = pair in (SERIES_ARMS.trap, SHUNT_ARMS.resonator)
            toward = 1 if in_parallel == is_capacitor else -1
            new_part = -old.x + _NEW_PART_NEPERS * toward
            kept = old.x + _COMPENSATION_NEPERS * toward
            values = (new_part, kept) if is_capacitor else (kept, new_part)
            yield (*parent[:start], *map(Variable, pair, values), *parent[stop:])


def _with_two_more(parent: EncodedCandidate, weak: float) -> Iterator[EncodedCandidate]:
    """Yield a lumped `parent` with two more parts, in each way that keeps its arms alternating.

    They are two new arms at any junction or end, at `weak` nepers toward having no effect. Or they
    are a resonator at either end, tuned to the centre of the bands.
    """
    arms = split_arms(parent)
    before_first = other_side(arms[0].side)
    for side_before, at in [(before_first, 0), *((arm.side, arm.stop) for arm in arms)]:
        for first in other_side(side_before).singles:
            for second in side_before.singles:
                yield (*parent[:at], _weak(first, weak), _weak(second, weak), *parent[at:])
    for side, at in ((before_first, 0), (other_side(arms[-1].side), len(parent))):
        for stiffness in (0.0, weak / 2):
            x = -stiffness if side is SHUNT_ARMS else stiffness
            yield (*parent[:at], *map(Variable, side.resonator, (x, -x)), *parent[at:])


def removals(candidate: EncodedCandidate) -> Iterator[EncodedCandidate]:
    """Yield the candidate without each of its parts in turn.

    A trap yields two candidates, which keep its capacitor alone and its inductor alone.
    """
    for place in split_places(candidate):
        before, after = candidate[: place.start], candidate[place.stop :]
        role = candidate[place.start].role
        if role not in (Role.SERIES_TRAP, Role.SHUNT_TRAP):
            yield before + after
            continue
        inductor, capacitor = candidate[place]
        as_inductor, as_capacitor = (SHUNT_ARMS if role == Role.SHUNT_TRAP else SERIES_ARMS).singles
        yield (*before, capacitor._replace(role=as_capacitor), *after)
        yield (*before, inductor._replace(role=as_inductor), *after)


def shrunk(batch: Batch) -> Batch:
    """Return each candidate, as it is in its first state, without each of its parts in turn.

    A result is left out if its arms merge into one that the search does not use.
    """
    smaller = (less for ladder in batch.candidates() for less in removals(unswitched(ladder)))
    tidied = [found for found in map(_tidied, smaller) if found is not None]
    return Batch.of(tidied, batch.stock)


def _tidied(candidate: EncodedCandidate) -> EncodedCandidate | None:
    """Return a lumped candidate with each arm's parts in the order that the search uses.

    Return None if it has an arm that the search does not use, such as two series inductors. A
    candidate with anything but Ls and Cs is returned as it is.
    """
    if not all(IS_LUMPED[variable.role] for variable in candidate):
        return candidate
    tidy: list[Variable] = []
    for side, start, stop in split_arms(candidate):
        arm = sorted(candidate[start:stop], key=lambda variable: variable.role)
        if tuple(variable.role for variable in arm) not in side:
            return None
        tidy += arm
    return tuple(tidy)
