"""The potential of a blurred body, and the layer in which the blur cannot be undone.

The masses on a lattice blur the body. A difference filter undoes that, except for waves of a few
steps, which a sharp surface has. What those add to the potential depends on the kernel and the
derivative. It shows in the change that a shorter filter makes, and where that is large the result
is NaN.
"""

import dataclasses
import math
from typing import NamedTuple

import numpy as np

from .._common.arrays import Floats, Ints
from ._convolution import TERMS, Masses, convolve, sharpened
from ._kernels import Kernel
from ._masses import SPREAD_D

# The values are empirical choices.
_MASS_D = 3.0  # Each mass on the lattice is a Gaussian whose squared width is this many steps².
_FEWER = 4  # The shorter filter has this many terms fewer.
_PEAK_PROBES = 8  # The size of the potential is measured at this many places.
# The change may be this share of that size, for no, one and two derivatives. A force is allowed
# more, since its error at the surface is of first order in the step.
_ALLOWED = (2e-3, 5e-3, 2e-3)
_CANCELLED = 1e-10  # The size is at least this share of the terms, so that round-off is no change.
_RESOLVED_DECAY = 0.1  # The lattice resolves Yukawa's kernel if k times its step is below this.


class Estimate(NamedTuple):
    """A potential at the targets, and what is known of its accuracy."""

    values: Floats
    change: Floats | float = 0.0  # How much a shorter filter changes the values around each target.
    size: float = 0.0  # About the largest value of the potential in the body.

    def plus(self, other: "Estimate") -> "Estimate":
        """Return the estimate for the sum of two densities."""
        values, change = self.values + other.values, self.change + other.change
        return Estimate(values, change, max(self.size, other.size))

    def trusted(self, nu: list[int]) -> Floats:
        """Return the values of the derivative `nu`, with NaN where they depend on the filter."""
        allowed = _ALLOWED[sum(nu)] * np.maximum(self.size, np.abs(self.values))
        return np.where(self.change > allowed, np.nan, self.values)


def is_forgiving(kernel: Kernel, h: float, nu: list[int]) -> bool:
    """Return whether the result is a potential or a force that the step h always resolves."""
    if kernel.heat is None or kernel.is_gaussian:
        return False
    return sum(nu) < 2 and kernel.heat.k * h < _RESOLVED_DECAY


def unblurred(
    h: float, first: Ints, blurred: Floats, kernel: Kernel, x: Floats, nu: list[int], so_far: Floats
) -> Estimate:
    """Return the potential at x of the `blurred` masses, which start at the lattice point h·first.

    They already hold the derivative `nu`. `so_far` is as in `convolve`.
    """
    D = SPREAD_D + _MASS_D
    masses = Masses(h * (first - TERMS), h, h * math.sqrt(_MASS_D), sharpened(blurred, D))
    values = convolve(masses, kernel, x, so_far)
    if is_forgiving(kernel, h, nu):
        return Estimate(values)

    shorter = np.pad(sharpened(blurred, D, TERMS - _FEWER), _FEWER)
    waves = dataclasses.replace(masses, values=masses.values - shorter)
    # The change is a wave that is about four steps long. Its amplitude shows within one step of x.
    dim = x.shape[1]
    offsets = h * np.r_[np.zeros((1, dim)), np.eye(dim), -np.eye(dim)]
    around = (x[:, None] + offsets).reshape(-1, dim)
    change = convolve(waves, kernel, around, (so_far + values).repeat(len(offsets)))
    probes = h * (first + _where_the_mass_is(blurred))
    peak = np.abs(convolve(masses, kernel, probes, np.zeros(len(probes)))).max()
    terms = np.abs(masses.values).sum() * abs(kernel.profile(masses.w)(np.zeros(1))[0])
    size = max(peak, _CANCELLED * terms)
    return Estimate(values, np.abs(change).reshape(len(x), len(offsets)).max(axis=1), size)


def _where_the_mass_is(masses: Floats) -> Ints:
    """Return the indices (m, n) of a few lattice points that part the masses into equal shares."""
    running = np.abs(masses).cumsum()
    shares = (np.arange(_PEAK_PROBES) + 0.5) / _PEAK_PROBES
    places = running.searchsorted(shares * running[-1])
    return np.column_stack(np.unravel_index(places, masses.shape))
