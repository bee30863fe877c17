"""Chooses among the finalists: the best of each size that is worth its parts, and its rivals."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from smat._circuits.load import Load
from smat._problems.problem import Problem
from smat._problems.topology import count_of
from smat._problems.trials import INFEASIBLE, Trials
from smat._search.build import Builder

_ALTERNATIVES = 4
# At one frequency, bandwidth is where the gain keeps this share; it is looked for at these offsets.
_BANDWIDTH_GAIN, _OFFSETS = 0.9, np.geomspace(1e-7, 1, 281)


class Selection(NamedTuple):
    """Entry n of `by_count` is the best with at most n parts; its merit is 0 if none is allowed."""

    by_count: list[Trials]
    alternatives: list[Trials]


def select(
    builder: Builder, finalists: Trials, bare: Trials, promised: float = 0.0, prune: bool = True
) -> Selection:
    """`promised` is a gain that simplicity may not cost."""
    problem = builder.optimizer.problem

    finalists = builder.preferred(finalists)
    counts, rows = count_of(finalists.codes), []
    for count in sorted(set(counts.tolist())):
        own = np.flatnonzero(counts == count)
        if (
            prune
            and isinstance(problem, Problem)
            and all(low == high for low, high in problem.bands)
        ):
            own = own[_widest_first(builder, problem, finalists.take(own))]
        rows += own.tolist()
    ids = finalists.topology_ids().tolist()
    rows = [
        row for at, row in enumerate(rows) if ids[row] not in {ids[other] for other in rows[:at]}
    ]
    finalists, counts = finalists.take(np.array(rows, np.intp)), counts[rows].tolist()
    least = [
        max(g - builder.margin(g) / 2, promised if g >= promised else 0)
        for g in finalists.gain.tolist()
    ]
    lesser = builder.idle(finalists, np.array(least)) if prune else {}

    def ranked(count: int) -> Iterator[Trials]:
        yield from (
            lesser.get(at) or finalists.take([at]) for at, own in enumerate(counts) if own == count
        )

    def beats(rival: Trials, holder: Trials) -> bool:
        new, old, more = rival.gain[0], holder.gain[0], size(rival) - size(holder)
        if old <= INFEASIBLE:
            return bool(new > old)
        return bool(new > old + builder.margin(old, max(1, more)) or old < promised <= new)

    queues = {count: ranked(count) for count in counts}
    leaders = [(size(leader := next(queue)), leader) for queue in queues.values()]
    by_count = [bare if not size(bare) else bare._replace(gain=np.zeros(1))]
    for count in range(1, builder.space.counts.stop):
        fitting = [leader for own, leader in leaders if own == count]
        best = max(fitting, key=lambda leader: leader.gain[0], default=by_count[-1])
        by_count.append(best if beats(best, by_count[-1]) else by_count[-1])
    winner = by_count[-1]
    others = itertools.islice(queues.get(size(winner), ()), _ALTERNATIVES)
    alternatives = [
        other
        for other in others
        if other.seeds() != winner.seeds()
        and other.gain[0] > INFEASIBLE
        and beats(other, by_count[size(winner) - 1])
    ]
    return Selection(by_count, alternatives)


def size(trial: Trials) -> int:
    return int(count_of(trial.codes)[0])


def _widest_first(builder: Builder, problem: Problem, pool: Trials) -> list[int]:
    """Many ladders are perfect at one frequency. Those as good as the best go by bandwidth."""
    tied = np.flatnonzero(
        pool.gain >= pool.gain[0] - (1e-9 if builder.kit else builder.margin(pool.gain[0]) / 2)
    )
    if len(tied) < 2 or builder.kit:
        return [*range(len(pool.x))]
    widths = []
    for seed in pool.take(tied).seeds():
        ladder, width = builder.optimizer.decode(seed), 0.0
        for (centre, _), sign in itertools.product(problem.bands, (-1, 1)):
            f = centre * np.exp(sign * np.append(0, _OFFSETS))
            gain = ladder.gain(_held(problem.load, f), f, _held(problem.source, f))
            # The mean breaks the tie between ladders that never fall so far.
            width += _OFFSETS[np.append(gain[1:-1] < _BANDWIDTH_GAIN * gain[0], True).argmax()] * (
                1 + 0.01 * gain.mean()
            )
        widths.append(width)
    order = tied[np.argsort(np.negative(widths), kind="stable")].tolist()
    return order + [row for row in range(len(pool.x)) if row not in order]


def _held(end: Load, f: np.ndarray) -> np.ndarray:
    """Its impedance, which beyond a sweep stays as it was at the edge."""
    z = end.impedance(f if end.f is None else np.clip(f, end.f[0], end.f[-1]))
    return np.maximum(z.real, 0) + 1j * z.imag
