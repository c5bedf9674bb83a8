"""Repeated measurements, and errors that the user knows."""

import numpy as np
import pytest
from helpers import rms, wave, worst

from aaviz import QuasiInterpolant
from aaviz.fitting._repeats import originals


def stations(scatter, rng, **options):
    """A fit to 30 readings with noise 0.1 at each of 30 stations, and the readings' places."""
    nodes = rng.random((30, 2)).repeat(30, axis=0) + scatter * rng.normal(size=(900, 2))
    return QuasiInterpolant(nodes, wave(nodes) + 0.1 * rng.normal(size=900), **options), nodes


@pytest.mark.long(but=3)
@pytest.mark.parametrize("errors", [None, 0.1])
@pytest.mark.parametrize("scatter", [0, 1e-9, 3e-4, 1e-2])
def test_readings_at_stations_count_as_their_means(scatter, errors, rng):
    misses, covered = [], []
    for _ in range(3):
        f, nodes = stations(scatter, rng, errors=errors)
        misses.append(rms(f(nodes), wave(nodes)))
        x = np.r_[nodes, rng.uniform(0.25, 0.75, (900, 2))]
        measured = wave(x) + 0.1 * rng.normal(size=len(x))
        covered.append(np.mean(np.abs(f(x) - measured) < 1.96 * f.standard_error(x)))
    assert np.mean(misses) < 1.5 * 0.1 / np.sqrt(30)  # a station's own mean errs by 0.1/√30
    assert 0.9 < np.mean(covered) < 0.98


@pytest.mark.parametrize("errors", [1e-300, 1e-8, 1e-6, 1e-4, 1e-2])
def test_few_values_are_met_within_their_errors(errors):
    x = np.array([0.1, 0.35, 0.6, 0.85])
    f = QuasiInterpolant(x, np.sin(9 * x), errors=errors)
    assert worst(f(x), np.sin(9 * x)) < max(6 * errors, 1e-6)
    assert np.all(np.diff(f(np.linspace(0.35, 0.5, 20))) < 0)  # a curve, and not a row of spikes


@pytest.mark.parametrize("dim", [1, 2])
def test_rough_values_are_met_within_their_errors(dim, rng):
    nodes, values = rng.random((200, dim)), rng.normal(size=200)
    assert worst(QuasiInterpolant(nodes, values, errors=1e-4)(nodes), values) <= 6e-4


def test_errors_scale_with_the_values(rng):
    nodes = rng.random((50, 2)).repeat(2, axis=0)
    values = wave(nodes) + 0.1 * rng.normal(size=100)
    plain, huge = (QuasiInterpolant(nodes, k * values, errors=k * 0.1) for k in (1, 1e200))
    assert worst(huge(nodes) / 1e200, plain(nodes)) < 1e-8
    assert worst(huge.standard_error(nodes) / 1e200, plain.standard_error(nodes)) < 1e-8


def test_much_noise_on_many_nodes_does_not_hide_the_field(rng):
    """A fit of k parameters errs by √(k/m) of the noise. The wave takes about 10; allow 100."""
    nodes, x = rng.random(50_000), rng.random(1000)
    f = QuasiInterpolant(nodes, wave(nodes) + 0.01 * rng.normal(size=50_000))
    assert rms(f(x), wave(x)) < 0.01 * np.sqrt(100 / 50_000)


def with_copies(nodes, rng, shift):
    """The rows of a file that holds each node up to four times, and their points."""
    rows = rng.permutation(np.repeat(np.arange(len(nodes)), rng.integers(1, 5, len(nodes))))
    return rows, nodes[rows] + shift * rng.normal(size=(len(rows), nodes.shape[1]))


@pytest.mark.parametrize(("dim", "shift"), [(1, 1e-9), (2, 0), (2, 1e-7), (3, 1e-6)])
@pytest.mark.parametrize("errors", [None, 0.05])
def test_copies_are_one_measurement(dim, shift, errors, rng):
    nodes, x = 240 + rng.random((150, dim)), 240.2 + 0.6 * rng.random((50, dim))
    values = np.sin(5 * nodes.sum(axis=1)) + 0.05 * rng.normal(size=len(nodes))
    rows, points = with_copies(nodes, rng, shift)
    f = QuasiInterpolant(points, values[rows], errors=errors)
    plain = QuasiInterpolant(nodes, values, errors=errors)
    assert len(f.nodes) == len(nodes)
    assert f(x) == pytest.approx(plain(x), abs=0.02)  # which is below the noise
    assert f.standard_error(x) == pytest.approx(plain.standard_error(x), rel=0.4)
    assert f.cross_validate().rms == pytest.approx(plain.cross_validate().rms, rel=0.4)


def test_all_copies_of_a_wild_value_are_suspect(rng):
    nodes = rng.random((200, 2))
    nodes[7] = 0.5
    values = np.sin(3 * nodes.sum(axis=1)) + 9 * (np.arange(200) == 7)
    rows = np.r_[np.arange(200), [7] * 30]
    points = nodes[rows] + 1e-8 * rng.normal(size=(len(rows), 2))
    f = QuasiInterpolant(points, values[rows], outliers="drop")
    assert f.suspects.tolist() == np.flatnonzero(rows == 7).tolist()
    assert len(f.nodes) == 199


def test_equal_readings_among_others_at_one_point_all_count(rng):
    nodes = np.sort(rng.random(12))
    readings = nodes[:, None] + [0, 0, 0.03]
    f = QuasiInterpolant(nodes.repeat(3), readings.ravel())
    assert f.values == pytest.approx(nodes + 0.01)


@pytest.mark.parametrize("count", [50, 500, 50_000])
def test_close_nodes_on_a_plateau_are_no_copies(count, rng):
    nodes = rng.random((count, 1))
    assert np.array_equal(originals(nodes, 1.0 * (nodes > 0.5)), np.arange(count))
