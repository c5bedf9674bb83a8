"""The matrix Λ of least-squares stars, which takes the values at the nodes to lattice points."""

import numpy as np
from scipy.sparse import csr_array, vstack
from scipy.spatial import KDTree

from .._common.arrays import Floats, Ints, sparse_rows
from .._common.checks import AccuracyWarning, format_point
from .._common.threads import one_blas_thread
from .._common.warning import warn
from ..basics._polynomials import monomial_count, monomials
from ._nearest_stars import SINGULAR, Stars, StarSearch, doubtful_quality

_CELL = 0.5  # Among dense nodes, a star takes one from each cell of so many steps; empirical.


@one_blas_thread()
def least_squares_matrix(
    nodes: Floats, lattice: Floats, h: float, order: int, origin: Floats
) -> csr_array:
    """Return Λ, with a row for each lattice point and a column for each node.

    Each point takes the polynomial of its nearest node, as in the paper. So points outside the
    domain extrapolate the polynomial of a node at the boundary, at its full degree. The nodes and
    the points are measured from `origin`. Nodes at the same place share their weight equally.
    """
    places, place_of, repeats = np.unique(nodes, axis=0, return_inverse=True, return_counts=True)
    unknowns = monomial_count(nodes.shape[1], order - 1)
    if len(places) < unknowns:
        raise ValueError(
            f"order={order} needs at least {unknowns} distinct nodes, got {len(places)}"
        )
    centres, centre_of = np.unique(KDTree(places).query(lattice)[1], return_inverse=True)
    offsets = lattice - places[centres[centre_of]]
    served = csr_array((np.ones(len(lattice)), (centre_of, np.arange(len(lattice)))))
    found: list[tuple[Ints, csr_array]] = []  # some lattice points, and their rows of Λ

    def keep(stars: Stars) -> None:
        star, points = served[stars.which].nonzero()
        rows = _rows(stars, star, offsets[points], centres, order - 1, len(places))
        found.append((points, rows))

    search = StarSearch(places, centres, np.full(len(centres), _CELL * h), order - 1, keep)
    search.search()
    search.widen()
    _check_stars(search, origin + places[centres], order)

    # A point whose star was improved has several rows, of which the last one counts.
    points, rows = zip(*found, strict=True)
    latest = np.zeros(len(lattice), np.intp)
    np.maximum.at(latest, np.concatenate(points), np.arange(sum(map(len, points))))
    place_of = place_of.ravel()
    means = csr_array((1 / repeats[place_of], (place_of, np.arange(len(nodes)))))
    return vstack(rows, format="csr")[latest] @ means


def _rows(
    stars: Stars, star: Ints, offsets: Floats, centres: Ints, degree: int, width: int
) -> csr_array:
    """Return the rows of Λ for points at these `offsets` from the centres of the stars `star`."""
    count, unknowns, size = stars.weights.shape
    powers = monomials(offsets / stars.radii[star, None], degree)[:, 1:]
    # Each point's monomials multiply the weights of its own star, which are stacked.
    own = star[:, None] * unknowns + np.arange(unknowns)
    of_members = sparse_rows(powers, own, count * unknowns) @ stars.weights.reshape(-1, size)
    entries = np.c_[1 - of_members.sum(axis=1), of_members]
    return sparse_rows(entries, np.c_[centres[stars.which], stars.members][star], width)


def _check_stars(search: StarSearch, centres: Floats, order: int) -> None:
    """Check Condition 2.2: raise if a star is singular, and warn if it nearly is."""

    def breach(worst: np.intp, cause: str) -> str:
        return (
            f"the star of the node at {format_point(centres[worst])} breaks Condition 2.2 for "
            f"order={order}: {cause}. Lower the order, or add nodes there"
        )

    if search.singular_values.min() < SINGULAR:
        cause = f"its nodes do not determine a polynomial of degree {order - 1}"
        raise ValueError(breach(search.singular_values.argmin(), cause))
    if search.quality.min() < doubtful_quality(order - 1):
        cause = f"it can magnify errors in the values {1 / search.quality.min():.0e} times"
        warn(breach(search.quality.argmin(), cause), AccuracyWarning)
