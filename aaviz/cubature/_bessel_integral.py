r"""The paper's 𝓛(r): the potential of one Gaussian for any radial kernel g, as a single integral.

For the Gaussian of width w and unit mass, the potential at the distance r = wt is

.. math:: F(wt) = 2 \int_0^∞ ρ^{n-1} g(wρ)\, e^{-(ρ-t)^2} (ρt)^{-ν} e^{-2ρt} I_ν(2ρt)\, dρ

with ν = n/2 − 1. That is π^(−n/2) 𝓛(t) for the kernel g(w·). The exponentials are grouped so that
none overflows: e^(−z) I_ν(z) varies slowly, and e^(−(ρ−t)²) confines the integral to ρ near t.
An adaptive rule covers that range. If it includes ρ = 0, where g may be singular, the part next to
0 is added in ever smaller *blocks*. `_bessel_table` stores the results.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev
from scipy import special

from .._common.arrays import Floats

# Lengths are in widths of the Gaussian. Where no reason is given, a value is an empirical choice.
REACH = 9.0  # The integral is cut off at |ρ − t| = 9, where the Gaussian is 7e-36.
_NEAR = 32  # Values of t that lie this close together share one range of ρ.
_ASYMPTOTIC = 1e8  # From this argument on, two terms of I_ν's expansion are exact to round-off.

# The adaptive rule.
TOLERANCE = 1e-13  # The relative error that is asked of it.
POINTS = 24  # The Chebyshev points on one of its intervals.
TAIL = 3  # The error of a Chebyshev series is estimated from this many of its last coefficients.
_HALVINGS = 40  # It halves an interval at most this many times, which locates a jump.
_INTERVALS = 300  # It gives up if more intervals than this need halving at once.

# The blocks next to 0. Each has ten intervals, from ρ down to ρ/2¹⁰. The first starts at 1/π, which
# is irrational, so that the kernel is not evaluated at a round r, where it may be 0/0.
_BLOCK_HALVINGS = 10
_FIRST_BLOCK = 2.0 ** np.arange(-_BLOCK_HALVINGS, 1) / math.pi
# The blocks end where 1/ρ^(n+1) reaches 2 to this power. So even a kernel that is somewhat too
# singular does not overflow, and can be refused with a reason.
_LARGEST_EXPONENT = 600
_DIVERGING = 1 - 1e-6  # If each block is at least this share of the last, their sum diverges.


def bessel_integral(
    g: Callable[[Floats], Any], dim: int, w: float, t: Floats
) -> tuple[Floats, float]:
    """Return F(wt) for an array of t > 0, and an estimate of the error.

    The t must lie within `_NEAR` of each other, or else all beyond `REACH`.
    """
    nu = dim / 2 - 1
    # All t are integrated at once, over s = ρ − start. The Gaussian is largest at s = peak, which
    # is t − start. That difference would lose digits for a large t, so it is written without it.
    if np.ptp(t) <= _NEAR:  # One start serves all, so that g is evaluated only once for each s.
        start = np.maximum(t.min(keepdims=True) - REACH, 0)
        peak = t - t.min() + min(t.min(), REACH)
    else:  # Each t has its own start, just before its Gaussian.
        start, peak = t - REACH, np.full(len(t), REACH)

    def integrand(s: Floats) -> Floats:
        """Evaluate the integrand, with a row for each s and a column for each t."""
        rho, gap = start + s[:, None], s[:, None] - peak  # The gap is ρ − t.
        bessel = (rho * t) ** -nu * _scaled_bessel(nu, 2 * rho * t)
        return 2 * rho ** (dim - 1) * _kernel_values(g, w * rho) * np.exp(-gap * gap) * bessel

    reaches_zero = not start.any()
    low = _FIRST_BLOCK[-1] if reaches_zero else 0.0  # The blocks take what lies below.
    high = peak.max() + REACH
    edges = np.linspace(low, high, math.ceil(high))  # about one width apart
    total, error = _integral(integrand, edges, scale=0.0)
    return _down_to_zero(integrand, dim, total, error) if reaches_zero else (total, error)


def _kernel_values(g: Callable[[Floats], Any], r: Floats) -> Floats:
    """Return g(r) in the shape of r, and check what a user's function gives."""
    values = np.broadcast_to(g(r.ravel()), r.size)
    wrong = ~np.isfinite(values) | (values.dtype.kind == "c")
    if wrong.any():
        raise ValueError(
            f"kernel must give finite real numbers for r > 0, got {values[wrong][0]} "
            f"at r={r.ravel()[wrong][0]:g}"
        )
    return values.reshape(r.shape)


