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
from ..basics._cells import exact_product, product_grid
from ..lattices._sums import LatticeSum, window_radius
from ._kernels import Kernel, RadialPotential

_MAX_FFT = 45_000_000
TERMS = 12  # of the filter that undoes a Gaussian
_READ_D = 3.4  # of the lattice sum that reads the FFT's result between points
_HALO = window_radius(_READ_D, 2) + TERMS + 1
_PAIRS_PER_FFT_POINT = 3  # the direct sum takes this many in the time of one point of the FFT
_PRODUCTS_PER_PAIR = 50  # and a product of matrices this many in the time of one pair
_BATCH_PAIRS = 500_000
_PROXY_COUNTS = (2, 4, 7, 11, 16, 24, 36)  # along each axis, tried in turn
_FEW_TARGETS = 8  # for these, testing proxies costs more than it saves
# Proxies may err by these shares of the sum of absolute terms, and of the potential so far.
_OF_TERMS, _OF_TOTAL = 1e-13, 1e-11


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


def sharpened(values: Floats, D: float, terms: int = TERMS, mode: str = "full") -> Floats:
    """Multiply the spectrum along each axis by e^(Dθ²/4), which undoes a Gaussian of that D.

    The series is cut after `terms` powers of the second difference, which keeps the filter short.
    The result gains a border of that many points; in the "valid" mode it loses one.
    """
    # θ² as a power series in s = 2 − 2 cos θ, which is the spectrum of the filter (−1, 2, −1).
    theta_squared = [0.0] + [2 / (k * k * math.comb(2 * k, k)) for k in range(1, terms + 1)]
    series: Floats = np.zeros(1)
    for k in reversed(range(terms + 1)):  # Horner's rule in θ²
        product = polynomial.polymul(series, theta_squared)[: terms + 1]
        series = polynomial.polyadd(product, [(D / 4) ** k / math.factorial(k)])
    stencil = np.zeros(2 * terms + 1)
    for coefficient in series[::-1]:  # and in s
        stencil = np.convolve(stencil, [-1, 2, -1], "same")
        stencil[terms] += coefficient
    values = np.pad(values, terms) if mode == "full" else values
    kept = slice(None) if mode == "full" else slice(terms, -terms)
    for axis in range(values.ndim):
        values = ndimage.convolve1d(values, stencil, axis, mode="constant")
        values = values[*[slice(None)] * axis, kept]
    return values


def convolve(masses: Masses, kernel: Kernel, x: Floats, so_far: Floats) -> Floats:
    """The potential of the masses at points (m, n), accurate enough to be added to `so_far`."""
    profile, result = kernel.profile(masses.w), np.zeros(len(x))
    shape = np.array(masses.values.shape)
    steps = (x - masses.origin) / masses.h
    distance = np.abs(steps - np.clip(steps, 0, shape - 1)).max(axis=1) / shape.max()
    # Band 0 reaches half the lattice's size beyond it, and each further band four times as far.
    band = np.ceil(np.log(np.maximum(2 * distance, 1)) / math.log(4)).astype(int)
    for k in np.unique(band):
        rows = np.flatnonzero(band == k)
        if k and kernel.smooth:
            rows = rows[np.argsort(distance[rows])]
            result[rows] = _by_proxies(masses, profile, x[rows], so_far[rows])
        else:
            result[rows] = _nearby(masses, kernel, x[rows], steps[rows])
    return result


def _nearby(masses: Masses, kernel: Kernel, x: Floats, steps: Floats) -> Floats:
    """One FFT over the targets' box, unless summing is cheaper or the box must be split."""
    shape, profile = np.array(masses.values.shape), kernel.profile(masses.w)
    summed, pace = (_by_axes, _PRODUCTS_PER_PAIR) if kernel.is_gaussian else (_direct, 1)
    low, high = np.floor(steps.min(axis=0)) - _HALO, np.ceil(steps.max(axis=0)) + _HALO
    size = exact_product(high - low + shape)
    if len(x) * masses.values.size <= pace * _PAIRS_PER_FFT_POINT * min(size, _MAX_FFT):
        return summed(masses.axes, masses.values, profile, x)

    excess = (high - low - 3 * _HALO) / shape  # below 1/2, a split would barely shorten the FFT
    if size > _MAX_FFT and excess.max() > 1 / 2:
        axis, result = excess.argmax(), np.empty(len(x))
        left = steps[:, axis] < (low + high)[axis] / 2
        for rows in (left, ~left):
            result[rows] = _nearby(masses, kernel, x[rows], steps[rows])
        return result
    if size > 4 * _MAX_FFT:  # it cannot be split, and would not fit in memory
        return summed(masses.axes, masses.values, profile, x)

    first, last = low.astype(np.intp), high.astype(np.intp)
    potential = _on_lattice(masses, profile, first, last)
    coefficients = sharpened(potential, _READ_D)
    return LatticeSum.dense(1.0, _READ_D, 2, first - TERMS, coefficients)(steps)


