"""The model for rough, noisy or few data, against the formulas written out and against peers."""

import re

import numpy as np
import pytest
from helpers import rms, wave, worst
from scipy.interpolate import LinearNDInterpolator, RBFInterpolator
from scipy.spatial.distance import cdist

import aaviz
from aaviz import QuasiInterpolant
from aaviz.basics._cells import product_grid
from aaviz.fitting.model import _samples as model
from aaviz.fitting.model import _solvers as solvers
from aaviz.fitting.model._conditionals import conditionals, covariances
from aaviz.fitting.model._covariance import WIDTHS, Covariance
from benchmarks.common import franke


def K(covariance, a, b):
    squares = cdist(a, b, "sqeuclidean")
    return sum(
        weight * np.exp(-squares / w**2)
        for weight, w in zip(covariance.amplitudes, WIDTHS, strict=True)
    )


@pytest.mark.parametrize("smoothness", [0.5, 3, 12])
def test_the_compiled_covariance_and_its_conditionals(smoothness, rng):
    covariance, nodes = Covariance(smoothness, 0.3, 1e-6, np.ones(3)), rng.random((13, 3))
    r = np.r_[0, np.geomspace(1e-9, 50, 998)]
    exact = np.exp(-((r[:, None] / WIDTHS) ** 2)) @ covariance.amplitudes
    assert worst(covariances(r * r, covariance.amplitudes), exact) < 1e-14

    # Seven targets do not fill the lanes, and each lacks other neighbours.
    targets, u = rng.random((7, 3)), rng.normal(size=13)
    near = np.where(rng.random((7, 13)) < 0.2, -1, np.arange(13))
    given = conditionals(targets, near, nodes, np.full(13, 1e-6), u, covariance.amplitudes)
    for target, rows, weights, variance, energy in zip(targets, near >= 0, *given, strict=True):
        matrix = K(covariance, nodes[rows], nodes[rows]) + 1 + 1e-6 * np.eye(rows.sum())
        across = K(covariance, target[None], nodes[rows])[0] + 1
        assert worst(weights[rows], np.linalg.solve(matrix, across)) < 1e-8
        assert not weights[~rows].any()
        assert variance == pytest.approx(2 - across @ np.linalg.solve(matrix, across), rel=1e-7)
        assert energy == pytest.approx(u[rows] @ np.linalg.solve(matrix, u[rows]), rel=1e-7)


@pytest.mark.parametrize("dim", [1, 2, 3])
@pytest.mark.parametrize("iterated", [False, True])
def test_both_solvers_give_the_best_predictor(dim, iterated, monkeypatch, rng):
    nodes, x = rng.random((700, dim)) ** 2, rng.random((300, dim))
    covariance = Covariance(2.5, 0.3, 1e-5, np.ones(dim))
    matrix = K(covariance, nodes, nodes) + 1 + 1e-5 * np.eye(700)
    u, across = np.linalg.cholesky(matrix) @ rng.normal(size=700), K(covariance, x, nodes) + 1
    weights = np.linalg.solve(matrix, across.T).T
    its_error = np.sqrt(np.mean(2 + 1e-5 - (weights * across).sum(axis=1)))
    monkeypatch.setattr(solvers, "DENSE", 100 if iterated else 1000)
    box = np.array([[0.0] * dim, [1.0] * dim])
    fit = solvers.solver_for(covariance, model.samples_for(covariance, nodes, u, None), box)(u)
    assert rms(fit.constant + sum(level(x) for level in fit.levels), weights @ u) < its_error / 4


