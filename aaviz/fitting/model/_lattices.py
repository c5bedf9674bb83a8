"""The model's Gaussians as lattice sums.

If Φ evaluates a lattice of step w/√(2D), then e^(−r²/w²) = (2πD)^(n/2) ΦΦᵀ, up to a saturation of
e^(−π²D/2). And by the refinement relation of Section 6.1, a level moves onto the next finer one
by a Gaussian with three quarters of its own D. So only fine levels have to meet the nodes.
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
from .._neighbours import nearest, search_tree, shuffled
from ._covariance import WIDEST, WIDTHS

_D_RANGE = (2.0, 6.5)  # saturations of 5e-5 and 1e-14
_OVERLAP = 3.2  # in widths: farther apart, two nodes do not feel a level
VISIBLE = 4  # a bump this much narrower than the gap to the next node is left out
# A level can be applied in three ways. Spreading the nodes onto its lattice costs a window of
# points for each node, and windows grow with the dimension. So the other two ways reach farther in
# 3-D and 4-D: a sparse matrix up to so many pairs a node, and the pyramid up to so many points.
_PAIRS_PER_NODE = (25, 25, 100, 100)
_PYRAMID_POINTS = (12, 12, 50, 200)
_MOST_PAIRS = 10_000_000  # beyond these, memory allows only as many a node as in the plane
_DENSE_BAND = 128  # for axes up to this length, a dense matrix product is faster than a sparse one
_SAMPLE = 300  # nodes that show how crowded all are; of very many nodes, one in 500
_FILLED = 4  # a dense lattice may have this many points for each that the nodes need
_SMALL = 100_000  # and any may have this many
_SHARE_OF_ERROR = 0.01  # that saturation, or a level that is left out, may add


def D_for(accuracy: float) -> float:
    """The D at which ΦΦᵀ has that relative error."""
    return float(np.clip(-2 * math.log(max(accuracy, 1e-300)) / math.pi**2, *_D_RANGE))


def _reach(D: float) -> float:
    """The steps at which a lattice's Gaussian has fallen to that error."""
    return math.pi * D / math.sqrt(2)


def short_radius(D: float) -> int:
    """Where the solve cuts a lattice's Gaussians off. Digits below the saturation are of no use.

    At D = 2 this window has a sixth of the points of the full one in 3-D, and a tenth in 4-D.
    """
    return math.ceil(_reach(D))


def _dense_shape(width: float, D: float, box: Floats) -> tuple[float, Ints, Ints]:
    """The step, the first point and the shape of a lattice that serves the box (2, n)."""
    h = width / math.sqrt(2 * D)
    ends = box / h + np.c_[[-1, 1]] * (window_radius(D, 2) if D > 3 else _reach(D) + 1)
    first, last = cell_of(ends.clip(-MAX_LATTICE, MAX_LATTICE))
    return h, first, last - first + 1


def _dense(width: float, D: float, box: Floats, most: float) -> LatticeSum | None:
    h, first, shape = _dense_shape(width, D, box)
    return (
        LatticeSum.dense(h, D, 2, first, np.zeros(shape)) if exact_product(shape) <= most else None
    )


def lattice_around(width: float, D: float, nodes: Floats, most: int) -> LatticeSum | None:
    """Zeros around the nodes: dense if that is small or well filled, and None beyond `most`."""
    box = box_of(nodes).T
    if dense := _dense(width, D, box, min(max(_SMALL, _FILLED * len(nodes)), most)):
        return dense
    try:
        tiled = LatticeSum.around(width / math.sqrt(2 * D), D, 2, nodes, _reach(D), most)
    except OverflowError:
        return _dense(width, D, box, most)
    return _dense(width, D, box, min(2 * tiled.tiles.size, most)) or tiled


def _weight(lattice: LatticeSum, amplitude: float) -> float:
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
    """The lattice points that all levels of one fit may take together."""
    return max(16_000_000, 16 * count)


