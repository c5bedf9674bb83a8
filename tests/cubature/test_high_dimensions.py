"""Potentials in 4-D and 5-D, against closed forms."""

import numpy as np
import pytest
from helpers import bell, worst
from scipy import special

from aaviz import Ball, Box, QuasiInterpolant, jittered_nodes, potential


def share_of_gaussian(x, bounds, width):
    """The share of the mass of a Gaussian around each x that lies in the box."""
    return np.prod(special.erf((bounds - x[..., None]) / width) @ [-0.5, 0.5], axis=1)


@pytest.mark.parametrize(("side", "origin"), [(1, 0), (300, -1e4)])
@pytest.mark.parametrize("width", [1e-3, 0.3, 1, 1e3])
def test_a_gaussian_kernel_up_to_the_faces(width, side, origin, rng):
    f = QuasiInterpolant(origin + side * rng.random((600, 4)), np.ones(600))
    x = np.r_[[f.bounds.mean(axis=1)], f.bounds.T, origin + side * rng.uniform(0, 1.1, (9, 4))]
    exact = (np.pi * (side * width) ** 2) ** 2 * share_of_gaussian(x, f.bounds, side * width)
    assert worst(potential(f, "gaussian", x, width=side * width), exact) < 1e-5 * exact.max()


@pytest.mark.long(but=1)
@pytest.mark.parametrize("dim", [4, 5])
def test_heat_from_a_linear_density_in_a_given_box(dim, rng):
    nodes, bounds = rng.random((2000, dim)), np.array([(0.1, 0.8)] * dim)
    f = QuasiInterpolant(nodes, nodes[:, 0], h=0.2)
    x = rng.random((5, dim))
    x[:, 0] = 0.45  # The density is symmetric about its value here.
    exact = 0.45 * share_of_gaussian(x, bounds, 0.2)
    assert worst(potential(f, "heat", x, t=0.01, domain=Box(bounds)), exact) < 1e-5


def test_other_kernels_need_a_density_that_fades():
    h, D = 0.5, 2.0
    nodes = jittered_nodes([(-3.5, 3.5)] * 4, h, kappa=0)
    f = QuasiInterpolant(nodes, bell(nodes), order=2, h=h, D=D)
    far = potential(f, "laplace", [20, 0, 0, 0])
    assert far == pytest.approx(1 / (4 * 20**2), rel=1e-3)  # the mass π² over 4π²r²
    for kernel in ("laplace", "yukawa", lambda r: 1 / (1 + r)):
        with pytest.raises(ValueError, match=r'only the kernels "gaussian" and "heat".*to fade'):
            potential(f, kernel, [0] * 4, domain=Box([(-1, 1)] * 4))
    with pytest.raises(ValueError, match="need 1 to 3 dimensions"):
        potential(f, "gaussian", [0] * 4, domain=Ball([0] * 4, 1))