def _integral(f: Callable[[Floats], Floats], edges: Floats, scale: float) -> tuple[Floats, float]:
    """Integrate f's columns over the intervals between the `edges`, and estimate the error.

    This is the Clenshaw–Curtis rule, on intervals that are halved until their errors are small
    beside the integral or the `scale`. Unlike SciPy's Gauss rules it includes the ends of an
    interval, so it cannot overlook a jump next to one.
    """
    x = chebyshev.chebpts2(POINTS)
    to_series = np.linalg.inv(chebyshev.chebvander(x, POINTS - 1))
    chebyshev_integrals = chebyshev.chebval(1, chebyshev.chebint(np.eye(POINTS), lbnd=-1))
    lows, widths, total, error = edges[:-1], np.diff(edges), 0.0, 0.0
    for halvings in range(_HALVINGS + 1):
        # The axes are the intervals, their points or coefficients, and f's columns.
        s = lows[:, None] + widths[:, None] * (1 + x) / 2
        values = f(s.ravel()).reshape(*s.shape, -1)
        series = to_series @ values * widths[:, None, None] / 2
        parts, errors = chebyshev_integrals @ series, np.abs(series[:, -TAIL:]).max(axis=(1, 2))
        scale = max(scale, np.abs(parts).sum(axis=0).max())
        rough = errors > TOLERANCE * scale
        if halvings == _HALVINGS or rough.sum() > _INTERVALS:
            rough[:] = False  # Give up. The error estimate then reports these intervals.
        total, error = total + parts[~rough].sum(axis=0), error + errors[~rough].sum()
        if not rough.any():
            break
        lows, halves = lows[rough], widths[rough] / 2
        lows, widths = np.r_[lows, lows + halves], np.r_[halves, halves]
    return np.asarray(total), error


def _down_to_zero(
    f: Callable[[Floats], Floats], dim: int, total: Floats, error: float
) -> tuple[Floats, float]:
    """Add to `total` and its `error` the integral next to ρ = 0, where g may be singular.

    Ever smaller blocks are added until they are negligible. For a singularity like r^(−0.9) in 1-D
    that takes too long, but the blocks then form a geometric series, whose rest is known.
    """
    edges, blocks = _FIRST_BLOCK, []
    most_blocks = _LARGEST_EXPONENT // (_BLOCK_HALVINGS * (dim + 1))
    for _ in range(max(most_blocks, 3)):  # Three blocks give two ratios to compare.
        block, block_error = _integral(f, edges, np.abs(total).max())
        total, error = total + block, error + block_error
        blocks.append(np.abs(block).max())
        if len(blocks) > 1 and blocks[-1] < TOLERANCE * np.abs(total).max():
            return total, error
        edges = edges / 2**_BLOCK_HALVINGS
    if not all(blocks[-3:]):  # g vanishes near 0, and has left no series.
        return total, error
    ratios = np.divide(blocks[-2:], blocks[-3:-1])
    if ratios.max() > _DIVERGING:
        raise ValueError(
            f"kernel cannot be integrated in {dim}-D: a singularity at r = 0 must be weaker than "
            f"r^-{dim}"
        )
    # With the ratio q, the rest is the last block times q/(1 − q). The two ratios give two such
    # factors, and their difference shows the error.
    other_factor, factor = ratios / (1 - ratios)
    return total + factor * block, error + abs(factor - other_factor) * blocks[-1]


def _scaled_bessel(nu: float, z: Floats) -> Floats:
    """Return e^(−z) I_ν(z), from its asymptotic expansion if z is very large."""
    expansion = (1 - (4 * nu * nu - 1) / (8 * z)) / np.sqrt(2 * math.pi * z)
    return np.where(z < _ASYMPTOTIC, special.ive(nu, np.minimum(z, _ASYMPTOTIC)), expansion)
