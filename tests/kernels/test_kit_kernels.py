"""The kernels of components, halves, dips and voltages, on every instruction set."""

import itertools

import numpy as np
import pytest
from numpy.testing import assert_allclose
from strategies import random_complex

import smat
from smat import reference
from smat._engine.grid import Grid
from smat._enums import Formula, Role
from smat._machine import kernels
from smat._problems.match.constraints import Requirements
from smat._problems.match.problem import pose

pytestmark = pytest.mark.usefixtures("isa")


@pytest.mark.parametrize("n", [0, 1, 3, 8, 9, 21])
def test_components_at_every_length(n):
    random = np.random.default_rng(n)
    hertz = np.sort(random.uniform(1e8, 5e9, 12))
    s = random_complex(random, 36, 0.4).reshape(12, 3)
    f = np.append(random.uniform(hertz[0], hertz[-1], n), hertz[[0, 5, -1]])[::-1][:n].copy()
    samples = np.column_stack([hertz, s.view(float)])
    coil, plate = np.array([[1, 5e-9, 0.02, 0.3, 1e-5, 4e9], [0, 2e-12, 0.003, 0.2, 0, 6e9]])
    rows = kernels.component_rows([samples, coil, plate], f, [2, 1, 1], 3)
    found = rows[:, 0::2] + 1j * rows[:, 1::2]
    expected = np.zeros((3, 5, n), complex)
    for at, one in enumerate(f):
        pi = reference.sampled_pi([*zip(hertz, *s.T, strict=True)], one)
        expected[0, :3, at] = np.multiply(pi, (2, 3, 3))
        expected[1, 0, at] = reference.lumped_ohms("L", 5e-9, one, 0.02, 0.3 + 1e-5 * one**0.5, 4e9)
        expected[2, 0, at] = reference.lumped_ohms("C", 2e-12, one, 0.003, 0.2, 6e9)
    assert_allclose(found, expected, rtol=1e-11)


def random_choices(random, count, rows):
    """Lossy series and shunt parts: (count, rows, 2, 2)."""
    x = random.normal(size=(count, 1)) * np.linspace(0.9, 1.1, rows)
    immittance = np.abs(x) / 30 + 1j * x
    reflected = immittance / (2 + immittance) * random.choice([1, -1], (count, 1))
    through = 2 / (2 + immittance)
    return np.moveaxis(np.array([[reflected, through], [through, reflected]]), (0, 1), (2, 3))


