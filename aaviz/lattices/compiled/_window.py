"""A lattice sum at scattered points, and its transpose.

η is a product over the axes, and negligible outside a window of `width` lattice points a side.
The part of that window in one tile is a bundle of rows along the last axis. Each row has one
factor from the other axes, and all rows share the weights along the last.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy import uintp

from ..._common.arrays import Floats, Ints
from ._jit import kernel, step
from ._lanes import LANES, add_up, load, pack, splat, store
from ._walk import Walk, advance, first_not_below, new_walk


class Tiles(NamedTuple):
    """The stored tiles of a `LatticeSum`, in the form that the compiled loop takes."""

    coefficients: Floats  # flat, tile after tile
    shape: Ints  # the shape of one tile
    size: int  # the number of points in one tile
    counts: Ints  # the number of tiles along each axis, stored or not
    keys: Ints  # the flat position of each stored tile among those, in increasing order


class WindowFactors(NamedTuple):
    """The factors of η. Along axis a it is t^odd[a] · p_a(t²) · e^(−t²), with t = (x − j)/√D."""

    width: int
    D: float
    odd: Floats  # 0 or 1
    polynomials: Floats  # row a has the coefficients of p_a, highest power first


class _Scratch(NamedTuple):
    """The work arrays of one thread, which are reused from point to point."""

    decay: Floats  # e^(−k²/D) for the distance k of each window point from the middle one
    start: Ints  # the window's first lattice point
    walk: Walk  # the iteration over the tiles that the window meets
    weights: Floats  # the window along each axis
    offsets: Ints  # where each row starts in the coefficients
    factors: Floats  # for each row, the product of the weights along the other axes
    row_weights: Floats  # the weights along a row, padded with zeros


def apply_window(
    x: Floats, values: Floats, tiles: Tiles, window: WindowFactors, transpose: bool
) -> None:
    """Add the sum at each x to `values`, or with `transpose` spread `values` onto the tiles.

    x is (m, n), in lattice steps from the first point.
    """
    dim, width = x.shape[1], window.width
    padded, rows = width + 2 * LANES, width ** (dim - 1) + LANES
    decay = np.zeros(padded)
    decay[:width] = np.exp(-((np.arange(width) - width // 2) ** 2) / window.D)
    scratch = _Scratch(
        decay=decay,
        start=np.zeros(dim, np.intp),
        walk=new_walk(dim),
        weights=np.zeros((dim, padded)),
        offsets=np.zeros(rows, np.intp),
        factors=np.zeros(rows),
        row_weights=np.zeros(padded),
    )
    _apply(x, values, tiles, window, scratch, transpose)


@kernel
def _apply(
    x: Floats,
    values: Floats,
    tiles: Tiles,
    window: WindowFactors,
    scratch: _Scratch,
    transpose: bool,
) -> None:
    """Do the work of `apply_window`: for each point, visit the stored tiles in its window."""
    dim = x.shape[1]
    for i in range(len(x)):
        more, weighed = _place_window(x[i], tiles, window.width, scratch), False
        while more:
            slot = _find_tile(tiles, scratch.walk.at)
            if slot >= 0:
                # The weights wait until here, since most points miss all tiles of a fine lattice.
                if not weighed:
                    _weigh(x[i], window, scratch)
                    weighed = True
                rows, length = _list_rows(tiles, slot, window.width, scratch)
                if transpose:
                    _spread(tiles.coefficients, rows, length, scratch, values[i])
                else:
                    values[i] += _gather(tiles.coefficients, rows, length, scratch)
            more = advance(scratch.walk, dim)


@step
def _place_window(x: Floats, tiles: Tiles, width: int, scratch: _Scratch) -> bool:
    """Find the window's start and the tiles that it meets. Return False if it meets none."""
    walk = scratch.walk
    for axis in range(len(x)):
        side = tiles.shape[axis]
        extent = side * tiles.counts[axis]
        if not -width / 2 <= x[axis] < extent + width / 2 - 1:
            return False
        start = scratch.start[axis] = math.floor(x[axis] - width / 2) + 1
        if tiles.counts[axis] > 1:  # a dense lattice is spared the divisions
            walk.low[axis] = walk.at[axis] = max(start, 0) // side
            walk.high[axis] = min(start + width - 1, extent - 1) // side
    return True


@step
def _find_tile(tiles: Tiles, place: Ints) -> int:
    """Return the index of the stored tile at `place`, or −1 if that tile is not stored."""
    key = 0
    for axis in range(len(place)):
        key = key * tiles.counts[axis] + place[axis]
    slot = first_not_below(tiles.keys, key)
    return slot if slot < len(tiles.keys) and tiles.keys[uintp(slot)] == key else -1


