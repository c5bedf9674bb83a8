"""Weighted least-squares stars, each shared by a small block of lattice points.

A star is the nodes in a ball, which grows until they determine a polynomial well. Thresholds have
odd digits, so that a regular grid meets none exactly and round-off decides nothing.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy import uintp

from ..._common.arrays import Floats, Ints
from ._gram_schmidt import PADDING, Factors, Monomials, factorise, new_factors, solve
from ._jit import kernel, step
from ._lanes import LANES, add_up, load, splat
from ._neighbours import SortedNodes, Star, gather, new_star

_GROWTH = 1.0905  # radii are powers of this 2^(1/8), so round-off rarely alters a star
_LEAP = 4  # the most factors of that at a time
_PRIOR = 0.1  # a share of the wanted weight that even an empty ball is credited with
_POOR = 1003.7  # above this amplification the ball grows
_RETRIES = 4  # but only so often
_FIRST_ROOM = 72  # nodes; it doubles when a ball holds more
_EXACT = 1e-11  # a misfit below this, for values of size 1, is round-off
_SWING_SHARE, _SWING_AMPLIFICATION = 0.25, 1000  # see `_estimated_error`


class Rules(NamedTuple):
    first_radius: float
    last_radius: float
    weight: float  # a ball grows until its nodes weigh this much
    tame: float  # a degree with less amplification is taken whatever the values
    anchor: bool  # a lattice point on a node takes that node's value


class Places(NamedTuple):
    """Star s covers the box from low[s] to high[s], and serves blocks served[s] to served[s+1]."""

    low: Floats
    high: Floats
    served: Ints
    corners: Floats  # the first point of each block
    pattern: Floats  # (n, points): the points of a block, from its corner
    spare: Floats  # (k, n): the nodes that were thinned out, block after block
    spare_values: Floats
    spare_rows: Ints  # (stars, 2): the first of them in a star's own block, and the end


class _Scratch(NamedTuple):
    star: Star
    factors: Factors
    misfit: Floats  # by degree: the RMS residual
    amplification: Floats  # by degree: a bound on the sum of the nodes' absolute weights
    swing: Floats  # by degree: the most that this degree adds at a corner of the box
    coefficients: Floats
    powers: Floats  # the monomials at the points of a block
    basis: Floats  # the orthonormal polynomials at one point
    place: Floats  # one point


def fit_stars(
    stars: slice, nodes: SortedNodes, monomials: Monomials, rules: Rules, places: Places, out: Any
) -> None:
    """Fill the `StarValues` `out`: values by block, and the other fields by star."""
    dim, points = places.pattern.shape
    size, degrees = len(monomials.parent), len(monomials.ends)
    done, room = stars.start, _FIRST_ROOM
    while done < stars.stop:
        scratch = _Scratch(
            star=new_star(dim, room),
            factors=new_factors(size, room),
            misfit=np.zeros(degrees),
            amplification=np.zeros(degrees),
            swing=np.zeros(degrees),
            coefficients=np.zeros(size),
            powers=np.zeros((size, points)),
            basis=np.zeros(size),
            place=np.zeros(dim),
        )
        done = _fit(done, stars.stop, nodes, monomials, rules, places, scratch, out)
        room *= 2


@kernel
def _fit(
    first: int,
    stop: int,
    nodes: SortedNodes,
    monomials: Monomials,
    rules: Rules,
    places: Places,
    scratch: _Scratch,
    out: Any,
) -> int:
    """Fit the stars from `first` on. Returns `stop`, or the first star that needs more room."""
    top = len(monomials.ends) - 1
    for s in range(first, stop):
        radius, count, weight, reached = _grow(
            places.low[s], places.high[s], nodes, monomials, rules, scratch
        )
        if count + PADDING > len(scratch.star.roots):
            return s
        degree = out.degree[s] = _best_degree(reached, rules, scratch)
        if degree < 0:
            continue
        out.amplification[s] = scratch.amplification[degree]
        # A ball that only grazes the data knows little.
        out.error[s] = _estimated_error(degree, scratch) * max(1.0, rules.weight / weight)
        out.plain_misfit[s] = scratch.misfit[min(1, top - 1, reached)]

        used = monomials.ends[degree]
        solve(scratch.factors, count, used, scratch.coefficients)
        # A star that misses a node of its own block errs by that much, whatever its residuals.
        for i in range(places.spare_rows[s, 0], places.spare_rows[s, 1]):
            value = _value_at(places.spare[i], radius, monomials, used, scratch)
            out.error[s] = max(out.error[s], abs(value - places.spare_values[i]))
        for b in range(places.served[s], places.served[s + 1]):
            corner, values = places.corners[b], out.values[b]
            _evaluate(corner, places.pattern, radius, monomials, used, scratch, values)
            if rules.anchor:
                _anchor(corner, places.pattern, radius, count, scratch, values)
    return stop


@step
def _grow(
    low: Floats,
    high: Floats,
    nodes: SortedNodes,
    monomials: Monomials,
    rules: Rules,
    scratch: _Scratch,
) -> tuple[float, int, float, int]:
    """Widen the ball around a box until its fit is sound.

    Returns the radius, the count and the weight of its nodes, and the degree that they reach.
    """
    star, top = scratch.star, len(monomials.ends) - 1
    for axis in range(len(low)):
        star.centre[axis] = (low[axis] + high[axis]) / 2
    radius, retries = rules.first_radius, 0
    while True:
        count, weight = gather(nodes, radius, star)
        if count + PADDING > len(star.roots):
            return radius, count, weight, -1
        if weight < rules.weight and radius < rules.last_radius:
            lacking = (1 + _PRIOR) / (weight / rules.weight + _PRIOR)  # as a factor of the volume
            leap = math.ceil(math.log(lacking) / len(low) / math.log(_GROWTH))
            radius *= _GROWTH ** min(leap, _LEAP)
            continue

        reached = factorise(star, count, monomials, scratch.factors, scratch.misfit)
        _probe_corners(low, high, radius, monomials, reached, scratch)
        for d in range(reached + 1):
            spare = count - monomials.ends[d] + 0.1  # the tenth keeps a lone node from 0/0
            scratch.misfit[d] = math.sqrt(scratch.misfit[d] / weight) * count / spare
            scratch.amplification[d] = math.sqrt(scratch.amplification[d] * weight)
        sound = reached == top and scratch.amplification[top] < _POOR
        if sound or radius >= rules.last_radius or retries == _RETRIES:
            return radius, count, weight, reached
        radius *= _GROWTH ** (_LEAP // 2 if reached == top else _LEAP)
        retries += 1


@step
def _probe_corners(
    low: Floats, high: Floats, radius: float, monomials: Monomials, reached: int, scratch: _Scratch
) -> None:
    """By degree, the most over the box's corners of the leverage |R^(−T) p|² and of the swing."""
    R, basis = scratch.factors.R, scratch.basis
    for degree in range(len(monomials.ends)):
        scratch.amplification[degree] = scratch.swing[degree] = 0.0
    used = monomials.ends[reached] if reached >= 0 else 0
    for corner in range(1 << len(low)):  # bit a says which end of axis a
        basis[0] = 1.0
        for k in range(1, used):
            axis = monomials.axis[k]
            z = (high[axis] - low[axis]) * ((corner >> axis) % 2 - 0.5) / radius
            basis[k] = basis[monomials.parent[k]] * z

        leverage, added, degree = 0.0, 0.0, 0
        for k in range(used):  # forward substitution turns the monomials p into R^(−T) p
            value = basis[k]
            for j in range(k):
                value -= R[k, j] * basis[j]
            basis[k] = value / R[k, k]
            leverage += basis[k] ** 2
            added += basis[k] * scratch.factors.projections[k]
            if k + 1 == monomials.ends[degree]:
                scratch.amplification[degree] = max(scratch.amplification[degree], leverage)
                scratch.swing[degree] = max(scratch.swing[degree], abs(added))
                added, degree = 0.0, degree + 1


