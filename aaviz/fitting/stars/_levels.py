"""The stars of a `QuasiInterpolant`: where they can be trusted, and on which lattices they go.

The first lattice covers the whole box. Where nodes crowd, finer lattices replace it by their own
stars' values. A star's doubt is its estimated error over the misfit of a plane.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..._common.arrays import Bools, Floats, Ints, box_of
from ...basics._cells import cell_of, exact_product
from ...lattices._least_squares_stars import TAME, Blocks, LeastSquaresStars, StarValues
from ...lattices._sums import TILE, LatticeSum
from .._planning import Plan
from .._tolerances import EXACT
from ..model._lattices import budget

_TRUSTED, _REJECTED = 0.4, 1.2  # trust fades between these doubts
_SAMPLE = 300  # nodes at which the stars are tried first
_DEEPEST = 40
_CROWD_OFFSET = 0.0711  # of the borders of the cells in which nodes are counted
_CARRIED = 8.3  # spacings beyond the data over which a polynomial is carried into a wide margin
_AROUND = 8  # steps that a finer lattice reaches beyond its nodes
_CONTEXT = 64  # steps around those in which its stars look for nodes
_LEAST_TRUSTED = 0.1  # the share of trusted stars from which a finer lattice is worth having
_PLANE_BIAS = 4  # about its offset at a ball's centre over its RMS residual, and some room


class _Depth(NamedTuple):
    """One lattice's stars, and the nodes that it is for."""

    h: float
    stars: LeastSquaresStars
    rows: Ints


class Trial(NamedTuple):
    """The best trusted star of each node in a sample, at a lattice point near that node."""

    share: float  # of the sample that has one
    points: Floats
    values: Floats
    errors: Floats  # as the stars estimate them


class Layer(NamedTuple):
    """The stars' values on one lattice, and how far each block of its points is trusted."""

    lattice: LatticeSum
    blocks: Blocks  # of one tile
    trust: Floats  # from 0 to 1 for each block, tile after tile
    rows: Ints  # the nodes that this lattice is for
    homes: Ints  # the block of each of them
    smooth: Bools  # whether the values around each of them suit its star

    @property
    def shares(self) -> Floats:
        """The trust at each lattice point."""
        block_shape = [self.blocks.side] * len(self.blocks.counts)
        each = self.trust.repeat(math.prod(block_shape)).reshape(-1, *block_shape)
        return self.blocks.join(each)


