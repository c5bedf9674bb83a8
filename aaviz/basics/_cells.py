"""Space cut into equal cells: grids of them, the cell of a point, and their typical size."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._common.arrays import Floats, Ints

# The borders of the cells are shifted by this much, so that the nodes of a regular grid do not lie
# on them. It is about √2 − 1; any number far from the simple fractions would do.
_BORDER_OFFSET = 0.4142


def cell_of(x: Floats | float, offset: float = _BORDER_OFFSET) -> Ints:
    """Return the index k of the unit cell [k − offset, k + 1 − offset) that holds each entry of x.

    With the default offset, round-off never decides the cell of a regular grid's node.
    """
    return np.asarray(np.floor(x + offset), np.intp)


def one_per_cell(points: Floats, side: float) -> Ints:
    """Return the rows of the points (m, n) that lie nearest to the middle of their cells."""
    steps = (points - points.min(axis=0)) / side
    cells = np.floor(steps + _BORDER_OFFSET)
    return distinct_rows(cells, ((steps - cells) ** 2).sum(axis=1))[0]


def distinct_rows(points: Floats, *preferred: Floats) -> tuple[Ints, Ints]:
    """Return a row for each distinct point, and for every point its position among those.

    Of equal points, the one with the least `preferred` value stands for all. This is several times
    as fast as `np.unique` along an axis.
    """
    order = np.lexsort([*preferred, *points.T[::-1]])
    is_new = np.append(True, np.any(np.diff(points[order], axis=0) != 0, axis=1))
    position = np.empty_like(order)
    position[order] = is_new.cumsum() - 1
    return order[is_new], position


def product_grid(axes: Sequence[ArrayLike]) -> NDArray:
    """Return the Cartesian product of the axes, one point a row, the last axis running fastest."""
    mesh = np.meshgrid(*map(np.asarray, axes), indexing="ij")
    return np.stack(mesh, axis=-1).reshape(-1, len(axes))


def exact_product(counts: NDArray) -> Any:
    """Multiply the sizes along the axes as Python numbers, so that no integer overflows."""
    return math.prod(counts.tolist())


def mean_spacing(extent: Floats, count: int) -> float:
    """Return the step of a cubic lattice that has `count` cells in a box with sides `extent`.

    A side that is shorter than the step counts as one cell. So the step is the largest, over k, of
    the steps that give `count` cells in the k longest sides.
    """
    longest_first = np.sort(np.log(extent))[::-1]
    log_volumes = longest_first.cumsum()  # of the longest axis, of the two longest, and so on
    log_steps = (log_volumes - math.log(count)) / np.arange(1, len(extent) + 1)
    return float(np.exp(log_steps).max())
