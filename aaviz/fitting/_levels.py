"""Which lattices a `QuasiInterpolant` takes, and what goes on each.

The first lattice covers the whole box. It holds the stars' values where they can be trusted and
a low-order background elsewhere. Where nodes crowd, finer lattices replace it by their own stars'
values, and where no star was trusted, a cascade of Gaussians takes up the residual.
"""

import functools
import math
from collections.abc import Callable

import numpy as np

from .._common.arrays import Bools, Floats, Ints
from ..basics._cells import cell_of, product_grid
from ..lattices._least_squares_stars import TAME, Blocks, LeastSquaresStars, StarValues
from ..lattices._sums import TILE, LatticeSum
from ._cascade import Cascade
from ._planning import Plan

# A star's doubt is its estimated error over the misfit of a plain fit. Trust fades between these.
_TRUSTED, _REJECTED = 0.4, 1.2
_SETTLED = 0.2  # below this doubt the residual is left alone
_CHEAP_CASCADE = 2_000_000  # nodes times the points of a window
_DEEPEST = 40
_CROWD_OFFSET = 0.0711  # of the borders of the cells in which nodes are counted


def fit_levels(nodes: Floats, values: Floats, plan: Plan) -> tuple[list[LatticeSum], Bools]:
    """The lattices whose sum approximates `values`, and the nodes at which stars are trusted."""
    # Smooth data never need the cascade, so it is set up on first use.
    cascade = functools.cache(lambda: Cascade(nodes, plan.spacing, plan.smoothing))
    base, doubt = _first_level(nodes, values, plan, cascade)
    levels = [base]
    if plan.automatic:
        budget = max(16_000_000, 16 * len(nodes))  # lattice points for all further levels
        rows = np.arange(len(nodes))
        for depth in range(1, _DEEPEST):
            h, crowded = plan.h / 2**depth, rows[_crowded(nodes[rows], plan.spacing / 2**depth)]
            if len(crowded) == 0:
                break
            # Far nodes stay behind, so that the cells can be numbered despite an outlier.
            box = nodes[crowded].min(axis=0) - 64 * h, nodes[crowded].max(axis=0) + 64 * h
            rows = rows[np.all((box[0] < nodes[rows]) & (nodes[rows] < box[1]), axis=1)]
            try:
                lattice = LatticeSum.around(h, plan.D, plan.order, nodes[crowded], 8, budget // 2)
            except OverflowError:
                break
            stars = _stars(nodes[rows], values[rows], h, plan)
            if finer := _finer_level(
                lattice, stars, _block_of(nodes[crowded] / h, plan.side), levels
            ):
                levels.append(finer[0])
                doubt[crowded] = np.minimum(doubt[crowded], finer[1])
                budget -= lattice.tiles.size
        if np.any(doubt > _SETTLED):
            residual = values - sum(level(nodes) for level in levels)
            levels += cascade().details(residual, doubt > _SETTLED, plan.resolution, budget)
    return levels, doubt <= _TRUSTED


def _first_level(
    nodes: Floats, values: Floats, plan: Plan, cascade: Callable[[], Cascade]
) -> tuple[LatticeSum, Floats]:
    """The lattice over the whole box, and the doubt at each node."""
    side, box = plan.side, plan.first_blocks
    lattice, fit = plan.on_least_squares_stars(_stars(nodes, values, plan.h, plan))
    own = _block_of(nodes / plan.h, side) - box.first
    homes = np.ravel_multi_index(own.T, box.counts, mode="clip").ravel()
    doubt = _doubt(fit, homes)
    if not plan.automatic:  # the paper's operator does not look at the values
        doubt[(fit.degree > 0) & (fit.amplification < TAME)] = 0

    # A polynomial is not carried through a wide margin.
    corners = side * box.indices
    beyond = np.maximum(-corners - side, corners - plan.extent / plan.h).max(axis=1)
    reach = plan.ghost + (8.3 * plan.resolution - plan.margin) / plan.h + side
    trust = (_trust(doubt) * np.clip(2 - beyond / reach, 0, 1)).reshape(-1, *[1] * plan.dim)
    if trust.min() < 1:
        last = 2 * plan.resolution if plan.automatic else max(plan.h, plan.resolution / 2)
        background = cascade().background(values, lattice.axes, last)
        share = box.join(np.broadcast_to(trust, fit.values.shape))
        lattice = lattice.holding(share * lattice.tiles + (1 - share) * background)
    return lattice, doubt[homes]


def _finer_level(
    lattice: LatticeSum, stars: LeastSquaresStars, own: Ints, levels: list[LatticeSum]
) -> tuple[LatticeSum, Floats] | None:
    """Put the stars' values in place of the sum of `levels`; also the doubt in the blocks `own`."""
    dim, side = own.shape[1], stars.side
    sample = own[:: 1 + len(own) // 200]
    if np.mean(_doubt(stars(sample), np.arange(len(sample))) < _TRUSTED) < 0.1:
        return None

    in_tile = Blocks(side, np.zeros(dim, np.intp), np.full(dim, TILE // side))
    counts, inner = in_tile.counts, in_tile.indices
    blocks = (lattice.corners[:, None] // side + inner).reshape(-1, dim)
    fit = stars(blocks)
    tile, place = np.divmod(own - lattice.first // side, counts)
    slot = np.searchsorted(lattice.keys, np.ravel_multi_index(tile.T, lattice.counts))
    homes = np.ravel(slot * len(inner) + np.ravel_multi_index(place.T, counts))
    doubt = _doubt(fit, homes)

    used = doubt < _REJECTED
    points = side * blocks[used, None] + product_grid([np.arange(side)] * dim)
    so_far = sum(level(lattice.h * points.reshape(-1, dim)) for level in levels)
    change = np.zeros_like(fit.values)
    change[used] = fit.values[used] - np.reshape(so_far, (-1, *[side] * dim))
    change *= _trust(doubt).reshape(-1, *[1] * dim)
    return lattice.holding(in_tile.join(change)), doubt[homes]


def _stars(nodes: Floats, values: Floats, h: float, plan: Plan) -> LeastSquaresStars:
    spacing, anchor = plan.resolution / plan.h, plan.smoothing == 0
    return LeastSquaresStars(
        nodes / h, values, plan.extent / h, plan.order, plan.side, spacing, anchor
    )


def _block_of(steps: Floats, side: int) -> Ints:
    return cell_of(steps) // side


def _crowded(nodes: Floats, spacing: float) -> Bools:
    """The nodes among which the spacing is nearer to `spacing` than to twice that."""
    dim = nodes.shape[1]
    cell = 2 * spacing * 16 ** (1 / dim)  # it holds 16 nodes of twice the spacing
    cells = cell_of((nodes - nodes.min(axis=0)) / cell, _CROWD_OFFSET)
    counts = cells.max(axis=0) + 1
    if math.prod(counts.tolist()) >= 2**46:
        return np.zeros(len(nodes), bool)
    keys = np.ravel(np.ravel_multi_index(cells.T, counts))
    if math.prod(counts.tolist()) > len(nodes):
        keys = np.unique(keys, return_inverse=True)[1]
    return np.bincount(keys)[keys] >= max(44, 10 * 2**dim)


def _doubt(fit: StarValues, homes: Ints) -> Floats:
    """Each block's doubt, for values of size 1. `homes` lists the block of each node."""
    typical = fit.plain_misfit[homes].mean() + 1e-9
    doubt = fit.error / np.hypot(fit.plain_misfit, typical)
    if len(homes) * 12 ** (fit.values.ndim - 1) > _CHEAP_CASCADE:
        # On data that are smooth as a whole, the cascade costs much and gains little.
        doubt *= np.clip(fit.error[homes].mean() / typical, 0.1, 1) ** 1.5
    return np.where(fit.degree < 1, np.inf, doubt)


def _trust(doubt: Floats) -> Floats:
    return np.clip((_REJECTED - doubt) / (_REJECTED - _TRUSTED), 0, 1)
