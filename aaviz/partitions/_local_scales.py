r"""A partition of unity in which every node has its own scale h_j, and Θ = 1 exactly.

.. math:: w_j = η_j / s, \quad s = \sum_k η_k, \quad η_j(x) = (1/|x - x_j| - 1/h_j)_+^4

This is the limit of Section 3, in which the polynomials P_j have become 1/s itself. The bump η_j
ends at the distance h_j, within the star of x_j, as Condition 4.1 asks. It is infinite at x_j, so
Mu takes the given value there, and a row of its matrix has the nodes of one star only. These are
the weights of Shepard's method in the form of Franke and Little.
"""

import functools
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.sparse import coo_array, csr_array
from scipy.spatial import KDTree

from .._common.arrays import Bools, Floats, Ints
from .._common.progress import batches
from .._common.samples import require_full_span
from .._common.storage import Stored
from .._common.threads import CORES
from ..basics._cells import distinct_rows
from ..basics._polynomials import monomial_count
from ..lattices._nearest_stars import SIZES, StarSearch
from ..lattices._operator_domain import refuse_surfaces
from ..lattices._operator_limits import check_lengths
from ._node_polynomials import NodePolynomials
from ._node_stars import REACH, Bumps

_MAX_WEIGHTS = 1_000_000_000  # of all stars together, which then take about a minute
# The numbers below are empirical choices.
# In 1-D, 2-D and 3-D, a ball with so many neighbours spans the widest gaps of random nodes.
_NEIGHBOURS = (10, 20, 24)
_SHARES = (0.12, 0.24, 0.33)  # A star's reach is this share of that ball's radius: 0.6 spacings.
_HOLE = 3  # In 1-D, a gap of so many of those radii is a hole.
_FLAT = 0.2  # Neighbours lie on a line or a sheet if their spreads have a lower ratio.
# h_j is a little more than the radius of that ball, so that it reaches a cluster on its rim. For a
# wider star, it is a share of the star's radius.
_OF_BALL, _OF_STAR = 1.1, 0.75
_POWER = 4  # With a high power, only the nearest few nodes count.
_NEGLIGIBLE = 1e-3  # This share of the largest bump is taken off each, to keep the rows short.
_BATCH = 10_000  # nodes whose neighbours are held at a time
_CANDIDATES = 4  # For each dimension, so many nearest nodes of each size of bump are examined.


def local_bumps(nodes: Floats, order: int) -> tuple[Bumps, Floats]:
    """Check that the nodes suit local scales. Returns a bump at each place, and its least h_j."""
    count, dim = nodes.shape
    if dim > len(_NEIGHBOURS):
        raise ValueError(f"nodes must have 1 to 3 columns unless h is given, got {dim}")
    most = _MAX_WEIGHTS // (SIZES[0] * (monomial_count(dim, order) - 1) ** 2)
    if count > most:
        raise ValueError(
            f"local scales take up to {most:,} nodes at order={order} in {dim}-D, got {count:,}. "
            "Lower the order, or use QuasiInterpolant"
        )
    require_full_span("nodes", nodes)
    check_lengths(nodes)
    rows = distinct_rows(nodes)[0]
    tree = KDTree(nodes[rows] - nodes[0], balanced_tree=False)
    balls = batches(functools.partial(_balls, tree), tree.n, _BATCH, "neighbours", CORES)
    radii, is_flat = map(np.concatenate, zip(*balls, strict=True))
    reaches = _SHARES[dim - 1] * radii
    if dim == 1:  # A star must be stable across a gap beside it, unless that is a hole.
        gaps = np.diff(tree.data[:, 0])  # The nodes are sorted.
        for gap in (np.r_[0, gaps], np.r_[gaps, 0]):
            reaches = np.maximum(reaches, np.where(gap < _HOLE * radii, gap, 0))
        radii = radii / 2  # The other bumps need not span a gap.
    elif is_flat.any():
        refuse_surfaces(tree, radii.max(), nodes[0])
        flat = np.flatnonzero(is_flat)
        reaches[flat] = _to_the_next_line(tree.data, flat, radii[flat])
    return Bumps(rows, reaches / REACH, are_given=False), _OF_BALL * np.maximum(radii, reaches)


