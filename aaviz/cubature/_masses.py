"""A density within a body, replaced by masses at the points of a lattice.

The mass at hj is hⁿ ∫ G(hj − y) u(y) dy over the body, for a Gaussian G. However sharp the surface
is, these masses are a smooth function, whose potential is that of the body after a short diffusion.
A derivative `nu` of the potential is moved onto G.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np
from scipy.sparse import csr_array
from scipy.special import roots_legendre

from .._common.arrays import Bools, Floats, Ints, transformed
from ..basics._cells import product_grid
from ..lattices._sums import LatticeSum
from ._convolution import Masses
from ._heat import lines_of, windows

SPREAD_D = 3.0  # The squared width of G in lattice steps, for which e^(−π²D) is 1e-13.
_FULL_REACH = 5.7  # Gaussians are cut off after this many widths, since e^(−5.7²) ≈ 1e-14.
# The other values are empirical choices.
_RULE_STEP = 1.1  # The points of the polar rule on a ball lie up to about this many steps apart.
_SPARE_POINTS = 8  # Each of its Gauss rules gets this many more points, and each circle twice that.
# The midpoint rule for a predicate aims at no more cells than these, in all and along one axis.
_CELLS, _CELLS_ALONG = 8_000_000, 200_000


def trapezoidal_masses(density: LatticeSum, box: Floats) -> Masses:
    """Return the density's own Gaussians as masses, weighted by their cells' volume in the box.

    This is accurate only if the density fades to zero before the faces.
    """
    h, values, origin = density.h, density.tiles[0], []
    for x, (low, high) in zip(density.axes, box, strict=True):
        lengths = np.minimum(x + h / 2, high) - np.maximum(x - h / 2, low)
        values = np.moveaxis(values[lengths > 0], 0, -1) * lengths[lengths > 0]
        origin.append(x[np.argmax(lengths > 0)])
    return Masses(np.array(origin), h, h * math.sqrt(density.D), np.ascontiguousarray(values))


def box_masses(
    density: LatticeSum, box: Floats, squeeze: Floats, nu: Sequence[int]
) -> tuple[Ints, Floats]:
    """Compute the masses of a box (n, 2), or their derivative `nu`, in closed form along each axis.

    Returns the index of the first lattice point and the masses, whose step is h along every axis.
    """
    h, t = density.h, np.array([SPREAD_D * density.h**2 / 4])
    firsts, matrices = [], []
    for line, order, factor in zip(lines_of(density, box, squeeze), nu, squeeze, strict=True):
        # A squeezed line is shorter, and has lost part of the border into which the mass spreads.
        lost = (1 - factor) * _FULL_REACH * math.sqrt(SPREAD_D)
        low, high = np.round(line.centres[[0, -1]] / h + [-lost, lost]).astype(np.intp)
        x = h * np.arange(low, high + 1)
        first, weights = windows(line, x, t, order, _FULL_REACH)
        columns = first[:, None] + np.arange(weights.shape[2])
        starts = np.arange(len(x) + 1) * weights.shape[2]
        entries = (h * weights.ravel(), columns.ravel(), starts)
        firsts.append(low)
        matrices.append(csr_array(entries, (len(x), len(line.centres))))
    return np.array(firsts), transformed(density.tiles[0], matrices)


def ball_masses(density: LatticeSum, centre: Floats, radius: float, nu: Sequence[int]) -> Floats:
    """Return the masses of a disc or a ball, by a quadrature rule in polar coordinates."""
    step, points, weights = _RULE_STEP * density.h, [], []
    for r, dr in zip(*_gauss(0, radius, math.pi / 2 * radius / step), strict=True):
        count = math.ceil(2 * math.pi * r / step) + 2 * _SPARE_POINTS
        angles = np.linspace(0, 2 * math.pi, count, endpoint=False)
        sphere, areas = np.c_[np.cos(angles), np.sin(angles)], np.full(count, 2 * math.pi / count)
        if len(centre) == 3:
            z, dz = _gauss(-1, 1, math.pi * r / step)
            sphere = np.c_[np.kron(np.sqrt(1 - z * z)[:, None], sphere), z.repeat(count)]
            areas = np.kron(dz, areas)
        points.append(centre + r * sphere)
        weights.append(r ** (len(centre) - 1) * dr * areas)
    y = np.concatenate(points)
    masses = _spreader(density).spread(y, np.concatenate(weights) * density(y), nu)
    return (-1) ** sum(nu) * masses[0]


def predicate_masses(
    density: LatticeSum, inside: Callable[[Floats], Bools], nu: Sequence[int], coarsely: bool
) -> Floats:
    """Return the masses of the body where `inside` holds, by the midpoint rule on subdivided cells.

    With `coarsely` the cells are √3 times as wide. That ratio is irrational, so the two rules share
    no point, and their difference estimates the error.
    """
    affordable = (_CELLS / density.tiles.size) ** (1 / len(nu))
    divisions = max(int(min(affordable, _CELLS_ALONG / max(density.tiles.shape))), 2)
    cells_per_step = divisions / math.sqrt(3) if coarsely else divisions
    step = density.h / cells_per_step
    first, *others = (np.arange(x[0] + step / 2, x[-1], step) for x in density.axes)
    values = density.grid([first, *others]) * step ** len(nu)
    # The predicate gets the points slab by slab, to bound the memory.
    for slab in np.array_split(np.arange(len(first)), min(len(first), 2 ** len(nu) * divisions)):
        values[slab] *= inside(product_grid([first[slab], *others])).reshape(values[slab].shape)
    return (-1) ** sum(nu) * _spreader(density).spread_grid([first, *others], values, nu)


def _spreader(density: LatticeSum) -> LatticeSum:
    """Return the density's lattice with G as its Gaussian, whose `spread` then gives the masses."""
    return LatticeSum.dense(density.h, SPREAD_D, 2, density.first, density.tiles[0])


def _gauss(low: float, high: float, count: float) -> tuple[Floats, Floats]:
    """Return the Gauss–Legendre points and weights on an interval: `count`, and some to spare."""
    points, weights = roots_legendre(math.ceil(count) + _SPARE_POINTS)
    return low + (high - low) * (1 + points) / 2, (high - low) / 2 * weights
