"""Least-squares stars: polynomials on more nodes than unknowns, for nodes of any layout.

A star is the set of nodes in a ball around a block of lattice points. This module sorts the nodes
and assigns the blocks, and `compiled._stars` does the fits. A fit's amplification bounds the sum of
the absolute weights that it gives to the nodes' values, like a Lebesgue constant.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._common.arrays import Floats, Ints, box_of
from .._common.progress import batches
from ..basics._cells import cell_of, product_grid
from ..basics._nodes import GOLDEN_64
from ..basics._polynomials import monomial_count, multi_indices, positions

# Where no reason is given, a value is an empirical choice. Several are deliberately not round, so
# that no node of a regular grid lies exactly on a threshold, where round-off would decide.
TAME = 6.1  # A degree whose amplification is below this is accepted, whatever the values.
# At the mean spacing, the first ball holds this many nodes for each monomial, and these extra ones.
_NODES_PER_MONOMIAL, _EXTRA_NODES = 2.4, 3
# A ball grows until its nodes have this share of the weight expected of so many.
_ENOUGH_WEIGHT = 0.83
_COVER = 0.613  # The radius is at least this share of a block's diagonal, to contain the block.
# A radius may grow by these factors in 1-D, 2-D, 3-D and beyond.
_MOST_GROWTH = (12.3, 4.2, 2.8, 2.2)
_CELL = 0.4271  # The side of a cell of the neighbour search, as a share of the first radius.
# Only one node is kept in each cell of this side, in spacings. Nearly repeated nodes add no
# information, but would make a fit look overdetermined.
_NEAR_REPEAT = 0.1117
_MOST_PER_CELL = 400  # A search cell is thinned to about this many nodes, to bound a star's cost.
_GOLDEN = (math.sqrt(5) - 1) / 2  # The multiples of this number spread evenly modulo 1.
_SLIVER = 1e-6  # A block gets no star of its own if the data's box covers less of its side.
# A star costs about its count of monomials squared, plus the overhead. A batch of this much work
# takes milliseconds, so that an interrupt soon takes effect.
_BATCH_WORK, _STAR_OVERHEAD = 500_000, 200


class Blocks(NamedTuple):
    """A box of blocks of side^n lattice points. The points of one block share a star."""

    side: int
    first: Ints  # (n,), the index of the first block
    counts: Ints  # (n,), blocks along each axis

    @property
    def indices(self) -> Ints:
        """The index of every block, as rows."""
        return self.first + product_grid([np.arange(count) for count in self.counts])

    def join(self, values: Floats) -> Floats:
        """Join values by block, of shape (blocks, side, …, side), into arrays over the whole box.

        `values` may hold several such boxes in turn. The result's first axis runs over them.
        """
        dim = len(self.counts)
        split = values.reshape(-1, *self.counts, *[self.side] * dim)
        block_then_point = [axis for k in range(1, dim + 1) for axis in (k, dim + k)]
        return split.transpose(0, *block_then_point).reshape(-1, *(self.counts * self.side))


class StarValues(NamedTuple):
    """What the least-squares stars give for each block of lattice points."""

    values: Floats  # (blocks, side, …, side): the Λ_j
    degree: Floats  # (blocks,), −1 where no node is in reach
    amplification: Floats  # a bound on the sum of the absolute weights of the nodes
    error: Floats  # an estimate, mostly the RMS residual times the amplification
    plain_misfit: Floats  # the RMS residual of a linear fit, or of a constant for order 2


class LeastSquaresStars:
    """Weighted least-squares stars of degree up to `order` − 1, for blocks of side^n points.

    Lengths are in lattice steps. The data's box is from 0 to `extent`, and nodes are about
    `spacing` apart. With `anchor`, a lattice point that coincides with a node takes that node's
    value.
    """

    def __init__(
        self,
        nodes: Floats,
        values: Floats,
        extent: Floats,
        order: int,
        side: int,
        spacing: float,
        anchor: bool,
    ) -> None:
        from .compiled._stars import Rules

        dim = nodes.shape[1]
        self.extent, self.side, self.order = extent, side, order
        wanted = _NODES_PER_MONOMIAL * monomial_count(dim, order - 1) + _EXTRA_NODES
        unit_ball = math.pi ** (dim / 2) / math.gamma(dim / 2 + 1)
        radius = max(spacing * (wanted / unit_ball) ** (1 / dim), _COVER * side * math.sqrt(dim))
        mean_weight = 8 / ((dim + 2) * (dim + 4))  # of (1 − |z|²)² over the unit ball
        self._rules = Rules(
            first_radius=radius,
            last_radius=radius * _MOST_GROWTH[min(dim, len(_MOST_GROWTH)) - 1],
            weight=_ENOUGH_WEIGHT * wanted * mean_weight,
            tame=TAME,
            anchor=anchor,
        )
        self._origin = cell_of(box_of(nodes)[:, 0]) - 1.0
        self._last_block = cell_of(extent / side, -_SLIVER).clip(0)
        moved = nodes - self._origin
        self._nodes, used = _sorted(moved, values, _CELL * radius, _NEAR_REPEAT * spacing)

        # The nodes that were thinned out are held out of the fits, and test their block's star.
        held_out = np.delete(np.arange(len(nodes)), used)
        their_blocks = (cell_of(nodes[held_out]) // side).clip(0, self._last_block)
        keys = _hashed(their_blocks)
        by_block = np.argsort(keys)
        self._held_out_keys, held_out = keys[by_block], held_out[by_block]
        self._held_out, self._held_out_values = moved[held_out], values[held_out]

    def __call__(self, blocks: Ints, lenders: Ints | None = None) -> StarValues:
        """Fit the blocks' stars, and evaluate them at the points blocks·side + (0 … side−1).

        With `lenders`, each block uses the star of the block in the same row there. A block outside
        the data's box uses the star of the nearest block inside.
        """
        from .compiled._jit import THREADS
        from .compiled._stars import Places, fit_stars

        dim, side, last = blocks.shape[1], self.side, self._last_block
        inside: Ints = np.clip(blocks if lenders is None else lenders, 0, last)
        # Star s serves the blocks order[served[s] : served[s + 1]].
        order, served = _grouped(inside)
        own = inside[order[served[:-1]]]  # the block of each star
        low = np.minimum(side * own, self.extent)
        high = np.where(own == last, self.extent, side * own + side - 1)
        keys = _hashed(own)
        held_out_rows = [self._held_out_keys.searchsorted(keys, end) for end in ("left", "right")]
        places = Places(
            low=low - self._origin,
            high=high - self._origin,
            served=served,
            corners=side * blocks[order] - self._origin,
            pattern=product_grid([np.arange(float(side))] * dim).T.copy(),
            held_out=self._held_out,
            held_out_values=self._held_out_values,
            held_out_rows=np.column_stack(held_out_rows),
        )
        monomials = _monomials(dim, self.order - 1)
        out = StarValues(np.zeros((len(blocks), side**dim)), *np.zeros((4, len(own))))
        batches(
            lambda stars: fit_stars(stars, self._nodes, monomials, self._rules, places, out),
            len(own),
            1 + _BATCH_WORK // (len(monomials.parent) ** 2 + _STAR_OVERHEAD),
            "stars",
            THREADS,
        )
        # Put the results back into the order of `blocks`.
        row = np.empty_like(order)
        row[order] = np.arange(len(order))
        star = np.repeat(np.arange(len(own)), np.diff(served))[row]
        values, *by_star = out
        return StarValues(values[row].reshape(-1, *[side] * dim), *(a[star] for a in by_star))


def _grouped(rows: Ints) -> tuple[Ints, Ints]:
    """Return an order in which equal rows follow each other, and the borders of their groups."""
    low, high = box_of(rows).T
    keys = np.ravel(np.ravel_multi_index((rows - low).T, high - low + 1))
    order = np.argsort(keys, kind="stable")
    return order, np.flatnonzero(np.diff(keys[order], prepend=-1, append=-1))


def _sorted(nodes: Floats, values: Floats, cell: float, near_repeat: float) -> tuple[Any, Ints]:
    """Sort the nodes into cells of side `cell`, dropping near repeats and thinning crowded cells.

    Returns the `SortedNodes`, and the rows of `nodes` that were kept.
    """
    from .compiled._neighbours import SortedNodes

    counts = (box_of(nodes)[:, 1] / cell).astype(np.intp) + 1
    distinct = _distinct(nodes, near_repeat)
    nodes, values = nodes.take(distinct, axis=0), values[distinct]
    keys = np.ravel(np.ravel_multi_index((nodes / cell).astype(np.intp).T, counts))
    rows = np.argsort(keys, kind="stable")
    rows = rows[_thinned(keys[rows])]
    kept = SortedNodes(nodes.T.take(rows, axis=1), values[rows], keys[rows], counts, cell)
    return kept, distinct[rows]


def _hashed(cells: Floats | Ints) -> NDArray[np.uint64]:
    """Return a 64-bit hash of each row's integer part, since cells can be too many to number."""
    return cells.astype(np.uint64) @ GOLDEN_64 ** np.arange(cells.shape[1], dtype=np.uint64)