@pytest.mark.parametrize(("power", "noise", "layers"), [(1, 0, 1), (1.8, 0.05, 1), (1.5, 0, 8)])
def test_a_field_of_another_law_is_predicted_nearly_as_well_as_by_that_law(
    power, noise, layers, rng
):
    points = rng.random((2000, 2))
    stretched = points * [1, layers]
    law = np.exp(-((cdist(stretched, stretched) / 0.5) ** power)) + (noise**2 + 1e-12) * np.eye(
        2000
    )
    u = np.linalg.cholesky(law) @ rng.normal(size=2000)
    seen = (np.arange(2000) < 1500) & (np.hypot(*(points - 0.4).T) > 0.08)
    oracle = law[~seen][:, seen] @ np.linalg.solve(law[seen][:, seen], u[seen])
    f = QuasiInterpolant(points[seen], u[seen])
    misses = f(points[~seen]) - u[~seen]
    assert rms(misses) < 1.15 * rms(oracle, u[~seen])
    assert 0.9 < np.mean(np.abs(misses) < 1.96 * f.standard_error(points[~seen])) < 0.98
    scale = float(re.search(r"axis scales 1 : (\S+)", f.summary())[1])
    assert 1 / 1.5 < scale * layers < 1.5


@pytest.mark.parametrize(("count", "draws", "limit"), [(100, 9, 1.5), (500, 3, 1), (2000, 1, 1)])
def test_few_smooth_samples_match_or_beat_the_quintic_spline(count, draws, limit, rng):
    """100 nodes barely resolve the peaks, so no method has the lead that its order would give."""
    x, ratios = rng.random((2000, 2)), []
    for nodes in rng.random((draws, count, 2)):
        peer = RBFInterpolator(nodes, franke(nodes), kernel="quintic")
        ours = QuasiInterpolant(nodes, franke(nodes))
        ratios.append(rms(ours(x), franke(x)) / rms(peer(x), franke(x)))
    assert np.median(ratios) < limit


def test_noise_is_found_and_stated_in_the_users_units(rng):
    nodes, x = rng.random((20_000, 2)), rng.random((500, 2))
    f = QuasiInterpolant(50 * nodes, 100 * (franke(nodes) + 0.05 * rng.normal(size=20_000)))
    assert float(re.search(r"noise (\S+)", f.summary())[1]) == pytest.approx(5, rel=0.15)
    # A fit of k parameters errs by √(k/m) of the noise. Franke's peaks take about 200; allow 500.
    assert rms(f(50 * x), 100 * franke(x)) < 5 * np.sqrt(500 / 20_000)
    assert np.median(f.standard_error(50 * x)) == pytest.approx(5, rel=0.1)
    assert f.smoothing > 2


def test_known_errors_weigh_the_points(rng):
    nodes, x = rng.random((600, 2)), rng.random((500, 2))
    errors = np.where(np.arange(600) % 2, 1.0, 0.01)
    values = wave(nodes) + errors * rng.normal(size=600)
    told, untold = QuasiInterpolant(nodes, values, errors=errors), QuasiInterpolant(nodes, values)
    assert rms(told(x), wave(x)) < min(0.005, rms(untold(x), wave(x)) / 5)
    with pytest.raises(
        ValueError, match="errors must be one positive number or one for each of 600"
    ):
        QuasiInterpolant(nodes, values, errors=errors[1:])


def test_casts_beat_linear_interpolation_and_validation_looks_between_them(rng):
    def front(p):
        return np.tanh((p[:, 1] - 100 - 50 * np.sin(p[:, 0] / 6e4)) / 40)

    stations = np.cumsum(rng.uniform(1e4, 2e4, 20))
    nodes = product_grid([stations, np.arange(0, 200, 2.0)])
    x = rng.uniform([stations[0], 0], [stations[-1], 198], (1000, 2))
    f = QuasiInterpolant(nodes, front(nodes))
    assert rms(f(x), front(x)) < rms(LinearNDInterpolator(nodes, front(nodes))(x), front(x))
    check = f.cross_validate(enough=1)
    assert check.patches.rms > 100 * check.rms
    assert "whole patches" in repr(check)


def test_a_solve_that_does_not_converge_warns(monkeypatch, rng):
    monkeypatch.setattr(solvers, "DENSE", 50)
    monkeypatch.setattr(solvers, "_STEPS", (1, 1))
    with pytest.warns(aaviz.AccuracyWarning, match="did not converge"):
        QuasiInterpolant(rng.random((400, 2)), rng.normal(size=400), smoothing=0)


