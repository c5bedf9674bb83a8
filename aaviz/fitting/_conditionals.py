"""The model's compiled loops: K for many distances, and one value given its neighbours.

Importing this imports Numba, so callers import it late.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy import uintp

from .._common.arrays import Floats, Ints
from .._common.progress import batches
from ..lattices.compiled._jit import THREADS, kernel, step
from ._covariance import LEAST_NOISE, WIDEST

_FINER = 2  # the series for 1 − e^(−x) starts so many levels above the widest, where x is small
_TERMS = 9  # of that series
_VANISHED = 37.0  # e^(−37) is below round-off
_BATCH = (300, 4000)  # sets of neighbours: worth a thread, and soon over
_CHUNK = 512  # distances at a time; they then stay in the cache


class Conditionals(NamedTuple):
    """The best prediction of each target from its neighbours, for a field of variance 1."""

    weights: Floats  # (targets, neighbours)
    variance: Floats  # of the prediction's error, without the target's own noise
    energy: Floats  # uᵀK⁻¹u of the neighbours' values


def conditionals(
    targets: Floats, neighbours: Ints, nodes: Floats, noise: Floats, u: Floats, amplitudes: Floats
) -> Conditionals:
    """`neighbours` holds rows of `nodes`, padded with −1. An unknown mean adds 1 to K."""
    count, size = neighbours.shape
    out = Conditionals(np.zeros((count, size)), np.zeros(count), np.zeros(count))
    field = tuple(np.ascontiguousarray(part, float) for part in (nodes, noise, u, amplitudes))
    targets, neighbours = np.ascontiguousarray(targets), np.ascontiguousarray(neighbours, np.intp)

    def work(rows: slice) -> None:
        pairs, matrix = np.zeros((3, size * (size + 1) // 2)), np.zeros((size + 2, size))
        part = Conditionals(*(array[rows] for array in out))
        _condition(targets[rows], neighbours[rows], field, pairs, matrix, part)

    share = int(np.clip(math.ceil(count / THREADS), *_BATCH))
    batches(work, count, share, "neighbours", THREADS)
    return out


def covariances(squares: Floats, amplitudes: Floats) -> Floats:
    """K at these squared distances, without the noise."""
    result = np.empty(len(squares))
    _covariances(squares, amplitudes, np.empty(_CHUNK), result)
    return result


@kernel
def _covariances(squares: Floats, amplitudes: Floats, work: Floats, out: Floats) -> None:
    for start in range(0, len(squares), len(work)):
        _levels(squares[start : start + len(work)], amplitudes, work, out[start:])


@step
def _levels(squares: Floats, amplitudes: Floats, fall: Floats, out: Floats) -> None:
    """Σ a_l e^(−r²/w_l²) with no exponential: halving the width is squaring twice.

    It carries fall = 1 − e^(−r²/w²), which keeps its digits where r is far below w.
    """
    nearest, scale = math.inf, 1 / (WIDEST * 2**_FINER) ** 2
    for i in range(len(squares)):
        nearest = min(nearest, squares[i])
    for i in range(len(squares)):
        x, series = squares[i] * scale, 1.0
        for k in range(_TERMS, 1, -1):
            series = 1 - x * series * (1 / k)
        fall[i], out[i] = x * series, 0.0
    for level in range(1 - _FINER, len(amplitudes)):
        scale *= 4
        if nearest * scale > _VANISHED:
            break
        amplitude = amplitudes[level] if level >= 0 else 0.0
        for i in range(len(squares)):
            once = fall[i] * (2 - fall[i])
            fall[i] = once * (2 - once)
            out[i] += amplitude * (1 - fall[i])


@kernel
def _condition(
    targets: Floats, neighbours: Ints, field: Any, pairs: Floats, L: Floats, out: Conditionals
) -> None:
    """Cholesky's factor of the neighbours' K, with the target's K and u as two more rows."""
    nodes, noise, u, amplitudes = field
    prior = 1.0
    for amplitude in amplitudes:
        prior += amplitude
    for t in range(len(targets)):
        near, size = neighbours[t], 0
        while size < len(near) and near[size] >= 0:
            size += 1
        count = 0
        for i in range(size + 1):
            point = nodes[near[i]] if i < size else targets[t]
            for j in range(i):
                square = 0.0
                for axis in range(len(point)):
                    square += (point[axis] - nodes[uintp(near[j]), axis]) ** 2
                pairs[0, count] = square
                count += 1
        _levels(pairs[0, :count], amplitudes, pairs[1], pairs[2])

        count = 0
        for i in range(size + 1):
            for j in range(i):
                L[i, j] = 1 + pairs[2, count]
                count += 1
        for j in range(size):
            L[j, j], L[size + 1, j] = prior + noise[near[j]], u[near[j]]
        _cholesky(L, size)

        explained = energy = 0.0
        for j in range(size - 1, -1, -1):
            explained += L[size, j] ** 2
            energy += L[size + 1, j] ** 2
            weight = L[size, j]
            for i in range(j + 1, size):
                weight -= L[i, j] * out.weights[t, i]
            out.weights[t, j] = weight / L[j, j]
        out.variance[t], out.energy[t] = max(prior - explained, 0.0), energy


@step
def _cholesky(L: Floats, size: int) -> None:
    """In place, with two rows below the square. A pivot lost to round-off gets the least noise."""
    for j in range(size):
        for i in range(j, size + 2):
            value = L[uintp(i), uintp(j)]
            for k in range(j):
                value -= L[uintp(i), uintp(k)] * L[uintp(j), uintp(k)]
            L[uintp(i), uintp(j)] = value
        pivot = L[j, j] = math.sqrt(max(L[j, j], LEAST_NOISE))
        for i in range(j + 1, size + 2):
            L[uintp(i), uintp(j)] /= pivot
