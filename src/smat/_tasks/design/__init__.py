"""Designs Butterworth and Chebyshev matching networks analytically.

- `design` is the public call, and handles a sweep that is not fitted.
- `from_model` designs for a circuit model.
- `from_fit` fits circuit models to a sweep, and designs for the best of them.
"""
