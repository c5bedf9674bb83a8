"""Gridded and scattered centres, rewritten as plain Gaussians on dense lattices.

A plain Gaussian has no polynomial factor, so its potential is the paper's 𝓛(r). The lattices are in
the user's units, have their origin at the data's lowest corner, and cover a given box.
"""

import dataclasses
import math
from collections.abc import Iterator

import numpy as np

from .._common.arrays import Floats, Ints, box_of, transformed
from .._common.progress import batches
from ..basics._cells import exact_product, mean_spacing
from ..basics._hermite import T_values
from ..basics._nodes import ROUNDING_SLACK
from ..basics._polynomials import multi_indices
from ..basics._regions import Box
from ..lattices._series import Frame, Series
from ..lattices._sums import MAX_LATTICE, LatticeSum, window_radius
from ..partitions._expansion import Expansion
from ._convolution import TERMS, sharpened

# Where no reason is given, a value is an empirical choice.
_PLAIN_D = 2.5  # The D of the Gaussians that replace a gridded fit, for which e^(−π²D) is 2e-11.
_BORDER = 10  # The steps added around the box. A Gaussian of D = 3 falls to 3e-15 over them.
_RESOLVED = 1.7  # With this many steps in a Gaussian's width, the trapezoidal rule errs by 4e-13.
_FEW_TERMS = 4  # Beyond 3-D the deconvolution filter has only this many terms, to save memory.
_NARROW_BORDER = 5  # The border from 4-D on. Gaussians beyond it add under 1e-7 to the box.
_OVERSAMPLED = 2  # A level that lies under finer ones is sampled up to this much more finely.
_ACROSS = 40  # The least steps across a body, so that a small or thin one is not all surface layer.
_WIDER = 1.1  # A step grows by this factor until the lattice is small enough.
_SLACK = 1.001  # This factor lets a level count as resolved by its own step, despite round-off.
# Tiles are gathered into one dense lattice if it has at most `_SMALL_LATTICE` points, or if they
# fill at least the share `_LEAST_FILL` of it.
_SMALL_LATTICE = 1_000_000
_LEAST_FILL = 1 / 3
# A fit by the statistical model is sampled at about one point for each node. If the nodes are few,
# it still gets `_LEAST_POINTS` in all, but no more than `_LONGEST` along one side.
_LEAST_POINTS, _LONGEST = 250_000, 5000
# Detail that is finer than the lattice is smoothed by the η of this D and this order.
_SMOOTHING_D, _SMOOTHING_ORDER = 4.0, 8
# Finer lattices restore it where it exceeds the share `_LOST` of the fit's peak at one of so many
# nodes. They reach `_AROUND_DETAIL` steps beyond those nodes.
_LOST, _CHECKED_NODES, _AROUND_DETAIL = 0.005, 20_000, 8
# From 4-D on there are none. Fewer nodes are checked, and the fit may be missed by this share.
_FEW_NODES, _MISSED = 1000, 0.1
_TOO_DETAILED = (
    "f has more fine detail than the lattices of a potential can hold. Split the body into smaller "
    "boxes, pass each as domain= and add the results, or fit f with a larger h"
)
# Gaussians at scattered centres move to a lattice whose step is this share of their width, and
# which has this D. Together they give the trapezoidal rule an error of about 1e-12.
_SCATTERED_STEP, _SCATTERED_D = 1 / 3.5, 5
_NEGLIGIBLE = 32  # A Gaussian is cut off at this exponent, since e^(−32) ≈ 1e-14.
_BATCH_ENTRIES = 500_000  # The windows of one batch of terms hold about this many numbers.


def lattice_steps(series: Series, box: Floats, count: int, even: bool) -> Floats:
    """Return the step along each axis that resolves a fit to `count` nodes.

    With `even`, all axes get the same step. Otherwise the steps differ if the fit was rescaled, or
    if the box is thin, since the density may be layered across it.
    """
    if not series.coarse_first:
        steps = _steps(series.levels[0], series.frame.scale)
        return np.full(len(box), steps.min()) if even else steps
    # The first level does not show how fine the fit is, so the step follows from the nodes' count.
    extent, points = np.ptp(box, axis=1), max(count, _LEAST_POINTS)
    h = max(mean_spacing(extent, points), extent.max() / max(count, _LONGEST))
    if even:
        return np.full(len(box), h)
    # A thin side needs extra points. To keep the total, widen the step, up to the nodes' spacing.
    while np.maximum(extent / h, _ACROSS).prod() > _WIDER * points:
        if _WIDER * h > mean_spacing(extent, count):
            break
        h *= _WIDER
    return np.minimum(h, extent / _ACROSS, where=extent > 0, out=np.full(len(box), h))


