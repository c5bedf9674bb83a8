"""Condition 2.1: every lattice point among the nodes has a node nearby."""

import numpy as np
from scipy.spatial import ConvexHull, KDTree, QhullError

from .._common.arrays import Bools, Floats
from .._common.checks import format_point
from ._cells import exact_product
from ._gaps import probe_gaps
from ._nodes import ROUNDING_SLACK, lattice_indices

# A lattice beyond both sizes is refused before it is listed.
_MAX_POINTS_PER_NODE = 200
_ALWAYS_LISTED = 10_000


def served_lattice(tree: KDTree, h: float, kappa: float) -> Floats:
    """The points of hZⁿ in the nodes' box that have a node within κh.

    Beyond the nodes' convex hull a point without one is left out; inside it is an error.
    """
    first, last = np.round(tree.mins / h), np.round(tree.maxes / h)
    if exact_product(last - first + 1) > _MAX_POINTS_PER_NODE * tree.n + _ALWAYS_LISTED:
        places = probe_gaps(tree).places  # to name one gap
        require_nodes_near(tree, h * np.round(places / h), h, kappa, count=False)
        raise ValueError(
            f"h={h:g} is too small for these nodes: their box holds over "
            f"{_MAX_POINTS_PER_NODE} lattice points a node. Raise h, or remove far outliers"
        )
    points = h * lattice_indices(np.c_[first, last])
    unserved = tree.query(points)[0] > kappa * h * (1 + ROUNDING_SLACK)
    if unserved.any():
        gaps = points[unserved]
        if not unserved.all():
            gaps = gaps[inside_hull(tree.data, gaps)]
        require_nodes_near(tree, gaps, h, kappa)
    return points[~unserved]


def require_nodes_near(
    tree: KDTree, points: Floats, h: float, kappa: float, *, count: bool = True
) -> None:
    """Raise, naming the widest gap, unless each of `points` has a node within κh."""
    distance = tree.query(points)[0] / h
    bad = distance > kappa * (1 + ROUNDING_SLACK)
    if bad.any():
        others = f" ({bad.sum()} lattice points have none)" if count and bad.sum() > 1 else ""
        raise ValueError(
            f"the nodes break Condition 2.1 with h={h:g}: there is a gap at "
            f"{format_point(points[distance.argmax()])}, where the nearest node is "
            f"{distance.max():.3g}·h away and kappa={kappa:g} asks for one within {kappa:g}·h"
            f"{others}. Add nodes there, or raise h or kappa"
        )


def inside_hull(nodes: Floats, points: Floats) -> Bools:
    """Which points lie in the nodes' convex hull; for flat node sets, in their box."""
    inside = np.all((points >= nodes.min(axis=0)) & (points <= nodes.max(axis=0)), axis=1)
    if nodes.shape[1] > 1:
        try:
            facets = ConvexHull(nodes - nodes[0]).equations
        except QhullError:
            return inside
        for facet in facets:
            inside[inside] = (points[inside] - nodes[0]) @ facet[:-1] + facet[-1] <= 0
    return inside
