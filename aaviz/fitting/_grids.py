"""The axes of a regular grid over a fit's box."""

from collections.abc import Sequence

import numpy as np

from .._common.arrays import Floats
from .._common.checks import integer, positive
from ..basics._cells import exact_product, mean_spacing, product_grid
from ..basics._nodes import ROUNDING_SLACK
from ..lattices._series import Frame
from ._quasi_interpolant import QuasiInterpolant
from ._sphere import SphereFit

_MAX_CELLS = 50_000_000  # 400 MB of values, and several times that as a CSV file
# By dimension, the least and the most points on the longest axis that draw and save quickly.
_USUAL_COUNTS = ((1000, 100_000), (300, 1000), (40, 100), (12, 30))
_LEAST_STEP = 1e-30  # of an axis's length; it keeps the count of an absurd step finite


def grid_axes(
    f: QuasiInterpolant, spacing: Sequence[float] | None = None, shape: Sequence[int] | None = None
) -> list[Floats]:
    """Return the coordinates along each axis of a grid across the data's box.

    `spacing` or `shape` has an entry for each axis, or one for all. With neither, the grid is as
    fine as the nodes are.
    """
    dim, (low, high) = len(f.bounds), f.bounds.T
    name, given = ("spacing", spacing) if spacing else ("shape", shape)
    if given and len(given) not in (1, dim):
        raise ValueError(f"{name} must have 1 or {dim} entries, got {list(given)}")
    if spacing:
        steps = np.broadcast_to([positive("spacing", step) for step in spacing], dim)
        whole_steps = (high - low) / np.maximum(steps, (high - low) * _LEAST_STEP)
        counts = np.floor(whole_steps + ROUNDING_SLACK) + 1
        high = low + steps * (counts - 1)
    elif shape:
        counts = np.broadcast_to([float(integer("shape", count, 2)) for count in shape], dim)
    elif isinstance(f, SphereFit):
        counts = np.array(f.usual_shape(), float)
    else:
        # In mixed units, such as degrees and metres, the box is a needle until the axis scales that
        # the fit found are applied. Each axis gets what the more demanding of the two views needs.
        plain = Frame.around(f.bounds, f.rescale).scale
        found = f.gaussians().components[0].frame.scale
        counts = np.maximum(
            *(_usual_counts((high - low) / s, len(f.nodes)) for s in (plain, found))
        )
    if exact_product(counts) > _MAX_CELLS:
        raise ValueError(
            f"that {name} gives a grid of {exact_product(counts):.3g} cells, "
            f"and {_MAX_CELLS:,} is the limit"
        )
    return [np.linspace(a, b, int(n)) for a, b, n in zip(low, high, counts, strict=True)]


def _usual_counts(sides: Floats, nodes: int) -> Floats:
    """Return the points along each side of a box for square cells, about two a node spacing."""
    sides = sides / sides.max()
    longest = np.clip(2 / mean_spacing(sides, nodes), *_USUAL_COUNTS[min(len(sides), 4) - 1])
    return np.maximum(np.round(longest * sides), 2)


def grid_errors(f: QuasiInterpolant, axes: Sequence[Floats]) -> Floats:
    """Return the standard error on the product of the axes."""
    return f.standard_error(product_grid(axes)).reshape([len(axis) for axis in axes])