def _sparse_radius(tree: KDTree, nodes: Floats) -> float:
    """The distance within which the nodes have `_PAIRS_PER_NODE` pairs each, judged by a sample."""
    count, dim = nodes.shape
    pairs = np.clip(_MOST_PAIRS // count, _PAIRS_PER_NODE[0], _PAIRS_PER_NODE[min(dim, 4) - 1])
    sample = nodes[shuffled(count)[: max(_SAMPLE, count // 500)]]
    distances = nearest(tree, sample, 8 * pairs)[0]
    on_average = np.quantile(distances, 1 / 4)  # each pair is seen from both ends
    return float(min(on_average, 2 * distances[:, -1].min()))  # no crowd may hide beyond the search


class Product:
    """α ↦ Kα without the noise, for nodes in a box (2, n), in three parts.

    Coarse levels form a pyramid of dense lattices. Finer ones meet only the nodes that they link.
    The finest link so few that they are a sparse matrix.
    """

    def __init__(self, nodes: Floats, amplitudes: Floats, D: float, box: Floats) -> None:
        from ._conditionals import covariances

        tree, left = search_tree(nodes), budget(len(nodes))
        self._nodes, self._D, self._gaps = nodes, D, nearest(tree, nodes, 2)[0][:, 1]
        self._radius = short_radius(D)
        self.amplitudes = amplitudes.copy()  # of the levels that it holds
        self._pyramid: list[tuple[LatticeSum, float]] = []
        self._single: list[tuple[LatticeSum, float, Ints]] = []
        self._diagonal = np.zeros(len(nodes))
        self._fine = _sparse_radius(tree, nodes) >= _OVERLAP * WIDTHS
        pyramid_points = _PYRAMID_POINTS[min(nodes.shape[1], 4) - 1]
        for level in np.flatnonzero(~self._fine):
            width, amplitude = WIDTHS[level], amplitudes[level]
            linked = np.flatnonzero(self._gaps < VISIBLE * width)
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
        fine = self.amplitudes * self._fine
        self.widest_cut = float(fine.max())  # the amplitude whose tails the sparse part drops
        radius = _OVERLAP * WIDTHS[fine > 0].max(initial=0)
        i, j = tree.query_pairs(radius, output_type="ndarray").T
        entries = covariances(np.sum([(x[i] - x[j]) ** 2 for x in nodes.T], axis=0), fine)
        self._upper = coo_array((entries, (i, j)), (len(nodes), len(nodes))).tocsr()
        self._diagonal += fine.sum()

    def __call__(self, alpha: Floats) -> Floats:
        total = self._diagonal * alpha + self._upper @ alpha + alpha @ self._upper
        for lattice, (_, _, rows) in zip(self._singles(alpha), self._single, strict=True):
            total[rows] += lattice(self._nodes[rows], radius=self._radius)
        return total + self._coarse(alpha)(self._nodes, radius=self._radius)

    def predictor(self, alpha: Floats, error: float) -> list[LatticeSum]:
        """Σ α_i K(x − x_i), on the very lattices that α was found with, and finer ones."""
        levels = [self._coarse(alpha), *self._singles(alpha)]
        left = budget(len(alpha)) - sum(level.tiles.size for level in levels)
        fine = self.amplitudes * self._fine
        return [*levels, *_levels(self._nodes, self._gaps, alpha, fine, error, left, self._D)]

    def _singles(self, alpha: Floats) -> Iterator[LatticeSum]:
        for lattice, weight, rows in self._single:
            masses = weight * alpha[rows]
            yield lattice.holding(lattice.spread(self._nodes[rows], masses, radius=self._radius))

    def _coarse(self, alpha: Floats) -> LatticeSum:
        """Φᵀα passes down the pyramid, and the levels add up on the way back."""
        finest = self._pyramid[-1][0]
        masses = [finest.spread(self._nodes, alpha, radius=self._radius)[0]]
        for matrices in reversed(self._refinements):
            masses.insert(0, transformed(masses[0], [matrix.T for matrix in matrices]))
        total, *finer = (w * mass for (_, w), mass in zip(self._pyramid, masses, strict=True))
        for matrices, level in zip(self._refinements, finer, strict=True):
            total = level + transformed(total, matrices)
        return finest.holding(total[None])


def _joined(coarse: LatticeSum, fine: LatticeSum) -> LatticeSum:
    """The sum of a level and a finer one, both dense, as far as the finer reaches."""
    return fine.holding(fine.tiles + transformed(coarse.tiles[0], _refinement(coarse, fine)))


def predictor(
    nodes: Floats, alpha: Floats, amplitudes: Floats, error: float, box: Floats
) -> list[LatticeSum]:
    """Σ α_i K(x − x_i) in the box (2, n), as lattices that add little to its `error`."""
    gaps = nearest(search_tree(nodes), nodes, 2)[0][:, -1]
    total, *others = _levels(nodes, gaps, alpha, amplitudes, error, budget(len(nodes)), box=box)
    while others and _serves(others[0], box):
        total = _joined(total, others.pop(0))
    return [total, *others]


def _serves(lattice: LatticeSum, box: Floats) -> bool:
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
    """Each level that shows, on `left` points in all; where that is cheap, over the whole `box`."""
    allowed = _SHARE_OF_ERROR * error
    for width, amplitude in zip(WIDTHS, amplitudes, strict=True):
        first = width == WIDEST and box is not None
        rows = np.flatnonzero(gaps < VISIBLE * width)
        rows = rows[amplitude * np.abs(alpha[rows]) > allowed / len(alpha)] if not first else rows
        largest = amplitude * np.abs(alpha[rows]).max(initial=0)
        if largest <= allowed and not first:
            continue
        # Terms of one level cancel, so its saturation counts on their size and not on their sum.
        own_D = D or max(
            D_for(allowed / (_FILLED * largest + allowed + 1e-300)), D_for(allowed) * 2 / 3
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
