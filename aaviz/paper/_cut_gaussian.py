"""The exact potential of e^(−|y|²) within a box or a ball around 0, to check the cubature."""

import math

import numpy as np
from scipy import special

from .._common.arrays import Floats
from ..cubature._potential import radial_potential

_LOG_STEP = 0.3
_TIMES = np.exp(np.arange(-28, 36, _LOG_STEP))[:, None]  # later times would add only round-off
_FLAT = 1e-5  # up to this time, heat does not feel that a sphere is curved


def cut_potential(kernel: str, r: Floats, dim: int, domain: str, t: float | None) -> Floats:
    """At distances r along the first axis, for the "box" [−1, 1]ⁿ or the "ball" of radius 1.

    Each kernel is made of heat kernels. Their product with the density is one Gaussian in y, and
    the body holds a share of it.
    """
    whole = radial_potential(kernel, r, dim, t=t)
    if kernel in ("heat", "gaussian"):
        time = 1 / 4 if kernel == "gaussian" else t or 1.0
        return whole * _share(r, np.array([[time]]), dim, domain)[0]
    # With the final share taken out, the integral over time converges in every dimension.
    shares, squares = _share(r, _TIMES, dim, domain), 1 + 4 * _TIMES
    temperatures = np.exp(-r * r / squares - (kernel == "yukawa") * _TIMES) / squares ** (dim / 2)
    final = shares[-1]
    return final * whole + _LOG_STEP * (_TIMES * temperatures * (shares - final)).sum(axis=0)


def _share(r: Floats, t: Floats, dim: int, domain: str) -> Floats:
    centre, width = r / (1 + 4 * t), np.sqrt(4 * t / (1 + 4 * t))
    slab = (special.erf((1 - centre) / width) + special.erf((1 + centre) / width)) / 2
    if domain == "box" or dim == 1:
        return slab * special.erf(1 / width) ** (dim - 1)
    width = np.broadcast_to(width, slab.shape)
    curved = (t > _FLAT) & (np.abs(np.abs(centre) - 1) < 2 * math.pi * width)
    scale = 2 / width[curved] ** 2
    slab[curved] = special.chndtr(scale, dim, scale * centre[curved] ** 2)
    return slab
