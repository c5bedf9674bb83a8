"""A lattice sum at scattered points, and its transpose, through a separable window."""

import math

import numpy as np
from numpy import uintp

from ..._common.arrays import Floats, Ints
from . import compiled, inlined
from ._lanes import add_up, fma, load, pack, splat, store, times


@compiled
def apply_window(
    x: Floats,
    values: Floats,
    tiles: Floats,
    keys: Ints,
    shape: Ints,
    counts: Ints,
    polynomials: Floats,
    D: float,
    width: int,
    transpose: bool,
) -> None:
    """Add the sum at each x to `values`, or with `transpose` spread `values` onto `tiles`.

    x is in lattice steps from the first point. `tiles` is flat; its tiles of `shape` sit at the
    sorted flat positions `keys` of an array of `counts` tiles. Along axis a the window is
    p(t²)·t^odd·e^(−t²), t = (x − j)/√D, with polynomials[a] = (odd, falling coefficients of p).
    """
    dim = x.shape[1]
    last, root, stride = dim - 1, 1 / math.sqrt(D), width + 8
    decay, weights, cut = np.zeros(stride), np.zeros(dim * stride), np.zeros(stride)
    for k in range(width):
        decay[k] = math.exp(-((k - width // 2) ** 2) / D)
    index = np.empty((4, dim), np.intp)
    start, low, high, tile = index[0], index[1], index[2], index[3]
    offsets, factors = np.zeros(width**last + 4, np.intp), np.zeros(width**last + 4)

    for i in range(len(x)):
        inside = True
        for a in range(dim):
            extent = shape[a] * counts[a]
            if not -width < x[i, a] < extent + width:
                inside = False
                break
            start[a] = math.floor(x[i, a] - width / 2) + 1
            low[a] = tile[a] = max(start[a], 0) // shape[a] if counts[a] > 1 else 0
            high[a] = min(start[a] + width - 1, extent - 1) // shape[a] if counts[a] > 1 else 0
            inside &= -width < start[a] < extent
        weighed, total, slot, key = False, splat(0.0), 0, -2
        while inside:
            previous, key = key, 0
            for a in range(dim):
                key = key * counts[a] + tile[a]
            if key != previous + 1:
                slot = first_not_below(keys, key)
            if slot < len(keys) and keys[slot] == key:
                if not weighed:
                    for a in range(dim):
                        _weigh(x[i, a] - start[a], root, width, decay, polynomials, a, weights)
                    weighed = True

                # The rows of this tile that the window meets, and the factor of each.
                rows, offsets[0], factors[0] = 1, slot * shape[0], 1.0
                begin = length = at = 0
                for a in range(dim):
                    shift = start[a] - tile[a] * shape[a]
                    begin = max(shift, 0)
                    length, at = min(shift + width, shape[a]) - begin, a * stride + begin - shift
                    if a < last:
                        for row in range(rows - 1, -1, -1):
                            offset, factor = offsets[uintp(row)] + begin, factors[uintp(row)]
                            for k in range(length):
                                offsets[uintp(row * length + k)] = (offset + k) * shape[a + 1]
                                factors[uintp(row * length + k)] = factor * weights[uintp(at + k)]
                        rows *= length
                for k in range(0, length, 4):
                    store(cut, k, load(weights, at + k))
                store(cut, length, splat(0.0))

                if offsets[rows - 1] + begin + length + 3 > len(tiles):  # no room for padding
                    for row in range(rows):
                        for k in range(length):
                            j, weight = offsets[row] + begin + k, factors[row] * cut[k]
                            if transpose:
                                tiles[j] += weight * values[i]
                            else:
                                values[i] += weight * tiles[j]
                elif transpose:
                    for row in range(rows):
                        j, lanes = offsets[row] + begin, splat(factors[row] * values[i])
                        for k in range(0, length, 4):
                            store(tiles, j + k, fma(lanes, load(cut, k), load(tiles, j + k)))
                else:
                    for row in range(rows, rows + 3):
                        offsets[uintp(row)], factors[uintp(row)] = offsets[0], 0.0
                    for row in range(0, rows, 4):
                        r = uintp(row)
                        j0, j1 = offsets[r] + begin, offsets[r + uintp(1)] + begin
                        j2, j3 = offsets[r + uintp(2)] + begin, offsets[r + uintp(3)] + begin
                        s0 = s1 = s2 = s3 = splat(0.0)
                        for k in range(0, length, 4):
                            lanes = load(cut, k)
                            s0 = fma(lanes, load(tiles, j0 + k), s0)
                            s1 = fma(lanes, load(tiles, j1 + k), s1)
                            s2 = fma(lanes, load(tiles, j2 + k), s2)
                            s3 = fma(lanes, load(tiles, j3 + k), s3)
                        total = fma(splat(factors[r]), s0, total)
                        total = fma(splat(factors[r + uintp(1)]), s1, total)
                        total = fma(splat(factors[r + uintp(2)]), s2, total)
                        total = fma(splat(factors[r + uintp(3)]), s3, total)
                slot += 1

            a = last
            while a >= 0 and tile[a] == high[a]:
                tile[a] = low[a]
                a -= 1
            inside = a >= 0
            tile[a] += 1
        if not transpose:
            values[i] += add_up(total)


@inlined
def first_not_below(keys: Ints, key: int) -> int:
    """`np.searchsorted` for one key, without branches."""
    position, length = 0, len(keys)
    while length > 1:
        half = length >> 1
        position += half * (keys[uintp(position + half - 1)] < key)
        length -= half
    return position + (keys[uintp(position)] < key)


@inlined
def _weigh(
    x: float, root: float, width: int, decay: Floats, polynomials: Floats, a: int, out: Floats
) -> None:
    """The window along axis a, with two exponentials: e^(−(d−k)²/D) = e^(−d²/D) qᵏ e^(−k²/D)."""
    middle = width >> 1
    d = (x - middle) * root
    q, first = math.exp(2 * d * root), math.exp(-d * (d + 2 * middle * root))
    growth, leap = times(splat(first), pack(1.0, q, q * q, q * q * q)), splat(q * q * q * q)
    odd, place = polynomials[a, 0], pack(x, x - 1, x - 2, x - 3)
    for k in range(0, width, 4):
        t = times(fma(splat(-1.0), splat(float(k)), place), splat(root))
        p = splat(polynomials[a, 1])
        for term in range(2, polynomials.shape[1]):
            p = fma(p, times(t, t), splat(polynomials[a, term]))
        p = times(p, fma(splat(odd), t, splat(1 - odd)))
        store(out, a * len(decay) + k, times(times(p, growth), load(decay, k)))
        growth = times(growth, leap)
