"""The setting of an experiment: its window, its evaluation points, and the user's own nodes.

A box is an array of shape (n, 2), with one row (lo, hi) for each axis. The window is the box in
which an experiment evaluates its error, and the probes are the evaluation points in it.
"""

import contextlib
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import KDTree

from .._common.arrays import Floats, box_of
from .._common.checks import as_bounds, as_points, format_point, integer
from ..basics._cells import mean_spacing, product_grid
from ..basics._coverage import inside_hull, served_lattice
from ..basics._nodes import rounding_slack

_NAMED_GAPS = 4  # A note lists at most this many gaps, so that it stays short.
# The least width of a window, relative to its distance from 0. In a narrower one, round-off
# would disturb the spacing of the probes.
_NARROWEST = 1e-12
# The probes wanted in each lattice step, and the most intervals along an axis, by dimension. The
# values are empirical. 3-D has none, because nothing is drawn there and more probes cost too much.
_PROBES_PER_STEP = {1: 5, 2: 4}
_MOST_INTERVALS = {1: 20_000, 2: 1024}
# 1 − 1/φ for the golden ratio φ. Its multiples modulo 1 spread evenly over [0, 1).
_GOLDEN = (3 - math.sqrt(5)) / 2
# If h is over this many times the spacing of the user's nodes, it was probably left at its default
# by mistake. An empirical threshold.
_CROWDED = 4


def given_nodes(nodes: ArrayLike | None, dim: int) -> tuple[Floats | None, int]:
    """Return the user's nodes with shape (m, n), or None, and the dimension n.

    The nodes set the dimension. `dim` may stay at its default of 1, and must otherwise agree.
    """
    dim = integer("dim", dim, 1)
    if nodes is None:
        return None, dim
    points = as_points("nodes", nodes)
    if dim not in (1, points.shape[1]):
        raise ValueError(f"nodes must have shape (m, {dim}) for dim={dim}, got {points.shape}")
    return points, points.shape[1]


def cube(half_width: float, dim: int) -> Floats:
    """Return the box [−half_width, half_width]ⁿ."""
    return np.tile([-half_width, half_width], (dim, 1)).astype(float)


def contains_box(outer: Floats, inner: Floats) -> bool:
    """Return whether the box `inner` lies within the box `outer`."""
    return bool(np.all((outer[:, 0] <= inner[:, 0]) & (inner[:, 1] <= outer[:, 1])))


def around(usual: Floats, window: Floats, pad: float) -> Floats:
    """Return the smallest box that contains both boxes, widened by `pad` on every side."""
    return box_of(np.r_[usual.T, window.T]) + np.array([-pad, pad])


def chosen_window(window: ArrayLike | None, usual: Floats, nodes: Floats | None = None) -> Floats:
    """Return the user's `window` as a checked box, or else a default.

    The default is the experiment's `usual` box. If `nodes` are given and do not span all of that,
    it is their bounding box.
    """
    if window is None:
        return usual if nodes is None or contains_box(box_of(nodes), usual) else box_of(nodes)
    box = as_bounds("window", window)
    if box.shape != usual.shape or np.any(np.ptp(box, axis=1) <= _NARROWEST * np.abs(box).max()):
        raise ValueError(
            f"window must be one (lo, hi) with lo < hi for each of {len(usual)} axes, got {window}"
        )
    return box


def probe_axes(window: Floats, counts: Sequence[int], step: float = math.inf) -> list[Floats]:
    """Return the axes of a uniform grid on the window, with at least counts[n − 1] points each.

    The error oscillates with the period `step`, the lattice step. In 1-D and 2-D, the grid is
    refined to resolve that oscillation.
    """
    dim, side = integer("dim", len(window), 1, len(counts)), float(np.ptp(window, axis=1).max())
    intervals = counts[dim - 1] - 1
    if dim in _PROBES_PER_STEP:
        steps, most = side / step, _MOST_INTERVALS[dim]
        # An even number of intervals puts a probe at the centre of the window.
        wanted = 2 * math.ceil(_PROBES_PER_STEP[dim] * steps / 2)
        if wanted > most:
            # There are too many periods to resolve. To avoid aliasing, the probes are a whole
            # number of steps plus `_GOLDEN` apart. They then sample every phase of the
            # oscillation, and so show its envelope.
            wanted = round(steps / (math.ceil(steps / most - _GOLDEN) + _GOLDEN))
        intervals = max(intervals, wanted)
    return [np.linspace(low, high, intervals + 1) for low, high in window]


def probes(window: Floats, counts: Sequence[int], step: float = math.inf) -> Floats:
    """Return the points of the `probe_axes` grid: flat in 1-D, and of shape (m, n) otherwise."""
    axes = probe_axes(window, counts, step)
    return axes[0] if len(axes) == 1 else product_grid(axes)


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


def coverage(
    nodes: Floats | None, h: float, kappa: float, lattice: Floats | None = None
) -> Coverage:
    """Check Condition 2.1 for the user's nodes. Without nodes, there is nothing to check.

    It is checked at the points of `lattice`, by default those of hZⁿ in the nodes' convex hull.
    κ₁ is `kappa`, but at least √n/2, so that a shifted uniform grid of step h passes.
    """
    if nodes is None:
        return Coverage()
    tree, notes = KDTree(nodes), []
    if lattice is None:
        lattice = served_lattice(tree, h, kappa=math.inf)
        lattice = lattice[inside_hull(nodes, lattice)]
        spacing = mean_spacing(np.maximum(np.ptp(nodes, axis=0), _NARROWEST * h), len(nodes))
        if _CROWDED * spacing < h:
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
