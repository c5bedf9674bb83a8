"""Least-squares stars: polynomials on more nodes than unknowns, for nodes of any layout.

Factors have odd digits, so that no node of a regular grid lies on a border that they set.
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

TAME = 6.1  # a degree with an amplification up to this is taken whatever the values
_NODES_PER_MONOMIAL, _EXTRA_NODES = 2.4, 3  # in a ball of the first radius
_ENOUGH = 0.83  # of those nodes' weight; a ball with less grows
_COVER = 0.613  # the least radius over a block's diagonal, which leaves a rim around the block
_GROWTH = (12.3, 4.2, 2.8, 2.2)  # the largest radius over the first, by dimension
_CELL = 0.4271  # the side of the search's cells, over the first radius
_ALIKE = 0.1117  # in spacings: closer nodes tell no more than one, but would pass for spare ones
_MOST_PER_CELL = 400  # crowded cells are thinned, which bounds a star's cost
_GOLDEN = (math.sqrt(5) - 1) / 2  # its multiples spread evenly modulo 1
_SLIVER = 1e-6  # in blocks: a box that reaches no further into one does not open it
_BATCH_WORK, _STAR_OVERHEAD = 500_000, 200  # in monomials², so that a batch takes milliseconds


class Blocks(NamedTuple):
    """A box of blocks of side^n lattice points. The points of one block share a star."""

    side: int
    first: Ints  # (n,), the index of the first block
    counts: Ints  # (n,), blocks along each axis

    @property
    def indices(self) -> Ints:
        return self.first + product_grid([np.arange(count) for count in self.counts])

    def join(self, values: Floats) -> Floats:
        """From values (blocks, side, …, side) to whole arrays, one for each such box in a row."""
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

    Lengths are in lattice steps. The data's box is from 0 to `extent`; nodes are `spacing` apart.
    With `anchor`, a lattice point that coincides with a node takes that node's value.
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
            last_radius=radius * _GROWTH[min(dim, len(_GROWTH)) - 1],
            weight=_ENOUGH * wanted * mean_weight,
            tame=TAME,
            anchor=anchor,
        )
        self._origin = cell_of(box_of(nodes)[:, 0]) - 1.0
        self._last_block = cell_of(extent / side, -_SLIVER).clip(0)
        moved = nodes - self._origin
        self._nodes, used = _sorted(moved, values, _CELL * radius, _ALIKE * spacing)

        # The nodes that were thinned out take no part in a fit, but they test it.
        spare = np.delete(np.arange(len(nodes)), used)
        homes = (cell_of(nodes[spare]) // side).clip(0, self._last_block)
        keys = _hashed(homes)
        by_block = np.argsort(keys)
        self._spare_keys, spare = keys[by_block], spare[by_block]
        self._spare, self._spare_values = moved[spare], values[spare]

    def __call__(self, blocks: Ints) -> StarValues:
        """The values at blocks·side + (0 … side−1). Blocks outside use the nearest inside."""
        from .compiled._jit import THREADS
        from .compiled._stars import Places, fit_stars

        dim, side, last = blocks.shape[1], self.side, self._last_block
        inside: Ints = np.clip(blocks, 0, last)
        order, served = _grouped(inside)
        own = inside[order[served[:-1]]]  # the block of each star
        low = np.minimum(side * own, self.extent)
        high = np.where(own == last, self.extent, side * own + side - 1)
        spare_rows = [self._spare_keys.searchsorted(_hashed(own), end) for end in ("left", "right")]
        places = Places(
            low=low - self._origin,
            high=high - self._origin,
            served=served,
            corners=side * blocks[order] - self._origin,
            pattern=product_grid([np.arange(float(side))] * dim).T.copy(),
            spare=self._spare,
            spare_values=self._spare_values,
            spare_rows=np.column_stack(spare_rows),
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
        row = np.empty_like(order)
        row[order] = np.arange(len(order))
        star = np.repeat(np.arange(len(own)), np.diff(served))[row]
        values, *by_star = out
        return StarValues(values[row].reshape(-1, *[side] * dim), *(a[star] for a in by_star))


def _grouped(rows: Ints) -> tuple[Ints, Ints]:
    """An order in which equal rows follow each other, and the borders between their groups."""
    low, high = box_of(rows).T
    keys = np.ravel(np.ravel_multi_index((rows - low).T, high - low + 1))
    order = np.argsort(keys, kind="stable")
    return order, np.flatnonzero(np.diff(keys[order], prepend=-1, append=-1))


def _sorted(nodes: Floats, values: Floats, cell: float, alike: float) -> tuple[Any, Ints]:
    """The nodes by cells of side `cell`, without near repeats and crowds, and the rows kept."""
    from .compiled._neighbours import SortedNodes

    counts = (box_of(nodes)[:, 1] / cell).astype(np.intp) + 1
    distinct = _distinct(nodes, alike)
    nodes, values = nodes.take(distinct, axis=0), values[distinct]
    keys = np.ravel(np.ravel_multi_index((nodes / cell).astype(np.intp).T, counts))
    rows = np.argsort(keys, kind="stable")
    rows = rows[_thinned(keys[rows])]
    kept = SortedNodes(nodes.T.take(rows, axis=1), values[rows], keys[rows], counts, cell)
    return kept, distinct[rows]


def _hashed(cells: Floats | Ints) -> NDArray[np.uint64]:
    """One 64-bit number for the whole part of each row. Cells can be too many to be counted."""
    return cells.astype(np.uint64) @ GOLDEN_64 ** np.arange(cells.shape[1], dtype=np.uint64)


def _distinct(nodes: Floats, cell: float) -> Ints:
    """The first node in each small cell."""
    keys = _hashed(nodes / cell)
    order = np.argsort(keys)
    starts = np.flatnonzero(np.append(True, np.diff(keys[order]) != 0))
    return np.sort(np.minimum.reduceat(order, starts))


def _thinned(keys: Ints) -> Ints:
    """Positions in sorted `keys` that leave about `_MOST_PER_CELL` of any one key at most."""
    starts = np.flatnonzero(np.diff(keys, prepend=-1))
    sizes = np.diff(starts, append=len(keys))
    rank = np.arange(len(keys)) - np.repeat(starts, sizes)
    lot = rank * _GOLDEN % 1
    return np.flatnonzero(lot * np.repeat(sizes, sizes) < _MOST_PER_CELL)


def _monomials(dim: int, degree: int) -> Any:
    """Each monomial up to that degree as an earlier one times a coordinate."""
    from .compiled._gram_schmidt import Monomials

    exponents = multi_indices(dim, degree)
    axes = exponents.argmax(axis=1)
    lowered = exponents - np.eye(dim, dtype=int)[axes]
    parents = [positions(dim, degree).get(tuple(beta), 0) for beta in lowered.tolist()]
    ends = [monomial_count(dim, d) for d in range(degree + 1)]
    return Monomials(np.array(parents, np.intp), axes, np.array(ends, np.intp))
