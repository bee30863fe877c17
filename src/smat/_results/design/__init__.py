"""Holds the outcome of an analytic design.

- `result` defines the public `Design` and its evaluation.
- `notes` compares a design with the bare load, and says whether its circuit can be built.
"""
