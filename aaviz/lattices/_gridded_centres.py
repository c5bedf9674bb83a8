r"""The quasi-interpolant with gridded centres of Theorem 2.1.

.. math:: 𝕄u(x) = D^{-n/2} \sum_j Λ_j(u)\, η\Big(\frac{x - hj}{h\sqrt D}\Big)

Λ_j(u) is the value at hj of a polynomial of degree N − 1 on a star of nearby nodes. So it differs
from u(hj) by O(h^N), and 𝕄u has the order and the saturation error of the uniform grid's sum.
Every setting is given here; `aaviz.fitting` is what chooses them from data.
"""

from dataclasses import dataclass

import numpy as np

from .._common.arrays import Floats, Ints
from ..basics._cells import cell_of
from ..basics._nodes import lattice_indices
from ._exact_stars import ExactStars
from ._least_squares_stars import Blocks
from ._sums import LatticeSum, window_radius

# Block indices are clipped to this, which fits a 64-bit integer. A lattice that is far too large
# can then be counted without overflow, and refused.
_MAX_BLOCK_INDEX = 1e18


@dataclass(frozen=True)
class GriddedCentres:
    """The settings of the operator 𝕄. Its sum is valid up to `margin` beyond the nodes' box."""

    h: float
    D: float
    order: int
    margin: float

    @property
    def ghost(self) -> float | Floats:
        """The width of the ghost layer: how many steps the lattice must reach beyond the nodes."""
        return window_radius(self.D, self.order) + self.margin / self.h

    def on_exact_stars(
        self, nodes: Floats, columns: Floats, offsets: Ints
    ) -> tuple[list[LatticeSum], float]:
        """Build 𝕄u on the paper's stars for each column u.

        Returns these sums, as functions of x − `lattice_origin`, and the least |det V_j| of
        Condition 2.2.
        """
        stars = ExactStars(nodes, self.h, self.order, offsets)
        ghost = np.ceil(self.ghost).astype(np.intp) + 1
        first, last = stars.low - ghost, stars.high + ghost
        values = stars.values(columns, lattice_indices(np.c_[first, last]))
        sums = [self._sum(first, column.reshape(last - first + 1)) for column in values.T]
        return sums, stars.min_determinant

    def on_blocks(self, blocks: Blocks, values: Floats) -> LatticeSum:
        """Return 𝕄u from the Λ_j that least-squares stars give for each of the `blocks`."""
        return self._sum(blocks.first * blocks.side, blocks.join(values)[0])

    def blocks(self, extent: Floats, side: int) -> Blocks:
        """Return the blocks that cover a box of `extent` steps and the ghost layer around it."""
        ends = np.array([0 * extent - self.ghost, extent + self.ghost]) / side
        first, last = cell_of(ends.clip(-_MAX_BLOCK_INDEX, _MAX_BLOCK_INDEX))
        return Blocks(side, first, last - first + 1)

    def _sum(self, first: Ints, coefficients: Floats) -> LatticeSum:
        return LatticeSum.dense(self.h, self.D, self.order, first, coefficients)
