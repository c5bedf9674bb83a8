"""Heat that spreads from a box, in closed form for a sum of Gaussians.

The heat kernel acts on each axis by itself, and the box enters through erf. The Laplace kernel is
its integral over time. So the short times, which a lattice cannot resolve, are a local sum.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import special

from .._common.arrays import Floats, Ints
from .._common.progress import batches
from .._common.threads import one_blas_thread
from ..lattices._sums import LatticeSum

# Where no reason is given, a value is an empirical choice.
_REACH = 4.6  # Gaussians are cut off after this many widths, since e^(−4.6²) ≈ 6e-10.
# For values in 3-D, the short times are cut off at 1e-6, as they are only about h² of a potential.
_SHORT_REACH = 3.7
# A batch holds about this many entries of one axis's windows, and of the density's blocks.
_BATCH_ENTRIES, _CACHED_ENTRIES = 60_000, 100_000
_SHORTER = 4  # The panels of √t shrink by this factor towards t = 0.
_MOST_PANELS = 20  # They shrink at most this many times, to about 1e-12 of the whole interval.
_UNFELT = 8  # While √t is below a face's distance over this, the face adds under erfc(4) ≈ 2e-8.
_FEW_POINTS, _MANY_POINTS = 6, 10  # Gauss points a panel: many for derivatives or a fast decay.
_DECAYED = 6  # The integral ends where k√t is this, since e^(−k²t) is then 2e-16.


class Line(NamedTuple):
    """A lattice's Gaussians along one axis of a box, which lies between the two ends of `side`."""

    h: float
    D: float
    centres: Floats
    side: Floats


def lines_of(density: LatticeSum, box: Floats, squeeze: Floats) -> list[Line]:
    """Return the density's `Line` along each axis, shrunk by that axis's factor in `squeeze`."""
    along = zip(density.axes, box, squeeze, strict=True)
    return [Line(factor * density.h, density.D, factor * x, side) for x, side, factor in along]


def windows(line: Line, x: Floats, t: Floats, nu: int, reach: float) -> tuple[Ints, Floats]:
    """∂^ν of ∫ heat_t(x − y) G_j(y) dy over the box's side, for the Gaussians G_j of a line.

    It gives the first j within `reach` widths of each x, and an array (x, t, j).
    """
    h, centres, side, square = line.h, line.centres, line.side, line.D * line.h**2
    total = square + 4 * t[:, None]  # the squared width of a Gaussian after the time t
    radius = math.ceil(reach * math.sqrt(total.max()) / h)
    count = min(2 * radius, len(centres))
    first = np.clip(np.ceil((x - centres[0]) / h) - radius, 0, len(centres) - count).astype(np.intp)
    r = (x[:, None] - centres[first[:, None] + np.arange(count)])[:, None]

    # Over the whole axis the integral is a wider Gaussian, and the side holds a share of it.
    bell = np.exp(r * r * (-1 / total)) * (h / np.sqrt(math.pi * total))
    shares = _shares(x[:, None] - side, r, square, 4 * t[:, None], nu, reach)
    factor = shares[nu]
    for k in range(nu):  # Leibniz's rule
        hermite = special.eval_hermite(nu - k, r / np.sqrt(total)) * (-(total**-0.5)) ** (nu - k)
        factor += math.comb(nu, k) * hermite * shares[k]
    return first, bell * factor


def _shares(
    beyond: Floats, r: Floats, square: float, spread: Floats, nu: int, reach: float
) -> Floats:
    """Return the share of each integral of `windows` in the side, and its derivatives up to ν.

    `beyond` is x minus each of the side's two ends. In y, the Gaussians of the squared widths
    `square` and `spread` multiply to a single Gaussian, whose integral over the side is an erf.
    """
    slope = np.sqrt(square / (spread * (square + spread)))
    felt = np.abs(beyond) < reach * math.sqrt(spread.max())
    shares = np.zeros((nu + 1, len(r), len(spread), r.shape[2]))
    shares[0] = (np.where(felt, 0, np.sign(beyond)) @ [0.5, -0.5])[:, None, None]
    for distance, near, sign in zip(beyond.T, felt.T, (1, -1), strict=True):
        at_target = slope * (1 + spread / square) * distance[near, None, None]
        z = at_target - slope * spread / square * r[near]
        shares[0, near] += sign / 2 * special.erf(z)
        for k in range(1, nu + 1):
            shares[k, near] += sign * slope / math.sqrt(math.pi) * _derivative(z, slope, k - 1)
    return shares