class Stars:
    """The stars of the values u, of size 1, at nodes in the box of the `plan`."""

    def __init__(self, nodes: Floats, u: Floats, plan: Plan) -> None:
        self._nodes, self._u, self._plan = nodes, u, plan
        self._depths = [self._depth(plan.h, slice(None), np.arange(len(u)))]
        if plan.automatic:
            self._depths += self._finer_depths()

    def trial(self) -> Trial:
        """Try the stars at a sample of the nodes."""
        sample = np.arange(0, len(self._u), 1 + len(self._u) // _SAMPLE)
        points, values = self._nodes[sample], np.zeros(len(sample))
        errors = np.full(len(sample), np.inf)
        for depth in self._depths:
            own = np.flatnonzero(np.isin(sample, depth.rows, kind="table"))
            if len(own) == 0:
                continue
            blocks = self._block_of(self._nodes[sample[own]], depth.h)
            doubt, fit = self._judged(blocks, depth)
            better = (doubt <= _TRUSTED) & (_cautious(fit) < errors[own])
            points[own[better]] = depth.h * self._plan.side * blocks[better]
            values[own[better]] = fit.values.reshape(len(own), -1)[better, 0]
            errors[own[better]] = _cautious(fit)[better]
        trusted = np.isfinite(errors)
        return Trial(trusted.mean(), points[trusted], values[trusted], errors[trusted])

    def errors(self, points: Floats) -> Floats:
        """The estimated error of the first lattice's star at each point, if that is trusted.

        Elsewhere it is infinite.
        """
        doubt, fit = self._judged(self._block_of(points, self._plan.h), self._depths[0])
        return np.where(doubt <= _TRUSTED, _cautious(fit), np.inf)

    def layers(self) -> list[Layer]:
        """The first lattice, and as many finer ones as there is room for."""
        plan, layers, left = self._plan, [self._first_layer()], budget(len(self._u))
        for h, stars, rows in self._depths[1:]:
            nodes = self._nodes[rows]
            try:
                lattice = LatticeSum.around(h, plan.D, plan.order, nodes, _AROUND, left // 2)
            except OverflowError:
                break
            layers.append(_finer_layer(lattice, stars, rows, self._block_of(nodes, h)))
            left -= lattice.tiles.size
        return layers

    def _judged(self, blocks: Ints, depth: _Depth) -> tuple[Floats, StarValues]:
        """The stars of some blocks, and the doubt about each."""
        h, stars, rows = depth
        typical = stars(self._block_of(self._nodes[rows[:: 1 + len(rows) // _SAMPLE]], h))
        fit = stars(blocks)
        return _doubt(fit, typical.plain_misfit), fit

    def _depth(self, h: float, context: Ints | slice, rows: Ints) -> _Depth:
        plan = self._plan
        spacing, anchor = plan.resolution / plan.h, plan.smoothing == 0
        nodes, u = self._nodes[context] / h, self._u[context]
        stars = LeastSquaresStars(nodes, u, plan.extent / h, plan.order, plan.side, spacing, anchor)
        return _Depth(h, stars, rows)

    def _finer_depths(self) -> Iterator[_Depth]:
        nodes, context = self._nodes, np.arange(len(self._u))
        for halvings in range(1, _DEEPEST):
            h, spacing = self._plan.h / 2**halvings, self._plan.spacing / 2**halvings
            crowded = context[_crowded(nodes[context], spacing)]
            if len(crowded) == 0:
                return
            # Far nodes stay behind, so that the cells can be numbered despite an outlier.
            low, high = (box_of(nodes[crowded]) + _CONTEXT * h * np.array([-1, 1])).T
            context = context[np.all((low < nodes[context]) & (nodes[context] < high), axis=1)]
            depth = self._depth(h, context, crowded)
            sample = nodes[crowded[:: 1 + len(crowded) // _SAMPLE]]
            doubt, _ = self._judged(self._block_of(sample, h), depth)
            if np.mean(doubt < _TRUSTED) >= _LEAST_TRUSTED:
                yield depth

    def _block_of(self, points: Floats, h: float) -> Ints:
        return cell_of(points / h) // self._plan.side

    def _first_layer(self) -> Layer:
        plan, side, box = self._plan, self._plan.side, self._plan.first_blocks
        lattice, fit = plan.on_least_squares_stars(self._depths[0].stars)
        own = self._block_of(self._nodes, plan.h) - box.first
        homes = np.ravel_multi_index(own.T, box.counts, mode="clip").ravel()
        doubt = _doubt(fit, fit.plain_misfit[homes])
        smooth = doubt[homes] <= _TRUSTED
        if not plan.automatic:  # the paper's operator does not look at the values
            doubt[(fit.degree > 0) & (fit.amplification < TAME)] = 0

        corners = side * box.indices
        beyond = np.maximum(-corners - side, corners - plan.extent / plan.h).max(axis=1)
        reach = plan.ghost + (_CARRIED * plan.resolution - plan.margin) / plan.h + side
        trust = _trust(doubt) * np.clip(2 - beyond / reach, 0, 1)
        return Layer(lattice, box, trust, self._depths[0].rows, homes, smooth)


def _finer_layer(lattice: LatticeSum, stars: LeastSquaresStars, rows: Ints, own: Ints) -> Layer:
    """The stars on the tiles of the `lattice`, for the nodes `rows`, which lie in blocks `own`."""
    dim, side = own.shape[1], stars.side
    in_tile = Blocks(side, np.zeros(dim, np.intp), np.full(dim, TILE // side))
    blocks = (lattice.corners[:, None] // side + in_tile.indices).reshape(-1, dim)
    fit = stars(blocks)
    tile, place = np.divmod(own - lattice.first // side, in_tile.counts)
    slot = np.searchsorted(lattice.keys, np.ravel_multi_index(tile.T, lattice.counts))
    homes = np.ravel(slot * in_tile.counts.prod() + np.ravel_multi_index(place.T, in_tile.counts))
    trust = _trust(_doubt(fit, fit.plain_misfit[homes]))
    lattice = lattice.holding(in_tile.join(fit.values))
    return Layer(lattice, in_tile, trust, rows, homes, smooth=trust[homes] == 1)


def replacing(layer: Layer, levels: list[LatticeSum]) -> LatticeSum:
    """The level that puts a finer layer's trusted stars in the place of the sum of `levels`."""
    lattice, shares = layer.lattice, layer.shares
    tile, *place = used = np.nonzero(shares)
    points = lattice.h * (lattice.corners[tile] + np.column_stack(place))
    change = np.zeros_like(shares)
    change[used] = shares[used] * (lattice.tiles[used] - sum(level(points) for level in levels))
    return lattice.holding(change)


def _crowded(nodes: Floats, spacing: float) -> Bools:
    """The nodes among which the spacing is nearer to `spacing` than to twice that."""
    dim, usual = nodes.shape[1], 16  # a cell holds so many nodes of twice the spacing
    side = 2 * spacing * usual ** (1 / dim)
    cells = cell_of((nodes - box_of(nodes)[:, 0]) / side, _CROWD_OFFSET)
    counts = box_of(cells)[:, 1] + 1
    if exact_product(counts) >= 2**46:  # finer lattices could not be numbered
        return np.zeros(len(nodes), bool)
    keys = np.ravel(np.ravel_multi_index(cells.T, counts))
    if exact_product(counts) > len(nodes):
        keys = np.unique(keys, return_inverse=True)[1]
    # Chance gives no cell 44 in place of 16. In more dimensions, a halving needs more.
    return np.bincount(keys)[keys] >= max(44, 10 * 2**dim)


def _cautious(fit: StarValues) -> Floats:
    """The stars' estimated errors. On a curved field a plane errs by more than its residuals."""
    return np.where(fit.degree == 1, _PLANE_BIAS * fit.error, fit.error)


def _doubt(fit: StarValues, typical: Floats) -> Floats:
    """Where a plane happens to fit well, its `typical` misfit at the nodes stands in."""
    doubt = fit.error / np.hypot(fit.plain_misfit, typical.mean() + EXACT)
    return np.where(fit.degree < 1, np.inf, doubt)


def _trust(doubt: Floats) -> Floats:
    return np.clip((_REJECTED - doubt) / (_REJECTED - _TRUSTED), 0, 1)
