"""Gaps among nodes, found by random probes."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from .._common.arrays import Bools, Floats

_PROBES = 2000
_CROWD = 8  # a place is empty if its nearest node has so many neighbours nearer than it


class Gaps(NamedTuple):
    """Random places, and how far each lies from the nodes."""

    places: Floats
    distance: Floats
    empty: Bools  # which of them lie in a gap; among uniformly random nodes hardly any does


def probe_gaps(tree: KDTree, *, whole_box: bool = False) -> Gaps:
    """Probe on lines between two of the tree's nodes, or else anywhere in their box."""
    rng = np.random.default_rng(0)
    if whole_box:
        places = rng.uniform(tree.mins, tree.maxes, (_PROBES, tree.m))
    else:
        start, end = tree.data[rng.integers(tree.n, size=(2, _PROBES))]
        places = start + rng.random((_PROBES, 1)) * (end - start)
    distance, nearest = tree.query(places)
    crowd_radius = tree.query(tree.data[nearest], [_CROWD + 1])[0][:, 0]
    return Gaps(places, distance, distance > crowd_radius)
