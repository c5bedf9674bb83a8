"""Polynomials by multi-index, and S_β and T_β by their three-term recurrences."""

import functools
import itertools
import math

import numpy as np
from numpy.typing import ArrayLike

from .._common.arrays import Floats, Ints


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


def polynomial_product(left: Floats, right: Floats, dim: int) -> Floats:
    """Row by row, the product of polynomials given by their coefficients of `multi_indices`."""
    degrees = [
        next(d for d in itertools.count() if monomial_count(dim, d) == factor.shape[1])
        for factor in (left, right)
    ]
    exponents = multi_indices(dim, sum(degrees))
    position = np.zeros([sum(degrees) + 1] * dim, np.intp)
    position[tuple(exponents.T)] = np.arange(len(exponents))
    product = np.zeros((len(left), len(exponents)))
    for alpha, factor in zip(exponents, left.T, strict=False):
        product[:, position[tuple((alpha + exponents[: right.shape[1]]).T)]] += (
            factor[:, None] * right
        )
    return product


def shifted(coefficients: Floats, offsets: Floats, degree: int) -> Floats:
    """Row by row, the coefficients of z ↦ p(z + offset)."""
    exponents, result = multi_indices(offsets.shape[1], degree), np.zeros_like(coefficients)
    for k, alpha in enumerate(exponents):
        for j in np.flatnonzero(np.all(exponents >= alpha, axis=1)):
            binomial = math.prod(map(math.comb, exponents[j], alpha))
            result[:, k] += (
                binomial * coefficients[:, j] * (offsets ** (exponents[j] - alpha)).prod(1)
            )
    return result


def S_values(t: ArrayLike, degree: int) -> Floats:
    r"""S_0(t) … S_degree(t) along a new last axis: S_{k+1} = −(t/2) S_k + (k/2) S_{k−1}."""
    return _recurrence(-np.asarray(t, float) / 2, 0.5, degree)


def T_values(x: ArrayLike, degree: int, D: float, D0: float | Floats) -> Floats:
    r"""T_0(x) … T_degree(x) along a new last axis.

    T_{k+1} = (√D x / D0) T_k + (k/2)(1 − D/D0) T_{k−1}.
    """
    return _recurrence(math.sqrt(D) / D0 * np.asarray(x, float), (1 - D / D0) / 2, degree)


def _recurrence(a: Floats, b: float | Floats, degree: int) -> Floats:
    """p_0 = 1 and p_{k+1} = a p_k + k b p_{k−1}."""
    p = np.ones((degree + 1, *a.shape))
    for k in range(degree):
        p[k + 1] = a * p[k]
        if k and np.any(b):
            p[k + 1] += k * b * p[k - 1]
    return np.moveaxis(p, 0, -1)
