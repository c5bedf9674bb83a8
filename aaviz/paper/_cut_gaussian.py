"""The exact potential of e^(−|y|²) within a box or a ball around 0, to check the cubature."""

import math

import numpy as np
from scipy import special

from .._common.arrays import Floats
from ..cubature._potential import radial_potential

# The integral over time uses the trapezoidal rule in log t, with this empirical step. Times later
# than these would add only round-off.
_LOG_STEP = 0.3
_TIMES = np.exp(np.arange(-28, 36, _LOG_STEP))[:, None]
# Up to this time, the heat kernel is so narrow that the sphere is treated as a plane.
_FLAT_TIME = 1e-5


def cut_potential(kernel: str, r: Floats, dim: int, domain: str, t: float | None) -> Floats:
    """Return the potential at positions r on the first axis, for the "box" or the unit "ball".

    The box is [−1, 1]ⁿ. A heat kernel times the density is a single Gaussian in y. So the heat
    potential of the domain is that of all of ℝⁿ, times the fraction of this Gaussian's mass that
    lies in the domain. The "gaussian" kernel is a multiple of the heat kernel at t = 1/4. The
    Laplace kernel is the integral of the heat kernel over t, and Yukawa's has the weight e^(−t).
    """
    whole = radial_potential(kernel, r, dim, t=t)
    if kernel in ("heat", "gaussian"):
        time = 1 / 4 if kernel == "gaussian" else t or 1.0
        return whole * _mass_inside(r, np.array([[time]]), dim, domain)[0]
    fractions, squared_widths = _mass_inside(r, _TIMES, dim, domain), 1 + 4 * _TIMES
    damping = _TIMES if kernel == "yukawa" else 0.0
    heat_potentials = np.exp(-r * r / squared_widths - damping) / squared_widths ** (dim / 2)
    # Laplace's integral over time diverges in 1-D and 2-D. Subtracting the limit of the fractions
    # for t → ∞ makes it converge, and that part is a multiple of the whole potential.
    limit = fractions[-1]
    integrand = _TIMES * heat_potentials * (fractions - limit)  # dt = t·d(log t)
    return limit * whole + _LOG_STEP * integrand.sum(axis=0)


def _mass_inside(r: Floats, t: Floats, dim: int, domain: str) -> Floats:
    """Return the fraction of the mass of heat kernel times density that lies in the domain.

    The result has a row for each time in the column `t`, and a column for each r.
    """
    centre, width = r / (1 + 4 * t), np.sqrt(4 * t / (1 + 4 * t))
    # This is the fraction in the slab |y₁| ≤ 1. A box is a product of such slabs.
    slab = (special.erf((1 - centre) / width) + special.erf((1 + centre) / width)) / 2
    if domain == "box" or dim == 1:
        return slab * special.erf(1 / width) ** (dim - 1)
    # For a ball, the fraction is a noncentral χ² probability. The slab's value is kept where the
    # Gaussian is very narrow, or so far from the sphere that the fraction is 0 or 1.
    width = np.broadcast_to(width, slab.shape)
    curved = (t > _FLAT_TIME) & (np.abs(np.abs(centre) - 1) < 2 * math.pi * width)
    scale = 2 / width[curved] ** 2
    slab[curved] = special.chndtr(scale, dim, scale * centre[curved] ** 2)
    return slab
