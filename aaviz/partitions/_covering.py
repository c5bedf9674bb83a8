"""The covering of Lemma 3.1: balls B(x_j, h_j) that cover the region, with comparable radii."""

import numpy as np
from scipy.spatial import KDTree

from .._common.arrays import Floats
from ..basics._cells import product_grid
from ..basics._regions import Region, contains
from ._expansion import neighbour_blocks

# These numbers are empirical choices.
_PROBES_PER_NODE, _LEAST_PROBES, _MOST_PROBES = 20, 1000, 100_000
_MOST_SCANNED = 4_000_000  # The search for probes in a thin region ends before a grid this large.
_COVER = 3.0  # A core is at least this many times as wide as any probe's distance from its node.
_SLOPE = 0.15  # The radius of the cores changes by at most this share of the distance.
_CROWDED, _FEW = 0.03, 8  # Within this share of its core, more than so many nodes are a crowd.


def region_probes(region: Region, box: Floats, count: int) -> Floats:
    """Return the points of a grid on the box (n, 2) that lie in the region, for `count` nodes.

    The grid is refined while the region holds too few of them.
    """
    dim, wanted = len(box), np.clip(_PROBES_PER_NODE * count, _LEAST_PROBES, _MOST_PROBES)
    side = int(wanted ** (1 / dim)) + 2
    while True:
        grid = product_grid([np.linspace(low, high, side) for low, high in box])
        probes, side = grid[contains(region, grid)], 2 * side
        if len(probes) >= wanted / 4 or side**dim > _MOST_SCANNED:
            break
    if len(probes) == 0:
        raise ValueError("region holds no point of the nodes' box, or is too thin to be found")
    return probes


def default_cores(nodes: Floats, probes: Floats) -> Floats:
    """Return the radius of the core of each η_j, such that the hypotheses of Lemma 3.1 hold."""
    places, place_of_node = np.unique(nodes, axis=0, return_inverse=True)
    tree = KDTree(places)
    neighbours = min(tree.n, 6 + 4 * tree.m)  # With this many in a core, s varies slowly.
    distance, near = tree.query(places, np.arange(1, neighbours + 1))
    cores = distance[:, -1][near].mean(axis=1)

    # The nodes beside a gap must reach across it.
    distance, nearest = tree.query(probes)
    np.maximum.at(cores, nearest, _COVER * distance)

    # Balls that meet must have comparable radii. So a small one beside a large one is raised.
    raised = cores.copy()
    for rows, others in neighbour_blocks(places, places, cores / _SLOPE):
        apart = np.linalg.norm(places[rows, None] - places[others], axis=2)
        raised[rows] = (cores[others] - _SLOPE * apart).max(axis=1)
    return raised[place_of_node.ravel()]


def crowd_weights(nodes: Floats, cores: Floats) -> Floats:
    """Return a factor for each η_j, which is 1 unless many nodes nearly coincide with x_j.

    Lemma 3.1 allows bumps of any height, but only a bounded number over each point. A hundred in
    one place would give 1/s a steep rim, so they are scaled to count as a few.
    """
    crowd = KDTree(nodes).query_ball_point(nodes, _CROWDED * cores, return_length=True)
    return np.minimum(1, _FEW / crowd)
