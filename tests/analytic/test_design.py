import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from oracles import described, skrf_gain

import smat

ONE = 1 / (2 * np.pi)  # rad/s, in Hz


def check(found):
    """scikit-rf, from the parts alone, sees the response that was promised."""
    low, high = found.bands[0]
    f = np.linspace(low or high * 1e-4, min(high, low * 50) if low else high, 301)
    gain = skrf_gain(found.ladder, f, found.load.impedance(f), found.network.z0)
    assert_allclose(gain, 1 - abs(found.rho(2j * np.pi * f)) ** 2, atol=1e-7)
    assert gain.min() == pytest.approx(found.worst_gain, abs=1e-6)
    assert gain.max() <= found.peak_gain + 1e-7
    return found


@pytest.mark.parametrize(("order", "gain"), [(2, 0.8541), (3, 0.9045), (4, 0.9239), (5, 0.9338)])
@pytest.mark.parametrize(
    ("load", "edges"),
    [
        ("1 || 2F", {"cutoff": ONE}),
        ("1 + 2H", {"cutoff": ONE}),
        ("1 + 0.5F", {"cutoff": ONE}),
        ("1 || 0.5H", {"cutoff": "1rad/s"}),
        ("1 + 2H + 0.25F", {"band": (ONE, 2 * ONE)}),
        ("1 || 2F || 0.25H", {"band": (ONE, 2 * ONE)}),
        ("1 || 2F || 3H", {"band": (ONE, 2 * ONE)}),
        ("1 + 1H + 0.25F", {"band": (ONE, 2 * ONE)}),
    ],
)
def test_fanos_optimum_for_every_shape_of_load(order, gain, load, edges):
    found = smat.design(load, order, source=1, response="chebyshev", transformer=True, **edges)
    assert check(found).worst_gain == pytest.approx(gain, abs=5e-5)


@pytest.mark.parametrize("order", [1, 4, 30])
def test_the_best_butterworth(order):
    found = check(smat.design("1 || 3F", order, cutoff=ONE, source=2, transformer=True))
    assert found.peak_gain == pytest.approx(
        1 - (1 - 2 * np.sin(np.pi / (2 * order)) / 3) ** (2 * order)
    )
    assert found.parts[-1].kind == "transformer"


@settings(max_examples=50)
@given(
    st.sampled_from(
        [
            "{}",
            "{} || {}F",
            "{} + {}H",
            "{} + {}F",
            "{} || {}H",
            "{} + {}H + {}F",
            "{} || {}H || {}F",
        ]
    ),
    st.tuples(st.sampled_from([0.3, 0.8, 1, 1.5, 4]), *[st.sampled_from([0.05, 0.4, 1, 3])] * 2),
    st.integers(1, 7),
    st.sampled_from(["butterworth", "chebyshev"]),
    st.booleans(),
)
def test_a_transformer_always_suffices_and_never_hurts(shape, sizes, order, response, bandpass):
    edges = (
        {"band": (0.9 * ONE, 1.3 * ONE)} if bandpass or shape.count("{") > 2 else {"cutoff": ONE}
    )
    asked = {
        "load": shape.format(*sizes),
        "order": order,
        "source": 1,
        "response": response,
        **edges,
    }
    best = check(smat.design(**asked, transformer=True))
    try:
        plain = check(smat.design(**asked))
    except smat.UnrealizableError as error:
        assert "--transformer" in str(error)
    else:
        assert {part.kind for part in plain.parts} <= {"L", "C"}
        assert plain.worst_gain <= best.worst_gain + 1e-9 or shape == "{}"


@pytest.mark.parametrize("load", ["10 + 100nH + 25pF", "400 || 20pF || 120nH", "10", "300"])
@pytest.mark.parametrize("order", [4, 5])
def test_nortons_transformation_keeps_the_optimum(load, order):
    asked = {"band": "90-110MHz", "response": "chebyshev"}
    plain, best = (check(smat.design(load, order, transformer=t, **asked)) for t in (False, True))
    assert plain.worst_gain == pytest.approx(best.worst_gain)
    assert best.parts[-1].kind == "transformer"
    assert {part.kind for part in plain.parts} == {"L", "C"}


def test_where_norton_fails_a_lesser_response_is_built_and_says_so():
    found = check(smat.design("10 + 100nH + 25pF", 3, band="90-110MHz", response="chebyshev"))
    assert 0.95 < found.worst_gain < 0.97
    assert found.notes == ("an ideal transformer would raise the worst gain to 0.9707",)


def test_a_load_below_the_source_needs_an_odd_order():
    found = check(smat.design("25 || 100pF", 3, cutoff=1e7))
    assert described(found.parts)[-1] == "shunt C"
    with pytest.raises(smat.UnrealizableError, match=r"odd order.*--transformer"):
        smat.design("25 || 100pF", 4, cutoff=1e7)


def test_a_given_delta_or_ripple_is_kept():
    assert check(
        smat.design(80, 3, cutoff=1e6, delta=0.5, transformer=True)
    ).peak_gain == pytest.approx(1 - 0.5**6)
    found = check(smat.design("80 || 1nF", 5, cutoff=1e6, response="chebyshev", ripple=0.5))
    assert 10 * np.log10(found.peak_gain / found.worst_gain) == pytest.approx(0.5)
    with pytest.raises(smat.UnrealizableError, match="needs a transformer"):
        smat.design(80, 3, cutoff=1e6, delta=0.5)


def test_other_loads_are_checked_as_asked():
    assert described(check(smat.design("(1 || 1F) + 1H", 3, cutoff=ONE, source=1)).parts) == [
        "shunt C",
        "series L",
    ]
    with pytest.raises(smat.UnrealizableError, match="smat match"):
        smat.design("2.3H + (1.2F || 1)", 4, cutoff=ONE, source=1)


def test_a_sampled_load_is_held_against_the_limit():
    f = np.linspace(80e6, 120e6, 401)
    load = smat.Load(f, smat.read_load("5 + 1uH + 2.533pF").impedance(f))
    found = smat.design(load, 3, band="99.5-100.5MHz")
    assert (found.realizable, found.ladder) == (None, None)
    assert found.limit_gain > found.worst_gain
    with pytest.raises(smat.UnrealizableError, match="exceeds the limit"):
        smat.design(load, 3, band="90-110MHz")


def test_noise_outside_the_band_is_clipped_and_noted():
    load = smat.Load(np.arange(1, 10), [-0.01 + 90j, *[30] * 8])
    with pytest.warns(smat.SmatWarning, match="exceeds 1 at 1 samples"):
        network = smat.to_network(smat.design(load, 2, band=(3, 8)))
    assert (network.f == load.f).all()
    assert_allclose(np.linalg.norm(network.s, axis=1), 1)
