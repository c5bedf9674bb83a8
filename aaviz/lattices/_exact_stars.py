"""The paper's own stars: exactly as many nodes as the polynomial has unknowns (Definition 2.1)."""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array
from scipy.spatial import KDTree

from .._common.arrays import Floats, Ints, sparse_rows
from .._common.checks import AccuracyWarning, finite_array, format_point
from .._common.threads import one_blas_thread
from .._common.warning import warn
from ..basics._cells import mean_spacing
from ..basics._coverage import require_nodes_near
from ..basics._nodes import lattice_indices, lattice_origin
from ..basics._polynomials import monomials, multi_indices
from ._operator_limits import lattice_box, warn_of_step
from ._star_matrix import StarMatrix

# A star is refused if V, with scaled columns, has a condition number above the first of these, and
# gets a warning above the second. They leave about four and eight correct digits.
_SINGULAR, _DOUBTFUL = 1e12, 1e8
# A row of Λ whose absolute sum exceeds this costs three digits, and gets a warning.
_MAGNIFYING = 1000
_ADVICE = "which breaks Condition 2.2. Choose other offsets, or star=None for least squares"
# The star has a node for each monomial x^α, at the offset (steps[α₁], …, steps[αₙ]). For example,
# x₁²x₂ brings the offset (−1, 1). On a uniform grid, such nodes determine the polynomial. Orders 2
# and 4 give the stars of the paper's figures, and the further steps continue them.
_PAPER_STEPS = np.array([0, 1, -1, -2, 2, -3, 3, -4])
_BATCH_ENTRIES = 1_000_000  # About this many values of monomials are held in memory at a time.


def star_offsets(star: str | ArrayLike, dim: int, order: int) -> Ints:
    """Check a user's `star`, and return as rows the k for which the star of x̃_j holds x̃_{j+k}."""
    exponents = multi_indices(dim, order - 1)[1:]
    if isinstance(star, str):
        if star != "paper":
            raise ValueError(f"star must be None, 'paper' or an array of offsets, got {star!r}")
        return _PAPER_STEPS[exponents]
    offsets = finite_array("star", star)
    offsets = offsets[:, None] if offsets.ndim == 1 else offsets
    if offsets.shape != exponents.shape or np.any(offsets % 1):
        raise ValueError(
            f"star must hold {len(exponents)} integer offsets in {dim}-D for order {order}, "
            f"got {offsets.tolist()}"
        )
    return offsets.astype(np.intp)


def exact_matrix(
    nodes: Floats, origin: Floats, h: float, order: int, radius: int, offsets: Ints, reach: float
) -> StarMatrix:
    """Return Λ for nodes that are measured from `origin`, and an η that reaches `radius` steps."""
    first, shape = lattice_box(nodes, h, reach + h * radius, 1 + len(offsets))
    j = lattice_indices(np.c_[first, first + shape - 1])
    stars = ExactStars(origin + nodes, h, order, offsets)
    spacing = mean_spacing(np.ptp(nodes, axis=0), len(nodes))
    warn_of_step(nodes, h, spacing, spacing)
    covered = np.all((stars.low <= j) & (j <= stars.high), axis=1)
    return StarMatrix(stars.matrix(j), first, reach, covered.reshape(shape))


