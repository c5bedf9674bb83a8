"""Stars around the nodes themselves: the polynomials of Section 4, and Condition 4.1."""

import functools

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import KDTree

from .._common.arrays import Floats, Ints
from .._common.checks import format_point
from .._common.progress import batches
from .._common.threads import one_blas_thread
from ..basics._polynomials import monomial_count, monomials

_SINGULAR = 1e-9


@one_blas_thread()
def node_polynomials(
    tree: KDTree, data: Floats, order: int, stars: ArrayLike | None
) -> tuple[int, Floats, Floats, float]:
    """A polynomial through each node's value, of degree `order` − 1 or, if possible, `order`.

    Returns that degree, the coefficients (m, K, columns) in (x − x_j)/r_j, the r_j, and the
    least singular value of any star's scaled Vandermonde matrix.
    """
    degree, unknowns = order - 1, monomial_count(tree.m, order - 1) - 1
    if tree.n <= unknowns:
        raise ValueError(f"order={order} needs more than {unknowns} nodes, got {tree.n}")
    given = None if stars is None else _checked_stars(stars, tree.n, unknowns)
    if given is None and tree.n > 2 * monomial_count(tree.m, degree + 1):
        taylor, radii, quality = _fit_all(tree, data, degree + 1, None)
        if quality.min() > 1e3 * _SINGULAR:
            return degree + 1, taylor, radii, float(quality.min())
    taylor, radii, quality = _fit_all(tree, data, degree, given)
    if quality.min() < _SINGULAR:
        raise ValueError(
            f"the star of the node at {format_point(tree.data[quality.argmin()])} breaks Condition "
            f"4.1 for order={order}: its nodes do not determine a polynomial of degree "
            f"{degree} ({(quality < _SINGULAR).sum()} stars do not). Lower the order, or add nodes"
        )
    return degree, taylor, radii, float(quality.min())


def _checked_stars(stars: ArrayLike, count: int, unknowns: int) -> Ints:
    rows = np.asarray(stars)
    rows = rows[:, None] if rows.ndim == 1 else rows
    shaped = rows.ndim == 2 and len(rows) == count and rows.shape[1] >= unknowns
    if not (shaped and rows.dtype.kind in "iu" and np.all((rows >= 0) & (rows < count))):
        raise ValueError(
            f"stars must hold at least {unknowns} row numbers below {count} for each node, "
            f"got {rows.dtype} of shape {rows.shape}"
        )
    return rows


def _fit_all(
    tree: KDTree, data: Floats, degree: int, given: Ints | None
) -> tuple[Floats, Floats, Floats]:
    unknowns = monomial_count(tree.m, degree) - 1
    taylor, radii = np.zeros((tree.n, unknowns + 1, data.shape[1])), np.ones(tree.n)
    taylor[:, 0], quality = data, np.full(tree.n, float(unknowns == 0))

    def fit(todo: Ints, size: int, part: slice) -> None:
        rows = todo[part]
        members = given[rows] if given is not None else tree.query(tree.data[rows], size)[1][:, 1:]
        offsets = tree.data[members] - tree.data[rows, None]
        distance = np.linalg.norm(offsets, axis=2)
        radii[rows] = np.where(distance.any(axis=1), distance.max(axis=1), 1)
        weight = np.exp(-3 * (distance / radii[rows, None]) ** 2)[..., None]
        matrix = weight * monomials(offsets / radii[rows, None, None], degree)[..., 1:]
        norms = np.maximum(np.linalg.norm(matrix, axis=1, keepdims=True), 1e-6)
        left, singular, right = np.linalg.svd(matrix / norms, full_matrices=False)
        quality[rows] = singular[:, -1]
        rises = left.mT @ (weight * (data[members] - data[rows, None]))
        taylor[rows, 1:] = right.mT @ (rises / (singular[..., None] + 1e-100)) / norms.mT

    # A star that is nearly singular, as at the edge of a regular grid, takes in more nodes.
    # Stars that the user gave cannot grow.
    for factor in (2, 3, 5, 9) if given is None else (2,):
        size = min(tree.n, 1 + factor * unknowns)
        todo = np.flatnonzero(quality < 0.1 ** (1 + degree / 2))
        batches(functools.partial(fit, todo, size), len(todo), 1 + 10**6 // size**2, "stars")
    return taylor, radii, quality
