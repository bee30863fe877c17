"""Write antenna.s1p: a synthetic sweep of a circuit that behaves like a small 868 MHz antenna."""

import numpy as np

import smat

f = np.linspace(700e6, 1050e6, 176)
s11 = smat.read_load("1.5nH + (0.8pF || (18 + 42nH + 0.83pF))").reflection(f)
header = "! Synthetic, from make_antenna.py\n# MHz S RI R 50"
np.savetxt("antenna.s1p", np.c_[f / 1e6, s11.real, s11.imag], "%.6g", header=header, comments="")
