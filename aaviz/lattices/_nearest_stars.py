"""Stars of nearest nodes, whose polynomials are fitted by weighted least squares.

Each star has a node as its centre, and its polynomial passes through the value there. The stars
depend on the nodes alone, so a polynomial's coefficients are a fixed matrix times the values.

A polynomial that is used far outside its star multiplies round-off and noise by
(distance/radius)^degree. So dense nodes are *thinned*: space is divided into cubic cells of a given
size, and a star takes only one node from each cell.

The *quality* of a star is the least singular value of its scaled Vandermonde matrix, lowered if the
star is smaller than a cell. Two limits grade it as good, as merely usable, or as doubtful.
"""

import functools
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from .._common.arrays import Floats, Ints
from .._common.progress import batches
from .._common.threads import CORES
from ..basics._cells import one_per_cell
from ..basics._nodes import ROUNDING_SLACK
from ..basics._polynomials import monomial_count, monomials

# The thresholds, the sizes and the decay below are empirical choices.
SINGULAR = 1e-9  # With a smaller singular value, a star does not determine its polynomial.
# The nodes in a star, for each unknown. A star of poor quality, as at the edge of a regular grid,
# is fitted again with the next size.
SIZES = (2, 3, 5, 9)
_NEARLY_AS_FAR = 0.7  # The plain nearest nodes serve if they span this share of a star that skips.
_DECAY = 3  # The weights fall like a Gaussian, from 1 at the centre to e^(−3) at the farthest node.
# A shorter column is not scaled up to length 1, which would make mere round-off look like data.
_LEAST_NORM = 1e-6
_SMALLER, _SMALLEST_CELL = 4, 1e-6  # Cells shrink by this factor, down to this share of the first.
_BATCH_ENTRIES = 1_000_000  # The matrix entries that are held at a time, which bounds the memory.


def good_quality(degree: int) -> float:
    """Return the quality of a good star. Even the best loses half a digit with each degree."""
    return 0.1 ** (1 + degree / 2)


def doubtful_quality(degree: int) -> float:
    """Return the quality below which a star is avoided, or gets a warning."""
    return good_quality(degree) / 100


class Stars(NamedTuple):
    """Some stars of k nodes each, besides their centres.

    The polynomial of a star is u(centre) + Σ c_β ((x − centre)/radius)^β over the K − 1 monomials
    other than 1, where c = weights @ (u(members) − u(centre)).
    """

    which: Ints  # (b,), positions among the search's centres
    members: Ints  # (b, k), rows of the nodes
    radii: Floats  # (b,), the distance to the farthest member
    weights: Floats  # (b, K − 1, k)


