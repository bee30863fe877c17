"""Figure 1 of the method's paper: the classical ladder and eq. (7)-(9) give one response.

Usage: python examples/paper_figure_1.py [figure_1.png]
"""

import sys

import numpy as np
from matplotlib.figure import Figure

import smat

R1, R2, ORDER, WC = 100, 200, 5, 1e4
delta = smat.solve_delta(R1, R2, ORDER)
w = np.linspace(0, 2.5 * WC, 251)

# The classical ladder, from the closed form for its elements. It is built from the load's end.
angles = np.pi * np.arange(1, 2 * ORDER + 1) / (2 * ORDER)
elements = [2 * np.sin(angles[0]) / (1 - delta)]
for k in range(1, ORDER):
    link = 1 - 2 * delta * np.cos(angles[2 * k - 1]) + delta**2
    elements.append(4 * np.sin(angles[2 * k - 2]) * np.sin(angles[2 * k]) / (link * elements[-1]))
parts = [
    smat.Part("L", "series", g * R2 / WC) if k % 2 else smat.Part("C", "shunt", g / (R2 * WC))
    for k, g in enumerate(elements)
]
classical = smat.Ladder(parts[::-1]).gain(R2, w / (2 * np.pi), source=R1)

network = smat.generalized(smat.butterworth(ORDER, delta, WC), smat.reflection(R2, R1))
generalized = abs(smat.power_wave_s(network.freqresp(w), R1, R2, z0=R1)[:, 1, 0]) ** 2

figure = Figure(layout="constrained")
axes = figure.add_subplot(xlabel="ω (rad/s)", ylabel="Transducer gain")
axes.plot(w, classical, label="classical ladder")
axes.plot(w[::8], generalized[::8], "o", fillstyle="none", label="eq. (7)–(9)")
axes.legend()
figure.savefig(sys.argv[1] if len(sys.argv) > 1 else "figure_1.png")
print(f"largest difference {abs(classical - generalized).max():.1e}")
