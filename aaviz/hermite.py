"""Multi-indices, and the polynomials S_β and T_β by their three-term recurrences."""

import functools
import math

import numpy as np
from numpy.typing import ArrayLike

from ._checks import Floats, Ints


@functools.cache
def multi_indices(dim: int, degree: int) -> Ints:
    """All β with |β| <= degree as read-only rows, by rising |β|.

    The list for a lower degree is a prefix of this one.
    """
    rows: list[tuple[int, ...]] = [()]
    for _ in range(dim):
        rows = [(*row, k) for row in rows for k in range(degree - sum(row), -1, -1)]
    indices = np.array(sorted(rows, key=sum), dtype=np.intp)
    indices.flags.writeable = False
    return indices


def monomial_count(dim: int, degree: int) -> int:
    """The number of β with |β| <= degree."""
    return math.comb(degree + dim, dim)


def monomials(x: Floats, degree: int) -> Floats:
    """x^β for points (..., n), as (..., K) in the order of `multi_indices`."""
    powers = _recurrence(x, 0.0, degree)
    exponents = multi_indices(x.shape[-1], degree)
    return np.prod([powers[..., axis, beta] for axis, beta in enumerate(exponents.T)], axis=0)


def S_values(t: ArrayLike, degree: int) -> Floats:
    r"""S_0(t) … S_degree(t) along a new last axis: S_{k+1} = −(t/2) S_k + (k/2) S_{k−1}."""
    return _recurrence(-np.asarray(t, float) / 2, 0.5, degree)


def T_values(x: ArrayLike, degree: int, D: float, D0: float) -> Floats:
    r"""T_0(x) … T_degree(x) along a new last axis.

    T_{k+1} = (√D x / D0) T_k + (k/2)(1 − D/D0) T_{k−1}.
    """
    return _recurrence(math.sqrt(D) / D0 * np.asarray(x, float), (1 - D / D0) / 2, degree)


def _recurrence(a: Floats, b: float, degree: int) -> Floats:
    """p_0 = 1 and p_{k+1} = a p_k + k b p_{k−1}."""
    p = np.ones((degree + 1, *a.shape))
    for k in range(degree):
        p[k + 1] = a * p[k]
        if k and b:
            p[k + 1] += k * b * p[k - 1]
    return np.moveaxis(p, 0, -1)
