"""The model's Gaussians as lattice sums, for the product Kα and for the predictor.

The covariance is K(r) = Σ_l a_l e^(−r²/w_l²), and each term is called a level. The predictor is Σ_i
α_i K(x − x_i), where the weights α solve Kα = u at the nodes.

Let Φ be the matrix that evaluates a lattice sum of plain Gaussians, with the step w/√(2D), at the
nodes. Its transpose spreads values from the nodes onto the lattice. Squared widths add in a
convolution, so the matrix e^(−r²/w²) is (2πD)^(n/2) ΦΦᵀ, up to a saturation error of e^(−π²D/2).

By the refinement relation in Section 6.1 of the paper, a level's coefficients move onto the next
finer lattice by another Gaussian. So coarse levels form a pyramid, of which only the finest meets
the nodes.
"""

import dataclasses
import itertools
import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.sparse import coo_array
from scipy.spatial import KDTree

from ..._common.arrays import Floats, Ints, box_of, transformed
from ...basics._cells import cell_of, exact_product
from ...lattices._sums import MAX_LATTICE, LatticeSum, window_radius
from .._neighbours import SAMPLE, nearest, search_tree, shuffled
from ._covariance import WIDEST, WIDTHS

# Where no reason is given for a number, it is an empirical choice, timed with benchmarks/.
_ORDER = 2  # of the generating function: these lattices hold plain Gaussians
_D_RANGE = (2.0, 6.5)  # the saturation e^(−π²D/2) then runs from 5e-5 down to round-off
_OVERLAP = 3.2  # the sparse matrix drops a level beyond so many widths, where it is 4e-5
# A Gaussian is left off the lattices if the next node is more than this many widths away. It would
# only draw a spike through its own node.
VISIBLE = 4
# A level can be applied in three ways. Spreading the nodes onto its lattice costs a window of
# points for each node, and windows grow with the dimension. So the other two ways reach farther in
# 3-D and 4-D: a sparse matrix up to so many pairs a node, and the pyramid up to so many points.
_PAIRS_PER_NODE = (25, 25, 100, 100)
_PYRAMID_POINTS = (12, 12, 50, 200)
_MOST_PAIRS = 10_000_000  # in all; for more nodes, memory lowers the pairs a node towards 25
_DENSE_BAND = 128  # for axes up to this length, a dense matrix product is faster than a sparse one
# A lattice is dense, and not in tiles, if that takes at most 4 points a node or 100,000 in all.
_FILLED = 4
_SMALL = 100_000
_SHARE_OF_ERROR = 0.01  # of the prediction error; saturation or a dropped level may add this much
_CANCELLING = 4  # the terms that overlap at a point add up to about this many of the largest


def D_for(accuracy: float) -> float:
    """Return the D at which ΦΦᵀ has that relative error."""
    return float(np.clip(-2 * math.log(max(accuracy, 1e-300)) / math.pi**2, *_D_RANGE))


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
    # The lattice reaches beyond the box until its Gaussians have faded: to round-off where a large
    # D asks for many digits, and else to the saturation level, with a step to spare for rounding.
    ends = box / h + np.c_[[-1, 1]] * (window_radius(D, _ORDER) if D > 3 else _reach(D) + 1)
    first, last = cell_of(ends.clip(-MAX_LATTICE, MAX_LATTICE))
    return h, first, last - first + 1


def _dense(width: float, D: float, box: Floats, most: float) -> LatticeSum | None:
    """Return a level's dense lattice of zeros for the box, or None if it has over `most` points."""
    h, first, shape = _dense_shape(width, D, box)
    if exact_product(shape) > most:
        return None
    return LatticeSum.dense(h, D, _ORDER, first, np.zeros(shape))


def lattice_around(width: float, D: float, nodes: Floats, most: int) -> LatticeSum | None:
    """Return a level's lattice of zeros around the nodes, or None if it has over `most` points.

    It is dense if that is small, or at most twice as large as the tiles that the nodes need.
    """
    box = box_of(nodes).T
    if dense := _dense(width, D, box, min(max(_SMALL, _FILLED * len(nodes)), most)):
        return dense
    try:
        tiled = LatticeSum.around(width / math.sqrt(2 * D), D, _ORDER, nodes, _reach(D), most)
    except OverflowError:
        return _dense(width, D, box, most)
    return _dense(width, D, box, min(2 * tiled.tiles.size, most)) or tiled


def _weight(lattice: LatticeSum, amplitude: float) -> float:
    """Return the factor of ΦΦᵀ for a level with the amplitude a_l."""
    return amplitude * (2 * math.pi * lattice.D) ** (len(lattice.first) / 2)


