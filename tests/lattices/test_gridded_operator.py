"""`GriddedQuasiInterpolant`: Theorem 2.1 as a linear map on any domain."""

import pickle

import numpy as np
import pytest
from helpers import SEED, python
from scipy.sparse import csr_array
from scipy.special import erf
from scipy.stats import qmc

import aaviz
from aaviz import AccuracyWarning
from aaviz import GriddedQuasiInterpolant as Gridded
from aaviz.basics._cells import product_grid

DOMAINS = {
    "disc": (2, lambda x: (x**2).sum(axis=1) < 1),
    "L-shape": (2, lambda x: (x < 0).any(axis=1)),
    "ring": (2, lambda x: abs(np.hypot(*x.T) - 0.7) < 0.3),
    "interval": (1, lambda x: abs(x[:, 0]) < 1),
    "ball": (3, lambda x: (x**2).sum(axis=1) < 1),
}


def halton(domain, h, seed=SEED):
    dim, inside = DOMAINS[domain]
    points = 2 * qmc.Halton(dim, seed=seed).random(round((2 / h) ** dim)) - 1
    return points[inside(points)]


def wave(x):
    return np.sin(2 * x.sum(axis=1) + 1)


@pytest.mark.long(but=4)
@pytest.mark.parametrize(
    ("domain", "order", "h"),
    [
        ("disc", 4, 1 / 12),
        ("L-shape", 6, 1 / 12),
        ("interval", 6, 1 / 12),
        ("ball", 2, 1 / 6),
        *((name, order, 1 / 12) for name in ("disc", "L-shape", "ring") for order in (2, 8)),
        ("ball", 4, 1 / 6),
    ],
)
def test_the_order_holds_up_to_the_boundary(domain, order, h):
    x, errors = halton(domain, h / 1.5, SEED + 1)[:1500], []
    nu = np.eye(x.shape[1], dtype=int)[0]
    for step in (h, h / 3):
        nodes = halton(domain, step)
        M = Gridded(nodes, wave(nodes), step, order=order)
        slope = 2 * np.cos(2 * x.sum(axis=1) + 1)
        errors.append([np.abs(M(x) - wave(x)).max(), np.abs(M(x, nu) - slope).max()])
    observed = np.log(np.divide(*errors)) / np.log(3)
    # The largest error varies with the nodes by a factor of up to five, which is 1.5 orders here.
    assert observed[0] > order - 1.5
    assert observed[1] > order - 2.5


def layouts(rng):
    line = np.linspace(-1, 1, 25)
    even = halton("disc", 1 / 12)
    return {
        "disc": even,
        "grid": product_grid([line, line]),
        "lines": product_grid([np.linspace(-1, 1, 150), line]),
        "graded": even * np.hypot(*even.T)[:, None],
        "clusters": np.vstack([even, *(c + 1e-4 * rng.normal(size=(200, 2)) for c in even[:5])]),
        "repeats": np.vstack([even, even, even + 1e-10]),
    }


@pytest.mark.parametrize("layout", ["disc", "grid", "lines", "graded", "clusters", "repeats"])
@pytest.mark.parametrize("order", [2, 4, pytest.param(8, marks=pytest.mark.long)])
def test_polynomials_are_reproduced_down_to_saturation(layout, order, rng):
    nodes, x = layouts(rng)[layout], 0.99 * halton("disc", 1 / 8, SEED + 1)
    slope = np.array([0.3, 0.4])
    M = Gridded(nodes, (nodes @ slope + 0.5) ** (order - 1), 1 / 12, order=order)
    # Saturation is 1e-12, and a derivative has 2π/h times that. The rest is room for round-off.
    assert M(x) == pytest.approx((x @ slope + 0.5) ** (order - 1), abs=1e-10)
    derivative = 0.4 * (order - 1) * (x @ slope + 0.5) ** (order - 2)
    assert M(x, (0, 1)) == pytest.approx(derivative, abs=1e-8)
    assert abs(M.matrix(x)).sum(axis=1).max() < 10 ** (1 + order / 2)


def test_a_constant_shows_the_saturation_error():
    M = Gridded(np.linspace(0, 1, 31), np.ones(31), 1 / 32, D=1.0, order=2)
    assert M(0.5) - 1 == pytest.approx(2 * np.exp(-(np.pi**2)), rel=1e-6)


