"""QuasiInterpolant with its defaults, on the kinds of data that users have."""

import pickle
import sys

import numpy as np
import pandas as pd
import pytest
from helpers import rms, wave, worst
from matplotlib import cbook
from scipy.interpolate import RBFInterpolator

import aaviz
from aaviz import QuasiInterpolant
from aaviz._common import progress
from aaviz.fitting._grids import grid_axes


def layout(name, rng):
    square, t, k = rng.random((1500, 2)), rng.random(1500), rng.integers(5, size=1500)
    return {
        "random": square,
        "regular": aaviz.jittered_nodes([(0, 1)] * 2, 1 / 32, kappa=0),
        "lines": np.c_[t, k / 4],
        "curves": np.c_[t, k / 5 + 0.1 * np.sin(5 * t + k)],
        "clusters": square[k] + 1e-4 * rng.normal(size=(1500, 2)),
        "hole": square[np.hypot(*(square - 0.5).T) > 0.4],
        "outlier": np.r_[square, [[1e5, -2e5]]],
        "near repeats": np.r_[square[:700], square[:700] + 1e-9],
        "three": np.array([[0, 0], [1, 0.2], [0.3, 1]]),
        "ten": square[:10],
    }[name]


@pytest.mark.long(but=6)
@pytest.mark.parametrize(
    "name", ["lines", "curves", "clusters", "hole", "outlier", "near repeats", "three", "ten"]
)
@pytest.mark.parametrize("order", [4, 8])
def test_awkward_layouts_stay_bounded(name, order, rng):
    nodes = layout(name, rng)
    f = QuasiInterpolant(nodes, wave(nodes) + 0.02 * rng.normal(size=len(nodes)), order=order)
    assert worst(f.grid(*(np.linspace(*side, 60) for side in f.bounds))) < 3
    assert rms(f(nodes), wave(nodes)) < (0.04 if len(nodes) > 10 else 0.2)


@pytest.mark.long(but=2)
@pytest.mark.parametrize("name", ["random", "regular", "lines"])
@pytest.mark.parametrize("noise", [0, 0.1])
def test_shift_scale_and_order_change_only_round_off(name, noise, rng):
    nodes, x = 1000 * layout(name, rng), rng.uniform(50, 950, (200, 2))
    values, shuffle = (
        wave(nodes / 1000) + noise * rng.normal(size=len(nodes)),
        rng.permutation(len(nodes)),
    )
    plain = QuasiInterpolant(nodes, values)(x)
    limit = 1e-8 if noise else 1e-5  # exact values make the model's matrix nearly singular
    assert np.array_equal(QuasiInterpolant(nodes[shuffle], values[shuffle])(x), plain)
    assert worst(QuasiInterpolant(nodes + 5e6, values)(x + 5e6), plain) < limit
    assert worst(QuasiInterpolant(nodes * 3e-70, values * 1e200)(x * 3e-70) / 1e200, plain) < limit


def test_repeated_points_are_averaged_and_inputs_are_kept(rng):
    nodes, x = rng.random((300, 2)), rng.random((20, 2))
    twice, values = np.r_[nodes, nodes], np.r_[wave(nodes) + 1, wave(nodes) - 1]
    twice.flags.writeable = values.flags.writeable = False
    # The means as they are rounded: a nearly singular matrix magnifies a last digit 1e8 times.
    means = (values[:300] + values[300:]) / 2
    assert np.array_equal(QuasiInterpolant(twice, values)(x), QuasiInterpolant(nodes, means)(x))


def test_the_order_holds_at_a_curved_edge_and_beside_an_outlier(rng):
    nodes, x = rng.random((8000, 2)), rng.random((2000, 2))
    disc = aaviz.Ball((0.5, 0.5), 0.5)
    for points in (nodes[disc(nodes)], np.r_[nodes, [[-9999, -9999]]]):
        assert (
            worst(QuasiInterpolant(points, wave(points), order=6)(x[disc(x)]), wave(x[disc(x)]))
            < 1e-6
        )


def test_finer_lattices_resolve_a_peak_where_nodes_crowd(rng):
    def peak(p):
        return np.exp(-1e4 * ((p - 0.5) ** 2).sum(axis=1))

    nodes, x = (
        np.r_[rng.random((2000, 2)), rng.normal(0.5, 0.02, (6000, 2))],
        rng.normal(0.5, 0.01, (500, 2)),
    )
    f = QuasiInterpolant(nodes, peak(nodes))
    assert (
        worst(f(x), peak(x))
        < 1e-3
        < 0.05
        < worst(QuasiInterpolant(nodes, peak(nodes), h=f.h)(x), peak(x))
    )


