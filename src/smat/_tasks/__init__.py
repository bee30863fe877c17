"""Holds the public calls. Each poses a problem, has it searched, and has the outcome evaluated.

- `match/` has `match`, which finds the best ladder for a load.
- `devices` has `match_ports` and `match_amplifier`.
- `design/` has `design`, which makes a Butterworth or Chebyshev network.
- `calibration/` has `calibrate`, and the search for a ladder on a calibrated board.
- `bandwidth` finds the widest band that can be matched about each centre frequency.
- `fit` finds an equivalent circuit for a sweep.
- `limit` bounds the gain of any lossless network.
- `tolerance` has `monte_carlo`, which estimates a yield.
"""
