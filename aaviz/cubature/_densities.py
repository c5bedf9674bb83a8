"""Both kinds of quasi-interpolant, rewritten as plain Gaussians on lattices by Lemma 5.1."""

import functools
import math
from collections.abc import Iterator

import numpy as np

from .._common.arrays import Floats, Ints
from .._common.progress import batches
from ..basics._hermite import T_values
from ..basics._polynomials import multi_indices
from ..fitting._quasi_interpolant import QuasiInterpolant
from ..lattices._sums import MAX_LATTICE, LatticeSum
from ..partitions._expansion import Expansion
from ._convolution import Masses, sharpened

_TERMS = 10
_PIECE = 1_000_000  # a box of tiles up to this size is filled in, however empty


def gridded_masses(f: QuasiInterpolant, index: int) -> Iterator[Masses]:
    """Real component `index` of f within the data's box, placed from the box's lowest corner."""
    column, scale = f._columns[index], f._scale[0]
    extent = f.bounds[:, 1] - f.bounds[:, 0]
    if np.any(f._scale != scale):
        yield _resampled(f, index, extent)
        return
    base, *others = column.levels
    finer = [level for level in others if (level.D, level.order) == (base.D, base.order)]
    base = _with_cascade(base, [level for level in others if level not in finer])
    for level in (base, *finer):
        offset = column.offset if level is base else 0.0
        for first, values in _boxes(level, np.arange(len(level.keys))):
            origin = f._origin - f.bounds[:, 0] + scale * level.h * first
            values = column.amplitude * values + offset
            yield _masses(origin, scale * level.h, level.D, level.order, values, extent)


def _with_cascade(base: LatticeSum, cascade: list[LatticeSum]) -> LatticeSum:
    """Move the cascade onto the first lattice, with its mass and its moments below order N.

    Detail finer than that lattice is smoothed, which changes a potential less than the data can
    tell, and saves a convolution for every box of tiles.
    """
    total, dim = base.tiles[0].copy(), len(base.first)
    own = [base.h * (j + np.arange(n)) for j, n in zip(base.first, total.shape, strict=True)]
    for level in cascade:
        if level.h > 0.99 * base.h:
            total += level.grid(own)
            continue
        for first, values in _boxes(level, np.arange(len(level.keys))):
            axes = [level.h * (j + np.arange(n)) for j, n in zip(first, values.shape, strict=True)]
            total += (level.h / base.h) ** dim * base.spread_grid(axes, values)
    return base.holding(total[None])


def _resampled(f: QuasiInterpolant, index: int, extent: Floats) -> Masses:
    """A fit with rescaled axes, sampled on a lattice that has one step along all of them."""
    h = f.h * extent.min()
    counts = np.floor(extent / h + 1.5)
    if math.prod(counts.tolist()) > MAX_LATTICE:
        raise ValueError(
            f"a radial kernel needs one unit on all axes, and their lengths are {extent.tolist()}; "
            "fit in physical units, without rescale"
        )
    axes = [np.arange(n) * h / length for n, length in zip(counts, extent, strict=True)]
    column = f._columns[index]
    values = column.offset + column.amplitude * sum(level.grid(axes) for level in column.levels)
    return _masses(0 * extent, h, f.D, f.order, np.asarray(values), extent)


def _masses(
    origin: Floats, h: float, D: float, order: int, values: Floats, extent: Floats
) -> Masses:
    """Cut a lattice sum to the box from 0 to `extent`, and move η's polynomial into the masses."""
    places = [o + h * np.arange(n) for o, n in zip(origin, values.shape, strict=True)]
    shares = [
        np.maximum(np.minimum(x + h / 2, length) - np.maximum(x - h / 2, 0), 0)
        for x, length in zip(places, extent, strict=True)
    ]
    values = (values * functools.reduce(np.multiply.outer, shares))[
        np.ix_(*(s > 0 for s in shares))
    ]
    origin = origin + h * np.array([np.argmax(share > 0) for share in shares])
    if order > 2:  # η's spectrum is the Gaussian's times the start of the series of e^(Dθ²/4)
        values, origin = sharpened(values, D, order // 2, _TERMS), origin - _TERMS * h
    return Masses(origin, h, h * math.sqrt(D), values)


def _boxes(level: LatticeSum, rows: Ints) -> Iterator[tuple[Ints, Floats]]:
    """The tiles `rows`, gathered into dense boxes that are small or well filled."""
    corners, side = level.corners[rows], np.array(level.tiles.shape[1:])
    first = corners.min(axis=0)
    shape = corners.max(axis=0) - first + side
    if math.prod(shape.tolist()) > max(_PIECE, 3 * len(rows) * side.prod()):
        axis = shape.argmax()
        left = corners[:, axis] < first[axis] + (shape - side)[axis] / 2
        yield from _boxes(level, rows[left])
        yield from _boxes(level, rows[~left])
        return
    values = np.zeros(shape)
    for corner, row in zip(corners - first, rows, strict=True):
        values[tuple(map(slice, corner, corner + side))] = level.tiles[row]
    yield first, values


def scattered_masses(terms: Expansion, used: Ints, corner: Floats) -> Iterator[Masses]:
    """The terms `used`, placed from `corner`, with one lattice for each octave of widths."""
    octaves = np.floor(np.log2(terms.scales[used] / terms.scales[used].min()) + 1e-9)
    for octave in np.unique(octaves):
        rows = used[octaves == octave]
        centres = terms.centres[rows] - corner
        yield _deconvolved(centres, terms.scales[rows], terms.coefficients[rows], terms.degree)


def _deconvolved(centres: Floats, scales: Floats, coefficients: Floats, degree: int) -> Masses:
    """Lemma 6.1 with the trapezoidal rule, whose error is about 1e-12 on this lattice.

    z^β e^(−|z|²) is T_β(z) e^(−|z|²/D0) D0^(−n/2) convolved with a Gaussian of width √(1 − D0).
    """
    dim, h = centres.shape[1], scales.min() / 3.5
    w = h * math.sqrt(5)
    radius = math.ceil(math.sqrt((scales.max() ** 2 - w * w) * (32 + degree)) / h)
    homes = np.round(centres / h).astype(np.intp)
    first = homes.min(axis=0)
    shape = homes.max(axis=0) - first + 2 * radius + 1
    if math.prod(shape.tolist()) > MAX_LATTICE:
        raise ValueError(
            f"the potential of these centres needs a lattice of {np.prod(1.0 * shape):.3g} "
            f"points, and {MAX_LATTICE:,} is the limit; use QuasiInterpolant for so many nodes"
        )
    values, window = np.zeros(shape), np.arange(-radius, radius + 1)

    def work(rows: slice) -> None:
        block = np.zeros((rows.stop - rows.start, *[degree + 1] * dim))
        block[(slice(None), *multi_indices(dim, degree).T)] = coefficients[rows]
        D0 = 1 - (w / scales[rows, None]) ** 2
        for axis in range(dim):
            z = (h * (homes[rows, axis, None] + window) - centres[rows, axis, None]) / scales[
                rows, None
            ]
            table = T_values(z, degree, 1, D0) * (h * np.exp(-z * z / D0) / np.sqrt(D0))[..., None]
            block = block.reshape(len(z), degree + 1, -1).mT @ table.mT
        for start, part in zip(homes[rows] - first, block, strict=True):
            values[tuple(map(slice, start, start + len(window)))] += part.reshape(
                [len(window)] * dim
            )

    batches(work, len(centres), 1 + 500_000 // len(window) ** dim, "deconvolving")
    return Masses(h * (first - radius), h, w, values)
