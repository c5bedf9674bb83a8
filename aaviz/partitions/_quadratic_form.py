r"""The quadratic form Q of Lemma 6.2, written as a sum of squares and minimised.

.. math:: Q(c) = \int e^{2(D-D_0)|t|^2/DD_0} \Big(e^{-|t|^2/D_0}
          - \sum_{j,β} c_{j,β}\, T_β(t-y_j)\, e^{-|t-y_j|^2/D_0}\Big)^2 dt

With the weight taken inside the square, every Gaussian has the width √D, and that of y_j has moved
to t_j = D·y_j/D₀. Each function is a product over the axes, so it is sampled on each axis alone.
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
    """The minimiser c and the minimum r of Q, for each of several sets Σ."""

    c: Floats  # (sets, |Σ|, K)
    r: Floats  # (sets,)


def axis_samples(y: Floats, D: float, D0: float, degree: int) -> Floats:
    """Sample the 1-D factors of the functions in Q, weighted for the trapezoidal rule in t.

    y has shape (sets, |Σ|), and holds one coordinate of the y_j. The result has shape
    (sets, points, columns). Column 0 is the target e^(−t²/D), which is to be approximated. Column
    1 + k·|Σ| + j is T_k(t − y_j) e^(−(t − t_j)²/D).
    """
    sets, size = y.shape
    width = math.sqrt(D)
    # Nearby nodes combine into Hermite functions of rising order, which are wider and oscillate
    # faster. They are their own Fourier transforms, so one reach sets the margin and the step.
    reach = math.sqrt(min(size * (degree + 1), _HIGHEST_ORDER + degree)) + _TAIL
    margin, step = width * reach, width * math.pi / (2 * reach)

    centres = np.concatenate([np.zeros((sets, 1)), D / D0 * y], axis=1)
    centres = _shrink_gaps(centres, widest=width * (_APART + math.sqrt(2 * degree)))
    count = max(math.ceil((centres.max() + 2 * margin) / step) + 1, size * (degree + 1) + 1)
    t = step * np.arange(count) - margin
    offset = t[:, None] - centres[:, None, :]

    gaussians = math.sqrt(step) * np.exp(np.maximum(-offset * offset / D, _LEAST_EXPONENT))
    T = T_values(offset[..., 1:] + (D / D0 - 1) * y[:, None, :], degree, D, D0)
    columns = (T * gaussians[..., 1:, None]).swapaxes(2, 3).reshape(sets, count, -1)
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
    QR factorisations, which has the same inner products between columns and fewer rows.
    """
    matrix = samples[0]
    for axis in range(1, len(samples)):
        left, right = triangular_factor(matrix), triangular_factor(samples[axis])
        join = _join(axis + 1, degree, size)
        left = left[:, :, join.left_columns][:, join.left_rows]
        matrix = left * right[:, :, join.right_columns][:, join.right_rows]

    target, columns = matrix[..., 0], matrix[..., 1:]
    c = ridge_least_squares(columns, target, ridge)
    residual = target - (columns @ c[..., None])[..., 0]
    return Minimum(c.reshape(len(c), -1, size).swapaxes(1, 2), (residual * residual).sum(axis=1))


def minimise_for_one_node(samples: list[Floats], degree: int) -> Minimum:
    """Minimise Q for |Σ| = 1, given the `axis_samples` of every axis.

    The columns of each axis are orthonormalised by QR. Products of orthonormal 1-D bases are
    orthonormal, so the minimiser is a projection, and no n-dimensional system has to be solved.
    """
    dim, sets = len(samples), len(samples[0])
    # With the target as the last column, R's last column is the target in the orthonormal basis.
    triangles = [triangular_factor(np.roll(matrix, -1, axis=2)) for matrix in samples]
    target = np.ones(sets)
    for axis, R in enumerate(triangles):
        target = target[..., None] * R[:, :, -1].reshape(sets, *[1] * axis, -1)
    # The polynomial matches the target's components of total degree up to L. The rest is residual.
    within_degree = np.indices(target.shape[1:]).sum(axis=0) <= degree
    r = (target[:, ~within_degree] ** 2).sum(axis=1)

    c = (target * within_degree)[:, *[slice(degree + 1)] * dim]
    # Convert from the orthonormal bases back to the T_k, along each axis in turn.
    for R in triangles:
        c = np.linalg.solve(R[:, :-1, :-1], c.reshape(sets, degree + 1, -1)).mT
    c = c.reshape(sets, *[degree + 1] * dim)[:, *multi_indices(dim, degree).T]
    return Minimum(c[:, None], r)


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

    A pair of rows is left out if its product is 0 in every column, as the factors are triangular.
    """
    earlier = positions(dim - 1, degree)
    left, right = [0], [0]  # Column 0 of each factor is the target.
    for *others, last in multi_indices(dim, degree).tolist():
        left += [1 + earlier[tuple(others)] * size + j for j in range(size)]
        right += [1 + last * size + j for j in range(size)]
    needed = np.zeros((max(left) + 1, max(right) + 1), bool)
    for i, j in zip(left, right, strict=True):
        needed[: i + 1, : j + 1] = True
    left_rows, right_rows = np.nonzero(needed)
    return _Join(left_rows, right_rows, np.array(left), np.array(right))
