"""Writes two synthetic two-ports: a pair of coupled antennas, and a transistor with noise data."""

from pathlib import Path

import numpy as np

import smat


def write(name, title, f, z, noise=()):
    s = np.linalg.solve(z + 50 * np.eye(2), z - 50 * np.eye(2)).transpose(0, 2, 1).reshape(-1, 4)
    rows = (" ".join(f"{x:.6g}" for x in row) for row in np.c_[f / 1e6, s.copy().view(float)])
    Path(name).write_text("\n".join([f"! {title}", "# MHz S RI R 50", *rows, *noise, ""]))


f = np.linspace(1.4e9, 2.6e9, 121)
z = np.full((len(f), 2, 2), 9, complex)  # the antennas share some of their radiation resistance
z[:, 0, 0] = smat.read_load("18 + 9nH + 1.3pF").impedance(f)
z[:, 1, 1] = smat.read_load("26 + 6nH + 0.6pF").impedance(f)
write("antenna_pair.s2p", "Synthetic: two coupled antennas, made by make_devices.py", f, z)

f = np.linspace(0.2e9, 6e9, 59)
jw = 2j * np.pi * f
gate, feedback, drain = (
    1 / (8 + 1 / (jw * 1.5e-12)),
    1 / 900 + jw * 0.06e-12,
    1 / 110 + jw * 0.5e-12,
)
y = np.array([[gate + feedback, -feedback], [0.09 - feedback, drain + feedback]]).transpose(2, 0, 1)
noise = ["200 0.7 0.55 8 0.2", "2400 0.9 0.45 75 0.16", "6000 1.5 0.35 160 0.12"]
title = "Synthetic: a transistor with resistive feedback, made by make_devices.py"
write("transistor.s2p", title, f, np.linalg.inv(y), noise)
