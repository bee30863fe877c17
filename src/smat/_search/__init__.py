"""The search finds the best ladders for a problem. It hands back ladders, and no figures.

One `smat.match` passes through it as follows, from `_tasks.match.best_ladder`:

1. `match.search_load` is the entry. It calls `context.context_of`, which sets up the available
   parts, the `Space` of allowed ladders, and the engine's optimizer.
2. `continuous.halving.finalists_of` finds the best few ladders of each size, in continuous values.
   For each size, `explore` takes the topologies from `Space.topologies`, draws values with
   `random_starts`, and optimizes them all briefly in `screen`. The best of those, and the smaller
   ladders that `grown` has added parts to, get finer passes in `_narrowed`. Then `_polished_best`
   runs a minimax on the best of each size.
3. `choice.choose` has `AvailableParts.make_buildable` give those finalists values that can be
   bought, and find their true worst gains. If any value will do, that is the engine's
   `run_exchange`. For preferred values it is `Catalogue.choose`. For a kit, `KitSearch.improved`
   follows that, and proves the small sizes with `ExactSearch.above`.
4. `choose` then has `Selector.nominal` pick the best ladder of each size that is worth its parts,
   and the alternatives. For a robust match, `tolerance.robust_finalists` tunes the finalists for
   the tolerance, and `Selector.robust` picks again.
5. `choice.shortlist_of` turns the selection into `Ladder` objects, which `search_load` returns.

A device enters at `devices.search` instead, and `CoupledSearch.finalists` replaces step 2.

- `match` searches for one load, and `devices` for several ports.
- `context` gathers what one search works with.
- `space` says which ladders are allowed, and `topologies` enumerates them.
- `continuous` searches in continuous values.
- `available` turns continuous values into available parts.
- `choice` leads from the finalists to the answer.
- `selection` weighs gain against the count of parts, and `preference` breaks its ties.
- `tolerance` tunes and ranks ladders for a robust match.
- `progress` reports how far a search has come.
"""
