"""The stars of a `QuasiInterpolant`: where they can be trusted, and on which lattices they go.

The first lattice covers the whole box. Where nodes crowd, finer lattices replace it by their own
stars' values.

A star is judged by its error ratio: its estimated error over the misfit of a plane through the same
nodes. For smooth values a polynomial of high degree does far better than a plane, and the ratio is
small. At a jump or among noise it does no better, and the ratio is 1 or more.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from ..._common.arrays import Bools, Floats, Ints, box_of
from ...basics._cells import cell_of, exact_product
from ...lattices._least_squares_stars import TAME, Blocks, LeastSquaresStars, StarValues
from ...lattices._sums import TILE, LatticeSum, window_radius
from .._neighbours import SAMPLE
from .._planning import Plan
from .._tolerances import EXACT
from ..model._lattices import budget

# A star is fully trusted up to the first error ratio, and not at all from the second on. Between
# them its share fades linearly, so that the fit has no seam. Both are empirical.
_TRUSTED, _REJECTED = 0.4, 1.2
# Below, too, a value without a reason is an empirical choice.
_DEEPEST = 40  # halvings of h; 2⁻⁴⁰ of the box is close to the round-off of the coordinates
_CROWD_OFFSET = 0.0711  # keeps a regular grid off the borders of the cells that count nodes
# In a wide margin, the edge's polynomials are trusted for this many spacings beyond the data. That
# covers the default margin, which is at most 8.
_EXTRAPOLATED = 8.3
# Outside the nodes' domain, a block borrows a star if it lies within this share of η's window, and
# its own star has more than this amplification.
_WITHIN_REACH, _ONE_SIDED = 0.75, 100
_AROUND = 8  # the steps that a finer lattice reaches beyond its nodes
_CONTEXT = 64  # the steps beyond those nodes within which its stars look for more
_OUTWARDS = np.array([-1, 1])  # the directions in which a box's two ends move as it widens
_LEAST_TRUSTED = 0.1  # a finer lattice is worth having if this share of its stars is trusted
# A plane fitted to a curved field is off at the ball's centre by more than its RMS residual. This
# factor covers that, with some room.
_PLANE_BIAS = 4
_USUAL_COUNT = 16  # nodes in a cell of `_crowded`, where they have twice the spacing asked about
_BEYOND_CHANCE = 44  # a Poisson count with that mean reaches this in one cell of 10⁸
_CROWDED_COUNT = 10  # times 2ⁿ; at half the spacing a cell holds 16·2ⁿ, and this allows for scatter
_MOST_CELLS = 2**46  # A cell holds many points of a finer lattice, and all are numbered in 64 bits.


class _Depth(NamedTuple):
    """The step of one lattice, its stars, and the rows of the nodes that it serves."""

    h: float
    stars: LeastSquaresStars
    rows: Ints


class SelfCheck(NamedTuple):
    """What the stars at a sample of the nodes say about themselves."""

    trusted: float  # the share of the sample that has a trusted star
    errors: Floats  # as the stars estimate them, trusted or not

    @property
    def rms(self) -> float:
        """The root mean square of the errors, which a flaw dominates."""
        return float(np.sqrt(np.mean(self.errors**2)))

    @property
    def geometric_mean(self) -> float:
        """Their geometric mean, which the smooth parts dominate."""
        return float(np.exp(np.log(self.errors + EXACT).mean()))


class Layer(NamedTuple):
    """The stars' values on one lattice, and how far each block of its points is trusted."""

    lattice: LatticeSum
    blocks: Blocks  # of one tile
    trust: Floats  # from 0 to 1 for each block, tile after tile
    rows: Ints  # the nodes that this lattice is for
    homes: Ints  # the block in which each of them lies
    smooth: Bools  # for each of them, whether its star's error ratio is small enough

    @property
    def shares(self) -> Floats:
        """The trust at each lattice point, from 0 to 1, in the shape of the lattice's tiles."""
        block_shape = [self.blocks.side] * len(self.blocks.counts)
        each = self.trust.repeat(math.prod(block_shape)).reshape(-1, *block_shape)
        return self.blocks.join(each)


