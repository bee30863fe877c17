"""What the offers of a list of values share."""

from __future__ import annotations

from collections.abc import Sequence

from smat._engine.batch import Batch
from smat._engine.optimizer import Optimizer
from smat._engine.ranked import Ranked, Scored
from smat._search.offers.catalogue import Catalogue
from smat._search.offers.offer import Offer
from smat._search.offers.port_by_port import port_by_port
from smat._search.space import Space


class ListedValues(Offer):
    """A subclass fills the `catalogue`."""

    catalogue: Catalogue

    def _chosen_by_size(
        self,
        optimizer: Optimizer,
        continuous: Ranked,
        baselines: Sequence[Scored] = (),
        quick_up_to: int = 0,
    ) -> dict[int, Scored]:
        chosen = {}
        for count, pool in continuous.by_size().items():
            self._progress.begin_size("choosing parts for", count)
            of_this_size = [found for found in baselines if found.batch.part_counts()[0] == count]
            quick = count <= quick_up_to
            chosen[count] = self.catalogue.choose(optimizer, pool.batch, of_this_size, quick)
        return chosen

    def refitted(self, optimizer: Optimizer, space: Space, ladders: Batch) -> list[Scored]:
        return port_by_port(optimizer, space, self.catalogue, ladders)

    def retuned(self, optimizer: Optimizer, hopefuls: Batch) -> Scored:
        leader = optimizer.score(hopefuls.take([0]))
        return optimizer.verified(self.catalogue.climb(optimizer, leader).batch)
