"""A sum of generating functions on lattice points, as in (1.2) and Theorem 2.1."""

import dataclasses
import functools
import math
import operator
from collections.abc import Sequence
from typing import Self

import numpy as np
from scipy.sparse import csr_array

from .._common.arrays import Floats, Ints, box_of, transformed
from .._common.progress import batches
from .._common.storage import Stored
from ..basics._cells import cell_of, exact_product, product_grid
from ..basics._generators import generator_1d, generator_polynomial

TILE = 16  # points along each side of a tile
MAX_LATTICE = 40_000_000  # points of one dense lattice
_CACHE_POINTS = 200_000  # beyond this many coefficients it pays to sort the targets
_LARGEST_BLOCK = 4  # tiles start at a multiple of this, so that the blocks of stars fit into them
_MAX_INDEX = 2**62  # the points of a tiling, held or not, are numbered by 64-bit integers

# Work is counted in window points. A batch is worth a thread, and soon over for an interrupt.
_LEAST_BATCH, _MOST_BATCH, _TARGET_OVERHEAD = 2_000_000, 400_000_000, 200
_WORTH_A_COPY = 20  # window points for each coefficient


def window_radius(D: float, order: int, nu: int = 0) -> int:
    """The lattice steps beyond which η is below about 1e-15 of its peak."""
    exponent = 32 + 0.75 * order + 2 * nu  # e^(−32) ≈ 1e-14, and more for η's polynomial factor
    return math.ceil(math.sqrt(D * exponent))


def _distinct(keys: Ints) -> Ints:
    """`np.unique` for keys from 0 on, and ten times as fast as its hash table."""
    keys = np.sort(keys)
    return keys[np.diff(keys, prepend=-1) > 0]