class FittedStars:
    """The stars of values u between −1 and 1, at nodes in the unit box.

    `nodes` and the lattices are stretched as the `plan` says. Other points go in and out as they
    are.
    """

    def __init__(self, nodes: Floats, u: Floats, plan: Plan) -> None:
        self.nodes, self._u, self.plan = nodes * plan.stretch, u, plan
        self._depths = [self._depth(plan.h, slice(None), np.arange(len(u)))]
        if plan.automatic:
            self._depths += self._finer_depths()

    def self_check(self) -> SelfCheck:
        """Fit the stars at a sample of the nodes, each on the lattice where its error is least."""
        sample = np.arange(0, len(self._u), 1 + len(self._u) // SAMPLE)
        trusted, errors = np.zeros(len(sample), bool), np.full(len(sample), np.inf)
        for depth in self._depths:
            own = np.flatnonzero(np.isin(sample, depth.rows, kind="table"))
            if len(own):
                ratio, fit = self._judged(self._block_of(self.nodes[sample[own]], depth.h), depth)
                trusted[own] |= ratio <= _TRUSTED
                errors[own] = np.minimum(errors[own], _cautious_error(fit))
        return SelfCheck(float(trusted.mean()), errors)

    def errors(self, points: Floats) -> Floats:
        """Return the estimated error of the finest trusted star at each point, or else infinity."""
        points, errors = points * self.plan.stretch, np.full(len(points), np.inf)
        first = self._depths[0]
        is_near = self._steps_beyond(self._block_of(points, first.h)) <= self._extrapolated
        for depth in self._depths:
            if depth is not first:
                low, high = (box_of(self.nodes[depth.rows]) + _AROUND * depth.h * _OUTWARDS).T
                is_near = np.all((low < points) & (points < high), axis=1)
            if len(rows := np.flatnonzero(is_near)):
                ratio, fit = self._judged(self._block_of(points[rows], depth.h), depth)
                errors[rows] = np.where(ratio <= _TRUSTED, _cautious_error(fit), errors[rows])
        return errors

    def layers(self) -> list[Layer]:
        """Compute the stars on the first lattice, and on as many finer ones as memory allows."""
        plan, layers, left = self.plan, [self._first_layer()], budget(len(self._u))
        for h, stars, rows in self._depths[1:]:
            nodes = self.nodes[rows]
            try:  # A lattice may take half of the points that are left, to leave room for the next.
                lattice = LatticeSum.around(h, plan.D, plan.order, nodes, _AROUND, left // 2)
            except OverflowError:
                break
            layers.append(_finer_layer(lattice, stars, rows, self._block_of(nodes, h)))
            left -= lattice.tiles.size
        return layers

    def _judged(self, blocks: Ints, depth: _Depth) -> tuple[Floats, StarValues]:
        """Fit the stars of some blocks. Returns their error ratios, and the fits."""
        h, stars, rows = depth
        typical = stars(self._block_of(self.nodes[rows[:: 1 + len(rows) // SAMPLE]], h))
        fit = stars(blocks)
        return _error_ratio(fit, typical.plain_misfit), fit

    def _depth(self, h: float, context: Ints | slice, rows: Ints) -> _Depth:
        """Set up stars of step h on the nodes `context`, to serve the nodes `rows`."""
        plan = self.plan
        spacing, anchor = plan.resolution / plan.h, plan.star_length == 0
        nodes, u = self.nodes[context] / h, self._u[context]
        stars = LeastSquaresStars(nodes, u, plan.extent / h, plan.order, plan.side, spacing, anchor)
        return _Depth(h, stars, rows)

    def _finer_depths(self) -> Iterator[_Depth]:
        """Halve h while some nodes are crowded, and yield the lattices whose stars are of use."""
        nodes, context = self.nodes, np.arange(len(self._u))
        for halvings in range(1, _DEEPEST):
            h, spacing = self.plan.h / 2**halvings, self.plan.spacing / 2**halvings
            crowded = context[_crowded(nodes[context], spacing)]
            if len(crowded) == 0:
                return
            # Far nodes stay behind, so that the cells can be numbered despite an outlier.
            low, high = (box_of(nodes[crowded]) + _CONTEXT * h * _OUTWARDS).T
            context = context[np.all((low < nodes[context]) & (nodes[context] < high), axis=1)]
            depth = self._depth(h, context, crowded)
            sample = nodes[crowded[:: 1 + len(crowded) // SAMPLE]]
            ratio, _ = self._judged(self._block_of(sample, h), depth)
            if np.mean(ratio < _TRUSTED) >= _LEAST_TRUSTED:
                yield depth

    def _block_of(self, points: Floats, h: float) -> Ints:
        """Return the index of the block that holds each point, on the lattice of step h."""
        return cell_of(points / h) // self.plan.side

    @property
    def _extrapolated(self) -> float:
        """The steps of the first lattice beyond the box for which stars are trusted."""
        return _EXTRAPOLATED * self.plan.resolution / self.plan.h

    def _steps_beyond(self, blocks: Ints) -> Floats:
        """Return how far blocks of the first lattice lie outside the box."""
        corners, side = self.plan.side * blocks, self.plan.side
        return np.maximum(-corners - side, corners - self.plan.extent / self.plan.h).max(axis=1)

    def _first_layer(self) -> Layer:
        """Apply Theorem 2.1 over the whole box, and judge every star."""
        plan, side, box = self.plan, self.plan.side, self.plan.first_blocks
        fit = self._depths[0].stars(box.indices)
        own = self._block_of(self.nodes, plan.h) - box.first
        homes = np.ravel_multi_index(own.T, box.counts, mode="clip").ravel()
        if not plan.automatic:
            self._extend_beyond_the_nodes(fit, box, homes)
        lattice = plan.on_blocks(box, fit.values)
        ratio = _error_ratio(fit, fit.plain_misfit[homes])
        smooth = ratio[homes] <= _TRUSTED
        if not plan.automatic:  # the paper's operator does not look at the values
            ratio[(fit.degree > 0) & (fit.amplification < TAME)] = 0

        # Far out in a wide margin, trust fades to 0 and the model takes over. In steps, `reach`
        # is the trusted distance, plus the reach of η, plus one block. Trust is full up to there,
        # and falls linearly over as much again, to leave no seam.
        reach = self._extrapolated + window_radius(plan.D, plan.order) + side
        trust = _trust(ratio) * np.clip(2 - self._steps_beyond(box.indices) / reach, 0, 1)
        return Layer(lattice, box, trust, self._depths[0].rows, homes, smooth)

    def _extend_beyond_the_nodes(self, fit: StarValues, box: Blocks, homes: Ints) -> None:
        """Let blocks just outside the nodes' domain use the star of the nearest block with nodes.

        Their own stars have nodes on one side only, and are wide or of a low degree. The Gaussians
        would carry that error into the domain. `fit` is changed in place.
        """
        plan, is_empty = self.plan, np.ones(box.counts, bool)
        is_empty.flat[homes] = False
        distance, nearest = ndimage.distance_transform_edt(is_empty, return_indices=True)
        lenders = np.ravel_multi_index(nearest, box.counts).ravel()
        is_near = plan.side * distance <= _WITHIN_REACH * window_radius(plan.D, plan.order)
        is_poor = (fit.degree < plan.order - 1) | (fit.amplification > _ONE_SIDED)
        is_smooth = _error_ratio(fit, fit.plain_misfit[homes]) <= _TRUSTED  # Noise is not spread.
        rows = np.flatnonzero((is_empty & is_near).ravel() & is_poor & is_smooth[lenders])
        if len(rows):
            indices = box.indices
            borrowed = self._depths[0].stars(indices[rows], indices[lenders[rows]])
            for field, new in zip(fit, borrowed, strict=True):
                field[rows] = new


def _finer_layer(lattice: LatticeSum, stars: LeastSquaresStars, rows: Ints, own: Ints) -> Layer:
    """Fit and judge the stars on the tiles of a finer `lattice`.

    It serves the nodes `rows`, which lie in the blocks `own`.
    """
    dim, side = own.shape[1], stars.side
    in_tile = Blocks(side, np.zeros(dim, np.intp), np.full(dim, TILE // side))
    blocks = (lattice.corners[:, None] // side + in_tile.indices).reshape(-1, dim)
    fit = stars(blocks)
    tile, place = np.divmod(own - lattice.first // side, in_tile.counts)
    slot = np.searchsorted(lattice.keys, np.ravel_multi_index(tile.T, lattice.counts))
    homes = np.ravel(slot * in_tile.counts.prod() + np.ravel_multi_index(place.T, in_tile.counts))
    trust = _trust(_error_ratio(fit, fit.plain_misfit[homes]))
    lattice = lattice.holding(in_tile.join(fit.values))
    return Layer(lattice, in_tile, trust, rows, homes, smooth=trust[homes] == 1)


def replacing(layer: Layer, levels: list[LatticeSum]) -> LatticeSum:
    """Return the correction that turns the sum of `levels` into a finer layer's trusted stars."""
    lattice, shares = layer.lattice, layer.shares
    tile, *place = used = np.nonzero(shares)
    points = lattice.h * (lattice.corners[tile] + np.column_stack(place))
    change = np.zeros_like(shares)
    change[used] = shares[used] * (lattice.tiles[used] - sum(level(points) for level in levels))
    return lattice.holding(change)


def _crowded(nodes: Floats, spacing: float) -> Bools:
    """Say which nodes lie where the local spacing is nearer to `spacing` than to twice that."""
    dim = nodes.shape[1]
    side = 2 * spacing * _USUAL_COUNT ** (1 / dim)
    cells = cell_of((nodes - box_of(nodes)[:, 0]) / side, _CROWD_OFFSET)
    counts = box_of(cells)[:, 1] + 1
    if exact_product(counts) >= _MOST_CELLS:
        return np.zeros(len(nodes), bool)
    keys = np.ravel(np.ravel_multi_index(cells.T, counts))
    if exact_product(counts) > len(nodes):  # most cells are empty, so number only the others
        keys = np.unique(keys, return_inverse=True)[1]
    # In 1-D and 2-D chance could reach the crowded count, so the demand is higher there.
    return np.bincount(keys)[keys] >= max(_BEYOND_CHANCE, _CROWDED_COUNT * 2**dim)


def _cautious_error(fit: StarValues) -> Floats:
    """Return the stars' estimated errors, raised for those that are only planes."""
    return np.where(fit.degree == 1, _PLANE_BIAS * fit.error, fit.error)


def _error_ratio(fit: StarValues, typical: Floats) -> Floats:
    """Return each star's estimated error over the misfit of a plane.

    At an inflection a plane fits well by chance. So the mean of the `typical` misfits, taken at the
    nodes, is added to it. A star without even a slope is never trusted.
    """
    ratio = fit.error / np.hypot(fit.plain_misfit, typical.mean() + EXACT)
    return np.where(fit.degree < 1, np.inf, ratio)


def _trust(ratio: Floats) -> Floats:
    """Turn error ratios into shares from 1, for full trust, down to 0."""
    return np.clip((_REJECTED - ratio) / (_REJECTED - _TRUSTED), 0, 1)
