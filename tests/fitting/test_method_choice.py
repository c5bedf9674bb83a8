"""The choice of the method and of the order, graded nodes, and error bars beside a flaw."""

import pickle

import numpy as np
import pytest
from helpers import wave, worst

from aaviz import QuasiInterpolant
from aaviz.basics._cells import product_grid
from aaviz.fitting._choice import _Candidate, _winner
from aaviz.fitting._holding_out import folds, lines, score
from benchmarks.common import franke


def rms(errors):
    return np.sqrt(np.mean(errors**2))


def test_the_score_is_a_mean_in_the_units_of_the_misses():
    assert score(np.full(5, -0.01)) == pytest.approx(0.01)
    assert score(np.array([0.0, 16.0])) == pytest.approx(128**0.25, rel=0.02)  # √(1⁴ · √128)


def test_bounds_save_trials_and_leave_the_winner(rng):
    for _ in range(200):
        scores, tried = 10 ** rng.uniform(-9, 0, 3), []
        low, high = scores / 10 ** rng.random(3), scores * 10 ** rng.random(3)
        candidates = list(map(_Candidate, range(3), low, high))
        winner = _winner(candidates, lambda k, s=scores, t=tried: t.append(k) or s[k])
        assert winner == scores.argmin()
        assert all(low[k] <= high.min() for k in tried)


def test_of_few_nodes_each_inner_one_is_held_out(rng):
    nodes = np.sort(rng.random(30))[:, None]
    split = folds(nodes, lines(nodes))
    assert sorted(np.concatenate([fold.tested for fold in split])) == list(range(1, 29))
    assert not any(np.isin(fold.tested, fold.kept).any() for fold in split)


def test_near_repeats_are_held_out_together(rng):
    nodes = rng.random((200, 2)).repeat(3, axis=0) + 1e-7 * rng.normal(size=(600, 2))
    ((kept, tested),) = folds(nodes, lines(nodes))
    assert not np.isin(tested // 3, kept // 3).any()


@pytest.mark.parametrize(("power", "order"), [(3, 4), (5, 6), (7, 8)])
def test_the_order_is_the_lowest_that_is_accurate(power, order, rng):
    nodes = rng.random((1000, 2))
    f = QuasiInterpolant(nodes, nodes.sum(axis=1) ** power)
    assert f.order == order
    assert f"order={order}," in repr(f)
    assert f"order {order}," in f.summary()


@pytest.mark.parametrize("given", [{"order": 4}, {"h": 0.03}, {"D": 3}, {"smoothing": 1}])
def test_given_settings_keep_the_order_4(given, rng):
    nodes = rng.random((1000, 2))
    assert QuasiInterpolant(nodes, nodes.sum(axis=1) ** 5, **given).order == 4


def test_a_kink_keeps_the_order_4(rng):
    nodes = rng.random((4000, 2))
    assert QuasiInterpolant(nodes, wave(nodes) + np.abs(nodes.sum(axis=1) - 1)).order == 4


@pytest.mark.parametrize("count", [29_000, 31_000])
def test_frankes_function_has_no_step_in_its_error(count, rng):
    nodes, x = rng.random((count, 2)), rng.random((5000, 2))
    assert rms(QuasiInterpolant(nodes, franke(nodes))(x) - franke(x)) < 1e-9


CURVES = {
    "pole": lambda x: x**-0.5,
    "logarithm": np.log,
    "root": np.sqrt,
    "decay": lambda x: np.exp(-x / 30),
    "saturation": lambda x: x / (x + 10),
}


@pytest.mark.long(but=5)
@pytest.mark.parametrize("curve", CURVES)
@pytest.mark.parametrize(("count", "decades"), [(61, 6), (7, 1), (13, 2), (19, 3), (300, 9)])
def test_graded_nodes_beat_linear_interpolation(count, decades, curve):
    u = CURVES[curve]
    nodes, x = (np.geomspace(1, 10**decades, size) for size in (count, 5000))
    assert worst(QuasiInterpolant(nodes, u(nodes))(x), u(x)) < worst(
        np.interp(x, nodes, u(nodes)), u(x)
    )


@pytest.mark.parametrize(("unit", "origin"), [(1, 0), (-1e-9, 0), (1e3, -5e6)])
@pytest.mark.parametrize("smoothing", [None, 0])
def test_exact_stars_on_graded_nodes_in_any_units(unit, origin, smoothing):
    t, s = np.geomspace(1, 1e6, 61), np.geomspace(1, 1e6, 500)
    fit = QuasiInterpolant(origin + unit * t, t**-0.5, smoothing=smoothing)
    f, x = pickle.loads(pickle.dumps(fit)), origin + unit * s
    assert "exact stars" in repr(f)
    # A cubic through nodes in the ratio 1.26 errs by at most |u⁗| Π|x − x_i| / 4!, or 1.5e-3.
    assert worst(f(x), s**-0.5) < 1.5e-3
    assert np.mean(np.abs(f(x) - s**-0.5) < 2 * f.standard_error(x)) > 0.95
    assert f.cross_validate().rms < 0.02


def test_noise_on_graded_nodes_is_still_smoothed(rng):
    nodes, x = np.geomspace(1, 1e3, 400), np.geomspace(1, 1e3, 1000)
    f = QuasiInterpolant(nodes, np.sqrt(nodes) + 0.5 * rng.normal(size=400))
    assert rms(f(x) - np.sqrt(x)) < 0.5 / 2


@pytest.mark.filterwarnings("ignore:.*neighbours predict:aaviz.AccuracyWarning")
@pytest.mark.parametrize("dim", [2, 3])
def test_graded_values_are_not_missed_widely(dim, rng):
    r, directions = np.geomspace(1, 1e7, 100), rng.normal(size=(100, dim))
    nodes = r[:, None] * directions / np.linalg.norm(directions, axis=1, keepdims=True)
    assert rms(QuasiInterpolant(nodes, np.log(r))(nodes) - np.log(r)) < np.log(1e7) / 100
    assert worst(QuasiInterpolant(nodes, r**-0.5)(nodes), r**-0.5) < 0.2


@pytest.mark.parametrize(
    "field", [lambda x: 1.0 * (x[:, 0] > 0.1), lambda x: 1.0 * (np.hypot(*x.T) < 0.6)]
)
def test_error_bars_hold_beside_a_jump(field, rng):
    nodes, x = product_grid([np.linspace(-1, 1, 40)] * 2), rng.uniform(-1, 1, (3000, 2))
    f = QuasiInterpolant(nodes, field(nodes))
    assert np.mean(np.abs(f(x) - field(x)) > 10 * f.standard_error(x)) < 0.01


def test_one_stray_position_does_not_inflate_the_error_bars(rng):
    nodes, x = rng.random((3000, 2)), rng.random((500, 2))
    points = [12, 48] + 0.01 * nodes
    points[5] = 0
    f = QuasiInterpolant(points, wave(nodes), max_error=1e-3)
    assert np.isfinite(f([12, 48] + 0.01 * x)).mean() > 0.95


@pytest.mark.filterwarnings("ignore::aaviz.AccuracyWarning")
@pytest.mark.parametrize("dim", [1, 2])
def test_the_trials_cope_with_very_few_places(dim, rng):
    for count in range(dim + 1, 10):
        for repeats in (1, 4):
            places = rng.random((count, dim)) ** 4
            nodes = places.repeat(repeats, axis=0) + 1e-9 * rng.normal(size=(count * repeats, dim))
            u = wave(nodes)
            assert worst(QuasiInterpolant(nodes, u)(nodes), u) < np.ptp(u) / 2
