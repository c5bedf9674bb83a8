"""The potential Σ_j m_j F(|x − hj|) of masses m_j on a lattice.

Each mass is a Gaussian e^(−r²/w²), and F, the kernel's `profile`, is the potential of one.

Near the lattice, one FFT convolution gives it at lattice points, and it is interpolated between
them. Far away, a few proxy masses at Chebyshev points replace the lattice, as in a fast multipole
method. For few targets the sum is taken directly.
"""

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

# Where no reason is given, a value is an empirical choice.
_MAX_FFT = 45_000_000  # An FFT of more points is split if possible, to bound the memory.
TERMS = 12  # The filter of `sharpened` reaches this many points to each side.
# The FFT's result is interpolated by Gaussians of order 2 with this D: a saturation of 5e-15.
_INTERPOLATION_D = 3.4
# That interpolation and its filter need this many lattice points around the targets.
_HALO = window_radius(_INTERPOLATION_D, order=2) + TERMS + 1

# Two ratios of cost decide between the FFT and the direct sum over pairs of a target and a mass.
_PAIRS_PER_FFT_POINT = 3  # One point of the FFT takes as long as this many pairs.
_PRODUCTS_PER_PAIR = 50  # One pair takes as long as this many terms of a matrix product.
_BATCH_PAIRS = 500_000  # The direct sum holds about this many pairs in memory at a time.

_PROXY_COUNTS = (2, 4, 7, 11, 16, 24, 36)  # These numbers of proxies an axis are tried in turn.
_FEW_TARGETS = 8  # For so few targets, testing the proxies costs more than it saves.
# The proxies may err by the first share of the sum of the terms' absolute values, plus the second
# share of the potential to which the result is added.
_OF_TERMS, _OF_TOTAL = 1e-13, 1e-11


@dataclass(frozen=True, eq=False)
class Masses:
    """A lattice of Gaussians of width w. The one at origin + h·j has the mass values[j]."""

    origin: Floats
    h: float
    w: float
    values: Floats

    @property
    def axes(self) -> list[Floats]:
        """The coordinates of the lattice's points along each axis."""
        return [
            o + self.h * np.arange(n) for o, n in zip(self.origin, self.values.shape, strict=True)
        ]


def sharpened(values: Floats, D: float, terms: int = TERMS, mode: str = "full") -> Floats:
    """Deconvolve lattice values by a Gaussian whose squared width is D steps².

    Along each axis, a difference filter multiplies the spectrum by e^(Dθ²/4). Its series is cut
    after `terms` powers of the second difference, which keeps the filter short. The result gains
    `terms` points at each end in the "full" mode, and loses as many in the "valid" mode.
    """
    # Write θ² as a power series in s = 2 − 2 cos θ, the spectrum of the filter (−1, 2, −1).
    theta_squared = [0.0] + [2 / (k * k * math.comb(2 * k, k)) for k in range(1, terms + 1)]
    series: Floats = np.zeros(1)
    for k in reversed(range(terms + 1)):  # Horner's rule in θ² gives e^(Dθ²/4) as a series in s.
        product = polynomial.polymul(series, theta_squared)[: terms + 1]
        series = polynomial.polyadd(product, [(D / 4) ** k / math.factorial(k)])
    stencil = np.zeros(2 * terms + 1)
    for coefficient in series[::-1]:  # Horner's rule in s turns that series into a stencil.
        stencil = np.convolve(stencil, [-1, 2, -1], "same")
        stencil[terms] += coefficient
    values = np.pad(values, terms) if mode == "full" else values
    kept = slice(None) if mode == "full" else slice(terms, -terms)
    for axis in range(values.ndim):
        values = ndimage.convolve1d(values, stencil, axis, mode="constant")
        values = values[*[slice(None)] * axis, kept]
    return values


def convolve(masses: Masses, kernel: Kernel, x: Floats, so_far: Floats) -> Floats:
    """Return the potential of the masses at the points x of shape (m, n).

    `so_far` is the potential to which the result will be added, and sets the accuracy needed.
    """
    profile, result = kernel.profile(masses.w), np.zeros(len(x))
    shape = np.array(masses.values.shape)
    steps = (x - masses.origin) / masses.h
    distance = np.abs(steps - np.clip(steps, 0, shape - 1)).max(axis=1) / shape.max()
    # Group the targets by distance, since farther ones need fewer proxies. Band 0 reaches half the
    # lattice's size beyond the lattice, and each further band four times as far.
    band = np.ceil(np.log(np.maximum(2 * distance, 1)) / math.log(4)).astype(int)
    for k in np.unique(band):
        rows = np.flatnonzero(band == k)
        # Proxies interpolate F, which must be smooth far from 0, as it is for these two kernels.
        if k > 0 and kernel.is_laplace_or_yukawa:
            rows = rows[np.argsort(distance[rows])]
            result[rows] = _by_proxies(masses, profile, x[rows], so_far[rows])
        else:
            result[rows] = _nearby(masses, kernel, x[rows], steps[rows])
    return result


