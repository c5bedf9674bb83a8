"""Both kinds of quasi-interpolant, rewritten as plain Gaussians on dense lattices.

These lattices are in the user's units, count from the data's lowest corner, and cover a given box.
"""

import dataclasses
import math
from collections.abc import Iterator

import numpy as np

from .._common.arrays import Floats, Ints, transformed
from .._common.progress import batches
from ..basics._cells import exact_product, mean_spacing
from ..basics._hermite import T_values
from ..basics._nodes import ROUNDING_SLACK
from ..basics._polynomials import multi_indices
from ..lattices._series import Frame, Series
from ..lattices._sums import MAX_LATTICE, LatticeSum, window_radius
from ..partitions._expansion import Expansion
from ._convolution import TERMS, sharpened

_PLAIN_D = 2.5  # of the Gaussians that stand for a fit: a saturation of 2e-11
_BORDER = 10  # steps around the box; no wider Gaussian than D = 3 is felt beyond them
_RESOLVED = 1.7  # steps in the width of a Gaussian, so that sampling it errs by 4e-13
_FEW_TERMS = 4  # of the filter, beyond 3-D
_OVERSAMPLED = 2  # at most, for a lattice under finer ones
_ACROSS = 40  # steps across any body, so that a small ball or a thin box is not all surface
_WIDER = 1.1  # the factor by which a step grows until the lattice is small enough
_SLACK = 1.001  # so that a level counts as resolved by its own step
_PIECE = 1_000_000  # a box of tiles up to this size is filled in, however empty
_LEAST_FILL = 1 / 3  # a larger box must be this full
# The model's lattice: a point for each node, and for few nodes so many in all, or along one side.
_LEAST_POINTS, _LONGEST = 250_000, 5000
_SMOOTHING_D, _SMOOTHING_ORDER = 4.0, 8  # of the η that takes up detail finer than the lattice
# For the Gaussians of scattered centres: the step over their width, and the D of their lattice.
# Together they give the trapezoidal rule an error of about 1e-12.
_STEP, _D = 1 / 3.5, 5
_NEGLIGIBLE = 32  # e^(−32) ≈ 1e-14
_BATCH_ENTRIES = 500_000


def lattice_steps(series: Series, box: Floats, count: int, even: bool) -> Floats:
    """The step along each axis that resolves a fit to `count` nodes; one for all if `even`.

    The steps differ where the fit was rescaled, and across a thin box, which may hold layers.
    """
    if not series.coarse_first:
        steps = _steps(series.levels[0], series.frame.scale)
        return np.full(len(box), steps.min()) if even else steps
    extent, points = np.ptp(box, axis=1), max(count, _LEAST_POINTS)
    h = max(mean_spacing(extent, points), extent.max() / max(count, _LONGEST))
    if even:
        return np.full(len(box), h)
    # The points across a thin side are paid for by a wider step, up to the nodes' own spacing.
    while np.maximum(extent / h, _ACROSS).prod() > _WIDER * points:
        if _WIDER * h > mean_spacing(extent, count):
            break
        h *= _WIDER
    return np.minimum(h, extent / _ACROSS, where=extent > 0, out=np.full(len(box), h))


def gridded_densities(
    series: Series, corner: Floats, box: Floats, steps: Floats
) -> Iterator[LatticeSum]:
    """One lattice with these `steps`, and one for each patch where the fit's stars are finer.

    A lattice has one step, the widest. So along the other axes it is a stretched copy of the body.
    """
    frame, squeeze = series.frame, steps / steps.max()
    frame = Frame((frame.origin - corner) / squeeze, frame.scale / squeeze, frame.unit)
    series, corner = dataclasses.replace(series, frame=frame), np.zeros(len(box))
    box = box / squeeze[:, None]
    parts = list(_parts(series, corner, box, steps.max()))
    finest = min(h for _, h, _ in parts)
    for part, h, support in parts:
        region = np.c_[np.maximum(box[:, 0], support[:, 0]), np.minimum(box[:, 1], support[:, 1])]
        if np.any(region[:, 0] >= region[:, 1]):
            continue
        if h > finest:  # finer stars cancel this lattice's wiggles, so those must be right too
            h = float(np.clip(mean_spacing(np.ptp(region, axis=1), _PIECE), h / _OVERSAMPLED, h))
        h = min(h, np.ptp(box, axis=1).max() / _ACROSS)
        yield _plain(part, corner, _zeros(h, region, _BORDER + TERMS), TERMS)


def without_border(series: Series, corner: Floats, box: Floats, count: int) -> LatticeSum:
    """One lattice with a shorter filter: beyond 3-D, a `_BORDER` would not fit in memory."""
    h = lattice_steps(series, box, count, even=True)[0]
    return _plain(series, corner, _zeros(h, box, _FEW_TERMS), _FEW_TERMS)


def _plain(series: Series, corner: Floats, lattice: LatticeSum, terms: int) -> LatticeSum:
    """Plain Gaussians with the values of the series, but for `terms` points at each end."""
    values = sharpened(_sampled(series, corner, lattice), _PLAIN_D, terms, "valid")
    return LatticeSum.dense(lattice.h, _PLAIN_D, 2, lattice.first + terms, values)


