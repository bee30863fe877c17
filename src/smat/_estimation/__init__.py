"""Estimation finds the circuit or the fixture that explains measured sweeps.

- `fit` searches for an equivalent circuit of one sweep.
- `fit_starts` gives that search starts that agree with the sweep at one frequency.
- `calibration` finds the fixtures that explain a board's tuning log.
- `calibration_errors` finds the likeliest assembly error in a log that no fixture explains.
"""
