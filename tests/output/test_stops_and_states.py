"""Touchstone files and pictures of designs with stop bands or states."""

from pathlib import Path

import numpy as np
import pytest
import skrf

import smat

pytestmark = pytest.mark.filterwarnings("ignore::smat.SmatWarning")
ANTENNA = Path(__file__).parents[2] / "examples" / "antenna.s1p"
BAND = "863-870MHz"
STOPS = [(0.2e9, 0.3e9), (1726e6, 1740e6), (2.6e9, 2.6e9)]


def with_stops(load):
    stops = [(band, 10) for band in STOPS]
    return smat.match(load, BAND, 3, stop=stops, assume_50_ohm=True)


def switched(states=2, **options):
    loads = [f"50 + {2 + state}pF" for state in range(states)]
    return smat.match(loads[0], BAND, 2, states=loads[1:], switched=True, **options)


def written(result, folder, *more):
    smat.export(result, folder / "match.s2p", *more)
    return skrf.Network(folder / "match.s2p")


@pytest.fixture
def plot():
    pytest.importorskip("schemdraw")
    return smat.plot


@pytest.mark.parametrize("load", [ANTENNA, 50], ids=["sweep", "model"])
def test_the_file_shows_each_stop_bands_rejection(load, tmp_path):
    found = with_stops(load)
    network = written(found, tmp_path)
    for low, high, decibels in found.rejections:
        inside = (network.f >= low) & (network.f <= high)
        assert network.f[inside][[0, -1]].tolist() == [low, high]
        assert -network.s_db[inside, 1, 0].max() == pytest.approx(decibels, abs=1e-4)
    assert found.load.f is None or np.isin(found.load.f, network.f).all()


def test_a_stop_band_among_the_sweeps_points_repeats_no_frequency(tmp_path):
    found = smat.match("30 + 2nH", (1e9 / 3, 2e9 / 3), 3, stop=((2.5e9 / 3, 1e9), 3))
    assert np.diff(written(found, tmp_path).f).min() > 1


def test_a_sweep_that_covers_its_stop_band_keeps_its_frequencies(tmp_path):
    found = smat.match(ANTENNA, BAND, 2, stop="930-940MHz@3dB")
    assert np.array_equal(written(found, tmp_path).f, found.load.f)


@pytest.mark.parametrize("load", [ANTENNA, 50], ids=["sweep", "model"])
def test_the_picture_shows_each_stop_bands_rejection(load, plot):
    found = with_stops(load)
    figure = plot(found)
    curves = [line for axes in figure.axes for line in axes.lines if line.get_label() == "after"]
    for low, high, decibels in found.rejections:
        edges = np.array([low, high]) / 1e9
        (curve,) = [
            c for c in curves if np.searchsorted(c.axes.get_xlim(), edges).tolist() == [1, 1]
        ]
        x, y = curve.get_data()
        assert -y[(x >= edges[0]) & (x <= edges[1])].max() == pytest.approx(decibels, abs=1e-4)
    entries = [text.get_text() for text in figure.axes[-1].get_legend().texts]
    assert ("50 Ω assumed" in entries) == (load == ANTENNA)


def test_a_switched_designs_file_says_which_state_it_holds(tmp_path):
    found = switched()
    network = written(found, tmp_path)
    for comments in network.comments, smat.to_network(found).comments:
        assert "This is state 1 of 2, switched to " in comments
    assert network.s == pytest.approx(found.states[0].ladder.s(network.f))
    second = written(found.states[1], tmp_path, network.f)
    assert second.s == pytest.approx(found.states[1].ladder.s(network.f))


def test_a_ladder_that_serves_all_states_names_none(tmp_path):
    found = smat.match("50 + 2pF", BAND, 2, states=["50 + 3pF"])
    assert "state" not in written(found, tmp_path).comments


@pytest.mark.parametrize("states", [2, 8])
@pytest.mark.parametrize("stop", [None, "2x@3dB"])
def test_the_legend_overprints_nothing(states, stop, plot):
    figure = plot(switched(states, stop=stop))
    figure.draw_without_rendering()
    *panels, holder = figure.axes
    legend = holder.get_legend().get_window_extent()
    others = [text.get_window_extent() for text in figure.texts]
    others += [axes.get_tightbbox() for axes in panels]
    assert not any(legend.overlaps(other) for other in others)
    assert figure.bbox.x0 <= legend.x0 < legend.x1 <= figure.bbox.x1


def test_the_switched_part_is_marked_with_its_values(plot):
    found = switched(footprint="series L, shunt 0.1pF")
    schematic = plot(found).axes[-2]
    values = [f"{1e9 * state.ladder.parts[0].value:.4g} nH" for state in found.states]
    assert schematic.get_title() == f"Switched, for states 1 to 2: {'; '.join(values)}"
    colours = {text.get_text(): text.get_color() for text in schematic.texts}
    assert colours[values[0]] == schematic.title.get_color() != colours["100 fF"]