def _parts(
    series: Series, corner: Floats, box: Floats, h: float
) -> Iterator[tuple[Series, float, Floats]]:
    """Series that add up to the fit, each with its step and the box outside which it is 0."""
    frame, (base, *others) = series.frame, series.levels
    if series.coarse_first:  # the model's levels cancel each other, so they stay together
        yield series, h, box
        return
    finer = [level for level in others if (level.D, level.order) == (base.D, base.order)]
    rest = [level for level in series.levels if level not in finer]
    yield Series(frame, series.offset, series.amplitude, rest), h, box
    for level in finer:
        for patch in _boxes(level, np.arange(len(level.keys))):
            support = (frame.origin - corner)[:, None] + frame.scale[:, None] * _support(patch)
            yield Series(frame, 0.0, series.amplitude, [patch]), h * level.h / base.h, support


def _steps(level: LatticeSum, units: Floats) -> Floats:
    """The steps that resolve a level, whose length 1 is `units` along each axis."""
    return units * level.h * math.sqrt(level.D) / _RESOLVED


def _support(patch: LatticeSum) -> Floats:
    reach = patch.h * window_radius(patch.D, patch.order)
    return np.array([(x[0] - reach, x[-1] + reach) for x in patch.axes])


def _zeros(h: float, box: Floats, border: int) -> LatticeSum:
    first, last = np.floor(box[:, 0] / h) - border, np.ceil(box[:, 1] / h) + border
    if exact_product(last - first + 1) > MAX_LATTICE:
        raise ValueError(
            f"the potential needs a lattice of {exact_product(last - first + 1):.3g} points, and "
            f"{MAX_LATTICE:,} is the limit. Take a larger h, or a smaller domain; if the fit was "
            "rescaled, a Box needs far fewer points than a Ball or a predicate"
        )
    zeros = np.zeros((last - first + 1).astype(np.intp))
    return LatticeSum.dense(h, _SMOOTHING_D, _SMOOTHING_ORDER, first.astype(np.intp), zeros)


def _sampled(series: Series, corner: Floats, lattice: LatticeSum) -> Floats:
    """The series at the lattice's points. Finer detail is smoothed, and keeps its low moments."""
    units, shift = series.frame.scale, series.frame.origin - corner
    total = np.zeros(lattice.tiles.shape[1:])
    for level in series.levels:
        steps = np.minimum(_SLACK * _steps(level, units), lattice.h)
        if steps.min() == lattice.h:
            total += level.grid(series.frame.inner_axes([*map(np.add, lattice.axes, corner)]))
            continue
        for patch in _boxes(level, np.arange(len(level.keys))):
            total += _smoothed(patch, shift, units, steps, lattice)
    return series.amplitude * total + series.offset


def _smoothed(
    patch: LatticeSum, shift: Floats, units: Floats, steps: Floats, lattice: LatticeSum
) -> Floats:
    """The convolution of a patch with the lattice's η, by the trapezoidal rule with these `steps`.

    A point y of the patch lies at shift + units·y. Along an axis on which the values hardly
    change, the patch can be millions of times as long as the lattice, so the rule ends with that.
    """
    reach = _support(patch) * units[:, None] + shift[:, None]
    low, high = np.clip(reach.T, *_support(lattice).T)
    matrices = []
    for axis, step in enumerate(steps):
        places = np.arange(low[axis], high[axis], step)
        onto_lattice = step / lattice.h * lattice.band(axis, places).T
        matrices.append(onto_lattice @ patch.band(axis, (places - shift[axis]) / units[axis]))
    return transformed(patch.tiles[0], matrices)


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


def scattered_densities(terms: Expansion, corner: Floats, box: Floats) -> Iterator[LatticeSum]:
    """One lattice for each octave of the terms' widths."""
    if terms.profile is not None:
        raise ValueError("f must be built on Gaussians; Lemma 5.1 holds for no other basis")
    outside = np.linalg.norm(terms.centres - corner - (terms.centres - corner).clip(*box.T), axis=1)
    terms = terms.part(outside < math.sqrt(_NEGLIGIBLE) * terms.scales)
    if len(terms.scales) == 0:
        return
    octaves = np.floor(np.log2(terms.scales / terms.scales.min()) + ROUNDING_SLACK)
    for octave in np.unique(octaves):
        whole = _deconvolved(terms.part(octaves == octave), corner)
        border = window_radius(_D, 2)
        values, first = np.pad(whole.tiles[0], _BORDER), whole.first - _BORDER
        low = (np.floor(box[:, 0] / whole.h).astype(np.intp) - border - first).clip(0)
        high = (np.ceil(box[:, 1] / whole.h).astype(np.intp) + border - first).clip(0)
        if (kept := values[*map(slice, low, high + 1)]).size:
            yield LatticeSum.dense(whole.h, _D, 2, first + low, kept)


def _deconvolved(terms: Expansion, corner: Floats) -> LatticeSum:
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
    return LatticeSum.dense(h, _D, 2, first - radius, values / h**dim)
