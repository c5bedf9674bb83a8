"""The model's compiled loops: K for many distances, and one value given its neighbours.

Importing this imports Numba, so callers import it late.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy import uintp

from ..._common.arrays import Floats, Ints
from ..._common.progress import batches
from ...lattices.compiled._jit import THREADS, kernel, step
from ...lattices.compiled._lanes import LANES, add_up, aligned_zeros, load, splat, store
from ._covariance import LEAST_NOISE, WIDEST

# Nine terms of its Taylor series give 1 − e^(−x) to round-off for x up to 1/16.
_TERMS, _SMALL = 9, 1 / 16
# The next level's Gaussian is the fourth power of this one's. So from 1e-4 on, it is round-off.
_VANISHING = 1e-4
# The targets of one batch: enough to repay a thread, and few enough for a prompt interrupt.
_BATCH = (1500, 20_000)
_CHUNK = 512  # distances that are worked on at a time, and so stay in the processor's cache


class Conditionals(NamedTuple):
    """The best prediction of each target from its neighbours, for a field of variance 1."""

    weights: Floats  # (targets, neighbours)
    variance: Floats  # of the prediction's error, without the target's own noise
    energy: Floats  # uᵀK⁻¹u of the neighbours' values, which estimates the local variance


class _Levels(NamedTuple):
    """The amplitudes a_l, after some wider levels of amplitude 0.

    Those make r²/w² so small on the first level that a short series gives its Gaussian.
    """

    first_width: float
    amplitudes: Floats


class _Field(NamedTuple):
    """The samples and the covariance, which all targets share.

    Numba freezes a global into its cache, which a change in another file would not renew. So a
    constant from there is passed in.
    """

    nodes: Floats
    noise: Floats
    u: Floats
    levels: _Levels
    least_noise: float


class _Scratch(NamedTuple):
    """Room for `LANES` targets, which are solved side by side in one SIMD register.

    A matrix is stored as its lower triangle, row after row, with the lanes of each entry together.
    """

    places: Floats  # a row for each axis: the neighbours, and then the target
    fall: Floats  # room for `_add_levels`
    L: Floats  # their K, and then its factor; the neighbours' values are one more row


def conditionals(
    targets: Floats, neighbours: Ints, nodes: Floats, noise: Floats, u: Floats, amplitudes: Floats
) -> Conditionals:
    """Predict each target from its conditioning set, by simple kriging on that set alone.

    `neighbours` holds rows of `nodes`, or −1 for none. `noise` is each node's nugget. The unknown
    mean is taken for one more random term of variance 1, which adds 1 to every entry of K.
    """
    count, size = neighbours.shape
    out = Conditionals(np.zeros((count, size)), np.zeros(count), np.zeros(count))
    side = max(targets.max(initial=1), nodes.max()) - min(targets.min(initial=0), nodes.min())
    nodes, noise, u = (np.ascontiguousarray(part, float) for part in (nodes, noise, u))
    levels = _levels_for(nodes.shape[1] * side**2, amplitudes)
    field = _Field(nodes, noise, u, levels, LEAST_NOISE)
    targets, neighbours = np.ascontiguousarray(targets), np.ascontiguousarray(neighbours, np.intp)

    def work(rows: slice) -> None:
        scratch = _Scratch(
            places=aligned_zeros(nodes.shape[1], (size + 1) * LANES),
            fall=aligned_zeros(_at(size + 1, 0)),
            L=aligned_zeros(_at(size + 2, 0)),
        )
        part = Conditionals(*(array[rows] for array in out))
        _condition(targets[rows], neighbours[rows], field, scratch, part)

    share = min(max(math.ceil(count / THREADS), _BATCH[0]), _BATCH[1])
    batches(work, count, share, "neighbours", THREADS)
    return out


def covariances(squares: Floats, amplitudes: Floats) -> Floats:
    """Return K at these squared distances, without the noise."""
    padded = np.append(squares, np.ones(-len(squares) % LANES))
    _covariances(padded, _levels_for(padded.max(initial=1), amplitudes), aligned_zeros(_CHUNK))
    return padded[: len(squares)]


def _levels_for(largest_square: float, amplitudes: Floats) -> _Levels:
    """Prepend as many empty levels as the largest squared distance needs."""
    empty = max(math.ceil(math.log(largest_square / (_SMALL * WIDEST**2), 4)), 1)
    return _Levels(WIDEST * 2.0**empty, np.append(np.zeros(empty), amplitudes))


@kernel
def _covariances(squares: Floats, levels: _Levels, work: Floats) -> None:
    """Replace squared distances by K, a chunk at a time."""
    for start in range(0, len(squares), len(work)):
        _add_levels(squares[start : start + len(work)], levels, work, 0.0)


@step
def _add_levels(squares: Floats, levels: _Levels, fall: Floats, constant: float) -> None:
    """Replace each r² by constant + Σ a_l e^(−r²/w_l²).

    It needs no exponential, since halving the width raises a Gaussian to the fourth power. It works
    with fall = 1 − e^(−r²/w²), which keeps its digits where r is far below w. Squaring the Gaussian
    takes that to fall · (2 − fall).
    """
    for i in range(0, len(squares), LANES):
        x, series = load(squares, i) * (1 / levels.first_width**2), splat(1.0)
        for k in range(_TERMS, 1, -1):
            series = 1 - x * (1 / k) * series
        store(fall, i, x * series)
        store(squares, i, splat(constant))
    for amplitude in levels.amplitudes[1:]:
        left = splat(0.0)
        for i in range(0, len(squares), LANES):
            once = load(fall, i) * (2 - load(fall, i))
            twice = once * (2 - once)
            store(fall, i, twice)
            store(squares, i, load(squares, i) + amplitude * (1 - twice))
            left += 1 - twice
        if add_up(left) < _VANISHING:
            break


@kernel
def _condition(
    targets: Floats, neighbours: Ints, field: _Field, scratch: _Scratch, out: Conditionals
) -> None:
    """Fill `out` for the targets, `LANES` at a time.

    The neighbours' K is factorised as LLᵀ, with two more rows below it: the covariances k with the
    target, and the values u. These become L⁻¹k and L⁻¹u, whose squared norms are the explained
    variance and the energy.
    """
    size, prior = neighbours.shape[1], 1.0
    for amplitude in field.levels.amplitudes:
        prior += amplitude
    for first in range(0, len(targets), LANES):
        # Lanes beyond the last target repeat it, so that every lane factorises a sound matrix.
        last = len(targets) - 1
        for lane in range(LANES):
            row = min(first + lane, last)
            _place(targets[row], neighbours[row], field, scratch.places, lane)
        _fill(scratch, size, field.levels)
        for lane in range(LANES):
            _add_samples(neighbours[min(first + lane, last)], field, prior, scratch.L, lane)
        _cholesky(scratch.L, size, field.least_noise)
        lanes = min(LANES, len(targets) - first)
        for lane in range(lanes):
            out.variance[first + lane] = max(prior - _row_square(scratch.L, size, size, lane), 0.0)
            out.energy[first + lane] = _row_square(scratch.L, size + 1, size, lane)
        _solve_backwards(scratch.L, size)
        for lane in range(lanes):
            for j in range(size):
                out.weights[first + lane, j] = scratch.L[uintp(_at(size, j) + lane)]


@step
def _at(i: int, j: int) -> int:
    """Return where the lanes of entry (i, j) of a triangular matrix start."""
    return (i * (i + 1) // 2 + j) * LANES


@step
def _place(target: Floats, near: Ints, field: _Field, places: Floats, lane: int) -> None:
    """Copy the coordinates of a target's neighbours, and then its own, into one lane.

    A missing neighbour may stand anywhere. It gets a place apart from the others, because a
    distance of 0 would make `_add_levels` go through all levels.
    """
    for axis in range(len(target)):
        for j in range(len(near)):
            place = field.nodes[uintp(near[j]), axis] if near[j] >= 0 else j / len(near)
            places[axis, j * LANES + lane] = place
        places[axis, len(near) * LANES + lane] = target[axis]


@step
def _fill(scratch: _Scratch, size: int, levels: _Levels) -> None:
    """Write 1 + K between the places into the matrix. `_add_samples` then sets the diagonal."""
    for i in range(size + 1):
        for j in range(i):
            square = splat(0.0)
            for axis in range(len(scratch.places)):
                along = scratch.places[axis]
                gap = load(along, i * LANES) - load(along, j * LANES)
                square += gap * gap
            store(scratch.L, _at(i, j), square)
        store(scratch.L, _at(i, i), splat(1.0))  # a 0 would reach every level
    _add_levels(scratch.L[: _at(size + 1, 0)], levels, scratch.fall, 1.0)


@step
def _add_samples(near: Ints, field: _Field, prior: float, L: Floats, lane: int) -> None:
    """Write one lane's diagonal and its row of values.

    A missing neighbour gets an infinite nugget, and so the weight 0.
    """
    for j in range(len(near)):
        row, present = uintp(max(near[j], 0)), near[j] >= 0
        L[uintp(_at(j, j) + lane)] = prior + field.noise[row] if present else math.inf
        L[uintp(_at(len(near) + 1, j) + lane)] = field.u[row]


@step
def _cholesky(L: Floats, size: int, least_noise: float) -> None:
    """Factorise in place, with two rows below the square. The diagonal is stored inverted.

    A pivot that round-off has pushed below the least noise is raised to it.
    """
    for j in range(size):
        pivot_row, diagonal = _at(j, 0), _at(j, j)
        for i in range(j, size + 2):
            row, value = _at(i, 0), load(L, _at(i, j))
            for k in range(0, j * LANES, LANES):
                value = value - load(L, row + k) * load(L, pivot_row + k)
            store(L, _at(i, j), value)
        for lane in range(diagonal, diagonal + LANES):
            L[uintp(lane)] = 1 / math.sqrt(max(L[uintp(lane)], least_noise))
        for i in range(j + 1, size + 2):
            store(L, _at(i, j), load(L, _at(i, j)) * load(L, diagonal))


@step
def _row_square(L: Floats, i: int, size: int, lane: int) -> float:
    """Return the squared norm of one lane of row i."""
    total = 0.0
    for j in range(size):
        total += L[uintp(_at(i, j) + lane)] ** 2
    return total


@step
def _solve_backwards(L: Floats, size: int) -> None:
    """Turn the target's row L⁻¹k into the neighbours' weights K⁻¹k, by back substitution."""
    for j in range(size - 1, -1, -1):
        weight = load(L, _at(size, j)) * load(L, _at(j, j))
        store(L, _at(size, j), weight)
        for k in range(j):
            store(L, _at(size, k), load(L, _at(size, k)) - weight * load(L, _at(j, k)))