def test_the_standard_error_of_stars_and_the_mask(rng):
    nodes, x = rng.random((36_000, 2)), rng.random((1000, 2))
    nodes = nodes[np.hypot(*(nodes - 0.5).T) > 0.2]
    f, hole = QuasiInterpolant(nodes, franke(nodes), order=4), np.hypot(*(x - 0.5).T) < 0.2
    errors, misses = f.standard_error(x), np.abs(f(x) - franke(x))
    assert f.resolved.mean() > 0.99
    assert np.mean(misses < 2 * errors) > 0.9
    assert np.median(errors[~hole]) < 30 * np.median(misses[~hole])
    assert np.isnan(f.standard_error([[9, 9]])).all()
    f.max_error = float(np.median(errors))
    assert np.array_equal(np.isnan(f(x)), errors > f.max_error)


def test_the_standard_error_levels_off_far_from_the_data(rng):
    nodes = rng.random((200, 2))
    values = np.sin(5 * nodes.sum(axis=1)) + 0.05 * rng.normal(size=200)
    f = QuasiInterpolant(nodes, values, margin=1000)
    errors = f.standard_error(np.c_[[1, 1.5, 3, 20, 50, 999], np.zeros(6)])
    # It need not rise all the way, since the nearest nodes and their local variance change.
    assert errors[0] < errors[1] < errors[2:].min()
    assert errors[4:] == pytest.approx(errors[3], rel=0.5)
    assert errors[5] == pytest.approx(errors[4], rel=1e-6)  # no level reaches that far
    masked = QuasiInterpolant(nodes, values, margin=1000, max_error=errors[1])
    assert np.isnan(masked([[999, 0]])).all()


@pytest.mark.long(but=1)
@pytest.mark.parametrize(("count", "width", "step"), [(5, 40, 4), (8, 15, 1), (60, 15, 1)])
def test_few_or_many_dense_casts_beat_linear_interpolation(count, width, step, rng):
    def front(p):
        return np.tanh((p[:, 1] - 100 - 50 * np.sin(p[:, 0] / 6e4)) / width)

    ratios = []
    for _ in range(5 if count < 10 else 1):  # between few casts, a single draw can lose
        nodes = product_grid([np.cumsum(rng.uniform(1e4, 2e4, count)), np.arange(0, 200, step)])
        x = rng.uniform(nodes[0], nodes[-1], (1000, 2))
        linear = LinearNDInterpolator(nodes, front(nodes), rescale=True)
        ours = QuasiInterpolant(nodes, front(nodes))
        ratios.append(rms(ours(x), front(x)) / rms(linear(x), front(x)))
    assert np.median(ratios) < 1


@pytest.mark.long(but=1)
@pytest.mark.parametrize("count", [30, 60, 150])
def test_smooth_layers_are_followed_between_boreholes(count, rng):
    def layers(p):
        return np.sin(p[:, 2] / 15 + p[:, 0] / 900) + p[:, 1] / 2000

    nodes = np.array([(*top, z) for top in rng.uniform(0, 2000, (count, 2)) for z in range(101)])
    x = rng.uniform([500, 500, 0], [1500, 1500, 100], (1000, 3))
    assert rms(QuasiInterpolant(nodes, layers(nodes))(x), layers(x)) < 1e-4  # linear has 1e-2


@pytest.mark.parametrize("distance", [0, 100])
def test_a_thin_box_alone_does_not_stretch_the_model(distance, rng):
    nodes = rng.random((600, 2)) * [1 if distance else 10, 1]
    values = wave(nodes) + 0.01 * rng.normal(size=600)
    nodes[:100, 0] += distance
    x = rng.uniform(0.1, 0.9, (300, 2))
    assert rms(QuasiInterpolant(nodes, values)(x), wave(x)) < 0.02


