"""Computes the figures, curves, checks and notes of given ladders, and holds the public results.

An evaluation does the computing, and is all that the output reads. A result, such as `Match`, is
the frozen object that a user gets. Nothing here searches for a ladder.

- `evaluation` defines what every evaluation offers to the output.
- `problem_evaluation` adds what all evaluations of ladders against a problem share.
- `dispatch` finds the evaluation of whatever a user passes in.
- `worst_case` finds the true worst value of each goal over its bands.
- `curves` computes gain and reflection against frequency, and chooses the ranges to plot.
- `frozen_result` keeps a result's fields from being replaced.
- `bandwidth` and `fit` hold the results of the calls with those names.
- `match/` evaluates a ladder between a source and one load.
- `devices/` evaluates the ladders on coupled antennas or on a transistor.
- `design/` holds the result of an analytic design, and its notes.
- `calibration/` evaluates a calibrated board, and predicts its next sweep.
- `ladders/` analyses one ladder: its rules, DC paths, stresses, Smith chart arcs and notes.
- `tolerance/` estimates the yield by Monte Carlo.
"""
