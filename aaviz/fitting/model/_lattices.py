"""The lattice that holds one level of the model's covariance.

The covariance is K(r) = Σ_l a_l e^(−r²/w_l²), and each term is called a level. The predictor is
Σ_i α_i K(x − x_i), where the weights α solve Kα = u at the nodes. So both the solve (`_product`)
and the predictor (`_predictor`) need sums of Gaussians at all nodes, and lattices make those cheap.

Take a lattice with the step h = w/√(2D), and let Φ_ij = (πD)^(−n/2) e^(−|x_i − hj|²/h²D). So Φ
evaluates a lattice sum at the nodes, and Φᵀ spreads values from the nodes onto the lattice. Squared
widths add in a convolution, so the matrix e^(−r²/w²) is (2πD)^(n/2) ΦΦᵀ. The sum over j has
products of two Gaussians, with half the squared width, so its saturation error is e^(−π²D/2).

A lattice is stored in tiles around the nodes. It is *dense* if it is one tile for a whole box.
"""

import dataclasses
import math
from typing import Any

import numpy as np

from ..._common.arrays import Floats, Ints, box_of
from ...basics._cells import cell_of, exact_product
from ...lattices._sums import LatticeSum, window_radius

# Where no reason is given for a number, it is an empirical choice, timed with benchmarks/.
# A Gaussian is left off the lattices if the next node is more than this many widths away. It would
# only draw a spike through its own node.
VISIBLE = 4
SMALL = 100_000  # A lattice of up to so many points is cheap enough to be dense in any case.
TINY = 1e-300  # keeps a logarithm or a quotient finite
_FILLED = 4  # A larger lattice is dense if it has at most so many points for each node.
_ORDER = 2  # of the generating function: these lattices hold plain Gaussians
_D_RANGE = (2.0, 6.5)  # the saturation e^(−π²D/2) then runs from 5e-5 down to round-off
_D_FOR_SIX_DIGITS = 3
_DENSE_BAND = 128  # for axes up to this length, a dense matrix product is faster than a sparse one
_MAX_INDEX = 1e18  # of a lattice point; it fits a 64-bit integer, so that sizes can be counted
# The fine levels may take 128 MB, or 128 bytes a node if that is more. So a million nodes fit into
# 1 GB, even though the coarse levels may take as much again during the solve.
_BUDGET, _BUDGET_PER_NODE = 16_000_000, 16


def budget(count: int) -> int:
    """Return the lattice points that a fit to `count` nodes may keep for its fine levels."""
    return max(_BUDGET, _BUDGET_PER_NODE * count)


def D_for(accuracy: float) -> float:
    """Return the D at which ΦΦᵀ has that relative error."""
    return float(np.clip(-2 * math.log(max(accuracy, TINY)) / math.pi**2, *_D_RANGE))


def level_factor(lattice: LatticeSum, amplitude: float) -> float:
    """Return a_l (2πD)^(n/2), the factor of ΦΦᵀ for a level with the amplitude a_l."""
    return amplitude * (2 * math.pi * lattice.D) ** (len(lattice.first) / 2)


def _reach(D: float) -> float:
    """Return the number of steps at which a lattice's Gaussian has fallen to e^(−π²D/2)."""
    return math.pi * D / math.sqrt(2)


def short_radius(D: float) -> int:
    """Return the steps at which the solve cuts a Gaussian off: where it is below the saturation.

    At D = 2 this window has a sixth of the points of the full one in 3-D, and a tenth in 4-D.
    """
    return math.ceil(_reach(D))


def _dense_shape(width: float, D: float, box: Floats) -> tuple[float, Ints, Ints]:
    """Return the step, the first index and the shape of a level's lattice for the box (2, n)."""
    h = width / math.sqrt(2 * D)
    # The lattice reaches beyond the box until its Gaussians have faded: to round-off if over six
    # digits are wanted, and else to the saturation level, with a step to spare for rounding.
    border = window_radius(D, _ORDER) if D > _D_FOR_SIX_DIGITS else _reach(D) + 1
    ends = box / h + [[-border], [border]]
    first, last = cell_of(ends.clip(-_MAX_INDEX, _MAX_INDEX))
    return h, first, last - first + 1


def dense_lattice(width: float, D: float, box: Floats, most: float) -> LatticeSum | None:
    """Return a level's dense lattice of zeros for the box, or None if it has over `most` points."""
    h, first, shape = _dense_shape(width, D, box)
    if exact_product(shape) > most:
        return None
    return LatticeSum.dense(h, D, _ORDER, first, np.zeros(shape))


def covers(lattice: LatticeSum, box: Floats) -> bool:
    """Say whether the lattice is the dense one for the whole box."""
    width = lattice.h * math.sqrt(2 * lattice.D)
    _, first, shape = _dense_shape(width, lattice.D, box)
    return np.array_equal(lattice.first, first) and lattice.tiles.shape[1:] == tuple(shape)


def lattice_around(width: float, D: float, nodes: Floats, most: int) -> LatticeSum | None:
    """Return a level's lattice of zeros around the nodes, or None if it has over `most` points.

    It is dense if that is small, or at most twice as large as the tiles that the nodes need.
    """
    box = box_of(nodes).T
    if dense := dense_lattice(width, D, box, min(max(SMALL, _FILLED * len(nodes)), most)):
        return dense  # It is small anyway.
    try:
        tiled = LatticeSum.around(width / math.sqrt(2 * D), D, _ORDER, nodes, _reach(D), most)
    except OverflowError:  # The tiles have over `most` points.
        return dense_lattice(width, D, box, most)
    return dense_lattice(width, D, box, min(2 * tiled.tiles.size, most)) or tiled


def refinement(coarse: LatticeSum, fine: LatticeSum) -> list[Any]:
    """For each axis, the matrix that moves coefficients from one dense lattice onto a finer one.

    This is the refinement relation of Section 6.1 in the paper. The entries are Gaussians, whose
    squared width is the coarse lattice's less the fine one's.
    """
    rest = dataclasses.replace(coarse, D=coarse.D - fine.D * (fine.h / coarse.h) ** 2)
    bands = [rest.band(axis, x) for axis, x in enumerate(fine.axes)]
    return [band.toarray() if band.shape[1] <= _DENSE_BAND else band for band in bands]
