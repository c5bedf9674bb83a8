"""The product Kα for conjugate gradients, in a time proportional to the number of nodes.

Each level of K is applied in the cheapest of three ways:

- The wide levels form a *pyramid* of dense lattices. Only its finest lattice meets the nodes, and
  the refinement relation carries coefficients between that and the coarser ones.
- Each middle level has a lattice of its own, around the nodes that have a neighbour within reach.
- The narrow levels link so few pairs of nodes that together they are a sparse matrix.

`_lattices` explains how a lattice stands for a level.
"""

import itertools
import math
from collections.abc import Iterator

import numpy as np
from scipy.sparse import coo_array, csr_array
from scipy.spatial import KDTree

from ..._common.arrays import Floats, Ints, transformed
from ...lattices._sums import LatticeSum
from .._neighbours import SAMPLE, nearest, search_tree, shuffled
from ._covariance import WIDTHS
from ._lattices import (
    SMALL,
    VISIBLE,
    budget,
    dense_lattice,
    lattice_around,
    level_factor,
    refinement,
    short_radius,
)
from ._predictor import levels_that_matter

# Where no reason is given for a number, it is an empirical choice, timed with benchmarks/.
_OVERLAP = 3.2  # the sparse matrix drops a level beyond so many widths, where it is 4e-5
# Spreading the nodes onto a lattice costs a window of points for each node, and windows grow with
# the dimension. So the other two ways take more levels in 3-D and 4-D. These are for 1-D to 4-D.
_PAIRS_PER_NODE = (25, 25, 100, 100)  # in the sparse matrix
_PYRAMID_POINTS = (12, 12, 50, 200)  # per node, in one lattice of the pyramid
_MOST_PAIRS = 10_000_000  # in all; for more nodes, memory lowers the pairs per node towards 25
_SAMPLED = 500  # To count the pairs among very many nodes, every 500th is sampled.
_ROW_SUM = 10  # A row of a sparse level sums to less than so many times its amplitude.


