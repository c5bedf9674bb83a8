"""Where an experiment on a user's own nodes measures its error: in a box, or in their domain."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import Delaunay, KDTree

from .._common.arrays import Bools, Floats, Ints, box_of
from .._common.samples import require_full_span
from ..basics._coverage import served_lattice
from ..basics._nodes import rounding_slack
from ._setting import chosen_window

# Condition 2.1 keeps neighbouring nodes within about so many steps. A longer edge of their
# triangulation crosses a hole or a notch.
_LONGEST_EDGE = 3


class Window(NamedTuple):
    """A box, and the part of it in which the error is measured."""

    box: Floats
    inside: Callable[[Floats], Bools] | None = None  # None stands for the whole box.

    def sampled(self, u: Callable[[Floats], Floats], x: Floats) -> Floats:
        """Return u at the points x (m, n), and NaN outside that part, where u need not exist."""
        if self.inside is None:
            return u(x)
        values, inside = np.full(len(x), np.nan), self.inside(x)
        if not inside.any():
            raise ValueError(f"window must meet the nodes' domain, got {self.box.tolist()}")
        values[inside] = u(x[inside])
        return values


def window_for(
    window: Window | ArrayLike | None, usual: Floats, nodes: Floats | None, h: float
) -> Window:
    """Return the user's window. By default it is the domain of nodes that do not fill a box."""
    if isinstance(window, Window):
        return window
    if (
        window is None
        and nodes is not None
        and nodes.shape[1] > 1
        and nearest_nodes(nodes, h) is None
    ):
        return domain_of(nodes, h, None)
    return Window(chosen_window(window, usual, nodes))


def nearest_nodes(nodes: Floats, h: float) -> Ints | None:
    """Return the row of x̃_j for each point hj of the nodes' box, or None if they do not fill it."""
    tree = KDTree(nodes, balanced_tree=False)
    lattice = served_lattice(tree, h, kappa=math.inf)
    distance, nearest = tree.query(lattice)
    kappa = max(1, math.sqrt(tree.m) / 2)  # as for the exact stars
    return nearest if distance.max() <= h * (kappa + rounding_slack(lattice, h)) else None


def domain_of(nodes: Floats, h: float, window: ArrayLike | None) -> Window:
    """Return the union of the triangles between neighbouring nodes, within a user's window."""
    require_full_span("nodes", nodes)
    box = chosen_window(window, box_of(nodes))
    if nodes.shape[1] == 1:
        return Window(box, lambda x: (nodes.min() <= x[:, 0]) & (x[:, 0] <= nodes.max()))
    mesh = Delaunay(nodes - nodes[0])  # Far from 0, Qhull would lose digits.
    corners = nodes[mesh.simplices]
    edges = np.linalg.norm(corners[:, :, None] - corners[:, None], axis=-1)
    # `find_simplex` gives −1 for a point outside the hull, which picks the last entry.
    is_small = np.append(edges.max(axis=(1, 2)) <= _LONGEST_EDGE * h, False)
    return Window(box, lambda x: is_small[mesh.find_simplex(x - nodes[0])])
