import numpy as np
import pytest

import smat
from smat import Ladder, LadderObjective, Part, Rational

RHO = smat.butterworth(3)
NET, F = smat.darlington(RHO), np.linspace(1e6, 2e6, 5)
SWEEP = smat.Load(F, [50, 40, -5, 40, 50], "sweep")
COST = LadderObjective(["series L"], 50, F)
FROZEN = np.broadcast_to(0j, (2, 2, 2))

CASES = {
    "order must be from 1": lambda: smat.butterworth(0),
    "whole number": lambda: smat.butterworth(2.5),
    "delta must be": lambda: smat.butterworth(3, 1),
    "cutoff must be positive": lambda: smat.butterworth(3, wc=0),
    "edges must rise": lambda: smat.butterworth(3, wc=(2, 1)),
    "zeros must be": lambda: smat.butterworth(3, zeros="up"),
    "at most 1": lambda: smat.chebyshev(3, 1, 1.1),
    "ripple must be positive": lambda: smat.chebyshev(3, 0),
    "load resistance must be positive": lambda: smat.solve_delta(50, -1, 3),
    "unstable": lambda: smat.darlington(Rational([0.1], [1, -1])),
    "magnitude exceeds 1 near 1.73": lambda: smat.darlington(Rational([2], [1, 1])),
    "not passive: its magnitude": lambda: smat.darlington(Rational(2)),
    "grows without bound": lambda: smat.darlington(Rational([1, 0])),
    "no power passes": lambda: smat.darlington(Rational([1, -1], [1, 1])),
    "must be a smat.Rational": lambda: smat.darlington([1, 2]),
    "contains NaN": lambda: Rational([np.nan], [1]),
    "coefficients must be finite": lambda: smat.even_odd([np.nan], 1),
    "must be real": lambda: Rational([1j]),
    "denominator is zero": lambda: Rational([1], [0]),
    "conjugate pairs": lambda: Rational.from_roots([1j], []),
    "even in s": lambda: smat.reflection_from_gain(Rational([1], [1, 1])),
    "gain exceeds 1": lambda: smat.reflection_from_gain(Rational([2], [-1, 0, 1])),
    "gain is negative": lambda: smat.reflection_from_gain(Rational([1, 0, 1], [1, 0, 0, 0, 4])),
    "load is active": lambda: smat.generalized(RHO, [0.1, 50]),
    "one frequency for each sample": lambda: smat.generalized(RHO, [0.1, 0.2]).freqresp([1]),
    "axis alone": lambda: smat.generalized(RHO, [0.1])([1 + 1j]),
    "row 1 describes no ladder": lambda: smat.generalized_batch(
        [[1, 0], [2, 2]], 1, g=[[1, 1]] * 2
    ),
    r"out must have shape \(2, 2, 2\)": lambda: NET.freqresp([1, 2], np.empty((3, 2, 2), complex)),
    "dtype complex128": lambda: NET.freqresp([1, 2], np.empty((2, 2, 2))),
    "read-only": lambda: NET([1, 2], FROZEN),
    "C-contiguous": lambda: NET([1, 2], np.empty((2, 2, 2), complex).T),
    "NumPy array": lambda: NET([1, 2], [0]),
    "w must be real": lambda: NET.freqresp(1j),
    "must be numeric": lambda: NET.freqresp("1"),
    "z2 must have a positive real part": lambda: smat.power_wave_s(np.eye(2), 50, -1),
    "do not fit": lambda: smat.power_wave_s(FROZEN, [1, 2, 3], 1),
    "value of L must be positive": lambda: Part("L", "series", 0),
    "needs a capacitance": lambda: Part("L+C", "shunt", 1),
    "list of at most": lambda: Ladder(["series L"]),
    "is not a part": lambda: LadderObjective(["series Q"], 50, F),
    "topology is a list": lambda: LadderObjective("series L", 50, F),
    "one impedance for each": lambda: LadderObjective(["series L"], np.ones(3), F),
    "load must be finite": lambda: LadderObjective(["series L"], F * np.inf, F),
    "f must be finite": lambda: LadderObjective(["series L"], 50, [np.nan]),
    "f must list 1": lambda: LadderObjective(["series L"], 50, []),
    "inductor_q must be positive": lambda: LadderObjective(["series L"], 50, F, inductor_q=-1),
    "twice": lambda: COST.__init__(["series L"], 50, F),
    "never set up": lambda: LadderObjective.__new__(LadderObjective)([1.0]),
    r"x must have shape \(1,\)": lambda: COST([1, 2]),
    "x contains NaN": lambda: COST.gain([np.nan]),
    "active.* 1.5 MHz|active.* to 1.5": lambda: smat.match(SWEEP, (1e6, 2e6)),
    "outside the data of sweep, which covers 1 MHz to 2 MHz": lambda: smat.limit(SWEEP, (1e6, 3e6)),
    "no resistance at 0 Hz": lambda: smat.match("50 + 1nF", (0, 1e6)),
    "run upward": lambda: smat.match(50, (2, 1)),
    "parts must be from 1 to 12": lambda: smat.match(50, (1, 2), 13),
    "blocks DC": lambda: smat.match(20, (0, 2), dc="block"),
    "no E12 value": lambda: smat.match(20, (1, 2), series="E12", inductance=(1.01, 1.1)),
    "least, greatest": lambda: smat.match(20, (1, 2), inductance=(2, 1)),
    "negative resistance": lambda: smat.design(-50, 3, cutoff=1),
    "either a cutoff": lambda: smat.design(50, 3),
    "positive resistance as its source": lambda: smat.design(50, 3, cutoff=1, source=5j),
    "can take no power": lambda: smat.design("1nH", 3, cutoff=1),
    "No such file": lambda: smat.read_load("absent.s1p"),
    "thread count": lambda: smat.set_threads(0),
    "fraction below 1": lambda: smat.monte_carlo(Ladder([]), 50, (1, 2), tolerance=5, target=0.9),
}


@pytest.mark.parametrize("message", CASES)
def test_the_error_names_the_cause(message):
    with pytest.raises(smat.SmatError, match=message):
        CASES[message]()
