r"""The quadratic form Q of Lemma 6.2, written as a sum of squares and minimised.

.. math:: Q(c) = \int e^{2(D-D_0)|t|^2/DD_0} \Big(e^{-|t|^2/D_0}
          - \sum_{j,β} c_{j,β}\, T_β(t-y_j)\, e^{-|t-y_j|^2/D_0}\Big)^2 dt

Take the weight inside the square, and complete the squares in the exponents. Every Gaussian then
has the width √D, and that of y_j has moved to t_j = D·y_j/D₀:

.. math:: Q = \int \Big(e^{-|t|^2/D} - \sum_{j,β} b_{j,β}\, T_β(t-y_j)\, e^{-|t-t_j|^2/D}\Big)^2 dt,
          \qquad b_{j,β} = c_{j,β}\, e^{(D-D_0)|y_j|^2/D_0^2}

The trapezoidal rule turns this into a linear least-squares problem for b. Its matrix has a row for
each point t, and a column for each pair (j, β). The columns are nearly dependent, so a tiny penalty
on the size of b, the *ridge*, damps what round-off cannot determine.

Each function is a product over the axes, so it is sampled on each axis alone. For the 1-D case,
read `axis_samples` and the end of `minimise`; the rest makes more dimensions affordable. Many sets
Σ are solved at once, along the arrays' first axis.
"""

import functools
import math
from typing import NamedTuple

import numpy as np

from .._common.arrays import Floats, Ints
from ..basics._hermite import T_values
from ..basics._polynomials import multi_indices, positions
from ._ridge import ridge_least_squares, triangular_factor

# The ridge suppresses Hermite functions beyond about this order, so the quadrature rule need not
# resolve them. This number and the next are empirical choices.
_HIGHEST_ORDER = 40
_TAIL = 3  # The widths √D that the rule extends beyond a Hermite function's oscillating part.
_APART = 10  # Two Gaussians this many widths apart are orthogonal in double precision.
_LEAST_EXPONENT = -200  # Smaller exponents could lead to subnormal numbers, which are slow.


class Minimum(NamedTuple):
    """The minimiser b and the minimum r of Q, for each of several sets Σ."""

    b: Floats  # (sets, |Σ|, K), for the K multi-indices β of degree at most L
    r: Floats  # (sets,)


def axis_samples(y: Floats, D: float, D0: float, degree: int) -> Floats:
    """Sample the 1-D factors of the functions in Q, weighted for the trapezoidal rule in t.

    y has shape (sets, |Σ|), and holds one coordinate of the y_j. The result has shape
    (sets, points, columns). Column 0 is the target e^(−t²/D), which is to be approximated. Column
    1 + k·|Σ| + j is T_k(t − y_j) e^(−(t − t_j)²/D).
    """
    sets, size = y.shape
    width = math.sqrt(D)
    # Differences of nearby Gaussians act like derivatives, which are Hermite functions. So the
    # columns can combine into the m-th of those, which oscillates up to √m widths from its centre.
    m = min(size * (degree + 1), _HIGHEST_ORDER + degree)
    reach = math.sqrt(m) + _TAIL
    margin = width * reach
    # A Hermite function is its own Fourier transform, so its frequencies end at 2·reach/width. The
    # trapezoidal rule is exact for a product of two if 2π/step is twice that.
    step = width * math.pi / (2 * reach)

    centres = np.concatenate([np.zeros((sets, 1)), D / D0 * y], axis=1)  # the target's, and the t_j
    # Each of two polynomial factors widens its Gaussian by √(L/2) widths.
    centres = _shrink_gaps(centres, widest=width * (_APART + math.sqrt(2 * degree)))
    count = math.ceil((centres.max() + 2 * margin) / step) + 1
    count = max(count, 1 + size * (degree + 1))  # QR needs as many rows as columns.
    t = step * np.arange(count) - margin
    offset = t[:, None] - centres[:, None, :]  # (sets, points, 1 + |Σ|)

    gaussians = math.sqrt(step) * np.exp(np.maximum(-offset * offset / D, _LEAST_EXPONENT))
    # The centres have been moved, so t − y_j is taken as (t − t_j) + (D/D₀ − 1)·y_j.
    T = T_values(offset[..., 1:] + (D / D0 - 1) * y[:, None, :], degree, D, D0)
    terms = T * gaussians[..., 1:, None]  # (sets, points, |Σ|, L + 1)
    columns = terms.swapaxes(2, 3).reshape(sets, count, -1)
    return np.concatenate([gaussians[..., :1], columns], axis=2)


