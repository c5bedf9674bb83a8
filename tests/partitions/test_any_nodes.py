"""The operators on nodes that are not jittered: right, or a message names the broken hypothesis."""

import re
import warnings
from contextlib import nullcontext

import numpy as np
import pytest
from helpers import rows, worst

import aaviz
from aaviz import (
    AccuracyWarning,
    BasisPartition,
    PartitionOfUnity,
    ScatteredQuasiInterpolant,
    jittered_nodes,
    paper,
)
from aaviz.basics._cells import product_grid

ANY_STEP = pytest.mark.filterwarnings("ignore:h=.* is large for these nodes")


def cosine(x):
    return np.cos(rows(x).sum(axis=1))


def unit_box(h, dim=1):
    return jittered_nodes([(0, 1)] * dim, h)


# Each case has its nodes, h and N.
UNEVEN = {
    "graded": lambda rng: (np.geomspace(1e-6, 1, 400), 0.035, 4),
    "cluster": lambda rng: (np.r_[unit_box(1 / 32), 0.5 + 1e-5 * rng.random((30, 1))], 1 / 32, 6),
    "dense": lambda rng: (rng.random(10_000), 1 / 32, 8),
    "cluster in 2-D": lambda rng: (
        np.r_[unit_box(1 / 24, 2), 0.5 + 1e-4 * rng.random((80, 2))],
        1 / 24,
        6,
    ),
    "lines": lambda rng: (product_grid([np.linspace(0, 1, k) for k in (25, 600)]), 1 / 24, 4),
}


@pytest.mark.parametrize("case", UNEVEN)
def test_a_star_is_as_wide_as_its_bump(case, rng):
    nodes, h, order = UNEVEN[case](rng)
    dim = rows(nodes).shape[1]
    x = np.r_[rng.random((500, dim)), rows(nodes)[-80:]]
    with pytest.warns(AccuracyWarning, match="is large") if case == "dense" else nullcontext():
        g = ScatteredQuasiInterpolant(nodes, cosine(nodes), h, order=order)
    # The stars fit degree N, which leaves about h^(N+1) beside the saturation error.
    assert worst(g(x), cosine(x)) < 1.5 * aaviz.saturation_level(2, dim=dim) + h ** (order + 1) / 2


@ANY_STEP
def test_rounded_values_are_not_magnified(rng):
    nodes, x = rng.random(2000), np.linspace(0, 1, 500)
    g = ScatteredQuasiInterpolant(nodes, cosine(nodes).round(6), 1 / 32)
    assert worst(g(x), cosine(x)) < 5e-6

    omega = [(0.3, 0.7)]
    nodes = aaviz.multiscale_nodes([(-0.3, 1.3)], 1 / 40, omega, ratio=1 / 20)
    theta = aaviz.MultiscalePartition(nodes, 1 / 40, omega, ratio=1 / 20, degree=12, sigma_size=1)
    g = ScatteredQuasiInterpolant(nodes, cosine(nodes).round(4), partition=theta)
    assert worst(g(x), cosine(x)) < 5e-4


@ANY_STEP
def test_a_step_wider_than_the_nodes_still_reproduces_a_cubic(rng):
    nodes, x = rng.random((500, 2)), rng.random((50, 2))
    g = ScatteredQuasiInterpolant(nodes, np.c_[nodes.sum(axis=1) ** 3, np.ones(500)], 30.0)
    assert worst(g(x)[:, 0], x.sum(axis=1) ** 3 * g(x)[:, 1]) < 1e-8


def test_the_values_at_a_repeated_node_are_averaged():
    nodes, x = unit_box(1 / 16), np.linspace(0, 1, 50)
    values = np.r_[cosine(nodes) + 1, cosine(nodes) - 1]
    twice = ScatteredQuasiInterpolant(np.r_[nodes, nodes], values, 1 / 16)
    assert worst(twice(x), ScatteredQuasiInterpolant(nodes, cosine(nodes), 1 / 16)(x)) < 1e-12


