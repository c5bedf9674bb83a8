"""Generating functions η of even order N, and the saturation error that they leave."""

import functools
import math

import numpy as np
from numpy.polynomial import hermite, polynomial
from numpy.typing import ArrayLike
from scipy.optimize import brentq
from scipy.special import gammaincc

from .._common.arrays import Floats
from .._common.checks import as_targets, choice, finite_array, integer, positive, real
from .._common.docstrings import shared_parameters

ORDERS = (2, 4, 6, 8)  # The orders N that the package offers.
# The D that a user may give. Below this range the saturation error is of size 1, and above it a
# window has hundreds of points along each axis.
D_RANGE = (0.1, 100)
_UNDERFLOW = 40  # Beyond this |x|, η is 0 in double precision, and its polynomial could overflow.
_LAST_MODE = 80  # Fourier modes with π²Dk² beyond this are negligible, and are dropped.
# `D_for_tolerance` searches this range of D, in which the saturation level falls from above 1 to
# below 1e-100.
_SEARCHED_D = (0.01, 32.0)
_D_ERROR = 1e-13  # The root is found to within this, which is far above the round-off of D.


def check_order(order: int) -> int:
    """Return the order N of a generating function, or raise if it is not one of `ORDERS`."""
    return choice("order", integer("order", order, -math.inf), ORDERS)


@functools.cache
def generator_polynomial(order: int, nu: int = 0) -> Floats:
    r"""Return the polynomial p for which the 1-D η has the derivative η^(ν)(x) = p(x) e^(−x²).

    The coefficients are in order of rising powers, and read-only. They follow from

    .. math:: η(x) = π^{-1/2} \sum_{k < N/2} \frac{(-1)^k}{k!\, 4^k} H_{2k}(x) e^{-x^2}

    which is the Laguerre form of `generating_function`, and from (H_m e^(−x²))′ = −H_(m+1) e^(−x²).
    """
    series = np.zeros(order - 1 + nu)
    series[nu::2] = [(-1) ** (k + nu) / (math.factorial(k) * 4**k) for k in range(order // 2)]
    coefficients = hermite.herm2poly(series) / math.sqrt(math.pi)
    coefficients.flags.writeable = False
    return coefficients


def generator_1d(x: Floats, order: int, nu: int = 0) -> Floats:
    """Evaluate the ν-th derivative of the 1-D η at each entry of x."""
    x = np.clip(x, -_UNDERFLOW, _UNDERFLOW)
    return polynomial.polyval(x, generator_polynomial(order, nu)) * np.exp(-x * x)


def generating_function(x: ArrayLike, order: int = 2) -> Floats:
    """Evaluate the generating function η of order N.

    In 1-D it is :math:`π^{-1/2} L_{N/2-1}^{(1/2)}(x^2) e^{-x^2}`, with the generalised Laguerre
    polynomial. In n dimensions it is the product of that function over the axes. Its integral is
    1, and its moments of degree 1 to N − 1 vanish.

    Parameters
    ----------
    x : array_like
        Points of shape (..., n), with at least two axes. A number or a flat array is taken as
        points in 1-D, so pass a single point in n dimensions with shape (1, n).
    order : {2, 4, 6, 8}
        N. Order 2 gives the Gaussian π^(−n/2) e^(−|x|²).

    Returns
    -------
    ndarray
        η(x), with one value for each point.

    Examples
    --------
    >>> import aaviz
    >>> aaviz.generating_function([0.0, 1.0, 2.0], order=4).round(4)
    array([ 0.8463,  0.1038, -0.0258])
    """
    x = finite_array("x", x)
    points, shape = as_targets("x", x, x.shape[-1] if x.ndim > 1 else 1)
    return generator_1d(points, check_order(order)).prod(axis=1).reshape(shape)


def _fourier_modes(D: float, order: int) -> tuple[Floats, Floats]:
    """Return k = 1, 2, … and the Fourier transform of the 1-D η at √D·k, until it is negligible.

    At ξ the transform is e^(−s) Σ_(m<N/2) s^m/m! with s = π²ξ², which is gammaincc(N/2, s).
    """
    k = np.arange(1.0, 2 + math.sqrt(_LAST_MODE / D) / math.pi)
    return k, gammaincc(order / 2, math.pi**2 * D * k**2)


def saturation_term(y: Floats, D: float, order: int = 2) -> Floats:
    """Evaluate D^(−n/2) Σ_j η((y−j)/√D) − 1 at points y of shape (m, n), by its Fourier series."""
    k, amplitude = _fourier_modes(D, order)
    total = np.zeros(len(y))
    for column in (y - np.round(y)).T:
        ripple = 2 * np.cos(2 * math.pi * column[:, None] * k) @ amplitude
        # This accumulates Π(1 + ripple) − 1 over the axes without subtracting 1 from nearly 1.
        total += ripple + total * ripple
    return total


@shared_parameters
def saturation_level(D: float, *, order: int = 2, dim: int = 1) -> float:
    """Return the saturation error: the largest error for u = 1 on the uniform grid.

    It does not depend on the step h, so refining the grid does not reduce it. For the Gaussian it
    is about 2n·e^(−π²D).

    Parameters
    ----------
    D : float
        D > 0, the squared width of the Gaussians in lattice steps.
    {order}
    {dim}

    Returns
    -------
    float
        The maximum over x of the absolute value of D^(−n/2) Σ_j η((x − j)/√D) − 1.

    See Also
    --------
    D_for_tolerance : The inverse of this function.

    Examples
    --------
    >>> import aaviz
    >>> print(f"{aaviz.saturation_level(2.0):.2e}")
    5.35e-09
    """
    # All of the term's Fourier modes are positive, so it is largest at 0.
    origin = np.zeros((1, integer("dim", dim, 1)))
    return float(saturation_term(origin, positive("D", D), check_order(order))[0])


@shared_parameters
def D_for_tolerance(tolerance: float, *, order: int = 2, dim: int = 1) -> float:
    """Return the smallest D whose saturation error is at most `tolerance`.

    Parameters
    ----------
    tolerance : float
        The largest `saturation_level` that is acceptable, from 1e-100 to 1.
    {order}
    {dim}

    Returns
    -------
    float
        D, the squared width of the Gaussians in lattice steps.

    Examples
    --------
    >>> import aaviz
    >>> round(aaviz.D_for_tolerance(1e-8), 2)
    1.94
    """
    tolerance = real("tolerance", tolerance, 1e-100, 1)

    def excess(D: float) -> float:
        return math.log(saturation_level(D, order=order, dim=dim) / tolerance)

    # The root may lie a little to either side. Stepping past it keeps the level within tolerance.
    return float(brentq(excess, *_SEARCHED_D, xtol=_D_ERROR)) + 2 * _D_ERROR
