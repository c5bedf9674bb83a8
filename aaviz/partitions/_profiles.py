"""Radial basis functions η(r) of compact support, for Section 3."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .._common.arrays import Floats
from .._common.checks import choice, positive
from .._common.storage import Stored


def _wendland(r: Floats) -> Floats:
    return np.maximum(1 - r, 0) ** 4 * (4 * r + 1)


def _b_spline(r: Floats) -> Floats:
    return 2 * np.maximum(1 - r, 0) ** 3 - np.maximum(1 - 2 * r, 0) ** 3


def _cut(profile: Callable[[Floats], Floats], support: float, r: Floats) -> Floats:
    values = np.asarray(profile(np.minimum(r, support)), float)
    if values.shape != r.shape or not np.isfinite(values).all():
        raise ValueError("basis must map an array of radii to finite numbers of the same shape")
    return np.where(r < support, values, 0.0)


_NAMED = {"wendland": _wendland, "bspline": _b_spline}
NAMES = (*_NAMED, "gaussian")


@dataclass(frozen=True)
class Profile(Stored):
    """η by its name, or a user's function. It is 0 from r = `support` on."""

    basis: str | Callable[[Floats], Floats]
    support: float = 1.0

    def __call__(self, r: Floats) -> Floats:
        if callable(self.basis):
            return _cut(self.basis, self.support, r)
        return _NAMED[self.basis](r)


def profile_of(basis: str | Callable[[Floats], Floats], support: float) -> Profile | None:
    """From a user's arguments. None stands for the Gaussian, which has no support."""
    if callable(basis):
        return Profile(basis, positive("support", support))
    return None if choice("basis", basis, NAMES) == "gaussian" else Profile(basis)
