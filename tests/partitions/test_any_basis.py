import numpy as np
import pytest
from helpers import worst

from aaviz import AccuracyWarning, BasisPartition, jittered_nodes, paper


@pytest.mark.parametrize("basis", ["wendland", "bspline", "gaussian"])
@pytest.mark.parametrize(("dim", "grading"), [(1, 1), (1, 2.5), (2, 1)])
def test_the_error_falls_with_the_degree_on_random_nodes(basis, dim, grading):
    runs = [
        paper.basis_partition(basis=basis, degree=L, dim=dim, grading=grading, seed=2)
        for L in (0, 3, 8)
    ]
    assert runs[0].max_error > runs[1].max_error > runs[2].max_error
    assert runs[0].rms_error > 2 * runs[1].rms_error > 4 * runs[2].rms_error


def test_a_basis_that_already_sums_to_a_constant_needs_degree_0():
    theta = BasisPartition(np.arange(-9, 10), 2.0, basis="bspline", degree=0, region=[(-5, 5)])
    x = np.linspace(-5, 5, 77)
    assert worst(theta.basis_sum(x), 1.5) < 1e-14
    assert worst(theta(x), 1) < 1e-12


def test_a_users_decaying_basis_in_3d(rng):
    nodes, x = rng.random((40, 3)), rng.uniform(0.1, 0.9, (99, 3))
    own = {"basis": lambda r: np.cosh(r) ** -4, "support": 7}
    low, high = (worst(BasisPartition(nodes, 0.7, degree=L, **own)(x), 1) for L in (0, 3))
    assert high < low / 4


def test_an_uncovered_region_is_located():
    nodes = np.r_[np.linspace(0, 1, 20), np.linspace(2, 3, 20)]
    with pytest.raises(ValueError, match=r"uncovered.*between 1\.1\d* and 1\.8"):
        BasisPartition(nodes, 0.2)
    with pytest.raises(ValueError, match="radii must be one positive number"):
        BasisPartition(nodes, [1, 2])


@pytest.mark.parametrize(("dim", "degree"), [(1, 0), (2, 0), (2, 1), (3, 1)])
def test_a_low_degree_does_not_excuse_a_useless_theta(dim, degree):
    # The bumps barely cover the cells' corners, where s is about a hundredth of its peak.
    nodes = jittered_nodes([(0, 4)] * dim, 1, kappa=0)
    with pytest.warns(AccuracyWarning, match=r"Θ − 1\| reaches (0\.9|1)"):
        BasisPartition(nodes, 0.6 * np.sqrt(dim), degree=degree)


def test_too_many_random_nodes_are_refused():
    with pytest.raises(ValueError, match="count must be from 2 to"):
        paper.basis_partition(count=10**8)
