r"""The operator of Theorem 2.1 as a product of two sparse matrices, on any domain.

.. math:: 𝕄u(x) = D^{-n/2} \sum_j Λ_j(u)\, η\Big(\frac{x - hj}{h\sqrt D}\Big) = E(x)\, Λ\, u

Λ has a row for each lattice point hj. The row evaluates at hj a polynomial of degree N − 1 on a
star of nearby nodes, so Λ_j(u) differs from u(hj) by O(h^N). E(x) has a row for each point x, which
holds η, or a derivative of η, for the lattice points near x. Neither matrix depends on the values.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike, NDArray
from scipy import sparse
from scipy.spatial import KDTree

from .._common.arrays import Bools, Floats, Ints, box_of, sparse_rows, transformed
from .._common.checks import positive, real
from .._common.docstrings import shared_parameters
from .._common.progress import batches
from .._common.samples import Gaussians, require_full_span
from .._common.threads import CORES
from ..basics._generators import (
    D_RANGE,
    D_for_tolerance,
    check_order,
    generator_1d,
    saturation_level,
)
from ..basics._nodes import lattice_indices, lattice_origin
from ._exact_stars import exact_matrix, star_offsets, vandermonde
from ._linear_map import NO_VALUES, LinearMap
from ._operator_domain import LEAST_REACH
from ._operator_limits import check_lengths
from ._series import Frame, Series
from ._star_matrix import least_squares_matrix
from ._sums import LatticeSum, window_radius

_SATURATION = 1e-12  # The default D has this saturation error.
_BATCH_ENTRIES = 500_000  # So many entries of E are held at a time, which fit into the cache.


@shared_parameters
class GriddedQuasiInterpolant(LinearMap):
    r"""The paper's operator 𝕄 with gridded centres: a fixed linear map of the values.

    .. math:: 𝕄u(x) = D^{-n/2} \sum_j Λ_j(u)\, η\Big(\frac{x - hj}{h\sqrt D}\Big)

    This is Theorem 2.1 with every setting given. Nothing is chosen from the values, unlike in
    `QuasiInterpolant`. The error is O(h^N) plus the saturation error, up to the boundary of any
    domain that the nodes fill. A derivative of order k has the error O(h^(N−k)). It leaves out the
    derivative of the saturation term, which would grow as h shrinks.

    The result is NaN at a point that lies more than 3h, and more than a few node spacings, from
    every node, unless it lies between lines of nodes.

    Parameters
    ----------
    nodes : array_like of shape (m, n)
        The nodes x_j. Without `star`, they have one to three dimensions. In 1-D the array may be
        flat.
    values : array_like of shape (m, ...) or None
        The u(x_j), real or complex. Further axes hold the components of u. The values at a
        repeated node are averaged. With None, only `matrix` can be used.
    h : float
        h, the step of the lattice hZⁿ. The mean distance between the nodes is a good choice.
    {order}
    D : float, optional
        D, the squared width of η in steps, from 0.1 to 100. By default the saturation error is
        1e-12, whatever h is.
    star : "paper" or (K, n) integer array, optional
        The paper's exact stars: the star of the node nearest hj holds those nearest h(j + k), for
        each row k. They need a node near each lattice point of the nodes' box. By default a star
        has at least twice as many nodes as unknowns, and is fitted by least squares.

    Attributes
    ----------
    nodes : ndarray of shape (m, n)
        The nodes, in the given order, which is that of the columns of `matrix`.
    h, D, order : number
        As given, or the default of D.

    Raises
    ------
    ValueError
        If the nodes hardly determine a polynomial of degree N − 1 somewhere, as on a curve, a
        surface or too few lines. Also if the lattice points times the nodes of a star exceed 10⁸.

    Warns
    -----
    AccuracyWarning
        If an exact star is poor, or if h is far smaller or far larger than the distance between
        the nodes. Also if the result misses values where the nodes are much finer than h.

    See Also
    --------
    QuasiInterpolant : Chooses its method and its settings from the data.
    ScatteredQuasiInterpolant : The operator of Section 4, with a scale for each node.

    Examples
    --------
    >>> import numpy as np, aaviz
    >>> nodes = aaviz.jittered_nodes([(-1, 1), (-1, 1)], 1 / 20)
    >>> nodes = nodes[np.hypot(*nodes.T) < 1]
    >>> u = (nodes**2).sum(axis=1)
    >>> M = aaviz.GriddedQuasiInterpolant(nodes, u, 1 / 20)
    >>> M([[0.5, 0.5], [2, 2]]).round(8)
    array([0.5, nan])
    >>> laplace = M.matrix(nodes, nu=(2, 0)) + M.matrix(nodes, nu=(0, 2))
    >>> np.allclose(laplace @ u, 4)
    True
    """

    def __init__(
        self,
        nodes: ArrayLike,
        values: ArrayLike | None,
        h: float,
        *,
        order: int = 4,
        D: float | None = None,
        star: str | ArrayLike | None = None,
    ) -> None:
        u = self._read(nodes, values)
        self.h, self.order, dim = positive("h", h), check_order(order), self.nodes.shape[1]
        if dim > 3 and star is None:
            raise ValueError(f"nodes must have 1 to 3 columns for least-squares stars, got {dim}")
        require_full_span("nodes", self.nodes)
        check_lengths(self.nodes, self.h)
        if D is None:
            D = D_for_tolerance(_SATURATION, order=self.order, dim=dim)
        self.D = real("D", D, *D_RANGE)

        # Positions are measured from a lattice point nearby, so that they keep their digits.
        self._origin = lattice_origin(self.nodes, self.h)
        setting = self.nodes - self._origin, self._origin, self.h, self.order, self._radius
        if star is None:
            self._kind, stars = "least-squares", least_squares_matrix(*setting)
        else:
            offsets = star_offsets(star, dim, self.order)
            self._kind, stars = "exact", exact_matrix(*setting, offsets, self._exact_reach())
        self._first, self._shape = stars.first, np.array(stars.covered.shape)
        self._reach, self._covered = stars.reach, stars.covered
        # Λ is kept as plain arrays, which pickle safely.
        self._rows = stars.rows.data, stars.rows.indices, stars.rows.indptr
        self._coefficients = None if u is None else stars.rows @ u
        if u is not None:
            level = saturation_level(self.D, order=self.order, dim=dim)
            self._warn_of_lost_detail(u, self.h, level)

    @shared_parameters
    def grid(self, *axes: ArrayLike, nu: int | Sequence[int] | None = None) -> NDArray[Any]:
        """Evaluate 𝕄u or a derivative on a product grid, which is much faster than a call.

        Parameters
        ----------
        {axes}
        {nu}

        Returns
        -------
        ndarray
            The entry [i, j, ...] is the value at (axes[0][i], axes[1][j], ...). It is NaN where a
            call gives NaN.
        """
        lines, orders = self._layout.grid_axes(axes, len(self._shape)), self._orders(nu)
        # On a product grid, E is a product of one banded matrix for each axis.
        bands = [
            sparse_rows(*self._along_axis(axis, lines[axis], orders[axis]), side)
            for axis, side in enumerate(self._shape)
        ]
        near = self._covered[np.ix_(*(self._cell(axis, line) for axis, line in enumerate(lines)))]
        doubtful = np.nonzero(~near)
        points = np.column_stack([line[k] for line, k in zip(lines, doubtful, strict=True)])
        near[doubtful] = self._within_reach(points)
        columns = [np.where(near, transformed(c, bands), np.nan) for c in self._on_lattice()]
        return self._layout.assemble(columns, near.shape)

    @property
    def min_determinant(self) -> float | None:
        """The smallest |det V_j| of Condition 2.2 for exact stars, or None for least squares."""
        if self._kind != "exact":
            return None
        # The columns of a row of Λ are the nodes of its star. Those outside the box repeat stars.
        ends = np.round(box_of(self.nodes - self._origin) / self.h) - self._first[:, None]
        in_box = np.ravel_multi_index(lattice_indices(ends).T, self._covered.shape)
        stars = self._star_matrix()[in_box].indices.reshape(in_box.size, -1)
        V = vandermonde((self.nodes - self._origin) / self.h, stars, self.order - 1)
        return float(np.abs(np.linalg.det(V)).min())

    def gaussians(self) -> Gaussians[Series]:
        """Hand the lattice sums to `aaviz.potential`. This is for internal use."""
        ones = np.ones(len(self._shape))
        frame = Frame(self._origin, scale=ones, unit=1.0)
        sums = [
            LatticeSum.dense(self.h, self.D, self.order, self._first, coefficients)
            for coefficients in self._on_lattice()
        ]
        series = [Series(frame, offset=0.0, amplitude=1.0, levels=[level]) for level in sums]
        return Gaussians(self._layout, series, self._reach * ones, defined=self._is_near)

    def __repr__(self) -> str:
        return (
            f"GriddedQuasiInterpolant({len(self.nodes)} nodes in {self.nodes.shape[1]}-D, "
            f"{self._kind} stars, order={self.order}, D={self.D:.3g}, h={self.h:.3g})"
        )

    def _values(self, x: Floats, nu: list[int]) -> Floats:
        coefficients, near = self._given_coefficients(), np.flatnonzero(self._is_near(x))
        result = np.full((len(x), coefficients.shape[1]), np.nan)

        def evaluate(part: slice) -> None:
            result[near[part]] = self._sum(x[near[part]], nu, coefficients)

        size = 1 + self._batch_size() // coefficients.shape[1]
        batches(evaluate, len(near), size, "evaluating", CORES)
        return result

    def _matrix(self, x: Floats, nu: list[int]) -> sparse.csr_array:
        stars = self._star_matrix()

        def rows(part: slice) -> sparse.csr_array:
            return self._generator_matrix(x[part], nu) @ stars

        return sparse.vstack(batches(rows, len(x), self._batch_size(), "matrix"), format="csr")

    def _exact_reach(self) -> float:
        """Return how far from the nodes 𝕄u is defined on exact stars."""
        return LEAST_REACH * self.h

    @property
    def _radius(self) -> int:
        """The steps beyond which η is round-off."""
        return window_radius(self.D, self.order)

    def _given_coefficients(self) -> Floats:
        """Return Λu, with a column for each real component of u."""
        if self._coefficients is None:
            raise ValueError(NO_VALUES)
        return self._coefficients

    def _on_lattice(self) -> list[Floats]:
        """Return each of those columns in the shape of the lattice."""
        return [column.reshape(self._shape) for column in self._given_coefficients().T]

    def _star_matrix(self) -> sparse.csr_array:
        """Return Λ, with a row for each point of the lattice's box."""
        return sparse.csr_array(self._rows, (self._shape.prod(), len(self.nodes)))

    def _generator_matrix(self, x: Floats, nu: list[int]) -> sparse.csr_array:
        """Return E(x). η is a product over the axes, so a row is an outer product of 1-D rows."""
        entries, columns = np.ones((len(x), 1)), np.zeros((len(x), 1), np.intp)
        for axis, side in enumerate(self._shape):
            factors, j = self._along_axis(axis, x[:, axis], nu[axis])
            length = j.shape[1] * entries.shape[1]
            entries = (entries[:, :, None] * factors[:, None]).reshape(len(x), length)
            # A column is the row-major index of a lattice point, built up one axis at a time.
            columns = (side * columns[:, :, None] + j[:, None]).reshape(len(x), length)
        return sparse_rows(entries, columns, self._shape.prod())

    def _sum(self, x: Floats, nu: list[int], coefficients: Floats) -> Floats:
        """Return E(x) times the coefficients, by summing over one axis after the other."""
        axes = tuple(range(len(self._shape)))
        factors, j = zip(*map(self._along_axis, axes, x.T, nu), strict=True)
        on_lattice = coefficients.reshape(*self._shape, -1)
        windows = sliding_window_view(on_lattice, [2 * self._radius] * len(axes), axes)
        total = windows[*(along[:, 0] for along in j)]  # (points, columns, window, …, window)
        for along in reversed(factors):
            total = total.reshape(len(x), -1, along.shape[1]) @ along[:, :, None]
        return total[:, :, 0]

    def _along_axis(self, axis: int, x: Floats, k: int) -> tuple[Floats, Ints]:
        """Return the k-th derivative of the 1-D η at each x, and its lattice points on the axis."""
        radius, root = self._radius, math.sqrt(self.D)
        t = self._steps(axis, x).clip(radius - 1, self._shape[axis] - 1 - radius)
        j = np.floor(t).astype(np.intp)[:, None] + np.arange(1 - radius, radius + 1)
        factors = _without_saturation((t[:, None] - j) / root, root, self.order, k)
        return factors / (self.h * root) ** k, j  # by the chain rule

    def _steps(self, axis: int, x: Floats) -> Floats:
        """Return the steps from the first lattice point along an axis. They are always finite."""
        with np.errstate(over="ignore"):
            return np.nan_to_num((x - self._origin[axis]) / self.h - self._first[axis])

    def _batch_size(self) -> int:
        return 1 + _BATCH_ENTRIES // (2 * self._radius) ** len(self._shape)

    def _is_near(self, x: Floats) -> Bools:
        """Say at which points 𝕄u is defined."""
        near = self._covered[*(self._cell(axis, line) for axis, line in enumerate(x.T))]
        near[~near] = self._within_reach(x[~near])
        return near

    def _cell(self, axis: int, x: Floats) -> Ints:
        """Return the place along an axis of the nearest lattice point, or of one at the edge."""
        return self._steps(axis, x).clip(0, self._shape[axis] - 1).round().astype(np.intp)

    def _within_reach(self, x: Floats) -> Bools:
        near = np.asarray(np.isfinite(x).all(axis=1))
        if near.any():
            tree = KDTree(self.nodes - self._origin, balanced_tree=False)
            distance = tree.query(x[near] - self._origin, distance_upper_bound=2 * self._reach)[0]
            near[near] = distance <= self._reach
        return near


def _without_saturation(z: Floats, root: float, order: int, k: int) -> Floats:
    """Return η^(k)(z)/√D for rows z of points 1/√D apart, with weights that fit a derivative.

    A k-th derivative must give 0 for the powers z^m with m < k. The weights miss that by the
    saturation error, which the chain rule would then divide by h^(k − m). The m-th derivative of η
    gives 0 for the powers below m, but not for z^m. So a multiple of it removes that miss.
    """
    weights = generator_1d(z, order, k) / root
    for m in reversed(range(k)):
        lower, powers = generator_1d(z, order, m), z**m
        weights -= lower * (np.vecdot(weights, powers) / np.vecdot(lower, powers))[:, None]
    return weights
