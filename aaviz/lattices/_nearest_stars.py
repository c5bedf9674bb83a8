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
from ..basics._polynomials import monomial_count, monomials, positions

_T = TypeVar("_T")

# Where no reason is given, the numbers below are empirical choices.
# The nodes in a star, for each unknown. A star that is not good, as at the edge of a regular grid,
# is fitted again with the next size.
SIZES = (2, 3, 5, 9)
_CELLS_IN_REACH = 2  # The cells are at first so many times smaller than the reach.
_SMALLER, _SMALLEST_CELL = 4, 1e-6  # Cells shrink by this factor, down to this share of the first.
# The nodes' weights fall like a Gaussian, from 1 at the centre to e^(−3) or e^(−5) at the farthest.
_DECAY, _DECAY_ALONE = 3, 5
# The reach of a star that stands alone is at least this share of its radius. That is about as far
# as the middle between two lines of nodes.
_OWN_SHARE = 0.15
# In a steady star's Laplacian, the centre has at least this share of the fitted members' |weights|.
_PULL = 0.8
_SURROUNDED = 14  # With a larger sum of |weights|, the members extrapolate to their centre.
_LEAST_MISFIT = 1e-10  # A smaller squared misfit is too much like round-off.
# A smaller pivot is raised to this, about the round-off of entries of size 1. The star can then be
# inverted, and its amplification shows that it is singular.
_LEAST_PIVOT = 1e-16
BATCH_ENTRIES = 500_000  # The matrix entries that are held at a time, which bounds the memory.


def good_amplification(degree: int) -> float:
    """Return the amplification up to which no better star is sought.

    Extrapolating one step beyond a uniform grid has 2^(degree + 1) − 1, and this leaves some room.
    """
    return 5 * 2**degree


def tolerable_amplification(degree: int) -> float:
    """Return the amplification beyond which a star breaks the paper's conditions; empirical."""
    return 30 * good_amplification(degree)


class NearestStars(NamedTuple):
    """Some stars of k nodes each, besides their centres.

    The polynomial of a star is u(centre) + Σ c_β ((x − centre)/radius)^β over the K − 1 monomials
    other than 1, where c = weights @ (u(members) − u(centre)).
    """

    which: Ints  # (b,), positions among the search's centres
    members: Ints  # (b, k), rows of the nodes
    radii: Floats  # (b,), the distance to the farthest member
    weights: Floats  # (b, K − 1, k), and one more row for stars that stand alone


class StarSearch(Generic[_T]):
    """The search for a good star around each of the `centres`, which are rows of the nodes.

    `reaches` holds the reach of each star, which `room` may limit along each axis. A star stands
    `alone` if no wide bumps average it with others, and its own bump grows with it. `search` tries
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
        use: Callable[[NearestStars], _T],
        *,
        alone: bool = False,
        room: Floats | float = np.inf,
    ) -> None:
        self._nodes, self._centres, self._reaches, self._room = nodes, centres, reaches, room
        self._degree, self._use, self._alone = degree, use, alone
        self._unknowns = monomial_count(nodes.shape[1], degree) - 1
        self.amplification = np.full(len(centres), np.inf)  # of each centre's best star

    def search(self) -> list[_T]:
        """Find a star for every centre."""
        distinct = distinct_rows(self._nodes)[0]
        found = self._try_sizes(np.arange(len(self._centres)), distinct, SIZES[:1])
        cells, poor = self._first_cells(), self.amplification > good_amplification(self._degree)
        for cell in np.unique(cells[poor]):
            which = np.flatnonzero(poor & (cells == cell))
            for thinned in self._ever_denser_nodes(cell, len(distinct)):
                found += self._try_sizes(which, thinned, SIZES)
                which = which[self.amplification[which] > tolerable_amplification(self._degree)]
                if len(which) == 0:
                    break
        return found

    def widen(self) -> list[_T]:
        """After `search`, try ever larger cells for the stars that are not yet good.

        That helps on lines of crowded nodes, where a star must reach several other lines. It is not
        for a star whose width is tied to that of a given bump.
        """
        found: list[_T] = []
        # Beyond this size, the cells become too few to determine the polynomial.
        large = np.ptp(self._nodes, axis=0).max() / (self._degree + 1)
        cells = self._first_cells()
        while (
            poor := (self.amplification > good_amplification(self._degree)) & (cells < large)
        ).any():
            which = np.flatnonzero(poor & (cells == cells[poor].min()))
            cells[which] *= 2
            found += self._try_sizes(which, one_per_cell(self._nodes, cells[which[0]]), SIZES)
        return found

    def fit(self, which: Ints, members: Callable[[Ints], Ints], size: int) -> list[_T]:
        """Try a star for each of the centres `which`. `members` gives `size` rows for each."""

        def work(part: slice) -> _T:
            return self._use(self._better_stars(which[part], members(which[part])))

        return batches(work, len(which), 1 + BATCH_ENTRIES // size**2, "stars", CORES)

    def _first_cells(self) -> Floats:
        """Return each star's first size of cell. They differ by powers of 2, to be shared."""
        least = self._reaches.min()
        octaves = np.floor(np.log2(self._reaches / least) + ROUNDING_SLACK)
        return least * 2**octaves / _CELLS_IN_REACH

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

    def _better_stars(self, which: Ints, members: Ints) -> NearestStars:
        """Fit these stars, and return those that are better than their centres' best so far."""
        radii, weights = star_weights(
            self._nodes, self._centres[which], members, self._degree, self._alone
        )

        # The points of a sphere around the centre show how far the star can magnify errors.
        reaches = np.maximum(self._reaches[which], self._alone * _OWN_SHARE * radii)
        sphere = reaches[:, None, None] * _directions(self._nodes.shape[1])
        sphere = sphere.clip(-self._room, self._room) / radii[:, None, None]
        with np.errstate(over="ignore", invalid="ignore"):  # A singular star is then no better.
            of_members = monomials(sphere, self._degree)[..., 1:] @ weights[:, : self._unknowns]
            of_centre = 1 - of_members.sum(axis=2)
            amplification = (np.abs(of_members).sum(axis=2) + np.abs(of_centre)).max(axis=1)
        better = amplification < self.amplification[which]
        self.amplification[which[better]] = amplification[better]
        return NearestStars(which[better], members[better], radii[better], weights[better])


