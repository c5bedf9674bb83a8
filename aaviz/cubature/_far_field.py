"""Derivatives of a potential far from its body.

Nearby, a derivative is moved onto the masses. Those then nearly cancel, and at a distance R the
round-off of their sum grows like R² over the result. Far away the potential is so smooth that a
central difference of its values is more accurate.
"""

import itertools
import math
from collections.abc import Callable, Sequence

import numpy as np

from .._common.arrays import Floats

# Differences are used from this many sizes of the body on. Up to there, the cancellation costs a
# relative error of no more than 1e-7.
FAR = 20
# The step of the differences, as a share of the length on which the potential changes. With it,
# their truncation error and their round-off are both about 1e-9.
_STEP = 1 / 300
# Central differences of order 4 for no, one and two derivatives, as {steps from x: weight}.
_WEIGHTS = (
    {0: 1.0},
    {-2: 1 / 12, -1: -8 / 12, 1: 8 / 12, 2: -1 / 12},
    {-2: -1 / 12, -1: 16 / 12, 0: -30 / 12, 1: 16 / 12, 2: -1 / 12},
)


def smooth_length(box: Floats, x: Floats, k: float) -> Floats:
    """Return the length on which the potential changes: the distance to the box, at most 1/k.

    k is the rate at which the Yukawa kernel decays, and 0 for the Laplace kernel.
    """
    nearest_in_box = x.clip(*box.T)
    distance = np.abs(x - nearest_in_box).max(axis=1)
    return np.minimum(distance, 1 / k) if k else distance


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
