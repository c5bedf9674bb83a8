"""QuasiInterpolant as the paper's operator, and its interface."""

import numpy as np
import pandas as pd
import pytest
from helpers import SEED, observed_order, runge, wave, worst
from scipy.stats import qmc

import aaviz
from aaviz import AccuracyWarning, QuasiInterpolant, jittered_nodes, paper
from benchmarks.common import franke


# Random values can be missed widely at a corner, while this test looks at the centre.
@pytest.mark.filterwarnings("ignore:the exact stars miss the value")
@pytest.mark.parametrize("star", [None, "paper"])
@pytest.mark.parametrize(("dim", "order"), [(1, 2), (1, 8), (2, 4), (3, 2)])
def test_on_the_lattice_it_is_the_classical_formula(dim, order, star, rng):
    nodes, x = jittered_nodes([(0, 3)] * dim, 0.1, kappa=0), rng.uniform(1.4, 1.6, (5, dim))
    values = rng.normal(size=len(nodes))
    weights = aaviz.generating_function((x[:, None] - nodes) / (0.1 * np.sqrt(2)), order)
    f = QuasiInterpolant(nodes, values, order=order, D=2, h=0.1, star=star)
    assert worst(f(x), weights @ values / 2 ** (dim / 2)) < 1e-11


def test_the_exact_star_of_figure_1():
    nodes, j = jittered_nodes([(-3, 3)], 0.1)[:, 0], np.arange(-30, 30)
    u = runge(nodes)
    carried = u[:-1] + np.diff(u) / np.diff(nodes) * (0.1 * j - nodes[:-1])
    direct = carried @ np.exp(-((0.37 - 0.1 * j) ** 2) / 0.02) / np.sqrt(2 * np.pi)
    assert QuasiInterpolant(nodes, u, order=2, D=2, h=0.1, star=[1])(0.37) == pytest.approx(
        direct, abs=1e-14
    )


@pytest.mark.parametrize("order", [2, 4, 6, 8])
def test_order_with_exact_stars(order):
    table = paper.convergence(paper.gridded, [1 / 32, 1 / 64], order=order, D=5.0, seed=3)
    assert table["order"].iloc[-1] == pytest.approx(order, abs=0.35)


@pytest.mark.parametrize(("dim", "order"), [(1, 2), (1, 6), (2, 2), (2, 4), (2, 6), (2, 8), (3, 4)])
def test_order_up_to_the_edge_with_least_squares(dim, order, rng):
    steps, x = np.array([1 / 10, 1 / 20, 1 / 40]) / (2 if dim == 1 else 1), rng.random((2000, dim))
    x[:500] = x[:500].round()
    sets = [jittered_nodes([(0, 1)] * dim, h) for h in steps]
    errors = [
        worst(QuasiInterpolant(n, wave(n), order=order, h=h)(x), wave(x))
        for n, h in zip(sets, steps, strict=True)
    ]
    assert observed_order(steps, errors) > order - 0.6


@pytest.mark.parametrize(
    ("dim", "order", "count"), [(1, 8, 200), (2, 6, 2000), (3, 4, 2000), (4, 2, 1500)]
)
def test_polynomials_and_their_derivatives_are_reproduced(dim, order, count, rng):
    nodes, x, a = (
        rng.random((count, dim)),
        rng.uniform(0.02, 0.98, (40, dim)),
        np.arange(1, dim + 1) / dim,
    )
    f, power = QuasiInterpolant(nodes, (nodes @ a) ** (order - 1), order=order), order - 1
    assert worst(f(x), (x @ a) ** power) < 1e-8
    assert worst(f(x, nu=np.eye(dim, dtype=int)[0]), a[0] * power * (x @ a) ** (power - 1)) < 1e-6


