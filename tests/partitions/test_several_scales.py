import numpy as np
import pytest
from helpers import bell, worst

import aaviz
from aaviz import Ball, Box, MultiscalePartition, multiscale_nodes, paper


@pytest.mark.parametrize(
    ("ratio", "D", "dim"), [(0.5, 2, 1), (0.25, 2, 1), (0.37, 1.2, 2), (0.5, 1, 3)]
)
def test_the_mask_rebuilds_a_gaussian_and_is_minimal(ratio, D, dim, rng):
    mask, x = aaviz.refinement_mask(ratio, D, dim), rng.normal(size=(200, dim))
    assert worst(mask(x), bell(x / np.sqrt(D))) < (2 * dim + 1) * mask.level
    omitted = ratio**-dim - mask.weights.sum()  # all weights sum to H^(−n), by Poisson's formula
    outermost = mask.weights[mask.weights == mask.weights.min()].sum()
    assert omitted < mask.level <= omitted + outermost


@pytest.mark.parametrize("ratio", [1 / 2, 1 / 3, 1 / 4, 0.43])
def test_two_scales_reach_the_level_across_the_edge(ratio):
    for seed in range(5):
        result = paper.two_scales(ratio=ratio, seed=seed)
        assert result.max_error < 10 * np.exp(-2 * np.pi**2 * (1 - ratio**2))
    assert paper.two_scales(ratio=ratio, split="paper").max_error > 0.5


@pytest.mark.parametrize(
    "region", [[(-7, 7)], Box([(-7, 7)]), Ball(0, 7), lambda x: abs(x[:, 0]) <= 7]
)
def test_every_kind_of_region(region):
    theta = MultiscalePartition(multiscale_nodes([(-25, 25)], 1, region), 1, region)
    coarse, fine = theta.scales
    assert np.abs(coarse.lattice).min() == 3  # 2 + the mask's 4.5 is still inside
    assert np.intersect1d(coarse.serving, fine.serving).size
    assert worst(theta(np.linspace(-12, 12, 300)), 1) < 10 * theta.level


def test_nested_scales():
    regions, ratios = [[(-1.6, 1.6)], [(-0.6, 0.7)]], [1 / 2, 1 / 3]
    nodes = multiscale_nodes([(-3.5, 3.5)], 0.1, regions, ratio=ratios)
    theta = MultiscalePartition(nodes, 0.1, regions, ratio=ratios)
    assert [scale.h for scale in theta.scales] == pytest.approx([0.1, 0.05, 0.05 / 3])
    assert worst(theta(np.linspace(-2.2, 2.2, 2000)), 1) < 10 * theta.level


@pytest.mark.parametrize("seed", range(8))
def test_theorem_6_1_bounds_the_error_on_random_parameters(seed):
    rng, dim = np.random.default_rng(seed), 1 + (seed > 5)
    D, ratio = (rng.uniform(0.8, 2.5), rng.uniform(0.2, 0.8)) if dim == 1 else (0.8, 0.5)
    regions = [Ball([0] * dim, 14), Ball(1, 6)] if dim == 1 else Ball([0, 0], 3)
    nodes = multiscale_nodes(
        [(-28 / dim**2, 28 / dim**2)] * dim, 1, regions, ratio=ratio, seed=seed
    )
    options = {"D": D, "degree": int(rng.integers(4)), "sigma_size": int(rng.integers(1, 5))}
    theta = MultiscalePartition(nodes, 1, regions, ratio=ratio, **options)
    x = rng.uniform(-1, 1, (500, dim)) * (18 if dim == 1 else 3.4)
    assert np.all(np.abs(theta(x) - 1) <= theta.error_bound(x))
    assert np.all(theta.error_bound(x) <= theta.error_bound(x, a_priori=True) * (1 + 1e-9))


def test_the_bound_is_three_levels_once_the_local_problems_are_solved():
    theta = paper.two_scales().partition
    assert theta.error_bound([0, 9, 14]) == pytest.approx(3 * theta.level, rel=0.02)


def test_refusals():
    with pytest.raises(ValueError, match=r"too small to refine.*at least 9 wide"):
        paper.two_scales(radius=4)
    with pytest.raises(ValueError, match=r"Condition 2\.1 with h=0\.25"):
        MultiscalePartition(aaviz.jittered_nodes([(-20, 20)], 1), 1, Ball(0, 9), ratio=0.25)
    with pytest.raises(ValueError, match="m booleans"):
        multiscale_nodes([(-9, 9)], 1, lambda x: x)


@pytest.mark.parametrize(
    "regions",
    [
        [Ball(-25, 12), Ball(25, 12)],
        [Ball(0, 12), Ball(0, 25)],
        [Ball(0, 12), [(5, 14)]],
        [Ball(0, 40), Ball(-20, 12), lambda x: x[:, 0] > 55],
    ],
)
def test_regions_that_are_not_nested_are_refused(regions):
    with pytest.raises(ValueError, match=r"must be nested.*union"):
        multiscale_nodes([(-60, 60)], 1.0, regions)
    with pytest.raises(ValueError, match=r"must be nested.*union"):
        MultiscalePartition(np.linspace(-60, 60, 999), 1.0, regions)


def test_a_union_refines_both_places():
    def union(x):
        return Ball(-25, 12)(x) | Ball(25, 12)(x)

    nodes = multiscale_nodes([(-60, 60)], 1.0, union, kappa=0)
    assert union(nodes).sum() == 2 * 49
    theta = MultiscalePartition(nodes, 1.0, union)
    assert worst(theta(np.linspace(-45, 45, 500)), 1) < 10 * theta.level