def star_weights(
    nodes: Floats, centres: Ints, members: Ints, degree: int, alone: bool
) -> tuple[Floats, Floats]:
    """Return the `radii` and the `weights` of the `NearestStars` with these centres and members.

    With V = QR, the least-squares solution of V c = d is c = R⁻¹ Qᵀ d. Stars that stand `alone` are
    fitted more closely to their nearest nodes, and their weights have one more row, `_steadying`.
    """
    offsets = nodes.take(members, axis=0) - nodes[centres, None]
    squares = np.vecdot(offsets, offsets)
    radii = np.sqrt(np.where(squares.any(axis=1), squares.max(axis=1), 1))  # never 0
    decay = _DECAY_ALONE if alone else _DECAY
    w = np.exp(-decay * squares / radii[:, None] ** 2)[..., None]
    # The constant term is the centre's own value, so only the other monomials are fitted.
    Q, R = np.linalg.qr(w * monomials(offsets / radii[:, None, None], degree)[..., 1:])
    pivots = np.einsum("bkk->bk", R)  # a view of the diagonals
    pivots[np.abs(pivots) < _LEAST_PIVOT] = _LEAST_PIVOT
    count, size, unknowns = Q.shape
    weights = np.zeros((count, unknowns + alone, size))
    fitted = np.multiply(Q.mT, w.mT, out=weights[:, :unknowns])
    with np.errstate(over="ignore", invalid="ignore"):
        _back_substitute(R, fitted)
        if alone and degree >= 2:
            # The misfit of the constant 1 is orthogonal to the columns of V.
            null = (w * (w - Q @ (Q.mT @ w)))[..., 0]
            weights[:, -1] = _steadying(fitted, null, nodes.shape[1])
    return radii, weights


def _back_substitute(R: Floats, B: Floats) -> None:
    """Replace B by R⁻¹B, for stacks of triangular R. NumPy has no such solver; `inv` is slower."""
    for i in reversed(range(R.shape[1])):
        B[:, i] -= (R[:, i, None, i + 1 :] @ B[:, i + 1 :])[:, 0]
        B[:, i] /= R[:, i, i, None]


def _steadying(weights: Floats, null: Floats, dim: int) -> Floats:
    """Return the weights to add to those of each x_i², when that derivative is taken.

    Beside a void, least squares can give the centre a positive weight in its own Laplacian. A
    matrix with such rows has positive eigenvalues, and the heat equation blows up. The weights
    `null` (b, k) give 0 for a polynomial of the star's degree. So a multiple of them makes the
    centre's weight clearly negative, at no loss of order.
    """
    squares = [positions(dim, 2)[tuple(beta)] - 1 for beta in (2 * np.eye(dim, dtype=int)).tolist()]
    laplace = weights[:, squares].sum(axis=1)  # of the members; the centre has minus their sum
    lacking = (_PULL * np.abs(laplace).sum(axis=1) - laplace.sum(axis=1)).clip(0)
    # Scaled to the sum 1, `null` predicts the centre's value from the members'. At the boundary it
    # extrapolates, and such a star is left as it is.
    total = null.sum(axis=1)
    is_inner = (total > _LEAST_MISFIT) & (np.abs(null).sum(axis=1) < _SURROUNDED * total)
    multiple = np.divide(lacking, total, out=np.zeros_like(total), where=is_inner)
    return multiple[:, None] * null / dim


@functools.cache
def _directions(dim: int) -> Floats:
    """Return unit vectors along the axes, and in some other directions that no grid prefers."""
    directions = np.r_[np.eye(dim), np.random.default_rng(0).normal(size=(2 * dim, dim))]
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    return np.r_[directions, -directions]