@pytest.mark.long(but=2)
@pytest.mark.filterwarnings("ignore:.*neighbours (predict|confirm):aaviz.AccuracyWarning")  # kinks
@pytest.mark.parametrize("nu", [None, (1, 0), (1, 2)])
def test_grid_agrees_with_calls_on_many_lattices(nu, rng):
    nodes = rng.random((1500, 2)) ** 3 * [2, 1]
    f = QuasiInterpolant(nodes, np.abs(nodes - 0.2).sum(axis=1), max_distance=0.1)
    axes = np.linspace(-1, 2, 23), rng.random(11)
    called = f(np.stack(np.meshgrid(*axes, indexing="ij"), -1), nu=nu)
    assert 0.2 < np.isnan(called).mean() < 0.9
    # Both add the same terms, of size 1/h^|ν| on the finest lattice, in another order.
    finest = min(level.h for level in f._columns[0].levels)
    round_off = 1e-10 + 1e-13 / finest ** np.sum(nu or 0)
    assert np.allclose(f.grid(*axes, nu=nu), called, rtol=0, atol=round_off, equal_nan=True)


def test_derivatives_with_rescaled_axes(rng):
    unit, x, scale = rng.random((5000, 2)), rng.random((50, 2)), np.array([1e4, 1e-3])
    f = QuasiInterpolant(unit * scale, wave(unit), order=8, rescale=True)
    assert worst(f(x * scale, nu=(1, 1)) * scale.prod(), -4 * wave(x)) < 1e-4


def test_vector_and_complex_values_are_fitted_by_component(rng):
    nodes, x = rng.random((400, 2)), rng.random((7, 2))
    values = np.stack([wave(nodes) + 1j * runge(nodes), nodes[:, 0] * 1j], axis=1)[:, None]
    both = QuasiInterpolant(nodes, values)
    assert both(x).shape == (7, 1, 2)
    assert both.grid([0.5], [0.1, 0.2, 0.3]).shape == (1, 3, 1, 2)
    assert np.array_equal(both(x)[:, 0, 0].imag, QuasiInterpolant(nodes, runge(nodes))(x))


def test_margin_fill_and_shapes():
    x = np.linspace(0, 1, 50)
    f = QuasiInterpolant(x, 3 * x, margin=0.1, fill_value=-7)
    assert f([-1e300, -0.11, -0.09, 1.09, 1.11]) == pytest.approx([-7, -7, -0.27, 3.27, -7])
    assert (f(0.5).shape, f([]).shape, f.grid([]).shape, f([[0.5]]).shape) == ((), (0,), (0,), (1,))
    assert f(0.5, nu=1) == pytest.approx(3)


def test_a_singular_star_is_reported():
    nodes = jittered_nodes([(0, 5)] * 2, 1, kappa=0)
    with pytest.raises(ValueError, match=r"is singular.*Condition 2\.2"):
        QuasiInterpolant(nodes, nodes[:, 0], order=2, h=1, star=[(1, 0), (2, 0)])


SQUARE = np.random.default_rng(0).random((50, 2))


@pytest.mark.parametrize(
    ("points", "values", "options", "message"),
    [
        (
            SQUARE,
            np.r_[np.nan, np.ones(49)],
            {},
            "values must be finite.*row 0; leave those rows out",
        ),
        (SQUARE, np.ma.masked_less(SQUARE[:, 0], 0.5), {}, "masked entries"),
        (list(np.ma.masked_less(SQUARE, 0.1)), np.ones(50), {}, r"points has \d+ masked entries"),
        (SQUARE, [*np.ones(49), np.ma.masked], {}, "values has 1 masked entries"),
        (SQUARE, [[np.ma.masked_less([0, 1], 1)]] * 50, {}, "values has 50 masked entries"),
        (SQUARE.T, np.ones(50), {}, "pass the transpose"),
        (SQUARE[:, [0, 0]] * [1, 3] + 5e6, np.ones(50), {}, "span only 1 of their 2"),
        (SQUARE * [1, 0], np.ones(50), {}, "column 1 is 0 throughout"),
        ([1.0, 1.0], [1, 2], {}, "at least 2 distinct points"),
        (SQUARE, np.ones(50), {"order": 3}, "order must be one of 2, 4, 6, 8, got 3"),
        (SQUARE, np.ones(50), {"h": 1e-7}, r"lattice of \S+e\+14 points.*h=0\.000\d+ or more fits"),
        (SQUARE, np.ones(50), {"smoothing": -1}, "smoothing must be from 0"),
        (SQUARE, np.ones(50), {"star": "paper"}, "needs h"),
        (np.random.default_rng(0).random((50, 7)), np.ones(50), {}, "No h helps"),
    ],
)
def test_refusals(points, values, options, message):
    with pytest.raises(ValueError, match=message):
        QuasiInterpolant(points, values, **options)


