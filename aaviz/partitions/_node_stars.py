"""Stars around the nodes themselves: the polynomials of Section 4, and Condition 4.1.

In that condition one length h_j is both the width of the bump η_j and the radius of the star of
x_j. We measure a bump by its *core*, the ball in which it exceeds a tenth of its peak. A star must
be stable over the inner part of that core. `StarSearch` finds such stars, and skips nodes where
they are dense.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._common.arrays import Floats, Ints
from .._common.checks import AccuracyWarning, format_point
from .._common.threads import one_blas_thread
from .._common.warning import warn
from ..basics._polynomials import monomial_count
from ..lattices._nearest_stars import SIZES, Stars, StarSearch, tolerable_amplification

# These numbers are empirical choices.
_REACH = 0.5  # A star's reach is this share of its bump's core, about h for D = 2.
_SINGULAR = 1e11  # A star with a larger amplification does not determine its polynomial.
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
    amplification: Floats  # (b,), by how much each star can magnify errors in the values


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
        if higher.amplification.max() <= tolerable_amplification(order):
            return higher
    fit = _fitted(nodes, data, bumps, degree, given)

    def breach(worst: np.intp, cause: str) -> str:
        place = format_point(nodes[bumps.rows[worst]])
        return f"the star of the node at {place} breaks Condition 4.1 for order={order}: {cause}"

    singular = fit.amplification > _SINGULAR
    if singular.any():
        cause = (
            f"its nodes do not determine a polynomial of degree {degree} "
            f"({singular.sum()} stars do not). Lower the order, or add nodes"
        )
        raise ValueError(breach(fit.amplification.argmax(), cause))
    advice = "Lower the order, or add nodes" if given is None else "Leave out `stars`"
    reach = fit.radii / bumps.cores
    if given is not None and unknowns and reach.max() > _TOO_WIDE * given.shape[1] ** (1 / dim):
        cause = f"it is {reach.max():.0f} times as wide as its bump. {advice}"
        warn(breach(reach.argmax(), cause), AccuracyWarning)
    elif fit.amplification.max() > tolerable_amplification(degree):
        cause = (
            "it is too small for its bump, or nearly singular, and can magnify errors in the "
            f"values {fit.amplification.max():.0e} times. {advice}"
        )
        warn(breach(fit.amplification.argmax(), cause), AccuracyWarning)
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
        return NodePolynomials(degree, coefficients, radii, np.ones(count))

    def polynomials_of(stars: Stars) -> tuple[Ints, Floats, Floats]:
        differences = data[stars.members] - data[bumps.rows[stars.which], None]
        return stars.which, stars.weights @ differences, stars.radii

    # The polynomials are used among the nodes, even if a bump is wider than their whole set.
    room = np.where(np.ptp(nodes, axis=0) > 0, np.ptp(nodes, axis=0) / 2, np.inf)
    search = StarSearch(nodes, bumps.rows, _REACH * bumps.cores, degree, polynomials_of, room)
    if given is None:
        found = search.search()
    else:
        found = search.fit(np.arange(count), given.__getitem__, given.shape[1])
    for which, higher_terms, their_radii in found:  # A better star overwrites an earlier one.
        coefficients[which, 1:], radii[which] = higher_terms, their_radii
    return NodePolynomials(degree, coefficients, radii, search.amplification)
