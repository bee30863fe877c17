"""Holds the network theory: rational functions, responses and lossless two-ports.

A star marks the paraconjugate: p* is p(-s).

- `polynomial` does polynomial algebra in 500-digit decimals.
- `roots` finds the roots of those polynomials.
- `rational` defines the public `Rational`.
- `spectrum` does spectral factorisation, allowing for rounded input.
- `responses` makes reflections for Butterworth, Chebyshev and given gains.
- `belevitch` describes a lossless two-port by three polynomials.
- `absorption` finds the network between a response and a load, and whether it is realizable.
- `twoport` defines the public `TwoPort` and `darlington`, and makes the generalized two-port.
- `tables` lays polynomials out for the kernels.
- `batch` evaluates many responses and loads in one call.
- `waves` converts between systems of two-port parameters.
"""
