"""Repeated measurements, and errors that the user knows."""

import numpy as np
import pytest
from helpers import rms, wave, worst

from aaviz import QuasiInterpolant
from aaviz.basics._cells import product_grid
from aaviz.fitting._repeats import originals
from aaviz.fitting._rows import checked_rows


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


ROUNDINGS = {
    "six decimals": lambda a: a.round(6),
    "float32": lambda a: a.astype(np.float32).astype(float),
    "printed float32": lambda a: a.astype(np.float32).astype(str).astype(float),
    "eight digits": lambda a: np.char.mod("%.8g", a).astype(float),
}


def distinct_rows(points, values, errors=None):
    return checked_rows(points, values, errors)[0].distinct(dropped=[])


@pytest.mark.parametrize("rounding", ROUNDINGS)
@pytest.mark.parametrize(
    ("dim", "origin", "side", "offset", "size"),
    [
        (1, 0, 1, 0, 1),
        (2, 0, 1, 0, 1e-3),
        (2, 48, 0.05, 1013, 20),
        (2, 5e6, 5000, 0, 1e9),
        (3, -240, 1, 1e4, 1),
        (4, 0, 1e-2, 0, 1),
    ],
)
def test_of_rows_that_agree_to_rounding_the_precise_one_is_kept(
    rounding, dim, origin, side, offset, size, rng
):
    """The nodes are 5e-4 apart or more. Random ones in 1-D come within a rounding of each other."""
    cells = rng.permuted(np.tile(np.arange(400), (dim, 1)), axis=1).T
    nodes = (cells + rng.uniform(0.1, 0.9, cells.shape)) / 400
    table = np.c_[origin + side * nodes, offset + size * wave(nodes)]
    both = rng.permutation(np.r_[table, ROUNDINGS[rounding](table)])
    kept, plain = (distinct_rows(rows[:, :-1], rows[:, -1]) for rows in (both, table))
    assert np.array_equal(kept.nodes, plain.nodes)
    assert np.array_equal(kept.means, plain.means)


@pytest.mark.parametrize("layout", ["random", "grid", "stray"])
@pytest.mark.parametrize("known", [False, True])
def test_several_rounded_versions_of_some_rows_are_copies(layout, known, rng):
    nodes = rng.random((900, 2))
    if layout == "grid":
        nodes = product_grid([np.linspace(0, 1, 30)] * 2)
    peak = np.exp(-100 * np.sum((nodes - 0.5) ** 2, axis=1))  # whose tails are rounded to 0
    table = np.c_[nodes, peak, 0.1 + rng.random(900)]
    if layout == "stray":
        table[0, :2] = -1000
    every = np.r_[table, table[:50], table[:300].round(6), ROUNDINGS["float32"](table[:500])]
    kept, plain = (
        distinct_rows(rows[:, :2], rows[:, 2], rows[:, 3] if known else None)
        for rows in (rng.permutation(every), table)
    )
    assert np.array_equal(kept.nodes, plain.nodes)
    assert np.array_equal(kept.means, plain.means)


def test_rounded_copies_change_neither_the_fit_nor_its_reported_error(rng):
    nodes, x = rng.random((300, 2)), rng.random((100, 2))
    values = wave(nodes) + 0.05 * rng.normal(size=300)
    f = QuasiInterpolant(np.r_[nodes.round(6), nodes], np.r_[values.round(6), values])
    plain = QuasiInterpolant(nodes, values)
    assert f(x) == pytest.approx(plain(x), nan_ok=True)
    assert f.cross_validate().rms == pytest.approx(plain.cross_validate().rms)


@pytest.mark.parametrize("readings", [2, 3, 12])
@pytest.mark.parametrize(
    ("noise", "decimals"), [(1e-7, 15), (1e-5, 6), (3e-4, 3), (0.003, 3), (0.1, 1), (1, 0)]
)
def test_repeated_readings_are_averaged_however_fine_their_noise(readings, noise, decimals, rng):
    nodes = np.sort(rng.random(500))
    values = (100 * wave(nodes)[:, None] + rng.normal(0, noise, (500, readings))).round(decimals)
    kept = distinct_rows(nodes.repeat(readings), values.ravel())
    assert kept.means[:, 0] == pytest.approx(values.mean(axis=1), rel=0, abs=1e-12)


@pytest.mark.parametrize("field", [np.ones_like, np.tanh, lambda y: np.round(20 * y)])
@pytest.mark.parametrize(
    "heights",
    [
        np.linspace(0, 1, 301),
        np.linspace(0, 1, 50) ** 3,
        np.r_[0, np.geomspace(1e-6, 1, 30)],
        np.r_[0, np.cumsum(1e-4 * 1.15 ** np.arange(50))],
    ],
)
def test_round_coordinates_of_a_mesh_are_not_taken_for_rounded_ones(field, heights):
    nodes = product_grid([np.linspace(0, 1, 21), heights])
    assert np.array_equal(originals(nodes, field(nodes[:, 1:])), np.arange(len(nodes)))
