"""Both kinds of quasi-interpolant, rewritten as plain Gaussians on lattices by Lemma 5.1."""

import functools
import math
from collections.abc import Iterator

import numpy as np

from .._common.arrays import Floats, Ints
from .._common.progress import batches
from ..basics._cells import exact_product, mean_spacing
from ..basics._hermite import T_values
from ..basics._nodes import ROUNDING_SLACK
from ..basics._polynomials import multi_indices
from ..lattices._series import Series
from ..lattices._sums import MAX_LATTICE, LatticeSum
from ..partitions._expansion import Expansion
from ._convolution import Masses, sharpened

_TERMS = 10  # of the filter that stands for η's polynomial
_PIECE = 1_000_000  # a box of tiles up to this size is filled in, however empty
_LEAST_FILL = 1 / 3  # a larger box must be this full
# For the Gaussians of scattered centres: the step over their width, and the D of their lattice.
# Together they give the trapezoidal rule an error of about 1e-12.
_STEP, _D = 1 / 3.5, 5
_NEGLIGIBLE = 32  # e^(−32) ≈ 1e-14
_BATCH_ENTRIES = 500_000
_SAME_STEP = 0.99  # a level with a step from this share of the lattice's is sampled
# The model's lattice: a point for each node, and for few nodes so many in all, or along one side.
_LEAST_POINTS, _LONGEST = 250_000, 5000
_MODEL_D, _MODEL_ORDER = 4.0, 8  # a saturation of 1e-13


def gridded_masses(series: Series, corner: Floats, extent: Floats, count: int) -> Iterator[Masses]:
    """The series of `count` nodes within the box of that `extent`, from its lowest `corner`."""
    frame, (base, *others) = series.frame, series.levels
    scale = frame.scale[0]
    if series.coarse_first:
        yield _on_one_lattice(series, extent, count)
        return
    if np.any(frame.scale != scale):
        yield _resampled(series, corner, extent)
        return
    finer = [level for level in others if (level.D, level.order) == (base.D, base.order)]
    base = _with_levels(
        base, [level for level in others if level not in finer], frame.scale / scale
    )
    for level in (base, *finer):
        offset = series.offset if level is base else 0.0
        for box in _boxes(level, np.arange(len(level.keys))):
            h = scale * level.h
            origin = frame.origin - corner + h * box.first
            values = series.amplitude * box.tiles[0] + offset
            yield _cut(Masses(origin, h, h * math.sqrt(level.D), values), level.order, extent)


def _on_one_lattice(series: Series, extent: Floats, count: int) -> Masses:
    """The model's levels cancel each other, so they are added up before the box cuts them."""
    h = max(mean_spacing(extent, max(count, _LEAST_POINTS)), extent.max() / max(count, _LONGEST))
    zeros = np.zeros(np.ceil(extent / h).astype(int) + 1)
    empty = LatticeSum.dense(h, _MODEL_D, _MODEL_ORDER, np.zeros(len(extent), np.intp), zeros)
    total = _with_levels(empty, series.levels, series.frame.scale).tiles[0]
    values = series.amplitude * total + series.offset
    return _cut(Masses(0 * extent, h, h * math.sqrt(_MODEL_D), values), _MODEL_ORDER, extent)


def _with_levels(base: LatticeSum, levels: list[LatticeSum], units: Floats) -> LatticeSum:
    """Move levels, whose length 1 is `units` along each axis, onto a dense lattice.

    Detail finer than that lattice is smoothed, but keeps its mass and its moments below order N.
    """
    total = base.tiles[0].copy()
    for level in levels:
        steps = level.h * units / base.h
        if steps.max() > _SAME_STEP:
            total += level.grid([x / unit for x, unit in zip(base.axes, units, strict=True)])
            continue
        for box in _boxes(level, np.arange(len(level.keys))):
            axes = [x * unit for x, unit in zip(box.axes, units, strict=True)]
            total += steps.prod() * base.spread_grid(axes, box.tiles[0])
    return base.holding(total[None])


def _resampled(series: Series, corner: Floats, extent: Floats) -> Masses:
    """A fit with rescaled axes, sampled on a lattice that has one step along all of them."""
    base = series.levels[0]
    h = base.h * extent.min()
    counts = np.round(extent / h) + 1
    if exact_product(counts) > MAX_LATTICE:
        raise ValueError(
            f"a radial kernel needs one unit on all axes, and their lengths are {extent.tolist()}; "
            "fit in physical units, without rescale"
        )
    axes = [start + h * np.arange(count) for start, count in zip(corner, counts, strict=True)]
    values = series.grid(axes, [0] * len(axes))
    return _cut(Masses(0 * extent, h, h * math.sqrt(base.D), values), base.order, extent)


