"""Condition 2.1: every lattice point among the nodes has a node nearby."""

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


def served_lattice(tree: KDTree, h: float, kappa: float) -> Floats:
    """Return the points of hZⁿ in the nodes' bounding box that have a node within κh.

    A lattice point without such a node is left out if it lies outside the nodes' convex hull.
    Inside the hull it breaks Condition 2.1, and a ValueError is raised.
    """
    first, last = np.round(tree.mins / h), np.round(tree.maxes / h)
    if exact_product(last - first + 1) > _MAX_POINTS_PER_NODE * tree.n + _ALWAYS_LISTED:
        # Random probes usually find a gap, whose position makes a more useful error message.
        places = probe_gaps(tree).places
        require_nodes_near(tree, h * np.round(places / h), h, kappa, count=False)
        raise ValueError(
            f"h={h:g} is too small for these nodes: their box holds over "
            f"{_MAX_POINTS_PER_NODE} lattice points a node. Raise h, or remove far outliers"
        )
    points = h * lattice_indices(np.c_[first, last])
    unserved = tree.query(points)[0] > h * (kappa + rounding_slack(points, h))
    if unserved.any():
        gaps = points[unserved]
        if not unserved.all():
            gaps = gaps[inside_hull(tree.data, gaps)]
        require_nodes_near(tree, gaps, h, kappa)
    return points[~unserved]


def require_nodes_near(
    tree: KDTree, points: Floats, h: float, kappa: float, *, count: bool = True
) -> None:
    """Raise a ValueError that names the widest gap, unless each point has a node within κh.

    With `count`, the message also says how many of the points have none.
    """
    distance = tree.query(points)[0] / h
    bad = distance > kappa + rounding_slack(points, h)
    if bad.any():
        others = f" ({bad.sum()} lattice points have none)" if count and bad.sum() > 1 else ""
        raise ValueError(
            f"the nodes break Condition 2.1 with h={h:g}: there is a gap at "
            f"{format_point(points[distance.argmax()])}, where the nearest node is "
            f"{distance.max():.3g}·h away and kappa={kappa:g} asks for one within {kappa:g}·h"
            f"{others}. Add nodes there, or raise h or kappa"
        )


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
