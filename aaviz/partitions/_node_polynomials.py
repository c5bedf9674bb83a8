"""The polynomials U_j of Section 4, and their blend Σ_j w_j(x) ∂^ν U_j(x) with any weights w_j."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import coo_array, csr_array

from .._common.arrays import Floats, Ints, each_times_its_own, sparse_rows
from .._common.progress import batches
from .._common.storage import Stored
from .._common.threads import CORES, one_blas_thread
from ..basics._polynomials import derivatives
from ..lattices._nearest_stars import BATCH_ENTRIES, star_weights


@dataclass(frozen=True, eq=False)
class NodePolynomials(Stored):
    """A polynomial through the value at each of b nodes, in the variable (x − x_j)/r_j.

    Only the members of the stars are kept, since their weights would fill the memory.
    """

    nodes: Floats  # (m, n), all nodes
    centres: Ints  # (b,), the rows of the x_j
    degree: int
    stars: list[tuple[Ints, Ints]]  # for each size k, some positions in `centres` and their members
    radii: Floats  # (b,), the r_j: the distance to the farthest node of each star
    amplification: Floats  # (b,), by how much each star can magnify errors in the values
    coefficients: Floats  # (b, K, columns); without values there are no columns
    alone: bool = False  # As in `StarSearch`. A last coefficient then steadies second derivatives.

    def blend(self, w: csr_array, x: Floats, nu: list[int]) -> Floats:
        """Return the blend of each column. `w` has a row for each x, and a column for each U_j."""
        pairs = w.tocoo()
        terms = self._terms(x[pairs.row], pairs.col, pairs.data, nu)
        of_pairs = each_times_its_own(terms, pairs.col, self.coefficients)
        return csr_array((np.ones(w.nnz), np.arange(w.nnz), w.indptr), (len(x), w.nnz)) @ of_pairs

    @one_blas_thread()
    def blend_matrix(self, w: csr_array, x: Floats, nu: list[int]) -> csr_array:
        """Return the matrix that takes the values at the nodes to `blend`."""
        by_star, shape, work = w.T.tocsr(), (len(x), len(self.nodes)), []
        for which, members in self.stars:
            # A star takes memory for its weights, and for a row at each point that it serves.
            served = np.diff(by_star.indptr)[which]
            used = np.flatnonzero(served)
            size = (1 + members.shape[1]) * (members.shape[1] + served[used])
            starts = np.flatnonzero(np.diff(size.cumsum() // BATCH_ENTRIES)) + 1
            work += [(which[part], members[part]) for part in np.split(used, starts) if len(part)]

        def entries(k: slice) -> tuple[Floats, Ints, Ints]:
            which, members = work[k.start]
            pairs, centres = by_star[which].tocoo(), self.centres[which]
            star, points = pairs.row, pairs.col
            terms = self._terms(x[points], which[star], pairs.data, nu)
            of_members: Floats = np.zeros((len(star), 0))
            if self.degree > 0:
                _, weights = star_weights(self.nodes, centres, members, self.degree, self.alone)
                of_members = each_times_its_own(terms[:, 1:], star, weights)
            # The constant term is the centre's own value, and the others are differences from it.
            data = np.c_[terms[:, 0] - of_members.sum(axis=1), of_members]
            of_pairs = sparse_rows(data, np.c_[centres, members][star], len(self.nodes))
            distinct, place = np.unique(points, return_inverse=True)
            adding = csr_array((np.ones(len(star)), (place, np.arange(len(star)))))
            part = (adding @ of_pairs).tocoo()
            return part.data, distinct[part.row], part.col

        found = batches(entries, len(work), 1, "matrix", CORES)
        data, rows, columns = map(np.concatenate, zip(*found, strict=True))
        return coo_array((data, (rows, columns)), shape).tocsr()

    def _terms(self, x: Floats, star: Ints, w: Floats, nu: list[int]) -> Floats:
        """Return the factor of each coefficient in w ∂^ν U(x), for pairs of a point and a star."""
        radii = self.radii[star, None]
        terms = derivatives((x - self.nodes[self.centres[star]]) / radii, self.degree, nu)
        if self.alone:  # The last coefficient is added to that of x_i², whose derivative is 2.
            terms = np.c_[terms, np.full(len(x), 2 * (sum(nu) == max(nu) == 2))]
        if sum(nu) > self.degree:  # The polynomials know nothing of this derivative.
            terms[:] = np.nan
        return w[:, None] / radii ** sum(nu) * terms