@ANY_STEP
@pytest.mark.parametrize(("apart", "cause"), [(1, "too small for its bump"), (999, "as wide as")])
def test_a_users_stars_that_break_condition_4_1_are_named(apart, cause):
    nodes, own = np.linspace(0, 1, 6000), np.arange(6000)[:, None]

    def fit(apart):
        stars = own + np.where(own < 3000, apart, -apart) * np.arange(1, 4)
        return ScatteredQuasiInterpolant(nodes, cosine(nodes), 1 / 32, stars=stars)

    with pytest.warns(AccuracyWarning, match=rf"Condition 4\.1.*{cause}"):
        broken = fit(apart)
    # Three steps of 1/6000 span a thirtieth of h/2, and the degree is 3.
    assert apart > 1 or broken.star_quality < fit(200).star_quality / 30**3


@pytest.mark.parametrize("apart", [0, 1e-9, 1e-4, 1e-2])
def test_nodes_given_five_times_reach_saturation(apart, rng):
    nodes = np.repeat(jittered_nodes([(-20, 20)], 1.0), 5, axis=0)
    theta = PartitionOfUnity(nodes + apart * rng.random(nodes.shape), 1.0)
    assert worst(theta(np.linspace(-5, 5, 201)), 1) < 3 * aaviz.saturation_level(2)


def test_repeats_serve_where_there_are_no_other_nodes():
    twice = PartitionOfUnity([0.3, 0.3], 1.0, degree=3, sigma_size=2)
    once = PartitionOfUnity([0.3], 1.0, degree=3, sigma_size=1)
    assert twice(0.5) == pytest.approx(once(0.5), abs=1e-9)


@pytest.mark.parametrize("basis", ["wendland", "bspline", "gaussian"])
def test_any_basis_beside_a_cluster(basis, rng):
    nodes = np.r_[np.linspace(0, 1, 30), rng.uniform(0.1, 0.9) + 1e-3 * rng.random(100)]
    x = np.r_[np.linspace(0, 1, 2000), nodes]
    low, high = (worst(BasisPartition(nodes, basis=basis, degree=L)(x), 1) for L in (6, 12))
    assert 2 * high < low < 0.02


@pytest.mark.long
@pytest.mark.parametrize(("basis", "width"), [("wendland", 0.1), ("gaussian", 0.03)])
def test_any_basis_on_a_thin_ring(basis, width, rng):
    def ring(points):
        return np.abs(np.hypot(*points.T) - 0.6) <= width / 2

    nodes, x = rng.uniform(-1, 1, (200, 2)), rng.uniform(-1, 1, (20_000, 2))
    thin, whole = (BasisPartition(nodes, basis=basis, region=r) for r in (ring, [(-1, 1)] * 2))
    assert worst(thin(x[ring(x)]), 1) < (1 if basis == "wendland" else 5) * worst(whole(x), 1)


def test_default_radii_cover():
    for seed in range(10, 30):
        assert paper.basis_partition(seed=seed).max_error < 0.04
    apart = np.r_[np.linspace(0, 1, 20), np.linspace(4, 5, 20)]
    assert worst(BasisPartition(apart, region=[(-1, 5)])(np.linspace(-1, 5, 999)), 1) < 0.04


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"radii": np.where(np.arange(60) == 30, 1e-3, 0.2)}, "comparable radii"),
        ({"radii": 0.0105}, "an even covering"),
        ({"radii": 0.05, "basis": np.ones_like}, "a polynomial can follow"),
    ],
)
def test_a_users_bumps_that_break_lemma_3_1_are_named(options, cause):
    with pytest.warns(AccuracyWarning, match=rf"Θ − 1\| reaches.*Lemma 3\.1.*{cause}"):
        BasisPartition(np.linspace(0, 1, 60), **options)


def test_an_empty_region_is_refused():
    with pytest.raises(ValueError, match="region holds no point"):
        BasisPartition(np.linspace(0, 1, 60), region=lambda x: x[:, 0] > 2)


def test_a_potential_is_refused_where_theta_falls_off():
    h, nodes = 1 / 16, jittered_nodes([(-1, 1)] * 2, 1 / 16)
    theta = PartitionOfUnity(nodes, h, degree=8, sigma_size=1)
    g = ScatteredQuasiInterpolant(nodes, np.ones(len(nodes)), order=2, partition=theta)
    for domain in (None, [(0, 0.9), (0, 0.3)], aaviz.Ball((0, 0), 1)):
        with pytest.raises(ValueError, match=r"falls off.*domain="):
            aaviz.potential(g, "gaussian", [[0, 0]], width=1e3, domain=domain)
    mass = aaviz.potential(g, "gaussian", [[0, 0]], width=1e3, domain=[(-0.5, 0.5)] * 2)
    assert mass == pytest.approx(1, abs=1e-5)

    # A density that has faded at the edge loses nothing.
    bell = np.exp(-25 * (nodes**2).sum(axis=1))
    g = ScatteredQuasiInterpolant(nodes, bell, partition=theta)
    assert aaviz.potential(g, "gaussian", [[0, 0]]) == pytest.approx(np.pi / 26, rel=0.01)


