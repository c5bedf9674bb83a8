"""Radial basis functions η(r) of compact support, for Section 3."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .._common.arrays import Floats
from .._common.checks import choice, positive
from .._common.storage import Stored

_CORE = 0.1  # The core of η is where it exceeds this share of η(0). An empirical choice.
_GAUSSIAN_REACH = 6  # The Gaussian's core is sought up to this r, where e^(−r²) is at round-off.
_CORE_SAMPLES = 601  # The values of r among which the core's radius is sought.


def _wendland(r: Floats) -> Floats:
    """Evaluate Wendland's C² function, which is 0 from r = 1 on."""
    return np.maximum(1 - r, 0) ** 4 * (4 * r + 1)


def _b_spline(r: Floats) -> Floats:
    """Evaluate the cubic B-spline, scaled to be 1 at r = 0 and 0 from r = 1 on."""
    return 2 * np.maximum(1 - r, 0) ** 3 - np.maximum(1 - 2 * r, 0) ** 3


# Pickles of format 1 name this function and the two above, so they must keep their names.
def _cut(profile: Callable[[Floats], Floats], support: float, r: Floats) -> Floats:
    """Evaluate a user's η, check what it returns, and set it to 0 from r = `support` on."""
    values = np.asarray(profile(np.minimum(r, support)), float)
    if values.shape != r.shape or not np.isfinite(values).all():
        raise ValueError("basis must map an array of radii to finite numbers of the same shape")
    return np.where(r < support, values, 0.0)


_NAMED = {"wendland": _wendland, "bspline": _b_spline}
NAMES = (*_NAMED, "gaussian")


@dataclass(frozen=True)
class Profile(Stored):
    """A radial function η(r), named or written by the user. It is 0 from r = `support` on."""

    basis: str | Callable[[Floats], Floats]
    support: float = 1.0

    def __call__(self, r: Floats) -> Floats:
        if callable(self.basis):
            return _cut(self.basis, self.support, r)
        return _NAMED[self.basis](r)


def profile_of(basis: str | Callable[[Floats], Floats], support: float) -> Profile | None:
    """Check a user's arguments and return their η, or None for the Gaussian, which is never 0."""
    if callable(basis):
        return Profile(basis, positive("support", support))
    return None if choice("basis", basis, NAMES) == "gaussian" else Profile(basis)


def peak_and_core(profile: Profile | None) -> tuple[float, float]:
    """Return η(0), and the radius of the core, by which bumps of any shape can be compared."""
    r = np.linspace(0, _GAUSSIAN_REACH if profile is None else profile.support, _CORE_SAMPLES)
    heights = np.exp(-r * r) if profile is None else profile(r)
    if heights[0] <= 0:
        raise ValueError(f"basis must be positive at r = 0, got {heights[0]:g}")
    return heights[0], r[np.abs(heights) > _CORE * heights[0]].max() + r[1]