class StarSearch:
    """The search for a good star around each of the `centres`, which are rows of the nodes.

    `cells` holds the width that each star should span, which is also its first size of cell.
    `search` tries stars in this order, and each centre keeps the best that it has had:

        thin the nodes, on cells of the given size
            fit stars of 2, 3, 5 and 9 nodes per unknown, until the star is good
        if it is still doubtful, repeat that with smaller cells

    The weights would fill the memory, so they are not stored. Instead, `keep` is called with all
    stars that are the best so far for their centres, so a later call may replace a star. Several
    threads may call it at once, each for other centres.
    """

    def __init__(
        self,
        nodes: Floats,
        centres: Ints,
        cells: Floats,
        degree: int,
        keep: Callable[[Stars], None],
    ) -> None:
        self._nodes, self._centres, self._cells = nodes, centres, cells
        self._degree, self._keep = degree, keep
        self._unknowns = monomial_count(nodes.shape[1], degree) - 1
        places, self._distinct = np.unique(nodes, axis=0, return_index=True)
        self._tree = KDTree(places)
        # For each centre's best star: the least singular value of its Vandermonde matrix with
        # columns of length 1, and that value times (span/cell)^degree if it spans less than a cell.
        self.singular_values, self.quality = np.zeros((2, len(centres)))

    def search(self) -> None:
        """Find a star for every centre."""
        # Centres whose cells differ by less than a factor of 2 are taken together, to thin once.
        groups = np.floor(np.log2(self._cells / self._cells.min()) + ROUNDING_SLACK)
        for group in np.unique(groups):
            which = np.flatnonzero(groups == group)
            for thinned in self._ever_denser_nodes(self._cells[which].min()):
                self._try_sizes(which, thinned)
                which = which[self.quality[which] < doubtful_quality(self._degree)]
                if len(which) == 0:
                    break

    def widen(self) -> None:
        """After `search`, try ever larger cells for the stars that are still doubtful.

        That helps between lines of crowded nodes, where a star must reach the next line. Only the
        gridded operator calls it, since Section 4 ties the width of a star to that of its bump.
        """
        cell, extent = 2 * self._cells.min(), np.ptp(self._nodes, axis=0).max()
        while cell < extent / (self._degree + 1):  # Fewer cells cannot determine the polynomial.
            which = np.flatnonzero(self.quality < doubtful_quality(self._degree))
            if len(which) == 0:
                return
            self._try_sizes(which, one_per_cell(self._nodes, cell))
            cell *= 2

    def fit(self, which: Ints, members: Ints) -> None:
        """Try a star for each of the centres `which`, with the nodes in its row of `members`."""
        work = functools.partial(self._fit_batch, which, members)
        batches(work, len(which), 1 + _BATCH_ENTRIES // members.shape[1] ** 2, "stars", CORES)

    def _try_sizes(self, which: Ints, thinned: Ints) -> None:
        """Fit stars of the `thinned` nodes, in one size after the other until each is good."""
        for nodes_per_unknown in SIZES:
            size = min(nodes_per_unknown * self._unknowns, len(thinned) - 1)
            which = which[self.quality[which] < good_quality(self._degree)]
            if len(which) and size >= self._unknowns:
                self.fit(which, self._members(which, size, thinned))

    def _ever_denser_nodes(self, cell: float) -> Iterator[Ints]:
        """Yield the rows of one node in each cell, for ever smaller cells, until none is left out.

        A size is skipped if it adds no node, or leaves too few to determine a polynomial.
        """
        smallest_cell = _SMALLEST_CELL * min(cell, np.ptp(self._nodes, axis=0).max())
        count = 0
        while cell > smallest_cell and count < self._tree.n:
            thinned = one_per_cell(self._nodes, cell)
            if len(thinned) > max(count, self._unknowns):
                count = len(thinned)
                yield thinned
            cell /= _SMALLER

    def _members(self, which: Ints, size: int, thinned: Ints) -> Ints:
        """Return the `size` nearest of the `thinned` nodes for each of the centres `which`.

        Skipping nodes costs accuracy, so the plain nearest ones serve if they reach nearly as far.
        """
        # The very nearest is the centre itself, or the node that stands for it in its cell.
        centres, ranks = self._nodes[self._centres[which]], np.arange(2, size + 2)
        skipping_distance, skipping = KDTree(self._nodes[thinned]).query(centres, ranks)
        plain_distance, plain = self._tree.query(centres, ranks)
        plain_suffices = plain_distance[:, -1:] > _NEARLY_AS_FAR * skipping_distance[:, -1:]
        # Each tree numbers its own points, so both results are turned into rows of the nodes.
        return np.where(plain_suffices, self._distinct[plain], thinned[skipping])

    def _fit_batch(self, which: Ints, members: Ints, part: slice) -> None:
        """Solve a part of those least-squares problems by QR, and pass on the better stars."""
        which, members = which[part], members[part]
        offsets = self._nodes[members] - self._nodes[self._centres[which], None]
        distance = np.linalg.norm(offsets, axis=2)
        radii = np.where(distance.any(axis=1), distance.max(axis=1), 1)  # never 0
        row_weight = np.exp(-_DECAY * (distance / radii[:, None]) ** 2)[..., None]

        # The constant term is the centre's own value, so only the other monomials are fitted.
        V = row_weight * monomials(offsets / radii[:, None, None], self._degree)[..., 1:]
        norms = np.maximum(np.linalg.norm(V, axis=1, keepdims=True), _LEAST_NORM)
        Q, R = np.linalg.qr(V / norms)
        singular = np.linalg.svd(R, compute_uv=False)[:, -1]
        R[singular < SINGULAR] = np.eye(self._unknowns)  # Callers refuse these; `inv` would raise.
        # The coefficients are diag(1/norms) R⁻¹ Qᵀ diag(row_weight) times the differences of u.
        weights = (np.linalg.inv(R) / norms.mT) @ (row_weight * Q).mT

        quality = singular * self._share_of_cell(which, offsets) ** self._degree
        better = quality > self.quality[which]
        self.singular_values[which[better]] = singular[better]
        self.quality[which[better]] = quality[better]
        self._keep(Stars(which[better], members[better], radii[better], weights[better]))

    def _share_of_cell(self, which: Ints, offsets: Floats) -> Floats:
        """Return the share of a cell that each star spans along its shortest axis, at most 1."""
        spans = np.abs(offsets).max(axis=1)
        # The spans count from the centre, so the middle node's star reaches half the nodes' extent.
        wanted = np.minimum(self._cells[which, None], (self._tree.maxes - self._tree.mins) / 2)
        return np.divide(spans, wanted, out=np.ones_like(spans), where=spans < wanted).min(axis=1)
