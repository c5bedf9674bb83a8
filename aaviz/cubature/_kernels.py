"""The potential F(r) of one Gaussian of unit mass, e^(−|y|²/w²)/(πw²)^(n/2), for radial kernels."""

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from .._common.arrays import Floats
from .._common.checks import choice, positive
from ._bessel_integral import BesselTable

RadialPotential = Callable[[Floats], Floats]
_PARAMETER = {"laplace": None, "yukawa": "k", "gaussian": "width", "heat": "t"}
_ORIGIN = 1e-9  # in widths: F is flat to round-off within it, and its formulas are 0/0 at 0
_E1_VANISHES = 7  # in widths: E₁(t²) is below 1e-22 from here on
_E1_SERIES = 1e-3  # below this t², E₁(t²) and log t² cancel, and their series serves
_CANCELLING = 0.25  # in widths: within it, the two terms of Yukawa's formula cancel
_GAUSS_POINTS = 8


class Heat(NamedTuple):
    """A kernel as `mass` times the heat kernel at a `time`, or else as ∫ e^(−k²t) heat_t dt."""

    k: float = 0.0
    time: float | None = None
    mass: float = 1.0


@dataclass(frozen=True)
class Kernel:
    """A kernel in some dimension. `smooth` says that it is analytic away from r = 0."""

    profile: Callable[[float], RadialPotential]  # w ↦ F
    smooth: bool
    heat: Heat | None = None  # a user's kernel has none

    @property
    def is_gaussian(self) -> bool:
        return self.heat is not None and self.heat.time is not None


def resolve(kernel: Any, dim: int, **parameters: float | None) -> Kernel:
    """From a name with its parameter, or from a function g(r)."""
    wanted = None if callable(kernel) else _PARAMETER[choice("kernel", kernel, _PARAMETER)]
    value = 1.0
    for name, given in parameters.items():
        if given is not None:
            if name != wanted:
                raise ValueError(f"{name}={given} does not apply to kernel={kernel!r}")
            value = positive(name, given)
    if callable(kernel):
        return Kernel(_tables(kernel, dim), smooth=False)
    if kernel == "laplace":
        return Kernel(lambda w: functools.partial(_laplace, w=w, dim=dim), True, Heat())
    if kernel == "yukawa" and dim in (1, 3):
        return Kernel(
            lambda w: functools.partial(_yukawa, w=w, dim=dim, k=value), True, Heat(value)
        )
    if kernel == "yukawa":
        return Kernel(
            _tables(functools.partial(_yukawa_kernel, dim=dim, k=value), dim), True, Heat(value)
        )
    if kernel == "heat":
        return gaussian_kernel(dim, square=4 * value, mass=1.0)
    return gaussian_kernel(dim, square=value**2, mass=(math.pi * value**2) ** (dim / 2))


def _tables(g: Callable[[Floats], Floats], dim: int) -> Callable[[float], RadialPotential]:
    return functools.cache(lambda w: BesselTable(g, dim, w))


def gaussian_kernel(dim: int, square: float, mass: float) -> Kernel:
    """A kernel of that mass and squared width. In a convolution, the squared widths add."""

    def profile(w: float) -> RadialPotential:
        total = square + w * w
        return lambda r: mass / (math.pi * total) ** (dim / 2) * np.exp(-r * r / total)

    return Kernel(profile, False, Heat(time=square / 4, mass=mass))


def _yukawa_kernel(r: Floats, dim: int, k: float) -> Floats:
    nu = dim / 2 - 1
    return (k / r) ** nu * special.kv(nu, k * r) / (2 * math.pi) ** (dim / 2)


def _laplace(r: Floats, w: float, dim: int) -> Floats:
    t = np.maximum(r / w, _ORIGIN)
    if dim == 1:
        return -w / 2 * (t * special.erf(t) + np.exp(-t * t) / math.sqrt(math.pi))
    if dim == 2:
        # −(E₁(t²) + log t² + log w²)/4π
        total, small = 2 * np.log(t), t < _E1_VANISHES
        s = t[small] ** 2
        series = s * (1 - s / 4 * (1 - 2 * s / 9 * (1 - 3 * s / 16))) - np.euler_gamma
        total[small] = np.where(s < _E1_SERIES, series, total[small] + special.exp1(s))
        return -(total + 2 * math.log(w)) / (4 * math.pi)
    if dim == 3:
        return special.erf(t) / (4 * math.pi * w * t)
    factor = math.gamma(dim / 2 - 1) / (4 * math.pi ** (dim / 2))
    return factor * special.gammainc(dim / 2 - 1, t * t) / (w * t) ** (dim - 2)


def _yukawa(r: Floats, w: float, dim: int, k: float) -> Floats:
    """From e^(a² ∓ 2at) erfc(a ∓ t), each written so that it cannot overflow."""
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
    result, small = (inward - outward) / np.maximum(t, _CANCELLING), t < _CANCELLING
    x, weights = np.polynomial.legendre.leggauss(_GAUSS_POINTS)
    y = a + t[small][:, None] * x
    result[small] = bell[small] * ((2 / math.sqrt(math.pi) - 2 * y * special.erfcx(y)) @ weights)
    return result / (8 * math.pi * w)
