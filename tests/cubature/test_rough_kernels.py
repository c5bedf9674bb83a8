"""Kernels given as functions with a strong singularity or a jump, against closed forms."""

import numpy as np
import pytest
from helpers import worst
from scipy import special, stats

from aaviz import QuasiInterpolant, jittered_nodes, potential, radial_potential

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
