"""Each kernel against its twin, on every instruction set. CI also runs these under sanitizers."""

import dataclasses

import numpy as np
import pytest
from conftest import EXAMPLES
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from strategies import (
    ARM_NAMES,
    generators,
    random_complex,
    random_impedance,
    responses,
    topologies,
)

import smat
from smat import reference
from smat._circuits.ladders.board import Board
from smat._engine.encoding.batch import Batch
from smat._engine.encoding.stock import Stock
from smat._engine.encoding.tables import table_of
from smat._engine.simulator import Simulator
from smat._enums import Role
from smat._machine import kernels
from smat._problems.match.goals import gain_terms
from smat._problems.match.problem import pose

pytestmark = pytest.mark.usefixtures("isa")
LENGTHS = range(71)


def same(found, expected, tolerance=1e-11):
    assert_allclose(found, np.reshape(expected, np.shape(found)), rtol=tolerance, atol=tolerance)


@pytest.mark.parametrize("n", LENGTHS)
def test_two_ports_at_every_length(n):
    random = np.random.default_rng(n)
    w, s, load = (
        random.uniform(-2, 2, n),
        random_complex(random, n, 0.1) + 1j,
        random_complex(random, n),
    )
    order, highpass = 1 + n % 11, n % 3 == 0
    rho = smat.butterworth(order, 0.5, highpass=highpass)
    net, f = smat.darlington(rho), [np.sqrt(1 - 0.25**order)] + [0] * order * highpass
    polynomials = rho.den, rho.num, f, net.sigma
    same(net.freqresp(w), [reference.scattering(*polynomials, 1j * x) for x in w])
    same(net(s), [reference.scattering(*polynomials, x) for x in s], 1e-8)
    loaded = [reference.scattering(*polynomials, 1j * x, g) for x, g in zip(w, load, strict=True)]
    same(smat.generalized(rho, load).freqresp(w), loaded)
    rows = {"g": [rho.den] * 3, "dc_zeros": order * highpass}
    same(smat.generalized_batch([rho.num] * 3, w, load, **rows), [loaded] * 3, 1e-9)
    same(rho(s), [reference.scattering(*polynomials, x)[0][0] for x in s], 1e-8)
    same(
        np.transpose(rho.parts(s)), [reference.rational_parts(rho.num, rho.den, x) for x in s], 1e-7
    )


@pytest.mark.parametrize("n", LENGTHS)
def test_parts_waves_and_ladders_at_every_length(n):
    random = np.random.default_rng(n)
    rows, s = random.normal(size=(2, 1 + n % 9)), random_complex(random, n)
    for points in (s, 1j * s.imag):
        expected = [[reference.even_odd(row, x) for x in points] for row in rows]
        same(np.stack(smat.even_odd(rows, points), axis=-1), expected)
    matrices, z = random_complex(random, (n, 2, 2), 0.5), random_impedance(random, n)
    expected = [reference.power_wave_s(m, end, 20 + 5j) for m, end in zip(matrices, z, strict=True)]
    same(smat.power_wave_s(matrices, z, 20 + 5j), expected)
    x, f = random.normal(size=9), random.uniform(0.05, 0.4, n)
    ladder = smat.LadderObjective(ARM_NAMES, 1, [1], inductor_q=20, capacitor_q=90).ladder(x)
    same(
        ladder.s(f, 2),
        [reference.ladder_s(ARM_NAMES, np.exp(x), 2 * np.pi * h, 2, (20, 90)) for h in f],
    )


def check_objective(objective, x, gains):
    same(objective.gain(x), [gain for gain, _ in gains])
    same(objective.jacobian(x), [slopes for _, slopes in gains], 1e-9)
    same(objective.worst_gain(x), min(gains)[0])
    same(np.append(*objective(x)), np.append(*reference.cost(gains)), 1e-8)
    assert objective.value(x) == objective(x)[0]
    assert (objective.gain([x, x]) == objective.gain(x)).all()
    assert (objective([x, x])[1] == objective(x)[1]).all()
    assert (objective.jacobian([x, x]) == objective.jacobian(x)).all()


def check_ladder(random, topology, n, q):
    f, load, source = random.uniform(0.05, 0.4, n), *random_impedance(random, (2, n)) / 50
    objective = smat.LadderObjective(topology, load, f, source, inductor_q=q[0], capacitor_q=q[1])
    x, points = (
        random.normal(0, 0.5, len(objective.x0)),
        zip(2 * np.pi * f, load, source, strict=True),
    )
    check_objective(
        objective, x, [reference.ladder_gain(topology, x, *point, q) for point in points]
    )


