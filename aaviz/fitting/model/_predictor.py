"""The predictor Σ_i α_i K(x − x_i) as a few lattice sums, given the weights α.

Each level of K that matters is spread onto a lattice, as `_lattices` explains. The lattices need
not be exact, since the predictor has an `error` of its own. They may add a small share to that.
The levels' `WIDTHS` halve from the `WIDEST` on, and the values have been scaled to size 1.

`predictor` serves the solver that factorises K. The iterative one already has lattices for the wide
levels, and uses `Product.predictor`.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..._common.arrays import Floats, transformed
from ...lattices._sums import MAX_LATTICE, LatticeSum
from .._neighbours import nearest, search_tree
from ._covariance import WIDEST, WIDTHS
from ._lattices import (
    DENSE_OVER_TILED,
    SMALL,
    VISIBLE,
    D_for,
    budget,
    dense_lattice,
    lattice_around,
    level_factor,
    refinement,
    short_radius,
)

# Both numbers are empirical choices.
_SHARE_OF_ERROR = 0.01  # of the prediction error; saturation or a dropped level may add this much
_CANCELLING = 4  # the terms that overlap at a point add up to about this many of the largest


class Level(NamedTuple):
    """The terms amplitude · α_i · e^(−|x − x_i|²/width²) of one level, for some nodes x_i."""

    width: float
    amplitude: float
    centres: Floats
    alpha: Floats

    @property
    def largest_term(self) -> float:
        return self.amplitude * np.abs(self.alpha).max(initial=0)

    def least_D(self, error: float) -> float:
        """Return the least D whose saturation adds little to the prediction `error`."""
        allowed = _SHARE_OF_ERROR * error
        # The terms cancel, so the saturation is relative to their size and not to their sum.
        relative = allowed / (_CANCELLING * self.largest_term + allowed + np.finfo(float).tiny)
        # D is proportional to the digits. Keep two thirds of those that values of size 1 need.
        return max(D_for(relative), D_for(allowed) * 2 / 3)

    def spread_onto(self, lattice: LatticeSum) -> LatticeSum:
        """Return the sum of the terms as a sum on that lattice."""
        masses = level_factor(lattice, self.amplitude) * self.alpha
        return lattice.holding(lattice.spread(self.centres, masses, radius=short_radius(lattice.D)))


def levels_that_matter(
    nodes: Floats, gaps: Floats, alpha: Floats, amplitudes: Floats, error: float
) -> Iterator[Level]:
    """Yield the levels from wide to narrow, without what is negligible beside the `error`.

    `gaps` are the distances from each node to its nearest neighbour.
    """
    allowed = _SHARE_OF_ERROR * error
    for width, amplitude in zip(WIDTHS, amplitudes, strict=True):
        is_visible = gaps < VISIBLE * width
        # Smaller terms than these are negligible even if all of them add up.
        is_large = amplitude * np.abs(alpha) > allowed / len(alpha)
        rows = np.flatnonzero(is_visible & is_large)
        level = Level(width, amplitude, nodes.take(rows, axis=0), alpha[rows])
        if level.largest_term > allowed:  # Only a few terms overlap at any point.
            yield level


def predictor(
    nodes: Floats, alpha: Floats, amplitudes: Floats, error: float, box: Floats
) -> list[LatticeSum]:
    """Return the predictor in the box (2, n) as lattice sums, from coarse to fine."""
    # The widest level is always kept, so that there is a lattice for the whole box.
    widest = Level(WIDEST, amplitudes[0], nodes, alpha)
    D = widest.least_D(error)
    lattice = dense_lattice(WIDEST, D, box, MAX_LATTICE)
    lattice = lattice or lattice_around(WIDEST, D, nodes, MAX_LATTICE)
    if lattice is None:
        raise ValueError(f"the model needs over {MAX_LATTICE:,} lattice points in this dimension")
    sums = [widest.spread_onto(lattice)]
    points_left = budget(len(nodes)) - lattice.tiles.size

    gaps = nearest(search_tree(nodes), nodes, 2)[0][:, -1]
    without_widest = np.r_[0, amplitudes[1:]]
    for level in levels_that_matter(nodes, gaps, alpha, without_widest, error):
        D = level.least_D(error)
        around = lattice_around(level.width, D, level.centres, points_left)
        if around is None:  # The memory is used up, so the narrower levels are left out.
            break
        # A lattice for the whole box is preferred, since it can take in the coarser ones.
        affordable = min(max(SMALL, DENSE_OVER_TILED * around.tiles.size), points_left)
        whole = dense_lattice(level.width, D, box, affordable)
        terms = level.spread_onto(whole or around)
        points_left -= terms.tiles.size
        if whole and len(sums) == 1:  # One sum is faster to evaluate than two.
            coarse = sums.pop()
            refined = transformed(coarse.tiles[0], refinement(coarse, terms))
            terms = terms.holding(terms.tiles + refined)
        sums.append(terms)
    return sums
