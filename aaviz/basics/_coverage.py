"""Condition 2.1: every lattice point in the nodes' domain has a node nearby.

The domain is what the nodes fill, and need not be convex. A lattice point without a node nearby
therefore lies either outside the domain, as in the hole of a ring, or in a gap, which means that h
is too small for the nodes. Only a gap is an error.
"""

import numpy as np
from scipy.spatial import ConvexHull, KDTree, QhullError

from .._common.arrays import Bools, Floats
from .._common.checks import format_point
from ._cells import exact_product
from ._gaps import probe_gaps
from ._nodes import lattice_indices, rounding_slack

# A lattice of more than _MAX_POINTS_PER_NODE · nodes + _ALWAYS_LISTED points is refused before its
# points are listed, which could exhaust the memory. Both numbers are empirical choices.
_MAX_POINTS_PER_NODE = 200
_ALWAYS_LISTED = 10_000
# If h is over this many times the nodes' spacing, it is probably a mistake. An empirical threshold.
CROWDED = 4
# A hole has a radius of more than this many times κh, and the nodes go on that far behind its rim.
_HOLE = 2
_DIRECTIONS = 100  # A walk away from the nodes tries this many directions at each step.
_GROWTH = 1.05  # It goes on while each step multiplies its distance from them by this factor.
_WALKS = 1000  # This many walks are made at a time, so that a gap is reported early.


def served_lattice(tree: KDTree, h: float, kappa: float) -> Floats:
    """Return the points of hZⁿ in the nodes' bounding box that have a node within κh.

    The others must lie outside the nodes' domain, or a ValueError is raised.
    """
    first, last = np.round(tree.mins / h), np.round(tree.maxes / h)
    if exact_product(last - first + 1) > _MAX_POINTS_PER_NODE * tree.n + _ALWAYS_LISTED:
        # Random probes usually find a gap, whose position makes a more useful error message.
        served(tree, h * np.round(probe_gaps(tree).places / h), h, kappa)
        raise ValueError(
            f"h={h:g} is too small for these nodes: their box holds over "
            f"{_MAX_POINTS_PER_NODE} lattice points a node. Remove far outliers, or raise h"
        )
    points = box_lattice(tree, h)
    return points[served(tree, points, h, kappa)]


def meets_condition(tree: KDTree, h: float) -> bool:
    """Return whether the nodes meet Condition 2.1 with this h and κ = 1."""
    try:
        served_lattice(tree, h, 1.0)
    except ValueError:
        return False
    return True


def box_lattice(tree: KDTree, h: float) -> Floats:
    """Return the points of hZⁿ in the nodes' bounding box, with its ends rounded to hZⁿ."""
    return h * lattice_indices(np.round(np.c_[tree.mins, tree.maxes] / h))


def served(tree: KDTree, points: Floats, h: float, kappa: float) -> Bools:
    """Return which lattice points have a node within κh. One in a gap raises a ValueError."""
    distance = tree.query(points)[0]
    near = distance <= h * (kappa + rounding_slack(points, h))
    if not near.any():
        require_nodes_near(tree, points, h, kappa)
    if not near.all():
        widest_first = points[~near][np.argsort(-distance[~near], kind="stable")]
        doubtful = widest_first[inside_hull(tree.data, widest_first)]
        for start in range(0, len(doubtful), _WALKS):
            batch = doubtful[start : start + _WALKS]
            require_nodes_near(tree, batch[_in_gap(tree, batch, kappa * h)], h, kappa)
    return near


def require_nodes_near(tree: KDTree, points: Floats, h: float, kappa: float) -> None:
    """Raise a ValueError that names the widest gap, unless each point has a node within κh."""
    distance = tree.query(points)[0] / h
    if np.any(distance > kappa + rounding_slack(points, h)):
        raise ValueError(
            f"the nodes break Condition 2.1 with h={h:g}: there is a gap at "
            f"{format_point(points[distance.argmax()])}, where the nearest node is "
            f"{distance.max():.3g}·h away and must be within {kappa:.3g}·h. "
            "Add nodes there, or raise h"
        )


def _in_gap(tree: KDTree, points: Floats, reach: float) -> Bools:
    """Return which of these points, that have no node within `reach`, lie in the nodes' domain.

    From each point we walk away from the nodes, in steps no longer than the distance from them.
    A walk that starts outside the domain leaves the nodes' box or comes into a hole. One that
    starts in a gap gets stuck there.
    """
    stuck = np.ones(len(points), bool)
    if tree.m == 1:  # A domain is connected, so on a line it has no holes.
        return stuck
    directions = np.random.default_rng(0).normal(size=(_DIRECTIONS, tree.m))
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    steps = np.r_[directions, directions / 2]  # A whole step may cross the middle of a hole.
    walking, places = np.arange(len(points)), points
    while len(walking):
        left_box = np.any((places < tree.mins) | (places > tree.maxes), axis=1)
        free = left_box | _in_hole(tree, places, reach)
        stuck[walking[free]] = False
        walking, places = walking[~free], places[~free]

        distance = tree.query(places)[0]
        trials = places[:, None] + distance[:, None, None] * steps
        new_distance = tree.query(trials)[0]
        best = trials[np.arange(len(trials)), new_distance.argmax(axis=1)]
        gains = new_distance.max(axis=1) > _GROWTH * distance
        walking, places = walking[gains], best[gains]
    return stuck


def _in_hole(tree: KDTree, places: Floats, reach: float) -> Bools:
    """Return which places lie far from the nearest node, with more nodes behind that one.

    Between nodes, rows of nodes or clusters that are merely too far apart, there are none behind.
    """
    distance, nearest = tree.query(places)
    rim = tree.data[nearest]
    behind = rim + _HOLE * reach * (rim - places) / distance[:, None]
    return (distance > _HOLE * reach) & (tree.query(behind)[0] <= reach)


def inside_hull(nodes: Floats, points: Floats) -> Bools:
    """Return which points lie in the nodes' convex hull.

    If the nodes lie in a hyperplane, so that the hull has no volume, their bounding box is used.
    """
    inside = np.all((points >= nodes.min(axis=0)) & (points <= nodes.max(axis=0)), axis=1)
    if nodes.shape[1] > 1:
        try:
            facets = ConvexHull(nodes - nodes[0]).equations
        except QhullError:
            return inside
        # A facet is (outward normal, offset). Only the points still inside are tested against it.
        for facet in facets:
            inside[inside] = (points[inside] - nodes[0]) @ facet[:-1] + facet[-1] <= 0
    return inside