def test_the_forms_of_targets(rng):
    f = QuasiInterpolant(SQUARE, SQUARE @ [1, 10], fill_value=-7)
    X, Y = np.meshgrid([0.2, 0.4], [0.3, 0.5, 0.7])
    assert f((X, Y)) == pytest.approx(X + 10 * Y)
    assert f((X[0], 0.5)) == pytest.approx([5.2, 5.4])
    assert f(([0.2, 0.4, 0.6], [0.5] * 3)) == pytest.approx([5.2, 5.4, 5.6])
    # Two arrays are coordinates, and two tuples or lists are points.
    assert f((np.array([0.2, 0.4]), np.array([0.3, 0.5]))) == pytest.approx([3.2, 5.4])
    assert f(((0.2, 0.4), [0.3, 0.5])) == pytest.approx([4.2, 5.3])
    assert (f([0.5, 0.5]).shape, f((0.5, 0.5))) == ((), pytest.approx(5.5))
    assert f([[np.nan, 0.5], [0.5, np.inf], [0.5, 0.5]]) == pytest.approx([-7, -7, 5.5])
    assert f.grid([np.nan, 0.5], [0.5])[:, 0] == pytest.approx([-7, 5.5])


def test_dates_are_named_with_their_cure():
    days = np.arange("2024-01", "2024-02", dtype="datetime64[D]")
    for points in (days, days.tolist(), pd.DataFrame({"t": days, "x": np.arange(31.0)})):
        with pytest.raises(TypeError, match=r"holds dates or times.*timedelta64"):
            QuasiInterpolant(points, np.arange(31))


@pytest.mark.parametrize("domain", ["disc", "L-shape", "ring"])
def test_with_h_the_order_holds_at_any_boundary(domain):
    points = qmc.Halton(2, seed=SEED).random(12_000)
    r = np.hypot(*(points - 0.5).T)
    inside = {"disc": r < 0.5, "L-shape": (points < 0.5).any(axis=1), "ring": abs(r - 0.35) < 0.15}
    nodes, x = points[:8000][inside[domain][:8000]], points[8000:][inside[domain][8000:]]
    f = QuasiInterpolant(nodes, franke(nodes), h=8000**-0.5, order=8)
    # At the edge, a half disc holds the 36 nodes that determine a polynomial of degree 7. The limit
    # is the Taylor term of degree 8 of Franke's narrowest Gaussian, exp(−(9r)²), on its rim.
    radius = np.sqrt(2 * 36 / np.pi) * f.h
    assert np.abs(f(x) - franke(x)).max() < (9 * radius) ** 8 / 24


def test_exact_stars_that_miss_their_own_nodes_warn():
    nodes = qmc.Halton(2, scramble=False).random(500)
    with pytest.warns(AccuracyWarning, match="exact stars miss the value at"):
        QuasiInterpolant(nodes, franke(nodes), order=4, h=2 * 500**-0.5, star="paper")


def test_regular_stars_warn_too_if_they_extrapolate_a_spike():
    nodes = jittered_nodes([(0, 3)] * 2, 0.1, kappa=0)
    spike = 1.0 * np.isclose(nodes, 0.2).all(axis=1)
    with pytest.warns(AccuracyWarning, match="extrapolates rough values"):
        f = QuasiInterpolant(nodes, spike, order=4, D=2, h=0.1, star="paper")
    assert abs(f([0.0, 0.0])) > 1 / 2  # The value there is 0.


def test_a_fit_says_what_ran(rng):
    nodes = jittered_nodes([(0, 1)] * 2, 1 / 40, kappa=0.3)
    plane, noise = nodes.sum(axis=1), rng.normal(size=len(nodes))
    exact = QuasiInterpolant(nodes, plane, order=2, h=1 / 40, star="paper")
    assert "2-D, exact stars, order=2," in repr(exact)
    assert "(exact stars)" in exact.summary()
    stars = QuasiInterpolant(nodes, plane, order=4)
    assert "2-D, least-squares stars, order=4," in repr(stars)
    assert "(least-squares stars)" in stars.summary()
    assert "2-D, kriging, lattices=" in repr(QuasiInterpolant(nodes, noise))
    assert "stars and kriging, order=" in repr(QuasiInterpolant(nodes, np.c_[plane, noise]))
