"""Kernels given as functions with a strong singularity or a jump, against closed forms."""

import math

import numpy as np
import pytest
from helpers import worst
from scipy import special, stats

from aaviz import Ball, QuasiInterpolant, jittered_nodes, potential, radial_potential

R = np.linspace(0, 60, 121)


def of_power(a, r, dim):
    """The potential of e^(−|y|²) for the kernel r^(−a)."""
    factor = np.pi ** (dim / 2) * special.gamma((dim - a) / 2) / special.gamma(dim / 2)
    return factor * special.hyp1f1(a / 2, dim / 2, -r * r)


@pytest.mark.parametrize(("dim", "a"), [(1, 0.9), (1, 0.99), (2, 1.9), (3, 2.95), (5, 4.5)])
def test_a_power_that_is_barely_integrable(dim, a):
    assert worst(radial_potential(lambda r: r**-a, R, dim) / of_power(a, R, dim), 1) < 1e-10


def test_a_singularity_that_is_no_pure_power():
    exact = special.gamma(0.05) * special.digamma(0.05) / 2
    assert radial_potential(lambda r: np.log(r) * r**-0.9, 0, 1) == pytest.approx(exact, rel=1e-6)


@pytest.mark.parametrize(("dim", "radius"), [(1, 1), (2, 17.3), (3, 50)])
def test_a_top_hat(dim, radius):
    exact = np.pi ** (dim / 2) * stats.ncx2.cdf(2 * radius**2, dim, 2 * R * R)
    assert worst(radial_potential(lambda r: r < radius, R, dim), exact) < 1e-10 * exact.max()


def test_a_narrow_top_hat_gives_its_width_times_the_gaussian():
    radius = 1e-8  # The next term of the series is smaller by a factor of about radius².
    exact = 2 * radius * np.exp(-R * R)
    assert worst(radial_potential(lambda r: r < radius, R, 1), exact) < 1e-10 * exact.max()


def test_both_in_a_potential():
    y, x = jittered_nodes([(-6, 6)], 0.02)[:, 0], np.array([0, 0.7, 3, 5.5])
    f = QuasiInterpolant(y, np.exp(-y * y), order=6, h=0.02)
    assert worst(potential(f, lambda r: r**-0.9, x), of_power(0.9, x, 1)) < 1e-6
    window = np.sqrt(np.pi) / 2 * (special.erf(x + 1.5) - special.erf(x - 1.5))
    assert worst(potential(f, lambda r: r < 1.5, x), window) < 1e-7


@pytest.mark.parametrize(
    ("kernel", "dim", "reason"),
    [
        (lambda r: 1 / r, 1, r"weaker than r\^-1"),
        (lambda r: r**-3.5, 2, r"weaker than r\^-2"),
        (lambda r: np.cos(1e4 * r), 1, "varies too fast"),
    ],
)
def test_a_refusal_gives_the_true_reason(kernel, dim, reason):
    with pytest.raises(ValueError, match=reason):
        radial_potential(kernel, 0.5, dim)


# Each kernel comes with its second derivative, and the distances at which it is tested.
FAR_KERNELS = {
    "power": (lambda r: 1 / (1 + r), lambda r: 2 / (1 + r) ** 3, [30, 1e3, 1e6, 1e9]),
    "scalar": (lambda r: math.log1p(r), lambda r: -1 / (1 + r) ** 2, [30, 1e3, 1e6, 1e9]),
    "screened": (lambda r: np.exp(-r / 1e6), lambda r: np.exp(-r / 1e6) / 1e12, [1e6, 3e7]),
    "wave": (lambda r: np.cos(r / 50), lambda r: -np.cos(r / 50) / 2500, [300, 3e4]),
    "short wave": (np.cos, lambda r: -np.cos(r), [30, 300]),
}


@pytest.mark.parametrize("name", FAR_KERNELS)
def test_second_derivatives_keep_their_digits_far_away(name):
    g, second, x = FAR_KERNELS[name]
    y, (points, weights) = np.linspace(-0.5, 0.5, 50), np.polynomial.legendre.leggauss(10)
    exact = second(np.subtract.outer(x, points / 2)) @ weights / 2
    assert worst(potential(QuasiInterpolant(y, np.ones(50)), g, x, nu=2) / exact, 1) < 1e-5


def test_far_away_a_disc_acts_as_a_point_under_an_own_kernel(rng):
    f = QuasiInterpolant(rng.uniform(-2, 2, (300, 2)), np.ones(300))
    r = np.array([50, 1e3, 1e5, 1e8])
    ours = potential(f, np.log, np.outer(r, [0.6, 0.8]), domain=Ball((0, 0), 1), nu=(1, 1))
    assert worst(ours * r * r, -2 * np.pi * 0.6 * 0.8) < 1e-5


def test_far_derivatives_of_a_wide_gaussian():
    f, width = QuasiInterpolant(np.linspace(-0.5, 0.5, 50), np.ones(50)), 1e7
    ours = potential(f, "gaussian", width, width=width, nu=2)
    assert ours * width**2 == pytest.approx(2 / np.e, rel=1e-6)
