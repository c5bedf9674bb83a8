"""Generating functions η of even order N, and the saturation error that they leave."""

import functools
import math

import numpy as np
from numpy.polynomial import hermite, polynomial
from numpy.typing import ArrayLike
from scipy.special import gammaincc

from .._common.arrays import Floats
from .._common.checks import as_targets, choice, finite_array, integer, positive, real

ORDERS = (2, 4, 6, 8)
_UNDERFLOW = 40  # beyond this |x|, η is 0 in double precision, and its polynomial could overflow
_LAST_MODE = 80  # Fourier modes below e^(−80) are dropped
_D_RANGE = (0.01, 32.0)  # saturation runs from above 1 to below 1e-100
_BISECTIONS = 50  # they narrow that range down to round-off


def check_order(order: int) -> int:
    """The order N of a generating function."""
    return choice("order", integer("order", order, -math.inf), ORDERS)


@functools.cache
def generator_polynomial(order: int, nu: int = 0) -> Floats:
    r"""Rising coefficients of the p for which the 1-D η has η^(ν)(x) = p(x) e^(−x²).

    .. math:: η(x) = π^{-1/2} \sum_{k < N/2} \frac{(-1)^k}{k!\, 4^k} H_{2k}(x) e^{-x^2}
    """
    series = np.zeros(order - 1 + nu)
    series[nu::2] = [(-1) ** (k + nu) / (math.factorial(k) * 4**k) for k in range(order // 2)]
    coefficients = hermite.herm2poly(series) / math.sqrt(math.pi)
    coefficients.flags.writeable = False
    return coefficients


def generator_1d(x: Floats, order: int, nu: int = 0) -> Floats:
    """The ν-th derivative of the 1-D η, entry by entry."""
    x = np.clip(x, -_UNDERFLOW, _UNDERFLOW)
    return polynomial.polyval(x, generator_polynomial(order, nu)) * np.exp(-x * x)


def generating_function(x: ArrayLike, order: int = 2) -> Floats:
    r"""The generating function η of order N = `order` at points x, (m, n) or flat in 1-D.

    In 1-D it is :math:`π^{-1/2} L_{N/2-1}^{(1/2)}(x^2) e^{-x^2}`; in n dimensions, the product
    of that over the axes. Its integral is 1 and its moments of degree 1 to N−1 vanish.
    """
    x = finite_array("x", x)
    points, shape = as_targets("x", x, x.shape[-1] if x.ndim > 1 else 1)
    return generator_1d(points, check_order(order)).prod(axis=1).reshape(shape)


def _fourier_modes(D: float, order: int) -> tuple[Floats, Floats]:
    """k = 1, 2, … and the Fourier transform of the 1-D η at √D·k, until it is negligible."""
    k = np.arange(1.0, 2 + math.sqrt(_LAST_MODE / D) / math.pi)
    return k, gammaincc(order / 2, math.pi**2 * D * k**2)


def saturation_term(y: Floats, D: float, order: int = 2) -> Floats:
    """D^(−n/2) Σ_j η((y−j)/√D) − 1 at points (m, n), by its Fourier series."""
    k, amplitude = _fourier_modes(D, order)
    total = np.zeros(len(y))
    for column in (y - np.round(y)).T:
        ripple = 2 * np.cos(2 * math.pi * column[:, None] * k) @ amplitude
        total += ripple + total * ripple  # Π(1 + ripple) − 1, with no cancellation
    return total


def saturation_level(D: float, *, order: int = 2, dim: int = 1) -> float:
    """The largest error on the uniform grid for u = 1; about 2n·e^(−π²D) for the Gaussian.

    `D` is the paper's D, `order` its N and `dim` its n.
    """
    origin = np.zeros((1, integer("dim", dim, 1)))
    return float(saturation_term(origin, positive("D", D), check_order(order))[0])


def D_for_tolerance(tolerance: float, *, order: int = 2, dim: int = 1) -> float:
    """The smallest D whose `saturation_level` is at most `tolerance`."""
    tolerance = real("tolerance", tolerance, 1e-100, 1)
    lo, hi = _D_RANGE
    for _ in range(_BISECTIONS):
        middle = (lo + hi) / 2
        if saturation_level(middle, order=order, dim=dim) > tolerance:
            lo = middle
        else:
            hi = middle
    return hi
