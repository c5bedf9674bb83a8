"""The matrix Λ of least-squares stars, which takes the values at the nodes to lattice points.

Each lattice point takes the polynomial of its nearest node, as in the paper. So points outside the
domain extrapolate the polynomial of a node at the boundary, at its full degree.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.ndimage import maximum_filter
from scipy.sparse import csr_array, vstack
from scipy.spatial import KDTree

from .._common.arrays import Bools, Floats, Ints, each_times_its_own, sparse_rows
from .._common.checks import format_point
from .._common.threads import CORES, one_blas_thread
from ..basics._cells import distinct_rows
from ..basics._nodes import lattice_indices
from ..basics._polynomials import monomial_count, monomials
from ._nearest_stars import SIZES, NearestStars, StarSearch, tolerable_amplification
from ._operator_domain import LEAST_REACH, in_gaps, refuse_surfaces, spacing_of
from ._operator_limits import lattice_box, warn_of_step

_TRIAL_STARS = 16  # So many stars are tried first, to refuse hopeless nodes at once.
# A star's reach, in distances to the middle of a gap. It ends in the middle of the next gap. On the
# next line, a star of too few lines would look stable.
_ACROSS_GAP = 3


class StarMatrix(NamedTuple):
    """Λ, the box of lattice points that its rows belong to, and where 𝕄u is defined."""

    rows: csr_array  # A lattice point that 𝕄u never needs may have an empty row.
    first: Ints  # the j of the first lattice point
    reach: float  # 𝕄u is defined up to this distance from every node,
    covered: Bools  # and in the cell of each of these lattice points. It has the box's shape.


@one_blas_thread()
def least_squares_matrix(
    nodes: Floats, origin: Floats, h: float, order: int, radius: int
) -> StarMatrix:
    """Return Λ for nodes that are measured from `origin`, and an η that reaches `radius` steps."""
    dim, unknowns = nodes.shape[1], monomial_count(nodes.shape[1], order - 1)
    # The smallest possible lattice is checked first, since all that follows takes time.
    lattice_box(nodes, h, h * (LEAST_REACH + radius), SIZES[0] * unknowns)
    distinct, place_of = distinct_rows(nodes)
    if len(distinct) < unknowns:
        raise ValueError(
            f"order={order} needs at least {unknowns} distinct nodes, got {len(distinct)}"
        )
    tree = KDTree(nodes[distinct], balanced_tree=False)
    fine, usual, reach = spacing_of(tree, h)
    width = reach + h * radius
    first, shape = lattice_box(nodes, h, width, SIZES[0] * unknowns)
    refuse_surfaces(tree, reach, origin)
    warn_of_step(nodes, h, fine, usual)
    some = np.arange(0, tree.n, 1 + tree.n // _TRIAL_STARS)
    _star_rows(tree.data, tree.data[some], some, np.full(len(some), h), order, origin)

    lattice = h * lattice_indices(np.c_[first, first + shape - 1])
    distance, nearest = tree.query(lattice, workers=CORES)
    in_gap = distance > h
    in_gap[in_gap] = in_gaps(tree, lattice[in_gap], nearest[in_gap], reach)

    def near_wide_gaps(steps: int) -> Bools:
        return maximum_filter((in_gap & (distance > reach)).reshape(shape), 2 * steps + 1).ravel()

    # A point is at most half a diagonal from the middle of its cell.
    covered = (distance + h * math.sqrt(dim) / 2 <= reach) | near_wide_gaps(LEAST_REACH - 1)
    needed = (distance < width) | near_wide_gaps(LEAST_REACH - 1 + radius)
    # A star must be stable for one step. Farther outside the domain, its values are multiplied by
    # the tail of η. In and beside a gap, it must be stable across the gap.
    reaches = np.where(in_gap, _ACROSS_GAP * distance, h).reshape(shape)
    reaches = maximum_filter(reaches, 2 * LEAST_REACH + 1).ravel()
    rows = _star_rows(tree.data, lattice[needed], nearest[needed], reaches[needed], order, origin)

    # Nodes at the same place share their weight equally.
    rows = rows @ csr_array(
        (1 / np.bincount(place_of)[place_of], (place_of, np.arange(len(nodes))))
    )
    # In the CSR format, an empty row starts where the next one does.
    starts = rows.indptr[np.append(0, needed.cumsum())]
    rows = csr_array((rows.data, rows.indices, starts), (len(lattice), len(nodes)))
    return StarMatrix(rows, first, reach, covered.reshape(shape))


def _star_rows(
    nodes: Floats, lattice: Floats, nearest: Ints, reaches: Floats, order: int, origin: Floats
) -> csr_array:
    """Return a row of Λ for each point, from a star of its `nearest` node that has its reach."""
    centres, centre_of = np.unique(nearest, return_inverse=True)
    offsets = lattice - nodes[nearest]
    served = csr_array((np.ones(len(lattice)), (centre_of, np.arange(len(lattice)))))
    star_reaches = np.zeros(len(centres))
    np.maximum.at(star_reaches, centre_of, reaches)

    def points_and_rows(stars: NearestStars) -> tuple[Ints, csr_array]:
        star, points = served[stars.which].nonzero()
        return points, _rows(stars, star, offsets[points], centres, order - 1, len(nodes))

    search = StarSearch(nodes, centres, star_reaches, order - 1, points_and_rows)
    found = search.search() + search.widen()
    _check_stars(search.amplification, origin + nodes[centres], order)

    # A point whose star was improved has several rows, of which the last one counts.
    points, rows = zip(*found, strict=True)
    latest = np.zeros(len(lattice), np.intp)
    np.maximum.at(latest, np.concatenate(points), np.arange(sum(map(len, points))))
    return vstack(rows, format="csr")[latest]


def _rows(
    stars: NearestStars, star: Ints, offsets: Floats, centres: Ints, degree: int, width: int
) -> csr_array:
    """Return the rows of Λ for points at these `offsets` from the centres of the stars `star`."""
    powers = monomials(offsets / stars.radii[star, None], degree)[:, 1:]
    of_members = each_times_its_own(powers, star, stars.weights)
    entries = np.c_[1 - of_members.sum(axis=1), of_members]
    return sparse_rows(entries, np.c_[centres[stars.which], stars.members][star], width)


def _check_stars(amplification: Floats, centres: Floats, order: int) -> None:
    """Check Condition 2.2: raise if no stable star was found for some centre."""
    if amplification.max() > tolerable_amplification(order - 1):
        raise ValueError(
            f"the star of the node at {format_point(centres[amplification.argmax()])} breaks "
            f"Condition 2.2 for order={order}: its nodes hardly determine a polynomial of degree "
            f"{order - 1}, and can magnify errors in the values {amplification.max():.0e} times. "
            "Lower the order, add nodes there, or leave out a lone node. For nodes on a curve, on "
            "a surface or on a few lines, use QuasiInterpolant"
        )