class ExactStars:
    """The star of the node x̃_j nearest to each hj, for the j from `low` to `high`.

    Near the edge of the data, where a star would lack nodes, the nearest complete star is used.
    The j are counted from `origin`, a lattice point near the nodes.
    """

    @one_blas_thread()
    def __init__(self, nodes: Floats, h: float, order: int, offsets: Ints) -> None:
        self.origin, self._h = lattice_origin(nodes, h), h
        self._nodes_in_steps, self._degree = (nodes - self.origin) / h, order - 1
        self.low = np.round(self._nodes_in_steps.min(axis=0)).astype(np.intp)
        self.high = np.round(self._nodes_in_steps.max(axis=0)).astype(np.intp)
        # The stars of the j from `_first` to `_last` are complete.
        self._first = self.low - offsets.min(axis=0).clip(max=0)
        self._last = self.high - offsets.max(axis=0).clip(min=0)
        if np.any(self._first > self._last):
            raise ValueError(f"the nodes span too few steps of h={h:g} to hold one star; lower h")

        lattice = self.origin + h * lattice_indices(np.c_[self.low, self.high])
        nearest = _nearest_nodes(nodes, lattice, h).reshape(self.high - self.low + 1)

        def node_at(j: Ints) -> Ints:
            """Return the row of x̃_j for each j, which lies along the last axis."""
            return nearest[*np.moveaxis(j - self.low, -1, 0)]

        complete = lattice_indices(np.c_[self._first, self._last])
        self._centres = node_at(complete)  # (stars,)
        self._members = node_at(complete[:, None] + offsets)  # (stars, offsets)
        # Each star's Vandermonde matrix V_j has the monomials of these differences, except 1.
        differences = (nodes[self._members] - nodes[self._centres, None]) / h
        self._V = monomials(differences, self._degree)[..., 1:]
        self.min_determinant = float(np.abs(np.linalg.det(self._V)).min())
        _check_condition(self._V, self.origin + h * complete)

    @one_blas_thread()
    def values(self, u: Floats, indices: Ints) -> Floats:
        """Return Λ_j(u) for each row j of `indices` and each column of u."""
        rises = u[self._members] - u[self._centres, None]
        taylor = np.linalg.solve(self._V, rises)
        star = self._star_of(indices)
        centres = self._centres[star]
        result = u[centres]
        size = 1 + _BATCH_ENTRIES // self._V.shape[1]
        for start in range(0, len(indices), size):
            rows = slice(start, start + size)
            powers = self._powers(indices[rows], centres[rows])
            result[rows] += np.einsum("pk,pkc->pc", powers, taylor[star[rows]])
        return result

    @one_blas_thread()
    def matrix(self, indices: Ints) -> csr_array:
        """Return the matrix that takes u to those Λ_j(u). It warns if a row is very large."""
        star = self._star_of(indices)
        centres = self._centres[star]
        powers = self._powers(indices, centres)
        inverses, weights = np.linalg.inv(self._V), np.empty_like(powers)
        size = 1 + _BATCH_ENTRIES // inverses[0].size
        for start in range(0, len(indices), size):
            rows = slice(start, start + size)
            weights[rows] = np.einsum("pk,pkm->pm", powers[rows], inverses[star[rows]])
        entries = np.c_[1 - weights.sum(axis=1), weights]

        # Rows beyond the data extrapolate, and are expected to be large.
        is_inside = np.all((self.low <= indices) & (indices <= self.high), axis=1)
        sums = np.abs(entries).sum(axis=1) * is_inside
        if sums.max() > _MAGNIFYING:
            place = format_point(self.origin + self._h * indices[sums.argmax()])
            warn(
                f"the star at lattice point {place} can magnify errors in the values "
                f"{sums.max():.0e} times, {_ADVICE}",
                AccuracyWarning,
            )
        return sparse_rows(entries, np.c_[centres, self._members[star]], len(self._nodes_in_steps))

    def _powers(self, indices: Ints, centres: Ints) -> Floats:
        """Return the monomials of j − x̃_j/h, except 1, for each j and the row of its x̃_j."""
        return monomials(indices - self._nodes_in_steps[centres], self._degree)[:, 1:]

    def _star_of(self, indices: Ints) -> Ints:
        """Return the number of the star that serves each j. Clipping takes the nearest one."""
        shape = self._last - self._first + 1
        return np.ravel_multi_index((indices - self._first).T, shape, mode="clip")


def _nearest_nodes(nodes: Floats, lattice: Floats, h: float) -> Ints:
    """Check Condition 2.1, and return the row of x̃_j for each lattice point hj."""
    tree = KDTree(nodes, balanced_tree=False)
    distance, nearest = tree.query(lattice)
    # Nodes that fill the cells may lie half a diagonal from hj, so κ₁ is that, but at least 1.
    # Only the points with no node within h can break the condition.
    half_diagonal = math.sqrt(tree.m) / 2
    require_nodes_near(tree, lattice[distance > h], h, kappa=max(1, half_diagonal))
    return nearest


def _check_condition(matrix: Floats, places: Floats) -> None:
    """Check Condition 2.2: raise if a star's matrix is singular, and warn if it nearly is."""
    scaled = matrix / np.maximum(np.abs(matrix).max(axis=(0, 1)), np.finfo(float).tiny)
    condition = np.nan_to_num(np.linalg.cond(scaled, 1), nan=np.inf, posinf=np.inf)
    where = f"the star at lattice point {format_point(places[condition.argmax()])}"
    if condition.max() > _SINGULAR:
        count = (condition > _SINGULAR).sum()
        raise ValueError(f"{where} is singular ({count} of {len(matrix)} are), {_ADVICE}")
    if condition.max() > _DOUBTFUL:
        message = f"{where} has condition number {condition.max():.1e}, {_ADVICE}"
        warn(message, AccuracyWarning)
