"""For comparing one commit with another: pytest bench --benchmark-autosave --benchmark-compare"""

import numpy as np
import pytest

import smat


@pytest.mark.parametrize("points", [1, 4096])
@pytest.mark.parametrize("order", [7, 30])
def test_freqresp(benchmark, order, points):
    net, w = smat.darlington(smat.butterworth(order, 0.8)), np.linspace(0, 3, points)
    s = benchmark(net.freqresp, w, np.empty((points, 2, 2), complex))
    np.testing.assert_allclose(np.linalg.norm(s, axis=1), 1)


def test_objective(benchmark):
    f = np.linspace(295e6, 405e6, 201)
    cost = smat.LadderObjective(["series C", "shunt L"] * 3, "40 + 120nH", f)
    assert benchmark(cost, cost.x0)[0] > 0


def test_match(benchmark):
    assert benchmark(smat.match, "40 + 120nH", "295-405MHz").worst_gain > 0.848