@pytest.mark.parametrize("n", LENGTHS[1:])
def test_objectives_at_every_length(n):
    random = np.random.default_rng(n)
    check_ladder(random, ARM_NAMES, n, (30.0, 200.0) if n % 2 else (np.inf, np.inf))
    f, load, source = random.uniform(0.3, 1, n), *random_impedance(random, (2, n))
    order = 1 + n % 2 if n > 12 else 1 + n % 5
    objective = smat.PolynomialObjective(order, load, f, source, dc_zeros=n % (order + 1))
    h, ends = random.normal(size=order + 1), smat.reflection([load, source], objective.z0).T
    points = zip(f / f.max(), ends, strict=True)
    check_objective(
        objective, h, [reference.polynomial_gain(h, w, *g, n % (order + 1)) for w, g in points]
    )


@given(generators, topologies, st.sampled_from([(np.inf, np.inf), (25.0, np.inf), (40.0, 300.0)]))
def test_any_topology(random, topology, q):
    check_ladder(random, topology, 9, q)


@given(responses(most=14), generators)
def test_any_response(rho, random):
    net, w = smat.darlington(rho), random.uniform(-3, 3, 19)
    factored = [(p.roots, float(p.lead)) for p in net._polynomials]
    same(
        net.freqresp(w), [reference.scattering_from_roots(*factored, net.sigma, 1j * x) for x in w]
    )
    s = 0.3 + 1j * w
    same(net(s), [reference.scattering_from_roots(*factored, net.sigma, x) for x in s])


@given(generators, st.integers(1, 8))
def test_spectral_factor(random, terms):
    h, f = random.normal(size=(2, terms))
    g = kernels.spectral_factor([h[::-1]], [f[::-1]])[0, ::-1]
    same(g, reference.spectral_factor(h, f), 1e-9)
    assert (np.roots(g).real < 0).all()


@pytest.mark.parametrize("n", [9, 25])
def test_optimizers_reach_their_twins_optima(n):
    w, topology, codes = np.linspace(0.1, 1, n), ["shunt C", "series L"], [[3, 0]]
    load, start, bounds = 0.3 + 0.2j * w, [[0.0, -1.0]], ([[-9.0, -9.0]], [[9.0, 9.0]])
    table = table_of(gain_terms(w, load, np.ones(n, complex)))

    def gains(x):
        return [
            reference.ladder_gain(topology, x, *point, 1) for point in zip(w, load, strict=True)
        ]

    setting = kernels.Objective(table, 1, ())
    smooth = reference.descend(lambda x: reference.cost(gains(x), 4), start[0])
    same(kernels.improve(setting, codes, start, *bounds, 100, 2)[0], smooth, 1e-5)
    repeated = kernels.Objective(np.repeat(table, kernels.lanes(), axis=1), 1, ())
    scouted, worst, _ = kernels.improve(repeated, codes, [start * n], *bounds, 60, 2)
    same(scouted, [smooth] * n, 1e-4)
    same(worst, [min(gains(smooth))[0]] * n, 1e-4)
    best = min(gains(reference.minimax(gains, start[0], 600)))[0]
    same(kernels.improve(setting, codes, start, *bounds, 100)[1], best, 1e-6)


def test_a_whole_search():
    assert smat.match("40 + 120nH", "295-405MHz", 4).worst_gain == pytest.approx(0.8481, abs=1e-4)


GRID = np.arange(24.0).reshape(4, 6) / 8
UNALIGNED = np.frombuffer(b"\0" + GRID.tobytes(), offset=1)


@pytest.mark.parametrize(
    "w",
    [
        *(GRID.astype(kind) for kind in (">f8", "f2", int, bool, complex, np.longdouble, object)),
        *(GRID.T, GRID[::2, ::-3], GRID.tolist(), UNALIGNED, np.broadcast_to(1.0, (3, 9))),
        *(1, 0.5, np.float32(0.5), np.array(0.5), [], np.empty((0, 3))),
    ],
)
def test_any_shape_stride_and_dtype(w):
    rho, plain = smat.butterworth(3, 0.5, 0.77), np.array(np.asarray(w, complex).real, order="C")
    net = smat.darlington(rho)
    assert net.freqresp(w).shape == (*plain.shape, 2, 2)
    assert np.array_equal(net.freqresp(w), net.freqresp(plain))
    assert np.array_equal(net(w), net(plain + 0j))
    assert np.array_equal(rho.parts(w), rho.parts(plain + 0j))
    assert np.array_equal(smat.even_odd([1, 2, 3], w), (plain**2 + 3, 2 * plain))