@pytest.mark.parametrize("dim", [1, 2])
def test_a_window_beyond_the_nodes_gets_a_note(dim):
    given = {"nodes": unit_box(1 / 8, dim), "h": 1 / 8}
    assert paper.scattered(**given, window=[(0, 1)] * dim).notes == ()
    assert "beyond the nodes" in paper.scattered(**given, window=[(0, 1.5)] * dim).notes[0]
    assert "beyond the nodes" in paper.gridded(**given, window=[(0, 1.2)] * dim).notes[0]
    assert "beyond the region" in paper.basis_partition(dim=dim, window=[(0, 2)] * dim).notes[0]


# The property test. Lengths are in steps from the middle of the nodes, which reach this far.
REACH = {1: 16, 2: 6}
D = 1.0  # This keeps the edge strip narrow, and so the nodes few.
LAYOUTS = ["graded", "clustered", "dense", "repeated", "shifted"]


def layout(name, plain, rng):
    """The plain nodes with more among them, and the origin in steps."""
    count, dim = plain.shape
    centre = rng.uniform(-1, 1, dim)
    more = {
        "graded": centre + rng.normal(size=(99, dim)) * np.geomspace(1e-6, 1, 99)[:, None],
        "clustered": centre + 1e-4 * rng.random((60, dim)),
        "dense": rng.uniform(plain.min(), plain.max(), (count * 30 // dim**3, dim)),
        "repeated": np.repeat(plain, 4, axis=0),
    }
    nodes = np.r_[plain, more.get(name, plain[:0])]
    return nodes, np.full(dim, 1.7e12 if name == "shifted" else 0.0)


def error_of(operator, steps, origin, probes):
    h = 1e-3
    nodes, x = h * origin + h * steps, h * origin + h * probes

    def u(points):
        return cosine((points - h * origin) / (30 * h))

    if operator == "one scale":
        return worst(PartitionOfUnity(nodes, h, D=D)(x), 1)
    if operator == "two scales":
        omega, local = aaviz.Ball(h * origin, 4.5 * h), {"D": D, "degree": 3, "sigma_size": 3}
        theta = aaviz.MultiscalePartition(nodes, h / 0.7, omega, ratio=0.7, **local)
        return worst(theta(x), 1)
    if operator == "any basis":
        # Θ is least accurate at the edge, so all nodes serve as probes too.
        return worst(BasisPartition(nodes, degree=4)(np.r_[x, nodes]), 1)
    if operator == "advised":
        advice = aaviz.advise(nodes, 1e-2, h=h)
        return max(advice.max_error, worst(PartitionOfUnity(nodes, **advice.parameters)(x), 1))
    if operator == "scattered centres":
        return worst(ScatteredQuasiInterpolant(nodes, u(nodes), h, D=D)(x), u(x))
    return worst(aaviz.QuasiInterpolant(nodes, u(nodes), h=h, order=2, star="paper")(x), u(x))


@pytest.mark.long(but=4)
@pytest.mark.parametrize("dim", [1, 2])
@pytest.mark.parametrize(
    "operator",
    ["one scale", "two scales", "any basis", "advised", "scattered centres", "paper's stars"],
)
def test_every_operator_is_as_good_on_any_layout_or_says_why_not(operator, dim, rng):
    plain = jittered_nodes([(-REACH[dim], REACH[dim])] * dim, 1, seed=int(rng.integers(99)))
    probes = rng.uniform(-1.4, 1.4, (200, dim))
    usual = error_of(operator, plain, np.zeros(dim), probes)
    assert usual < 0.1
    answered = 0
    for name in LAYOUTS:
        try:
            with warnings.catch_warnings(action="error", category=AccuracyWarning):
                error = error_of(operator, *layout(name, plain, rng), probes)
        except (AccuracyWarning, ValueError) as message:
            assert re.search(r"Condition \d\.\d|Lemma 3\.1|h=.* is large", str(message)), name
        else:
            assert error < 10 * usual, name
            answered += 1
    assert answered >= len(LAYOUTS) - 1
