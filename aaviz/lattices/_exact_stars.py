"""The paper's own stars: exactly as many nodes as the polynomial has unknowns (Definition 2.1)."""

import math
import warnings

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import KDTree

from .._common.arrays import Floats, Ints
from .._common.checks import AccuracyWarning, finite_array, format_point
from .._common.threads import one_blas_thread
from ..basics._coverage import require_nodes_near
from ..basics._nodes import lattice_indices
from ..basics._polynomials import monomials, multi_indices

_SINGULAR, _DOUBTFUL = 1e12, 1e8  # condition numbers of V with scaled columns


def star_offsets(star: str | ArrayLike, dim: int, order: int) -> Ints:
    """The k for which the star of x̃_j holds x̃_{j+k}, one a row."""
    exponents = multi_indices(dim, order - 1)[1:]
    if isinstance(star, str):
        if star != "paper":
            raise ValueError(f"star must be None, 'paper' or an array of offsets, got {star!r}")
        # The paper's three stars, and their continuation to any order and dimension.
        return np.array([0, 1, -1, -2, 2, -3, 3, -4])[exponents]
    offsets = finite_array("star", star)
    offsets = offsets[:, None] if offsets.ndim == 1 else offsets
    if offsets.shape != exponents.shape or np.any(offsets % 1):
        raise ValueError(
            f"star must hold {len(exponents)} integer offsets in {dim}-D for order {order}, "
            f"got {offsets.tolist()}"
        )
    return offsets.astype(np.intp)


@one_blas_thread()
def exact_values(
    nodes: Floats, values: Floats, h: float, order: int, offsets: Ints, ghost: int
) -> tuple[Ints, Floats, float]:
    """The first j, the values at hj as (columns, j_1, …, j_n), and the smallest |det V_j|.

    The lattice reaches `ghost` points beyond the nodes. Where a star would leave the nodes, the
    polynomial of the nearest whole star serves.
    """
    low, high = np.round([nodes.min(axis=0) / h, nodes.max(axis=0) / h]).astype(np.intp)
    first, last = low - offsets.min(axis=0).clip(max=0), high - offsets.max(axis=0).clip(min=0)
    if np.any(first > last):
        raise ValueError(f"the nodes span too few steps of h={h:g} to hold one star; lower h")
    tree, lattice = KDTree(nodes, balanced_tree=False), lattice_indices(np.c_[low, high])
    distance, nearest = tree.query(h * lattice)
    require_nodes_near(tree, h * lattice[distance > h], h, max(1, math.sqrt(len(low)) / 2))
    nearest = nearest.reshape(high - low + 1)

    whole = lattice_indices(np.c_[first, last])
    centre = nearest[tuple((whole - low).T)]
    members = nearest[tuple(np.moveaxis(whole[:, None] + offsets - low, -1, 0))]
    matrix = monomials((nodes[members] - nodes[centre, None]) / h, order - 1)[..., 1:]
    determinant = np.abs(np.linalg.det(matrix))
    _check_condition(matrix, h * whole)
    slopes = np.linalg.solve(matrix, values[members] - values[centre, None])

    points = lattice_indices(np.c_[low - ghost, high + ghost])
    star = np.ravel_multi_index((points - first).T, last - first + 1, mode="clip")
    result = values[centre[star]]
    for rows in np.array_split(np.arange(len(points)), 1 + len(points) * len(offsets) // 10**6):
        powers = monomials(points[rows] - nodes[centre[star[rows]]] / h, order - 1)[:, 1:]
        result[rows] += np.einsum("pk,pkc->pc", powers, slopes[star[rows]])
    return low - ghost, result.T.reshape(-1, *(high - low + 1 + 2 * ghost)), determinant.min()


def _check_condition(matrix: Floats, places: Floats) -> None:
    scaled = matrix / np.maximum(np.abs(matrix).max(axis=(0, 1)), 1e-300)
    condition = np.nan_to_num(np.linalg.cond(scaled, 1), nan=np.inf, posinf=np.inf)
    where = f"the star at lattice point {format_point(places[condition.argmax()])}"
    advice = "which breaks Condition 2.2. Choose other offsets, or star=None for least squares"
    if condition.max() > _SINGULAR:
        count = (condition > _SINGULAR).sum()
        raise ValueError(f"{where} is singular ({count} of {len(matrix)} are), {advice}")
    if condition.max() > _DOUBTFUL:
        message = f"{where} has condition number {condition.max():.1e}, {advice}"
        warnings.warn(message, AccuracyWarning, stacklevel=5)
