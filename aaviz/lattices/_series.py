"""Several lattice sums added up, as a function of a user's coordinates."""

import functools
import operator
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from .._common.arrays import Floats
from .._common.storage import Stored
from ._sums import LatticeSum


@dataclass(frozen=True, eq=False)
class Frame(Stored):
    """The map from a user's coordinates x to the lattices' coordinates, (x − origin)/scale.

    `unit` converts a length such as h from the lattices' units to the user's. It is 1 if each axis
    was rescaled by itself.
    """

    origin: Floats
    scale: Floats
    unit: float

    @classmethod
    def around(cls, bounds: Floats, rescale: bool) -> Self:
        """Return the frame in which a box starts at 0 and its longest side has length 1.

        `bounds` has a row (lo, hi) with lo < hi for each axis. With `rescale`, every side has
        length 1.
        """
        low, extent = bounds[:, 0], bounds[:, 1] - bounds[:, 0]
        if rescale:
            return cls(low, extent, 1.0)
        return cls(low, np.full(len(low), extent.max()), float(extent.max()))

    def inner(self, points: Floats) -> Floats:
        """Convert a user's points (m, n) to the lattices' coordinates."""
        return np.stack(self.inner_axes(list(points.T)), axis=1)

    def inner_axes(self, axes: Sequence[Floats]) -> list[Floats]:
        """Convert an array of a user's coordinates for each axis to the lattices' coordinates."""
        return [(x - o) / s for x, o, s in zip(axes, self.origin, self.scale, strict=True)]


@dataclass(frozen=True, eq=False)
class Series(Stored):
    """One real component of a fit: offset + amplitude · Σ levels. The first level is dense."""

    frame: Frame
    offset: float
    amplitude: float
    levels: list[LatticeSum]
    # Whether the first level may be much coarser than the data, as a model's is. A potential then
    # takes its step from the nodes, and samples all levels together.
    coarse_first: bool = False
    graded: bool = False  # whether exact stars on lattices of halving steps made it

    def __call__(self, x: Floats, nu: Sequence[int] | None = None) -> Floats:
        """Return the values, or the derivative of orders `nu`, at a user's points (m, n)."""
        nu = nu or [0] * x.shape[1]
        inner = self.frame.inner(x)
        return self._total((level(inner, nu) for level in self.levels), nu)

    def grid(self, axes: Sequence[Floats], nu: Sequence[int]) -> Floats:
        """Return the derivative of orders `nu` on the product grid of a user's `axes`."""
        inner = self.frame.inner_axes(axes)
        return self._total((level.grid(inner, nu) for level in self.levels), nu)

    def _total(self, terms: Iterator[Floats], nu: Sequence[int]) -> Floats:
        """Add up the levels' values, and convert the sum to the user's units by the chain rule."""
        total = functools.reduce(operator.iadd, terms)
        total *= self.amplitude / np.prod(self.frame.scale ** np.array(nu))
        return total if any(nu) else total + self.offset
