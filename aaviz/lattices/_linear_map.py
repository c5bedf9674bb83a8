"""What the paper's two operators share: each is a fixed linear map of the values at the nodes."""

import abc
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.sparse import csr_array

from .._common.arrays import Bools, Floats
from .._common.checks import AccuracyWarning, derivative_orders, format_point, labelled_points
from .._common.docstrings import shared_parameters
from .._common.samples import ValueLayout, checked_samples
from .._common.storage import Stored
from .._common.warning import warn
from ..basics._cells import distinct_rows

NO_VALUES = "this operator was made with values=None; use matrix(x) @ values"
_MAX_ENTRIES = 200_000_000  # of a matrix for the user, which then takes over two gigabytes
_SAMPLE_ROWS = 20  # The size of such a matrix is estimated from so many of its rows.
# These empirical numbers decide on the warning that one step h is too coarse for some nodes.
_CROWD = 10  # nodes in a cell of the lattice
_WIDE_MISS = 0.1  # of the values' range
_ROUND_OFF = 1e-6  # of their size; a smaller miss never counts
_TESTED = 500  # At about so many crowded nodes, the result is compared with the values.


class LinearMap(Stored, abc.ABC):
    """The base of both operators. It checks the arguments, and leaves the sums to them."""

    nodes: Floats
    order: int

    def _read(self, nodes: ArrayLike, values: ArrayLike | None) -> Floats | None:
        """Store the nodes and the layout of the values, and return those as real columns."""
        if values is None:  # The layout is then that of real scalars.
            self.nodes, labels = labelled_points("nodes", nodes)
            self._layout = ValueLayout((), False, labels)
            return None
        self.nodes, columns, self._layout = checked_samples("nodes", nodes, values)
        return columns

    @shared_parameters
    def __call__(self, x: ArrayLike, nu: int | Sequence[int] | None = None) -> NDArray[Any]:
        """Evaluate the quasi-interpolant, or one of its derivatives.

        Parameters
        ----------
        {x}
        {nu}

        Returns
        -------
        ndarray
            A value for each point, followed by the further axes of `values`. It is NaN at a point
            that lies far from the nodes, and at one with a NaN coordinate.
        """
        points, shape = self._layout.targets(x, self.nodes.shape[1], finite=False)
        return self._layout.assemble(list(self._values(points, self._orders(nu)).T), shape)

    @shared_parameters
    def matrix(self, x: ArrayLike, nu: int | Sequence[int] | None = None) -> csr_array:
        """Return the matrix that takes the values at the nodes to the result at x, or a derivative.

        Parameters
        ----------
        {x}
        {nu}

        Returns
        -------
        scipy.sparse.csr_array
            It has a row for each point, in the order of `numpy.ravel`, and a column for each
            node. ``M.matrix(x, nu) @ values`` is ``M(x, nu)`` up to round-off.

        Raises
        ------
        ValueError
            If a call would give NaN at a point, or if the matrix would have over 2×10⁸ entries.

        Notes
        -----
        An operator with one step h smooths, so its square matrix at the nodes all but erases
        vectors that zigzag. The Laplacian then has spurious eigenvalues of both signs, and steps
        in time blow up. For eigenvalues and time steps, take a `ScatteredQuasiInterpolant` without
        h, or use the columns as a basis in Galerkin's method. Chapter 15 shows both.
        """
        points, orders = self._layout.targets(x, self.nodes.shape[1])[0], self._orders(nu)
        if not (near := self._is_near(points)).all():
            raise ValueError(
                f"x must lie near the nodes, but {(~near).sum()} of its points do not; the first "
                f"is {format_point(points[near.argmin()])}"
            )
        if len(points) == 0:
            return csr_array((0, len(self.nodes)))
        sample = self._matrix(points[:: 1 + len(points) // _SAMPLE_ROWS], orders)
        if (entries := len(points) * sample.nnz / sample.shape[0]) > _MAX_ENTRIES:
            raise ValueError(
                f"the matrix for {len(points):,} points would have about {entries:.2g} entries, "
                f"and {_MAX_ENTRIES:,} is the limit. Pass fewer points at a time"
            )
        whole = self._matrix(points, orders)
        whole.sort_indices()
        return whole

    @abc.abstractmethod
    def _is_near(self, x: Floats) -> Bools:
        """Say at which points (m, n) the operator is defined."""

    @abc.abstractmethod
    def _values(self, x: Floats, nu: list[int]) -> Floats:
        """Return a row for each point and a column for each real component, NaN if undefined."""

    @abc.abstractmethod
    def _matrix(self, x: Floats, nu: list[int]) -> csr_array:
        """Return the matrix for points at which the operator is defined."""

    @property
    def _degree(self) -> int:
        """The degree of the stars' polynomials."""
        return self.order - 1

    def _orders(self, nu: int | Sequence[int] | None) -> list[int]:
        """Return the derivative's order along each axis, and warn if it cannot converge."""
        orders = derivative_orders(nu, self.nodes.shape[1])
        if sum(orders) > self._degree:
            warn(
                f"a derivative of order {sum(orders)} does not converge with order={self.order}; "
                "the operator's order must be higher than the derivative's",
                AccuracyWarning,
            )
        return orders

    def _warn_of_lost_detail(self, u: Floats, h: float, saturation: float) -> None:
        """Warn if the result misses values where the nodes are much finer than the step h."""
        _, cell = distinct_rows(np.round((self.nodes - self.nodes[0]) / h))
        crowded = np.flatnonzero(np.bincount(cell)[cell] >= _CROWD)
        if len(crowded) == 0:
            return
        extremes = crowded[np.r_[u[crowded].argmin(axis=0), u[crowded].argmax(axis=0)]]
        rows = np.r_[extremes, crowded[:: 1 + len(crowded) // _TESTED]]
        misses = np.abs(self._values(self.nodes[rows], self._orders(None)) - u[rows])
        floor = (2 * saturation + _ROUND_OFF) * np.abs(u).max(axis=0)  # also for a constant
        misses = np.where(misses > _WIDE_MISS * np.ptp(u, axis=0) + floor, misses, 0).max(axis=1)
        if misses.any():
            place = format_point(self.nodes[rows[misses.argmax()]])
            warn(
                f"one step h={h:g} misses the value at {place} by {misses.max():.2g}, where the "
                "nodes are much finer. Without h, ScatteredQuasiInterpolant(nodes, values) gives "
                "each node a local scale. For noisy values, use QuasiInterpolant",
                AccuracyWarning,
            )