def _distinct(nodes: Floats, cell: float) -> Ints:
    """Return the row of the first node in each occupied cell of side `cell`."""
    keys = _hashed(nodes / cell)
    order = np.argsort(keys)
    starts = np.flatnonzero(np.append(True, np.diff(keys[order]) != 0))
    return np.sort(np.minimum.reduceat(order, starts))


def _thinned(keys: Ints) -> Ints:
    """Return positions in the sorted `keys` that keep at most about `_MOST_PER_CELL` of each."""
    starts = np.flatnonzero(np.diff(keys, prepend=-1))
    sizes = np.diff(starts, append=len(keys))
    rank = np.arange(len(keys)) - np.repeat(starts, sizes)
    draw = rank * _GOLDEN % 1  # This acts as a uniform random number, but is reproducible.
    return np.flatnonzero(draw * np.repeat(sizes, sizes) < _MOST_PER_CELL)


def _monomials(dim: int, degree: int) -> Any:
    """Return the `Monomials` up to that degree, each as an earlier one times a coordinate."""
    from .compiled._gram_schmidt import Monomials

    exponents = multi_indices(dim, degree)
    axes = exponents.argmax(axis=1)
    lowered = exponents - np.eye(dim, dtype=int)[axes]
    parents = [positions(dim, degree).get(tuple(beta), 0) for beta in lowered.tolist()]
    ends = [monomial_count(dim, d) for d in range(degree + 1)]
    return Monomials(np.array(parents, np.intp), axes, np.array(ends, np.intp))