def test_terrain_is_predicted_about_as_well_as_by_thin_plates(rng):
    heights = cbook.get_sample_data("jacksboro_fault_dem.npz")["elevation"][:150, :150]
    cells = rng.permutation(heights.size)[:5000]
    points, values = np.column_stack(np.unravel_index(cells, heights.shape)), heights.flat[cells]
    fits = (
        QuasiInterpolant(points[1000:], values[1000:]),
        RBFInterpolator(points[1000:], values[1000:], neighbors=50),
    )
    ours, peer = (rms(f(points[:1000]), values[:1000]) for f in fits)
    assert ours < 1.15 * peer


@pytest.mark.long
def test_smoothing_and_cross_validation_on_noise(rng):
    nodes, x = rng.random((3000, 2)), rng.random((1000, 2))
    values = wave(nodes) + 0.1 * rng.normal(size=3000)
    plain, some, auto = (QuasiInterpolant(nodes, values, smoothing=s) for s in (0, 1.5, "auto"))
    assert rms(auto(x), wave(x)) < rms(some(x), wave(x)) < rms(plain(x), wave(x))
    # That length passes wavenumbers up to 1/spacing, which hold 1/4π of the noise's variance.
    assert rms(some(x), wave(x)) == pytest.approx(0.1 / np.sqrt(4 * np.pi), rel=0.3)
    assert auto.cross_validate().rms == pytest.approx(0.1, rel=0.1)


def test_thin_data_get_a_hint(rng):
    with pytest.warns(aaviz.AccuracyWarning, match="rescale=True"):
        QuasiInterpolant(rng.random((200, 2)) * [1e6, 1], np.ones(200))


def test_long_work_shows_a_bar_and_stops_at_an_interrupt(monkeypatch, capsys, rng):
    updates = []

    def interrupt(bar, n=1):
        if bar.total > 1:
            updates.append(bar.total)
            raise KeyboardInterrupt

    monkeypatch.setattr(progress, "DELAY", 0)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    monkeypatch.setattr(progress.tqdm, "update", interrupt)
    with pytest.raises(KeyboardInterrupt):
        QuasiInterpolant(rng.random((50_000, 2)), np.ones(50_000))
    assert len(updates) == 1
    assert "fitting" in "".join(capsys.readouterr())


@pytest.mark.parametrize("draw", range(3))
def test_stations_measured_several_times_do_not_pass_for_smooth_data(draw, rng):
    rng = rng.spawn(3)[draw]
    stations, heights = rng.normal(size=(300, 2)) ** 3, rng.normal(size=300)
    nodes = np.repeat(stations, 4, axis=0) + 1e-8 * rng.normal(size=(1200, 2))
    f = QuasiInterpolant(nodes, np.repeat(heights, 4))
    assert worst(f(rng.normal(size=(20_000, 2)).clip(-2, 2) ** 3)) < 1.5 * worst(heights)


@pytest.mark.parametrize("depth", [4000, 4e-4])
def test_the_default_grid_resolves_every_axis_whatever_its_unit(depth, rng):
    unit = rng.random((1500, 3))
    values = np.sin(4 * unit).prod(axis=1) + 0.01 * rng.normal(size=len(unit))
    f = aaviz.QuasiInterpolant(unit * [3, 2, depth] + [10, 50, 0], values)
    # The field varies alike along all axes, and the nodes are 1500^(1/3) = 11 to a side.
    assert min(map(len, grid_axes(f))) > 11


@pytest.mark.parametrize("kind", [QuasiInterpolant, aaviz.ScatteredQuasiInterpolant])
def test_a_table_with_its_columns_in_another_order_is_read_by_name(kind):
    table = pd.DataFrame(aaviz.jittered_nodes([(0, 1)] * 2, 1 / 8), columns=["x", "y"])
    f = pickle.loads(pickle.dumps(kind(table, table.x, h=1 / 8)))
    for use in (f, lambda x: aaviz.potential(f, "gaussian", x)):
        assert np.array_equal(use(table[["y", "x"]][:3]), use(table[:3].to_numpy()))
    assert np.array_equal(f(table), f(table.set_axis(["a", "b"], axis=1)))
