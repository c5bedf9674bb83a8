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

# Where no reason is given, a value is an empirical choice.
TILE = 16  # A sparse lattice is stored in tiles of this many points a side.
MAX_LATTICE = 40_000_000  # The most points of one dense lattice, which then takes 320 MB.
_CACHE_POINTS = 200_000  # With more coefficients, targets are sorted to make use of the cache.
_LARGEST_BLOCK = 4  # Tiles start at a multiple of this, so that the blocks of stars fit into them.
_MAX_INDEX = 2**62  # All points of a tiling, stored or not, must be numbered by 64-bit integers.

# A target's window is the box of lattice points whose η reaches it. Work is counted in window
# points, plus an overhead for each target. A batch must be large enough to be worth a thread, and
# small enough for an interrupt to take effect soon.
_LEAST_BATCH, _MOST_BATCH, _TARGET_OVERHEAD = 2_000_000, 400_000_000, 200
_WORTH_A_COPY = 20  # `spread` copies the tiles for its threads from this much work a coefficient.


def window_radius(D: float, order: int, nu: int = 0) -> int:
    """Return the number of lattice steps beyond which η is below about 1e-15 of its peak."""
    exponent = 32 + 0.75 * order + 2 * nu  # e^(−32) ≈ 1e-14, and more for η's polynomial factor
    return math.ceil(math.sqrt(D * exponent))


def _distinct(keys: Ints) -> Ints:
    """Return `np.unique(keys)` for keys that are not negative, faster than NumPy does."""
    keys = np.sort(keys)
    return keys[np.diff(keys, prepend=-1) > 0]


