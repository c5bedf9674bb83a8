r"""The paper's 𝓛(r): the potential of one Gaussian for any radial kernel g, as a single integral.

For the Gaussian of width w and unit mass, and with ν = n/2 − 1, it is

.. math:: F(wt) = 2 \int_0^∞ ρ^{n-1} g(wρ)\, e^{-(ρ-t)^2} (ρt)^{-ν} e^{-2ρt} I_ν(2ρt)\, dρ.
"""

import functools
import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.polynomial import Chebyshev, chebyshev
from scipy import special
from scipy.integrate import quad_vec

from .._common.arrays import Floats
from .._common.checks import AccuracyWarning
from .._common.warning import warn

# Lengths are in widths of the Gaussian. Where no reason is given, a value is an empirical choice.
_REACH = 9.0  # The integral is cut off at |ρ − t| = 9, where the Gaussian is 7e-36.
_NEAR = 32  # Up to this t, all t of a panel share their points ρ. Beyond it they share ρ − t.
_ASYMPTOTIC = 1e8  # From this argument on, two terms of I_ν's expansion are exact to round-off.
_TOLERANCE = 1e-13  # The relative error that is asked of the integral and of a panel's series.
_FAILED = 1e-6  # An integral with a larger relative error counts as divergent.
_INTERVALS = 300  # The adaptive quadrature may use this many subintervals.

_POINTS = 24  # The number of Chebyshev points on a panel.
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

    def integrand(rho: Floats, gap: Floats | float) -> Floats:
        """Evaluate the integrand. `gap` is ρ − t, which would lose digits here if t is large."""
        values = np.asarray(g(w * rho))
        if values.dtype.kind == "c" or not np.isfinite(values).all():
            raise ValueError(
                f"kernel must give finite real numbers for r > 0, got {values.ravel()[0]} "
                f"at r={w * rho[0]:g}"
            )
        bessel = (rho * t) ** -nu * _scaled_bessel(nu, 2 * rho * t)
        return 2 * rho ** (dim - 1) * values * np.exp(-gap * gap) * bessel

    integrate = functools.partial(
        quad_vec, epsabs=1e-300, epsrel=_TOLERANCE, norm="max", limit=_INTERVALS
    )
    if t.max() > _NEAR:
        return integrate(lambda gap: integrand(t + gap, gap), -_REACH, _REACH)
    # The substitution ρ = s² softens a singularity of g at the origin.
    low, high = math.sqrt(max(t.min() - _REACH, 0)), math.sqrt(t.max() + _REACH)
    return integrate(lambda s: 2 * s * integrand(np.full(1, s * s), s * s - t), low, high)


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
                f"kernel cannot be integrated near r={t.min() * self._w:.3g} in {self._dim}-D; "
                f"a singularity at r = 0 must be weaker than r^-{self._dim}"
            )
        return values
