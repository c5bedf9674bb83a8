"""No value is contradicted in silence, and none is dropped unasked."""

import pickle

import numpy as np
import pytest
from helpers import rms, wave

from aaviz import AccuracyWarning, QuasiInterpolant
from aaviz.basics._cells import product_grid
from aaviz.fitting._suspects import find_suspects


def spoiled(values, rng, share=0.01):
    """The values with some of them off by 1 to 5, and those rows."""
    rows = np.sort(rng.choice(len(values), round(share * len(values)), replace=False))
    values = values.copy()
    values[rows] += rng.choice([-1, 1], len(rows)) * rng.uniform(1, 5, len(rows))
    return values, rows


@pytest.mark.long(but=2)
@pytest.mark.parametrize("noise", [0, 0.02])
@pytest.mark.parametrize(("dim", "count"), [(1, 5000), (2, 500), (2, 5000), (3, 2000)])
def test_wild_values_are_dropped_on_request(dim, count, noise, rng):
    nodes, x = rng.random((count, dim)), rng.uniform(0.1, 0.9, (500, dim))
    clean = wave(nodes) + noise * rng.normal(size=count)
    values, rows = spoiled(clean, rng)
    f = QuasiInterpolant(nodes, values, outliers="drop")
    assert f.suspects.tolist() == rows.tolist()
    assert np.array_equal(
        f(x), QuasiInterpolant(*(np.delete(a, rows, 0) for a in (nodes, clean)))(x)
    )
    assert f"{len(rows)} suspect values dropped" in f.summary()


@pytest.mark.long(but=3)
@pytest.mark.parametrize("options", [{}, {"h": 0.02}, {"smoothing": 2}, {"errors": 0.01}])
@pytest.mark.parametrize("count", [300, 6000])
def test_one_wild_value_is_named_and_kept(count, options, rng):
    nodes = np.r_[rng.random((count, 2)), [[0.5, 0.25]]]
    values = np.r_[wave(nodes[:-1]), 3]
    message = rf'1 value is far .* row {count} at \(0.5, 0.25\).*outliers="drop"'
    with pytest.warns(AccuracyWarning, match=message):
        f = QuasiInterpolant(nodes, values, **options)
    assert (len(f.nodes), f.values.max()) == (count + 1, 3)
    assert pickle.loads(pickle.dumps(f)).suspects.tolist() == [count]


@pytest.mark.parametrize("layout", ["lines", "grid", "repeats", "near repeats", "other units"])
def test_wild_values_are_found_on_any_layout(layout, rng):
    nodes = {
        "lines": np.c_[rng.integers(10, size=3000) / 9, rng.random(3000)],
        "grid": product_grid([np.linspace(0, 1, 55)] * 2),
        "repeats": rng.random((100, 2)).repeat(30, axis=0),
        "near repeats": rng.random((600, 2)).repeat(5, axis=0) + 1e-6 * rng.random((3000, 2)),
        "other units": rng.random((3000, 2)) * [1, 1e-6],
    }[layout]
    values, rows = spoiled(wave(nodes) + 0.01 * rng.normal(size=len(nodes)), rng)
    assert find_suspects(nodes, values[:, None], None).tolist() == rows.tolist()


def test_many_wild_values_and_huge_ones_do_not_hide_the_others(rng):
    nodes = rng.random((30_000, 2))
    values, rows = spoiled(wave(nodes), rng, share=0.03)
    values[rows[::5]], values[rows[1::50]] = -9999, 1e12
    assert find_suspects(nodes, values[:, None], None).tolist() == rows.tolist()


def test_copies_of_a_wild_row_do_not_confirm_it(rng):
    nodes = np.r_[rng.random((500, 2)), [[0.5, 0.5]] * 5]
    values = np.r_[wave(nodes[:500]), [4] * 5]
    assert QuasiInterpolant(nodes, values, outliers="drop").suspects.tolist() == [*range(500, 505)]


def test_a_row_is_suspect_if_any_component_is(rng):
    nodes = np.r_[[[0.3, 0.3], [0.6, 0.6]], rng.random((400, 2))]
    values = np.c_[wave(nodes), 1e-9j * wave(nodes)]
    values[0, 0], values[1, 1] = 5, 5e-9j
    assert QuasiInterpolant(nodes, values, outliers="drop").suspects.tolist() == [0, 1]


def test_a_value_within_its_known_error_is_not_suspect(rng):
    nodes, errors = rng.random((500, 2)), np.r_[3, np.full(499, 0.01)]
    values = wave(nodes) + 0.01 * rng.normal(size=500) + np.r_[3, np.zeros(499)]
    assert len(QuasiInterpolant(nodes, values, errors=errors).suspects) == 0


@pytest.mark.long
@pytest.mark.parametrize("dim", [1, 2])
def test_a_million_rows_of_gaussian_noise_give_no_warning(dim, rng):
    nodes = rng.random((1_000_000, dim))
    f = QuasiInterpolant(nodes, wave(nodes) + 0.1 * rng.normal(size=len(nodes)))
    assert len(f.suspects) == 0
    assert rms(f(nodes[:999]), wave(nodes[:999])) < 0.01


def test_a_true_peak_among_noise_is_kept_and_not_dropped(rng):
    nodes = rng.random((20_000, 2))
    distance = np.hypot(*(nodes - 0.4).T)
    peak = np.exp(-((distance / np.sort(distance)[5]) ** 2))
    values = wave(nodes) + peak + 0.03 * rng.normal(size=len(nodes))
    f, top = QuasiInterpolant(nodes, values, outliers="drop"), [peak.argmax()]
    assert len(f.suspects) == 0
    assert abs(f(nodes[top]) - values[top]) < 0.3


def test_clean_smooth_data_are_not_searched(monkeypatch, rng):
    monkeypatch.delattr("aaviz.fitting._rows.find_suspects")
    nodes = rng.random((10_000, 2))
    assert QuasiInterpolant(nodes, wave(nodes)).suspects.tolist() == []


def test_outliers_takes_two_words():
    with pytest.raises(ValueError, match="outliers must be one of 'keep', 'drop', got 'clip'"):
        QuasiInterpolant([0, 1, 2], [0, 1, 2], outliers="clip")
