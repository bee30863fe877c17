"""The objectives on narrow bands, and on ladders that come with a board and real parts."""

import pickle

import mpmath as mp
import numpy as np
import pytest
from conftest import EXAMPLES
from numpy.testing import assert_allclose

import smat
from smat.reference import _conversions

# New releases of mpmath warn of the order of coefficients, but old ones take no other.
pytestmark = pytest.mark.filterwarnings("ignore::smat.SmatWarning", "ignore:Descending")
F = np.linspace(880e6, 920e6, 21)


def exact_gain(h, dc_zeros, w, gammas):
    n = len(h) - 1
    rising = [mp.mpf(term) for term in h[::-1]]
    square = np.convolve(rising, [term * (-1) ** k for k, term in enumerate(rising)])[::2]
    square[dc_zeros] += (-1) ** dc_zeros
    poles = [-mp.sqrt(y) for y in mp.polyroots([*square[::-1]], maxsteps=2000, extraprec=400)]
    gains = []
    for x, gamma in zip(w, gammas, strict=True):
        s = mp.mpc(0, x)
        g = abs(rising[n]) * mp.fprod(s - pole for pole in poles)
        emf = g + (-1) ** dc_zeros * mp.mpc(gamma) * mp.polyval(rising[::-1], -s)
        gains.append(abs(s) ** (2 * dc_zeros) * (1 - abs(gamma) ** 2) / abs(emf) ** 2)
    return np.array(gains)


@pytest.mark.parametrize(("resonators", "width"), [(5, 0.2), (4, 0.15), (2, 0.01), (3, 0.001)])
def test_a_narrow_polynomial_has_its_gain_and_its_slopes(resonators, width, isa):
    f = 1e9 * np.linspace(1 - width / 2, 1 + width / 2, 11)
    z, w = 20 + 20j / width * (f / 1e9 - 1e9 / f), f / f.max()
    objective = smat.PolynomialObjective(2 * resonators, z, f, dc_zeros=resonators)
    h = smat.butterworth(resonators, 0.4, (w[0], w[-1])).num / (w[-1] - w[0]) ** resonators
    gammas = smat.reflection(z)
    with mp.workdps(70):
        wanted = exact_gain(h, resonators, w, gammas)
        step = mp.mpf("1e-30")
        moved = exact_gain([h[0], h[1] + step, *h[2:]], resonators, w, gammas)
        slope = ((moved - wanted) / step).astype(float)
    assert_allclose(objective.gain(h), wanted.astype(float), rtol=1e-10)
    assert_allclose(objective.jacobian(h)[:, 1], slope, atol=1e-8 * abs(slope).max())
    assert_allclose(objective.ladder(h).gain(z, f), objective.gain(h), atol=1e-6)
    (s,) = smat.generalized_batch([h], w, dc_zeros=resonators)
    gains = [_conversions.terminated_gain(m, 50, 50, x) for m, x in zip(s, z, strict=True)]
    assert_allclose(gains, objective.gain(h), atol=1e-5)


@pytest.mark.parametrize(
    "options",
    [
        {"inductor_q": 30, "capacitor_q": 200, "via": "0.3nH", "pad": "0.05pF"},
        {"kit": "0402", "pad": "0.05pF"},
        {
            "kit": "0402",
            "footprint": "shunt dnp, series, series 4.7, shunt, series 0R",
            "link": 4e-10,
        },
        {"footprint": "series 3nH || 120, line 50ohm 30ps, shunt, series 1.8nH || 1pF"},
        {"balanced": True, "footprint": "series, split, series 2, shunt", "via": "0.3nH"},
    ],
)
def test_a_ladder_keeps_its_board_and_its_parts(options, isa):
    load = "15 + 3pF"
    ladder = smat.match(load, (F[0], F[-1]), 3, **options).ladder
    objective = pickle.loads(pickle.dumps(smat.LadderObjective(ladder, load, F)))
    assert objective.ladder(objective.x0) == ladder
    assert_allclose(objective.gain(objective.x0), ladder.gain(load, F), rtol=1e-10)

    x = objective.x0 + np.linspace(0.05, -0.08, len(objective.x0))
    assert_allclose(objective.gain(x), objective.ladder(x).gain(load, F), rtol=1e-10)
    steps = 1e-6 * np.eye(len(x))
    slopes = (objective.gain(x + steps) - objective.gain(x - steps)).T / 2e-6
    assert_allclose(objective.jacobian(x), slopes, atol=1e-7)
    gradient = (objective.value(x + steps) - objective.value(x - steps)) / 2e-6
    assert_allclose(objective(x)[1], gradient, atol=1e-6)


def test_a_calibrated_board_keeps_its_feed():
    solderings = ("shunt dnp, series 0R, shunt dnp", "shunt dnp, series 2.7pF, shunt 27nH")
    sweeps = [(EXAMPLES / f"board_{n}.s1p", parts) for n, parts in enumerate(solderings, 1)]
    found = smat.match(smat.calibrate(sweeps, kit="0402"), "863-876MHz", kit="0402")
    f = np.linspace(863e6, 876e6, 11)
    objective = smat.LadderObjective(found.ladder, found.load, f)
    assert_allclose(objective.gain(objective.x0), found.ladder.gain(found.load, f), rtol=1e-10)


def test_what_cannot_vary_is_refused_by_name():
    with pytest.raises(smat.SmatError, match=r"two-port.* is not a part"):
        smat.LadderObjective(["two-port"], 50, F)
    board = {"footprint": "line 50ohm 30ps, shunt", "substrate": "er=3.66, h=0.508mm"}
    with pytest.raises(smat.SmatError, match=r"cannot vary line.*microstrip"):
        smat.LadderObjective(smat.match("15 + 3pF", "900MHz", **board).ladder, 50, F)


def test_the_conversions_are_their_twins(isa):
    matrices = 0.2 * np.exp(7j * np.random.default_rng(0).random((19, 2, 2)))
    for name, given in (
        ("z_to_s", 300 * matrices),
        ("nonstandard_s", matrices),
        ("from_nonstandard_s", matrices),
    ):
        twin = [getattr(_conversions, name)(matrix) for matrix in given.tolist()]
        assert_allclose(getattr(smat, name)(given), twin, rtol=1e-12)
    ladder, z = smat.Ladder([smat.Part("L", "series", 8e-9)], inductor_q=20), 20 - 1j * F / 2e7
    for source in (50, 30 + 5j):
        twin = [
            _conversions.terminated_gain(m, 50, source, x)
            for m, x in zip(ladder.s(F), z, strict=True)
        ]
        assert_allclose(ladder.gain(z, F, source), twin, rtol=1e-12)
