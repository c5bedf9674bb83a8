"""`ScatteredQuasiInterpolant` with a scale for each node, and its derivatives and matrices."""

import pickle

import numpy as np
import pytest
from helpers import SEED, python, wave, worst
from scipy.sparse import csr_array
from scipy.sparse.linalg import spsolve
from scipy.spatial import Delaunay
from scipy.special import jn_zeros
from scipy.stats import qmc

import aaviz
from aaviz import AccuracyWarning, jittered_nodes
from aaviz import ScatteredQuasiInterpolant as Scattered
from aaviz.basics._cells import product_grid


def grid(*counts):
    return product_grid([np.linspace(0, 1, count) for count in counts])


def graded(dim, count, rng, decades=9):
    directions = rng.normal(size=(count, dim))
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    return directions * 10 ** rng.uniform(-decades, 0, (count, 1))


def interval(side, rng):
    """A random node in each cell. Among wholly random ones, the widest gap would set the error."""
    return np.r_[0, 1, (np.arange(2 * side) + rng.random(2 * side)) / (2 * side)][:, None]


def mesh_vertices(side, rng):
    """A coarse triangulation with the middles of its edges."""
    corners = np.r_[grid(side // 2 + 1, 2), grid(2, side // 2 + 1), rng.random((side**2 // 4, 2))]
    triangles = corners[Delaunay(corners).simplices]
    return np.r_[corners, ((triangles + np.roll(triangles, 1, axis=1)) / 2).reshape(-1, 2)]


def with_clusters(side, rng):
    even = qmc.Halton(2, seed=SEED).random(side**2)
    return np.vstack([even, *(centre + 1e-5 * rng.normal(size=(100, 2)) for centre in even[:4])])


# Each takes the number of nodes along a side, and fills the unit cube.
LAYOUTS = {
    "random": lambda side, rng: rng.random((side**2, 2)),
    "grid": lambda side, rng: grid(side, side),
    "interval": interval,
    "cube": lambda side, rng: qmc.Halton(3, seed=SEED).random((side // 2) ** 3),
    "mesh vertices": mesh_vertices,
    "lines": lambda side, rng: grid(6 * side, side // 2),
    "wobbly lines": lambda side, rng: (
        grid(6 * side, side // 2) + 1e-3 / side * rng.normal(size=(3 * side**2, 2))
    ),
    "clusters": with_clusters,
    "near repeats": lambda side, rng: np.vstack([grid(side, side) + k * 1e-11 for k in (0, 0, 1)]),
}


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("order", [2, pytest.param(4, marks=pytest.mark.long)])
def test_values_and_derivatives_keep_their_order_up_to_the_boundary(layout, order, rng):
    errors = []
    for side in (16, 64):
        nodes = LAYOUTS[layout](side, rng)
        x, dim = np.random.default_rng(SEED).random((1000, nodes.shape[1])), nodes.shape[1]
        x[:200, 0] = x[:200, 0].round()
        g, axis = Scattered(nodes, wave(nodes), order=order), np.eye(dim, dtype=int)[-1]
        exact = [2**k * np.sin(2 * x.sum(axis=1) + 1 + k * np.pi / 2) for k in range(3)]
        errors.append([np.sqrt(np.mean((g(x, k * axis) - exact[k]) ** 2)) for k in range(3)])
    # The stars have degree N. The errors vary with the nodes up to fourfold, which is one order.
    assert (np.log(np.divide(*errors)) / np.log(4) > order + 1 - np.arange(3) - 1).all()


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("order", [1, 3, pytest.param(6, marks=pytest.mark.long)])
def test_polynomials_of_degree_N_are_reproduced(layout, order, rng):
    nodes = LAYOUTS[layout](20, rng)
    slope = np.arange(1, 1 + nodes.shape[1]) / 6
    x, nu = rng.uniform(0.05, 0.95, (300, len(slope))), np.eye(len(slope), dtype=int)[0]
    g = Scattered(nodes, (nodes @ slope + 0.5) ** order, order=order)
    assert worst(g(x), (x @ slope + 0.5) ** order) < 1e-10
    assert worst(g(x, nu), order / 6 * (x @ slope + 0.5) ** (order - 1)) < 1e-7
    assert worst(g(nodes), (nodes @ slope + 0.5) ** order) < 1e-10


@pytest.mark.parametrize(
    ("dim", "count", "limit"),
    [(1, 2000, 1e-3), (2, 20_000, 1e-2), pytest.param(3, 60_000, 0.3, marks=pytest.mark.long)],
)
def test_the_error_is_the_same_in_each_of_nine_decades(dim, count, limit, rng):
    """The spacing is a share q of r, and a star reaches 3q. Then log r errs by about (3q)⁵/5."""
    nodes, x = graded(dim, count, rng), 0.3 * graded(dim, 3000, rng, decades=8)
    r = np.linalg.norm(x, axis=1)
    errors = np.abs(Scattered(nodes, np.log(np.linalg.norm(nodes, axis=1)))(x) - np.log(r))
    by_decade = [np.median(errors[np.floor(np.log10(r)) == k]) for k in range(-8, -1)]
    assert errors.max() < limit
    assert max(by_decade) < 2**5 * min(by_decade)  # as if q differed by less than a factor of 2


def test_coarse_neighbours_do_not_spoil_a_peak_that_a_cluster_resolves(rng):
    def peak(p):
        return np.exp(-(((p - 0.5) / 1e-4) ** 2).sum(axis=1))

    nodes = np.r_[rng.random((500, 2)), 0.5 + (grid(60, 60) - 0.5) * 1e-3]
    x = rng.uniform(0.5 - 3e-4, 0.5 + 3e-4, (500, 2))
    assert worst(Scattered(nodes, peak(nodes))(x), peak(x)) < 10 * (1 / 6) ** 5  # 6 nodes a width


@pytest.mark.parametrize(("unit", "origin"), [(2.0**-300, 0), (2.0**300, 0), (1, 2**20)])
def test_units_and_origin_do_not_matter(unit, origin, rng):
    nodes, x = rng.random((300, 2)), rng.random((30, 2))
    moved = Scattered(origin + unit * nodes, wave(nodes))(origin + unit * x, (1, 0))
    assert unit * moved == pytest.approx(Scattered(nodes, wave(nodes))(x, (1, 0)), abs=1e-5)


NODES = jittered_nodes([(0, 1)] * 2, 1 / 12)
THETAS = {
    "local scales": dict,
    "h": lambda: {"h": 1 / 12},
    "one scale": lambda: {
        "partition": aaviz.PartitionOfUnity(NODES, 1 / 12, sigma_size=1, degree=8)
    },
    "any basis": lambda: {"partition": aaviz.BasisPartition(NODES)},
}


@pytest.mark.parametrize("nu", [None, (0, 1), (2, 0), (1, 2)])
@pytest.mark.parametrize("theta", THETAS)
def test_the_matrix_is_the_operator(theta, nu, rng):
    x, u = rng.random((3, 7, 2)), rng.normal(size=(len(NODES), 2, 2)) @ [1, 1j]
    matrix = Scattered(NODES, None, **THETAS[theta]()).matrix(x, nu)
    values = Scattered(NODES, u, **THETAS[theta]())(x, nu)
    assert isinstance(matrix, csr_array) and values.shape == (3, 7, 2)
    assert worst(matrix @ u, values.reshape(21, 2)) < 1e-11 * worst(values)


@pytest.mark.parametrize(
    "settings", [{}, {"h": 1 / 12}, {"order": 1, "stars": np.zeros((338, 0), int)}]
)
def test_repeated_nodes_share_their_column(settings, rng):
    nodes, x = np.r_[NODES, NODES], rng.random((20, 2))
    u = rng.normal(size=len(nodes))
    matrix = Scattered(nodes, None, **settings).matrix(x)
    assert worst(matrix @ u, Scattered(nodes, u, **settings)(x)) < 1e-11
    assert worst(*np.hsplit(matrix.toarray(), 2)) < 1e-15


def test_with_h_a_derivative_blends_those_of_the_polynomials(rng):
    x = rng.random((50, 2))
    g = Scattered(NODES, 1e5 + NODES[:, 0] ** 3 * NODES[:, 1], 1 / 12)
    assert worst(g(x, (2, 1)), 6 * x[:, 0]) < 1e-5  # Θ − 1, and the round-off of 1e5


@pytest.mark.parametrize("theta", THETAS)
def test_far_from_the_nodes_there_is_no_value(theta):
    g = Scattered(NODES, wave(NODES), **THETAS[theta]())
    far = [[2.5, 0.5], [np.inf, 0], [np.nan, 0.5], [1e300, -1e300]]
    assert np.isnan(g(far)).all() and np.isnan(g(far, (1, 0))).all()
    assert g(np.zeros((0, 2))).shape == (0,) and g.matrix(np.zeros((0, 2))).shape == (0, 169)
    with pytest.raises(ValueError, match=r"1 of its points do not; the first is \(2\.5, 0\.5\)"):
        g.matrix([[0.5, 0.5], [2.5, 0.5]])


def test_a_hole_has_no_value_and_the_gaps_of_random_nodes_have(rng):
    nodes, x = rng.uniform(-1, 1, (2, 8000, 2))
    values = Scattered(nodes[np.hypot(*nodes.T) > 0.5], np.ones((np.hypot(*nodes.T) > 0.5).sum()))(
        x
    )
    r = np.hypot(*x.T)
    assert np.isnan(values[r < 0.25]).all() and worst(values[r > 0.5], 1) < 1e-12
    line = rng.random(20_000)
    assert np.isfinite(Scattered(line, line)(np.linspace(1e-3, 0.999, 10**5))).all()


EDGES = {
    "1-D": lambda: aaviz.PartitionOfUnity(jittered_nodes([(0, 1)], 1 / 32), 1 / 32, ridge=1e-8),
    "few nodes": lambda: aaviz.PartitionOfUnity(NODES * 2, 1 / 6, sigma_size=1, degree=10),
    "two scales": lambda: aaviz.MultiscalePartition(
        aaviz.multiscale_nodes([(-25, 25)], 1.0, [(-8, 8)]), 1, [(-8, 8)], degree=12, sigma_size=1
    ),
}


@pytest.mark.parametrize("name", EDGES)
def test_a_constant_is_right_up_to_the_edge_of_a_users_partition(name, rng):
    theta = EDGES[name]()
    low, high = theta.nodes.min(axis=0), theta.nodes.max(axis=0)
    x = np.r_[theta.nodes, rng.uniform(low, high, (500, len(low)))]
    g = Scattered(theta.nodes, np.full(len(theta.nodes), 0.99), partition=theta)
    assert theta(x).min() < 0.95
    assert worst(g(x), 0.99) < 1e-5  # the error of these partitions far from their edge


@pytest.mark.filterwarnings("ignore:the terms of Θ cancel")  # outside the region
def test_a_constant_is_right_or_nan_beyond_the_region_of_a_basis():
    nodes = np.linspace(-1, 1, 101)
    theta = aaviz.BasisPartition(nodes, region=aaviz.Box([(-0.5, 0.5)]), degree=10)
    values = Scattered(nodes, np.ones(101), partition=theta)(np.linspace(-2, 2, 999))
    assert np.nanmax(np.abs(values - 1)) < 3 * worst(theta(np.linspace(-0.5, 0.5, 999)), 1)


@pytest.mark.parametrize("operator", [Scattered, aaviz.GriddedQuasiInterpolant])
@pytest.mark.parametrize("dim", [1, 2])
def test_one_step_on_graded_nodes_names_the_local_scales(operator, dim, rng):
    nodes = np.r_[jittered_nodes([(-1, 1)] * dim, 0.1), graded(dim, 300, rng, decades=3) / 20]
    with pytest.warns(AccuracyWarning, match="misses the value.*local scale"):
        operator(nodes, np.exp(-(nodes**2).sum(axis=1) / 0.01**2), 0.1)
    operator(nodes, wave(nodes), 0.1)  # No detail is lost here.


def on_a_sphere(dim, count=3000):
    points = np.random.default_rng(0).normal(size=(count, dim))
    return points / np.linalg.norm(points, axis=1, keepdims=True)


@pytest.mark.parametrize(
    ("nodes", "words"),
    [
        (on_a_sphere(3), "a curve or a surface.*QuasiInterpolant"),
        (on_a_sphere(2).astype(np.float32), "a curve or a surface.*QuasiInterpolant"),
        (grid(900, 3), r"Condition 4\.1 for order=4.*QuasiInterpolant"),
        (grid(3, 3), "needs more than 9 distinct nodes"),
        (grid(4, 4, 4, 4), "1 to 3 columns"),
        (grid(9, 9) * [1, 0], "span fewer than 2 dimensions"),
        (grid(9, 9) * 1e160, "Change their unit"),
        (np.broadcast_to([0.0, 1, 2], (500_000, 3)), "up to 432,525 nodes at order=4 in 3-D"),
    ],
    ids=range(8),
)
def test_what_cannot_work_is_refused(nodes, words):
    with pytest.raises(ValueError, match=words):
        Scattered(nodes, None)


def test_what_it_is_and_what_it_cannot_give():
    g = Scattered(NODES, wave(NODES), order=2)
    assert "local scales, Θ = 1 as the limit of Section 3" in repr(g)
    assert g.absolute_sum([0.5, 0.5]) == pytest.approx(g.stability) == 1
    with pytest.raises(ValueError, match="make it with a step h"):
        aaviz.potential(g, "laplace", [0, 0])
    with pytest.warns(AccuracyWarning, match="order 3 does not converge"):
        assert np.isnan(g([0.5, 0.5], (2, 1)))
    for settings in ({}, {"h": 1 / 12}):
        with pytest.raises(ValueError, match="values=None"):
            Scattered(NODES, None, **settings)([0.5, 0.5])


@pytest.mark.parametrize("theta", THETAS)
def test_a_pickle_names_no_other_module_and_gives_the_same(theta):
    g = Scattered(NODES, wave(NODES), **THETAS[theta]())
    values, stored = g(NODES / 2, (1, 0)), pickle.dumps(g)
    assert b"aaviz." not in stored and b"scipy" not in stored
    assert np.array_equal(pickle.loads(stored)(NODES / 2, (1, 0)), values)


def test_it_needs_no_compiler():
    source = """import sys, aaviz
aaviz.ScatteredQuasiInterpolant(range(19), range(19)).matrix(4.5)
print("numba" in sys.modules)"""
    assert python(source) == ["False"]


def laplacian_on_a_disc(inner, h):
    """The nodes inside and on the rim, and the Laplacian's matrix at the former."""
    inner = inner[np.hypot(*inner.T) < 1 - h / 2]
    angles = np.linspace(0, 2 * np.pi, round(2 * np.pi / h), endpoint=False)
    rim = np.c_[np.cos(angles), np.sin(angles)]
    g = Scattered(np.r_[inner, rim], None)
    return inner, rim, g.matrix(inner, (2, 0)) + g.matrix(inner, (0, 2))


@pytest.mark.parametrize(
    "draw", [0, 1, *(pytest.param(k, marks=pytest.mark.long) for k in range(2, 12))]
)
def test_on_random_nodes_the_top_eigenvalue_is_that_of_the_disc(draw):
    nodes = np.random.default_rng([SEED, draw]).uniform(-1, 1, (900, 2))
    inner, _, laplace = laplacian_on_a_disc(nodes, 1 / 15)
    top = np.linalg.eigvals(laplace[:, : len(inner)].toarray()).real.max()
    assert top == pytest.approx(-(jn_zeros(0, 1)[0] ** 2), rel=0.01)


def test_poissons_equation_needs_one_short_row_for_each_node():
    errors = []
    for h in (1 / 12, 1 / 48):
        nodes = 2 * qmc.Halton(2, seed=SEED).random(round(4 / h**2)) - 1
        inner, rim, laplace = laplacian_on_a_disc(nodes, h)
        A, B = laplace[:, : len(inner)], laplace[:, len(inner) :]
        errors.append(worst(spsolve(A.tocsc(), -8 * wave(inner) - B @ wave(rim)), wave(inner)))
        assert laplace.nnz < 1.2 * 29 * len(inner)
    assert np.log(errors[0] / errors[1]) / np.log(4) > 3  # the order of the Laplacian
