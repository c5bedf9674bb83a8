"""Weighted least-squares stars, each shared by a small block of lattice points.

A star is the set of nodes in a ball, which grows until they determine a polynomial well. All
degrees are fitted at once, and one is chosen by two measures. The misfit is the RMS residual. The
amplification bounds the sum of the absolute weights that the fit gives to the nodes' values, like a
Lebesgue constant. Their product estimates the error.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy import uintp

from ..._common.arrays import Floats, Ints
from ._gram_schmidt import PADDING, Factors, Monomials, factorise, new_factors, solve
from ._jit import kernel, step
from ._lanes import LANES, add_up, load, splat
from ._neighbours import SortedNodes, StarArrays, gather, new_star

# Where no reason is given, a value is an empirical choice. Thresholds are deliberately not round,
# so that a regular grid meets none exactly, where round-off would decide.
_GROWTH = 1.0905  # A radius grows by powers of this, 2^(1/8), so round-off rarely alters a star.
_MOST_POWER = 4  # It grows by at most this power at a time.
# This is added to a ball's share of the wanted weight, which may be 0, to divide by.
_WEIGHT_OFFSET = 0.1
# A ball grows further if its highest degree has a larger amplification.
_POOR_AMPLIFICATION = 1003.7
_RETRIES = 4  # A ball grows at most this many times because of a poor fit.
_FIRST_ROOM = 72  # The work arrays start with room for this many nodes, and double as needed.
_EXACT = 1e-11  # For values of size 1, a misfit below this is round-off.
# The error is at least a share of what the highest degree adds to the polynomial. That share is the
# amplification over the second of these numbers, but no more than the first.
_INCREMENT_SHARE, _INCREMENT_AMPLIFICATION = 0.25, 1000


class Rules(NamedTuple):
    """The settings that all stars of a lattice share."""

    first_radius: float
    last_radius: float
    weight: float  # a ball grows until its nodes weigh this much
    tame: float  # a degree with less amplification is taken whatever the values
    anchor: bool  # a lattice point on a node takes that node's value


class Places(NamedTuple):
    """Where the stars are, and at which points they are evaluated and tested.

    Star s covers the box from low[s] to high[s], and serves the blocks served[s] to served[s+1] −
    1.
    """

    low: Floats
    high: Floats
    served: Ints
    corners: Floats  # the first point of each block
    pattern: Floats  # (n, points): the points of a block, from its corner
    held_out: Floats  # (k, n): the nodes that were thinned out, block after block
    held_out_values: Floats
    held_out_rows: Ints  # (stars, 2): the start and the stop of those in each star's own block


class _Scratch(NamedTuple):
    """The work arrays of one thread, which are reused from star to star."""

    star: StarArrays
    factors: Factors
    misfit: Floats  # by degree: the RMS residual
    amplification: Floats  # by degree: a bound on the sum of the nodes' absolute weights
    increment: Floats  # by degree: the most that this degree adds at a corner of the box
    coefficients: Floats
    powers: Floats  # the monomials at the points of a block
    basis: Floats  # the orthonormal polynomials at one point
    place: Floats  # one point


def fit_stars(
    stars: slice, nodes: SortedNodes, monomials: Monomials, rules: Rules, places: Places, out: Any
) -> None:
    """Fit the slice `stars`, and write into the `StarValues` `out`.

    Its `values` get a row for each block, and its other fields an entry for each star.
    """
    dim, points = places.pattern.shape
    size, degrees = len(monomials.parent), len(monomials.ends)
    done, room = stars.start, _FIRST_ROOM
    while done < stars.stop:
        scratch = _Scratch(
            star=new_star(dim, room),
            factors=new_factors(size, room),
            misfit=np.zeros(degrees),
            amplification=np.zeros(degrees),
            increment=np.zeros(degrees),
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
        # A ball that holds less than the wanted weight gets a larger error in proportion.
        out.error[s] = _estimated_error(degree, scratch) * max(1.0, rules.weight / weight)
        out.plain_misfit[s] = scratch.misfit[min(1, top - 1, reached)]

        used = monomials.ends[degree]
        solve(scratch.factors, count, used, scratch.coefficients)
        # The error is at least the largest miss at a held-out node of the star's own block.
        for i in range(places.held_out_rows[s, 0], places.held_out_rows[s, 1]):
            value = _value_at(places.held_out[i], radius, monomials, used, scratch)
            out.error[s] = max(out.error[s], abs(value - places.held_out_values[i]))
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
    """Widen the ball around a box until it holds enough nodes for a well-conditioned fit.

    Returns the radius, the count and the weight of its nodes, and the highest degree that they
    determine. The factors, misfits and amplifications are left in `scratch`.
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
            # The ball's volume should grow by about this factor.
            lacking = (1 + _WEIGHT_OFFSET) / (weight / rules.weight + _WEIGHT_OFFSET)
            power = math.ceil(math.log(lacking) / len(low) / math.log(_GROWTH))
            radius *= _GROWTH ** min(power, _MOST_POWER)
            continue

        reached = factorise(star, count, monomials, scratch.factors, scratch.misfit)
        _probe_corners(low, high, radius, monomials, reached, scratch)
        for d in range(reached + 1):
            freedom = count - monomials.ends[d] + 0.1  # The 0.1 avoids 0/0 for a single node.
            scratch.misfit[d] = math.sqrt(scratch.misfit[d] / weight) * count / freedom
            scratch.amplification[d] = math.sqrt(scratch.amplification[d] * weight)
        sound = reached == top and scratch.amplification[top] < _POOR_AMPLIFICATION
        if sound or radius >= rules.last_radius or retries == _RETRIES:
            return radius, count, weight, reached
        radius *= _GROWTH ** (_MOST_POWER // 2 if reached == top else _MOST_POWER)
        retries += 1


@step
def _probe_corners(
    low: Floats, high: Floats, radius: float, monomials: Monomials, reached: int, scratch: _Scratch
) -> None:
    """Measure each degree's fit at the corners of the box, and store the maxima in `scratch`.

    `amplification` gets the leverage |R^(−T) p|², where p holds the monomials at a corner.
    `increment` gets the size of what that degree adds to the fit of the degree below.
    """
    R, basis = scratch.factors.R, scratch.basis
    for degree in range(len(monomials.ends)):
        scratch.amplification[degree] = scratch.increment[degree] = 0.0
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
                scratch.increment[degree] = max(scratch.increment[degree], abs(added))
                added, degree = 0.0, degree + 1


@step
def _best_degree(reached: int, rules: Rules, scratch: _Scratch) -> int:
    """Return the highest degree that amplifies little, or that lowers the error estimate."""
    misfit, amplification = scratch.misfit, scratch.amplification
    best = min(reached, 0)
    for d in range(1, reached + 1):
        better = misfit[d] * amplification[d] < misfit[best] * amplification[best]
        if better or amplification[d] < rules.tame:
            best = d
    return best


@step
def _estimated_error(degree: int, scratch: _Scratch) -> float:
    """Return misfit × amplification, or a share of the last degree's increment if larger.

    If the nodes lie along a few lines, a high degree can fit them closely and yet be far off
    between the lines. The misfit does not show that, but the increment does.
    """
    misfit, amplification = scratch.misfit[degree], scratch.amplification[degree]
    if degree < 2 or misfit <= _EXACT:
        return misfit * amplification
    share = min(_INCREMENT_SHARE, amplification / _INCREMENT_AMPLIFICATION)
    return max(misfit * amplification, share * scratch.increment[degree])


@step
def _value_at(
    x: Floats, radius: float, monomials: Monomials, used: int, scratch: _Scratch
) -> float:
    """Return the fitted polynomial, which has the first `used` monomials, at the point x."""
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
    """Write the fitted polynomial at the points of one block into `values`."""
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
    """Add the nearest nodes' residual to `values`, so that the fit passes through the nodes.

    The paper's star likewise passes through its centre node. The correction is Shepard's
    interpolant of the residuals, with the star's weights times distance⁻⁴.
    """
    star, place, dim = scratch.star, scratch.place, len(corner)
    for axis in range(dim):
        span = pattern[axis, -1]
        if abs(corner[axis] + span / 2 - star.centre[axis]) > span + 1:
            return  # This block lies far out in the ghost layer, with no node near it.
    for j in range(len(values)):
        for axis in range(dim):
            place[axis] = (corner[axis] + pattern[axis, j] - star.centre[axis]) / radius
        residuals, weights = splat(0.0), splat(0.0)
        for i in range(0, count, LANES):
            square = splat(1e-30)  # This keeps the weight finite at a node.
            for axis in range(dim):
                offset = load(star.z[axis], i) - place[axis]
                square += offset * offset
            root = load(star.roots, i)
            nearness = root / (square * square)
            # The stored residual already has one factor `root`, so both sums have root².
            residuals += nearness * load(scratch.factors.residual, i)
            weights += nearness * root
        values[j] += add_up(residuals) / add_up(weights)
