"""Detail that a fit lacks: the peaks that it misses, and narrow Gaussians for single nodes."""

from collections.abc import Iterator

import numpy as np

from .._common.arrays import Bools, Floats
from ..lattices._sums import LatticeSum
from ._neighbours import nearest, search_tree
from ._tolerances import BEYOND_CHANCE
from .model._covariance import WIDTHS
from .model._lattices import budget, lattice_around

_D = 2.0  # its saturation error of 5e-5 is enough, as these levels are only a small correction

_NEAREST = 8  # the nodes of a neighbourhood
_LEAST_ALIKE = 3  # So many nodes show a peak; fewer may be faulty values.
# A miss counts from this share of its neighbourhood's range on, as interpolation errs by as much.
_OF_LOCAL_RANGE = 0.1
_FAINT = 2e-3  # No smaller miss counts, since a model without noise can have such misses.


def confirmed(nodes: Floats, u: Floats, fit: Floats, noise: Floats) -> Bools:
    """Say at which nodes the fit misses u far beyond the `noise`, and at their neighbours alike."""
    misses, result = u - fit, np.zeros(len(u), bool)
    ratios = misses / np.maximum(BEYOND_CHANCE * noise, _FAINT)
    rows = np.flatnonzero(np.abs(ratios) > 1)
    if len(rows):
        near = nearest(search_tree(nodes), nodes[rows], _NEAREST)[1]
        alike = np.sign(ratios[rows, None]) * ratios[near] > 1 / 2  # the node itself is one of them
        is_large = np.abs(misses[rows]) > _OF_LOCAL_RANGE * np.ptp(u[near], axis=1)
        result[near[alike & (is_large & (alike.sum(axis=1) >= _LEAST_ALIKE))[:, None]]] = True
    return result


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