@dataclasses.dataclass(frozen=True, eq=False)
class LatticeSum(Stored):
    """D^(−n/2) Σ_j c_j η((x − hj) / (h√D)), with the product η.

    The c_j are held in equal boxes, the tiles, and are 0 elsewhere. A dense lattice is one tile.
    """

    h: float
    D: float
    order: int
    first: Ints  # (n,), the j at which the tiling starts
    counts: Ints  # (n,), tiles along each axis, held or not
    keys: Ints  # (t,), rising flat positions of the held tiles
    tiles: Floats  # (t, side_1, …, side_n)

    @classmethod
    def dense(cls, h: float, D: float, order: int, first: Ints, coefficients: Floats) -> Self:
        """From the c_j of a box whose first point is h·`first`."""
        tiles = np.ascontiguousarray(coefficients)[None]
        return cls(h, D, order, first, np.ones(len(first), np.intp), np.zeros(1, np.intp), tiles)

    @classmethod
    def around(cls, h: float, D: float, order: int, x: Floats, radius: float, most: int) -> Self:
        """Zeros within `radius` steps of the points x. Past `most` points, OverflowError."""
        dim = x.shape[1]
        low, high = cell_of(x / h - radius), cell_of(x / h + radius)
        first = box_of(low)[:, 0] // _LARGEST_BLOCK * _LARGEST_BLOCK
        low_tile, high_tile = (low - first) // TILE, (high - first) // TILE
        counts = box_of(high_tile)[:, 1] + 1
        if exact_product(counts) * TILE**dim >= _MAX_INDEX:
            raise OverflowError
        met = []
        for shift in product_grid([np.arange((high_tile - low_tile).max() + 1)] * dim):
            tiles = np.minimum(low_tile + shift, high_tile)
            met.append(_distinct(np.ravel_multi_index(tiles.T, counts)))
        keys = _distinct(np.concatenate(met))
        if len(keys) * TILE**dim > most:
            raise OverflowError
        return cls(h, D, order, first, counts, keys, np.zeros((len(keys), *[TILE] * dim)))

    def holding(self, tiles: Floats) -> Self:
        """The same lattice points with other coefficients."""
        return dataclasses.replace(self, tiles=np.ascontiguousarray(tiles))

    @property
    def corners(self) -> Ints:
        """The j of each tile's first point, as (t, n)."""
        positions = np.column_stack(np.unravel_index(self.keys, self.counts))
        return self.first + positions * self.tiles.shape[1:]

    @property
    def axes(self) -> list[Floats]:
        """The coordinates of a dense lattice's points along each axis."""
        sides = self.tiles.shape[1:]
        return [self.h * (j + np.arange(side)) for j, side in zip(self.first, sides, strict=True)]

    def __call__(
        self, x: Floats, nu: Sequence[int] | None = None, radius: int | None = None
    ) -> Floats:
        """The sum or its derivative at points (m, n).

        Each η is cut off `radius` steps from its centre; by default, where it is round-off.
        """
        from .compiled._jit import THREADS

        nu = nu or [0] * x.shape[1]
        radius = radius or window_radius(self.D, self.order, max(nu))
        # The compiled loop also spreads, so it takes no read-only array, as joblib's workers get.
        if not self.tiles.flags.writeable:
            return self.holding(self.tiles.copy())(x, nu, radius)
        result = np.zeros(len(x))

        def work(rows: slice) -> None:
            steps = x[rows] / self.h - self.first
            if self.tiles.size > _CACHE_POINTS and len(self.keys) == 1:
                order, part = self._by_place(steps), np.zeros(len(steps))
                self._apply(steps.take(order, axis=0), part, nu, radius, transpose=False)
                result[rows][order] = part
            else:
                self._apply(steps, result[rows], nu, radius, transpose=False)

        even_share, cost = math.ceil(len(x) / THREADS), self._cost(radius)
        size = max(min(even_share, _MOST_BATCH // cost), _LEAST_BATCH // cost, 1)
        batches(work, len(x), size, "evaluating", THREADS)
        return result

    def spread(
        self, x: Floats, values: Floats, nu: Sequence[int] | None = None, radius: int | None = None
    ) -> Floats:
        """The transpose of evaluation: Σ_i values_i D^(−n/2) η((x_i − hj)/(h√D)), as tiles."""
        from .compiled._jit import THREADS

        nu = nu or [0] * x.shape[1]
        radius = radius or window_radius(self.D, self.order, max(nu))
        steps, cost = x / self.h - self.first, self._cost(radius)
        # Each thread needs tiles of its own, which pays only where there are many points x.
        threads = THREADS if len(x) * cost > _LEAST_BATCH + _WORTH_A_COPY * self.tiles.size else 1
        size = 1 + min(_MOST_BATCH // cost, len(x) // threads)
        own: dict[int, LatticeSum] = {}

        def work(rows: slice) -> None:
            key = rows.start // size if threads > 1 else 0
            if key not in own:
                own[key] = self.holding(np.zeros_like(self.tiles))
            target: LatticeSum = own[key]
            target._apply(steps[rows], values[rows], nu, radius, transpose=True)

        batches(work, len(x), size, "spreading", threads)
        return functools.reduce(operator.iadd, (own[key].tiles for key in sorted(own)))

    def grid(self, axes: Sequence[Floats], nu: Sequence[int] | None = None) -> Floats:
        """The sum or its derivative on a product grid, by matrix products if it is dense."""
        if len(self.keys) > 1:
            return self(product_grid(axes), nu).reshape([len(x) for x in axes])
        bands = [self.band(axis, x, nu[axis] if nu else 0) for axis, x in enumerate(axes)]
        return transformed(self.tiles[0], bands)

    def spread_grid(
        self, axes: Sequence[Floats], values: Floats, nu: Sequence[int] | None = None
    ) -> Floats:
        """The transpose of `grid`, for one tile."""
        bands = [self.band(axis, x, nu[axis] if nu else 0).T for axis, x in enumerate(axes)]
        return transformed(values, bands)

    def band(self, axis: int, x: Floats, nu: int = 0) -> csr_array:
        """For one tile: the 1-D window of each coordinate x, as rows over the points of an axis."""
        steps, count = x / self.h - self.corners[0, axis], self.tiles.shape[1 + axis]
        radius, root = window_radius(self.D, self.order, nu), math.sqrt(self.D)
        steps = np.clip(steps, -2 * radius, count + 2 * radius)[:, None]
        j = np.floor(steps).astype(np.intp) + np.arange(1 - radius, radius + 1)
        weights = generator_1d((steps - j) / root, self.order, nu) * self._factor(nu)
        weights[(j < 0) | (j >= count)] = 0
        starts = np.arange(len(steps) + 1) * 2 * radius
        return csr_array((weights.ravel(), j.clip(0, count - 1).ravel(), starts), (len(j), count))

    def _cost(self, radius: int) -> int:
        """The work for one target."""
        return (2 * radius) ** len(self.first) + _TARGET_OVERHEAD

    def _factor(self, nu: int) -> float:
        """One axis's share of D^(−n/2), with the chain rule for ν derivatives."""
        root = math.sqrt(self.D)
        return 1 / (root * (self.h * root) ** nu)

    def _by_place(self, steps: Floats) -> Ints:
        """An order of the targets in which neighbours follow each other."""
        # NumPy sorts 16-bit keys in linear time.
        cells = int(np.iinfo(np.uint16).max ** (1 / steps.shape[1]))
        key = np.zeros(len(steps), np.uint16)
        for column, side in zip(steps.T, self.tiles.shape[1:], strict=True):
            key = key * cells + np.clip(column * (cells / side), 0, cells - 1).astype(np.uint16)
        return np.argsort(key, kind="stable")

    def _apply(
        self, steps: Floats, values: Floats, nu: Sequence[int], radius: int, transpose: bool
    ) -> None:
        from .compiled._window import Tiles, Window, apply_window

        # η's polynomial has only even or only odd powers.
        polynomials = np.zeros((len(nu), (self.order + max(nu)) // 2))
        for row, k in zip(polynomials, nu, strict=True):
            terms = generator_polynomial(self.order, k)[::-2] * self._factor(k)
            row[-len(terms) :] = terms
        window = Window(2 * radius, float(self.D), np.remainder(nu, 2.0), polynomials)
        shape = np.array(self.tiles.shape[1:], np.intp)
        indices = (np.require(part, requirements="W") for part in (self.counts, self.keys))
        tiles = Tiles(self.tiles.reshape(-1), shape, self.tiles[0].size, *indices)
        apply_window(np.ascontiguousarray(steps), values, tiles, window, transpose)
