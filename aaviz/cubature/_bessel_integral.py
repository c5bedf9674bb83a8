r"""The paper's 𝓛(r): the potential of one Gaussian for any radial kernel g, as a single integral.

For the Gaussian of width w and unit mass, and with ν = n/2 − 1, it is

.. math:: F(wt) = 2 \int_0^∞ ρ^{n-1} g(wρ)\, e^{-(ρ-t)^2} (ρt)^{-ν} e^{-2ρt} I_ν(2ρt)\, dρ.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.polynomial import Chebyshev, chebyshev
from scipy import special

from .._common.arrays import Floats
from .._common.checks import AccuracyWarning
from .._common.warning import warn

# Lengths are in widths of the Gaussian. Where no reason is given, a value is an empirical choice.
_REACH = 9.0  # The integral is cut off at |ρ − t| = 9, where the Gaussian is 7e-36.
_NEAR = 32  # If the t of a panel lie this close, they share their points ρ. Else they share ρ − t.
_ASYMPTOTIC = 1e8  # From this argument on, two terms of I_ν's expansion are exact to round-off.
_TOLERANCE = 1e-13  # The relative error that is asked of the integral and of a panel's series.
_FAILED = 1e-6  # An integral with a larger relative error is refused.
_HALVINGS = 40  # The quadrature halves an interval at most this many times, which locates a jump.
_INTERVALS = 300  # It gives up if more intervals than this need halving at once.
# Below ρ = 1/π, the integral is taken in blocks of ten octaves. That start is irrational, so that
# the kernel is not evaluated at a round r, where it may be 0/0.
_FIRST_BLOCK = 2.0 ** np.arange(-10, 1) / math.pi
_BLOCKS = 60  # In n dimensions there are 60/(n + 1) blocks, so that r^(−n−1) does not overflow.

_POINTS = 24  # The number of Chebyshev points on a panel, and on an interval of the quadrature.
_TAIL = 3  # The error of a series is estimated from this many of its last coefficients.
# A panel is split if its smallest value is below `_STEEP` times its largest, to keep the relative
# accuracy. It is never split if it is below `_VANISHED` times the largest value of the table.
_STEEP = 1e-3
_VANISHED = 1e-100
_DEEPEST = 12  # An octave is halved at most this many times.


def bessel_integral(
    g: Callable[[Floats], Any], dim: int, w: float, t: Floats
) -> tuple[Floats, float]:
    """Return F(wt) for values of t that lie close together, and an estimate of the error."""
    nu = dim / 2 - 1
    # The variable of integration is s = ρ − start, and the Gaussian peaks at s = lead. Computing
    # ρ − t from ρ would lose digits if t is large.
    first = t.min(keepdims=True) if np.ptp(t) <= _NEAR else t
    start = np.maximum(first - _REACH, 0)
    lead = t - first + np.minimum(first, _REACH)

    def integrand(s: Floats) -> Floats:
        """Evaluate the integrand, with a row for each s and a column for each t."""
        rho, gap = start + s[:, None], s[:, None] - lead
        bessel = (rho * t) ** -nu * _scaled_bessel(nu, 2 * rho * t)
        return 2 * rho ** (dim - 1) * _kernel_values(g, w * rho) * np.exp(-gap * gap) * bessel

    low, high = 0.0 if start.any() else _FIRST_BLOCK[-1], lead.max() + _REACH
    total, error = _integral(integrand, np.linspace(low, high, math.ceil(high)), 0.0)
    return (total, error) if start.any() else _down_to_zero(integrand, dim, total, error)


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


def _integral(f: Callable[[Floats], Floats], edges: Floats, size: float) -> tuple[Floats, float]:
    """Integrate f's columns over the intervals between the `edges`, and estimate the error.

    This is the Clenshaw–Curtis rule, on intervals that are halved until their errors are small
    beside the integral or `size`. Unlike SciPy's Gauss rules it includes the ends of an interval,
    so it cannot overlook a jump next to one.
    """
    x = chebyshev.chebpts2(_POINTS)
    to_series = np.linalg.inv(chebyshev.chebvander(x, _POINTS - 1))
    integrals_of_T = chebyshev.chebval(1, chebyshev.chebint(np.eye(_POINTS), lbnd=-1))
    lows, widths, total, error = edges[:-1], np.diff(edges), 0.0, 0.0
    for halvings in range(_HALVINGS + 1):
        s = lows[:, None] + widths[:, None] * (1 + x) / 2
        series = to_series @ f(s.ravel()).reshape(*s.shape, -1) * widths[:, None, None] / 2
        parts, errors = integrals_of_T @ series, np.abs(series[:, -_TAIL:]).max(axis=(1, 2))
        size = max(size, np.abs(parts).sum(axis=0).max())
        rough = errors > _TOLERANCE * size
        if halvings == _HALVINGS or rough.sum() > _INTERVALS:
            rough[:] = False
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
    for _ in range(max(_BLOCKS // (dim + 1), 3)):  # Three blocks give two ratios to compare.
        block, block_error = _integral(f, edges, np.abs(total).max())
        total, error = total + block, error + block_error
        blocks.append(np.abs(block).max())
        if len(blocks) > 1 and blocks[-1] < _TOLERANCE * np.abs(total).max():
            return total, error
        edges = edges * edges[0] / edges[-1]
    if not all(blocks[-3:]):  # g vanishes near 0, and has left no series.
        return total, error
    ratios = np.divide(blocks[-2:], blocks[-3:-1])
    if ratios.max() > 1 - _FAILED:
        raise ValueError(
            f"kernel cannot be integrated in {dim}-D: a singularity at r = 0 must be weaker than "
            f"r^-{dim}"
        )
    earlier, latest = ratios / (1 - ratios)
    return total + latest * block, error + abs(latest - earlier) * blocks[-1]


def _scaled_bessel(nu: float, z: Floats) -> Floats:
    """Return e^(−z) I_ν(z), from its asymptotic expansion if z is very large."""
    expansion = (1 - (4 * nu * nu - 1) / (8 * z)) / np.sqrt(2 * math.pi * z)
    return np.where(z < _ASYMPTOTIC, special.ive(nu, np.minimum(z, _ASYMPTOTIC)), expansion)


class BesselTable:
    """A table of F as piecewise Chebyshev series, which is called with the distances r.

    Each octave 2^k ≤ r/w < 2^(k+1) is tabulated when a distance first falls into it.
    """

    def __init__(self, g: Callable[[Any], Any], dim: int, w: float) -> None:
        self._g, self._dim, self._w, self._largest = g, dim, w, 0.0
        self._octaves: dict[int, list[Chebyshev]] = {}
        try:
            np.broadcast_to(g(np.array([w, 2 * w, 3 * w])), 3)
        except (TypeError, ValueError):  # The user's g takes only one number at a time.
            self._g = np.vectorize(g, otypes=[float])

    def __call__(self, r: Floats) -> Floats:
        t, result = r.ravel() / self._w, np.empty(r.size)
        octaves = np.maximum(np.frexp(t)[1] - 1, 0)  # Octave 0 reaches down to t = 0.
        for octave in np.flatnonzero(np.bincount(octaves)).tolist():
            if octave not in self._octaves:
                low = 2.0**octave if octave else 0.0
                self._octaves[octave] = self._panels(low, 2.0 ** (octave + 1))
            rows, panels = np.flatnonzero(octaves == octave), self._octaves[octave]
            which = np.searchsorted([panel.domain[0] for panel in panels], t[rows], "right") - 1
            for k in np.flatnonzero(np.bincount(which)):
                here = rows[which == k]
                result[here] = panels[k](t[here])
        return result.reshape(r.shape)

    def _panels(self, low: float, high: float, depth: int = 0) -> list[Chebyshev]:
        """Return series of F(wt) for t from `low` to `high`, bisecting until each is accurate."""
        x = chebyshev.chebpts1(_POINTS)
        values = self._values((low + high + (high - low) * x) / 2)
        series, size = chebyshev.chebfit(x, values, _POINTS - 1), np.abs(values).max()
        self._largest = max(self._largest, size)

        resolved = np.abs(series[-_TAIL:]).max() <= _TOLERANCE * size
        one_sign = np.all(values > 0) or np.all(values < 0)
        steep = one_sign and np.abs(values).min() < _STEEP * size
        narrow = high - low <= 1  # F is as smooth as the Gaussian, so one width needs no split.
        negligible = size <= _VANISHED * self._largest
        accurate = (resolved and not steep) or narrow or negligible
        if not accurate and depth < _DEEPEST:
            middle = (low + high) / 2
            return self._panels(low, middle, depth + 1) + self._panels(middle, high, depth + 1)
        if not (accurate or resolved):
            message = f"the kernel varies too fast near r={low * self._w:.3g} to be tabulated"
            warn(message, AccuracyWarning)
        return [Chebyshev(series, domain=[low, high])]

    def _values(self, t: Floats) -> Floats:
        """Return F(wt) by the Bessel integral, and raise ValueError if that does not converge."""
        values, error = bessel_integral(self._g, self._dim, self._w, t)
        if error > _FAILED * max(np.abs(values).max(), self._largest):
            raise ValueError(
                f"kernel cannot be integrated to {_FAILED:g} between "
                f"r={max(t.min() - _REACH, 0) * self._w:.3g} and "
                f"{(t.max() + _REACH) * self._w:.3g}: it is too singular there, or varies too fast"
            )
        return values
