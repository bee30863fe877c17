"""Holds the outcome of a match between a source and one load.

- `evaluation` computes all of its figures, curves and notes.
- `result` defines the public `Match`.
- `expected_sweep` predicts what an instrument will measure of the matched load.
"""
