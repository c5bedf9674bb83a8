"""Nodes that fill a domain which is not their box: a hole is no gap, and a gap is no hole."""

import numpy as np
import pytest
from helpers import worst
from scipy.stats import qmc

import aaviz
from aaviz import (
    Ball,
    MultiscalePartition,
    PartitionOfUnity,
    ScatteredQuasiInterpolant,
    advise,
    jittered_nodes,
    multiscale_nodes,
)
from aaviz.basics._cells import product_grid


def radius(x):
    return np.linalg.norm(x, axis=1)


# Each domain is a part of [−1, 1]ⁿ.
DOMAINS = {
    "disc": lambda x: radius(x) <= 1,
    "L": lambda x: x.min(axis=1) <= 0,
    "ring": lambda x: (radius(x) >= 0.4) & (radius(x) <= 1),
    "wedge": lambda x: np.abs(x[:, 1]) >= 0.4 * x[:, 0],
    "two parts": lambda x: np.abs(x[:, 0]) >= 0.3,
}
# Each layout has its nodes in [−1, 1]², and an h that suits them.
LAYOUTS = {
    "jittered": (jittered_nodes([(-1, 1)] * 2, 1 / 16), 1 / 16),
    "grid": (jittered_nodes([(-1, 1)] * 2, 1 / 16, kappa=0), 1 / 16),
    "Halton": (2 * qmc.Halton(2, scramble=False).random(2000) - 1, 1 / 16),
}


def within(domain, points):
    return points[DOMAINS[domain](points)]


def cubic(x):
    return (x.sum(axis=1) / 2) ** 3


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("domain", DOMAINS)
def test_a_cubic_is_reproduced_up_to_the_rim(domain, layout, rng):
    (nodes, h), x = LAYOUTS[layout], within(domain, rng.uniform(-1, 1, (400, 2)))
    nodes, unit, origin = within(domain, nodes), 250.0, np.array([5e5, -4e6])
    g = ScatteredQuasiInterpolant(origin + unit * nodes, cubic(nodes), unit * h)
    # What remains is Θ − 1. A node a whole step from its lattice point leaves under 1e-5.
    limit = 1e-5 if layout == "Halton" else 2 * aaviz.saturation_level(2, dim=2)
    assert worst(g(origin + unit * x), cubic(x)) < limit


@pytest.mark.long
def test_a_shell_in_3d(rng):
    nodes = within("ring", jittered_nodes([(-1, 1)] * 3, 1 / 7))
    x = within("ring", rng.uniform(-1, 1, (99, 3)))
    g = ScatteredQuasiInterpolant(nodes, nodes[:, 0], 1 / 7, order=2, D=1)
    assert worst(g(x), x[:, 0]) < 2 * aaviz.saturation_level(1, dim=3)


def test_outside_the_domain_a_value_is_nan_and_a_mass_is_refused():
    nodes, h = LAYOUTS["jittered"]
    nodes = within("ring", nodes)
    g = ScatteredQuasiInterpolant(nodes, np.ones(len(nodes)), h)
    assert np.isnan(g([[0.7, 0], [0, 0], [1, 1]])).tolist() == [False, True, True]
    with pytest.raises(ValueError, match="far from all nodes"):
        aaviz.potential(g, "gaussian", [[0, 0]], domain=Ball((0, 0), 0.9))


@pytest.mark.parametrize("shrink", [0.55, 0.2])
@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("domain", ["L", "ring"])
def test_too_small_a_step_is_still_refused(domain, layout, shrink):
    nodes, h = LAYOUTS[layout]
    nodes = within(domain, nodes)
    with pytest.raises(ValueError, match=r"Condition 2\.1.*or raise h$"):
        ScatteredQuasiInterpolant(nodes, nodes[:, 0], shrink * h)


SPARSE = jittered_nodes([(-1, 1)] * 2, 1 / 2, kappa=0)
FAR_APART = {
    "rows": product_grid([np.linspace(-1, 1, 5), np.linspace(-1, 1, 200)]),
    "clusters": (SPARSE[:, None] + jittered_nodes([(0, 0.01)] * 2, 0.002)).reshape(-1, 2),
    "sparse half": np.r_[within("L", LAYOUTS["grid"][0]), SPARSE],
    "few": SPARSE,
}


@pytest.mark.parametrize("case", FAR_APART)
def test_nodes_that_are_too_far_apart_leave_gaps_and_not_holes(case):
    with pytest.raises(ValueError, match=r"Condition 2\.1"):
        PartitionOfUnity(FAR_APART[case], 1 / 16)


@pytest.mark.parametrize(("domain", "h"), [("disc", 1 / 20), ("L", None), ("ring", 1 / 20)])
def test_the_advice_holds_inside_the_domain(domain, h, rng):
    nodes = within(domain, jittered_nodes([(-1, 1)] * 2, 1 / 20))
    advice = advise(nodes, 1e-3, h=h)
    theta = PartitionOfUnity(nodes, **advice.parameters)
    assert worst(theta(rng.uniform(*np.transpose(advice.bounds), (300, 2))), 1) <= 1e-3

    x, outside = rng.uniform(-1, 1, (500, 2)), rng.uniform(-1.1, 1.1, (20_000, 2))
    outside = outside[~DOMAINS[domain](outside) | (np.abs(outside).max(axis=1) > 1)]
    deep = np.array([radius(outside - point).min() > theta.edge_width for point in x])
    assert worst(theta(x[deep]), 1) <= 1e-3


def test_bounds_that_reach_into_a_hole_are_refused():
    with pytest.raises(ValueError, match="beyond the bounds"):
        advise(within("ring", LAYOUTS["grid"][0]), 1e-3, bounds=[(-0.5, 0.5)] * 2)


@pytest.mark.parametrize(("dim", "ratio"), [(1, 0.5), (1, 0.13), (2, 0.5), (2, 0.3)])
@pytest.mark.parametrize("region", [lambda x: x[:, 0] > 0, lambda x: radius(x) > 3])
def test_a_fine_region_may_reach_the_nodes_end(region, dim, ratio, rng):
    nodes = multiscale_nodes([(-8, 8)] * dim, 1, region, ratio=ratio)
    theta = MultiscalePartition(nodes, 1, region, ratio=ratio, D=1, degree=8, sigma_size=1)
    x = rng.uniform(-1, 1, (300, dim)) * (8 - np.pi - 1)
    assert worst(theta(x), 1) < 10 * theta.level


def test_a_fine_region_without_fine_nodes_is_still_refused():
    nodes = jittered_nodes([(-9, 9)] * 2, 1)
    for ratio in (0.3, 0.1):
        with pytest.raises(ValueError, match=rf"Condition 2\.1 with h={ratio}"):
            MultiscalePartition(nodes, 1, lambda x: x[:, 0] > 0, ratio=ratio, D=1)