def _sparse_radius(tree: KDTree, nodes: Floats) -> float:
    """Estimate from a sample the distance within which the nodes have `_PAIRS_PER_NODE` pairs."""
    count, dim = nodes.shape
    pairs = np.clip(_MOST_PAIRS // count, _PAIRS_PER_NODE[0], _PAIRS_PER_NODE[min(dim, 4) - 1])
    sample = nodes[shuffled(count)[: max(SAMPLE, count // _SAMPLED)]]
    # Each pair is seen from both ends, so we want 2·pairs neighbours per node on average. We pool
    # the distances from each sampled node to its 8·pairs nearest, and take the lowest quarter.
    distances = nearest(tree, sample, 8 * pairs)[0]
    on_average = np.quantile(distances, 1 / 4)
    # In a dense cluster, that radius may hold far more than the 8·pairs that were counted. So it is
    # capped at twice the radius of the most crowded of those neighbourhoods.
    return float(min(on_average, 2 * distances[:, -1].min()))


def _upper_triangle(tree: KDTree, nodes: Floats, amplitudes: Floats) -> csr_array:
    """Return the part above the diagonal of K, for the narrow levels with these amplitudes."""
    from ._conditionals import covariances

    radius = _OVERLAP * WIDTHS[amplitudes > 0].max(initial=0)
    i, j = tree.query_pairs(radius, output_type="ndarray").T
    squares = np.sum([(x[i] - x[j]) ** 2 for x in nodes.T], axis=0)
    return coo_array((covariances(squares, amplitudes), (i, j)), (len(nodes), len(nodes))).tocsr()


class Product:
    """The map α ↦ Kα without the noise, for nodes in a box (2, n).

    Its `amplitudes` are those that it was given, with zeros for the levels that it leaves out:
    those that do not fit into memory, and sparse ones that the noise's variance, the `nugget`,
    outweighs. The caller must add those levels to the noise. `sparse` has only the amplitudes of
    the sparse matrix.
    """

    def __init__(
        self, nodes: Floats, amplitudes: Floats, D: float, box: Floats, nugget: float
    ) -> None:
        tree = search_tree(nodes)
        self._nodes, self._D, self._radius = nodes, D, short_radius(D)
        self._gaps = nearest(tree, nodes, 2)[0][:, 1]  # from each node to its nearest neighbour
        self.amplitudes = amplitudes.copy()
        self._pyramid: list[tuple[LatticeSum, float]] = []  # each lattice, and its level's factor
        self._middle: list[tuple[LatticeSum, float, Ints]] = []  # also the nodes that it links
        self._diagonal = np.zeros(len(nodes))

        is_sparse = _sparse_radius(tree, nodes) >= _OVERLAP * WIDTHS  # for each level
        self._add_lattices(np.flatnonzero(~is_sparse), box)
        lattices = [lattice for lattice, _ in self._pyramid]
        self._refinements = [refinement(*pair) for pair in itertools.pairwise(lattices)]

        self.amplitudes[is_sparse & (_ROW_SUM * amplitudes < nugget)] = 0
        self.sparse = self.amplitudes * is_sparse
        self._upper = _upper_triangle(tree, nodes, self.sparse)
        self._diagonal += self.sparse.sum()

    def _add_lattices(self, levels: Ints, box: Floats) -> None:
        """Give each of these levels a lattice, in the pyramid for as long as that is cheap."""
        count, dim = self._nodes.shape
        points_left = budget(count)
        pyramid_points = max(SMALL, min(_PYRAMID_POINTS[min(dim, 4) - 1] * count, points_left))
        for level in levels:
            width, amplitude = WIDTHS[level], self.amplitudes[level]
            most = pyramid_points if level > 0 else math.inf  # The pyramid is never empty.
            if not self._middle and (dense := dense_lattice(width, self._D, box, most)):
                self._pyramid.append((dense, level_factor(dense, amplitude)))
                continue
            is_linked = self._gaps < VISIBLE * width
            # A middle level may take half of the points left, so that finer ones have room.
            lattice = None
            if is_linked.any():
                lattice = lattice_around(width, self._D, self._nodes[is_linked], points_left // 2)
            if lattice is None:  # The solver counts this level and all narrower ones as noise.
                self.amplitudes[level:] = 0
                return
            factor = level_factor(lattice, amplitude)
            self._middle.append((lattice, factor, np.flatnonzero(is_linked)))
            self._diagonal += amplitude * ~is_linked  # A lone node feels only its own Gaussian.
            points_left -= lattice.tiles.size

    def __call__(self, alpha: Floats) -> Floats:
        total = self._diagonal * alpha + self._upper @ alpha + alpha @ self._upper
        for lattice, (_, _, rows) in zip(self._middle_sums(alpha), self._middle, strict=True):
            total[rows] += lattice(self._nodes[rows], radius=self._radius)
        return total + self._pyramid_sum(alpha)(self._nodes, radius=self._radius)

    def predictor(self, alpha: Floats, error: float) -> list[LatticeSum]:
        """Return Σ α_i K(x − x_i) as lattice sums, which add little to the prediction `error`.

        α was solved for with these lattices, saturation error and all, so the same lattices meet
        the values best. The levels of the sparse matrix get lattices only now, as far as they
        matter and memory lasts.
        """
        sums = [self._pyramid_sum(alpha), *self._middle_sums(alpha)]
        for level in levels_that_matter(self._nodes, self._gaps, alpha, self.sparse, error):
            points_left = budget(len(alpha)) - sum(lattice.tiles.size for lattice in sums)
            lattice = lattice_around(level.width, self._D, level.centres, points_left)
            if lattice is None:
                break
            sums.append(level.spread_onto(lattice))
        return sums

    def _middle_sums(self, alpha: Floats) -> Iterator[LatticeSum]:
        """Yield each middle level as a lattice sum."""
        for lattice, factor, rows in self._middle:
            masses = factor * alpha[rows]
            yield lattice.holding(lattice.spread(self._nodes[rows], masses, radius=self._radius))

    def _pyramid_sum(self, alpha: Floats) -> LatticeSum:
        """Return the sum of the pyramid's levels, on its finest lattice.

        α is spread onto that lattice and passed on to the coarser ones. On the way back, each level
        is multiplied by its factor and added to the next finer one.
        """
        finest = self._pyramid[-1][0]
        masses = [finest.spread(self._nodes, alpha, radius=self._radius)[0]]
        for matrices in reversed(self._refinements):
            masses.insert(0, transformed(masses[0], [matrix.T for matrix in matrices]))
        levels = [factor * mass for (_, factor), mass in zip(self._pyramid, masses, strict=True)]
        total = levels[0]
        for matrices, finer in zip(self._refinements, levels[1:], strict=True):
            total = finer + transformed(total, matrices)
        return finest.holding(total[None])