def _nearby(masses: Masses, kernel: Kernel, x: Floats, steps: Floats) -> Floats:
    """Return the potential by an FFT over the targets' box, or by the direct sum if cheaper.

    `steps` are the targets x in lattice steps from the first mass. If the FFT would be too large,
    the targets are split into two groups.
    """
    shape, profile = np.array(masses.values.shape), kernel.profile(masses.w)
    if kernel.is_gaussian:
        summed, speedup = _by_axes, _PRODUCTS_PER_PAIR
    else:
        summed, speedup = _direct, 1
    low, high = np.floor(steps.min(axis=0)) - _HALO, np.ceil(steps.max(axis=0)) + _HALO
    size = exact_product(high - low + shape)
    if len(x) * masses.values.size <= speedup * _PAIRS_PER_FFT_POINT * min(size, _MAX_FFT):
        return summed(masses.axes, masses.values, profile, x)

    # This is the targets' extent over the lattice's, less one halo, which each half of a split
    # would add again. Below 1/2, a split would gain little.
    excess = (high - low - 3 * _HALO) / shape
    if size > _MAX_FFT and excess.max() > 1 / 2:
        axis, result = excess.argmax(), np.empty(len(x))
        left = steps[:, axis] < (low + high)[axis] / 2
        for rows in (left, ~left):
            result[rows] = _nearby(masses, kernel, x[rows], steps[rows])
        return result
    if size > 4 * _MAX_FFT:  # The FFT cannot be split, and would take too much memory.
        return summed(masses.axes, masses.values, profile, x)

    first, last = low.astype(np.intp), high.astype(np.intp)
    potential = _on_lattice(masses, profile, first, last)
    coefficients = sharpened(potential, _INTERPOLATION_D)
    return LatticeSum.dense(1.0, _INTERPOLATION_D, 2, first - TERMS, coefficients)(steps)


def _on_lattice(masses: Masses, profile: RadialPotential, low: Ints, high: Ints) -> Floats:
    """Return the potential at the lattice points from `low` to `high`, by an FFT convolution."""
    sizes = masses.values.shape
    offsets = [np.arange(a - n + 1, b + 1) for a, b, n in zip(low, high, sizes, strict=True)]
    shape = [fft.next_fast_len(len(k), real=True) for k in offsets]
    spectrum = fft.rfftn(_table(profile, masses.h, offsets), shape, workers=-1)
    spectrum *= fft.rfftn(masses.values, shape, workers=-1)
    valid = tuple(slice(n - 1, len(k)) for n, k in zip(sizes, offsets, strict=True))
    return fft.irfftn(spectrum, shape, overwrite_x=True, workers=-1)[valid].copy()


def _table(profile: RadialPotential, h: float, offsets: list[Ints]) -> Floats:
    """Return F(h|k|) for all k in the product of the `offsets`, reusing repeated distances."""
    # F is even along each axis, so it is evaluated for k ≥ 0 and then mirrored.
    folded = [np.unique(np.abs(k), return_inverse=True) for k in offsets]
    squares = functools.reduce(np.add.outer, [k * k for k, _ in folded])
    if squares.max() < squares.size:  # There are fewer possible |k|² than entries, as in 3-D.
        table = profile(h * np.sqrt(np.arange(squares.max() + 1.0)))[squares]
    else:
        table = profile(h * np.sqrt(squares))
    for axis, (_, places) in reversed(list(enumerate(folded))):
        table = table.take(places, axis)
    return table


def _direct(
    axes: list[Floats], values: Floats, profile: Callable[[Floats], Floats], x: Floats
) -> Floats:
    """Return the potential of the masses `values` on the product of the `axes`, term by term."""
    sources, weights = product_grid(axes)[values.ravel() != 0], values[values != 0]
    size = 1 + _BATCH_PAIRS // (len(weights) + 1)
    sums = batches(lambda rows: profile(cdist(x[rows], sources)) @ weights, len(x), size, "summing")
    return np.concatenate(sums)


def _by_axes(
    axes: list[Floats], values: Floats, profile: Callable[[Floats], Floats], x: Floats
) -> Floats:
    """Return the same sum as `_direct` for a Gaussian F, which factorises over the axes."""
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
    """Return the potential at far targets, sorted by distance, from as few proxies as suffice.

    Each number of proxies is tested against the direct sum at four targets. If none passes, the
    direct sum is taken everywhere.
    """
    if len(x) > _FEW_TARGETS:
        rows = [0, 1, len(x) // 2, -1]  # Test at the two nearest, the middle and the farthest.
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
    """Return the axes and the masses of proxies at a product of `count` Chebyshev points an axis.

    The proxies have the same moments as the masses, up to degree `count` − 1 along each axis.
    """
    points = chebyshev.chebpts1(count)
    to_series = np.linalg.inv(chebyshev.chebvander(points, count - 1))
    axes, values = [], masses.values
    for axis in masses.axes:
        lagrange = chebyshev.chebvander(np.linspace(-1, 1, len(axis)), count - 1) @ to_series
        values = np.tensordot(values, lagrange, (0, 0))
        axes.append(axis[0] + (axis[-1] - axis[0]) * (1 + points) / 2)
    return axes, values
