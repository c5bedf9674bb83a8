"""The stars of a `QuasiInterpolant`: where they can be trusted, and on which lattices they go.

The first lattice covers the whole box. Where nodes crowd, finer lattices replace it by their own
stars' values. A star's doubt is its estimated error over the misfit of a plane.
"""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from .._common.arrays import Bools, Floats, Ints, box_of
from ..basics._cells import cell_of, exact_product, product_grid
from ..lattices._least_squares_stars import TAME, Blocks, LeastSquaresStars, StarValues
from ..lattices._sums import TILE, LatticeSum
from ._model_levels import budget
from ._planning import Plan

TRUSTED, _REJECTED = 0.4, 1.2  # trust fades between these doubts
_SAMPLE = 300  # nodes at which the stars are tried first
_DEEPEST = 40
_CROWD_OFFSET = 0.0711  # of the borders of the cells in which nodes are counted
_CARRIED = 8.3  # spacings beyond the data over which a polynomial is carried into a wide margin
_AROUND = 8  # steps that a finer lattice reaches beyond its nodes
_CONTEXT = 64  # steps around those in which its stars look for nodes
_LEAST_TRUSTED = 0.1  # the share of trusted stars from which a finer lattice is worth having
_ROUND_OFF = 1e-9  # a misfit of a plane below this says that the values are one


class _Depth(NamedTuple):
    """One lattice's stars, and the nodes that it is for."""

    h: float
    stars: LeastSquaresStars
    rows: Ints


class Stars:
    """The stars of the values u, of size 1, at nodes in the box of the `plan`."""

    def __init__(self, nodes: Floats, u: Floats, plan: Plan) -> None:
        self._nodes, self._u, self._plan = nodes, u, plan
        self._depths = [self._depth(plan.h, slice(None), np.arange(len(u)))]
        if plan.automatic:
            self._depths += self._finer_depths()

    def trial(self) -> tuple[float, float]:
        """From a sample of the nodes: the share with a trusted star, and their RMS error."""
        sample = np.zeros(len(self._u), bool)
        sample[:: 1 + len(sample) // _SAMPLE] = True
        doubt, error = np.full((2, len(sample)), np.inf)
        for depth in self._depths:
            if len(rows := depth.rows[sample[depth.rows]]):
                doubts, errors = self.judged(self._nodes[rows], depth)
                doubt[rows], error[rows] = (
                    np.minimum(doubt[rows], doubts),
                    np.minimum(error[rows], errors),
                )
        trusted = doubt[sample] <= TRUSTED
        squares = error[sample][trusted] ** 2
        return float(trusted.mean()), math.sqrt(squares.mean()) if trusted.any() else math.inf

    def judged(self, points: Floats, depth: _Depth | None = None) -> tuple[Floats, Floats]:
        """The doubt and the estimated error of the star at each point."""
        h, stars, rows = depth or self._depths[0]
        typical = stars(self._block_of(self._nodes[rows[:: 1 + len(rows) // _SAMPLE]], h))
        fit = stars(self._block_of(points, h))
        return _doubt(fit, typical.plain_misfit), np.where(fit.degree < 1, np.inf, fit.error)

    def levels(
        self, background: Callable[[Bools, list[Floats]], Floats]
    ) -> tuple[list[LatticeSum], Bools]:
        """The lattices, and the nodes at which stars are trusted.

        Elsewhere the first takes `background(needed nodes, its axes)`.
        """
        first, doubt = self._first_level(background)
        levels, left = [first], budget(len(doubt))
        for h, stars, rows in self._depths[1:]:
            try:
                lattice = LatticeSum.around(
                    h, self._plan.D, self._plan.order, self._nodes[rows], _AROUND, left // 2
                )
            except OverflowError:
                break
            finer, own = _replacing(lattice, stars, self._block_of(self._nodes[rows], h), levels)
            levels.append(finer)
            doubt[rows], left = np.minimum(doubt[rows], own), left - lattice.tiles.size
        return levels, doubt <= TRUSTED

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
            doubt, _ = self.judged(nodes[crowded[:: 1 + len(crowded) // _SAMPLE]], depth)
            if np.mean(doubt < TRUSTED) >= _LEAST_TRUSTED:
                yield depth

    def _block_of(self, points: Floats, h: float) -> Ints:
        return cell_of(points / h) // self._plan.side

    def _first_level(
        self, background: Callable[[Bools, list[Floats]], Floats]
    ) -> tuple[LatticeSum, Floats]:
        """The lattice over the whole box, and the doubt at each node."""
        plan, side, box = self._plan, self._plan.side, self._plan.first_blocks
        lattice, fit = plan.on_least_squares_stars(self._depths[0].stars)
        own = self._block_of(self._nodes, plan.h) - box.first
        homes = np.ravel_multi_index(own.T, box.counts, mode="clip").ravel()
        doubt = _doubt(fit, fit.plain_misfit[homes])
        if not plan.automatic:  # the paper's operator does not look at the values
            doubt[(fit.degree > 0) & (fit.amplification < TAME)] = 0

        corners = side * box.indices
        beyond = np.maximum(-corners - side, corners - plan.extent / plan.h).max(axis=1)
        reach = plan.ghost + (_CARRIED * plan.resolution - plan.margin) / plan.h + side
        trust = _trust(doubt) * np.clip(2 - beyond / reach, 0, 1)
        if trust.min() < 1:
            beside = ndimage.minimum_filter(trust.reshape(box.counts), size=3).ravel() < 1
            share = box.join(np.broadcast_to(trust.reshape(-1, *[1] * plan.dim), fit.values.shape))
            rest = (1 - share) * background(beside[homes], lattice.axes)
            lattice = lattice.holding(share * lattice.tiles + rest)
        return lattice, doubt[homes]


def _replacing(
    lattice: LatticeSum, stars: LeastSquaresStars, own: Ints, levels: list[LatticeSum]
) -> tuple[LatticeSum, Floats]:
    """Put the stars' values in place of the sum of `levels`; also the doubt in the blocks `own`."""
    dim, side = own.shape[1], stars.side
    in_tile = Blocks(side, np.zeros(dim, np.intp), np.full(dim, TILE // side))
    blocks = (lattice.corners[:, None] // side + in_tile.indices).reshape(-1, dim)
    fit = stars(blocks)
    tile, place = np.divmod(own - lattice.first // side, in_tile.counts)
    slot = np.searchsorted(lattice.keys, np.ravel_multi_index(tile.T, lattice.counts))
    homes = np.ravel(slot * in_tile.counts.prod() + np.ravel_multi_index(place.T, in_tile.counts))
    doubt = _doubt(fit, fit.plain_misfit[homes])

    used = doubt < _REJECTED
    points = side * blocks[used, None] + product_grid([np.arange(side)] * dim)
    so_far = sum(level(lattice.h * points.reshape(-1, dim)) for level in levels)
    change = np.zeros_like(fit.values)
    change[used] = fit.values[used] - np.reshape(so_far, (-1, *[side] * dim))
    change *= _trust(doubt).reshape(-1, *[1] * dim)
    return lattice.holding(in_tile.join(change)), doubt[homes]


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


def _doubt(fit: StarValues, typical: Floats) -> Floats:
    """Where a plane happens to fit well, its `typical` misfit at the nodes stands in."""
    doubt = fit.error / np.hypot(fit.plain_misfit, typical.mean() + _ROUND_OFF)
    return np.where(fit.degree < 1, np.inf, doubt)


def _trust(doubt: Floats) -> Floats:
    return np.clip((_REJECTED - doubt) / (_REJECTED - TRUSTED), 0, 1)