def test_out_is_filled_even_where_it_holds_the_input():
    net, out = smat.darlington(smat.butterworth(3)), np.zeros((40, 2, 2), complex)
    w = out.view(float).ravel()[:40]
    w[:] = np.linspace(0, 2, 40)
    expected = net.freqresp(w)
    assert net.freqresp(w, out=out) is out
    assert (out == expected).all()


@pytest.mark.parametrize("order", [3, 20])
def test_a_nan_stays_in_its_own_point(order):
    net, w = smat.darlington(smat.butterworth(order)), np.array([0.5, np.nan, 1, 1e200])
    for s in (net.freqresp(w), net(1j * w)):
        assert np.isnan(s).all(axis=(1, 2)).tolist() == [False, True, False, False]


EXTREMES = st.sampled_from(
    [0.0, 1.0, -40.0, 40.0, 700.0, -800.0, 1e300, -1e300, np.inf, -np.inf, np.nan]
)


@given(topologies, st.data(), st.sampled_from([None, 30]))
def test_an_extreme_candidate_costs_a_finite_amount(topology, data, q):
    f = np.linspace(0, 1e9, 30)
    ladder = smat.LadderObjective(topology, 20 + 5j, f, inductor_q=q)
    for objective in (ladder, smat.PolynomialObjective(len(topology), 20 + 5j, f)):
        x = np.array([data.draw(EXTREMES) for _ in objective.x0])
        value, gradient = objective(x)
        assert np.isfinite([value, *gradient]).all()
        assert value >= 0
        if not np.isnan(x).any():
            assert 0 <= objective.worst_gain(x) <= objective.gain(x).max() <= 1
            assert np.isfinite(objective.jacobian(x)).all()


@pytest.mark.parametrize("n", LENGTHS[1::3])
def test_lines_at_every_length(n):
    topology = ["open stub", "line", "series L", "shorted stub", "shunt L+C", "line"]
    check_ladder(np.random.default_rng(n), topology, n, (np.inf, np.inf))


@pytest.mark.parametrize("n", LENGTHS[::3])
def test_networks_made_in_doubles_at_every_length(n):
    s, deltas = random_complex(np.random.default_rng(n), n), [0.3, 0.5, 0.7]
    load = [2, 3], [-2, 1], [8**0.5]
    rhos = [smat.butterworth(5, delta) for delta in deltas]
    responses = [(r.den, r.num, [(1 - d**10) ** 0.5]) for r, d in zip(rhos, deltas, strict=True)]
    for name, points, at in (("s", s, s), ("w", s.imag, 1j * s.imag)):
        expected = [[reference.generalized(one, load, x) for x in at] for one in responses]
        same(
            smat.response_batch(5, delta=deltas, load=load[1::-1], **{name: points}), expected, 1e-9
        )
    same(smat.generalized(rhos[0], smat.Rational(*load[1::-1]))(at), expected[0], 1e-9)


def test_ports_and_amplifiers_equal_their_twins(tmp_path):
    row, noise = ".6 -60 1.9 81 .05 26 .5 -60", "1.6 .62 100 .4"
    path = tmp_path / "synthetic.s2p"
    path.write_text(f"# GHz S MA R 50\n.9 {row}\n1.1 {row}\n.9 {noise}\n1.1 {noise}\n")
    s = np.array([[0.6, 0.05], [1.9, 0.5]]) * np.exp(1j * np.radians([[-60, 26], [81, -60]]))
    found = smat.match_amplifier(path, 1e9, 2, noise_figure=2.2, inductor_q=40)
    first, second = (port.ladder.s(1e9) for port in found.ports)
    same(found.worst_gain, reference.amplifier_gain(s, first, second)[0], 1e-8)
    factor = reference.noise_factor(first, 10**0.16, 0.62 * np.exp(1j * np.radians(100)), 0.4)
    at_output = s[1, 1] + s[0, 1] * s[1, 0] * first[1, 1] / (1 - s[0, 0] * first[1, 1])
    factor += reference.output_noise(second, at_output) / found.worst_gain
    same(found.amplifier.noise_figure_db, 10 * np.log10(factor), 1e-8)

    row = ".6 -60 .2 26 .2 26 .5 -60"
    path.write_text(f"# GHz S MA R 50\n.9 {row}\n1.1 {row}\n")
    s[0, 1] = s[1, 0] = 4 * s[0, 1]
    ports = smat.match_ports(path, {1: 1e9, 2: 1e9}, 2, inductor_q=40).ports
    for k, port in enumerate(ports):
        same(port.worst_gain, reference.port_gain(s, [p.ladder.s(1e9) for p in ports], k), 1e-8)


