"""Stars of nearest nodes, whose polynomials are fitted by weighted least squares.

Each star has a node as its centre, and its polynomial passes through the value there. The stars
depend on the nodes alone, so the polynomial's value at a point is a weighted sum of the nodes'
values. The sum of those |weights| is the factor by which the star can magnify errors in the values.

A star has a *reach*, the distance from its centre up to which its polynomial is used. It is judged
by one number, its *amplification*: the largest sum of |weights| at that distance. That number is
large if the nodes hardly determine the polynomial, and also if they lie much closer together than
the reach. So dense nodes are *thinned*: space is divided into cubic cells, and a star takes only
one node from each cell.
"""

import functools
from collections.abc import Callable, Iterator
from typing import Generic, NamedTuple, TypeVar

import numpy as np
from scipy.spatial import KDTree

from .._common.arrays import Floats, Ints
from .._common.progress import batches
from .._common.threads import CORES
from ..basics._cells import distinct_rows, one_per_cell
from ..basics._nodes import ROUNDING_SLACK
from ..basics._polynomials import monomial_count, monomials

_T = TypeVar("_T")

# The sizes, the cells and the decay below are empirical choices.
# The nodes in a star, for each unknown. A star that is not good, as at the edge of a regular grid,
# is fitted again with the next size.
SIZES = (2, 3, 5, 9)
_CELLS_IN_REACH = 2  # The cells are at first so many times smaller than the reach.
_SMALLER, _SMALLEST_CELL = 4, 1e-6  # Cells shrink by this factor, down to this share of the first.
_DECAY = 3  # The weights fall like a Gaussian, from 1 at the centre to e^(−3) at the farthest node.
# A smaller pivot is raised to this, about the round-off of entries of size 1. The star can then be
# inverted, and its amplification shows that it is singular.
_LEAST_PIVOT = 1e-16
_BATCH_ENTRIES = 500_000  # The matrix entries that are held at a time, which bounds the memory.


def good_amplification(degree: int) -> float:
    """Return the amplification up to which no better star is sought.

    Extrapolating one step beyond a uniform grid has 2^(degree + 1) − 1, and this leaves some room.
    """
    return 5 * 2**degree


def tolerable_amplification(degree: int) -> float:
    """Return the amplification beyond which a star breaks the paper's conditions; empirical."""
    return 30 * good_amplification(degree)


class Stars(NamedTuple):
    """Some stars of k nodes each, besides their centres.

    The polynomial of a star is u(centre) + Σ c_β ((x − centre)/radius)^β over the K − 1 monomials
    other than 1, where c = weights @ (u(members) − u(centre)).
    """

    which: Ints  # (b,), positions among the search's centres
    members: Ints  # (b, k), rows of the nodes
    radii: Floats  # (b,), the distance to the farthest member
    weights: Floats  # (b, K − 1, k)