def _cut(lattice: Masses, order: int, extent: Floats) -> Masses:
    """From the coefficients of η to masses of plain Gaussians, in the box from 0 to `extent`."""
    h = lattice.h
    shares = [  # of each point's cell, the length that lies in the box
        np.maximum(np.minimum(x + h / 2, length) - np.maximum(x - h / 2, 0), 0)
        for x, length in zip(lattice.axes, extent, strict=True)
    ]
    inside = [share > 0 for share in shares]
    values = (lattice.values * functools.reduce(np.multiply.outer, shares))[np.ix_(*inside)]
    origin = lattice.origin + h * np.array([np.argmax(part) for part in inside])
    if order > 2:  # η's spectrum is the Gaussian's times the start of the series of e^(Dθ²/4)
        values = sharpened(values, (lattice.w / h) ** 2, order // 2, _TERMS)
        origin = origin - _TERMS * h
    return Masses(origin, h, lattice.w, values)


def _boxes(level: LatticeSum, rows: Ints) -> Iterator[LatticeSum]:
    """The tiles `rows`, gathered into dense lattices that are small or well filled."""
    corners, side = level.corners[rows], np.array(level.tiles.shape[1:])
    first = corners.min(axis=0)
    shape = corners.max(axis=0) - first + side
    if exact_product(shape) > max(_PIECE, len(rows) * side.prod() / _LEAST_FILL):
        axis = shape.argmax()
        left = corners[:, axis] < first[axis] + (shape - side)[axis] / 2
        yield from _boxes(level, rows[left])
        yield from _boxes(level, rows[~left])
        return
    values = np.zeros(shape)
    for corner, row in zip(corners - first, rows, strict=True):
        values[*map(slice, corner, corner + side)] = level.tiles[row]
    yield LatticeSum.dense(level.h, level.D, level.order, first, values)


def scattered_masses(terms: Expansion, corner: Floats) -> Iterator[Masses]:
    """The terms, placed from `corner`, with one lattice for each octave of widths."""
    if terms.profile is not None:
        raise ValueError("f must be built on Gaussians; Lemma 5.1 holds for no other basis")
    octaves = np.floor(np.log2(terms.scales / terms.scales.min()) + ROUNDING_SLACK)
    for octave in np.unique(octaves):
        yield _deconvolved(terms.part(octaves == octave), corner)


def _deconvolved(terms: Expansion, corner: Floats) -> Masses:
    """Lemma 6.1, with the trapezoidal rule for its convolution.

    z^β e^(−|z|²) is T_β(z) e^(−|z|²/D0) D0^(−n/2) convolved with a Gaussian of width √(1 − D0).
    """
    centres, degree, dim = terms.centres - corner, terms.degree, len(corner)
    h = _STEP * terms.scales.min()
    w = h * math.sqrt(_D)
    radius = math.ceil(math.sqrt((terms.scales.max() ** 2 - w * w) * (_NEGLIGIBLE + degree)) / h)
    window = np.arange(-radius, radius + 1)
    homes = np.round(centres / h).astype(np.intp)
    first = homes.min(axis=0)
    shape = homes.max(axis=0) - first + len(window)
    if exact_product(shape) > MAX_LATTICE:
        raise ValueError(
            f"the potential of these centres needs a lattice of {exact_product(shape):.3g} "
            f"points, and {MAX_LATTICE:,} is the limit; use QuasiInterpolant for so many nodes"
        )
    values = np.zeros(shape)

    def work(rows: slice) -> None:
        scales = terms.scales[rows, None]
        D0 = 1 - (w / scales) ** 2
        block = np.zeros((len(scales), *[degree + 1] * dim))
        block[:, *multi_indices(dim, degree).T] = terms.coefficients[rows]
        for axis in range(dim):  # along each axis in turn, powers give way to lattice points
            z = (h * (homes[rows, axis, None] + window) - centres[rows, axis, None]) / scales
            weight = h * np.exp(-z * z / D0) / np.sqrt(D0)
            table = T_values(z, degree, 1, D0) * weight[..., None]
            block = block.reshape(len(z), degree + 1, -1).mT @ table.mT
        block = block.reshape(-1, *[len(window)] * dim)
        for start, part in zip(homes[rows] - first, block, strict=True):
            values[*map(slice, start, start + len(window))] += part

    batches(work, len(centres), 1 + _BATCH_ENTRIES // len(window) ** dim, "deconvolving")
    return Masses(h * (first - radius), h, w, values)