def _balls(tree: KDTree, part: slice) -> tuple[Floats, Bools]:
    """Return the radius that holds the neighbours of some nodes, and whether those lie flat."""
    centres = tree.data[part]
    distance, nearest = tree.query(centres, min(1 + _NEIGHBOURS[tree.m - 1], tree.n))
    offsets = tree.data.take(nearest, axis=0) - centres[:, None]
    squared_spreads = np.linalg.eigvalsh(offsets.mT @ offsets)
    return distance[:, -1], squared_spreads[:, 0] < _FLAT**2 * squared_spreads[:, -1]


def _to_the_next_line(nodes: Floats, centres: Ints, radii: Floats) -> Floats:
    """Return how far from each centre the nodes determine a plane: to the next line or sheet."""
    room, distances = np.ptp(nodes, axis=0) / 2, radii.copy()
    search = StarSearch(
        nodes, centres, radii, 1, lambda stars: (stars.which, stars.radii), alone=True, room=room
    )
    for which, their_radii in search.search() + search.widen():
        distances[which] = their_radii
    return distances


@dataclass(frozen=True, eq=False)
class LocalScales(Stored):
    """The bumps η_j at the `centres` (b, n), which end at the distances `scales` (b,)."""

    centres: Floats
    scales: Floats

    @classmethod
    def around(cls, polynomials: NodePolynomials, least: Floats) -> "LocalScales":
        """Choose the scales, once the stars are known."""
        centres = polynomials.nodes[polynomials.centres]
        return cls(centres, np.maximum(least, _OF_STAR * polynomials.radii))

    def weights(self, x: Floats) -> csr_array:
        """Return the w_j, with a row for each point (m, n). It is empty where no bump reaches."""
        count = _CANDIDATES * x.shape[1]
        found = [self._reaching(x, group, tree, count) for group, tree in self._groups]
        rows, columns, distances = map(np.concatenate, zip(*found, strict=True))
        # The bumps are divided by the largest at each point, so that none is infinite.
        roots = 1 / np.maximum(distances, np.finfo(float).tiny) - 1 / self.scales[columns]
        largest = np.zeros(len(x))
        np.maximum.at(largest, rows, roots)
        bumps = (roots / largest[rows]) ** _POWER - _NEGLIGIBLE
        rows, columns, bumps = (part[bumps > 0] for part in (rows, columns, bumps))
        w = bumps / np.bincount(rows, bumps)[rows]
        return coo_array((w, (rows, columns)), (len(x), len(self.scales))).tocsr()

    def absolute_sum(self, x: Floats) -> Floats:
        """Evaluate Σ_j |w_j|. No weight is negative, so it is 1 wherever a bump reaches."""
        return self.cover(x).astype(float)

    def cover(self, x: Floats) -> Bools:
        """Say which points a bump reaches. For nearly all, that of a nearest node does."""
        covered = np.zeros(len(x), bool)
        for count in (1, _CANDIDATES * x.shape[1]):
            for group, tree in self._groups:
                rest = np.flatnonzero(~covered)
                covered[rest[self._reaching(x[rest], group, tree, count)[0]]] = True
        return covered

    def _reaching(
        self, x: Floats, group: Ints, tree: KDTree, count: int
    ) -> tuple[Ints, Ints, Floats]:
        """Return each point with those of its `count` nearest bumps that reach it, and how far."""
        reach = self.scales[group].max()
        near = np.flatnonzero(np.all((tree.mins - reach < x) & (x < tree.maxes + reach), axis=1))
        ranks = np.arange(1, count + 1)
        distance, nearest = tree.query(x[near], ranks, distance_upper_bound=reach, workers=CORES)
        is_found = np.isfinite(distance)
        rows, columns = near[is_found.nonzero()[0]], group[nearest[is_found]]
        within = distance[is_found] < self.scales[columns]
        return rows[within], columns[within], distance[is_found][within]

    @functools.cached_property
    def _groups(self) -> list[tuple[Ints, KDTree]]:
        """The bumps whose scales lie within a factor of 2, so that small ones hide no large one."""
        octaves = np.floor(np.log2(self.scales / self.scales.min()))
        groups = [np.flatnonzero(octaves == octave) for octave in np.unique(octaves)]
        return [(group, KDTree(self.centres[group], balanced_tree=False)) for group in groups]

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in super().__getstate__().items() if name != "_groups"}
