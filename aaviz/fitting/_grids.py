"""The axes of a regular grid over a fit's box."""

from collections.abc import Sequence

import numpy as np

from .._common.arrays import Floats
from .._common.checks import integer, positive
from ..basics._cells import exact_product, product_grid
from ..basics._nodes import ROUNDING_SLACK
from ..lattices._series import Frame
from ._quasi_interpolant import QuasiInterpolant

_MAX_CELLS = 50_000_000
# By dimension, the least and the most points on the longest axis that draw and save quickly.
_USUAL_COUNTS = ((1000, 100_000), (300, 1000), (40, 100), (12, 30))
_LEAST_STEP = 1e-30  # of an axis's length; it keeps the count of an absurd step finite


def grid_axes(
    f: QuasiInterpolant, spacing: Sequence[float] | None = None, shape: Sequence[int] | None = None
) -> list[Floats]:
    """Axes across the data's box. One `spacing` or `shape` serves all axes."""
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
    else:  # about two cells a node spacing
        frame = Frame.around(f.bounds, f.rescale)
        longest = np.clip(2 * frame.unit / f.spacing, *_USUAL_COUNTS[min(dim, 4) - 1])
        counts = np.maximum(np.round(longest * (high - low) / frame.scale), 2)
    if exact_product(counts) > _MAX_CELLS:
        raise ValueError(
            f"that {name} gives a grid of {exact_product(counts):.3g} cells, "
            f"and {_MAX_CELLS:,} is the limit"
        )
    return [np.linspace(a, b, int(n)) for a, b, n in zip(low, high, counts, strict=True)]


def grid_errors(f: QuasiInterpolant, axes: Sequence[Floats]) -> Floats:
    """The standard error on the product of the axes."""
    return f.standard_error(product_grid(axes)).reshape([len(axis) for axis in axes])
