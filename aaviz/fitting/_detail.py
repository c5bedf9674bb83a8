"""Narrow Gaussians that carry a fit to the values that it should have at some nodes."""

from collections.abc import Iterator

import numpy as np

from .._common.arrays import Floats
from ..lattices._sums import LatticeSum
from .model._covariance import WIDTHS
from .model._lattices import budget, lattice_around

_D = 2.0  # a saturation of 5e-5 of the detail, which is itself only a correction


def detail(
    nodes: Floats, lacking: Floats, tolerance: Floats, widest: Floats, count: int
) -> Iterator[LatticeSum]:
    """Levels of halving widths that add what is `lacking` at each node, up to its `tolerance`.

    Each level is a weighted mean of what is still lacking, as in Shepard's method. A node takes
    part from its `widest` Gaussian on. The levels end early if a fit to `count` nodes has no room.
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