@step
def _weigh(x: Floats, window: WindowFactors, scratch: _Scratch) -> None:
    """Compute the window's weights along each axis, with only two exponentials an axis.

    At a distance d from the middle point, e^(−(d−k)²/D) = e^(−d²/D) · qᵏ · e^(−k²/D), q = e^(2d/D).
    """
    middle, inverse_root = window.width // 2, 1 / math.sqrt(window.D)
    for axis in range(len(x)):
        place = x[axis] - scratch.start[axis]
        d = place - middle
        q = math.exp(2 * d / window.D)
        first = math.exp(-d * (d + 2 * middle) / window.D)  # e^(−d²/D) qᵏ at k = −middle
        growth = first * pack(1.0, q, q * q, q * q * q)
        distances = place - pack(0.0, 1.0, 2.0, 3.0)
        polynomial, odd = window.polynomials[axis], window.odd[axis]
        for k in range(0, window.width, LANES):
            t = (distances - k) * inverse_root
            p = splat(polynomial[0])
            for term in range(1, len(polynomial)):
                p = p * (t * t) + polynomial[term]
            p = p * (odd * t + (1 - odd))  # This is p · t^odd, without a branch.
            store(scratch.weights[axis], k, p * growth * load(scratch.decay, k))
            growth = growth * (q * q * q * q)


@step
def _overlap(tiles: Tiles, axis: int, width: int, scratch: _Scratch) -> tuple[int, int, int]:
    """Intersect the window with the current tile along one axis.

    Returns the first common point's index in the tile and in the window, and the common length.
    """
    start = scratch.start[axis] - scratch.walk.at[axis] * tiles.shape[axis]
    in_tile = max(start, 0)
    return in_tile, in_tile - start, min(start + width, tiles.shape[axis]) - in_tile


@step
def _list_rows(tiles: Tiles, slot: int, width: int, scratch: _Scratch) -> tuple[int, int]:
    """Fill in the rows that the window meets in a tile. Returns their number and their length."""
    offsets, factors, last = scratch.offsets, scratch.factors, len(tiles.shape) - 1
    row_start, first_weight, row_length = _overlap(tiles, last, width, scratch)
    for k in range(0, row_length, LANES):
        store(scratch.row_weights, k, load(scratch.weights[last], first_weight + k))
    store(scratch.row_weights, row_length, splat(0.0))

    rows = 1
    offsets[0] = slot * tiles.size + row_start
    factors[0] = 1.0
    for axis in range(last):
        stride = 1
        for later in range(axis + 1, last + 1):
            stride *= tiles.shape[later]
        in_tile, in_window, length = _overlap(tiles, axis, width, scratch)
        weights = scratch.weights[axis]
        for row in range(rows - 1, -1, -1):  # each row so far becomes `length` rows, in place
            offset, factor = offsets[uintp(row)], factors[uintp(row)]
            for k in range(length):
                offsets[uintp(row * length + k)] = offset + (in_tile + k) * stride
                factors[uintp(row * length + k)] = factor * weights[uintp(in_window + k)]
        rows *= length
    return rows, row_length


@step
def _lanes_fit(coefficients: Floats, rows: int, length: int, scratch: _Scratch) -> bool:
    """Return whether the last row can be padded to whole lanes without leaving the array."""
    return scratch.offsets[uintp(rows - 1)] + length + LANES - 1 <= len(coefficients)


@step
def _gather(coefficients: Floats, rows: int, length: int, scratch: _Scratch) -> float:
    """Return the sum over the rows of factor · (weights · coefficients)."""
    offsets, factors, weights = scratch.offsets, scratch.factors, scratch.row_weights
    if not _lanes_fit(coefficients, rows, length, scratch):
        plain = 0.0
        for row in range(rows):
            for k in range(length):
                plain += factors[row] * weights[k] * coefficients[offsets[row] + k]
        return plain

    # Four rows at a time keep the processor busy. Rows of factor 0 fill up the last four.
    for row in range(rows, rows + 3):
        offsets[uintp(row)], factors[uintp(row)] = offsets[0], 0.0
    total = splat(0.0)
    for row in range(0, rows, 4):
        a, b, c, d = uintp(row), uintp(row + 1), uintp(row + 2), uintp(row + 3)
        sum_a, sum_b, sum_c, sum_d = splat(0.0), splat(0.0), splat(0.0), splat(0.0)
        for k in range(0, length, LANES):
            weight = load(weights, k)
            sum_a += weight * load(coefficients, offsets[a] + k)
            sum_b += weight * load(coefficients, offsets[b] + k)
            sum_c += weight * load(coefficients, offsets[c] + k)
            sum_d += weight * load(coefficients, offsets[d] + k)
        total += factors[a] * sum_a + factors[b] * sum_b + factors[c] * sum_c + factors[d] * sum_d
    return add_up(total)


@step
def _spread(coefficients: Floats, rows: int, length: int, scratch: _Scratch, value: float) -> None:
    """Add value · factor · weights to each row of coefficients: the transpose of `_gather`."""
    weights, in_lanes = scratch.row_weights, _lanes_fit(coefficients, rows, length, scratch)
    for row in range(rows):
        j, factor = scratch.offsets[row], scratch.factors[row] * value
        if in_lanes:
            for k in range(0, length, LANES):
                store(coefficients, j + k, load(coefficients, j + k) + factor * load(weights, k))
        else:
            for k in range(length):
                coefficients[j + k] += factor * weights[k]