def _refinement(coarse: LatticeSum, fine: LatticeSum) -> list[Any]:
    """For each axis, the matrix that moves coefficients from one dense lattice onto a finer one.

    Squared widths add in a convolution, so its entries are Gaussians with what is left of the
    coarse squared width when the fine one is taken away.
    """
    rest = dataclasses.replace(coarse, D=coarse.D - fine.D * (fine.h / coarse.h) ** 2)
    bands = [rest.band(axis, x) for axis, x in enumerate(fine.axes)]
    return [band.toarray() if band.shape[1] <= _DENSE_BAND else band for band in bands]


def budget(count: int) -> int:
    """Return the lattice points that a fit to `count` nodes may keep for its fine levels.

    That is 128 MB, or 128 bytes a node if that is more, which lets a million nodes fit into 1 GB.
    While the solve runs, the pyramid may take as much again.
    """
    return max(16_000_000, 16 * count)


def _sparse_radius(tree: KDTree, nodes: Floats) -> float:
    """Estimate from a sample the distance within which the nodes have `_PAIRS_PER_NODE` pairs."""
    count, dim = nodes.shape
    pairs = np.clip(_MOST_PAIRS // count, _PAIRS_PER_NODE[0], _PAIRS_PER_NODE[min(dim, 4) - 1])
    sample = nodes[shuffled(count)[: max(SAMPLE, count // 500)]]  # Many nodes need more.
    # Each pair is seen from both ends, so we want 2·pairs neighbours on average. That is the lowest
    # quarter of the distances to 8·pairs neighbours, which leaves room for nodes in crowded places.
    distances = nearest(tree, sample, 8 * pairs)[0]
    on_average = np.quantile(distances, 1 / 4)
    # A dense cluster may have far more pairs than the search saw, so stay near its radius.
    return float(min(on_average, 2 * distances[:, -1].min()))


class Product:
    """The map α ↦ Kα without the noise, for nodes in a box (2, n). It has three parts.

    Coarse levels form a pyramid of dense lattices. Each finer level has a lattice of its own,
    around the nodes that have a neighbour within its reach. The finest levels link so few pairs of
    nodes that they are a sparse matrix.

    Afterwards, `amplitudes` has zeros for the levels that did not fit into memory, and for sparse
    ones that the `nugget` outweighs. `sparse` has only the amplitudes of the sparse matrix.
    """

    def __init__(
        self, nodes: Floats, amplitudes: Floats, D: float, box: Floats, nugget: float
    ) -> None:
        from ._conditionals import covariances

        tree, left = search_tree(nodes), budget(len(nodes))
        self._nodes, self._D, self._gaps = nodes, D, nearest(tree, nodes, 2)[0][:, 1]
        self._radius = short_radius(D)
        self.amplitudes = amplitudes.copy()  # of the levels that it holds
        self._pyramid: list[tuple[LatticeSum, float]] = []  # each lattice, and its level's weight
        self._single: list[tuple[LatticeSum, float, Ints]] = []  # also the nodes that it links
        self._diagonal = np.zeros(len(nodes))
        is_sparse = _sparse_radius(tree, nodes) >= _OVERLAP * WIDTHS  # for each level
        pyramid_points = _PYRAMID_POINTS[min(nodes.shape[1], 4) - 1]
        for level in np.flatnonzero(~is_sparse):
            width, amplitude = WIDTHS[level], amplitudes[level]
            linked = np.flatnonzero(self._gaps < VISIBLE * width)
            # A level outside the pyramid may take half of what is left, so finer ones have room.
            most = max(_SMALL, min(pyramid_points * len(nodes), left)) if level else math.inf
            if not self._single and (dense := _dense(width, D, box, most)):
                self._pyramid.append((dense, _weight(dense, amplitude)))
            elif len(linked) and (lattice := lattice_around(width, D, nodes[linked], left // 2)):
                self._single.append((lattice, _weight(lattice, amplitude), linked))
                self._diagonal += amplitude * (self._gaps >= VISIBLE * width)
                left -= lattice.tiles.size
            else:  # what no lattice can hold counts as noise
                self.amplitudes[level:] = 0
                break

        lattices = [lattice for lattice, _ in self._pyramid]
        self._refinements = [_refinement(*pair) for pair in itertools.pairwise(lattices)]
        # A sparse level's row sums to less than ten times its amplitude.
        self.amplitudes[is_sparse & (10 * amplitudes < nugget)] = 0
        self.sparse = self.amplitudes * is_sparse
        radius = _OVERLAP * WIDTHS[self.sparse > 0].max(initial=0)
        i, j = tree.query_pairs(radius, output_type="ndarray").T
        entries = covariances(np.sum([(x[i] - x[j]) ** 2 for x in nodes.T], axis=0), self.sparse)
        self._upper = coo_array((entries, (i, j)), (len(nodes), len(nodes))).tocsr()
        self._diagonal += self.sparse.sum()

    def __call__(self, alpha: Floats) -> Floats:
        total = self._diagonal * alpha + self._upper @ alpha + alpha @ self._upper
        for lattice, (_, _, rows) in zip(self._singles(alpha), self._single, strict=True):
            total[rows] += lattice(self._nodes[rows], radius=self._radius)
        return total + self._coarse(alpha)(self._nodes, radius=self._radius)

    def predictor(self, alpha: Floats, error: float) -> list[LatticeSum]:
        """Return Σ α_i K(x − x_i) as lattice sums, which add little to the prediction `error`.

        They include the very lattices that α was found with, so that their saturation cancels.
        """
        levels = [self._coarse(alpha), *self._singles(alpha)]
        left = budget(len(alpha)) - sum(level.tiles.size for level in levels)
        finest = _levels(self._nodes, self._gaps, alpha, self.sparse, error, left, self._D)
        return [*levels, *finest]

    def _singles(self, alpha: Floats) -> Iterator[LatticeSum]:
        """Yield the levels between the pyramid and the sparse matrix, as lattice sums."""
        for lattice, weight, rows in self._single:
            masses = weight * alpha[rows]
            yield lattice.holding(lattice.spread(self._nodes[rows], masses, radius=self._radius))

    def _coarse(self, alpha: Floats) -> LatticeSum:
        """Return the sum of the pyramid's levels, on its finest lattice.

        α is spread onto that lattice and passed on to the coarser ones. On the way back, each level
        is weighted and added to the next finer one.
        """
        finest = self._pyramid[-1][0]
        masses = [finest.spread(self._nodes, alpha, radius=self._radius)[0]]
        for matrices in reversed(self._refinements):
            masses.insert(0, transformed(masses[0], [matrix.T for matrix in matrices]))
        total, *finer = (w * mass for (_, w), mass in zip(self._pyramid, masses, strict=True))
        for matrices, level in zip(self._refinements, finer, strict=True):
            total = level + transformed(total, matrices)
        return finest.holding(total[None])


def _joined(coarse: LatticeSum, fine: LatticeSum) -> LatticeSum:
    """Add a dense level to a finer dense one, as far as the finer one reaches."""
    return fine.holding(fine.tiles + transformed(coarse.tiles[0], _refinement(coarse, fine)))


def predictor(
    nodes: Floats, alpha: Floats, amplitudes: Floats, error: float, box: Floats
) -> list[LatticeSum]:
    """Return Σ α_i K(x − x_i) in the box (2, n), as lattice sums that add little to its `error`."""
    gaps = nearest(search_tree(nodes), nodes, 2)[0][:, -1]
    total, *others = _levels(nodes, gaps, alpha, amplitudes, error, budget(len(nodes)), box=box)
    while others and _serves(others[0], box):
        total = _joined(total, others.pop(0))
    return [total, *others]


def _serves(lattice: LatticeSum, box: Floats) -> bool:
    """Say whether the lattice is dense and covers the whole box."""
    width = lattice.h * math.sqrt(2 * lattice.D)
    _, first, shape = _dense_shape(width, lattice.D, box)
    return np.array_equal(lattice.first, first) and lattice.tiles.shape[1:] == tuple(shape)


def _levels(
    nodes: Floats,
    gaps: Floats,
    alpha: Floats,
    amplitudes: Floats,
    error: float,
    left: int,
    D: float | None = None,
    box: Floats | None = None,
) -> Iterator[LatticeSum]:
    """Yield a lattice sum for each level that matters beside the prediction `error`.

    `gaps` are the distances to each node's nearest neighbour. The levels end when they have taken
    `left` lattice points. Without a `D`, each level gets the least that is accurate enough. With a
    `box`, a level covers all of it where that is cheap, so that it can be joined with the coarser
    ones.
    """
    allowed = _SHARE_OF_ERROR * error
    for width, amplitude in zip(WIDTHS, amplitudes, strict=True):
        first = width == WIDEST and box is not None  # it is always kept, and covers the box
        rows = np.flatnonzero(gaps < VISIBLE * width)
        if not first:  # leave out the terms that are negligible even if all of them add up
            rows = rows[amplitude * np.abs(alpha[rows]) > allowed / len(alpha)]
        largest = amplitude * np.abs(alpha[rows]).max(initial=0)
        if largest <= allowed and not first:
            continue
        # Terms of one level cancel, so its saturation counts on their size and not on their sum.
        # The values are of size 1. However small the terms, keep two thirds of the digits allowed.
        own_D = D or max(
            D_for(allowed / (_CANCELLING * largest + allowed + 1e-300)), D_for(allowed) * 2 / 3
        )
        centres = nodes.take(rows, axis=0)
        lattice = lattice_around(width, own_D, centres, MAX_LATTICE if first else left)
        if lattice is None:
            return
        if box is not None:
            most = MAX_LATTICE if first else min(max(_SMALL, 2 * lattice.tiles.size), left)
            lattice = _dense(width, own_D, box, most) or lattice
        left -= lattice.tiles.size
        masses = _weight(lattice, amplitude) * alpha[rows]
        yield lattice.holding(lattice.spread(centres, masses, radius=short_radius(own_D)))
