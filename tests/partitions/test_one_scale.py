import json

import numpy as np
import pytest
from helpers import ROOT, worst

from aaviz import PartitionOfUnity, jittered_nodes, paper

# Θ − 1 from the paper's linear system at 80 digits.
REFERENCE = json.loads((ROOT / "tests/data/theta.json").read_text())
LINE = jittered_nodes([(-20, 20)], 1.0)


@pytest.mark.parametrize("nodes", REFERENCE)
def test_reference_values(nodes):
    for case in nodes["cases"]:
        settings = {name: case[name] for name in ("D", "D0", "degree", "sigma_size")}
        theta = PartitionOfUnity(nodes["nodes"], nodes["h"], **settings)
        assert worst(theta(nodes["probes"]) - 1, case["theta_minus_one"]) < 2e-11


@pytest.mark.parametrize(
    ("dim", "reach", "D", "D0", "degree", "size"),
    [
        (1, 4, 3.1, 2.9, 2, 6),
        (1, 4, 0.8, 0.1, 2, 3),
        (2, 1, 1.5, 1, 2, 2),
        (2, 1, 2, 1.5, 2, 1),
        (3, 0.9, 2, 1.2, 1, 2),
    ],
)
def test_the_literal_system_in_high_precision(dim, reach, D, D0, degree, size, rng):
    nodes = jittered_nodes([(-0.3 * reach, 0.3)] * dim, 0.3, seed=7)
    theta = PartitionOfUnity(nodes, 0.3, D=D, D0=D0, degree=degree, sigma_size=size)
    x = rng.uniform(-0.3, 0.3, (5, dim))
    # The ridge of 1e-13 moves Θ by that times the size of its coefficients, which reaches 1e3.
    assert worst(theta(x) - 1, paper.literal_theta(theta, x, digits=90)) < 1e-10


def test_figure_9_reaches_saturation_on_200_seeds():
    assert max(paper.theta(seed=seed).max_remainder for seed in range(200)) < 1e-10


@pytest.mark.parametrize("dim", [1, 2, 3])
def test_on_the_lattice_theta_is_the_full_saturation_series(dim, rng):
    nodes = jittered_nodes([(-2.5, 2.5)] * dim, 0.5, kappa=0)
    theta = PartitionOfUnity(nodes, 0.5, D=0.3, degree=0, sigma_size=1)
    x = rng.uniform(-0.5, 0.5, (30, dim))
    assert worst(theta(x) - 1, theta.saturation(x)) < 1e-13 < 0.05 < worst(theta.saturation(x))


def test_the_error_falls_with_the_degree_in_3d():
    errors = [paper.theta(dim=3, D=1.0, degree=L, sigma_size=1).max_error for L in (1, 3, 6)]
    assert errors[0] > 5 * errors[1] > 25 * errors[2]


@pytest.mark.parametrize("seed", range(12))
def test_both_lemmas_on_random_parameters(seed):
    rng, dim = np.random.default_rng(seed), 1 + seed % 2
    D, degree, size = rng.uniform(0.7, 3), rng.integers(4), rng.integers(1, 4)
    nodes = jittered_nodes([(-3, 3)] * dim, 1.0, seed=seed)
    theta = PartitionOfUnity(
        nodes, 1, D=D, D0=D * rng.uniform(0.2, 0.95), degree=degree, sigma_size=size
    )
    x, g = rng.uniform(-4, 4, (200, dim)), np.zeros(dim)
    assert np.all(np.abs(theta.local_error(g, x)) <= theta.local_bound(g, x) + 1e-15)
    assert np.all(theta.r <= theta.r_bound)


def test_the_polynomials_rebuild_theta():
    theta = PartitionOfUnity(LINE, 1.0, degree=2, sigma_size=2)
    z = (0.4 - LINE[:, 0]) / np.sqrt(2)
    terms = [sum(c * z[j] ** k for (k,), c in theta.polynomial(j).items()) for j in range(len(z))]
    assert terms @ np.exp(-z * z) / np.sqrt(2 * np.pi) == pytest.approx(theta(0.4), abs=1e-13)


def test_repeated_nodes_and_their_order_do_not_matter(rng):
    x = np.linspace(-5, 5, 50)
    shuffled = PartitionOfUnity(rng.permutation(LINE), 1.0)
    assert worst(shuffled(x), PartitionOfUnity(LINE, 1.0)(x)) < 1e-12
    assert worst(PartitionOfUnity(np.repeat(LINE, 2, axis=0), 1.0)(x), 1) < 1e-7


def test_a_gap_is_located():
    with pytest.raises(ValueError, match=r"Condition 2\.1.*gap at 7,"):
        PartitionOfUnity(np.delete(np.arange(20.0), [6, 7, 8]), 1.0)


@pytest.mark.parametrize(
    ("settings", "error", "message"),
    [
        ({"D0": 2.0}, ValueError, "D0 must lie strictly between 0 and D=2"),
        ({"degree": 1.5}, TypeError, "degree must be an integer, got 1.5"),
        ({"sigma_size": 99}, ValueError, "at most the 41 nodes"),
        ({"D": np.nan}, ValueError, "D must be finite"),
    ],
)
def test_refusals(settings, error, message):
    with pytest.raises(error, match=message):
        PartitionOfUnity(LINE, 1.0, **settings)
