"""Stars around the nodes themselves: the polynomials of Section 4, and Condition 4.1.

In that condition one length h_j is both the width of the bump η_j and the radius of the star of
x_j. We measure a bump by its *core*, the ball in which it exceeds a tenth of its peak. To make a
star about that wide among dense nodes, space is divided into cells a few times smaller than the
core, and the star takes only one node from each cell. `StarSearch` does that, and rates the stars.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._common.arrays import Floats, Ints
from .._common.checks import AccuracyWarning, format_point
from .._common.threads import one_blas_thread
from .._common.warning import warn
from ..basics._polynomials import monomial_count
from ..lattices._nearest_stars import SINGULAR, SIZES, Stars, StarSearch, doubtful_quality

# Both numbers are empirical choices.
# A star takes one node from each cell, and so many cells span the radius of its bump's core. For
# the Gaussian with D = 2, a cell is about h/2 wide.
_CELLS_IN_CORE = 4
# If nodes lie one core apart, k of them reach about k^(1/n) cores. A user's star of k nodes gets a
# warning if it reaches this many times as far.
_TOO_WIDE = 2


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
    enough_for_degree_N = count > SIZES[0] * monomial_count(dim, order)
    if given is None and enough_for_degree_N:
        higher = _fitted(nodes, data, bumps, order, None)
        if higher.quality.min() >= doubtful_quality(order):
            return higher
    fit = _fitted(nodes, data, bumps, degree, given)

    def breach(worst: np.intp, cause: str) -> str:
        place = format_point(nodes[bumps.rows[worst]])
        return f"the star of the node at {place} breaks Condition 4.1 for order={order}: {cause}"

    singular = fit.singular_values < SINGULAR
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
    elif fit.quality.min() < doubtful_quality(degree):
        cause = (
            "it is too small for its bump, or nearly singular, and can magnify errors in the "
            f"values {1 / fit.quality.min():.0e} times. {advice}"
        )
        warn(breach(fit.quality.argmin(), cause), AccuracyWarning)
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


def _fitted(
    nodes: Floats, data: Floats, bumps: Bumps, degree: int, given: Ints | None
) -> NodePolynomials:
    """Fit every polynomial, on the `given` stars or else on stars as wide as the bumps."""
    count = len(bumps.rows)
    coefficients = np.zeros((count, monomial_count(nodes.shape[1], degree), data.shape[1]))
    coefficients[:, 0], radii = data[bumps.rows], np.ones(count)
    if degree == 0:  # A constant needs no star.
        return NodePolynomials(degree, coefficients, radii, np.ones(count), np.ones(count))

    def keep(stars: Stars) -> None:
        """Store the polynomials of these stars. A better star may overwrite one later."""
        differences = data[stars.members] - data[bumps.rows[stars.which], None]
        coefficients[stars.which, 1:] = stars.weights @ differences
        radii[stars.which] = stars.radii

    search = StarSearch(nodes, bumps.rows, bumps.cores / _CELLS_IN_CORE, degree, keep)
    if given is None:
        search.search()
    else:
        search.fit(np.arange(count), given)
    return NodePolynomials(degree, coefficients, radii, search.singular_values, search.quality)
