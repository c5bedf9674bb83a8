"""Regions Ω: a box, a ball, or any function that says which points are inside."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._common.arrays import Bools, Floats
from .._common.checks import as_bounds, as_targets, finite_array, format_point, positive
from .._common.storage import Stored

Region = Callable[[Floats], ArrayLike]
_SLACK = 1e-12  # keeps a lattice point on the border inside, however its position was rounded


class Box(Stored):
    """The closed box `bounds` = [(lo, hi), ...]. Calling it on points says which are inside."""

    def __init__(self, bounds: ArrayLike) -> None:
        self.bounds = as_bounds("bounds", bounds)

    def __call__(self, x: ArrayLike) -> Bools:
        points, shape = as_targets("x", x, len(self.bounds))
        lo, hi = self.bounds.T
        slack = _SLACK * np.abs(self.bounds).max(axis=1)
        return np.all((lo - slack <= points) & (points <= hi + slack), axis=1).reshape(shape)

    def __repr__(self) -> str:
        return f"Box({[tuple(row) for row in self.bounds.tolist()]})"


class Ball(Stored):
    """The closed ball around `centre`. Calling it on points says which are inside."""

    def __init__(self, centre: ArrayLike, radius: float) -> None:
        self.centre = finite_array("centre", centre).ravel()
        self.radius = positive("radius", radius)

    @property
    def bounds(self) -> Floats:
        """The box around the ball, as (n, 2)."""
        return self.centre[:, None] + [-self.radius, self.radius]

    def __call__(self, x: ArrayLike) -> Bools:
        points, shape = as_targets("x", x, len(self.centre))
        distance = np.linalg.norm(points - self.centre, axis=1)
        return (distance <= self.radius * (1 + _SLACK)).reshape(shape)

    def __repr__(self) -> str:
        return f"Ball({format_point(self.centre)}, {self.radius:g})"


def as_region(region: Any) -> Region:
    """A predicate as it is, and [(lo, hi), ...] as a box."""
    return region if callable(region) else Box(as_bounds("region", region))


def contains(region: Region, points: Floats) -> Bools:
    """Which of the points (m, n) lie in the region."""
    answer = np.asarray(region(points))
    if answer.dtype != bool or answer.size != len(points):
        raise ValueError(
            f"a region must map an (m, n) array to m booleans; for shape {points.shape} "
            f"it gave {answer.dtype} of shape {answer.shape}"
        )
    return answer.ravel()