def _shrink_gaps(centres: Floats, widest: float) -> Floats:
    """Move the centres in each row so that the first is at 0 and no gap exceeds `widest`.

    For small D0 the t_j lie far apart. Functions that do not overlap are orthogonal at any
    distance, so shrinking the gaps leaves Q unchanged, and the quadrature needs fewer points.
    """
    order = np.argsort(centres, axis=1)
    gaps = np.diff(np.take_along_axis(centres, order, axis=1), axis=1)
    closed = np.zeros_like(centres)
    np.put_along_axis(closed, order[:, 1:], np.minimum(gaps, widest).cumsum(axis=1), axis=1)
    return closed


def minimise(samples: list[Floats], degree: int, size: int, ridge: float) -> Minimum:
    """Minimise Q for sets Σ of `size` nodes, given the `axis_samples` of every axis.

    Each column of the n-dimensional least-squares matrix is a Kronecker product of 1-D columns.
    The axes are joined one by one. Before each join, both matrices are replaced by the R of their
    QR factorisations, which has the same inner products between columns and fewer rows. In every
    matrix, column 0 is the target, and column 1 + i·|Σ| + j has the i-th multi-index and node j.
    """
    matrix = samples[0]
    for axis in range(1, len(samples)):
        left, right = triangular_factor(matrix), triangular_factor(samples[axis])
        join = _join(axis + 1, degree, size)
        left = left[:, :, join.left_columns][:, join.left_rows]
        right = right[:, :, join.right_columns][:, join.right_rows]
        matrix = left * right

    target, columns = matrix[..., 0], matrix[..., 1:]
    b = ridge_least_squares(columns, target, ridge)
    residual = target - (columns @ b[..., None])[..., 0]
    by_node = b.reshape(len(b), -1, size).swapaxes(1, 2)
    return Minimum(by_node, (residual * residual).sum(axis=1))


def minimise_for_one_node(samples: list[Floats], degree: int) -> Minimum:
    """Minimise Q for |Σ| = 1, given the `axis_samples` of every axis.

    The columns of each axis are orthonormalised by QR. Products of orthonormal 1-D bases are
    orthonormal, so the minimiser is a projection, and no n-dimensional system has to be solved.
    In 2-D the target is an outer product of two vectors. With its entries of a total degree above L
    set to 0, it is a matrix X, and b = R₁⁻¹ X R₂⁻ᵀ.
    """
    dim, sets = len(samples), len(samples[0])
    # With the target as the last column, R's last column is the target in the orthonormal basis.
    # Its entries belong to the degrees 0 to L, and the last one to what no such degree can match.
    triangles = [triangular_factor(np.roll(matrix, -1, axis=2)) for matrix in samples]
    target = np.ones(sets)
    for axis, R in enumerate(triangles):  # The outer product has the shape (sets, L + 2, …, L + 2).
        target = target[..., None] * R[:, :, -1].reshape(sets, *[1] * axis, -1)
    # The polynomial matches the target's components of total degree up to L. The rest is residual.
    within_degree = np.indices(target.shape[1:]).sum(axis=0) <= degree
    r = (target[:, ~within_degree] ** 2).sum(axis=1)

    b = (target * within_degree)[:, *[slice(degree + 1)] * dim]  # (sets, L + 1, …, L + 1)
    # Convert from the orthonormal bases back to the T_k. Each pass solves along the first of those
    # axes, and the transpose moves it to the end. After n passes they are in order again.
    for R in triangles:
        b = np.linalg.solve(R[:, :-1, :-1], b.reshape(sets, degree + 1, -1)).mT
    b = b.reshape(sets, *[degree + 1] * dim)
    by_multi_index = b[:, *multi_indices(dim, degree).T]
    return Minimum(by_multi_index[:, None], r)


class _Join(NamedTuple):
    """The indices with which two triangular factors are multiplied into one matrix.

    Entry (i, k) is left[left_rows[i], left_columns[k]] · right[right_rows[i], right_columns[k]].
    """

    left_rows: Ints
    right_rows: Ints
    left_columns: Ints
    right_columns: Ints


@functools.cache
def _join(dim: int, degree: int, size: int) -> _Join:
    """Return the indices that join the factor of the last of `dim` axes to that of the others.

    The column for the multi-index (β′, k) and node j is the Kronecker product of the left column
    for β′ and j, and the right column for k and j. So it has a row for each pair of their rows.
    """
    position = positions(dim - 1, degree)  # the number i of each multi-index β′
    left, right = [0], [0]  # Column 0 of each factor is the target.
    for *others, k in multi_indices(dim, degree).tolist():
        left += [1 + position[tuple(others)] * size + j for j in range(size)]
        right += [1 + k * size + j for j in range(size)]
    # A column of a triangular factor is 0 below the diagonal. So many pairs of rows give 0 in every
    # column, and are left out.
    needed = np.zeros((max(left) + 1, max(right) + 1), bool)
    for left_column, right_column in zip(left, right, strict=True):
        needed[: left_column + 1, : right_column + 1] = True
    left_rows, right_rows = np.nonzero(needed)
    return _Join(left_rows, right_rows, np.array(left), np.array(right))
