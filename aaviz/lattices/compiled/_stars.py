"""Weighted least-squares stars, each shared by a small block of lattice points."""

import math

import numpy as np
from numpy import uintp

from ..._common.arrays import Floats, Ints
from . import compiled, inlined
from ._lanes import add_up, fma, load, over, splat, store, times
from ._window import first_not_below

_STEP = 1.0905  # radii are powers of this, so a change of round-off size rarely alters a star
_POOR = 1003.7  # above this amplification the star grows
_PIVOT = 1e-9  # a monomial this close to the span of the earlier ones ends the fit


@compiled
def fit_stars(
    boxes: Floats,
    served: Ints,
    corners: Floats,
    pattern: Floats,
    nodes: Floats,
    values: Floats,
    keys: Ints,
    cells: Ints,
    cell: float,
    recipe: Ints,
    ends: Ints,
    radii: tuple[float, float],
    mass: float,
    tame: float,
    anchor: bool,
    out: Floats,
    report: Floats,
) -> None:
    """Fit a polynomial around each box, and evaluate it on the blocks that the box serves.

    Star s covers boxes[s] = (low, high) and fills out[b] at corners[b] + pattern, for b from
    served[s] to served[s + 1]. `nodes` (n, m) are sorted by `keys`, their flat positions among
    `cells` cubes of side `cell`. Monomial k is monomial recipe[k, 0] times coordinate
    recipe[k, 1], and ends[d] of them have degree up to d. The radius grows within `radii` until
    the weights add up to `mass`. The degree is the highest whose amplification is below `tame`
    or that lowers amplification × misfit. With `anchor`, the values pass through the nodes' own.

    report[s] gets the degree (−1 without nodes), its amplification, its estimated error, and
    the misfit of a plain fit: linear, or constant where linear is the highest degree.
    """
    dim, size, top = nodes.shape[0], len(recipe), len(ends) - 1
    centre, z, found = np.empty(dim), np.zeros((dim, 72)), np.zeros((2, 72))
    scratch, place = np.empty((3, dim), np.intp), np.empty(dim)
    matrix, triangle = np.empty((size + 1, 72)), np.zeros((size + 1, size))
    misfit, gain, swing = np.empty(top + 1), np.empty(top + 1), np.empty(top + 1)
    p = np.empty(size)
    powers, coefficients = np.empty((size, pattern.shape[1])), np.empty(size)

    for s in range(len(boxes)):
        for a in range(dim):
            centre[a] = (boxes[s, 0, a] + boxes[s, 1, a]) / 2
        radius, retries, reached, count = radii[0], 0, -1, 0
        while True:
            count, weight = _gather(
                centre, radius, nodes, values, keys, cells, cell, z, found, scratch
            )
            if count + 8 > z.shape[1]:
                room = 8 * (count // 4) + 8
                z, found = np.zeros((dim, room)), np.zeros((2, room))
                matrix = np.empty((size + 1, room))
                continue
            if weight < mass and radius < radii[1]:
                lacking = math.log(mass / (weight + 0.1 * mass) * 1.1) / dim
                radius *= _STEP ** min(math.ceil(lacking / math.log(_STEP)), 4)
                continue
            reached = _factor(z, found, count, recipe, ends, matrix, triangle, misfit)
            _amplification(boxes[s], radius, recipe, ends, reached, triangle, p, gain, swing)
            for d in range(reached + 1):
                gain[d] = math.sqrt(gain[d] * weight)
                misfit[d] = math.sqrt(misfit[d] / weight) * count / (count - ends[d] + 0.1)
            if (reached == top and gain[top] < _POOR) or radius >= radii[1] or retries == 4:
                break
            radius *= _STEP ** (2 if reached == top else 4)
            retries += 1

        degree = min(reached, 0)
        for d in range(1, reached + 1):
            if gain[d] < tame or misfit[d] * gain[d] < misfit[degree] * gain[degree]:
                degree = d
        report[s, 0] = degree
        if degree < 0:
            continue
        report[s, 1], report[s, 2] = gain[degree], misfit[degree] * gain[degree]
        if degree > 1 and misfit[degree] > 1e-11:
            # Along a few tracks a high degree can fit closely and yet swing wide beside them.
            report[s, 2] = max(report[s, 2], swing[degree] * min(0.25, gain[degree] / 1000))
        report[s, 2] *= max(1.0, mass / weight)  # a ball that only grazes the data knows little
        report[s, 3] = misfit[min(1, top - 1, reached)]

        used = ends[degree]
        for k in range(used - 1, -1, -1):
            value = triangle[size, k]
            for j in range(k + 1, used):
                value -= triangle[j, k] * coefficients[j]
            coefficients[k] = value / triangle[k, k]
        room = matrix.shape[1]
        for k in range(used, size):  # back to the residual of the degree that was chosen
            if triangle[size, k]:
                _add(matrix, size * room, triangle[size, k], k * room, (count + 7) // 8 * 8)
        for b in range(served[s], served[s + 1]):
            _evaluate(
                corners[b], pattern, centre, radius, recipe, coefficients, used, powers, out[b]
            )
            if anchor:
                _anchor(corners[b], pattern, centre, radius, z, found, matrix, count, place, out[b])


@compiled
def _gather(
    centre: Floats,
    radius: float,
    nodes: Floats,
    values: Floats,
    keys: Ints,
    cells: Ints,
    cell: float,
    z: Floats,
    found: Floats,
    scratch: Ints,
) -> tuple[int, float]:
    """The nodes of a ball, scaled to the unit ball, with their values and root weights."""
    dim = len(centre)
    last, count, weight, inverse = dim - 1, 0, 0.0, 1 / radius
    low, high, at = scratch[0], scratch[1], scratch[2]
    for a in range(dim):
        low[a] = at[a] = max(math.floor((centre[a] - radius) / cell), 0)
        high[a] = min(math.floor((centre[a] + radius) / cell), cells[a] - 1)
        if low[a] > high[a]:
            return 0, 0.0
    while True:
        key, spare = 0, radius * radius
        for a in range(last):
            key = (key + at[a]) * cells[a + 1]
            spare -= max(abs(centre[a] - (at[a] + 0.5) * cell) - cell / 2, 0.0) ** 2
        if spare > 0:
            chord = math.sqrt(spare)
            stop = key + min(math.floor((centre[last] + chord) / cell), high[last])
            i = first_not_below(keys, key + max(math.floor((centre[last] - chord) / cell), 0))
            while i < len(keys) and keys[i] <= stop:
                root, slot = 1.0, uintp(min(count, z.shape[1] - 1))
                for a in range(dim):
                    z[a, slot] = offset = (nodes[a, uintp(i)] - centre[a]) * inverse
                    root -= offset * offset
                found[0, slot], found[1, slot] = values[uintp(i)], root
                count += root > 1.37e-3
                weight += max(root, 0.0) ** 2
                i += 1
        a = last - 1
        while a >= 0 and at[a] == high[a]:
            at[a] = low[a]
            a -= 1
        if a < 0:
            return count, weight
        at[a] += 1


@compiled
def _factor(
    z: Floats,
    found: Floats,
    count: int,
    recipe: Ints,
    ends: Ints,
    matrix: Floats,
    triangle: Floats,
    misfit: Floats,
) -> int:
    """Modified Gram–Schmidt, degree by degree, with the values as the last row of `matrix`.

    Returns the last degree that the nodes determine with some to spare. triangle[j, k] is R_kj.
    """
    size, reached, room = len(recipe), -1, matrix.shape[1]
    store(found, room + count, splat(0.0))  # weights of 0 pad the rows to a multiple of eight
    store(found, room + count + 4, splat(0.0))
    padded = (count + 7) // 8 * 8
    for k in range(size):
        triangle[size, k] = 0.0
    for i in range(0, padded, 4):
        store(matrix, i, load(found, room + i))
        store(matrix, size * room + i, times(load(found, room + i), load(found, i)))
    for k in range(1, size):
        parent, axis = recipe[k, 0] * room, recipe[k, 1] * room
        for i in range(0, padded, 4):
            store(matrix, k * room + i, times(load(matrix, parent + i), load(z, axis + i)))
    for degree in range(len(ends)):
        if count < ends[degree] + (degree if degree < 2 else (ends[degree] + 1) // 2):
            break
        for k in range(ends[degree - 1] if degree else 0, ends[degree]):
            square, removed = _dot(matrix, k * room, k * room, padded), 0.0
            for j in range(k):
                removed += triangle[k, j] ** 2
            if square <= _PIVOT**2 * removed or square < 1e-200:
                return reached
            triangle[k, k] = math.sqrt(square)
            scale = splat(1 / triangle[k, k])
            for i in range(k * room, k * room + padded, 4):
                store(matrix, i, times(scale, load(matrix, i)))
            for j in range(k + 1, size + 1):
                triangle[j, k] = _dot(matrix, k * room, j * room, padded)
            for j in range(k + 1, size + 1):
                _add(matrix, j * room, -triangle[j, k], k * room, padded)
        misfit[degree] = _dot(matrix, size * room, size * room, padded)
        reached = degree
    return reached


@inlined
def _dot(matrix: Floats, left: int, right: int, padded: int) -> float:
    even = odd = splat(0.0)
    for i in range(0, padded, 8):
        even = fma(load(matrix, left + i), load(matrix, right + i), even)
        odd = fma(load(matrix, left + i + 4), load(matrix, right + i + 4), odd)
    return add_up(fma(even, splat(1.0), odd))


@inlined
def _add(matrix: Floats, target: int, factor: float, source: int, padded: int) -> None:
    for i in range(0, padded, 8):
        at, lanes = target + i, splat(factor)
        store(matrix, at, fma(lanes, load(matrix, source + i), load(matrix, at)))
        store(matrix, at + 4, fma(lanes, load(matrix, source + i + 4), load(matrix, at + 4)))


@compiled
def _amplification(
    box: Floats,
    radius: float,
    recipe: Ints,
    ends: Ints,
    reached: int,
    triangle: Floats,
    p: Floats,
    gain: Floats,
    swing: Floats,
) -> None:
    """By degree, over the box's corners: the leverage |R^(−T) p|², and what the degree adds."""
    for d in range(len(gain)):
        gain[d] = swing[d] = 0.0
    used = ends[reached] if reached >= 0 else 0
    for corner in range(1 << box.shape[1]):
        p[0] = 1.0
        for k in range(1, used):
            a = recipe[k, 1]
            p[k] = p[recipe[k, 0]] * (box[1, a] - box[0, a]) * ((corner >> a) % 2 - 0.5) / radius
        leverage, added, degree = 0.0, 0.0, 0
        for k in range(used):
            value = p[k]
            for j in range(k):
                value -= triangle[k, j] * p[j]
            p[k] = value / triangle[k, k]
            leverage += p[k] ** 2
            added += p[k] * triangle[len(recipe), k]
            if k + 1 == ends[degree]:
                gain[degree] = max(gain[degree], leverage)
                swing[degree] = max(swing[degree], abs(added))
                added, degree = 0.0, degree + 1


@compiled
def _evaluate(
    corner: Floats,
    pattern: Floats,
    centre: Floats,
    radius: float,
    recipe: Ints,
    coefficients: Floats,
    used: int,
    powers: Floats,
    out: Floats,
) -> None:
    inverse = 1 / radius
    for i in range(len(out)):
        powers[0, i], out[i] = 1.0, coefficients[0]
    for k in range(1, used):
        parent, axis = uintp(recipe[k, 0]), uintp(recipe[k, 1])
        shift, factor = corner[axis] - centre[axis], coefficients[k]
        for i in range(len(out)):
            powers[k, i] = power = powers[parent, i] * (shift + pattern[axis, i]) * inverse
            out[i] += factor * power


@compiled
def _anchor(
    corner: Floats,
    pattern: Floats,
    centre: Floats,
    radius: float,
    z: Floats,
    found: Floats,
    matrix: Floats,
    count: int,
    place: Floats,
    out: Floats,
) -> None:
    """Add the residual of the nearest nodes, as the paper's star passes through its centre node."""
    dim, room = len(centre), matrix.shape[1]
    for a in range(dim):
        if abs(corner[a] + pattern[a, -1] / 2 - centre[a]) > pattern[a, -1] + 1:
            return  # a block far into the ghost layer
    residual, one = (len(matrix) - 1) * room, splat(1.0)
    for j in range(len(out)):
        for a in range(dim):
            place[a] = (centre[a] - corner[a] - pattern[a, j]) / radius
        top = bottom = splat(0.0)
        for i in range(0, count, 4):
            square = splat(1e-30)
            for a in range(dim):
                offset = fma(one, load(z, a * room + i), splat(place[a]))
                square = fma(offset, offset, square)
            root = load(found, room + i)
            weight = over(root, times(square, square))
            top, bottom = fma(weight, load(matrix, residual + i), top), fma(weight, root, bottom)
        out[j] += add_up(top) / add_up(bottom)
