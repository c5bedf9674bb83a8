"""The paper's exact stars on lattices of halving steps, for graded nodes in 1-D.

On log-spaced nodes, a least-squares star spans a decade, and one model takes the crowded end for
noise. An exact star has only N nodes, half on each side of its lattice point. The first lattice has
half the widest gap as its step. Each further one halves the step, lies only around the gaps that
are narrow enough, and holds what the stars' values still lack.
"""

import math

import numpy as np

from ..._common.arrays import Floats, Ints
from ...lattices._sums import LatticeSum, window_radius
from .._planning import Plan
from ..model._lattices import budget

# Where no reason is given, a value is an empirical choice.
# Nodes are graded if their spacing varies by this factor, and its logarithm is this well correlated
# with that of the distance from the most crowded place. Clusters and near repeats are not graded.
_LEAST_RATIO, _LEAST_CORRELATION = 10, 0.85
_GROWING = 1.05  # They are graded too if each gap is this many times the one before, as in a table.
_WIDEST_GAP = 16  # A lattice serves the gaps of at most so many of its steps.
_MOST_HALVINGS = 100  # which serve thirty decades
_LEAST_STEP = 2.0**-48  # of a coordinate's size; a finer lattice would be lost in round-off
_EXTRAPOLATED = 4  # The star at an end is followed for so many of its gaps beyond the last node.
_SPAN = 4  # gaps, over which a local spacing is measured


def is_graded(nodes: Floats) -> bool:
    """Say whether the nodes (m, n) lie in 1-D, with a spacing that grows away from one place."""
    if nodes.shape[1] > 1 or len(x := np.unique(nodes)) < _SPAN + 3:
        return False
    growth = np.diff(x)[1:] / np.diff(x)[:-1]
    if growth.min() > _GROWING or growth.max() < 1 / _GROWING:
        return True
    spans, middles = x[_SPAN:] - x[:-_SPAN], (x[_SPAN:] + x[:-_SPAN]) / 2
    if spans.max() < _LEAST_RATIO * spans.min():
        return False
    distances = np.abs(middles - middles[spans.argmin()]) + spans.min()
    return bool(np.corrcoef(np.log(spans), np.log(distances))[0, 1] > _LEAST_CORRELATION)


class GradedStars:
    """The exact stars of values u at nodes (m, 1), with the order, D and margin of the `plan`."""

    def __init__(self, nodes: Floats, u: Floats, plan: Plan) -> None:
        # Distinct nodes can coincide once they are scaled to the unit box.
        self._x, rows = np.unique(nodes[:, 0], return_index=True)
        self._u, self._plan = u[rows], plan
        self._size = min(plan.order, len(rows) - 1)

    def levels(self) -> list[LatticeSum]:
        """Return the lattice sums that add up to the fit."""
        plan, gaps = self._plan, np.diff(self._x)
        # The nodes of a trial may fill only a corner of the box. The plan's step bounds the size.
        h, reach = max(gaps.max() / 2, plan.h), window_radius(plan.D, plan.order)
        first = -math.ceil(plan.margin / h) - reach
        j = np.arange(first, math.ceil(plan.extent[0] / h) - first + 1)
        levels = [LatticeSum.dense(h, plan.D, plan.order, j[:1], self._values(h * j))]

        middles, left = self._x[:-1] + gaps / 2, budget(len(self._x))
        for _ in range(_MOST_HALVINGS):
            h /= 2
            served = middles[(gaps <= _WIDEST_GAP * h) & (h > _LEAST_STEP * middles), None]
            if len(served) == 0:
                break
            try:
                lattice = LatticeSum.around(
                    h, plan.D, plan.order, served, _WIDEST_GAP + reach, left
                )
            except OverflowError:
                break
            points = h * (lattice.corners + np.arange(lattice.tiles.shape[1])).ravel()
            lacking = self._values(points) - sum(level(points[:, None]) for level in levels)
            levels.append(lattice.holding(lacking.reshape(lattice.tiles.shape)))
            left -= lattice.tiles.size
        return levels

    def errors(self, x: Floats, fit: Floats) -> Floats:
        """Estimate the errors at points (m, 1), where the fit has these values.

        The estimate is the RMS by which the nodes of a point's star are missed if each is left out.
        Beyond the ends it is at least the fit's distance from the last value.
        """
        count = len(self._x)
        others = _window(np.arange(count), self._size, count - 1)
        others += others >= np.arange(count)[:, None]
        misses = self._interpolated(self._x, others) - self._u
        errors = np.sqrt(np.mean(misses[self._star(x[:, 0])] ** 2, axis=1))
        is_beyond = (x[:, 0] < self._x[0]) | (x[:, 0] > self._x[-1])
        return np.maximum(errors, is_beyond * np.abs(fit - np.interp(x[:, 0], self._x, self._u)))

    def _values(self, points: Floats) -> Floats:
        """Return Λ_j at these lattice points.

        A coarse lattice reaches a million fine gaps beyond the crowded end, where a polynomial
        would overflow. So points far beyond an end are folded back onto it.
        """
        x = self._x
        inside = points.clip(x[0], x[-1])
        beyond = points - inside
        limit = _EXTRAPOLATED * np.where(beyond < 0, x[1] - x[0], x[-1] - x[-2])
        folded = np.minimum(np.abs(beyond), 2 * limit - np.abs(beyond)).clip(0)
        return self._interpolated(inside + np.sign(beyond) * folded, self._star(points))

    def _star(self, points: Floats) -> Ints:
        """Return the rows of the nodes in each point's star."""
        return _window(np.searchsorted(self._x, points), self._size, len(self._x))

    def _interpolated(self, points: Floats, stars: Ints) -> Floats:
        """Evaluate at each point the polynomial through its row of `stars`, by Neville's scheme."""
        offsets, values = self._x[stars] - points[:, None], self._u[stars]
        for k in range(1, stars.shape[1]):
            left, right = offsets[:, :-k], offsets[:, k:]
            spans = self._x[stars[:, k:]] - self._x[stars[:, :-k]]
            values = (right * values[:, :-1] - left * values[:, 1:]) / spans
        return values[:, 0]


def _window(places: Ints, size: int, count: int) -> Ints:
    """Return `size` consecutive rows of range(count), as nearly centred on each place as can be."""
    return (places - size // 2).clip(0, count - size)[:, None] + np.arange(size)
