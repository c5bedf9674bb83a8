r"""The settings of Theorem 2.1 for the compiled least-squares stars of `aaviz.fitting`.

.. math:: 𝕄u(x) = D^{-n/2} \sum_j Λ_j(u)\, η\Big(\frac{x - hj}{h\sqrt D}\Big)

Λ_j(u) is the value at hj of a polynomial of degree N − 1 on a star of nearby nodes. So it differs
from u(hj) by O(h^N), and 𝕄u has the order and the saturation error of the uniform grid's sum.
Every setting is given here; `aaviz.fitting` is what chooses them from data.
"""

from dataclasses import dataclass

import numpy as np

from .._common.arrays import Floats
from ..basics._cells import cell_of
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

    def on_blocks(self, blocks: Blocks, values: Floats) -> LatticeSum:
        """Return 𝕄u from the Λ_j that least-squares stars give for each of the `blocks`."""
        first, coefficients = blocks.first * blocks.side, blocks.join(values)[0]
        return LatticeSum.dense(self.h, self.D, self.order, first, coefficients)

    def blocks(self, extent: Floats, side: int) -> Blocks:
        """Return the blocks that cover a box of `extent` steps and the ghost layer around it."""
        ends = np.array([0 * extent - self.ghost, extent + self.ghost]) / side
        first, last = cell_of(ends.clip(-_MAX_BLOCK_INDEX, _MAX_BLOCK_INDEX))
        return Blocks(side, first, last - first + 1)
