"""Stars around the nodes themselves: the polynomials of Section 4, and Condition 4.1."""

import functools
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import KDTree

from .._common.arrays import Floats, Ints
from .._common.checks import format_point
from .._common.progress import batches
from .._common.threads import one_blas_thread
from ..basics._polynomials import monomial_count, monomials

# A star's quality is the least singular value of its weighted Vandermonde matrix, with the columns
# scaled to length 1. The thresholds, the sizes and the decay below are empirical choices.
_SINGULAR = 1e-9  # A star of lower quality breaks Condition 4.1.
_HIGHER_DEGREE_QUALITY = 1e-6  # Degree N replaces N − 1 if all its stars have a higher quality.
# The neighbours in a star, for each unknown. A star of poor quality, as at the edge of a regular
# grid, is fitted again with the next size.
_SIZES = (2, 3, 5, 9)
_DECAY = 3  # The weights fall like a Gaussian, from 1 at the centre to e^(−3) at the farthest node.
# A shorter column is not scaled up to length 1, which would make mere round-off look like data.
_LEAST_NORM = 1e-6
_LEAST_SINGULAR_VALUE = 1e-100  # This is added to the singular values, to avoid a division by 0.
_BATCH_ENTRIES = 1_000_000  # The matrix entries that are held at a time, which bounds the memory.


class NodePolynomials(NamedTuple):
    """A polynomial through each node's value, in the variable (x − x_j)/r_j."""

    degree: int
    coefficients: Floats  # (m, K, columns)
    radii: Floats  # (m,), the r_j: the distance to the farthest node of each star
    quality: Floats  # (m,), the least singular value of each star's scaled Vandermonde matrix


@one_blas_thread()
def node_polynomials(
    tree: KDTree, data: Floats, order: int, stars: ArrayLike | None
) -> NodePolynomials:
    """Fit a polynomial through each node's value to the values in its star.

    The degree is `order` − 1, as in the paper. It is `order` if `stars` is None and the nodes
    determine that degree well everywhere. A star that breaks Condition 4.1 raises a ValueError.
    """
    degree, unknowns = order - 1, monomial_count(tree.m, order - 1) - 1
    if tree.n <= unknowns:
        raise ValueError(f"order={order} needs more than {unknowns} nodes, got {tree.n}")
    given = None if stars is None else _checked_stars(stars, tree.n, unknowns)
    if given is None and tree.n > _SIZES[0] * monomial_count(tree.m, order):
        higher = _fit_all(tree, data, order, None)
        if higher.quality.min() > _HIGHER_DEGREE_QUALITY:
            return higher
    fit = _fit_all(tree, data, degree, given)
    singular = fit.quality < _SINGULAR
    if singular.any():
        raise ValueError(
            f"the star of the node at {format_point(tree.data[fit.quality.argmin()])} breaks "
            f"Condition 4.1 for order={order}: its nodes do not determine a polynomial of degree "
            f"{degree} ({singular.sum()} stars do not). Lower the order, or add nodes"
        )
    return fit


def _checked_stars(stars: ArrayLike, count: int, unknowns: int) -> Ints:
    """Return a user's stars as a (count, k) array of row numbers, with k at least `unknowns`."""
    rows = np.asarray(stars)
    rows = rows[:, None] if rows.ndim == 1 else rows
    shaped = rows.ndim == 2 and len(rows) == count and rows.shape[1] >= unknowns
    if not (shaped and rows.dtype.kind in "iu" and np.all((rows >= 0) & (rows < count))):
        raise ValueError(
            f"stars must hold at least {unknowns} row numbers below {count} for each node, "
            f"got {rows.dtype} of shape {rows.shape}"
        )
    return rows


def _fit_all(tree: KDTree, data: Floats, degree: int, given: Ints | None) -> NodePolynomials:
    """Fit every node's polynomial, on the `given` stars or else on its nearest neighbours.

    A star of nearest neighbours is enlarged through `_SIZES` until its quality is good.
    """
    unknowns = monomial_count(tree.m, degree) - 1
    coefficients = np.zeros((tree.n, unknowns + 1, data.shape[1]))
    coefficients[:, 0] = data
    quality = np.full(tree.n, 0.0 if unknowns else 1.0)
    fit = NodePolynomials(degree, coefficients, np.ones(tree.n), quality)

    def work(todo: Ints, size: int, part: slice) -> None:
        rows = todo[part]
        members = tree.query(tree.data[rows], size)[1][:, 1:] if given is None else given[rows]
        _fit_stars(tree.data, data, rows, members, fit)

    # Even the best star loses half a digit of quality with each degree, so the threshold does too.
    good_quality = 0.1 ** (1 + degree / 2)
    for factor in _SIZES if given is None else _SIZES[:1]:
        size = min(tree.n, 1 + factor * unknowns)
        todo = np.flatnonzero(quality < good_quality)
        batch = 1 + _BATCH_ENTRIES // size**2
        batches(functools.partial(work, todo, size), len(todo), batch, "stars")
    return fit


def _fit_stars(
    nodes: Floats, data: Floats, rows: Ints, members: Ints, fit: NodePolynomials
) -> None:
    """Fill in `fit` for the nodes `rows`, by weighted least squares on their `members`."""
    offsets = nodes[members] - nodes[rows, None]
    distance = np.linalg.norm(offsets, axis=2)
    radii = np.where(distance.any(axis=1), distance.max(axis=1), 1)
    weight = np.exp(-_DECAY * (distance / radii[:, None]) ** 2)[..., None]

    # The constant term is the node's own value, so only the other monomials are fitted.
    V = weight * monomials(offsets / radii[:, None, None], fit.degree)[..., 1:]
    differences = weight * (data[members] - data[rows, None])
    norms = np.maximum(np.linalg.norm(V, axis=1, keepdims=True), _LEAST_NORM)
    left, singular, right = np.linalg.svd(V / norms, full_matrices=False)
    rotated = left.mT @ differences / (singular[..., None] + _LEAST_SINGULAR_VALUE)
    fit.coefficients[rows, 1:] = right.mT @ rotated / norms.mT
    fit.radii[rows], fit.quality[rows] = radii, singular[:, -1]
