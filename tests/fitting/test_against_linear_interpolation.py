"""The default fit has at most twice the RMS error of linear interpolation."""

import pickle

import numpy as np
import pytest
from helpers import rms
from scipy.interpolate import LinearNDInterpolator

from aaviz import QuasiInterpolant, potential
from aaviz.basics._cells import product_grid
from aaviz.fitting._holding_out import lines
from aaviz.fitting.stars._simplices import Simplices, can_triangulate

pytestmark = pytest.mark.filterwarnings("ignore:.*neighbours predict:aaviz.AccuracyWarning")


def over_linear(nodes, field, x, noise=0):
    """The fit's RMS error over that of linear interpolation, inside the nodes' hull."""
    u = field(nodes) + noise
    if nodes.ndim == 1:
        order = np.argsort(nodes)
        linear = np.interp(x, nodes[order], u[order], np.nan, np.nan)
    else:
        linear = LinearNDInterpolator(nodes, u)(x)
    x, linear = x[np.isfinite(linear)], linear[np.isfinite(linear)]
    return rms(QuasiInterpolant(nodes, u)(x), field(x)) / rms(linear, field(x))


def test_a_daily_cycle_is_kept():
    t = np.arange(0, 8760, 3.0)
    u = (15 + 5 * np.sin(2 * np.pi * t / 24)).round(1)
    assert QuasiInterpolant(t, u)(t[:8]) == pytest.approx(u[:8], abs=0.1)


@pytest.mark.long(but=6)
@pytest.mark.parametrize("draw", range(30))
def test_cycles_on_a_trend_with_narrow_lines(draw, rng):
    rng = rng.spawn(30)[draw]
    count, period = rng.integers(200, 4000), rng.uniform(4, 12)
    trend, places = rng.choice([0, 10, 300]), rng.uniform(0, count, rng.choice([0, 1, 5]))
    origin, unit = rng.choice([0, 1.7e9]), rng.choice([1, 3600])

    def field(time):
        t = (time - origin) / unit
        narrow = 5 * np.exp(-(((t[:, None] - places) / 2) ** 2)).sum(axis=1)
        return np.sin(2 * np.pi * t / period) + trend * (t / count) ** 2 + narrow

    t = rng.uniform(0, count, count) if draw % 2 else np.arange(count)
    noise = rng.choice([0, 0.02, 0.1]) * rng.normal(size=count)
    x = rng.uniform(0, count, 10_000)
    assert over_linear(origin + unit * t, field, origin + unit * x, noise) < 2


def test_a_plane_wave_on_a_slope(rng):
    nodes, x = rng.uniform(0, 40, (2, 1600, 2))
    noise = 0.05 * rng.normal(size=1600)
    assert over_linear(nodes, lambda p: p[:, 1] / 10 + np.sin(p @ [0.8, 0.4]), x, noise) < 1


@pytest.mark.parametrize("count", [1000, 2500])
def test_a_logarithm_on_nodes_graded_over_seven_decades(count, rng):
    z = 10 ** rng.uniform(-7, 0, (2, count)) * np.exp(2j * np.pi * rng.random((2, count)))
    nodes, x = np.stack([z.real, z.imag], axis=-1)
    assert over_linear(nodes, lambda p: np.log(np.hypot(*p.T)), x) < 2


def test_a_peak_of_three_nodes_is_kept_and_the_noise_is_averaged(rng):
    t, u = np.arange(3000.0), 0.1 * rng.normal(size=3000)
    u[999:1002] = 3.8, 9.9, 3.8
    f = QuasiInterpolant(t, u)
    assert f(t[999:1002]) == pytest.approx(u[999:1002], abs=1)
    assert rms(f(t[1100:])) < 0.1 / 2


def wall_layer(p):
    return np.tanh(p[:, 1] / (0.01 * np.sqrt(0.2 + p[:, 0])))


def test_a_boundary_layer_on_a_stretched_mesh(rng):
    nodes = product_grid([np.linspace(0, 1, 40), np.geomspace(1e-3, 1, 50)])
    x = rng.random((20_000, 2))
    assert over_linear(nodes, wall_layer, x) < 2
    assert over_linear(nodes, wall_layer, np.c_[x[:, 0], 1e-3 ** x[:, 1]]) < 2


def step_across_lines(p):
    return (p[:, 1] > 0.5) + 0.3 * np.sin(3 * p[:, 0])


def test_a_jump_between_lines_stays_local_and_shows_in_the_validation(rng):
    nodes, x = product_grid([np.linspace(0, 1, 100), np.linspace(0, 1, 10)]), rng.random((5000, 2))
    f = pickle.loads(pickle.dumps(QuasiInterpolant(nodes, step_across_lines(nodes))))
    errors = f(x) - step_across_lines(x)
    assert rms(errors[np.abs(x[:, 1] - 0.5) > 0.2]) < 1e-3
    assert rms(errors) / 2 < f.cross_validate(enough=1).patches.rms < 4 * rms(errors)
    assert np.mean(np.abs(errors) < 2 * f.standard_error(x)) > 0.85
    mass = 0.5 + 0.1 * (1 - np.cos(3))
    assert potential(f, lambda r: 1, [[0, 0]]) == pytest.approx(mass, rel=1e-2)


def test_lines_are_found_in_any_direction_and_not_by_chance(rng):
    grid = product_grid([np.linspace(0, 1, 12), np.linspace(0, 1, 150)])
    found = lines(grid @ np.linalg.qr(rng.normal(size=(2, 2)))[0]).reshape(12, 150)
    assert np.ptp(found, axis=1).max() == 0
    assert len(set(found[:, 0])) == 12
    assert len(set(lines(rng.random((2000, 2))))) == 2000


def test_a_track_in_space_is_not_triangulated(rng):
    """Its simplices would grow like the square of its nodes."""
    t = np.linspace(0, 9, 3000)
    assert not can_triangulate(np.c_[np.cos(t), np.sin(t), t])
    assert can_triangulate(rng.random((3000, 3)))


def test_nodes_on_one_line_are_continued_by_the_nearest():
    t = np.arange(6.0)
    assert Simplices(np.c_[t, t], t)(np.array([[2, 2.2]])) == pytest.approx(2, abs=0.2)
