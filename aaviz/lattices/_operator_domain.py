"""Where 𝕄u is defined: near the nodes, and in the gaps between lines of nodes.

The domain is never described, so an empty place may be a gap in it or a hole. A hole has a rim
with more nodes behind it. Behind a line, a sheet or a cluster of nodes, it is empty again.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from .._common.arrays import Bools, Floats, Ints
from .._common.checks import format_point
from .._common.threads import CORES
from ..basics._cells import one_per_cell
from ..basics._coverage import inside_hull

# The numbers below are empirical choices.
LEAST_REACH = 3  # steps; 𝕄u is defined at least so far from every node
_NEIGHBOURS = 8  # The radius that holds so many neighbours spans the usual gaps of random nodes.
_FINEST, _WIDEST = 0.1, 0.99  # The quantiles of those radii that stand for their extremes.
_PROBES = 200  # So many random places are tested for a gap that is too wide.
# The middle of a gap may lie this share of the nodes' thickness from them. The share is 1/4 for
# three lines, and 1/2 for two lines, a circle or a sphere.
_WIDEST_GAP = 0.3


class Spacing(NamedTuple):
    """How far apart some nodes lie."""

    fine: float  # where they are dense
    usual: float
    reach: float  # 𝕄u is defined up to this distance from every node.


def spacing_of(tree: KDTree, h: float) -> Spacing:
    """Measure the spacing of the distinct nodes in the tree."""
    count = min(_NEIGHBOURS, tree.n - 1)
    # With one node from each cell, a cluster counts by its size and not by its number of nodes.
    radii = _radii(tree, one_per_cell(tree.data, h))
    unit_ball = math.pi ** (tree.m / 2) / math.gamma(tree.m / 2 + 1)
    fine, usual = np.quantile(radii, [_FINEST, 1 / 2]) * (unit_ball / count) ** (1 / tree.m)
    return Spacing(fine, usual, max(LEAST_REACH * h, float(np.quantile(radii, _WIDEST))))


def in_gaps(tree: KDTree, places: Floats, nearest: Ints, reach: float) -> Bools:
    """Say which places lie between lines of nodes. `nearest` has the nearest node of each."""
    found = _beside_a_line(tree, places, nearest, reach)
    if found.any():
        found[found] = inside_hull(tree.data, places[found])
    return found


def _beside_a_line(tree: KDTree, places: Floats, nearest: Ints, reach: float) -> Bools:
    """Say for which places of the nodes' box it is as empty behind the nearest node."""
    rim = tree.data[nearest]
    onwards = rim - places
    distance = np.linalg.norm(onwards, axis=1, keepdims=True)
    found = np.all((tree.mins <= places) & (places <= tree.maxes), axis=1)
    # Among evenly spread nodes, no place is farther from its nearest node than the neighbours are.
    found[found] = distance[found, 0] > _radii(tree, nearest[found])
    # We look behind the nearest node twice. Close behind it, the rim of a hole has more nodes.
    # Farther on, the outermost of many lines has the other lines.
    for depth in (np.minimum(distance, reach), distance / 2):
        behind = rim[found] + onwards[found] * (depth / distance)[found]
        found[found] = tree.query(behind, workers=CORES)[0] > depth[found, 0] / 2
    return found


def refuse_surfaces(tree: KDTree, reach: float, origin: Floats) -> None:
    """Raise if the nodes, which are measured from `origin`, surround a gap as wide as their set."""
    rng = np.random.default_rng(0)
    start, end = tree.data[rng.integers(tree.n, size=(2, _PROBES))]
    places = start + rng.random((_PROBES, 1)) * (end - start)  # They lie in the convex hull.
    distance, nearest = tree.query(places)
    principal_axes = np.linalg.eigh(np.atleast_2d(np.cov(tree.data.T)))[1]
    thickness = np.ptp(tree.data @ principal_axes, axis=0).min()
    far = distance > max(reach, _WIDEST_GAP * thickness)
    empty = places[far][_beside_a_line(tree, places[far], nearest[far], reach)]
    if len(empty):
        raise ValueError(
            "the nodes must fill a domain, but they lie on or close to a curve or a surface, "
            f"with none near {format_point(origin + empty[0])}. Use QuasiInterpolant for such nodes"
        )


def _radii(tree: KDTree, rows: Ints) -> Floats:
    """Return the radius that holds `_NEIGHBOURS` other nodes, for the nodes of these rows."""
    return tree.query(tree.data[rows], [min(1 + _NEIGHBOURS, tree.n)], workers=CORES)[0][:, 0]
