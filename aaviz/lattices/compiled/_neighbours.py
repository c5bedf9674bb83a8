"""The nodes in a ball, found through cubic cells, with the weights that a star gives them."""

import math
from typing import NamedTuple

import numpy as np
from numpy import uintp

from ..._common.arrays import Floats, Ints
from ._jit import step
from ._lanes import aligned_zeros
from ._walk import Walk, advance, first_not_below, new_walk

# A node with 1 − |z|² below this is left out of the ball. It would count towards the degrees of
# freedom, but have almost no weight. The value is an empirical choice.
_LEAST_ROOT = 1.37e-3


class SortedNodes(NamedTuple):
    """Nodes and their values, in the order of the cells that hold them."""

    coordinates: Floats  # (n, m)
    values: Floats
    keys: Ints  # the flat position of each node's cell, in increasing order
    counts: Ints  # the number of cells along each axis
    cell: float  # the side of a cell


class StarArrays(NamedTuple):
    """Work arrays for the nodes of one ball, of which they have room for a fixed number."""

    centre: Floats
    z: Floats  # (n, room): the nodes, with the ball scaled to the unit ball
    values: Floats
    roots: Floats  # 1 − |z|², the square root of a node's weight
    walk: Walk


def new_star(dim: int, room: int) -> StarArrays:
    """Allocate a star for up to `room` nodes."""
    values, roots = aligned_zeros(2, room)
    return StarArrays(np.zeros(dim), aligned_zeros(dim, room), values, roots, new_walk(dim))


@step
def gather(nodes: SortedNodes, radius: float, star: StarArrays) -> tuple[int, float]:
    """Copy the nodes within `radius` of the star's centre into the star, as far as it has room.

    Returns the number of nodes in the ball, which may exceed that room, and their total weight.
    """
    centre, walk, last = star.centre, star.walk, len(star.centre) - 1
    for axis in range(last + 1):
        walk.low[axis] = walk.at[axis] = max(math.floor((centre[axis] - radius) / nodes.cell), 0)
        high = math.floor((centre[axis] + radius) / nodes.cell)
        walk.high[axis] = min(high, nodes.counts[axis] - 1)
        if walk.low[axis] > walk.high[axis]:
            return 0, 0.0

    count, weight, more = 0, 0.0, True
    while more:
        first_key, last_key = _cells_of_row(nodes, radius, star)
        i = first_not_below(nodes.keys, first_key) if first_key <= last_key else len(nodes.keys)
        while i < len(nodes.keys) and nodes.keys[uintp(i)] <= last_key:
            # Each node is written to the next free slot, which is kept only if it lies inside.
            root, slot = 1.0, uintp(min(count, len(star.roots) - 1))
            for axis in range(last + 1):
                z = (nodes.coordinates[axis, uintp(i)] - centre[axis]) * (1 / radius)
                star.z[axis, slot] = z
                root -= z * z
            star.values[slot], star.roots[slot] = nodes.values[uintp(i)], root
            count += root > _LEAST_ROOT
            weight += max(root, 0.0) ** 2
            i += 1
        more = advance(walk, last)
    return count, weight


@step
def _cells_of_row(nodes: SortedNodes, radius: float, star: StarArrays) -> tuple[int, int]:
    """Return the first and the last key of the cells that the ball meets in the walk's current row.

    A row runs along the last axis, so its keys are consecutive. A miss gives the empty range (0,
    −1).
    """
    centre, walk, last = star.centre, star.walk, len(star.centre) - 1
    row_key, square = 0, radius * radius
    for axis in range(last):
        row_key = (row_key + walk.at[axis]) * nodes.counts[axis + 1]
        middle = (walk.at[axis] + 0.5) * nodes.cell
        square -= max(abs(centre[axis] - middle) - nodes.cell / 2, 0.0) ** 2
    if square <= 0:
        return 0, -1
    half_chord = math.sqrt(square)
    first = max(math.floor((centre[last] - half_chord) / nodes.cell), 0)
    final = min(math.floor((centre[last] + half_chord) / nodes.cell), walk.high[last])
    return row_key + first, row_key + final
