"""Derivatives of a potential far from its body.

Nearby, a derivative is moved onto the masses. Those then nearly cancel, and at a distance R the
round-off of their sum grows like R² over the result. Far away the potential is so smooth that a
central difference of its values is more accurate.
"""

import itertools
import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev

from .._common.arrays import Bools, Floats
from ._bessel_table import on_arrays
from ._kernels import Kernel

# Differences are used if the potential is smooth over this many sizes of the body. Up to there, the
# cancellation costs a relative error of no more than 1e-7.
_FAR = 20
# The step of the differences, as a share of the length on which the potential changes. With it,
# their truncation error and their round-off are both about 1e-9.
_STEP = 1 / 300
# Central differences of order 4 for no, one and two derivatives, as {steps from x: weight}.
_WEIGHTS = (
    {0: 1.0},
    {-2: 1 / 12, -1: -8 / 12, 1: 8 / 12, 2: -1 / 12},
    {-2: -1 / 12, -1: 16 / 12, 0: -30 / 12, 1: 16 / 12, 2: -1 / 12},
)
# A kernel is smooth over a length if, within this share of it to either side, the upper half of so
# many Chebyshev coefficients is this small beside the largest. For e^(−r) that length is about 5.
_WINDOW, _COEFFICIENTS, _SMOOTH = 0.1, 16, 1e-9


def smooth_length(box: Floats, x: Floats, kernel: Kernel) -> Floats:
    """Return the length on which the potential changes, or 0 if that is too short for differences.

    It is the distance to the box, unless the kernel changes faster, as Yukawa's does within 1/k.
    """
    length, least = np.abs(x - x.clip(*box.T)).max(axis=1), _FAR * np.ptp(box, axis=1).max()
    if kernel.heat and kernel.heat.k:
        length = np.minimum(length, 1 / kernel.heat.k)
    if kernel.g:
        r, rows = np.linalg.norm(x - box.mean(axis=1), axis=1), np.flatnonzero(length > least)
        while len(rows):
            rows = rows[~_is_smooth(on_arrays(kernel.g, least), r[rows], length[rows])]
            length[rows] /= 2
            rows = rows[length[rows] > least]
    return np.where(length > least, length, 0)


def _is_smooth(g: Callable[[Floats], Any], r: Floats, length: Floats) -> Bools:
    """Return around which distances r the kernel g is smooth over the given lengths."""
    points = chebyshev.chebpts1(_COEFFICIENTS)
    places = r + _WINDOW * length * points[:, None]
    values = np.broadcast_to(g(places.ravel()), places.size).reshape(places.shape)
    series = np.abs(np.linalg.solve(chebyshev.chebvander(points, _COEFFICIENTS - 1), values))
    return series[_COEFFICIENTS // 2 :].max(axis=0) <= _SMOOTH * series.max(axis=0)


def differences(
    potential: Callable[[Floats], Floats], x: Floats, length: Floats, nu: Sequence[int]
) -> Floats:
    """Return the derivative `nu` of the potential at points (m, n), by central differences.

    `length` is, for each point, the distance over which the potential changes.
    """
    # The stencil in n dimensions is the product of one stencil for each axis.
    offsets, weights = [], []
    for entries in itertools.product(*(_WEIGHTS[order].items() for order in nu)):
        offsets.append([steps for steps, _ in entries])
        weights.append(math.prod(weight for _, weight in entries))

    count, dim = x.shape
    step = _STEP * length
    places = x[:, None] + step[:, None, None] * np.array(offsets)  # (m, offsets, n)
    values = potential(places.reshape(-1, dim)).reshape(count, len(offsets))
    return values @ weights / step ** sum(nu)