EPS = np.finfo(float).eps


@pytest.mark.parametrize("star", [None, "paper"])
@pytest.mark.parametrize("D", [None, 2.0])
@pytest.mark.parametrize("k", [1, 2, 3])
def test_the_derivatives_of_a_large_constant_are_round_off(k, D, star):
    h, x = 1e-3, np.linspace(0, 1, 777)
    M = Gridded(np.linspace(0, 1, 1001), np.full(1001, 101_325.0), h, D=D, star=star)
    # Saturation would give 101,325·1e-12·(2π/h)^k, which is 4 for k = 2.
    assert np.abs(M(x[5:-5], k)).max() < 100 * EPS * 101_325 / h**k


@pytest.mark.parametrize(("k", "count"), [(1, 100_000), (2, 100_000), (3, 10_000)])
def test_on_many_nodes_a_derivative_is_limited_by_round_off_alone(k, count):
    nodes, x = np.linspace(0, 2 * np.pi, count), np.linspace(0.1, 6, 500)
    h = nodes[1]
    M = Gridded(nodes, np.sin(nodes), h, order=6)
    assert np.abs(M(x, k) - np.sin(x + k * np.pi / 2)).max() < 100 * EPS / h**k


def test_a_mixed_derivative_ignores_a_large_offset(rng):
    nodes, x = rng.random((3000, 2)) / 50, rng.uniform(0.1, 0.9, (200, 2)) / 50
    h = 3000**-0.5 / 50
    M = Gridded(nodes, 1e5 + nodes.prod(axis=1), h)
    assert M(x, (1, 1)) == pytest.approx(1, abs=100 * EPS * 1e5 / h**2)


@pytest.mark.parametrize("nu", [None, (1, 0), (1, 2)])
@pytest.mark.parametrize("star", [None, "paper"])
def test_the_matrix_is_the_operator(star, nu, rng):
    nodes, x = aaviz.jittered_nodes([(0, 1)] * 2, 0.1, kappa=0.2), rng.random((3, 7, 2))
    u = rng.normal(size=(len(nodes), 2)) + 1j * rng.normal(size=(len(nodes), 2))
    matrix = Gridded(nodes, None, 0.1, star=star).matrix(x, nu)
    values = Gridded(nodes, u, 0.1, star=star)(x, nu)
    assert isinstance(matrix, csr_array)
    assert values.shape == (3, 7, 2)
    assert np.abs(matrix @ u - values.reshape(21, 2)).max() < 1e-12 * np.abs(values).max()


def test_the_laplace_matrix_on_few_nodes():
    nodes = qmc.Halton(2, scramble=False).random(60)
    M = Gridded(nodes, np.eye(60), 60**-0.5)
    assert (M(nodes, (2, 0)) + M(nodes, (0, 2))) @ (nodes**2).sum(axis=1) == pytest.approx(4)


def by_the_definition(nodes, u, offsets, h, D, x):
    """𝕄u of order 2 at one point x, and the least |det V_j|, for one node in each cell of a box."""
    node_of = {tuple(j): k for k, j in enumerate(np.round(nodes / h))}
    total, determinants = 0, []
    for j, own in node_of.items():
        star = [node_of.get(tuple(k)) for k in np.add(j, offsets)]
        if None not in star:
            V = (nodes[star] - nodes[own]) / h
            carried = u[own] + np.linalg.solve(V, u[star] - u[own]) @ (j - nodes[own] / h)
            total += carried * np.exp(-np.sum((x / h - j) ** 2) / D)
            determinants.append(abs(np.linalg.det(V)))
    return total / (np.pi * D) ** (len(x) / 2), min(determinants)


@pytest.mark.parametrize("star", [[[1, 0], [0, 1]], [[1, 0], [0, -1]], [[-2, 1], [1, 1]]])
def test_exact_stars_follow_definition_2_1(star, rng):
    nodes, x = 5 + aaviz.jittered_nodes([(0, 3)] * 2, 0.1, kappa=0.3), rng.uniform(6.4, 6.6, 2)
    value, determinant = by_the_definition(nodes, wave(nodes), star, 0.1, 2.0, x)
    for operator in (Gridded, aaviz.QuasiInterpolant):
        M = operator(nodes, wave(nodes), h=0.1, order=2, D=2.0, star=star)
        assert M(x) == pytest.approx(value, abs=1e-12)
        assert M.min_determinant == pytest.approx(determinant)
    assert Gridded(nodes, None, 0.1).min_determinant is None


