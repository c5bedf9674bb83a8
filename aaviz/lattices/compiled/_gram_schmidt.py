"""A star's weighted least-squares problem, solved for all degrees at once by Gram–Schmidt."""

import math
from typing import NamedTuple

import numpy as np
from numpy import uintp

from ..._common.arrays import Floats, Ints
from ._jit import step
from ._lanes import LANES, add_up, aligned_zeros, load, splat, store
from ._neighbours import StarArrays

PADDING = 2 * LANES  # The loops take this many nodes at a time, padded with nodes of weight 0.
# A monomial counts as linearly dependent on the earlier ones if its relative distance from their
# span is below `_DEPENDENT`, an empirical choice, or if its square norm is close to underflow.
_DEPENDENT = 1e-9
_VANISHED = 1e-200


class Monomials(NamedTuple):
    """Monomial k is monomial parent[k] times the coordinate axis[k]."""

    parent: Ints
    axis: Ints
    ends: Ints  # ends[d] of them have a degree up to d


class Factors(NamedTuple):
    """Work arrays for V = QR. V holds the weighted monomials at the nodes, and u the values."""

    Q: Floats  # a row for each monomial
    R: Floats  # transposed: R[j, k] is monomial j's share of Q[k]
    projections: Floats  # Qᵀu
    residual: Floats  # u less its projections


def new_factors(size: int, room: int) -> Factors:
    """Allocate the factors for `size` monomials and up to `room` nodes."""
    Q, residual = aligned_zeros(size, room), aligned_zeros(room)
    return Factors(Q, np.zeros((size, size)), np.zeros(size), residual)


@step
def factorise(
    star: StarArrays, count: int, monomials: Monomials, factors: Factors, squares: Floats
) -> int:
    """Factorise V by modified Gram–Schmidt, degree by degree, for the star's `count` nodes.

    squares[d] is set to the square norm of the residual at degree d. Returns the highest degree
    whose monomials are independent and leave some degrees of freedom, or −1 if there is none.
    """
    _fill(star, count, monomials, factors)
    first = 0
    for degree in range(len(monomials.ends)):
        unknowns = monomials.ends[degree]
        spare = degree if degree < 2 else (unknowns + 1) // 2
        if count < unknowns + spare:
            return degree - 1
        for k in range(first, unknowns):
            if not _eliminate(k, count, factors):
                return degree - 1
        squares[degree] = _dot(factors.residual, factors.residual, count)
        first = unknowns
    return len(monomials.ends) - 1


@step
def solve(factors: Factors, count: int, used: int, coefficients: Floats) -> None:
    """Find the `coefficients` of the first `used` monomials by back substitution.

    The projections on later monomials are added back to the residual, so that it is this fit's.
    """
    for k in range(used - 1, -1, -1):
        value = factors.projections[k]
        for j in range(k + 1, used):
            value -= factors.R[j, k] * coefficients[j]
        coefficients[k] = value / factors.R[k, k]
    for k in range(used, len(factors.Q)):
        if factors.projections[k]:
            _add(factors.residual, factors.projections[k], factors.Q[k], count)


@step
def _fill(star: StarArrays, count: int, monomials: Monomials, factors: Factors) -> None:
    """Put V into Q, and the weighted values into the residual."""
    store(star.roots, count, splat(0.0))
    store(star.roots, count + LANES, splat(0.0))
    padded = (count + PADDING - 1) // PADDING * PADDING
    for i in range(0, padded, LANES):
        store(factors.Q[0], i, load(star.roots, i))
        store(factors.residual, i, load(star.roots, i) * load(star.values, i))
    factors.projections[0] = 0.0
    for k in range(1, len(factors.Q)):
        factors.projections[k] = 0.0
        row, parent, z = factors.Q[k], factors.Q[monomials.parent[k]], star.z[monomials.axis[k]]
        for i in range(0, padded, LANES):
            store(row, i, load(parent, i) * load(z, i))


@step
def _eliminate(k: int, count: int, factors: Factors) -> bool:
    """Normalise Q[k], and subtract its projection from the later rows and from the residual.

    Returns False if monomial k depends linearly on the earlier ones.
    """
    Q, R = factors.Q, factors.R
    row = Q[uintp(k)]
    left, removed = _dot(row, row, count), 0.0
    for j in range(k):
        removed += R[k, j] ** 2
    if left <= _DEPENDENT**2 * removed or left < _VANISHED:
        return False
    R[k, k] = math.sqrt(left)
    scale = 1 / R[k, k]
    for i in range(0, count, LANES):
        store(row, i, scale * load(row, i))

    # All inner products are taken before any update, so that the processor can overlap them.
    for j in range(k + 1, len(Q)):
        R[uintp(j), uintp(k)] = _dot(row, Q[uintp(j)], count)
    factors.projections[k] = _dot(row, factors.residual, count)
    for j in range(k + 1, len(Q)):
        _add(Q[uintp(j)], -R[uintp(j), uintp(k)], row, count)
    _add(factors.residual, -factors.projections[k], row, count)
    return True


@step
def _dot(left: Floats, right: Floats, count: int) -> float:
    """Return the inner product of the first `count` entries, which must be padded with zeros."""
    even, odd = splat(0.0), splat(0.0)
    for i in range(0, count, PADDING):
        even += load(left, i) * load(right, i)
        odd += load(left, i + LANES) * load(right, i + LANES)
    return add_up(even + odd)


@step
def _add(target: Floats, factor: float, source: Floats, count: int) -> None:
    """Add factor · source to the first `count` entries of `target`, and to their padding."""
    for i in range(0, count, PADDING):
        store(target, i, load(target, i) + factor * load(source, i))
        store(target, i + LANES, load(target, i + LANES) + factor * load(source, i + LANES))
