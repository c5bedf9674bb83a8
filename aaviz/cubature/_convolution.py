"""Σ_j m_j F(|x − hj|) for masses on a lattice: by FFT nearby, and through proxies far away."""

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import chebyshev, polynomial
from scipy import fft, ndimage
from scipy.spatial.distance import cdist

from .._common.arrays import Floats, Ints
from .._common.progress import batches
from ..basics._cells import product_grid
from ..lattices._sums import LatticeSum, window_radius
from ._kernels import Kernel, Profile

_MAX_FFT = 45_000_000
_READ_D, _READ_TERMS = 3.4, 12  # of the lattice sum that reads the FFT's result between points
_HALO = window_radius(_READ_D, 2) + _READ_TERMS + 1


@dataclass(frozen=True, eq=False)
class Masses:
    """Gaussians of width w and mass values[j], at origin + h·j."""

    origin: Floats
    h: float
    w: float
    values: Floats

    @property
    def axes(self) -> list[Floats]:
        return [
            o + self.h * np.arange(n) for o, n in zip(self.origin, self.values.shape, strict=True)
        ]


def sharpened(values: Floats, D: float, powers: int, terms: int) -> Floats:
    """Multiply the spectrum along each axis by the first `powers` terms of e^(Dθ²/4).

    The series is cut after `terms` powers of the second difference, which keeps the filter short.
    The result has a border of that many points.
    """
    theta2 = [0.0] + [2 / (k * k * math.comb(2 * k, k)) for k in range(1, terms + 1)]
    series: Floats = np.zeros(1)
    for k in reversed(range(powers)):
        coefficient = (D / 4) ** k / math.factorial(k)
        series = polynomial.polyadd(polynomial.polymul(series, theta2)[: terms + 1], [coefficient])
    values = np.pad(values, terms)
    stencil = np.zeros(2 * terms + 1)
    for coefficient in series[::-1]:
        stencil = np.convolve(stencil, [-1, 2, -1], "same")
        stencil[terms] += coefficient
    for axis in range(values.ndim):
        values = ndimage.convolve1d(values, stencil, axis, mode="constant")
    return values


def convolve(masses: Masses, kernel: Kernel, x: Floats, so_far: Floats) -> Floats:
    """The potential of the masses at points (m, n), accurate enough to be added to `so_far`."""
    profile, result = kernel.profile(masses.w), np.zeros(len(x))
    shape = np.array(masses.values.shape)
    steps = (x - masses.origin) / masses.h
    distance = np.abs(steps - np.clip(steps, 0, shape - 1)).max(axis=1) / shape.max()
    band = np.ceil(np.log(np.maximum(2 * distance, 1)) / math.log(4)).astype(int)
    for k in np.unique(band):
        rows = np.flatnonzero(band == k)
        if k and kernel.smooth:
            rows = rows[np.argsort(distance[rows])]
            result[rows] = _by_proxies(masses, profile, x[rows], so_far[rows])
        else:
            result[rows] = _nearby(masses, profile, x[rows], steps[rows])
    return result


def _nearby(masses: Masses, profile: Profile, x: Floats, steps: Floats) -> Floats:
    """One FFT over the targets' box, unless summing is cheaper or the box must be split."""
    low, high = np.floor(steps.min(axis=0)) - _HALO, np.ceil(steps.max(axis=0)) + _HALO
    size = math.prod((high - low + masses.values.shape).tolist())
    if len(x) * masses.values.size <= 3 * min(size, _MAX_FFT):
        return _direct(masses.axes, masses.values, profile, x)
    if size <= _MAX_FFT or np.all(high - low <= 3 * _HALO + np.array(masses.values.shape) / 2):
        if size > 4 * _MAX_FFT:
            return _direct(masses.axes, masses.values, profile, x)
        first = low.astype(np.intp)
        potential = _on_lattice(masses, profile, first, high.astype(np.intp))
        coefficients = sharpened(potential, _READ_D, _READ_TERMS + 1, _READ_TERMS)
        return LatticeSum.dense(1.0, _READ_D, 2, first - _READ_TERMS, coefficients)(steps)
    axis, result = np.argmax((high - low - 3 * _HALO) / masses.values.shape), np.empty(len(x))
    left = steps[:, axis] < (low + high)[axis] / 2
    for rows in (left, ~left):
        result[rows] = _nearby(masses, profile, x[rows], steps[rows])
    return result


def _on_lattice(masses: Masses, profile: Profile, low: Ints, high: Ints) -> Floats:
    """The potential at the lattice points from `low` to `high`."""
    sizes = masses.values.shape
    offsets = [np.arange(a - n + 1, b + 1) for a, b, n in zip(low, high, sizes, strict=True)]
    # F is needed once for each distance: along an axis ±k are alike, and in 3-D sums repeat.
    lengths, places = zip(
        *(np.unique(np.abs(k), return_inverse=True) for k in offsets), strict=True
    )
    squares = functools.reduce(np.add.outer, [k * k for k in lengths])
    if squares.max() < squares.size:
        table = profile(masses.h * np.sqrt(np.arange(squares.max() + 1.0)))[squares]
    else:
        table = profile(masses.h * np.sqrt(squares))
    del squares
    for axis in reversed(range(len(places))):
        table = table.take(places[axis], axis)
    shape = [fft.next_fast_len(len(k), real=True) for k in offsets]
    spectrum = fft.rfftn(table, shape, workers=-1)
    del table
    spectrum *= fft.rfftn(masses.values, shape, workers=-1)
    valid = tuple(slice(n - 1, len(k)) for n, k in zip(sizes, offsets, strict=True))
    return fft.irfftn(spectrum, shape, overwrite_x=True, workers=-1)[valid].copy()


def _direct(
    axes: list[Floats], values: Floats, profile: Callable[[Floats], Floats], x: Floats
) -> Floats:
    sources, weights = product_grid(axes)[values.ravel() != 0], values[values != 0]
    size = 1 + 500_000 // (len(weights) + 1)
    sums = batches(lambda rows: profile(cdist(x[rows], sources)) @ weights, len(x), size, "summing")
    return np.concatenate(sums)


def _by_proxies(masses: Masses, profile: Profile, x: Floats, so_far: Floats) -> Floats:
    """Move the masses to as few Chebyshev points as give the same sum at some targets."""
    if len(x) > 8:
        rows = [0, 1, len(x) // 2, -1]
        sample = x[rows]
        exact = _direct(masses.axes, masses.values, profile, sample)
        scale = _direct(masses.axes, np.abs(masses.values), lambda r: np.abs(profile(r)), sample)
        allowed = 1e-13 * scale + 1e-11 * np.abs(so_far[rows])
        for count in (2, 4, 7, 11, 16, 24, 36):
            axes, values = [], masses.values
            for axis in masses.axes:
                points = chebyshev.chebpts1(count)
                basis = chebyshev.chebvander(np.linspace(-1, 1, len(axis)), count - 1)
                lagrange = basis @ np.linalg.inv(chebyshev.chebvander(points, count - 1))
                values = np.tensordot(values, lagrange, (0, 0))
                axes.append(axis[0] + (axis[-1] - axis[0]) * (1 + points) / 2)
            if np.all(np.abs(_direct(axes, values, profile, sample) - exact) <= allowed):
                return _direct(axes, values, profile, x)
    return _direct(masses.axes, masses.values, profile, x)
