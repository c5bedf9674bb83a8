"""The potential F(r) of one Gaussian of unit mass, e^(−|y|²/w²)/(πw²)^(n/2), for radial kernels."""

import functools
import math
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev
from scipy import special
from scipy.integrate import quad_vec

from .._common.arrays import Floats
from .._common.checks import AccuracyWarning, choice, positive

Profile = Callable[[Floats], Floats]
_PARAMETER = {"laplace": None, "yukawa": "k", "gaussian": "width", "heat": "t"}
_POINTS = 24  # Chebyshev points a panel
_REACH = 9.0  # of the Gaussian, in widths


@dataclass(frozen=True)
class Kernel:
    """A kernel in some dimension. `smooth` says that it is analytic away from r = 0."""

    profile: Callable[[float], Profile]  # w ↦ F
    smooth: bool


def resolve(kernel: Any, dim: int, **parameters: float | None) -> Kernel:
    """From a name with its parameter, or from a function g(r)."""
    wanted = None if callable(kernel) else _PARAMETER[choice("kernel", kernel, _PARAMETER)]
    for name, given in parameters.items():
        if given is not None and name != wanted:
            raise ValueError(f"{name}={given} does not apply to kernel={kernel!r}")
    if callable(kernel):
        return Kernel(functools.cache(lambda w: BesselTable(kernel, dim, w)), smooth=False)
    a = (
        1.0
        if wanted is None or parameters[wanted] is None
        else positive(wanted, parameters[wanted])
    )
    if kernel == "laplace":
        return Kernel(lambda w: lambda r: _laplace(r, w, dim), smooth=True)
    if kernel == "yukawa" and dim in (1, 3):
        return Kernel(lambda w: lambda r: _yukawa(r, w, dim, a), smooth=True)
    if kernel == "yukawa":
        nu = dim / 2 - 1

        def g(r: Floats) -> Floats:
            return (a / r) ** nu * special.kv(nu, a * r) / (2 * math.pi) ** (dim / 2)

        return Kernel(resolve(g, dim).profile, smooth=True)
    square, mass = (4 * a, 1.0) if kernel == "heat" else (a * a, (math.pi * a * a) ** (dim / 2))

    def profile(w: float) -> Profile:
        total = square + w * w
        return lambda r: mass / (math.pi * total) ** (dim / 2) * np.exp(-r * r / total)

    return Kernel(profile, smooth=False)


def _laplace(r: Floats, w: float, dim: int) -> Floats:
    t = np.maximum(r / w, 1e-9)
    if dim == 1:
        return -w / 2 * (t * special.erf(t) + np.exp(-t * t) / math.sqrt(math.pi))
    if dim == 2:
        total, small = 2 * np.log(t), t < 7
        s = t[small] ** 2
        series = s * (1 - s / 4 * (1 - 2 * s / 9 * (1 - 3 * s / 16))) - np.euler_gamma
        total[small] = np.where(s < 1e-3, series, total[small] + special.exp1(s))
        return -(total + 2 * math.log(w)) / (4 * math.pi)
    if dim == 3:
        return special.erf(t) / (4 * math.pi * w * t)
    factor = math.gamma(dim / 2 - 1) / (4 * math.pi ** (dim / 2))
    return factor * special.gammainc(dim / 2 - 1, t * t) / (w * t) ** (dim - 2)


def _yukawa(r: Floats, w: float, dim: int, k: float) -> Floats:
    t, a = r / w, k * w / 2
    bell, beyond = np.exp(-t * t), np.maximum(t, a)
    inward = np.where(
        t < a,
        bell * special.erfcx(np.abs(a - t)),
        np.exp(a * (a - 2 * beyond)) * special.erfc(a - beyond),
    )
    outward = bell * special.erfcx(a + t)
    if dim == 1:
        return (inward + outward) / (4 * k)
    # Near r = 0 the two terms cancel, so their difference is the integral of erfcx′ instead.
    result, small = (inward - outward) / np.maximum(t, 0.25), t < 0.25
    x, weights = np.polynomial.legendre.leggauss(8)
    y = a + t[small][:, None] * x
    result[small] = bell[small] * ((2 / math.sqrt(math.pi) - 2 * y * special.erfcx(y)) @ weights)
    return result / (8 * math.pi * w)


