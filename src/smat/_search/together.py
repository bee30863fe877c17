"""Finds a ladder for each of several ports that act on one another.

All ports first start together from random topologies and values. Then each in turn is scouted
afresh with the others held, and the best of those are improved as a whole, until a round of all
the ports brings nothing. The stages are those of search.py.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from smat._base.errors import SmatError
from smat._circuits.kinds import END, LADDER_SHIFT
from smat._problems.topology import MAX_VARIABLES, Codes, Mask, count_of, ladder_index
from smat._problems.trials import INFEASIBLE, Trials, joined, untried
from smat._search.build import Builder
from smat._search.optimizer import POLISH
from smat._search.robust import COPIES, percentiles, robust_finalists
from smat._search.search import GROWN, LEAD, NARROW, scout
from smat._search.seeds import removals, scatter

_JOINT_TOPOLOGIES, _STARTS = 96, 8  # at the random start; and for each topology
_PORT_TOPOLOGIES = 48  # tried at one visit to a port; of more, a sample
_LINEAGES = 3  # ladders that are carried through the rounds
_SURVIVORS, _NARROWED = 10, 4  # of one visit
_ROUNDS, _PROGRESS = 6, 1.0005
_SMALL = 2  # ports; with more, the work at the random start and the lineages shrink
_FINALISTS = 6


def on_port(trials: Trials, port: int) -> Trials:
    codes = np.where(
        trials.codes == END, trials.codes, trials.codes | np.uint32(port << LADDER_SHIFT)
    )
    return trials._replace(codes=codes)


def without_port(trials: Trials, port: int) -> Trials:
    return trials._replace(
        codes=np.where(ladder_index(trials.codes) == port, END, trials.codes)
    ).compact()


def side_by_side(batches: Sequence[Trials]) -> Trials:
    """Row by row. `x` may be (m, starts, variables)."""
    codes, x = (
        np.hstack([b.codes for b in batches]),
        np.concatenate([b.x for b in batches], axis=-1),
    )
    order = np.argsort(codes == END, axis=1, kind="stable")[
        :, : (codes != END).sum(axis=1).max(initial=1)
    ]
    if order.shape[1] > MAX_VARIABLES:
        raise SmatError(f"the ports' ladders may have {MAX_VARIABLES} places in all; lower --parts")
    x = np.take_along_axis(x, order[:, None] if x.ndim == 3 else order, axis=-1)
    return Trials(np.take_along_axis(codes, order, axis=1), x, np.zeros(len(codes)))


class Together:
    """`ports` are the indices of the ladders to search."""

    def __init__(self, builder: Builder, ports: Sequence[int]) -> None:
        self._builder, self._ports, self._random = builder, ports, np.random.default_rng(0)
        space, bare = builder.space, builder.space.bare()
        every = [space.topologies(count, self._random) for count in space.counts]
        batches = [Trials(codes, np.zeros(codes.shape), np.zeros(len(codes))) for codes in every]
        self._topologies = np.unique(
            joined([bare.take(space.allow(bare.codes)), *batches]).codes, axis=0
        )
        if not len(self._topologies):
            raise SmatError(
                "no ladder fits the rules: check --dc against the footprint and the kit"
            )

    def bare(self) -> Trials:
        return side_by_side([on_port(self._builder.space.bare(), port) for port in self._ports])

    def allow(self, codes: Codes) -> Mask:
        own = (np.where(ladder_index(codes) == port, codes, END) for port in self._ports)
        return np.all([self._builder.space.allow(each) for each in own], axis=0)

    def _scattered(self, port: int, topologies: Codes) -> Trials:
        x = scatter(topologies, _STARTS, self._builder.optimizer, self._random, port)
        return on_port(Trials(topologies, x, np.zeros(len(x))), port)

    def _narrowed(self, scouted: Trials, survivors: int, kept: int) -> Trials:
        optimizer = self._builder.optimizer
        trials = optimizer.improve(scouted.best(survivors, 2), GROWN).best(kept)
        return optimizer.improve(trials, NARROW._replace(rows=GROWN.rows, steps=10))

    def _visit(self, trial: Trials, port: int) -> Trials:
        topologies = self._random.permutation(self._topologies)[:_PORT_TOPOLOGIES]
        others = without_port(trial, port).take(np.zeros(len(topologies), int))
        others = others._replace(x=np.repeat(others.x[:, None], _STARTS, axis=1))
        trials = side_by_side([others, self._scattered(port, topologies)])
        scouted = scout(
            self._builder.optimizer,
            trials,
            self._builder.space.parts,
            ladder_index(trials.codes) != port,
        )
        return self._narrowed(scouted, _SURVIVORS, _NARROWED)

    def search(self, starts: Sequence[Trials]) -> Trials:
        """The finalists, polished on the working rows. `starts` are good guesses."""
        optimizer, status, small = (
            self._builder.optimizer,
            self._builder.status,
            len(self._ports) <= _SMALL,
        )
        status.stage = "searching all ports at once"
        count = _JOINT_TOPOLOGIES * _SMALL // max(_SMALL, len(self._ports))
        picks = (self._random.choice(self._topologies, count) for _ in self._ports)
        trials = side_by_side([*map(self._scattered, self._ports, picks)])
        scouted = scout(optimizer, trials, self._builder.space.parts)
        pool = joined(
            [
                self._narrowed(scouted, 2 * _SURVIVORS, 2 * _NARROWED),
                *(self._narrowed(s, 1, 1) for s in starts),
            ]
        )
        for turn in range(_ROUNDS):
            before = pool.gain.max()
            for port in self._ports:
                status.stage = f"searching port {port + 1}, round {turn + 1}"
                # Lineages that differ only at this port would be visited alike.
                leaders = pool.best(4 * _LINEAGES)
                rows = np.sort(
                    np.unique(without_port(leaders, port).topology_ids(), return_index=True)[1]
                )
                visits = [
                    self._visit(leaders.take([row]), port)
                    for row in rows[: _LINEAGES if small else 1]
                ]
                pool = joined([pool, *visits]).best(8 * _LINEAGES)
            if pool.gain[0] < before * _PROGRESS and turn:
                break
        leaders = optimizer.improve(
            pool.best(_FINALISTS + self._builder.spare // 4), LEAD._replace(rows=NARROW.rows)
        )
        return optimizer.improve(leaders, POLISH)

    def finish(self, continuous: Trials) -> Trials:
        """The one best, of the parts on hand and with none that is idle."""
        builder, optimizer, options = self._builder, self._builder.optimizer, self._builder.options
        bare = optimizer.verified(self.bare().take(self.allow(self.bare().codes)))
        finalists = joined([builder.built(continuous), bare])
        best = self._pruned(self._simplest(finalists))
        if not options.robust or options.tolerance is None:
            return best
        builder.status.stage = "tuning for the tolerance"
        ranked = robust_finalists(
            optimizer, joined([finalists, best]), continuous, options.tolerance, builder.built
        )
        return self._simplest(
            joined([percentiles(optimizer, best, options.tolerance, COPIES), ranked])
        )

    def _simplest(self, trials: Trials) -> Trials:
        cost = (
            self._builder.margin(trials.gain.max())
            * count_of(trials.codes)
            * (trials.gain.max() > INFEASIBLE)
        )
        return trials.take(
            [np.argmax(np.where(trials.gain > INFEASIBLE, trials.gain - cost + 1, trials.gain))]
        )

    def _pruned(self, trial: Trials) -> Trials:
        builder, optimizer = self._builder, self._builder.optimizer
        least = trial.gain[0] - builder.margin(trial.gain[0])
        while count_of(trial.codes)[0] and not builder.space.places and trial.gain[0] > INFEASIBLE:
            smaller = untried([*removals(*trial.seeds()[0])])
            smaller = optimizer.improve(
                smaller.take(self.allow(smaller.codes)), GROWN._replace(steps=0)
            ).best(2)
            if not len(smaller.x):
                break
            if builder.catalogue:
                smaller = optimizer.verified(builder.catalogue.climb(smaller.take([0])))
            else:
                smaller = optimizer.settle(optimizer.improve(smaller, POLISH)).best(1)
            if smaller.gain[0] < least:
                break
            trial = smaller
        return trial
