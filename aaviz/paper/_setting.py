"""The setting of an experiment: its window and its evaluation points.

A box is an array of shape (n, 2), with one row (lo, hi) for each axis. The window is the box in
which an experiment evaluates its error, and the probes are the evaluation points in it.
"""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from .._common.arrays import Floats, box_of
from .._common.checks import as_bounds, integer
from ..basics._cells import product_grid

# The least width of a window, relative to its distance from 0. In a narrower one, round-off
# would disturb the spacing of the probes.
NARROWEST = 1e-12
# The probes wanted in each lattice step, and the most intervals along an axis, by dimension. The
# values are empirical. 3-D has none, because nothing is drawn there and more probes cost too much.
_PROBES_PER_STEP = {1: 5, 2: 4}
_MOST_INTERVALS = {1: 20_000, 2: 1024}
# 1 − 1/φ for the golden ratio φ. Its multiples modulo 1 spread evenly over [0, 1).
_GOLDEN = (3 - math.sqrt(5)) / 2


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
    if box.shape != usual.shape or np.any(np.ptp(box, axis=1) <= NARROWEST * np.abs(box).max()):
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
