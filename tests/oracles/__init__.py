"""This circuit analysis shares no code with smat, whose ladders and parts it reads as data.

| Module | Job |
|---|---|
| simulators | ideal ladders by scikit-rf and ngspice |
| components | one inductor, capacitor or line |
| circuits | a ladder on its board: gain, reflection, stresses, and its state at DC |
| devices | ladders on coupled ports, and around a transistor |
| sweeps | loads, and the worst of a figure over a band |
| copies | Monte Carlo samples, whose values err |
"""

from oracles.simulators import (
    described,
    impedance_of,
    ngspice_gain,
    skrf_gain,
    skrf_network,
    terminate,
    values,
)

__all__ = [
    "described",
    "impedance_of",
    "ngspice_gain",
    "skrf_gain",
    "skrf_network",
    "terminate",
    "values",
]
