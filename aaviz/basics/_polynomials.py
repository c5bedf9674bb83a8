"""Polynomials in n variables, as rows of coefficients in the order of `multi_indices`."""

import functools
import itertools
import math
from collections.abc import Mapping, Sequence

import numpy as np

from .._common.arrays import Floats, Ints


@functools.cache
def multi_indices(dim: int, degree: int) -> Ints:
    """Return all multi-indices β with |β| <= degree as read-only rows, by rising |β|.

    The list for a lower degree is a prefix of this one.
    """
    rows: list[tuple[int, ...]] = [()]
    for _ in range(dim):
        rows = [(*row, k) for row in rows for k in range(degree - sum(row), -1, -1)]
    indices = np.array(sorted(rows, key=sum), dtype=np.intp)
    indices.flags.writeable = False
    return indices


@functools.cache
def positions(dim: int, degree: int) -> Mapping[tuple[int, ...], int]:
    """Return a mapping from each β to its row in `multi_indices`."""
    return {tuple(beta): k for k, beta in enumerate(multi_indices(dim, degree).tolist())}


def monomial_count(dim: int, degree: int) -> int:
    """Return K, the number of multi-indices β with |β| <= degree."""
    return math.comb(degree + dim, dim)


def monomials(x: Floats, degree: int) -> Floats:
    """Evaluate the K monomials x^β at points of shape (..., n). The result has shape (..., K)."""
    powers = np.ones((degree + 1, *x.shape))
    for k in range(degree):
        powers[k + 1] = x * powers[k]
    exponents = multi_indices(x.shape[-1], degree)
    product = powers[..., 0][exponents[:, 0]]
    for axis in range(1, x.shape[-1]):
        product *= powers[..., axis][exponents[:, axis]]
    return np.moveaxis(product, 0, -1)


def derivatives(x: Floats, degree: int, nu: Sequence[int]) -> Floats:
    """Evaluate ∂^ν x^β = β!/(β − ν)! x^(β − ν) for the K monomials, at points of shape (m, n)."""
    exponents, position = multi_indices(x.shape[1], degree), positions(x.shape[1], degree)
    factors = [math.prod(map(math.perm, beta, nu)) for beta in exponents.tolist()]  # 0 unless β ≥ ν
    lowered = [position[tuple(beta)] for beta in (exponents - nu).clip(0).tolist()]
    return monomials(x, degree)[:, lowered] * factors


def polynomial_product(left: Floats, right: Floats, dim: int) -> Floats:
    """Multiply the polynomial in each row of `left` by that in the same row of `right`."""
    left_degree, right_degree = _degree(left, dim), _degree(right, dim)
    position = positions(dim, left_degree + right_degree)
    betas = multi_indices(dim, right_degree)
    product = np.zeros((len(left), len(position)))
    for alpha, factor in zip(multi_indices(dim, left_degree), left.T, strict=True):
        sums = [position[tuple(gamma)] for gamma in (alpha + betas).tolist()]
        product[:, sums] += factor[:, None] * right
    return product


def shifted(coefficients: Floats, offsets: Floats, degree: int) -> Floats:
    """Return the coefficients of z ↦ p(z + offset) for each row's p, by the binomial theorem."""
    exponents = multi_indices(offsets.shape[1], degree)
    result = np.zeros_like(coefficients)
    for k, alpha in enumerate(exponents):
        for j in np.flatnonzero(np.all(exponents >= alpha, axis=1)):
            beta = exponents[j]
            binomial = math.prod(map(math.comb, beta, alpha))
            result[:, k] += binomial * coefficients[:, j] * (offsets ** (beta - alpha)).prod(axis=1)
    return result


def _degree(coefficients: Floats, dim: int) -> int:
    """Return the degree of the polynomials, which follows from their number of coefficients."""
    return next(d for d in itertools.count() if monomial_count(dim, d) == coefficients.shape[1])
