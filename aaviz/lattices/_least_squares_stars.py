"""Least-squares stars: the polynomials that carry the data to the lattice points (Section 2)."""

import math
from dataclasses import dataclass

import numpy as np

from .._common.arrays import Floats, Ints
from .._common.progress import batches
from ..basics._cells import product_grid
from ..basics._polynomials import monomial_count, multi_indices

TAME = 6.1  # a degree with an amplification up to this is taken whatever the values
_NODES_PER_MONOMIAL = 2.4
_GROWTH = (12.3, 4.2, 2.8, 2.2)  # the largest radius over the first, by dimension
_ALIKE = 0.1117  # in spacings: closer nodes tell no more than one, but would pass for spare ones
_MOST_PER_CELL = 400  # crowded cells are thinned, which bounds a star's cost


@dataclass(frozen=True)
class StarValues:
    """What the least-squares stars give for each block of lattice points."""

    values: Floats  # (blocks, side, …, side)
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
        dim = nodes.shape[1]
        self.extent, self.side, self.order = extent, side, order
        self._anchor = anchor
        wanted = _NODES_PER_MONOMIAL * monomial_count(dim, order - 1) + 3
        ball = math.pi ** (dim / 2) / math.gamma(dim / 2 + 1)
        radius = max(spacing * (wanted / ball) ** (1 / dim), 0.613 * side * math.sqrt(dim))
        self._radii = radius, radius * _GROWTH[min(dim, 4) - 1]
        self._mass = 0.83 * wanted * 8 / ((dim + 2) * (dim + 4))

        self._cell = 0.4271 * radius
        self._origin = np.floor(nodes.min(axis=0) + 0.4142) - 1
        nodes = nodes - self._origin
        self._cells = (nodes.max(axis=0) / self._cell).astype(np.intp) + 1
        distinct = _distinct(nodes, _ALIKE * spacing)
        nodes, values = nodes[distinct], values[distinct]
        keys = np.ravel_multi_index((nodes / self._cell).astype(np.intp).T, self._cells)
        rows = np.argsort(keys, kind="stable")
        rows = rows[_thinned(keys[rows])]
        self._keys, self._nodes, self._values = keys[rows], nodes[rows].T.copy(), values[rows]

    def __call__(self, blocks: Ints) -> StarValues:
        """The values at blocks·side + (0 … side−1). Blocks outside use the nearest inside."""
        from .compiled import THREADS
        from .compiled._stars import fit_stars

        dim, side = blocks.shape[1], self.side
        counts = np.floor(self.extent / side - 1e-6).clip(0).astype(np.intp) + 1
        inside = np.clip(blocks, 0, counts - 1)
        first = inside.min(axis=0)
        owner = np.ravel_multi_index((inside - first).T, inside.max(axis=0) - first + 1)
        order = np.argsort(owner, kind="stable")
        owners, served = np.unique(owner[order], return_index=True)
        served = np.append(served, len(blocks))
        low = side * inside[order[served[:-1]]].astype(float)
        boxes = np.minimum(np.stack([low, low + side - 1], axis=1), self.extent)
        at_end = low + side >= self.extent - 1e-5
        boxes[:, 1] = np.where(at_end, self.extent, boxes[:, 1])

        boxes -= self._origin
        corners = blocks[order] * side - self._origin
        pattern = product_grid([np.arange(float(side))] * dim).T.copy()
        recipe, ends = _monomial_recipe(dim, self.order - 1)
        out, report = np.zeros((len(blocks), side**dim)), np.zeros((len(owners), 4))

        def work(rows: slice) -> None:
            fit_stars(
                boxes[rows],
                served[rows.start : rows.stop + 1],
                corners,
                pattern,
                self._nodes,
                self._values,
                self._keys,
                self._cells,
                self._cell,
                recipe,
                ends,
                self._radii,
                self._mass,
                TAME,
                self._anchor,
                out,
                report[rows],
            )

        batches(work, len(owners), 1 + 500_000 // (len(recipe) ** 2 + 200), "stars", THREADS)
        back = np.empty_like(order)
        back[order] = np.arange(len(order))
        report = report[np.searchsorted(owners, owner)]
        return StarValues(out[back].reshape(-1, *[side] * dim), *report.T)


def _distinct(nodes: Floats, cell: float) -> Ints:
    """The first node in each small cell. Cells are told apart by a 64-bit hash."""
    factors = np.uint64(0x9E3779B97F4A7C15) ** np.arange(nodes.shape[1], dtype=np.uint64)
    keys = (nodes / cell).astype(np.uint64) @ factors
    order = np.argsort(keys)
    starts = np.flatnonzero(np.append(True, np.diff(keys[order]) != 0))
    return np.sort(np.minimum.reduceat(order, starts))


def _thinned(keys: Ints) -> Ints:
    """Positions in sorted `keys` that leave about `_MOST_PER_CELL` of any one key at most."""
    starts = np.flatnonzero(np.diff(keys, prepend=-1))
    sizes = np.diff(starts, append=len(keys))
    rank = np.arange(len(keys)) - np.repeat(starts, sizes)
    return np.flatnonzero(rank * 0.6180339887498949 % 1 * np.repeat(sizes, sizes) < _MOST_PER_CELL)


def _monomial_recipe(dim: int, degree: int) -> tuple[Ints, Ints]:
    """Each monomial as (an earlier one, an axis), and how many there are up to each degree."""
    exponents = multi_indices(dim, degree)
    position = {tuple(beta): k for k, beta in enumerate(exponents.tolist())}
    axes = exponents.argmax(axis=1)
    parents = [position.get(tuple(beta), 0) for beta in exponents - np.eye(dim, dtype=int)[axes]]
    ends = [monomial_count(dim, d) for d in range(degree + 1)]
    return np.column_stack([parents, axes]).astype(np.intp), np.array(ends, np.intp)
