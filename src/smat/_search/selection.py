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
from smat._search.robust import by_size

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

    def ranked(pool: Trials) -> Iterator[Trials]:
        pool = builder.preferred(pool)
        if (
            prune
            and isinstance(problem, Problem)
            and all(low == high for low, high in problem.bands)
        ):
            pool = _widest_first(builder, problem, pool)
        for row in np.sort(np.unique(pool.topology_ids(), return_index=True)[1]):
            trial, reached = pool.take([row]), pool.gain[row]
            least = max(
                reached - builder.margin(reached) / 2, promised if reached >= promised else 0
            )
            yield (
                builder.without_idle_parts(trial, least)
                if prune and reached > INFEASIBLE
                else trial
            )

    def beats(rival: Trials, holder: Trials) -> bool:
        new, old, more = rival.gain[0], holder.gain[0], size(rival) - size(holder)
        if old <= INFEASIBLE:
            return bool(new > old)
        return bool(new > old + builder.margin(old, max(1, more)) or old < promised <= new)

    queues = {count: ranked(pool) for count, pool in by_size(finalists).items()}
    leaders = [next(queue) for queue in queues.values()]
    by_count = [bare if not size(bare) else bare._replace(gain=np.zeros(1))]
    for count in range(1, builder.space.counts.stop):
        fitting = [leader for leader in leaders if size(leader) == count]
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


def _widest_first(builder: Builder, problem: Problem, pool: Trials) -> Trials:
    """Many ladders are perfect at one frequency. Those as good as the best go by bandwidth."""
    tied = np.flatnonzero(
        pool.gain >= pool.gain[0] - (1e-9 if builder.kit else builder.margin(pool.gain[0]) / 2)
    )
    if len(tied) < 2 or builder.kit:
        return pool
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
    return pool.take(
        [
            *tied[np.argsort(np.negative(widths), kind="stable")],
            *np.setdiff1d(np.arange(len(pool.x)), tied),
        ]
    )


def _held(end: Load, f: np.ndarray) -> np.ndarray:
    """Its impedance, which beyond a sweep stays as it was at the edge."""
    z = end.impedance(f if end.f is None else np.clip(f, end.f[0], end.f[-1]))
    return np.maximum(z.real, 0) + 1j * z.imag
