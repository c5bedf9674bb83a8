"""Linear interpolation as a sum on lattices, in up to three dimensions.

It is the paper's operator of order 2, whose exact star at a point is the Delaunay simplex around
that point. The first lattice covers the box. Each further one halves the step, lies only where the
nodes are finer than the last one, and holds what the stars' values still lack.
"""

import numpy as np
from scipy.spatial import Delaunay, QhullError

from ..._common.arrays import Floats, Ints, box_of
from ...basics._cells import cell_of, product_grid
from ...lattices._sums import LatticeSum
from .._holding_out import lie_on_lines
from .._neighbours import NUDGE, SAMPLE, nearest, search_tree, shuffled
from .._planning import Plan
from .._tolerances import SLIGHT
from ..model._lattices import budget

# Random nodes in 3-D have 7 simplices each. On curves that number grows with the nodes, so only so
# many of them are triangulated, and only if a sample has at most so many simplices for each.
_MOST_ON_CURVES, _MOST_SIMPLICES = 8000, 12
_D, _ORDER = 2.0, 4  # of the finer lattices, whose saturation error of 1e-7 is negligible here
_REACH = 5  # steps, at which their Gaussians have fallen to 4e-6
# The steps for each local spacing that are enough anywhere, and at a node that is visibly missed.
_STEPS, _STEPS_AT_A_PEAK = 2, 8
_SHARE_OF_BUDGET = 1 / 4  # This bounds the time, since each lattice point needs a search.


def can_triangulate(nodes: Floats) -> bool:
    """Say whether a triangulation is affordable. Beyond 3-D it takes far longer than the fit."""
    if nodes.shape[1] != 3 or not lie_on_lines(nodes):
        return nodes.shape[1] <= 3
    sample = nodes[shuffled(len(nodes))[:SAMPLE]]
    count = len(Simplices(sample, sample[:, 0]).simplices)
    return len(nodes) <= _MOST_ON_CURVES and count <= _MOST_SIMPLICES * len(sample)


class Simplices:
    """The linear interpolant of values u at nodes (m, n), continued by the nearest node's value."""

    def __init__(self, nodes: Floats, u: Floats) -> None:
        self._nodes, self._u, self._tree = nodes, u, search_tree(nodes)
        self._box, corners = box_of(nodes).T, nodes
        if nodes.shape[1] == 3:  # A grid would have flat simplices, which make the search slow.
            self._box, corners = self._box + NUDGE * np.array([[2], [-2]]), self._tree.data
        try:
            self._mesh = Delaunay(corners) if nodes.shape[1] > 1 else None
        except QhullError:  # A part of the nodes may be flat, which joggling mends.
            self._mesh = Delaunay(corners, qhull_options="QJ")

    def __call__(self, points: Floats) -> Floats:
        """Interpolate at points (k, n)."""
        stars, weights = self._stars(points)
        return np.sum(weights * self._u[stars], axis=1)

    def inside(self, points: Floats) -> Floats:
        """Interpolate at points (k, n), with NaN outside the nodes' hull."""
        if self._mesh is None:
            is_inside = (points[:, 0] >= self._nodes.min()) & (points[:, 0] <= self._nodes.max())
        else:
            is_inside = self._mesh.find_simplex(points) >= 0
        return np.where(is_inside, self(points), np.nan)

    @property
    def simplices(self) -> Ints:
        """The rows of each simplex's nodes."""
        if self._mesh is None:
            order = np.argsort(self._nodes[:, 0])
            return np.c_[order[:-1], order[1:]]
        return self._mesh.simplices

    @property
    def stretch(self) -> Floats:
        """The factor for each axis that makes a typical simplex as wide as it is long."""
        factors = 1 / np.median(np.ptp(self._nodes[self.simplices], axis=1), axis=0)
        return factors / (factors * np.ptp(self._nodes, axis=0)).max()

    def levels(self, plan: Plan, tolerance: float) -> list[LatticeSum]:
        """Return lattice sums on the `plan`'s stretched axes that add up to the interpolant.

        No finer lattice is added where less than the `tolerance` is lacking.
        """
        nodes, h = self._nodes * plan.stretch, 2 * plan.h  # The second lattice has the plan's step.
        # On a grid, this neighbour is still one of the nearest.
        spacings = nearest(search_tree(nodes), nodes, 1 + 2 * plan.dim)[0][:, -1]
        first = cell_of(np.zeros(plan.dim) - plan.ghost)
        shape = cell_of(plan.extent / h + plan.ghost) + 2 - first
        lattice = LatticeSum.dense(h, plan.D, plan.order, first, np.zeros(shape))
        levels: list[LatticeSum] = []
        misses, left = self._u, int(_SHARE_OF_BUDGET * budget(len(nodes)))
        while True:
            offsets = product_grid([np.arange(side) for side in lattice.tiles.shape[1:]])
            points = h * (lattice.corners[:, None] + offsets).reshape(-1, plan.dim)
            stars, weights = self._stars(points / plan.stretch)
            lacking = np.sum(weights * self._u[stars], axis=1)
            lacking -= sum(level(points, radius=_REACH + 1) for level in levels)
            levels.append(lattice.holding(lacking.reshape(lattice.tiles.shape)))
            misses = misses - levels[-1](nodes)

            in_box = np.all((points > -h) & (points < plan.extent + h), axis=1)
            is_coarse = _STEPS * h > spacings[stars].min(axis=1)
            between = points[in_box & is_coarse & (np.abs(lacking) > tolerance)]
            steps = np.where(np.abs(misses) > SLIGHT, _STEPS_AT_A_PEAK, _STEPS)
            at_nodes = nodes[(steps * h > spacings) & (np.abs(misses) > tolerance)]
            if len(places := np.vstack([between, at_nodes])) == 0:
                return levels
            h /= 2
            try:
                lattice = LatticeSum.around(h, _D, _ORDER, places, _REACH, left)
            except OverflowError:
                return levels
            left -= lattice.tiles.size

    def _stars(self, points: Floats) -> tuple[Ints, Floats]:
        """Return the rows of the n + 1 nodes around each point, and its barycentric coordinates."""
        points, dim = points.clip(*self._box), points.shape[1]
        if self._mesh is None:
            order = np.argsort(self._nodes[:, 0])
            place = np.interp(points[:, 0], self._nodes[order, 0], np.arange(len(order)))
            left = np.minimum(place.astype(np.intp), len(order) - 2)
            return order[np.c_[left, left + 1]], np.c_[1 - (place - left), place - left]
        found = self._mesh.find_simplex(points)
        maps, stars = self._mesh.transform[found], self._mesh.simplices[found]
        weights = np.einsum("kij,kj->ki", maps[:, :dim], points - maps[:, dim])
        outside = found < 0
        stars[outside], weights[outside] = nearest(self._tree, points[outside], 1)[1], 0
        return stars, np.c_[weights, 1 - weights.sum(axis=1)]
