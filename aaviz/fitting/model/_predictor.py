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
    SMALL,
    TINY,
    VISIBLE,
    D_for,
    budget,
    covers,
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
        relative = allowed / (_CANCELLING * self.largest_term + allowed + TINY)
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
        lattice = _cheap_lattice(level, level.least_D(error), box, points_left)
        if lattice is None:  # The memory is used up, so the narrower levels are left out.
            break
        sums.append(level.spread_onto(lattice))
        points_left -= lattice.tiles.size
    return _joined(sums, box)


def _cheap_lattice(level: Level, D: float, box: Floats, most: int) -> LatticeSum | None:
    """Return a lattice of at most `most` points for the level, or None if there is none.

    One for the whole box is preferred, since it can be joined with the coarser ones. It may be
    twice as large as one around the level's centres alone.
    """
    around = lattice_around(level.width, D, level.centres, most)
    if around is None:
        return None
    affordable = min(max(SMALL, 2 * around.tiles.size), most)
    return dense_lattice(level.width, D, box, affordable) or around


def _joined(sums: list[LatticeSum], box: Floats) -> list[LatticeSum]:
    """Add the leading sums that cover the box into the finest of them, which is faster to use."""
    total, *finer = sums
    while finer and covers(finer[0], box):
        fine = finer.pop(0)
        refined = transformed(total.tiles[0], refinement(total, fine))  # one matrix for each axis
        total = fine.holding(fine.tiles + refined)
    return [total, *finer]
