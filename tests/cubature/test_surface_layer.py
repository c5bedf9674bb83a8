"""Near a surface that the lattice blurs, a potential is right or NaN."""

import numpy as np
import pytest
from helpers import bell, worst
from scipy import special, stats

from aaviz import Ball, QuasiInterpolant, potential

# A result that is not NaN has two digits, relative to the jump of 1 that it makes at the surface.
TWO_DIGITS = 0.01


def uniform(dim, rng, radius=1, centre=0):
    nodes = centre + radius * rng.uniform(-1, 1, (1500, dim))
    return QuasiInterpolant(nodes, np.ones(1500), margin=0.1 * radius)


def rays(dim, rng):
    """Distances from 0 to 2 that include 0.99, and a random direction for each."""
    r, directions = np.r_[0.99, np.linspace(0.01, 2, 300)], rng.normal(size=(301, dim))
    directions[0] = np.eye(dim)[0]
    return r, directions / np.linalg.norm(directions, axis=1, keepdims=True)


def assert_right_or_nan(ours, exact, clear):
    """`clear` marks the points that are so far from the layer that they must have a value."""
    assert not np.isnan(ours[clear]).any()
    assert np.nanmax(np.abs(ours - exact)) < TWO_DIGITS


@pytest.mark.long(but=3)
@pytest.mark.parametrize(
    ("nu", "radius", "centre", "kernel"),
    [
        ((2, 0, 0), 1, 0, "laplace"),
        ((1, 1), 500, 1e5, "laplace"),
        ((0, 2), 1e-3, -1, lambda r: -np.log(r) / (2 * np.pi)),
        ((0, 1, 1), 7, 3, "laplace"),
    ],
)
def test_second_derivatives_of_a_uniform_ball(nu, radius, centre, kernel, rng):
    """The jump at the surface is e_i e_j, and the blur errs by half of it there: up to 0.5.

    A shorter filter changes the result by 3 % of the jump, and may do so by 0.001. So a jump of up
    to 0.04 is no cause for NaN, and leaves 0.02 on the surface, which halves within a step.
    """
    dim = len(nu)
    (r, e), (i, j) = rays(dim, rng), np.repeat(range(dim), nu)
    exact = np.where(r < 1, 0 - (i == j), (dim * e[:, i] * e[:, j] - (i == j)) / r**dim) / dim
    f, x = uniform(dim, rng, radius, centre), centre + radius * r[:, None] * e
    ours = potential(f, kernel, x, domain=Ball([centre] * dim, radius), nu=nu)
    depth = np.abs(r - 1)
    off = depth > 0.05  # a step of the coarsest lattice
    assert_right_or_nan(ours[off], exact[off], clear=depth[off] > 12 * 0.05)
    assert np.nanmax(np.abs(ours - exact)) < 2 * 0.02


@pytest.mark.parametrize("t", [1e-7, 1e-4, 1e-2])
def test_heat_that_has_hardly_left_a_disc(t, rng):
    r, e = rays(2, rng)
    ours = potential(uniform(2, rng), "heat", r[:, None] * e, t=t, domain=Ball((0, 0), 1))
    exact = stats.ncx2.cdf(1 / (2 * t), 2, r * r / (2 * t))
    assert_right_or_nan(ours, exact, clear=(np.abs(r - 1) > 0.3) | (t >= 1e-2))


@pytest.mark.parametrize("k", [3, 300])
def test_a_screened_potential_of_a_disc(k, rng):
    r, e = rays(2, rng)
    ours = potential(uniform(2, rng), "yukawa", r[:, None] * e, k=k, domain=Ball((0, 0), 1))
    inside = 1 - k * special.k1(k) * special.i0(k * r.clip(max=1))
    exact = np.where(r < 1, inside, k * special.i1(k) * special.k0(k * r))
    assert_right_or_nan(k * k * ours, exact, clear=(np.abs(r - 1) > 0.3) | (k == 3))


def test_a_kernel_that_jumps_has_its_layer_away_from_the_surface(rng):
    x = np.linspace(-2, 2, 1000)
    ours = potential(uniform(1, rng), lambda r: r < 0.5, x, domain=[(-1, 1)], nu=1)
    exact = 1.0 * (np.abs(x + 0.5) < 1) - (np.abs(x - 0.5) < 1)
    assert_right_or_nan(ours, exact, clear=np.abs(np.abs(np.abs(x) - 1) - 0.5) > 0.1)


def test_a_smooth_kernel_has_no_layer(rng):
    f, x = uniform(1, rng), np.linspace(-2, 2, 41)
    ours = potential(f, lambda r: np.exp(-r * r), x, domain=[(-1, 1)], nu=2)
    assert worst(ours, 2 * (x - 1) * bell(x - 1) - 2 * (x + 1) * bell(x + 1)) < 1e-6
    assert worst(potential(f, lambda r: 1, x, nu=1)) < 1e-9


def test_a_density_that_has_faded_has_no_layer(rng):
    nodes, (r, e) = rng.uniform(-4.2, 4.2, (6000, 2)), rays(2, rng)
    f, x = QuasiInterpolant(nodes, bell(nodes), order=6), 4 * r[:, None] * e
    parts = [potential(f, "laplace", x, domain=Ball((0, 0), 4), nu=nu) for nu in [(2, 0), (0, 2)]]
    assert worst(-sum(parts), bell(x)) < 1e-3


def test_a_force_has_a_value_on_the_surface(rng):
    r, e = rays(2, rng)
    x = r[:, None] * e
    for kernel in ("laplace", lambda r: -np.log(r) / (2 * np.pi)):
        ours = potential(uniform(2, rng), kernel, x, domain=Ball((0, 0), 1), nu=(1, 0))
        assert worst(ours, -x[:, 0] / (2 * r.clip(1) ** 2)) < TWO_DIGITS
