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
    """Lattices live in the coordinates (x − origin)/scale, where length 1 is a user's `unit`."""

    origin: Floats
    scale: Floats
    unit: float

    @classmethod
    def around(cls, bounds: Floats, rescale: bool) -> Self:
        """The frame in which a box starts at 0, and its longest side, or each, has length 1."""
        low, extent = bounds[:, 0], bounds[:, 1] - bounds[:, 0]
        if rescale:
            return cls(low, extent, 1.0)
        return cls(low, np.full(len(low), extent.max()), float(extent.max()))

    def inner(self, points: Floats) -> Floats:
        """A user's points (m, n) in the lattices' coordinates."""
        return np.stack(self.inner_axes(list(points.T)), axis=1)

    def inner_axes(self, axes: Sequence[Floats]) -> list[Floats]:
        """The same for an array of coordinates along each axis."""
        return [(x - o) / s for x, o, s in zip(axes, self.origin, self.scale, strict=True)]


@dataclass(frozen=True, eq=False)
class Series(Stored):
    """offset + amplitude · Σ levels: one real component of a fit. The first level is dense."""

    frame: Frame
    offset: float
    amplitude: float
    levels: list[LatticeSum]
    coarse_first: bool = False  # whether the first level may be much coarser than the data

    def __call__(self, x: Floats, nu: Sequence[int]) -> Floats:
        """The derivative of orders `nu` at points (m, n)."""
        inner = self.frame.inner(x)
        return self._total((level(inner, nu) for level in self.levels), nu)

    def grid(self, axes: Sequence[Floats], nu: Sequence[int]) -> Floats:
        """The same on the product of the axes."""
        inner = self.frame.inner_axes(axes)
        return self._total((level.grid(inner, nu) for level in self.levels), nu)

    def _total(self, terms: Iterator[Floats], nu: Sequence[int]) -> Floats:
        total = functools.reduce(operator.iadd, terms)
        total *= self.amplitude / np.prod(self.frame.scale ** np.array(nu))
        return total if any(nu) else total + self.offset
