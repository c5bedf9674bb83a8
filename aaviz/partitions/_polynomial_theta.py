"""A Θ = Σ P_j η_j with polynomials P_j, as the weights of a blend of the U_j.

Each term of Θ belongs to a node. A node may own several terms, or none.
"""

import dataclasses
from dataclasses import dataclass

import numpy as np
from scipy.sparse import coo_array, csr_array
from scipy.spatial import KDTree

from .._common.arrays import Bools, Floats, Ints
from .._common.storage import Stored
from ..basics._polynomials import multi_indices, polynomial_product, shifted
from ._continued_theta import TRUSTED_STEPS
from ._edges import Edge
from ._expansion import Expansion
from ._node_polynomials import NodePolynomials
from ._node_stars import Bumps
from ._profiles import peak_and_core

_LEAST_THETA = 0.01  # Where a user's Θ has fallen below this, there is no result; empirical.


@dataclass(frozen=True, eq=False)
class PolynomialTheta(Stored):
    """The `terms` of Θ on some nodes, and the row of the node that owns each."""

    nodes: Floats
    terms: Expansion
    owners: Ints
    h: float | None  # the step of the default Θ, which is continued beyond the nodes
    edge: Edge | None = None  # where a user's Θ falls off

    def bumps(self) -> Bumps:
        """Return the nodes that own a term, each with the core of its widest one."""
        rows, bump_of_term = np.unique(self.owners, return_inverse=True)
        scales = np.zeros(len(rows))
        np.maximum.at(scales, bump_of_term, self.terms.scales)
        return Bumps(rows, self._core * scales)

    def weights(self, x: Floats) -> csr_array:
        """Return the weight of each bump in a row for each point, which is empty far from nodes."""
        divisor, bump_of_term = self.divisor(x), self._bump_of_term()
        near = np.flatnonzero(~np.isnan(divisor))
        data, rows, columns = [np.zeros(0)], [near[:0]], [near[:0]]
        for points, terms, values in self.terms.terms(x[near]):
            i, k = np.nonzero(np.abs(values) > np.finfo(float).eps)
            data.append(values[i, k] / divisor[near[points[i]]])
            rows.append(near[points[i]])
            columns.append(bump_of_term[terms[k]])
        places = np.concatenate(rows), np.concatenate(columns)
        return coo_array((np.concatenate(data), places), (len(x), bump_of_term.max() + 1)).tocsr()

    def cover(self, x: Floats) -> Bools:
        """Say at which points there is a result."""
        return ~np.isnan(self.divisor(x))

    def absolute_sum(self, x: Floats) -> Floats:
        """Evaluate Σ_j |P_j η_j|."""
        return self.terms.absolute_sum(x)

    def divisor(self, x: Floats) -> Floats:
        """Return 1 where Θ holds, Θ itself where it falls off, and NaN far from the nodes."""
        divisor, known = np.full(len(x), np.nan), np.flatnonzero(np.isfinite(x).all(axis=1))
        if self.edge is None:
            # Up to here, the core of the widest bump reaches, or Θ is continued.
            reach = max(self._core * self.terms.scales.max(), TRUSTED_STEPS * (self.h or 0))
            tree = KDTree(self.nodes, balanced_tree=False)
            divisor[known[tree.query(x[known], distance_upper_bound=reach)[0] <= reach]] = 1
            return divisor
        divisor[known] = 1
        at_edge = known[self.edge(x[known])]
        theta = self.terms(x[at_edge])
        divisor[at_edge] = np.where(theta > _LEAST_THETA, theta, np.nan)
        return divisor

    def products(self, polynomials: NodePolynomials) -> list[Expansion]:
        """Return Mu for each column of the values: every term times the U_j of its node."""
        theta, bump_of_term = self.terms, self._bump_of_term()
        dim, degree = self.nodes.shape[1], polynomials.degree
        radii = polynomials.radii[bump_of_term, None]
        # U_j is a polynomial in (x − x_j)/r_j. A shift and then a stretch rewrite it in the
        # variable (x − centre)/scale of the term that it multiplies.
        shift = (theta.centres - self.nodes[self.owners]) / radii
        stretch = (theta.scales[:, None] / radii) ** multi_indices(dim, degree).sum(axis=1)
        columns = []
        for column in np.moveaxis(polynomials.coefficients, -1, 0):
            local = shifted(column[bump_of_term], shift, degree) * stretch
            product = polynomial_product(local, theta.coefficients, dim)
            columns.append(
                dataclasses.replace(theta, coefficients=product, degree=degree + theta.degree)
            )
        return columns

    @property
    def _core(self) -> float:
        """The radius within which a bump of scale 1 exceeds a tenth of its peak."""
        return peak_and_core(self.terms.profile)[1]

    def _bump_of_term(self) -> Ints:
        return np.unique(self.owners, return_inverse=True)[1]
