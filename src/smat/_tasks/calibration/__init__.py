"""Learns a board from its sweeps, and finds ladders for it.

- `calibrate` is the public call.
- `diagnosis` refuses sweeps that their parts cannot explain, and names the likely assembly error.
- `match` finds the best ladder for a calibrated board, with little resoldering.
"""
