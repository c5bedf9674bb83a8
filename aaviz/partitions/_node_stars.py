"""Stars around the nodes themselves: the polynomials of Section 4, and Condition 4.1.

In that condition one length h_j is both the width of the bump η_j and the radius of the star of
x_j. A polynomial from a much smaller star would be used far outside it, which multiplies round-off
and noise by (h_j/radius)^degree. So among dense nodes a star skips most of them.
"""

import functools
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import KDTree

from .._common.arrays import Floats, Ints
from .._common.checks import AccuracyWarning, format_point
from .._common.progress import batches
from .._common.threads import one_blas_thread
from .._common.warning import warn
from ..basics._cells import one_per_cell
from ..basics._nodes import ROUNDING_SLACK
from ..basics._polynomials import monomial_count, monomials

# The thresholds, the sizes and the decay below are empirical choices.
_SINGULAR = 1e-9  # With a smaller singular value, a star does not determine its polynomial.
_DOUBTFUL = 0.01  # A star below this share of `_good_quality` is avoided, or gets a warning.
# A star takes one node from each cell, and so many cells span the radius of its bump's core. For
# the Gaussian with D = 2, a cell is about h/2 wide.
_CELLS_IN_CORE = 4
_NEARLY_AS_FAR = 0.7  # The nearest nodes serve instead, if they span this share of such a star.
# The nodes in a star, for each unknown. A star of poor quality, as at the edge of a regular grid,
# is fitted again with the next size.
_SIZES = (2, 3, 5, 9)
_TOO_WIDE = 2  # A user's star may reach this many times as far as k nodes that lie a core apart.
_DECAY = 3  # The weights fall like a Gaussian, from 1 at the centre to e^(−3) at the farthest node.
# A shorter column is not scaled up to length 1, which would make mere round-off look like data.
_LEAST_NORM = 1e-6
_LEAST_SINGULAR_VALUE = 1e-100  # This is added to the singular values, to avoid a division by 0.
_BATCH_ENTRIES = 1_000_000  # The matrix entries that are held at a time, which bounds the memory.


class Bumps(NamedTuple):
    """The nodes that need a star, because a term of Θ belongs to them."""

    rows: Ints  # (b,), in the nodes
    cores: Floats  # (b,), the radius of the core of each node's widest bump


class NodePolynomials(NamedTuple):
    """A polynomial through the value at each of the `Bumps`, in the variable (x − x_j)/r_j."""

    degree: int
    coefficients: Floats  # (b, K, columns)
    radii: Floats  # (b,), the r_j: the distance to the farthest node of each star
    singular_values: Floats  # (b,), the least of each Vandermonde matrix with columns of length 1
    quality: Floats  # (b,), that value, times (span/cell)^degree if the star spans less than a cell


@one_blas_thread()
def node_polynomials(
    nodes: Floats, data: Floats, bumps: Bumps, order: int, stars: ArrayLike | None
) -> NodePolynomials:
    """Fit a polynomial through the value at each bump's node to the values in its star.

    The degree is `order` − 1, as in the paper. It is `order` if `stars` is None and the nodes
    determine that degree well everywhere. A singular star raises a ValueError, and one that breaks
    Condition 4.1 in another way gets a warning.
    """
    count, dim = np.unique(nodes, axis=0).shape
    degree, unknowns = order - 1, monomial_count(dim, order - 1) - 1
    if count <= unknowns:
        raise ValueError(f"order={order} needs more than {unknowns} distinct nodes, got {count}")
    given = None if stars is None else _checked_stars(stars, len(nodes), unknowns)[bumps.rows]
    if given is None and count > _SIZES[0] * monomial_count(dim, order):
        higher = _Stars(nodes, data, bumps, order).fitted(None)
        if higher.quality.min() >= _DOUBTFUL * _good_quality(order):
            return higher
    fit = _Stars(nodes, data, bumps, degree).fitted(given)

    def breach(worst: np.intp, cause: str) -> str:
        place = format_point(nodes[bumps.rows[worst]])
        return f"the star of the node at {place} breaks Condition 4.1 for order={order}: {cause}"

    singular = fit.singular_values < _SINGULAR
    if singular.any():
        cause = (
            f"its nodes do not determine a polynomial of degree {degree} "
            f"({singular.sum()} stars do not). Lower the order, or add nodes"
        )
        raise ValueError(breach(fit.singular_values.argmin(), cause))
    advice = "Lower the order, or add nodes" if given is None else "Leave out `stars`"
    reach = fit.radii / bumps.cores
    if given is not None and unknowns and reach.max() > _TOO_WIDE * given.shape[1] ** (1 / dim):
        cause = f"it is {reach.max():.0f} times as wide as its bump. {advice}"
        warn(breach(reach.argmax(), cause), AccuracyWarning)
    elif fit.quality.min() < _DOUBTFUL * _good_quality(degree):
        cause = (
            "it is too small for its bump, or nearly singular, and can magnify errors in the "
            f"values {1 / fit.quality.min():.0e} times. {advice}"
        )
        warn(breach(fit.quality.argmin(), cause), AccuracyWarning)
    return fit


def _good_quality(degree: int) -> float:
    """Return the quality of a good star. Even the best loses half a digit with each degree."""
    return 0.1 ** (1 + degree / 2)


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


