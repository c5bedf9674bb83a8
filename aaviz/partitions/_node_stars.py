"""Stars around the nodes themselves: the polynomials of Section 4, and Condition 4.1.

In that condition one length h_j is both the width of the bump η_j and the radius of the star of
x_j. We measure a bump by its *core*, the ball in which it exceeds a tenth of its peak. A star must
be stable over the inner part of that core. `StarSearch` finds such stars, and skips nodes where
they are dense.
"""

import collections
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._common.arrays import Floats, Ints
from .._common.checks import AccuracyWarning, format_point
from .._common.threads import one_blas_thread
from .._common.warning import warn
from ..basics._cells import distinct_rows
from ..basics._polynomials import monomial_count
from ..lattices._nearest_stars import SIZES, NearestStars, StarSearch, tolerable_amplification
from ._node_polynomials import NodePolynomials

# These numbers are empirical choices.
REACH = 0.5  # A star's reach is this share of its bump's core, about h for D = 2.
_SINGULAR = 1e11  # A star with a larger amplification does not determine its polynomial.
# If nodes lie one core apart, k of them reach about k^(1/n) cores. A user's star of k nodes gets a
# warning if it reaches this many times as far.
_TOO_WIDE = 2
_TRIAL, _MANY = 16, 1000  # Of so many stars or more, a few are tried first.


class Bumps(NamedTuple):
    """The nodes that need a star, because a term of Θ belongs to them."""

    rows: Ints  # (b,), in the nodes
    cores: Floats  # (b,), the radius of the core of each node's widest bump
    are_given: bool = True  # If not, a star may be wider than the core, and its bump follows it.

    def sample(self) -> "Bumps":
        """Return a few of the bumps."""
        some = slice(None, None, 1 + len(self.rows) // _TRIAL)
        return Bumps(self.rows[some], self.cores[some], self.are_given)


@one_blas_thread()
def node_polynomials(
    nodes: Floats, data: Floats, bumps: Bumps, order: int, stars: ArrayLike | None
) -> NodePolynomials:
    """Fit a polynomial through the value at each bump's node to the values in its star.

    The degree is `order` − 1, as in the paper. It is `order` if `stars` is None and the nodes
    determine that degree well everywhere.
    """
    count, dim = len(distinct_rows(nodes)[0]), nodes.shape[1]
    unknowns = monomial_count(dim, order - 1) - 1
    if count <= unknowns:
        raise ValueError(f"order={order} needs more than {unknowns} distinct nodes, got {count}")
    if stars is not None:
        given = _checked_stars(stars, len(nodes), unknowns)[bumps.rows]
        return _checked(_fitted(nodes, data, bumps, order - 1, given), bumps, order, given)

    # A trial on a few stars shows at once if a degree is hopeless.
    rounds = [bumps] if len(bumps.rows) < _MANY else [bumps.sample(), bumps]
    if count > SIZES[0] * monomial_count(dim, order):
        for some in rounds:
            fit = _fitted(nodes, data, some, order, None)
            if fit.amplification.max() > tolerable_amplification(order):
                break
        else:
            return fit
    for some in rounds[-1:] if bumps.are_given else rounds:
        fit = _checked(_fitted(nodes, data, some, order - 1, None), some, order, None)
    return fit


def _checked(fit: NodePolynomials, bumps: Bumps, order: int, given: Ints | None) -> NodePolynomials:
    """Check Condition 4.1. A poor star is refused, unless the user has chosen it or its bump."""

    def breach(worst: np.intp, cause: str) -> str:
        place = format_point(fit.nodes[bumps.rows[worst]])
        return f"the star of the node at {place} breaks Condition 4.1 for order={order}: {cause}"

    worst, tolerable = fit.amplification.argmax(), tolerable_amplification(fit.degree)
    if fit.amplification[worst] > (
        _SINGULAR if bumps.are_given or given is not None else tolerable
    ):
        cause = (
            f"its nodes do not determine a polynomial of degree {fit.degree} well enough. Lower "
            "the order, add nodes there, or leave out a lone node. For nodes on a curve, on a "
            "surface or on a few lines, use QuasiInterpolant"
        )
        raise ValueError(breach(worst, cause))
    advice = "Lower the order, or add nodes" if given is None else "Leave out `stars`"
    reach, dim = fit.radii / bumps.cores, fit.nodes.shape[1]
    if given is not None and fit.degree and reach.max() > _TOO_WIDE * given.shape[1] ** (1 / dim):
        cause = f"it is {reach.max():.0f} times as wide as its bump. {advice}"
        warn(breach(reach.argmax(), cause), AccuracyWarning)
    elif fit.amplification[worst] > tolerable:
        cause = (
            "it is too small for its bump, or nearly singular, and can magnify errors in the "
            f"values {fit.amplification[worst]:.0e} times. {advice}"
        )
        warn(breach(worst, cause), AccuracyWarning)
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
    alone = not bumps.are_given and given is None and degree > 0
    coefficients = np.zeros((count, monomial_count(nodes.shape[1], degree) + alone, data.shape[1]))
    coefficients[:, 0], radii = data[bumps.rows], bumps.cores.copy()
    if degree == 0:  # A constant needs no star.
        stars = [(np.arange(count), np.zeros((count, 0), np.intp))]
        return NodePolynomials(nodes, bumps.rows, 0, stars, radii, np.ones(count), coefficients)

    def solved(stars: NearestStars) -> NearestStars:
        """Put the coefficients in the place of the weights, which are far more."""
        differences = data[stars.members] - data[bumps.rows[stars.which], None]
        return stars._replace(weights=stars.weights @ differences)

    reaches, extent = REACH * bumps.cores, np.ptp(nodes, axis=0)
    # The polynomials are used among the nodes, even if a bump is wider than their whole set.
    room = np.where(extent > 0, extent / 2, np.inf)
    search = StarSearch(nodes, bumps.rows, reaches, degree, solved, alone=alone, room=room)
    if given is not None:
        found = search.fit(np.arange(count), given.__getitem__, given.shape[1])
    else:
        found = search.search() + (search.widen() if alone else [])

    # A better star takes the place of an earlier one.
    latest = np.zeros(count, np.intp)
    for k, (which, _, their_radii, higher_terms) in enumerate(found):
        latest[which], radii[which], coefficients[which, 1:] = k, their_radii, higher_terms
    by_size = collections.defaultdict(list)
    for k, (which, members, _, _) in enumerate(found):
        kept = latest[which] == k
        by_size[members.shape[1]].append((which[kept], members[kept]))
    stars = [
        (np.concatenate([which for which, _ in parts]), np.vstack([rows for _, rows in parts]))
        for parts in by_size.values()
    ]
    amplification = search.amplification
    return NodePolynomials(
        nodes, bumps.rows, degree, stars, radii, amplification, coefficients, alone
    )
