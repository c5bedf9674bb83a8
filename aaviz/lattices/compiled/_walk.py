"""Iteration over a box of cells in any dimension, and the search for a cell in a sorted list.

Throughout this folder, `uintp(i)` marks an index as not negative, which saves Numba a test.
"""

from typing import NamedTuple

import numpy as np
from numpy import uintp

from ..._common.arrays import Ints
from ._jit import step


class Walk(NamedTuple):
    """The state of an iteration: the cell `at`, in the box from `low` to `high`, both included."""

    low: Ints
    high: Ints
    at: Ints


def new_walk(dim: int) -> Walk:
    """Make room for a walk. The caller sets its three fields before each use."""
    return Walk(*np.zeros((3, dim), np.intp))


@step
def advance(walk: Walk, axes: int) -> bool:
    """Move to the next cell along the first `axes` axes, like an odometer.

    Returns False once all cells have been visited.
    """
    for axis in range(axes - 1, -1, -1):
        if walk.at[axis] < walk.high[axis]:
            walk.at[axis] += 1
            return True
        walk.at[axis] = walk.low[axis]
    return False


@step
def first_not_below(keys: Ints, key: int) -> int:
    """Return `np.searchsorted(keys, key)` for one key, by a binary search without branches.

    `keys` must not be empty; a lattice has at least one tile, and a fit at least one node.
    """
    position, length = 0, len(keys)
    while length > 1:
        half = length >> 1
        position += half * (keys[uintp(position + half - 1)] < key)
        length -= half
    return position + (keys[uintp(position)] < key)