def gridded_densities(
    series: Series, nodes: Floats, corner: Floats, box: Floats, steps: Floats
) -> Iterator[LatticeSum]:
    """Yield lattices of plain Gaussians that add up to a gridded fit within the box.

    One has the given `steps`, and there is one more for each patch where the fit is finer.
    A `LatticeSum` has a single step, so the axes are stretched until all steps equal the widest.
    The caller shrinks the lattices back by the factors `steps / steps.max()`.
    """
    frame, squeeze = series.frame, steps / steps.max()
    nodes = (nodes[:: 1 + len(nodes) // _CHECKED_NODES] - corner) / squeeze
    frame = Frame((frame.origin - corner) / squeeze, frame.scale / squeeze, frame.unit)
    series, corner = dataclasses.replace(series, frame=frame), np.zeros(len(box))
    box = box / squeeze[:, None]
    parts = list(_parts(series, box, steps.max()))
    finest = min(h for _, h, _ in parts)
    for part, h, support in parts:
        region = np.c_[np.maximum(box[:, 0], support[:, 0]), np.minimum(box[:, 1], support[:, 1])]
        if np.any(region[:, 0] >= region[:, 1]):
            continue
        if h > finest:
            # Finer levels cancel the error of this one, so that error must be sampled well too.
            h = float(
                np.clip(mean_spacing(np.ptp(region, axis=1), _SMALL_LATTICE), h / _OVERSAMPLED, h)
            )
        h = min(h, np.ptp(box, axis=1).max() / _ACROSS)
        lattice = _zeros(h, region, _BORDER + TERMS)
        density = _plain(lattice, _sampled(part, corner, lattice), TERMS)
        yield density
        yield from _details(part, density, nodes, box)


def _details(series: Series, coarse: LatticeSum, nodes: Floats, box: Floats) -> list[LatticeSum]:
    """Return finer lattices that restore what the `coarse` one has smoothed away at the nodes.

    Each holds the difference between the series and all lattices before it. The step is halved
    until little is lost, which happens at the latest when it resolves every level.
    """
    h, finest, lattices = coarse.h, _finest_step(series), [coarse]
    if h <= finest:
        return []
    values = series(nodes)
    allowed, inside = _LOST * np.abs(values).max(), Box(box)(nodes)
    nodes, values = nodes[inside], values[inside]
    while h > finest and len(nodes):
        lost = np.abs(values - sum(lattice(nodes) for lattice in lattices)) > allowed
        nodes, values, h = nodes[lost], values[lost], h / 2
        for region in _clusters(nodes, h):
            lattice = _zeros(h, region.clip(box[:, :1], box[:, 1:]), _BORDER + TERMS)
            rest = _sampled(series, np.zeros(len(box)), lattice)
            rest -= sum(before.grid(lattice.axes) for before in lattices)
            lattices.append(_plain(lattice, rest, TERMS))
            if sum(each.tiles.size for each in lattices) > MAX_LATTICE:
                raise ValueError(_TOO_DETAILED)
    return lattices[1:]


def _finest_step(series: Series) -> float:
    """Return the step that resolves all levels of the series."""
    return _SLACK * min(_steps(level, series.frame.scale).min() for level in series.levels)


def _clusters(nodes: Floats, h: float) -> Iterator[Floats]:
    """Yield boxes (n, 2) around groups of the nodes, bisecting until their lattices are small."""
    if len(nodes) == 0:
        return
    region = box_of(nodes) + _AROUND_DETAIL * h * np.array([-1, 1])
    sides = np.ptp(region, axis=1)
    if np.prod(sides / h) <= _SMALL_LATTICE:
        yield region
        return
    left = nodes[:, sides.argmax()] < region[sides.argmax()].mean()
    yield from _clusters(nodes[left], h)
    yield from _clusters(nodes[~left], h)


def require_resolved(series: Series, density: LatticeSum, nodes: Floats, corner: Floats) -> None:
    """Raise if a `lean_density`, which gets no finer lattices, misses the fit at these nodes."""
    if density.h <= _finest_step(series) or len(nodes) == 0:
        return
    nodes = nodes[:: 1 + len(nodes) // _FEW_NODES]
    values = series(nodes)
    if np.abs(values - density(nodes - corner)).max() > _MISSED * np.abs(values).max():
        raise ValueError(_TOO_DETAILED)


def lean_density(
    series: Series, corner: Floats, box: Floats, count: int, border: bool
) -> LatticeSum:
    """Return the fit as one lattice of plain Gaussians, for 4-D and beyond.

    To fit in memory there, it has a short filter, and a narrow `border` around the box or none.
    """
    h, beyond = lattice_steps(series, box, count, even=True)[0], _NARROW_BORDER if border else 0
    lattice = _zeros(h, box, beyond + _FEW_TERMS)
    return _plain(lattice, _sampled(series, corner, lattice), _FEW_TERMS)


def _plain(lattice: LatticeSum, values: Floats, terms: int) -> LatticeSum:
    """Return plain Gaussians that reproduce the values at the lattice's points.

    The deconvolution uses up `terms` points at each end of each axis.
    """
    values = sharpened(values, _PLAIN_D, terms, "valid")
    return LatticeSum.dense(lattice.h, _PLAIN_D, 2, lattice.first + terms, values)


def _parts(series: Series, box: Floats, h: float) -> Iterator[tuple[Series, float, Floats]]:
    """Yield series that add up to the fit, each with its step and the box in which it counts."""
    frame, (base, *others) = series.frame, series.levels
    if series.coarse_first:  # The model's levels partly cancel, so they are sampled together.
        yield series, h, box
        return
    finer = [level for level in others if (level.D, level.order) == (base.D, base.order)]
    rest = [level for level in series.levels if level not in finer]
    yield Series(frame, series.offset, series.amplitude, rest), h, box
    for level in finer:
        for patch in _boxes(level, np.arange(len(level.keys))):
            support = frame.origin[:, None] + frame.scale[:, None] * _support(patch)
            yield Series(frame, 0.0, series.amplitude, [patch]), h * level.h / base.h, support


def _steps(level: LatticeSum, units: Floats) -> Floats:
    """Return the steps that resolve a level, whose unit length is `units` along each axis."""
    return units * level.h * math.sqrt(level.D) / _RESOLVED


def _support(patch: LatticeSum) -> Floats:
    """Return the box (n, 2) outside which a dense lattice sum is negligible."""
    reach = patch.h * window_radius(patch.D, patch.order)
    return np.array([(x[0] - reach, x[-1] + reach) for x in patch.axes])


def _zeros(h: float, box: Floats, border: int) -> LatticeSum:
    """Return a lattice of zeros with the step h that covers the box and `border` more steps."""
    first, last = np.floor(box[:, 0] / h) - border, np.ceil(box[:, 1] / h) + border
    if exact_product(last - first + 1) > MAX_LATTICE:
        raise ValueError(
            f"the potential needs a lattice of {exact_product(last - first + 1):.3g} points, and "
            f"{MAX_LATTICE:,} is the limit. Fit f with a larger h, or on a smaller domain; if the "
            "fit was rescaled, a Box needs far fewer points than a Ball or a predicate"
        )
    zeros = np.zeros((last - first + 1).astype(np.intp))
    return LatticeSum.dense(h, _SMOOTHING_D, _SMOOTHING_ORDER, first.astype(np.intp), zeros)


def _sampled(series: Series, corner: Floats, lattice: LatticeSum) -> Floats:
    """Return the values of the series at the lattice's points.

    A level that is too fine for the lattice is smoothed first, which keeps its low moments.
    """
    units, shift = series.frame.scale, series.frame.origin - corner
    total = np.zeros(lattice.tiles.shape[1:])
    for level in series.levels:
        steps = np.minimum(_SLACK * _steps(level, units), lattice.h)
        for patch in _boxes(level, np.arange(len(level.keys))):
            if steps.min() == lattice.h:
                total += patch.grid(series.frame.inner_axes([*map(np.add, lattice.axes, corner)]))
            else:
                total += _smoothed(patch, shift, units, steps, lattice)
    return series.amplitude * total + series.offset


def _smoothed(
    patch: LatticeSum, shift: Floats, units: Floats, steps: Floats, lattice: LatticeSum
) -> Floats:
    """Convolve a patch with the lattice's η, by the trapezoidal rule with these `steps`.

    A point y of the patch lies at shift + units·y. Along an axis on which the values hardly change,
    the patch can be millions of times as long as the lattice, so the rule covers only their
    overlap.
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
    """Yield the tiles `rows` as dense lattices, bisecting until each is small or well filled."""
    corners, side = level.corners[rows], np.array(level.tiles.shape[1:])
    first = corners.min(axis=0)
    shape = corners.max(axis=0) - first + side
    if exact_product(shape) > max(_SMALL_LATTICE, len(rows) * side.prod() / _LEAST_FILL):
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
    """Yield lattices of plain Gaussians that add up to the terms within the box.

    Terms whose widths lie within the same factor of two share a lattice.
    """
    if terms.profile is not None:
        raise ValueError("f must be built on Gaussians; Lemma 5.1 holds for no other basis")
    outside = np.linalg.norm(terms.centres - corner - (terms.centres - corner).clip(*box.T), axis=1)
    terms = terms.part(outside < math.sqrt(_NEGLIGIBLE) * terms.scales)
    if len(terms.scales) == 0:
        return
    octaves = np.floor(np.log2(terms.scales / terms.scales.min()) + ROUNDING_SLACK)
    for octave in np.unique(octaves):
        whole = _deconvolved(terms.part(octaves == octave), corner)
        # Pad the lattice with zeros, and crop it to the Gaussians that reach the box.
        border = window_radius(_SCATTERED_D, 2)
        values, first = np.pad(whole.tiles[0], _BORDER), whole.first - _BORDER
        low = (np.floor(box[:, 0] / whole.h).astype(np.intp) - border - first).clip(0)
        high = (np.ceil(box[:, 1] / whole.h).astype(np.intp) + border - first).clip(0)
        kept = values[*map(slice, low, high + 1)]
        if kept.size:
            yield LatticeSum.dense(whole.h, _SCATTERED_D, 2, first + low, kept)


def _deconvolved(terms: Expansion, corner: Floats) -> LatticeSum:
    """Rewrite Gaussians with polynomial factors as plain Gaussians on one lattice (Lemma 6.1).

    z^β e^(−|z|²) is T_β(z) e^(−|z|²/D0) D0^(−n/2) convolved with a Gaussian of width √(1 − D0). The
    trapezoidal rule turns that convolution into a sum over the lattice.
    """
    centres, degree, dim = terms.centres - corner, terms.degree, len(corner)
    h = _SCATTERED_STEP * terms.scales.min()
    w = h * math.sqrt(_SCATTERED_D)
    radius = math.ceil(math.sqrt((terms.scales.max() ** 2 - w * w) * (_NEGLIGIBLE + degree)) / h)
    window = np.arange(-radius, radius + 1)
    nearest = np.round(centres / h).astype(np.intp)
    first = nearest.min(axis=0)
    shape = nearest.max(axis=0) - first + len(window)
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
        # One axis at a time, replace the index of the power by the index of the lattice point.
        for axis in range(dim):
            z = (h * (nearest[rows, axis, None] + window) - centres[rows, axis, None]) / scales
            weight = h * np.exp(-z * z / D0) / np.sqrt(D0)
            table = T_values(z, degree, 1, D0) * weight[..., None]
            block = block.reshape(len(z), degree + 1, -1).mT @ table.mT
        block = block.reshape(-1, *[len(window)] * dim)
        for start, part in zip(nearest[rows] - first, block, strict=True):
            values[*map(slice, start, start + len(window))] += part

    batches(work, len(centres), 1 + _BATCH_ENTRIES // len(window) ** dim, "deconvolving")
    return LatticeSum.dense(h, _SCATTERED_D, 2, first - radius, values / h**dim)
