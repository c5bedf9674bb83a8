"""Short names for the types of arrays, the box around points, and matrices along axes."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

Floats = NDArray[np.floating[Any]]  # float64 throughout; NumPy's stubs often lose the width
Ints = NDArray[np.intp]
Bools = NDArray[np.bool_]


def box_of(points: NDArray[Any]) -> NDArray[Any]:
    """Return the least and the greatest entry of each column, as (n, 2).

    Column by column is ten times as fast as `min(axis=0)` on a tall array.
    """
    return np.array([(column.min(), column.max()) for column in points.T])


def sparse_rows(entries: Floats, columns: Ints, width: int) -> csr_array:
    """Return the matrix that has each row's `entries` in that row's `columns`."""
    starts = entries.shape[1] * np.arange(len(entries) + 1)
    return csr_array((entries.ravel(), columns.ravel(), starts), (len(entries), width))


def each_times_its_own(rows: Floats, which: Ints, matrices: Floats) -> Floats:
    """Multiply each of the rows (p, K) by the one of the matrices (b, K, c) that `which` names."""
    count, height, width = matrices.shape
    own = height * which[:, None].astype(np.intp) + np.arange(height)
    return sparse_rows(rows, own, count * height) @ matrices.reshape(-1, width)


def transformed(values: Floats, matrices: Sequence[Any]) -> Floats:
    """Apply one matrix, dense or sparse, along each axis of the values."""
    lengths = [matrix.shape[0] for matrix in matrices]
    # Axes that shrink most go first, so no partial product outgrows both ends.
    for axis in np.argsort(np.divide(lengths, values.shape)):
        values = _along(int(axis), matrices[axis], values)
    return values


def _along(axis: int, matrix: Any, values: Floats) -> Floats:
    """Apply the matrix along one axis. Only a sparse one needs a transposed copy of the values."""
    before, length, after = values.shape[:axis], values.shape[axis], values.shape[axis + 1 :]
    if not isinstance(matrix, np.ndarray):
        rows = np.moveaxis(values, axis, 0).reshape(length, math.prod(before + after))
        return np.moveaxis((matrix @ rows).reshape(matrix.shape[0], *before, *after), 0, axis)
    if after:
        product = matrix @ values.reshape(math.prod(before), length, math.prod(after))
    else:
        product = values.reshape(math.prod(before), length) @ matrix.T
    return product.reshape(*before, len(matrix), *after)
