"""Where an experiment takes place: its window, its probes, and nodes that the user gave."""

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
from ..basics._nodes import ROUNDING_SLACK

_NAMED_GAPS = 4
_NARROWEST = 1e-9  # of a window's distance from 0; below it the probes run into round-off
# By dimension. In 3-D nothing is drawn, and finer probes would cost too much.
_PROBES_PER_STEP, _MOST_INTERVALS = {1: 5, 2: 4}, {1: 20_000, 2: 1024}
_GOLDEN = (3 - math.sqrt(5)) / 2
_CROWDED = 4  # nodes this much closer than h suggest that h was forgotten


def given_nodes(nodes: ArrayLike | None, dim: int) -> tuple[Floats | None, int]:
    """The user's nodes as (m, n), if there are any, and the dimension: theirs, or `dim`."""
    dim = integer("dim", dim, 1)
    if nodes is None:
        return None, dim
    points = as_points("nodes", nodes)
    if dim not in (1, points.shape[1]):
        raise ValueError(f"nodes must have shape (m, {dim}) for dim={dim}, got {points.shape}")
    return points, points.shape[1]


def cube(half_width: float, dim: int) -> Floats:
    """The box [−half_width, half_width]ⁿ, as (n, 2)."""
    return np.tile([-half_width, half_width], (dim, 1)).astype(float)


def holds(outer: Floats, inner: Floats) -> bool:
    """Whether one box holds another."""
    return bool(np.all((outer[:, 0] <= inner[:, 0]) & (inner[:, 1] <= outer[:, 1])))


def around(usual: Floats, window: Floats, pad: float) -> Floats:
    """A box that reaches `pad` beyond both."""
    return box_of(np.r_[usual.T, window.T]) + np.array([-pad, pad])


def chosen_window(window: ArrayLike | None, usual: Floats, nodes: Floats | None = None) -> Floats:
    """The user's `window`; or the `usual` one; or the box of `nodes` that do not cover that."""
    if window is None:
        return usual if nodes is None or holds(box_of(nodes), usual) else box_of(nodes)
    box = as_bounds("window", window)
    if box.shape != usual.shape or np.any(np.ptp(box, axis=1) <= _NARROWEST * np.abs(box).max()):
        raise ValueError(
            f"window must be one (lo, hi) with lo < hi for each of {len(usual)} axes, got {window}"
        )
    return box


def probe_axes(window: Floats, counts: Sequence[int], step: float = math.inf) -> list[Floats]:
    """The axes of a grid on the window, with at least counts[n − 1] points a side.

    An error ripples with the period `step` of the nodes, and there are enough points to show that.
    """
    dim, side = integer("dim", len(window), 1, len(counts)), float(np.ptp(window, axis=1).max())
    intervals = counts[dim - 1] - 1
    if dim in _PROBES_PER_STEP:
        steps, most = side / step, _MOST_INTERVALS[dim]
        wanted = 2 * math.ceil(_PROBES_PER_STEP[dim] * steps / 2)  # even, to keep the middle
        if wanted > most:
            # Too many to resolve. A golden fraction of a step from probe to probe meets the ripple
            # in every phase, so that the probes at least fill its envelope.
            wanted = round(steps / (math.ceil(steps / most - _GOLDEN) + _GOLDEN))
        intervals = max(intervals, wanted)
    return [np.linspace(low, high, intervals + 1) for low, high in window]


def probes(window: Floats, counts: Sequence[int], step: float = math.inf) -> Floats:
    """The points of that grid: flat in 1-D, and (m, n) otherwise."""
    axes = probe_axes(window, counts, step)
    return axes[0] if len(axes) == 1 else product_grid(axes)


class Coverage(NamedTuple):
    """How well some nodes meet Condition 2.1."""

    gaps: Floats | None = None  # the lattice points with no node within κ₁h
    kappa: float = 1.0  # a κ₁, at least 1, with which the condition does hold
    notes: tuple[str, ...] = ()

    @contextlib.contextmanager
    def blamed(self) -> Iterator[None]:
        """Name the gaps first in a refusal, of which they are the likely cause."""
        try:
            yield
        except ValueError as error:
            if self.notes and "Condition 2.1" not in str(error):
                raise ValueError(f"{' '.join(self.notes)} And {error}") from None
            raise


def coverage(
    nodes: Floats | None, h: float, kappa: float, lattice: Floats | None = None
) -> Coverage:
    """At the points of `lattice`, or of hZⁿ among the nodes.

    κ₁ is `kappa`, and at least half a cell's diagonal, which a shifted grid needs.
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
    broken = distance > limit * (1 + ROUNDING_SLACK)
    if broken.any():
        widest = lattice[np.argsort(-distance)[: min(broken.sum(), _NAMED_GAPS)]]
        more = f" and {broken.sum() - len(widest)} more" * bool(broken.sum() > len(widest))
        notes.append(
            f"The nodes break Condition 2.1 at x = {', '.join(map(format_point, widest))}{more}: "
            f"the nearest node is up to {distance.max():.3g}·h away, and κ₁ = {limit:.3g}."
        )
    return Coverage(lattice[broken], float(distance.max(initial=1.0)), tuple(notes))


def edge_notes(nodes: Floats, window: Floats, width: float) -> tuple[str, ...]:
    """Say so if the window reaches where Θ feels the end of the nodes."""
    if holds(box_of(nodes), around(window, window, width)):
        return ()
    return (f"The window comes within {width:.3g} of the nodes' end, where Θ falls off to 0.",)
