"""Against mpmath, from the defining formulas, with nothing taken from smat's own roots."""

import mpmath as mp
import numpy as np
import pytest
from numpy.testing import assert_allclose

import smat


def exact_matrix(kind, order, x, s, load):
    """Eq. (7)-(9) for the prototype variable x(s) and a load R || C, given as (r, seconds)."""
    angles = [mp.pi * (2 * k + 1) / (2 * order) for k in range(order)]
    if kind == "butterworth":
        axes, through = (
            [(1, 1), (-mp.mpf(0.9), mp.mpf(0.9))],
            mp.sqrt(1 - mp.mpf(0.9) ** (2 * order)),
        )
    else:
        epsilon = mp.sqrt(10 ** (mp.mpf(0.1) / 10) - 1)
        a, b = (mp.asinh(level / epsilon) / order for level in (1, mp.sqrt(1 - mp.mpf(0.9))))
        axes = [(mp.sinh(a), mp.cosh(a)), (-mp.sinh(b), mp.cosh(b))]
        through = mp.sqrt(mp.mpf(0.9)) / (epsilon * 2 ** (order - 1))

    def value(which, at):
        width, height = axes[which]
        roots = (mp.mpc(-width * mp.sin(t), height * mp.cos(t)) for t in angles)
        return (-1) ** (order * which) * mp.fprod(at - root for root in roots)

    r, seconds = load
    g_load, h_load = r + 1 - s * seconds, r - 1 - s * seconds
    bottom = value(0, x) * g_load - value(1, -x) * h_load
    top = value(1, x) * g_load - value(0, -x) * h_load
    return [complex(top / bottom), complex(through * 2 * mp.sqrt(r) / bottom)]


@pytest.mark.parametrize("kind", ["butterworth", "chebyshev"])
@pytest.mark.parametrize("order", [1, 7, 12, 30])
@pytest.mark.parametrize(
    ("hertz", "form"), [(1, "low"), (1e11, "low"), (1e11, "high"), (1, "band"), (1e11, "band")]
)
@pytest.mark.parametrize("load", [None, (2, 0), (2, 0.3)])
def test_within_a_billionth(kind, order, hertz, form, load):
    wc = 2 * np.pi * hertz
    options = {"wc": (wc, 1.01 * wc) if form == "band" else wc, "highpass": form == "high"}
    rho = (
        smat.butterworth(order, 0.9, **options)
        if kind[0] == "b"
        else smat.chebyshev(order, 0.1, 0.9, **options)
    )
    r, seconds = (load[0], load[1] / wc) if load else (1, 0)
    net = (
        smat.generalized(rho, smat.Rational([-seconds, r - 1], [seconds, r + 1]))
        if load
        else smat.darlington(rho)
    )
    near = (
        np.linspace(0.995, 1.015, 9) if form == "band" else np.array([0.3, 0.9, 0.99, 1, 1.02, 2])
    )
    w = wc * np.append(near, [0.01, 100])
    with mp.workdps(260):
        low, high = mp.mpf(wc), mp.mpf(1.01 * wc)
        maps = {"low": lambda s: s / low, "high": lambda s: low / s}
        x = maps.get(form, lambda s: (s * s + low * high) / (s * (high - low)))
        expected = np.array(
            [exact_matrix(kind, order, x(s), s, (r, mp.mpf(seconds))) for s in map(mp.mpc, 1j * w)]
        )
    for found in (net.freqresp(w), net(1j * w)):
        assert_allclose(found[:, 0, 0], expected[:, 0], atol=1e-9, rtol=0)
        assert_allclose(
            found[:, 1, 0] ** 2 if order < 20 else abs(found[:, 1, 0]),
            expected[:, 1] ** 2 if order < 20 else abs(expected[:, 1]),
            rtol=1e-9,
        )
        s22 = -expected[:, 0].conj() * expected[:, 1] / expected[:, 1].conj()
        assert_allclose(found[:, 1, 1], s22, atol=1e-9, rtol=0)


@pytest.mark.parametrize("order", [3, 7, 30])
@pytest.mark.parametrize("options", [{}, {"highpass": True}, {"wc": (1, 1.01)}])
def test_nothing_overflows(isa, order, options):
    net = smat.darlington(smat.butterworth(order, 0.5, **options))
    w = np.array([0, 1e-300, 1e-40, 1, 1e40, 1e150, 1e308, -1e308, np.inf])
    assert_allclose(np.linalg.norm(net.freqresp(w), axis=1), 1, 1e-10)
    assert np.isfinite(net(w[:-1] * (0.5 + 0.5j))).all()