def _on_lattice(masses: Masses, profile: RadialPotential, low: Ints, high: Ints) -> Floats:
    """The potential at the lattice points from `low` to `high`."""
    sizes = masses.values.shape
    offsets = [np.arange(a - n + 1, b + 1) for a, b, n in zip(low, high, sizes, strict=True)]
    shape = [fft.next_fast_len(len(k), real=True) for k in offsets]
    spectrum = fft.rfftn(_table(profile, masses.h, offsets), shape, workers=-1)
    spectrum *= fft.rfftn(masses.values, shape, workers=-1)
    valid = tuple(slice(n - 1, len(k)) for n, k in zip(sizes, offsets, strict=True))
    return fft.irfftn(spectrum, shape, overwrite_x=True, workers=-1)[valid].copy()


def _table(profile: RadialPotential, h: float, offsets: list[Ints]) -> Floats:
    """F(h|k|) on the product of the `offsets`, from one evaluation for each distance."""
    folded = [np.unique(np.abs(k), return_inverse=True) for k in offsets]  # ±k are alike
    squares = functools.reduce(np.add.outer, [k * k for k, _ in folded])
    if squares.max() < squares.size:  # as in 3-D, where the sums repeat
        table = profile(h * np.sqrt(np.arange(squares.max() + 1.0)))[squares]
    else:
        table = profile(h * np.sqrt(squares))
    for axis, (_, places) in reversed(list(enumerate(folded))):
        table = table.take(places, axis)
    return table


def _direct(
    axes: list[Floats], values: Floats, profile: Callable[[Floats], Floats], x: Floats
) -> Floats:
    sources, weights = product_grid(axes)[values.ravel() != 0], values[values != 0]
    size = 1 + _BATCH_PAIRS // (len(weights) + 1)
    sums = batches(lambda rows: profile(cdist(x[rows], sources)) @ weights, len(x), size, "summing")
    return np.concatenate(sums)


def _by_axes(
    axes: list[Floats], values: Floats, profile: Callable[[Floats], Floats], x: Floats
) -> Floats:
    """The direct sum for a Gaussian, which is a product over the axes."""
    peak = profile(np.zeros(1))

    def work(rows: slice) -> Floats:
        first, *others = (profile(np.abs(x[rows, [k]] - y)) / peak for k, y in enumerate(axes))
        total = np.tensordot(first, values, 1)
        for factors in others:
            total = np.einsum("tj,tj...->t...", factors, total)
        return peak * total

    size = 1 + _BATCH_PAIRS // max(values[0].size, len(values))
    return np.concatenate(batches(work, len(x), size, "summing"))


def _by_proxies(masses: Masses, profile: RadialPotential, x: Floats, so_far: Floats) -> Floats:
    """Move the masses to as few Chebyshev points as give the same sum at some targets."""
    if len(x) > _FEW_TARGETS:
        rows = [0, 1, len(x) // 2, -1]  # the targets come nearest first
        sample = x[rows]
        exact = _direct(masses.axes, masses.values, profile, sample)
        terms = _direct(masses.axes, np.abs(masses.values), lambda r: np.abs(profile(r)), sample)
        allowed = _OF_TERMS * terms + _OF_TOTAL * np.abs(so_far[rows])
        for count in _PROXY_COUNTS:
            axes, values = _proxies(masses, count)
            if np.all(np.abs(_direct(axes, values, profile, sample) - exact) <= allowed):
                return _direct(axes, values, profile, x)
    return _direct(masses.axes, masses.values, profile, x)


def _proxies(masses: Masses, count: int) -> tuple[list[Floats], Floats]:
    """Masses at countⁿ Chebyshev points that act on polynomials below that degree as these do."""
    points = chebyshev.chebpts1(count)
    to_series = np.linalg.inv(chebyshev.chebvander(points, count - 1))
    axes, values = [], masses.values
    for axis in masses.axes:
        lagrange = chebyshev.chebvander(np.linspace(-1, 1, len(axis)), count - 1) @ to_series
        values = np.tensordot(values, lagrange, (0, 0))
        axes.append(axis[0] + (axis[-1] - axis[0]) * (1 + points) / 2)
    return axes, values