def walked(s, picks, gamma):
    """From a termination, through symmetric parts: the reflection, and the transmission."""
    through = np.sqrt(1 - np.abs(gamma) ** 2)
    for pick in picks:
        passed = s[pick, :, 1, 0] / (1 - s[pick, :, 0, 0] * gamma)
        gamma = s[pick, :, 0, 0] + s[pick, :, 1, 0] * passed * gamma
        through = through * np.abs(passed)
    return gamma, through


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize(("count", "near", "far"), [(1, 1, 0), (9, 0, 2), (7, 1, 1), (13, 2, 2)])
@pytest.mark.parametrize("limits", [0, 2], ids=["gains", "with limits"])
def test_the_best_pairs_are_those_of_brute_force(count, near, far, limits, threads):
    random = np.random.default_rng(count)
    passing, most_reflection, stop_weight = 6, 0.7, 1.15
    s = random_choices(random, count, passing + limits)
    source, load = np.full(passing + limits, 0.2j), np.linspace(0.4, 0.3 + 0.2j, passing + limits)
    ends = [(end.real, end.imag, np.sqrt(1 - np.abs(end) ** 2)) for end in (source, load)]
    ends = np.vstack([*ends, np.full(len(load), most_reflection)]).T
    ends[passing:, 5] *= stop_weight
    lefts, rights = ([*itertools.product(range(count), repeat=n)] for n in (near, far))

    gains = []
    for left, right in itertools.product(lefts, rights):
        halves = walked(s, left, source), walked(s, right, load)
        near_rows, far_rows = ([*zip(*half, strict=True)] for half in halves)
        if limits:
            stopped = reference.meet([near_rows[-2:-1]], [far_rows[-2:-1]]) * stop_weight**2
            seen = walked(s, (*right, *left[::-1]), load)[0][-1]
            reflected = abs((seen - source[-1].conj()) / (1 - seen * source[-1]))
            if stopped > 1 or reflected > most_reflection:
                continue
        gains.append(reference.meet([near_rows[:passing]], [far_rows[:passing]]))
    expected = sorted((gain for gain in gains if gain > 0.3), reverse=True)[:40]

    choices = kernels.Choices(s, ends, 4, passing, passing + limits // 2)
    near_picks = choices.hopeful(np.reshape(lefts, (len(lefts), near)), 0.3, False)
    far_picks = choices.hopeful(np.reshape(rights, (len(rights), far)), 0.3, True)
    copies = 300 if threads > 1 else 1  # so that the work is worth sharing
    smat.set_threads(threads)
    try:
        pairs, _ = kernels.Tree(choices, near_picks).meet(
            far_picks.repeat(copies, axis=0), 0.3, 40 * copies
        )
    finally:
        smat.set_threads(None)
    assert_allclose(np.sort(pairs[:, 0])[::-1][: 40 * copies : copies], expected, rtol=1e-12)


def test_halves_refuse_what_would_be_out_of_bounds():
    s, ends = random_choices(np.random.default_rng(0), 3, 4), np.zeros((4, 7))
    choices = kernels.Choices(s, ends, 4, 4, 4)
    for call in (
        lambda: kernels.Choices(s, ends, 4, 4, 5),
        lambda: kernels.Choices(s, ends[:3], 3, 3, 3),
        lambda: choices.hopeful([[3]], 0.1, True),
        lambda: kernels.Tree(choices, np.empty((0, 1))),
        lambda: kernels.Tree(choices, [[0]]).meet([[-1]], 0.1, 1),
        lambda: kernels.Tree(choices, [[0]]).meet([[1]], 0.1, 0),
        lambda: kernels.component_rows([np.ones((2, 6))], [1.0], [1], 1),
    ):
        with pytest.raises(smat.SmatError):
            call()


def test_dips_and_their_bottoms():
    margins = np.random.default_rng(0).integers(1, 6, (20, 9)) / 5
    ladders, columns = kernels.dips(margins, [0, 0, 0, 0, 0, 1, 2, 2, 2])
    for ladder, row in enumerate(margins.tolist()):
        spans = (0, 5), (5, 6), (6, 9)
        twins = [low + at for low, high in spans for at in reference.dips(row[low:high])]
        assert columns[ladders == ladder].tolist() == twins
    twins = [reference.bottom(row) for row in margins.tolist()]
    assert_allclose(np.transpose(kernels.bottoms(margins)), twins, atol=1e-14)
    parabola = 0.5 + (np.linspace(0, 1, 9) - 0.3) ** 2
    assert_allclose(kernels.bottoms([parabola]), [[0.3], [0.5]])


def test_the_slopes_of_the_peak_voltage():
    problem = pose(
        "15 + 6nH + 4pF", (0.85e9, 1e9), 50, requirements=Requirements(watts=1, max_volts=20)
    )
    roles = [Role.SHUNT_C, Role.SERIES_TRAP, Role.TRAP_C, Role.LINE, Role.DELAY, Role.SERIES_L]
    roles += [Role.SHUNT_TRAP, Role.TRAP_C, Role.SERIES_C]
    voltage = kernels.Objective(
        Grid(problem.constraints[0]).table[:, ::20],
        1,
        roles,
        losses=(0.02, 0.005),
        board=(0.03, 0.02, 0.0, False),
        goal=Formula.VOLTAGE,
        constraint=(1.0, False, False),
    )
    x = np.random.default_rng(0).normal(size=len(roles))
    nudges = 1e-6 * np.eye(len(x))
    differences = (voltage._gains(x + nudges, 1) - voltage._gains(x - nudges, 1)).T / 2e-6
    assert_allclose(voltage._gains(x, 2), differences, atol=2e-5 * np.abs(differences).max())
