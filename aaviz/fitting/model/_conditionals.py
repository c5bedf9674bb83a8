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

_TERMS, _SMALL = 9, 1 / 16  # so many terms of its series give 1 − e^(−x) for x up to this
_VANISHING = 1e-4  # a level this small is the last, as its fourth power is round-off
_BATCH = (1500, 20_000)  # sets of neighbours: worth a thread, and soon over
_CHUNK = 512  # distances at a time; they then stay in the cache


class Conditionals(NamedTuple):
    """The best prediction of each target from its neighbours, for a field of variance 1."""

    weights: Floats  # (targets, neighbours)
    variance: Floats  # of the prediction's error, without the target's own noise
    energy: Floats  # uᵀK⁻¹u of the neighbours' values


class _Levels(NamedTuple):
    """The a_l, after as many empty levels as make r²/w² small on the first."""

    first_width: float
    amplitudes: Floats


class _Field(NamedTuple):
    nodes: Floats
    noise: Floats
    u: Floats
    levels: _Levels


class _Scratch(NamedTuple):
    """For `LANES` targets side by side. A matrix is its lower triangle, row after row."""

    places: Floats  # a row for each axis: the neighbours, and then the target
    fall: Floats
    L: Floats  # their K, and then its factor; the neighbours' values are one more row


def conditionals(
    targets: Floats, neighbours: Ints, nodes: Floats, noise: Floats, u: Floats, amplitudes: Floats
) -> Conditionals:
    """`neighbours` holds rows of `nodes`, or −1 for none. An unknown mean adds 1 to K."""
    count, size = neighbours.shape
    out = Conditionals(np.zeros((count, size)), np.zeros(count), np.zeros(count))
    side = max(targets.max(initial=1), nodes.max()) - min(targets.min(initial=0), nodes.min())
    nodes, noise, u = (np.ascontiguousarray(part, float) for part in (nodes, noise, u))
    field = _Field(nodes, noise, u, _levels_for(nodes.shape[1] * side**2, amplitudes))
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
    """K at these squared distances, without the noise."""
    padded = np.append(squares, np.ones(-len(squares) % LANES))
    _covariances(padded, _levels_for(padded.max(initial=1), amplitudes), aligned_zeros(_CHUNK))
    return padded[: len(squares)]


def _levels_for(largest_square: float, amplitudes: Floats) -> _Levels:
    empty = max(math.ceil(math.log(largest_square / (_SMALL * WIDEST**2), 4)), 1)
    return _Levels(WIDEST * 2.0**empty, np.append(np.zeros(empty), amplitudes))


@kernel
def _covariances(squares: Floats, levels: _Levels, work: Floats) -> None:
    """In place."""
    for start in range(0, len(squares), len(work)):
        _add_levels(squares[start : start + len(work)], levels, work, 0.0)


@step
def _add_levels(squares: Floats, levels: _Levels, fall: Floats, constant: float) -> None:
    """From r² to constant + Σ a_l e^(−r²/w_l²), in place.

    It needs no exponential: halving the width is squaring twice. It carries
    fall = 1 − e^(−r²/w²), which keeps its digits where r is far below w.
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
    """Cholesky's factor of the neighbours' K, with the target's K and u as two more rows."""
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
        _cholesky(scratch.L, size)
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
    """Where the lanes of entry (i, j) start."""
    return (i * (i + 1) // 2 + j) * LANES


@step
def _place(target: Floats, near: Ints, field: _Field, places: Floats, lane: int) -> None:
    """A missing neighbour may stand anywhere, but a place of its own needs fewer levels."""
    for axis in range(len(target)):
        for j in range(len(near)):
            place = field.nodes[uintp(near[j]), axis] if near[j] >= 0 else j / len(near)
            places[axis, j * LANES + lane] = place
        places[axis, len(near) * LANES + lane] = target[axis]


@step
def _fill(scratch: _Scratch, size: int, levels: _Levels) -> None:
    """1 + K between the places, but for the diagonal."""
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
    """The diagonal and the last row. A missing neighbour has infinite noise, and so no weight."""
    for j in range(len(near)):
        row, present = uintp(max(near[j], 0)), near[j] >= 0
        L[uintp(_at(j, j) + lane)] = prior + field.noise[row] if present else math.inf
        L[uintp(_at(len(near) + 1, j) + lane)] = field.u[row]


@step
def _cholesky(L: Floats, size: int) -> None:
    """In place, with two rows below the square, and with the diagonal inverted.

    A pivot lost to round-off gets the least noise.
    """
    for j in range(size):
        pivot_row, diagonal = _at(j, 0), _at(j, j)
        for i in range(j, size + 2):
            row, value = _at(i, 0), load(L, _at(i, j))
            for k in range(0, j * LANES, LANES):
                value = value - load(L, row + k) * load(L, pivot_row + k)
            store(L, _at(i, j), value)
        for lane in range(diagonal, diagonal + LANES):
            L[uintp(lane)] = 1 / math.sqrt(max(L[uintp(lane)], LEAST_NOISE))
        for i in range(j + 1, size + 2):
            store(L, _at(i, j), load(L, _at(i, j)) * load(L, diagonal))


@step
def _row_square(L: Floats, i: int, size: int, lane: int) -> float:
    total = 0.0
    for j in range(size):
        total += L[uintp(_at(i, j) + lane)] ** 2
    return total


@step
def _solve_backwards(L: Floats, size: int) -> None:
    """The target's row of the factor becomes the neighbours' weights."""
    for j in range(size - 1, -1, -1):
        weight = load(L, _at(size, j)) * load(L, _at(j, j))
        store(L, _at(size, j), weight)
        for k in range(j):
            store(L, _at(size, k), load(L, _at(size, k)) - weight * load(L, _at(j, k)))