class StarSearch(Generic[_T]):
    """The search for a good star around each of the `centres`, which are rows of the nodes.

    `reaches` holds the reach of each star, which `room` may limit along each axis. `search` tries
    stars in this order:

        the nearest nodes, two for each unknown
        thinned nodes, with 2, 3, 5 and 9 for each unknown, until the star is good
        the same on ever smaller cells, until it is tolerable

    The weights of all stars would fill the memory. So each batch of stars goes through `use`, and
    the methods return a list of what that gives. A batch holds only stars that are the best so far
    for their centres, so the last one of each centre counts.
    """

    def __init__(
        self,
        nodes: Floats,
        centres: Ints,
        reaches: Floats,
        degree: int,
        use: Callable[[Stars], _T],
        room: Floats | float = np.inf,
    ) -> None:
        self._nodes, self._centres, self._reaches, self._room = nodes, centres, reaches, room
        self._degree, self._use = degree, use
        self._unknowns = monomial_count(nodes.shape[1], degree) - 1
        self.amplification = np.full(len(centres), np.inf)  # of each centre's best star

    def search(self) -> list[_T]:
        """Find a star for every centre."""
        distinct = distinct_rows(self._nodes)[0]
        found = self._try_sizes(np.arange(len(self._centres)), distinct, SIZES[:1])
        for which, cell in self._by_cell():
            for thinned in self._ever_denser_nodes(cell, len(distinct)):
                found += self._try_sizes(which, thinned, SIZES)
                which = which[self.amplification[which] > tolerable_amplification(self._degree)]
                if len(which) == 0:
                    break
        return found

    def widen(self) -> list[_T]:
        """After `search`, try ever larger cells for the stars that are not yet good.

        That helps on lines of crowded nodes, where a star must reach several other lines. Only the
        gridded operator calls it, since Section 4 ties the width of a star to that of its bump.
        """
        found = []
        # Beyond this size, the cells become too few to determine the polynomial.
        large = np.ptp(self._nodes, axis=0).max() / (self._degree + 1)
        for which, cell in self._by_cell():
            while len(which) and cell < large:
                cell *= 2
                found += self._try_sizes(which, one_per_cell(self._nodes, cell), SIZES)
                which = which[self.amplification[which] > good_amplification(self._degree)]
        return found

    def fit(self, which: Ints, members: Callable[[Ints], Ints], size: int) -> list[_T]:
        """Try a star for each of the centres `which`. `members` gives `size` rows for each."""

        def work(part: slice) -> _T:
            return self._use(self._better_stars(which[part], members(which[part])))

        return batches(work, len(which), 1 + _BATCH_ENTRIES // size**2, "stars", CORES)

    def _by_cell(self) -> Iterator[tuple[Ints, float]]:
        """Yield the centres without a good star in groups, each with its first size of cell.

        Reaches that differ by less than a factor of 2 are taken together, to thin the nodes once.
        """
        poor = np.flatnonzero(self.amplification > good_amplification(self._degree))
        least = self._reaches.min()
        octaves = np.floor(np.log2(self._reaches[poor] / least) + ROUNDING_SLACK)
        for octave in np.unique(octaves):
            yield poor[octaves == octave], least * 2**octave / _CELLS_IN_REACH

    def _ever_denser_nodes(self, cell: float, distinct: int) -> Iterator[Ints]:
        """Yield the rows of one node in each cell, for ever smaller cells, until none is left out.

        A size is skipped if it adds no node, or leaves too few to determine a polynomial.
        """
        smallest_cell = _SMALLEST_CELL * min(cell, np.ptp(self._nodes, axis=0).max())
        count = 0
        while cell > smallest_cell and count < distinct:
            thinned = one_per_cell(self._nodes, cell)
            if len(thinned) > max(count, self._unknowns):
                count = len(thinned)
                yield thinned
            cell /= _SMALLER

    def _try_sizes(self, which: Ints, rows: Ints, sizes: tuple[int, ...]) -> list[_T]:
        """Fit stars of the nearest of the nodes `rows`, in size after size until each is good."""
        tree, found = KDTree(self._nodes[rows], balanced_tree=False), []

        def nearest(size: int, which: Ints) -> Ints:
            # The very nearest is the centre itself, or the node that stands for it in its cell.
            return rows[tree.query(self._nodes[self._centres[which]], np.arange(2, size + 2))[1]]

        for size in sorted({min(each * self._unknowns, len(rows) - 1) for each in sizes}):
            which = which[self.amplification[which] > good_amplification(self._degree)]
            if size >= self._unknowns:
                found += self.fit(which, functools.partial(nearest, size), size)
        return found

    def _better_stars(self, which: Ints, members: Ints) -> Stars:
        """Fit these stars, and return those that are better than their centres' best so far."""
        offsets = self._nodes[members] - self._nodes[self._centres[which], None]
        distance = np.linalg.norm(offsets, axis=2)
        radii = np.where(distance.any(axis=1), distance.max(axis=1), 1)  # never 0
        weights = _least_squares(offsets / radii[:, None, None], self._degree)

        # The points of a sphere around the centre show how far the star can magnify errors.
        sphere = self._reaches[which, None, None] * _directions(offsets.shape[2])
        sphere = sphere.clip(-self._room, self._room) / radii[:, None, None]
        with np.errstate(over="ignore", invalid="ignore"):  # A singular star is then no better.
            of_members = monomials(sphere, self._degree)[..., 1:] @ weights
            of_centre = 1 - of_members.sum(axis=2)
            amplification = (np.abs(of_members).sum(axis=2) + np.abs(of_centre)).max(axis=1)
        better = amplification < self.amplification[which]
        self.amplification[which[better]] = amplification[better]
        return Stars(which[better], members[better], radii[better], weights[better])


def _least_squares(z: Floats, degree: int) -> Floats:
    """Return the `weights` of stars whose members lie at the points z (b, k, n) of the unit ball.

    With V = QR, the least-squares solution of V c = d is c = R⁻¹ Qᵀ d.
    """
    row_weight = np.exp(-_DECAY * (z * z).sum(axis=2, keepdims=True))
    # The constant term is the centre's own value, so only the other monomials are fitted.
    Q, R = np.linalg.qr(row_weight * monomials(z, degree)[..., 1:])
    pivots = np.einsum("bkk->bk", R)  # a view of the diagonals
    pivots[np.abs(pivots) < _LEAST_PIVOT] = _LEAST_PIVOT
    with np.errstate(over="ignore", invalid="ignore"):
        return np.linalg.inv(R) @ (row_weight * Q).mT


@functools.cache
def _directions(dim: int) -> Floats:
    """Return unit vectors along the axes, and in some other directions that no grid prefers."""
    directions = np.r_[np.eye(dim), np.random.default_rng(0).normal(size=(2 * dim, dim))]
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    return np.r_[directions, -directions]