@pytest.mark.long
def test_the_solve_converges_for_a_smooth_field_on_lines(monkeypatch, rng):
    angles, radii = np.linspace(0, 6.28, 400), np.linspace(0.03, 0.5, 20)
    nodes = 0.5 + np.kron(radii[:, None], np.c_[np.cos(angles), np.sin(angles)])
    covariance, waves = Covariance(16, 0.016, 1e-14, np.ones(2)), rng.normal(0, 40, (2, 20))
    u = np.sin(nodes @ waves).mean(axis=1)
    samples, box = model.samples_for(covariance, nodes, u, None), np.array([[0.0, 0], [1, 1]])
    solution = solvers.solver_for(covariance, samples, box)(u)
    assert solution.misfit == 0
    assert rms(solution.constant + sum(level(nodes) for level in solution.levels), u) < 1e-4
    monkeypatch.setattr(solvers, "MORE_NEIGHBOURS", 20)
    monkeypatch.setattr(solvers, "_STEPS", (1, 100))
    assert solvers.solver_for(covariance, samples, box)(u).misfit > 0


def test_slight_noise_on_a_smooth_curve_is_found(rng):
    for _ in range(8):
        nodes, x = rng.random(300), np.linspace(0.01, 0.99, 200)
        f = QuasiInterpolant(nodes, np.tanh(6 * nodes - 3) + 1e-3 * rng.normal(size=300))
        noise = float(re.search(r"noise (\S+)", f.summary())[1])
        assert 5e-4 < noise < 2e-3
        assert rms(f(x), np.tanh(6 * x - 3)) < 5e-4


@pytest.mark.long
@pytest.mark.filterwarnings("ignore:.*neighbours (predict|confirm):aaviz.AccuracyWarning")
@pytest.mark.parametrize("fault", ["a jump", "faulty values"])
@pytest.mark.parametrize("layout", ["graded", "a track"])
def test_a_fault_in_a_smooth_field_does_not_make_the_fit_ring(layout, fault, rng):
    def field(p):
        return np.sin(3 * p.sum(axis=1)) + (fault == "a jump") * (p[:, 0] > 0.45)

    ratios = []
    for _ in range(5):
        nodes = rng.random((2000, 2)) ** 3
        if layout == "a track":
            nodes = np.sin(rng.normal(0, 0.1, (2000, 3)).cumsum(axis=0)).cumsum(axis=0)
            nodes = (nodes - nodes.min(axis=0)) / np.ptp(nodes, axis=0)
        values = field(nodes)
        values[::500] += 5 * (fault == "faulty values")
        x = nodes[rng.integers(2000, size=(3, 500))].mean(axis=0)
        linear = LinearNDInterpolator(nodes, values)(x)
        # The targets may miss the triangles of all faulty nodes. In the mean, each has its share.
        fair = max(rms(linear, field(x)), rms(values, field(nodes)))
        ratios.append(rms(QuasiInterpolant(nodes, values)(x), field(x)) / fair)
    # Overshoot at most doubles the error of a step. Single tracks can fail (docs/limits.md).
    assert np.median(ratios) < 2


def test_errors_far_larger_than_the_values_give_a_constant(rng):
    nodes = rng.random((500, 2))
    f = QuasiInterpolant(nodes, 3 + wave(nodes), errors=1e3)
    assert np.ptp(f(nodes)) < 1e-3
    assert 2 < f(nodes[0]) < 4


def test_a_peak_in_a_hole_is_not_taken_for_ringing(rng):
    nodes = rng.uniform(-1, 1, (2500, 2))
    nodes = nodes[np.linalg.norm(nodes, axis=1) > 0.96]
    values = np.cos(2 * np.linalg.norm(nodes, axis=1))
    f = QuasiInterpolant(nodes[100:], values[100:])
    assert rms(f(nodes[:100]), values[:100]) < 1e-5
    assert f([0, 0]) > 0.8