class _Stars:
    """The search for a good star for each bump. It keeps the best polynomial found so far."""

    def __init__(self, nodes: Floats, data: Floats, bumps: Bumps, degree: int) -> None:
        self.nodes, self.data, self.rows = nodes, data, bumps.rows
        places, self.distinct = np.unique(nodes, axis=0, return_index=True)
        self.tree = KDTree(places)
        self.cells = bumps.cores / _CELLS_IN_CORE
        # A star cannot span more than the nodes do, and Mu is not meant to hold beyond them.
        self.spans = np.minimum(self.cells[:, None], np.ptp(nodes, axis=0) / 2)
        self.unknowns = monomial_count(nodes.shape[1], degree) - 1
        coefficients = np.zeros((len(self.rows), self.unknowns + 1, data.shape[1]))
        coefficients[:, 0] = data[self.rows]
        unfitted = np.full(len(self.rows), 0.0 if self.unknowns else 1.0)
        radii = np.ones(len(self.rows))
        self.best = NodePolynomials(degree, coefficients, radii, unfitted, unfitted.copy())

    def fitted(self, given: Ints | None) -> NodePolynomials:
        """Fit every polynomial, on the `given` stars or else on stars as wide as the bumps."""
        if self.unknowns == 0:
            return self.best
        if given is not None:
            self._fit(np.arange(len(self.rows)), given)
            return self.best
        # Bumps whose widths lie within the same factor of two share their cells.
        octaves = np.floor(np.log2(self.cells / self.cells.min()) + ROUNDING_SLACK)
        for octave in np.unique(octaves):
            self._search(np.flatnonzero(octaves == octave))
        return self.best

    def _search(self, todo: Ints) -> None:
        """Fit the bumps `todo` on the nearest of the nodes that are left with one in each cell.

        A poor star grows through `_SIZES`. If that does not help, as when the bumps are wider than
        the whole set of nodes, the cells shrink.
        """
        cell, good = self.cells[todo].min(), _good_quality(self.best.degree)
        smallest_cell, count = _LEAST_NORM * min(cell, np.ptp(self.nodes, axis=0).max()), 0
        while len(todo) and cell > smallest_cell and count < self.tree.n:
            spread = one_per_cell(self.nodes, cell)
            if len(spread) > max(count, self.unknowns):
                tree, count = KDTree(self.nodes[spread]), len(spread)
                for factor in _SIZES:
                    poor = todo[self.best.quality[todo] < good]
                    size = min(count - 1, factor * self.unknowns)
                    self._fit(poor, self._members(poor, size, tree, spread))
            todo, cell = todo[self.best.quality[todo] < _DOUBTFUL * good], cell / 4

    def _members(self, bumps: Ints, size: int, tree: KDTree, spread: Ints) -> Ints:
        """Return a star for each bump from the nodes `spread`, which the `tree` holds.

        Skipping nodes costs accuracy, so the plain nearest ones serve if they reach nearly as far.
        """
        # The very nearest is the bump's own node, or one that stands for it.
        centres, ranks = self.nodes[self.rows[bumps]], np.arange(2, size + 2)
        wide_distance, wide = tree.query(centres, ranks)
        distance, nearest = self.tree.query(centres, ranks)
        wide_enough = distance[:, -1:] > _NEARLY_AS_FAR * wide_distance[:, -1:]
        return np.where(wide_enough, self.distinct[nearest], spread[wide])

    def _fit(self, bumps: Ints, members: Ints) -> None:
        """Fit each of these bumps on the nodes in its row of `members`."""
        work = functools.partial(self._fit_batch, bumps, members)
        batches(work, len(bumps), 1 + _BATCH_ENTRIES // members.shape[1] ** 2, "stars")

    def _fit_batch(self, bumps: Ints, members: Ints, part: slice) -> None:
        """Solve a part of those weighted least-squares problems, and keep the better stars."""
        bumps, members, best = bumps[part], members[part], self.best
        own = self.rows[bumps, None]
        offsets = self.nodes[members] - self.nodes[own]
        distance = np.linalg.norm(offsets, axis=2)
        radii = np.where(distance.any(axis=1), distance.max(axis=1), 1)
        weight = np.exp(-_DECAY * (distance / radii[:, None]) ** 2)[..., None]

        # The constant term is the node's own value, so only the other monomials are fitted.
        V = weight * monomials(offsets / radii[:, None, None], best.degree)[..., 1:]
        differences = weight * (self.data[members] - self.data[own])
        norms = np.maximum(np.linalg.norm(V, axis=1, keepdims=True), _LEAST_NORM)
        left, singular, right = np.linalg.svd(V / norms, full_matrices=False)
        rotated = left.mT @ differences / (singular[..., None] + _LEAST_SINGULAR_VALUE)
        coefficients = right.mT @ rotated / norms.mT

        spans, wanted = np.abs(offsets).max(axis=1), self.spans[bumps]
        share = np.divide(spans, wanted, out=np.ones_like(spans), where=spans < wanted).min(axis=1)
        quality = singular[:, -1] * share**best.degree
        better = quality > best.quality[bumps]
        rows = bumps[better]
        best.coefficients[rows, 1:], best.radii[rows] = coefficients[better], radii[better]
        best.singular_values[rows], best.quality[rows] = singular[better, -1], quality[better]
