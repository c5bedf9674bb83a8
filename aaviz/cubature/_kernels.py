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
from ._bessel_table import BesselTable

RadialPotential = Callable[[Floats], Floats]
# The name of the argument that holds each kernel's parameter.
_PARAMETER = {"laplace": None, "yukawa": "k", "gaussian": "width", "heat": "t"}

# The next four constants are thresholds for t = r/w, the distance in widths of the Gaussian.
_ORIGIN = 1e-9  # The formulas are 0/0 at t = 0, and F is constant to round-off up to this t.
_E1_VANISHES = 7  # The exponential integral E₁(t²) is below 1e-22 from this t on.
_E1_SERIES = 1e-3  # Below this t², E₁(t²) and log t² cancel, so the series of their sum is used.
# Below this t, the two terms of Yukawa's formula in 3-D nearly cancel. Their difference is then
# computed as an integral, with this many Gauss points. Both numbers are empirical choices.
_CANCELLING = 0.25
_GAUSS_POINTS = 8


class Heat(NamedTuple):
    """A named kernel, expressed through the heat kernel.

    If `time` is given, the kernel is `mass` times the heat kernel at that time. Otherwise it is the
    integral of e^(−k²t) heat_t over all t > 0: Yukawa's kernel, or Laplace's for k = 0.
    """

    k: float = 0.0
    time: float | None = None
    mass: float = 1.0


@dataclass(frozen=True)
class Kernel:
    """A radial kernel g in a fixed dimension, in the forms that the cubature needs."""

    profile: Callable[[float], RadialPotential]  # It maps a Gaussian's width w to its potential F.
    heat: Heat | None = None  # It is None for a kernel that the user gives as a function.
    g: Callable[[Floats], Any] | None = None  # g itself, unless it is Laplace's or Yukawa's.

    @property
    def is_gaussian(self) -> bool:
        """Whether g is a Gaussian, and so a product over the axes."""
        return self.heat is not None and self.heat.time is not None

    @property
    def is_laplace_or_yukawa(self) -> bool:
        """Whether g is the fundamental solution of −Δ + k², with k ≥ 0."""
        return self.heat is not None and self.heat.time is None


def resolve(kernel: Any, dim: int, **parameters: float | None) -> Kernel:
    """Check a user's kernel, a name or a function g(r), and its parameter. Return the `Kernel`."""
    wanted = None if callable(kernel) else _PARAMETER[choice("kernel", kernel, _PARAMETER)]
    value = 1.0
    for name, given in parameters.items():
        if given is not None:
            if name != wanted:
                raise ValueError(f"{name}={given} does not apply to kernel={kernel!r}")
            value = positive(name, given)
    if callable(kernel):
        return Kernel(_tables(kernel, dim), g=kernel)
    if kernel == "laplace":
        return Kernel(lambda w: functools.partial(_laplace, w=w, dim=dim), heat=Heat())
    if kernel == "yukawa" and dim in (1, 3):
        return Kernel(lambda w: functools.partial(_yukawa, w=w, dim=dim, k=value), heat=Heat(value))
    if kernel == "yukawa":
        g = functools.partial(_yukawa_kernel, dim=dim, k=value)
        return Kernel(_tables(g, dim), heat=Heat(value))
    if kernel == "heat":
        return gaussian_kernel(dim, square=4 * value, mass=1.0)
    return gaussian_kernel(dim, square=value**2, mass=(math.pi * value**2) ** (dim / 2))


def _tables(g: Callable[[Floats], Floats], dim: int) -> Callable[[float], RadialPotential]:
    """Return a function from the width w to a table of F, which keeps the tables that it makes."""
    return functools.cache(lambda w: BesselTable(g, dim, w))


def gaussian_kernel(dim: int, square: float, mass: float) -> Kernel:
    """Return the Gaussian kernel with the integral `mass` and the squared width `square`."""

    def profile(w: float) -> RadialPotential:
        total = square + w * w  # The squared widths of two Gaussians add in their convolution.
        return lambda r: mass / (math.pi * total) ** (dim / 2) * np.exp(-r * r / total)

    return Kernel(profile, heat=Heat(time=square / 4, mass=mass), g=profile(0.0))


def _yukawa_kernel(r: Floats, dim: int, k: float) -> Floats:
    """Return g(r), the fundamental solution of −Δ + k², in any dimension."""
    nu = dim / 2 - 1
    return (k / r) ** nu * special.kv(nu, k * r) / (2 * math.pi) ** (dim / 2)


def _laplace(r: Floats, w: float, dim: int) -> Floats:
    """Return F(r) for the Laplace kernel, in closed form."""
    t = np.maximum(r / w, _ORIGIN)
    if dim == 1:
        return -w / 2 * (t * special.erf(t) + np.exp(-t * t) / math.sqrt(math.pi))
    if dim == 2:
        # F = −(E₁(t²) + log t² + log w²)/(4π).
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
    """Return F(r) for the Yukawa kernel in 1-D or 3-D, in closed form.

    With t = r/w and a = kw/2, the two terms are e^(a² ∓ 2at) erfc(a ∓ t). They are written with
    erfcx(z) = e^(z²) erfc(z) wherever the exponential could overflow.
    """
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
