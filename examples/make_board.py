"""Write board_1.s1p and board_2.s1p: synthetic sweeps of a board with two sets of parts.

The antenna of make_antenna.py sits behind 3 cm of track and a pi of 0402 places. The parts are a
few per cent off their values, and the sweeps have noise.
"""

import numpy as np

import smat

f = np.linspace(700e6, 1050e6, 176)
antenna = smat.read_load("1.5nH + (0.8pF || (18 + 42nH + 0.83pF))").reflection(f)
track = smat.Part("line", "series", 53, delay=180e-12)
capacitor, coil = smat.Part("C", "series", 2.76e-12), smat.Part("L", "shunt", 26.5e-9)
solderings = {
    "shunt dnp, series 0R, shunt dnp": ([track], [(1, "shunt"), (1, "series"), (1, "shunt")]),
    "shunt dnp, series 2.7pF, shunt 27nH": ([track, capacitor, coil], [(1, "shunt")]),
}
random = np.random.default_rng(0)
for number, (listed, (parts, vacant)) in enumerate(solderings.items(), 1):
    s = smat.Ladder(parts, 30, 200, via=0.8e-9, pad=0.08e-12, vacant=vacant, link=0.4e-9).s(f)
    s11 = s[:, 0, 0] + s[:, 1, 0] ** 2 * antenna / (1 - s[:, 1, 1] * antenna)
    columns = np.c_[s11.real, s11.imag] + 0.002 * random.standard_normal((len(f), 2))
    header = f"! Synthetic, from make_board.py: {listed}\n# MHz S RI R 50"
    np.savetxt(f"board_{number}.s1p", np.c_[f / 1e6, columns], "%.6g", header=header, comments="")
