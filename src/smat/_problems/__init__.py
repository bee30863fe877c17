"""Defines what "best" means: the bands, the goals, the rules for parts, and the limit.

To pose a problem is to check a user's input and turn it into the object that both the search and
the evaluation read.

- `problem` defines what every problem has, and the scale of its impedances and frequencies.
- `goals` defines goals, constraints and their margins.
- `bands` reads pass bands and stop bands.
- `first_grid` chooses the frequencies at which a band is first evaluated.
- `limit` bounds the gain of any lossless network.
- `shortlist` holds the ladders that a search returns.
- `bandwidth` finds the widest band about a centre in which a condition holds.
- `fit` poses the fit of a circuit model to a sweep.
- `calibration` poses the fit of a board's fixture to its sweeps.
- `match/` poses a match between a source and one load.
- `devices/` poses a match to coupled antennas or to a transistor.
- `options/` checks what may be built, and what is accepted.
"""
