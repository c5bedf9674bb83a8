"""A flaw in the values stays where it is."""

import numpy as np
import pytest
from helpers import rms, wave, worst
from scipy.interpolate import LinearNDInterpolator

from aaviz import QuasiInterpolant
from aaviz.lattices._least_squares_stars import LeastSquaresStars

pytestmark = pytest.mark.filterwarnings(
    "ignore:.*neighbours (predict|confirm):aaviz.AccuracyWarning"
)


def across(x):
    """The signed distance from a plane."""
    return 0.8 * x[:, 0] + 0.6 * x[:, 1] - 0.9


FLAWS = {
    "jump": lambda x, rng: 1.0 * (across(x) > 0),
    "kink": lambda x, rng: np.maximum(across(x), 0),
    "noise": lambda x, rng: 0.1 * rng.normal(size=len(x)) * (across(x) > 0),
    "noise nearly everywhere": lambda x, rng: 0.1 * rng.normal(size=len(x)) * (across(x) > -0.4),
}


@pytest.mark.long(but=1)
@pytest.mark.parametrize("flaw", FLAWS)
@pytest.mark.parametrize(
    ("dim", "count"),
    [
        (2, 6000),
        *(pytest.param(*size, marks=pytest.mark.long) for size in [(2, 10**5), (3, 31_000)]),
    ],
)
def test_far_from_a_flaw_the_error_is_that_without_it(flaw, dim, count, rng):
    """There both fits have the same stars, and the lattice's Gaussians reach only so far."""
    nodes, x = rng.random((count, dim)), rng.random((20_000, dim))
    edge = -0.4 if flaw == "noise nearly everywhere" else 0
    x = x[across(x) < edge - 8 * count ** (-1 / dim)]
    clean = QuasiInterpolant(nodes, wave(nodes), D=3.5)  # A given D takes stars of order 4.
    flawed = QuasiInterpolant(nodes, wave(nodes) + FLAWS[flaw](nodes, rng))
    assert rms(flawed(x), wave(x)) < 10 * rms(clean(x), wave(x))


@pytest.mark.long(but=2)
@pytest.mark.parametrize("flaw", ["jump", "kink"])
@pytest.mark.parametrize("grading", [1, 2])
def test_at_a_flaw_the_fit_keeps_up_with_linear_interpolation(flaw, grading, rng):
    def field(x):
        return wave(x) + FLAWS[flaw](x, rng)

    nodes, x = (rng.random((count, 2)) ** grading for count in (8000, 50_000))
    x = x[np.all((x > 0.05) & (x < 0.95), axis=1)]
    linear = LinearNDInterpolator(nodes, field(nodes))
    assert rms(QuasiInterpolant(nodes, field(nodes))(x), field(x)) < 1.2 * rms(linear(x), field(x))


def test_a_wide_hole_is_filled_smoothly_although_there_is_a_jump(rng):
    nodes, x = rng.random((20_000, 2)), rng.uniform(0.15, 0.25, (300, 2))
    nodes = nodes[np.hypot(*(nodes - 0.2).T) > 0.13]
    clean = QuasiInterpolant(nodes, wave(nodes), order=4)
    flawed = QuasiInterpolant(nodes, wave(nodes) + (across(nodes) > 0))
    assert rms(flawed(x), wave(x)) < 10 * rms(clean(x), wave(x))


def test_a_star_that_misses_a_node_which_it_left_out_knows_it(rng):
    nodes = np.r_[20 * rng.random((100, 2)), [[10, 10], [10, 10 + 1e-9]]]
    values = np.r_[np.zeros(101), 0.25]
    stars = LeastSquaresStars(nodes, values, np.array([20, 20]), 4, 4, 2, anchor=True)
    assert stars(np.array([[2, 2], [2, 3]])).error.tolist() == [0.25, 0]


def test_a_narrow_peak_among_exact_values_is_followed(rng):
    nodes = rng.random((20_000, 2))
    distance = np.hypot(*(nodes - 0.4).T)
    values = wave(nodes) + np.exp(-((distance / np.sort(distance)[5]) ** 2))
    assert worst(QuasiInterpolant(nodes, values)(nodes), values) < 0.05


@pytest.mark.parametrize("order", [2, 4])
def test_without_a_flaw_the_model_keeps_few_smooth_values(order, rng):
    """Stars would err by about spacing^order, which is 5e-4 and 2.5e-7 times a constant above 1."""
    nodes, x = rng.random((2000, 2)), rng.random((500, 2))
    f = QuasiInterpolant(nodes, wave(nodes), order=order)
    assert not f.resolved.any()
    assert rms(f(x), wave(x)) < 1e-6


def test_a_steep_smooth_front_among_few_nodes_is_no_flaw(rng):
    nodes = rng.uniform(-1, 1, (2500, 2))
    assert not QuasiInterpolant(nodes, np.tanh(nodes @ [12, 6])).resolved.any()
