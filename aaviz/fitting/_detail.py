"""Narrow Gaussians that correct a fit at the nodes where its lattices are too coarse."""

from collections.abc import Iterator

import numpy as np

from .._common.arrays import Floats
from ..lattices._sums import LatticeSum
from .model._covariance import WIDTHS
from .model._lattices import budget, lattice_around

_D = 2.0  # its saturation error of 5e-5 is enough, as these levels are only a small correction


def detail(
    nodes: Floats, lacking: Floats, tolerance: Floats, widest: Floats, count: int
) -> Iterator[LatticeSum]:
    """Yield lattice sums of halving widths that add what is `lacking` at each node.

    Each level is a weighted mean of what is still lacking, as in Shepard's method. A node gets no
    Gaussian wider than its entry in `widest`, and none once it is within its `tolerance`. The
    levels end early when they have used the memory that a fit to `count` nodes may take.
    """
    left = budget(count)
    for width in widest.max() / 2.0 ** np.arange(len(WIDTHS)):
        rows = np.flatnonzero(width <= widest)
        centres = rows[np.abs(lacking[rows]) > tolerance[rows]]
        if len(centres) == 0:
            continue
        lattice = lattice_around(width, _D, nodes[centres], left // 2)
        if lattice is None:
            return
        density = lattice.holding(lattice.spread(nodes[rows], np.ones(len(rows))))(nodes[centres])
        level = lattice.holding(lattice.spread(nodes[centres], lacking[centres] / density))
        lacking, left = lacking - level(nodes), left - lattice.tiles.size
        yield level