@step
def _best_degree(reached: int, rules: Rules, scratch: _Scratch) -> int:
    """The highest degree that is tame, or that lowers misfit × amplification."""
    misfit, amplification = scratch.misfit, scratch.amplification
    best = min(reached, 0)
    for d in range(1, reached + 1):
        better = misfit[d] * amplification[d] < misfit[best] * amplification[best]
        if better or amplification[d] < rules.tame:
            best = d
    return best


@step
def _estimated_error(degree: int, scratch: _Scratch) -> float:
    """Misfit × amplification, or a share of the swing that grows with the amplification.

    Along a few tracks, a high degree can fit closely and yet swing wide beside them.
    """
    misfit, amplification = scratch.misfit[degree], scratch.amplification[degree]
    if degree < 2 or misfit <= _EXACT:
        return misfit * amplification
    share = min(_SWING_SHARE, amplification / _SWING_AMPLIFICATION)
    return max(misfit * amplification, share * scratch.swing[degree])


@step
def _value_at(
    x: Floats, radius: float, monomials: Monomials, used: int, scratch: _Scratch
) -> float:
    """The polynomial of the first `used` monomials at one point."""
    powers, value = scratch.basis, scratch.coefficients[0]
    powers[0] = 1.0
    for k in range(1, used):
        axis = monomials.axis[k]
        powers[k] = powers[monomials.parent[k]] * (x[axis] - scratch.star.centre[axis]) / radius
        value += scratch.coefficients[k] * powers[k]
    return value


@step
def _evaluate(
    corner: Floats,
    pattern: Floats,
    radius: float,
    monomials: Monomials,
    used: int,
    scratch: _Scratch,
    values: Floats,
) -> None:
    """The polynomial of the first `used` monomials at the points of one block."""
    powers, inverse = scratch.powers, 1 / radius
    for i in range(len(values)):
        powers[0, i], values[i] = 1.0, scratch.coefficients[0]
    for k in range(1, used):
        parent, axis = uintp(monomials.parent[k]), uintp(monomials.axis[k])
        shift, coefficient = corner[axis] - scratch.star.centre[axis], scratch.coefficients[k]
        for i in range(len(values)):
            power = powers[parent, i] * (shift + pattern[axis, i]) * inverse
            powers[k, i] = power
            values[i] += coefficient * power


@step
def _anchor(
    corner: Floats, pattern: Floats, radius: float, count: int, scratch: _Scratch, values: Floats
) -> None:
    """Add the residual of the nearest nodes, as the paper's star passes through its centre node.

    It is a mean of the residuals, weighted by distance⁻⁴.
    """
    star, place, dim = scratch.star, scratch.place, len(corner)
    for axis in range(dim):
        span = pattern[axis, -1]
        if abs(corner[axis] + span / 2 - star.centre[axis]) > span + 1:
            return  # a block far into the ghost layer
    for j in range(len(values)):
        for axis in range(dim):
            place[axis] = (corner[axis] + pattern[axis, j] - star.centre[axis]) / radius
        residuals, weights = splat(0.0), splat(0.0)
        for i in range(0, count, LANES):
            square = splat(1e-30)  # keeps the weight finite on a node
            for axis in range(dim):
                offset = load(star.z[axis], i) - place[axis]
                square += offset * offset
            root = load(star.roots, i)
            nearness = root / (square * square)
            residuals += nearness * load(scratch.factors.residual, i)  # it holds the other root
            weights += nearness * root
        values[j] += add_up(residuals) / add_up(weights)
