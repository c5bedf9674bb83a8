"""Gaps among nodes, found by random probes."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from .._common.arrays import Bools, Floats

_PROBES = 2000  # The number of random places that are tested, an empirical choice.
# A place lies in a gap if its nearest node is farther from it than from this many other nodes.
# The test thus adapts to the local density of the nodes. The number is an empirical choice.
_NEIGHBOURS = 8


class Gaps(NamedTuple):
    """Random places, and how far each lies from the nodes."""

    places: Floats
    distance: Floats
    empty: Bools  # Which places lie in a gap. Among uniformly random nodes, hardly any does.


def probe_gaps(tree: KDTree, *, whole_box: bool = False) -> Gaps:
    """Draw random places, and find out which of them lie in a gap among the tree's nodes.

    Each place lies on the segment between two random nodes, and so inside their convex hull. With
    `whole_box`, the places are uniform in the nodes' bounding box. The seed is fixed.
    """
    rng = np.random.default_rng(0)
    if whole_box:
        places = rng.uniform(tree.mins, tree.maxes, (_PROBES, tree.m))
    else:
        start, end = tree.data[rng.integers(tree.n, size=(2, _PROBES))]
        places = start + rng.random((_PROBES, 1)) * (end - start)
    distance, nearest = tree.query(places)
    neighbour_radius = tree.query(tree.data[nearest], [_NEIGHBOURS + 1])[0][:, 0]
    return Gaps(places, distance, distance > neighbour_radius)
