"""The matrix Λ of least-squares stars, which takes the values at the nodes to lattice points."""

import numpy as np
from scipy.sparse import csr_array
from scipy.spatial import KDTree

from .._common.arrays import Floats, Ints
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
    nearest = KDTree(places).query(lattice)[1]
    by_centre = np.argsort(nearest, kind="stable")
    centres, starts = np.unique(nearest[by_centre], return_index=True)
    served = np.split(lattice[by_centre], starts[1:])  # for each centre, its lattice points
    blocks: dict[int, tuple[Ints, Floats]] = {}  # for each centre, its columns and rows of Λ

    def keep(stars: Stars) -> None:
        if len(stars.which) == 0:
            return
        counts = [len(served[k]) for k in stars.which]
        offsets = np.concatenate([served[k] - places[centres[k]] for k in stars.which])
        all_powers = monomials(offsets / stars.radii.repeat(counts)[:, None], order - 1)[:, 1:]
        powers = np.split(all_powers, np.cumsum(counts)[:-1])
        for s, k in enumerate(stars.which):
            of_members = powers[s] @ stars.weights[s]
            of_centre = 1 - of_members.sum(axis=1, keepdims=True)
            blocks[k] = np.append(centres[k], stars.members[s]), np.hstack([of_centre, of_members])

    search = StarSearch(places, centres, np.full(len(centres), _CELL * h), order - 1, keep)
    search.search()
    search.widen()
    _check_stars(search, origin + places[centres], order)
    at_places = _stacked([blocks[k] for k in range(len(centres))], len(places))
    place_of = place_of.ravel()
    means = csr_array((1 / repeats[place_of], (place_of, np.arange(len(nodes)))))
    return at_places[np.argsort(by_centre)] @ means


def _stacked(blocks: list[tuple[Ints, Floats]], width: int) -> csr_array:
    """Stack dense blocks of rows, each of which comes with the columns that it fills."""
    entries = np.concatenate([rows.ravel() for _, rows in blocks])
    indices = np.concatenate([np.tile(columns, len(rows)) for columns, rows in blocks])
    heights, lengths = np.transpose([rows.shape for _, rows in blocks])
    starts = np.append(0, lengths.repeat(heights).cumsum())
    return csr_array((entries, indices, starts), (heights.sum(), width))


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
