"""Space cut into equal cells: grids of them, the cell of a point, and their typical size."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._common.arrays import Floats, Ints

_BORDER_OFFSET = 0.4142  # √2 − 1; any number far from the simple fractions would do


def cell_of(x: Floats | float, offset: float = _BORDER_OFFSET) -> Ints:
    """The integer cell that holds x.

    Borders sit at an odd offset, so round-off never decides the cell of a regular grid's node.
    """
    return np.asarray(np.floor(x + offset), np.intp)


def product_grid(axes: Sequence[ArrayLike]) -> NDArray:
    """Every combination of the axes' entries, one a row, the last axis running fastest."""
    mesh = np.meshgrid(*map(np.asarray, axes), indexing="ij")
    return np.stack(mesh, axis=-1).reshape(-1, len(axes))


def exact_product(counts: NDArray) -> Any:
    """The product of sizes along the axes, in Python's numbers, where no integer overflows."""
    return math.prod(counts.tolist())


def mean_spacing(extent: Floats, count: int) -> float:
    """The step of a cubic lattice with `count` cells in a box; thinner axes take one cell."""
    longest_first = np.sort(np.log(extent))[::-1]
    log_volumes = longest_first.cumsum()  # of the longest axis, of the two longest, and so on
    log_steps = (log_volumes - math.log(count)) / np.arange(1, len(extent) + 1)
    return float(np.exp(log_steps).max())
