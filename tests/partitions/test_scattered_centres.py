import numpy as np
import pytest
from helpers import observed_order, runge, worst

import aaviz
from aaviz import ScatteredQuasiInterpolant, jittered_nodes, paper

NODES = jittered_nodes([(-2, 2)], 1 / 16)[:, 0]
X = np.linspace(-1, 1, 201)


@pytest.mark.long(but=3)
@pytest.mark.parametrize("order", [2, 3, 4])
@pytest.mark.parametrize("dim", [1, 2])
def test_order_on_20_seeds_up_to_the_edge(order, dim, rng):
    half, steps = (1, [1 / 16, 1 / 32, 1 / 64]) if dim == 1 else (1 / 8, [1 / 16, 1 / 32, 1 / 64])
    x = rng.uniform(-half, half, (200 // dim**2, dim))
    for seed in range(20):
        sets = [jittered_nodes([(-half, half)] * dim, h, seed=seed) for h in steps]
        fits = [
            ScatteredQuasiInterpolant(n, runge(n), h, order=order)
            for n, h in zip(sets, steps, strict=True)
        ]
        errors = [worst(g(x), runge(x)) for g in fits]
        assert observed_order(steps, errors) > order - 0.4
        assert fits[-1].stability < 1.001
        assert errors[-1] < 1e-6 or (order, dim) != (4, 1)


@pytest.mark.parametrize(("dim", "order"), [(1, 6), (2, 3), (3, 2)])
def test_polynomials_come_out_times_theta(dim, order, rng):
    nodes, x = jittered_nodes([(0, 1)] * dim, 0.125), rng.random((10, dim))
    u = [(0.5 + points @ np.arange(1, dim + 1)) ** (order - 1) for points in (nodes, x)]
    g = ScatteredQuasiInterpolant(
        nodes, np.c_[u[0], np.full(len(nodes), 1j)], 0.125, order=order, D=1
    )
    both = g(x)
    assert worst(both[:, 0], u[1] * both[:, 1].imag) < 1e-11
    assert worst(both[:, 1], 1j) < 1e-3


def test_the_introductions_formula():
    theta = aaviz.PartitionOfUnity(NODES, 1 / 16, degree=3, sigma_size=1)
    u, following = runge(NODES), np.r_[1 : len(NODES), len(NODES) - 2]
    z = (X[:, None] - NODES) * 16 / np.sqrt(2)
    zeta = (
        (z[..., None] ** np.arange(4) * theta.coefficients).sum(-1)
        * np.exp(-z * z)
        / np.sqrt(2 * np.pi)
    )
    lines = u + (u[following] - u) / (NODES[following] - NODES) * (X[:, None] - NODES)
    g = ScatteredQuasiInterpolant(NODES, u, order=2, partition=theta, stars=following)
    assert worst(g(X), (zeta * lines).sum(axis=1)) < 1e-13


def test_on_a_general_partition_the_error_is_that_of_theta(rng):
    nodes = rng.uniform(-1.5, 1.5, 400)
    theta = aaviz.BasisPartition(nodes, degree=10)
    g = ScatteredQuasiInterpolant(nodes, runge(nodes), partition=theta)
    assert worst(g(X), runge(X) * theta(X)) < 1e-5


@pytest.mark.parametrize("window", [None, (-6, 6)])
def test_two_scales_beat_one_at_equal_count(window):
    result = paper.sharp_feature(window=window)
    assert len(result.nodes) <= result.one_scale_count <= 1.1 * len(result.nodes)
    assert result.max_error < result.one_scale_error / 5


def test_cancelling_terms_are_reported():
    with pytest.warns(aaviz.AccuracyWarning, match="terms of Θ cancel"):
        assert paper.scattered(theta="ridge 1e-13", h=1 / 64).stability > 30


def test_refusals():
    strip = jittered_nodes([(0, 20), (0, 1)], 1, kappa=0)
    with pytest.raises(ValueError, match=r"Condition 4\.1 for order=3"):
        ScatteredQuasiInterpolant(strip, strip[:, 0], 1, order=3)
    with pytest.raises(ValueError, match=r"Condition 2\.1"):
        ScatteredQuasiInterpolant(NODES, NODES, 1 / 100)
    with pytest.raises(ValueError, match="same nodes"):
        ScatteredQuasiInterpolant(NODES[1:], NODES[1:], partition=aaviz.BasisPartition(NODES))


@pytest.mark.parametrize(("dim", "spacing", "h"), [(1, 1, 5), (1, 1e-6, 1e-4), (2, 1e3, 8e3)])
def test_a_step_of_many_spacings_gets_a_warning(dim, spacing, h):
    nodes = jittered_nodes([(0, 30 * spacing)] * dim, spacing)
    with pytest.warns(aaviz.AccuracyWarning, match="is large for these nodes"):
        ScatteredQuasiInterpolant(nodes, nodes[:, 0], h)
    ScatteredQuasiInterpolant(nodes, nodes[:, 0], 2 * spacing)


@pytest.mark.parametrize(("dim", "h"), [(5, 0.5), (6, 1), (12, 1)])
def test_too_many_dimensions_are_refused(dim, h):
    nodes = jittered_nodes([(0, 1)] * dim, h, kappa=0)
    with pytest.raises(ValueError, match=f"in {dim}-D.*at most 300,000,000"):
        ScatteredQuasiInterpolant(nodes, nodes[:, 0], h, order=2)