@pytest.mark.parametrize(("dim", "margin"), [(1, 2.0), (2, 1.0), (4, 0.0)])
def test_the_fit_on_exact_stars_keeps_its_margin_and_any_dimension(dim, margin):
    nodes = aaviz.jittered_nodes([(0, 0.5)] * dim, 0.1, kappa=0)
    f = aaviz.QuasiInterpolant(
        nodes, nodes.sum(axis=1), h=0.1, order=2, D=2.0, star="paper", margin=margin
    )
    assert f.grid(*[[-margin]] * dim).item() == pytest.approx(-dim * margin, abs=1e-6)


@pytest.mark.parametrize("nu", [None, (0, 1), (2, 1)])
@pytest.mark.parametrize("star", [None, "paper"])
def test_a_grid_is_a_call_on_its_points(star, nu, rng):
    nodes = aaviz.jittered_nodes([(0, 1)] * 2, 0.05, kappa=0.2)
    nodes = nodes if star else nodes[np.hypot(*nodes.T) > 0.6]
    M = Gridded(nodes, np.c_[wave(nodes), 1j * ripple(nodes)], 0.05, star=star)
    x, y = np.r_[rng.uniform(-0.4, 1.4, 40), np.nan, np.inf], np.linspace(-0.4, 1.4, 37)
    expected = M((x[:, None], y), nu)
    assert 0.2 < np.isnan(expected).mean() < 0.8
    np.testing.assert_allclose(M.grid(x, y, nu=nu), expected, rtol=1e-8, atol=1e-8)
    assert M.grid([], y).shape == (0, 37, 2)


@pytest.mark.parametrize("origin", [0, 1000])
@pytest.mark.parametrize("star", [None, "paper"])
def test_the_potential_of_a_box(star, origin):
    nodes = aaviz.jittered_nodes([(-1.1, 1.1)] * 2, 1 / 40, kappa=0.2)
    M = Gridded(origin + nodes, np.exp(-(nodes**2).sum(axis=1)), 1 / 40, star=star)
    computed = aaviz.potential(M, "gaussian", [origin] * 2, domain=[(origin - 1, origin + 1)] * 2)
    assert computed == pytest.approx(np.pi / 2 * erf(np.sqrt(2)) ** 2, abs=10 * 40.0**-4)


def test_the_potential_of_a_disc_needs_its_domain():
    nodes = halton("disc", 1 / 30)
    M = Gridded(nodes, np.ones(len(nodes)), 1 / 30)
    outside = aaviz.potential(M, "laplace", [3, 0], domain=aaviz.Ball((0, 0), 0.99))
    assert outside == pytest.approx(-(0.99**2) * np.log(3) / 2, abs=30.0**-4)
    with pytest.raises(ValueError, match=r"no value there\. Add nodes there, or pass a domain="):
        aaviz.potential(M, "laplace", [3, 0])
    with pytest.raises(ValueError, match="values=None"):
        aaviz.potential(Gridded(nodes, None, 1 / 30), "laplace", [3, 0])


@pytest.mark.parametrize(("unit", "origin"), [(2.0**-40, 0), (2.0**30, 0), (1, 2**20)])
def test_units_and_origin_do_not_matter(unit, origin, rng):
    # Among Halton points many distances are equal, and round-off would choose between stars.
    nodes, x = rng.uniform(-1, 1, (300, 2)), rng.uniform(-0.7, 0.7, (30, 2))
    plain = Gridded(nodes, wave(nodes), 1 / 8)(x, (1, 0))
    moved = Gridded(origin + unit * nodes, wave(nodes), unit / 8)(origin + unit * x, (1, 0))
    assert unit * moved == pytest.approx(plain, abs=1e-6)


