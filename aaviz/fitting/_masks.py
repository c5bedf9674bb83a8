"""Where a fit gives values: within its margin, and not too far from the nodes."""

import math

import numpy as np
from scipy.spatial import KDTree

from .._common.arrays import Bools, Floats
from ..lattices._series import Frame

_BORDER_SLACK = 1e-6  # so that round-off does not mask a target exactly `max_distance` from a node


def clipped(axes: list[Floats], domain: Floats) -> tuple[list[Floats], list[Bools]]:
    """Move the coordinates along each axis into the `domain` (n, 2), and say which were moved.

    The lattices are then never evaluated far outside or at a NaN, which np.clip would leave.
    """
    inside = [np.fmin(np.fmax(x, lo), hi) for x, (lo, hi) in zip(axes, domain, strict=True)]
    return inside, [moved != x for moved, x in zip(inside, axes, strict=True)]


def distances(frame: Frame, nodes: Floats, points: Floats, limit: float = math.inf) -> Floats:
    """Return each point's distance to the nearest node; infinity from the `limit` on.

    Nodes and points are in the user's coordinates. So are the limit and the result, unless the
    `frame` rescales the axes: then each side of the data's box has length 1.
    """
    tree = KDTree(frame.inner(nodes), balanced_tree=False)
    found, _ = tree.query(frame.inner(points), distance_upper_bound=limit / frame.unit, workers=-1)
    return found * frame.unit


def farther_than(limit: float, frame: Frame, nodes: Floats, points: Floats) -> Bools:
    """Say which points have no node within the `limit`."""
    return np.isinf(distances(frame, nodes, points, limit * (1 + _BORDER_SLACK)))