class BesselTable:
    r"""F for any g, by the paper's 𝓛(r), tabulated in Chebyshev panels as far as it is asked for.

    .. math:: F(wt) = 2 \int_0^∞ ρ^{n-1} g(wρ) e^{-(ρ-t)^2} (ρt)^{-ν} e^{-2ρt} I_ν(2ρt) dρ,
              \quad ν = n/2 - 1
    """

    def __init__(self, g: Callable[[Any], Any], dim: int, w: float) -> None:
        self._g, self._dim, self._w, self._largest = g, dim, w, 0.0
        self._octaves: dict[int, list[tuple[float, float, Floats]]] = {}
        try:
            np.broadcast_to(g(np.array([w, 2 * w, 3 * w])), 3)
        except (TypeError, ValueError):  # it takes one number at a time
            self._g = np.vectorize(g, otypes=[float])

    def __call__(self, r: Floats) -> Floats:
        t, result = r.ravel() / self._w, np.empty(r.size)
        octaves = np.maximum(np.frexp(t)[1] - 1, 0)
        for octave in np.flatnonzero(np.bincount(octaves)).tolist():
            if octave not in self._octaves:
                self._octaves[octave] = self._panels(
                    2.0**octave * (octave > 0), 2.0 ** (octave + 1)
                )
            rows = np.flatnonzero(octaves == octave)
            panels = self._octaves[octave]
            which = np.searchsorted([low for low, _, _ in panels], t[rows], "right") - 1
            for k in np.flatnonzero(np.bincount(which)):
                (low, high, series), here = panels[k], rows[which == k]
                result[here] = chebyshev.chebval((2 * t[here] - low - high) / (high - low), series)
        return result.reshape(r.shape)

    def _panels(self, low: float, high: float, depth: int = 0) -> list[tuple[float, float, Floats]]:
        x = chebyshev.chebpts1(_POINTS)
        values = self._integral((low + high + (high - low) * x) / 2)
        series, size = chebyshev.chebfit(x, values, _POINTS - 1), np.abs(values).max()
        self._largest = max(self._largest, size)
        resolved = np.abs(series[-3:]).max() <= 1e-13 * size
        steep = np.abs(values).min() < 1e-3 * size and np.all(values > 0) | np.all(values < 0)
        if (resolved and not steep) or high - low <= 1 or size <= 1e-100 * self._largest:
            return [(low, high, series)]
        if depth == 12:
            if not resolved:
                message = f"the kernel varies too fast near r={low * self._w:.3g} to be tabulated"
                warnings.warn(message, AccuracyWarning, stacklevel=2)
            return [(low, high, series)]
        middle = (low + high) / 2
        return self._panels(low, middle, depth + 1) + self._panels(middle, high, depth + 1)

    def _integral(self, t: Floats) -> Floats:
        nu, near = self._dim / 2 - 1, t.max() <= 32

        def integrand(s: float) -> Floats:
            # Near the origin ρ = s² is common to all t, and softens a singularity of g.
            rho, gap = (np.full(1, s * s), s * s - t) if near else (t + s, np.full(1, s))
            z = 2 * rho * t
            asymptote = (1 - (4 * nu * nu - 1) / (8 * z)) / np.sqrt(2 * math.pi * z)
            bessel = np.where(z < 1e8, special.ive(nu, np.minimum(z, 1e8)), asymptote)
            values = np.asarray(self._g(self._w * rho))
            if values.dtype.kind == "c" or not np.isfinite(values).all():
                raise ValueError(
                    f"kernel must give finite real numbers for r > 0, got {values.ravel()[0]} "
                    f"at r={self._w * rho[0]:g}"
                )
            weight = rho ** (self._dim - 1) * np.exp(-gap * gap) * (z / 2) ** -nu * bessel
            return (4 * s if near else 2) * values * weight

        limits = (-_REACH, _REACH)
        if near:
            limits = math.sqrt(max(t.min() - _REACH, 0)), math.sqrt(t.max() + _REACH)
        result, error = quad_vec(
            integrand, *limits, epsabs=1e-300, epsrel=1e-13, norm="max", limit=300
        )
        if error > 1e-6 * max(np.abs(result).max(), self._largest):
            raise ValueError(
                f"kernel cannot be integrated near r={t.min() * self._w:.3g} in {self._dim}-D; "
                f"a singularity at r = 0 must be weaker than r^-{self._dim}"
            )
        return result