@dataclasses.dataclass(frozen=True, eq=False)
class LatticeSum(Stored):
    """The sum D^(−n/2) Σ_j c_j η((x − hj) / (h√D)), where η is a product over the axes.

    The lattice is divided into equal boxes, the tiles. Only some tiles are stored, and c_j is 0 in
    the others. A dense lattice is a single tile.
    """

    h: float
    D: float
    order: int
    first: Ints  # (n,), the j at which the tiling starts
    counts: Ints  # (n,), the number of tiles along each axis, stored or not
    keys: Ints  # (t,), the flat position of each stored tile among those, in increasing order
    tiles: Floats  # (t, side_1, …, side_n), the c_j

    @classmethod
    def dense(cls, h: float, D: float, order: int, first: Ints, coefficients: Floats) -> Self:
        """Return the sum with the given c_j on a box of points, of which the first is h·`first`."""
        tiles = np.ascontiguousarray(coefficients)[None]
        return cls(h, D, order, first, np.ones(len(first), np.intp), np.zeros(1, np.intp), tiles)

    @classmethod
    def around(cls, h: float, D: float, order: int, x: Floats, radius: float, most: int) -> Self:
        """Return a sum with zero coefficients, whose tiles cover `radius` steps around each x.

        Raises OverflowError if they would have more than `most` points, or cannot be numbered.
        """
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
        """Return a sum on the same lattice points, with other coefficients."""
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
        """Evaluate the sum or its derivative at points (m, n).

        Each η is cut off `radius` steps from its centre; by default, where it falls to round-off.
        """
        from .compiled._jit import THREADS

        nu = nu or [0] * x.shape[1]
        radius = radius or window_radius(self.D, self.order, max(nu))
        # The compiled loop also serves `spread`, which writes to the tiles. So it refuses read-only
        # arrays, such as joblib's workers receive.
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
        """Apply the transpose of evaluation to values at the points x.

        Returns Σ_i values_i D^(−n/2) η((x_i − hj)/(h√D)) for each j, in the shape of `tiles`.
        """
        from .compiled._jit import THREADS

        nu = nu or [0] * x.shape[1]
        radius = radius or window_radius(self.D, self.order, max(nu))
        steps, cost = x / self.h - self.first, self._cost(radius)
        # Each thread needs tiles of its own, which pays only where there are many points x.
        worth_copies = len(x) * cost > _LEAST_BATCH + _WORTH_A_COPY * self.tiles.size
        threads = THREADS if worth_copies else 1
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
        """Evaluate the sum or its derivative on a product grid, by matrix products if dense."""
        if len(self.keys) > 1:
            return self(product_grid(axes), nu).reshape([len(x) for x in axes])
        bands = [self.band(axis, x, nu[axis] if nu else 0) for axis, x in enumerate(axes)]
        return transformed(self.tiles[0], bands)

    def spread_grid(
        self, axes: Sequence[Floats], values: Floats, nu: Sequence[int] | None = None
    ) -> Floats:
        """Apply the transpose of `grid` to values on a product grid. The lattice must be dense."""
        bands = [self.band(axis, x, nu[axis] if nu else 0).T for axis, x in enumerate(axes)]
        return transformed(values, bands)

    def band(self, axis: int, x: Floats, nu: int = 0) -> csr_array:
        """Return the banded matrix that evaluates a dense lattice along one axis.

        Entry (i, j) is the 1-D factor of η, or its derivative `nu`, from lattice point j at x[i].
        """
        steps, count = x / self.h - self.corners[0, axis], self.tiles.shape[1 + axis]
        radius, root = window_radius(self.D, self.order, nu), math.sqrt(self.D)
        steps = np.clip(steps, -2 * radius, count + 2 * radius)[:, None]
        j = np.floor(steps).astype(np.intp) + np.arange(1 - radius, radius + 1)
        weights = generator_1d((steps - j) / root, self.order, nu) * self._factor(nu)
        weights[(j < 0) | (j >= count)] = 0
        starts = np.arange(len(steps) + 1) * 2 * radius
        return csr_array((weights.ravel(), j.clip(0, count - 1).ravel(), starts), (len(j), count))

    def _cost(self, radius: int) -> int:
        """Return the work for one target, in window points."""
        return (2 * radius) ** len(self.first) + _TARGET_OVERHEAD

    def _factor(self, nu: int) -> float:
        """Return one axis's share of D^(−n/2), times the chain rule's factor for ν derivatives."""
        root = math.sqrt(self.D)
        return 1 / (root * (self.h * root) ** nu)

    def _by_place(self, steps: Floats) -> Ints:
        """Return an order of the targets in which neighbours follow each other."""
        # NumPy sorts 16-bit keys in linear time.
        cells = int(np.iinfo(np.uint16).max ** (1 / steps.shape[1]))
        key = np.zeros(len(steps), np.uint16)
        for column, side in zip(steps.T, self.tiles.shape[1:], strict=True):
            key = key * cells + np.clip(column * (cells / side), 0, cells - 1).astype(np.uint16)
        return np.argsort(key, kind="stable")

    def _apply(
        self, steps: Floats, values: Floats, nu: Sequence[int], radius: int, transpose: bool
    ) -> None:
        """Run the compiled loop for points that are given in `steps` from the first lattice point.

        It adds the sum to `values`, or with `transpose` it spreads `values` onto the tiles in
        place.
        """
        from .compiled._window import Tiles, WindowFactors, apply_window

        # η's polynomial has only even or only odd powers.
        polynomials = np.zeros((len(nu), (self.order + max(nu)) // 2))
        for row, k in zip(polynomials, nu, strict=True):
            terms = generator_polynomial(self.order, k)[::-2] * self._factor(k)
            row[-len(terms) :] = terms
        window = WindowFactors(2 * radius, float(self.D), np.remainder(nu, 2.0), polynomials)
        shape = np.array(self.tiles.shape[1:], np.intp)
        indices = (np.require(part, requirements="W") for part in (self.counts, self.keys))
        tiles = Tiles(self.tiles.reshape(-1), shape, self.tiles[0].size, *indices)
        apply_window(np.ascontiguousarray(steps), values, tiles, window, transpose)