def _derivative(z: Floats, slope: Floats, order: int) -> Floats:
    """Return the derivative of that order of e^(−z²) in x, where dz/dx is `slope`."""
    return (-slope) ** order * special.eval_hermite(order, z) * np.exp(-z * z)


@one_blas_thread()
def heated(
    density: LatticeSum,
    box: Floats,
    squeeze: Floats,
    nu: Sequence[int],
    x: Floats,
    t: Floats,
    weights: Floats,
) -> Floats:
    """Σ_q weights_q times the temperature at the time t_q, from the density in the box (n, 2)."""
    from ..lattices.compiled._jit import THREADS

    width = math.sqrt(density.D * density.h**2 + 4 * t.max())
    short_times_of_3d_values = len(nu) == 3 and len(t) > 1 and not any(nu)
    reach = _SHORT_REACH if short_times_of_3d_values else _REACH
    outside = np.abs(x - x.clip(*box.T)).max(axis=1)
    rows = np.flatnonzero(outside < reach * width)
    rows = rows[np.lexsort(np.floor(x[rows] / width).T[::-1])]  # neighbours share their windows

    def work(part: slice) -> Floats:
        found = [
            windows(line, x[rows[part], axis], t, nu[axis], reach)
            for axis, line in enumerate(lines_of(density, box, squeeze))
        ]
        return _contracted(density.tiles[0], *zip(*found, strict=True)) @ weights

    result, size = np.zeros(len(x)), 1 + int(_BATCH_ENTRIES * density.h / (reach * width * len(t)))
    if len(rows):
        result[rows] = np.concatenate(batches(work, len(rows), size, "near the faces", THREADS))
    return result


def _contracted(values: Floats, firsts: Sequence[Ints], factors: Sequence[Floats]) -> Floats:
    """Return, for each target and time, its block of `values` weighted by one window an axis."""
    sides, (count, times, _) = [factor.shape[2] for factor in factors], factors[0].shape
    blocks, result = sliding_window_view(values, sides), np.zeros((count, times))
    size = 1 + _CACHED_ENTRIES // math.prod(sides)
    for rows in (slice(start, start + size) for start in range(0, count, size)):
        block = blocks[*(first[rows] for first in firsts)]
        total = factors[0][rows] @ block.reshape(len(block), sides[0], -1)
        for factor, side in zip(factors[1:], sides[1:], strict=True):
            total = factor[rows, :, None] @ total.reshape(len(block), times, side, -1)
        result[rows] = total.reshape(len(block), times)
    return result


def short_times(
    temperature: Callable[[Floats, Floats, Floats], Floats],
    box: Floats,
    x: Floats,
    end: float,
    k: float,
    derivative: bool,
) -> Floats:
    """∫ e^(−k²t) temperature dt from 0 to `end`, by Gauss panels in √t.

    The panels shrink until the nearest face is not felt. A face that holds x is felt smoothly.
    """
    longest = min(math.sqrt(end), _DECAYED / k if k else math.inf)
    # A point that is nearer to a face than the shortest panel can tell counts as lying on it.
    resolution = _UNFELT * longest * float(_SHORTER) ** -_MOST_PANELS
    for faces in box.T:
        x = np.where(np.abs(x - faces) < resolution, faces, x)
    distance = np.abs(x[:, :, None] - box).reshape(len(x), box.size)
    shortest = np.where(distance > 0, distance / _UNFELT, longest).min(axis=1)
    shortest = np.minimum(shortest, min(longest, 1 / k if k else longest))
    depths = np.ceil(np.log(longest / shortest) / math.log(_SHORTER)).clip(0, _MOST_PANELS)
    decays_fast = k * longest > 1
    count = _MANY_POINTS if derivative or decays_fast else _FEW_POINTS
    points, weights = np.polynomial.legendre.leggauss(count)
    result = np.zeros(len(x))
    for depth in np.unique(depths):
        borders = np.r_[0, longest * float(_SHORTER) ** np.arange(-depth, 1)]
        half = np.diff(borders)[:, None] / 2
        root = (borders[:-1, None] + half * (1 + points)).ravel()
        dt = 2 * root * (half * weights).ravel()
        rows = depths == depth
        result[rows] = temperature(x[rows], root**2, dt * np.exp(-((k * root) ** 2)))
    return result