def test_far_from_the_nodes_there_is_no_value():
    nodes = halton("ring", 1 / 20)
    M = Gridded(nodes, wave(nodes), 1 / 20, order=2)
    assert np.isnan(M([[0, 0], [3, 0], [np.inf, 0], [np.nan, 0.7], [1e300, 0]])).all()
    assert M(np.zeros((0, 2))).shape == (0,)
    assert M.matrix(np.zeros((0, 2))).shape == (0, len(nodes))
    with pytest.raises(ValueError, match=r"1 of its points do not; the first is \(0, 0\)"):
        M.matrix([[0.7, 0], [0, 0]])


def test_the_widest_gaps_of_random_nodes_are_bridged(rng):
    nodes = rng.random(1000)
    assert np.isfinite(Gridded(nodes, nodes, 1e-3)(np.linspace(0.01, 0.99, 20_000))).all()


@pytest.mark.parametrize(("h", "words"), [(0.01, "far too small"), (0.9, "far too large")])
def test_a_step_that_does_not_suit_the_nodes_warns(h, words):
    with pytest.warns(AccuracyWarning, match=f"{words} for nodes about 0.1"):
        Gridded(halton("disc", 0.11), None, h, order=2)


@pytest.mark.parametrize(
    ("nodes", "h", "words"),
    [
        (halton("disc", 0.1), 1e-9, "the limit for their product is 100,000,000"),
        (halton("disc", 0.1), 5, "larger than the whole set"),
        (halton("disc", 0.1)[:9], 0.5, "needs at least 10 distinct nodes"),
        (product_grid([np.arange(30.0), np.arange(3.0)]), 1, "breaks Condition 2.2 for order=4"),
        (product_grid([np.arange(3.0)] * 4), 1, "1 to 3 columns"),
    ],
)
def test_what_cannot_work_is_refused(nodes, h, words):
    with pytest.raises(ValueError, match=words):
        Gridded(nodes, None, h)


def test_a_poor_exact_star_warns():
    with pytest.warns(AccuracyWarning, match="can magnify errors"):
        Gridded(qmc.Halton(2, scramble=False).random(500), None, 2 * 500**-0.5, star="paper")


def lines(count, along, jitter=0.0, rng=None):
    nodes = product_grid([np.linspace(0, 1, along), np.linspace(0, 1, count)])
    return nodes + [0, jitter] * rng.normal(size=nodes.shape) if jitter else nodes


def ripple(x):
    return np.sin(3 * x[:, 0] + 1) * np.cos(2 * x[:, 1])


TURN = np.array([[0.8, 0.6], [-0.6, 0.8]])


@pytest.mark.parametrize("turn", [np.eye(2), TURN], ids=["straight", "turned"])
@pytest.mark.parametrize("jitter", [0, 1e-9, 1e-6, 1e-4, 1e-3, 3e-3])
def test_rounding_is_not_magnified_between_wobbly_lines(jitter, turn, rng):
    nodes, x = lines(11, 200, jitter, rng), rng.uniform(0.01, 0.99, (1000, 2))
    M = Gridded(nodes @ turn, ripple(nodes).round(3), 2200**-0.5)
    # The values err by up to 5e-4, and so does a cubic over a few lines. Singular stars gave 6.
    assert np.abs(M(x @ turn) - ripple(x)).max() < 5e-3
    assert abs(M.matrix(x @ turn)).sum(axis=1).max() < 40  # the bound for a good star


@pytest.mark.parametrize(
    "axes",
    [
        [np.linspace(0, 1, 1000), np.linspace(0, 1, 6)],
        [np.linspace(0, 1, 5), np.linspace(0, 1, 700)],
        [np.linspace(0, 1, 800), np.linspace(0, 1, 8) ** 1.5],
        pytest.param([np.linspace(0, 1, k) for k in (70, 70, 4)], marks=pytest.mark.long),
    ],
)
def test_the_gaps_between_lines_are_filled(axes, rng):
    nodes, x = product_grid(axes), rng.random((1000, len(axes)))
    M = Gridded(nodes, nodes.sum(axis=1) ** 3, len(nodes) ** (-1 / len(axes)))
    assert M(x) == pytest.approx(x.sum(axis=1) ** 3, abs=1e-8)
    assert np.isnan(M(x + 1.5)).all()


