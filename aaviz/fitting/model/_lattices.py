"""Lattices on which the model adds up Gaussians of one width w, called a level of its covariance.

The solve (`_product`) and the predictor (`_predictor`) both need Σ_i α_i e^(−|x − x_i|²/w²) at many
points x. Term by term, that costs nodes times points. On a lattice it costs nodes plus points:

1. Spread each α_i onto the lattice points hj near x_i, with a Gaussian of the squared width w²/2.
2. Evaluate the lattice sum at x, with the same Gaussian. Squared widths add, which gives w².

The lattice's Gaussian is e^(−|x − hj|²/h²D), so the step is h = w/√(2D). The result has the
relative saturation error e^(−π²D/2). A larger D thus buys digits with more lattice points.

A lattice is either *dense*, one array for a whole box, or *tiled*, small arrays around the nodes.
Numbers that come without a reason are empirical, and were timed with benchmarks/.
"""

import dataclasses
import math
from typing import Any

import numpy as np

from ..._common.arrays import Floats, box_of
from ...basics._cells import cell_of, exact_product
from ...lattices._sums import LatticeSum, window_radius

# A node's Gaussian is left off the lattices if the next node is more than this many widths away.
# It would only draw a spike through its own node.
VISIBLE = 4
# A dense lattice is faster than a tiled one. So it is taken if it has at most `SMALL` points, or
# `_DENSE_PER_NODE` for each node, or `DENSE_OVER_TILED` times as many as the tiles would have.
SMALL, _DENSE_PER_NODE, DENSE_OVER_TILED = 100_000, 4, 2
# The fine levels may take 128 MB, or 128 bytes a node if that is more. So a million nodes fit into
# 1 GB, even though the coarse levels may take as much again during the solve.
_BUDGET, _BUDGET_PER_NODE = 16_000_000, 16  # in lattice points of 8 bytes
_ORDER = 2  # of the generating function: these lattices hold plain Gaussians
_D_RANGE = (2.0, 6.5)  # the saturation then runs from 5e-5 down to round-off
_D_FOR_SIX_DIGITS = 3  # The saturation is then 4e-7.
_MAX_INDEX = 1e18  # of a lattice point; it fits a 64-bit integer, so that sizes can be counted
_SHORT_AXIS = 128  # up to this length, a full matrix is faster to apply than a sparse one


def budget(count: int) -> int:
    """Return the lattice points that a fit to `count` nodes may keep for its fine levels."""
    return max(_BUDGET, _BUDGET_PER_NODE * count)


def D_for(saturation: float) -> float:
    """Return the D at which e^(−π²D/2) is that saturation error."""
    exponent = -math.log(max(saturation, np.finfo(float).tiny))
    return float(np.clip(2 * exponent / math.pi**2, *_D_RANGE))


def _reach(D: float) -> float:
    """Return the steps k at which the Gaussian e^(−k²/D) has fallen to the saturation error."""
    return math.pi * D / math.sqrt(2)


def short_radius(D: float) -> int:
    """Return the whole steps beyond which a Gaussian may be cut off, to save time."""
    return math.ceil(_reach(D))


def level_factor(lattice: LatticeSum, amplitude: float) -> float:
    """Return the factor with which spreading and evaluating give Gaussians of that amplitude."""
    return amplitude * (2 * math.pi * lattice.D) ** (len(lattice.first) / 2)


def dense_lattice(width: float, D: float, box: Floats, most: float) -> LatticeSum | None:
    """Return a dense lattice of zeros for the box (2, n), or None if it has over `most` points."""
    h = width / math.sqrt(2 * D)
    # The lattice reaches beyond the box until its Gaussians have faded: to round-off if over six
    # digits are wanted, and else to the saturation error, with a step to spare for rounding.
    border = window_radius(D, _ORDER) if D > _D_FOR_SIX_DIGITS else _reach(D) + 1
    ends = box / h + [[-border], [border]]
    first, last = cell_of(ends.clip(-_MAX_INDEX, _MAX_INDEX))
    shape = last - first + 1
    if exact_product(shape) > most:
        return None
    return LatticeSum.dense(h, D, _ORDER, first, np.zeros(shape))


def lattice_around(width: float, D: float, nodes: Floats, most: int) -> LatticeSum | None:
    """Return a dense or tiled lattice of zeros for the nodes, or None if over `most` points."""
    box, cheap = box_of(nodes).T, max(SMALL, _DENSE_PER_NODE * len(nodes))
    if dense := dense_lattice(width, D, box, min(cheap, most)):
        return dense
    try:
        tiled = LatticeSum.around(width / math.sqrt(2 * D), D, _ORDER, nodes, _reach(D), most)
    except OverflowError:  # The tiles have over `most` points.
        return dense_lattice(width, D, box, most)
    return dense_lattice(width, D, box, min(DENSE_OVER_TILED * tiled.tiles.size, most)) or tiled


def refinement(coarse: LatticeSum, fine: LatticeSum) -> list[Any]:
    """For each axis, the matrix that moves coefficients from one dense lattice onto a finer one.

    This is the refinement relation of Section 6.1 in the paper. The entries are Gaussians, whose
    squared width is the coarse lattice's less the fine one's.
    """
    rest = dataclasses.replace(coarse, D=coarse.D - fine.D * (fine.h / coarse.h) ** 2)
    bands = [rest.band(axis, x) for axis, x in enumerate(fine.axes)]
    return [band.toarray() if band.shape[1] <= _SHORT_AXIS else band for band in bands]
