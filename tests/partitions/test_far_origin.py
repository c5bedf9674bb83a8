"""At an origin such as Unix time, every operator is as accurate as at 0."""

import numpy as np
import pytest
from helpers import worst

import aaviz
from aaviz import paper
from aaviz.paper._theta import theta_preview

# The origin and the step. The lattice points are rounded by 2e-4, 2e-5 and 3e-3 of a step.
PLACES = [([1.7e9], 1e-3), ([-3.3e15], 3e4), ([5.1e6, -4.2e5], 3e-7)]
each_place = pytest.mark.parametrize(("origin", "h"), PLACES, ids=str)


def setting(origin, h, rng, steps=14):
    """Nodes within so many steps of the origin, and probes in their middle."""
    dim = len(origin)
    nodes = aaviz.jittered_nodes([(-steps * h, steps * h)] * dim, h, kappa=0.4, seed=3)
    return origin + nodes, origin + h * rng.uniform(-3, 3, (200, dim))


@each_place
def test_theta_keeps_within_its_bound(origin, h, rng):
    nodes, x = setting(origin, h, rng)
    theta = aaviz.PartitionOfUnity(nodes, h)
    assert np.all(np.abs(theta(x) - 1 - theta.saturation(x)) <= theta.error_bound(x) + 1e-11)
    assert np.all(theta.r <= theta.r_bound + 1e-24)
    g = theta.lattice[len(theta.lattice) // 2]
    assert np.all(np.abs(theta.local_error(g, x)) <= theta.local_bound(g, x) + 1e-11)


@each_place
def test_scattered_centres_reproduce_1_up_to_the_edge(origin, h, rng):
    nodes = setting(origin, h, rng, steps=6)[0]
    g = aaviz.ScatteredQuasiInterpolant(nodes, np.ones(len(nodes)), h)
    assert worst(g(nodes), 1) < 3 * aaviz.saturation_level(2, dim=len(origin))


@each_place
def test_the_papers_stars_reproduce_a_plane(origin, h, rng):
    def plane(points):
        return (points - origin).sum(axis=1) / h

    # The nodes must belong to the points of hZⁿ.
    nodes, x = setting(h * np.round(np.divide(origin, h)), h, rng)
    f = aaviz.QuasiInterpolant(nodes, plane(nodes), order=2, h=h, D=4, star="paper")
    assert worst(f(x), plane(x)) < 1e-10


@pytest.mark.parametrize(("origin", "h"), PLACES[:2], ids=str)
@pytest.mark.parametrize("ratio", [1 / 2, 0.37])
def test_two_scales_reach_their_level(origin, h, ratio):
    bounds, omega = (np.array([[-k, k]]) * h + origin for k in (25, 10))
    nodes = aaviz.multiscale_nodes(bounds, h, omega, ratio=ratio)
    theta = aaviz.MultiscalePartition(nodes, h, omega, ratio=ratio)
    assert worst(theta(origin + h * np.linspace(-15, 15, 900)), 1) < 4 * theta.level


def test_the_advisor_the_experiment_and_the_literal_system(rng):
    nodes, x = setting([1.7e9], 1e-3, rng, steps=20)
    assert aaviz.advise(nodes, 1e-9, h=1e-3).max_error < 1e-9
    given = {"nodes": nodes, "h": 1e-3, "window": [(x.min(), x.max())]}
    assert paper.theta(**given).max_remainder < 1e-10
    assert worst(theta_preview(**given).remainder) < 1e-10
    theta = aaviz.PartitionOfUnity(nodes, 1e-3, degree=2, sigma_size=2)
    assert worst(paper.literal_theta(theta, x[:3], digits=40), theta(x[:3]) - 1) < 1e-11


def test_a_region_ends_where_it_says():
    x = 1.7e9 + np.array([-1e-4, 0, 1e-3, 1.1e-3])
    for region in (aaviz.Box([x[1:3]]), aaviz.Ball(1.7e9 + 5e-4, 5e-4)):
        assert region(x).tolist() == [False, True, True, False]


def test_a_lattice_keeps_its_ends():
    for start in 1.7e9 + np.arange(20) / 1000:
        assert len(aaviz.jittered_nodes([(start, start + 0.01)], 1e-3)) == 11


def test_messages_locate_a_gap_and_name_a_step_that_is_too_fine():
    with pytest.raises(ValueError, match=r"gap at 1700000000\.007,"):
        aaviz.PartitionOfUnity(1.7e9 + np.delete(np.arange(20), [6, 7, 8]) / 1000, 1e-3)
    with pytest.raises(ValueError, match="lost in the round-off"):
        aaviz.PartitionOfUnity(1.7e9 + np.arange(20) * 3e-7, 3e-7)