def test_circles_of_nodes_are_bridged_but_not_their_hole(rng):
    z = np.outer(np.linspace(1, 1.5, 6), np.exp(2j * np.pi * np.arange(1500) / 1500)).ravel()
    x = rng.uniform(1, 1.49, 500) * np.exp(2j * np.pi * rng.random(500))
    M = Gridded(np.c_[z.real, z.imag], z**3, 0.01)
    assert M((x.real, x.imag)) == pytest.approx(x**3, abs=1e-8)
    assert np.isnan(M((x.real / 4, x.imag / 4))).all()


def on_a_sphere(dim, rng):
    points = rng.normal(size=(5000, dim))
    return points / np.linalg.norm(points, axis=1, keepdims=True)


def on_a_torus(rng):
    a, b = rng.uniform(0, 2 * np.pi, (2, 5000))
    return np.c_[(1 + np.cos(b) / 3) * np.cos(a), (1 + np.cos(b) / 3) * np.sin(a), np.sin(b) / 3]


THIN = {
    "sphere": lambda rng: (on_a_sphere(3, rng), 0.05),
    "circle in float32": lambda rng: (on_a_sphere(2, rng).astype(np.float32), 0.01),
    "torus": lambda rng: (on_a_torus(rng), 0.05),
    "parabola": lambda rng: (np.linspace(0, 1, 500)[:, None] ** [1, 2], 0.005),
    "plane in float32": lambda rng: (
        (rng.random((3000, 2)) @ [[1, 0, 0.3], [0, 1, 0.7]]).astype(np.float32),
        0.02,
    ),
}


@pytest.mark.parametrize("order", [2, 4, 6])
@pytest.mark.parametrize("shape", THIN)
def test_curves_and_surfaces_are_refused_before_a_lattice_is_made(shape, order, rng, monkeypatch):
    monkeypatch.delattr("aaviz.lattices._star_matrix.lattice_indices")
    nodes, h = THIN[shape](rng)
    with pytest.raises(ValueError, match=r"a curve.*QuasiInterpolant"):
        Gridded(nodes, None, h, order=order)


@pytest.mark.parametrize("jitter", [1e-6, 1e-4])
def test_too_few_wobbly_lines_are_refused(jitter, rng):
    with pytest.raises(ValueError, match=r"can magnify errors.*QuasiInterpolant"):
        Gridded(lines(3, 300, jitter, rng), None, 1 / 30)


def test_too_many_nodes_are_refused_before_they_are_sorted(rng, monkeypatch):
    monkeypatch.delattr("aaviz.lattices._star_matrix.distinct_rows")
    with pytest.raises(ValueError, match=r"the limit for their product.*QuasiInterpolant"):
        Gridded(rng.random((5_000_000, 2)), None, 5e6**-0.5)


@pytest.mark.parametrize("star", [None, "paper"])
@pytest.mark.parametrize("unit", [1e160, 1e-160])
def test_units_whose_squares_are_no_floats_are_refused(unit, star):
    with pytest.raises(ValueError, match="Change their unit, or use QuasiInterpolant"):
        Gridded(unit * lines(11, 11), None, unit / 10, star=star)


def test_what_the_operator_cannot_give():
    M = Gridded(halton("disc", 0.05), None, 0.05, order=2)
    with pytest.raises(ValueError, match="values=None"):
        M([0, 0])
    with pytest.warns(AccuracyWarning, match="order 2 does not converge"):
        M.matrix([0, 0], (1, 1))
    with pytest.raises(ValueError, match="Pass fewer points"):
        M.matrix(np.zeros((10**6, 2)))


def test_a_pickle_names_no_private_module_and_gives_the_same():
    nodes = halton("disc", 0.2)
    M = Gridded(nodes, wave(nodes), 0.2)
    stored = pickle.dumps(M)
    assert b"lattices" not in stored
    assert b"scipy" not in stored
    assert np.array_equal(pickle.loads(stored)(nodes), M(nodes))


def test_it_needs_no_compiler_and_the_papers_experiments_need_no_automatic_fit():
    source = """import sys, aaviz
aaviz.GriddedQuasiInterpolant(range(9), range(9), 1)(4.5)
aaviz.paper.gridded(), aaviz.paper.table1(draws=2)
print("numba" in sys.modules, "aaviz.fitting" in sys.modules)"""
    assert python(source) == ["False", "False"]
