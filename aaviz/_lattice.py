"""A sum of generating functions on a box of lattice points, as in (1.2) and Theorem 2.1."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ._checks import Floats
from .generators import generator_1d


@dataclass(frozen=True, eq=False)
class LatticeSum:
    """D^(−n/2) Σ_j c_j η((x − origin − spacing·j) / (spacing·√D)), with the product η."""

    origin: Floats  # (n,), the position of j = 0
    spacing: Floats  # (n,), h along each axis
    D: float
    order: int
    coefficients: Floats  # (j_1, …, j_n, components), real

    def grid(self, axes: Sequence[Floats], nu: Sequence[int] | None = None) -> Floats:
        """The sum or its derivative on a product grid, by one matrix product an axis."""
        result = self.coefficients
        width = math.sqrt(self.D)
        for axis, x in enumerate(axes):
            h, order = self.spacing[axis], nu[axis] if nu else 0
            steps = (x[:, None] - self.origin[axis]) / h - np.arange(result.shape[0])
            matrix = generator_1d(steps / width, self.order, order) / (width * (h * width) ** order)
            result = np.tensordot(result, matrix, (0, 1))
        return np.moveaxis(result, 0, -1)
