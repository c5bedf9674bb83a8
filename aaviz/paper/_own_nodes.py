"""A user's own nodes in an experiment, and notes on where they do not suit it."""

import contextlib
import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import KDTree

from .._common.arrays import Bools, Floats, box_of
from .._common.checks import (
    AccuracyWarning,
    format_point,
    integer,
    labelled_bounds,
    labelled_points,
)
from .._common.warning import ignoring
from ..basics._cells import mean_spacing
from ..basics._coverage import CROWDED, inside_hull, served_lattice
from ..basics._nodes import rounding_slack
from ._setting import NARROWEST, around, contains_box
from ._windows import Window

_NAMED_GAPS = 4  # A note lists at most this many gaps, so that it stays short.


def given_nodes(
    nodes: ArrayLike | None, dim: int, window: Window | ArrayLike | None = None
) -> tuple[Floats | None, int]:
    """Return the user's nodes with shape (m, n), or None, and the dimension n.

    The nodes set the dimension. `dim` may stay at its default of 1, and must otherwise agree. So
    must the names and units of a user's `window` on the nodes.
    """
    dim = integer("dim", dim, 1)
    if nodes is None:
        return None, dim
    points, labels = labelled_points("nodes", nodes)
    if window is not None and not isinstance(window, Window):
        labels.require_same("window", labelled_bounds("window", window)[1])
    if dim not in (1, points.shape[1]):
        raise ValueError(f"nodes must have shape (m, {dim}) for dim={dim}, got {points.shape}")
    return points, points.shape[1]


class Coverage(NamedTuple):
    """How well some nodes meet Condition 2.1."""

    gaps: Floats | None = None  # The lattice points that have no node within κ₁h.
    kappa: float = 1.0  # The least κ₁ ≥ 1 with which the condition does hold.
    notes: tuple[str, ...] = ()

    @contextlib.contextmanager
    def explaining_errors(self) -> Iterator[None]:
        """Prefix the notes to any ValueError from the block, as they name its likely cause."""
        try:
            yield
        except ValueError as error:
            if self.notes and "Condition 2.1" not in str(error):
                raise ValueError(f"{' '.join(self.notes)} And {error}") from None
            raise


@contextlib.contextmanager
def with_fixed_step() -> Iterator[None]:
    """Reword the advice to raise h in a ValueError from the block, for an experiment with h = 1."""
    try:
        yield
    except ValueError as error:
        raise ValueError(str(error).replace("raise h", "scale the nodes down")) from None


def without_noted_warnings() -> contextlib.AbstractContextManager[None]:
    """Ignore those warnings of the operators that an experiment's notes replace."""
    noted = "h=.* (is|too) large for|the star at lattice point"
    return ignoring(AccuracyWarning, message=noted)


def coverage(
    nodes: Floats | None,
    h: float,
    kappa: float,
    lattice: Floats | None = None,
    inside: Callable[[Floats], Bools] | None = None,
) -> Coverage:
    """Check Condition 2.1 for the user's nodes. Without nodes, there is nothing to check.

    It is checked at the points of `lattice`, by default those of hZⁿ in the nodes' domain. That
    is their convex hull, unless `inside` describes it. κ₁ is `kappa`, but at least √n/2, so that a
    shifted uniform grid of step h passes.
    """
    if nodes is None:
        return Coverage()
    tree, notes = KDTree(nodes), []
    if lattice is None:
        lattice = served_lattice(tree, h, kappa=math.inf)
        lattice = lattice[inside(lattice) if inside else inside_hull(nodes, lattice)]
        spacing = mean_spacing(np.maximum(np.ptp(nodes, axis=0), NARROWEST * h), len(nodes))
        if CROWDED * spacing < h:
            notes.append(
                f"The nodes are {spacing:.3g} apart and h = {h:g}; a smaller h suits them."
            )
    distance = tree.query(lattice)[0] / h
    limit = max(kappa, math.sqrt(tree.m) / 2)
    broken = distance > limit + rounding_slack(lattice, h)
    if broken.any():
        widest = lattice[np.argsort(-distance)[: min(broken.sum(), _NAMED_GAPS)]]
        unnamed = broken.sum() - len(widest)
        more = f" and {unnamed} more" if unnamed else ""
        notes.append(
            f"The nodes break Condition 2.1 at x = {', '.join(map(format_point, widest))}{more}: "
            f"the nearest node is up to {distance.max():.3g}·h away, and κ₁ = {limit:.3g}."
        )
    return Coverage(lattice[broken], float(distance.max(initial=1.0)), tuple(notes))


def edge_notes(nodes: Floats, window: Floats, width: float) -> tuple[str, ...]:
    """Return a note if the window comes within `width` of the edge of the nodes' box.

    Θ falls to 0 there, because the Gaussians beyond the edge are missing.
    """
    if contains_box(box_of(nodes), around(window, window, width)):
        return ()
    return (f"The window comes within {width:.3g} of the nodes' end, where Θ falls off to 0.",)


def beyond_notes(nodes: Floats, x: Floats, h: float) -> tuple[str, ...]:
    """Return a note if a probe x lies outside the nodes' convex hull, and over a step from them."""
    distance = KDTree(nodes).query(x)[0]
    far = distance > h
    beyond = distance[far][~inside_hull(nodes, x[far])]
    if len(beyond) == 0:
        return ()
    return (f"The window reaches {beyond.max():.3g} beyond the nodes' end, where u is a guess.",)
