"""Repeats the kernels in plain Python: slow, short, and meant to be read.

The functions take and return numbers and lists, one frequency at a time, and check nothing.
Coefficients run from the highest power down. A matrix is a pair of rows.

- `_networks` evaluates polynomials and S-parameters.
- `_algebra` sets a network up from a response and a load, and `_conversions` converts matrices.
- `_objectives` gives gains with their gradients, and the cost.
- `_optimizers` holds the search's optimizers.
- `_devices` gives the figures of amplifiers and coupled ports.
- `_boards` estimates the load behind several sweeps of a board.
"""

from smat.reference._boards import common_load
from smat.reference._devices import (
    amplifier_gain,
    meet,
    noise_factor,
    output_noise,
    port_gain,
    rollett,
)
from smat.reference._networks import (
    balanced_arm,
    even_odd,
    generalized,
    ladder_s,
    lumped_ohms,
    power_wave_s,
    rational_parts,
    sampled_pi,
    scattering,
    scattering_from_roots,
)
from smat.reference._objectives import cost, ladder_gain, polynomial_gain, spectral_factor
from smat.reference._optimizers import bottom, descend, dips, minimax

__all__ = [
    "amplifier_gain",
    "balanced_arm",
    "bottom",
    "common_load",
    "cost",
    "descend",
    "dips",
    "even_odd",
    "generalized",
    "ladder_gain",
    "ladder_s",
    "lumped_ohms",
    "meet",
    "minimax",
    "noise_factor",
    "output_noise",
    "polynomial_gain",
    "port_gain",
    "power_wave_s",
    "rational_parts",
    "rollett",
    "sampled_pi",
    "scattering",
    "scattering_from_roots",
    "spectral_factor",
]