def test_meeting_in_the_middle_equals_its_twin():
    limits = {"inductance": (3e-9, 12e-9), "capacitance": (2e-12, 8e-12)}
    load, f = smat.read_load("15 + 6nH + 4pF"), np.linspace(0.85e9, 1e9, 5)
    halves = [smat.Ladder([]).s(f)] + [
        smat.Ladder([dataclasses.replace(part, connection=connection)]).s(f)
        for part in smat.read_kit("0402").parts
        for connection in ("series", "shunt")
        for least, most in [limits["inductance" if part.kind == "L" else "capacitance"]]
        if least <= part.value <= most
    ]
    gamma, (s11, s21, s22) = (
        load.reflection(f),
        np.array(halves).reshape(-1, 5, 4).T[[0, 2, 3]].swapaxes(1, 2),
    )
    through = abs(s21 / (1 - s22 * gamma)) * np.sqrt(1 - abs(gamma) ** 2)
    far = np.dstack([s11 + s21**2 * gamma / (1 - s22 * gamma), through])
    best = reference.meet(np.dstack([s22, abs(s21)]).tolist(), far.tolist())
    same(smat.match(load, f[[0, -1]], 2, kit="0402", traps=False, **limits).worst_gain, best, 1e-4)


@pytest.mark.parametrize("n", [1, 7, 8, 9, 33])
def test_the_matrices_of_rows_at_every_length(n):
    topology, values = ["series L", "shunt C", "series C", "shunt L"], [0.7, 1.3, 2.1, 0.9]
    problem = pose(50, (1e9, 2e9), 50)
    simulator = Simulator(problem, Board(), Stock(problem.scale))
    roles = np.array([[Role.SERIES_L, Role.SHUNT_C, Role.SERIES_C, Role.SHUNT_L]], np.uint32)
    ladder = Batch.of_roles(roles, simulator.stock).with_x(np.log([values]))
    points = simulator.grid(problem.gain).points_at(np.arange(n))
    twins = [reference.ladder_s(topology, values, f / problem.scale.hertz, 1) for f in points.f]
    same(simulator.matrices(problem.gain, ladder, points), twins)


def test_a_whole_search_with_a_ripple_limit():
    found = smat.match_amplifier(EXAMPLES / "transistor.s2p", "2.3-2.5GHz", 1, ripple=0.5)
    assert 10 * np.log10(found.amplifier.highest_gain / found.worst_gain) <= 0.5 + 1e-6


def test_a_whole_search_across_corners():
    options = {"stop": "2x@15dB", "tolerance": "1%,0.05nH", "robust": True, "traps": False}
    assert smat.match("20+3nH", 1e9, 2, **options).tolerance_yield.fraction == 1


@pytest.mark.parametrize("n", range(1, 20))
def test_the_common_load_at_every_length(n):
    random = np.random.default_rng(n)
    count = 2 + n % 3
    maps = 0.3 * random.standard_normal((4, count, n, 2)).view(complex)[..., 0]
    maps[[0, 3]] += 1
    true = random.uniform(0, 1.1, n) * np.exp(2j * np.pi * random.random(n))
    measured = (maps[0] * true + maps[1]) / (maps[2] * true + maps[3])
    exact, _ = kernels.common_load(maps, measured, np.ones((count, n)))
    same(exact[abs(true) < 0.99], true[abs(true) < 0.99])
    measured += 0.05 * random.standard_normal((count, n))
    weights = random.random((count, n))
    found, misses = kernels.common_load(maps, measured, weights)
    for at in range(n):
        twin = reference.common_load(maps[..., at].T, measured[:, at], weights[:, at])
        same(np.append(found[at], misses[:, at]), np.append(*twin), 1e-9)
    with pytest.raises(smat.SmatError, match="do not describe sweeps"):
        kernels.common_load(maps, measured, weights[1:])


@pytest.mark.parametrize("order", [3, 4])
def test_a_bandpass_into_a_resonator_equals_its_twin(order):
    rho, w = smat.chebyshev(order, 0.1, 0.9, (0.95, 1.05)), np.linspace(0.8, 1.2, 43)
    through = [0.9**0.5 / (10**0.01 - 1) ** 0.5 / 2 ** (order - 1) * 0.1**order, *[0] * order]
    load = [4, 3, 4], [4, 1, 4], [8**0.5, 0]  # 2 Ω, 4 H and 0.25 F in series, on 1 Ω
    net = smat.generalized(rho, smat.Rational(load[1], load[0]))
    for found, points in (net.freqresp(w), 1j * w), (net(0.01 + 1j * w), 0.01 + 1j * w):
        twin = np.array(
            [reference.generalized((rho.den, rho.num, through), load, s) for s in points]
        )
        sign = np.sign((found / twin)[0, 0, 1].real)  # that of S21 is free
        same(found, twin * [[1, sign], [sign, 1]], 1e-9)
