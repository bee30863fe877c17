import numpy as np
import pytest
import skrf
from hypothesis import given
from numpy.testing import assert_allclose
from oracles import terminate
from strategies import generators, random_complex, random_impedance

import smat


@given(generators)
def test_power_waves_equal_scikit_rfs_both_ways(isa, random):
    s, z = random_complex(random, (13, 2, 2), 0.5), random_impedance(random, (13, 2))
    found = smat.power_wave_s(s, z[:, 0], z[:, 1], z0=75)
    assert_allclose(found, skrf.network.renormalize_s(s, 75, z, "power"), atol=1e-12)
    assert_allclose(smat.from_power_wave_s(found, z[:, 0], z[:, 1], z0=75), s, atol=1e-13)


def test_terminations_broadcast_and_out_may_be_the_input():
    s = random_complex(np.random.default_rng(0), (3, 5, 2, 2), 0.5)
    z = np.linspace(10, 90, 5) + 20j
    expected = smat.power_wave_s(s, np.tile(z, (3, 1)), np.full((3, 5), 30))
    assert_allclose(smat.power_wave_s(s[0, 0], z, 30)[0], expected[0, 0])
    assert smat.power_wave_s(s, z, 30, out=s) is s
    assert (s == expected).all()


@given(generators)
def test_nonstandard_parameters_match_both_ports_and_lead_back(random):
    s = random_complex(random, (50, 2, 2))
    s *= (random.uniform(0.1, 0.99, 50) / np.linalg.norm(s, 2, axis=(1, 2)))[:, None, None]
    s *= [[1, 0.1], [10, 1]]  # active, and just as stable
    found = smat.nonstandard_s(s)
    assert_allclose(terminate(s, found[:, 1, 1]), found[:, 0, 0].conj(), atol=1e-10)
    assert_allclose(terminate(s[:, ::-1, ::-1], found[:, 0, 0]), found[:, 1, 1].conj(), atol=1e-10)
    assert_allclose(smat.from_nonstandard_s(found), s, atol=1e-10)


@pytest.mark.parametrize("s", [[[0.6, 0.8], [0.8, -0.6]], [[0.9, 0.5], [5, 0.9]]])
def test_lossless_and_unstable_two_ports_have_no_nonstandard_set(s):
    with pytest.raises(smat.SmatError, match="no unique simultaneous match"):
        smat.nonstandard_s(s)
