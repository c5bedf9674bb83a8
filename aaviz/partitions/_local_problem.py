"""The local problem of Section 6.2: one lattice Gaussian from polynomials at the nodes Σ.

The paper's linear system is the normal equation of min Q(c), and squares a condition number
that already reaches 1e16. So `_quadratic_form` minimises Q itself, by QR with a small ridge.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from scipy.spatial import KDTree

from .._common.arrays import Floats, Ints
from .._common.checks import integer, positive, real
from .._common.progress import batches
from .._common.storage import Stored
from .._common.threads import one_blas_thread
from ..basics._polynomials import monomial_count
from ._expansion import Expansion
from ._quadratic_form import Minimum, axis_samples, minimise, minimise_for_one_node

# The ridge (Tikhonov) parameter for columns of length 1. It is an empirical choice: large enough
# to damp the directions that round-off dominates, and small enough to leave Θ accurate.
DEFAULT_RIDGE = 1e-13
USUAL_SHARE = 0.75  # D0/D in the paper's figures.
# Two nodes count as one if they are closer than this share of d, where d is the distance from the
# lattice point to its nearest node, but at most h/2. That hardly ever joins two jittered nodes.
_SAME_PLACE = 0.005
_BATCH_ENTRIES = 500_000  # The matrix entries that are held at a time, which bounds the memory.
_RULE_POINTS = 100  # Roughly the quadrature points on one axis. It only sets the size of a batch.
_MAX_UNKNOWNS = 2000  # A larger local problem is refused, since QR costs the cube of its size.


class Solutions(NamedTuple):
    """The solutions of the local problems at g lattice points, for K monomials."""

    sigma: Ints  # (g, |Σ|), rows of the nodes, nearest first
    c: Floats  # (g, |Σ|, K), the c_{j,β}
    r: Floats  # (g,), the minimum of Q


@dataclass(frozen=True)
class LocalProblem(Stored):
    """The parameters that all local problems of one Θ share."""

    D: float
    D0: float
    degree: int
    sigma_size: int
    ridge: float

    @classmethod
    def checked(cls, D: float, D0: float | None, degree: int, size: int, ridge: float) -> Self:
        """Check a user's arguments, fill in the default D0, and return the problem."""
        D = positive("D", D)
        D0 = USUAL_SHARE * D if D0 is None else real("D0", D0)
        if not 0 < D0 < D:
            raise ValueError(f"D0 must lie strictly between 0 and D={D:g}, got {D0:g}")
        degree, size = integer("degree", degree, 0, 24), integer("sigma_size", size, 1)
        return cls(D, D0, degree, size, real("ridge", ridge, 0))

    @one_blas_thread()
    def solve_at(self, nodes: Floats, lattice: Floats, h: float) -> Solutions:
        """Rebuild the Gaussian at each lattice point from its nearest nodes.

        `nodes` and `lattice` are measured from the `lattice_origin`.
        """
        tree = KDTree(nodes)
        size, dim = self.sigma_size, tree.m
        unknowns = size * monomial_count(dim, self.degree)
        if size > tree.n:
            raise ValueError(f"sigma_size must be at most the {tree.n} nodes, got {size}")
        if unknowns > _MAX_UNKNOWNS:
            raise ValueError(
                f"degree={self.degree} and sigma_size={size} give {unknowns} unknowns a lattice "
                f"point in {dim}-D; at most {_MAX_UNKNOWNS} are allowed"
            )
        sigma = _nearest_distinct(tree, lattice, h, size, candidates=size)
        y = (tree.data[sigma] - lattice[:, None]) / h
        # With one node, Q separates by axis. That faster solver has no ridge, so it is not used
        # when a larger ridge than the default is asked for.
        separable = size == 1 and dim > 1 and self.ridge <= DEFAULT_RIDGE
        # Roughly the rows of one matrix. Joining the axes makes it taller.
        height = _RULE_POINTS if dim == 1 or separable else max(_RULE_POINTS, unknowns * size)

        def minimum(rows: slice) -> Minimum:
            samples = [
                axis_samples(y[rows, :, a], self.D, self.D0, self.degree) for a in range(dim)
            ]
            if separable:
                return minimise_for_one_node(samples, self.degree)
            return minimise(samples, self.degree, size, self.ridge)

        batch = max(1, _BATCH_ENTRIES // (unknowns * height))
        parts = batches(minimum, len(y), batch, "local problems")
        # The solver returns b = c·e^((D−D₀)|y_j|²/D₀²), a factor that can overflow for small D₀.
        c_over_b = np.exp(-(self.D - self.D0) / self.D0**2 * (y * y).sum(axis=2))
        c = np.concatenate([part.b for part in parts]) * c_over_b[..., None]
        return Solutions(sigma, c, np.concatenate([part.r for part in parts]))

    def r_bound(self, square: Floats, dim: int) -> Floats:
        """Return Lemma 6.4's bound on r, from |y|² for the nearest node of each Σ."""
        power = (self.D * square / self.D0**2) ** (self.degree + 1)
        return (math.pi * self.D / 2) ** (dim / 2) * power / math.factorial(self.degree + 1)

    def bounds(self, lattice: Floats, h: float, r: Floats) -> Expansion:
        """Return Lemma 6.2's bounds c₃ √r e^(−ρ|x−g|²/h²), with a term for each lattice point g."""
        c3, rho = self.lemma_constants(lattice.shape[1])
        widths, heights = np.full(len(r), h / math.sqrt(rho)), c3 * np.sqrt(r)
        return Expansion(lattice, scales=widths, coefficients=heights[:, None], degree=0)

    def lemma_constants(self, dim: int) -> tuple[float, float]:
        """Return the constants c₃ and ρ of Lemma 6.2."""
        D, D0 = self.D, self.D0
        mixed = (D - D0) ** 2 + D * D0
        return (D / (2 * math.pi**3 * D0 * (D - D0) * mixed)) ** (dim / 4), (D - D0) / mixed

    def gaussians(self, centres: Floats, h: float, coefficients: Floats) -> Expansion:
        """Return the sum (πD)^(−n/2) Σ_j P_j e^(−|x−x_j|²/h²D) for the coefficients of the P_j."""
        scales = np.full(len(centres), h * math.sqrt(self.D))
        norm = (math.pi * self.D) ** (centres.shape[1] / 2)
        return Expansion(centres, scales, coefficients / norm, self.degree)


def _nearest_distinct(tree: KDTree, lattice: Floats, h: float, size: int, candidates: int) -> Ints:
    """Return each lattice point's Σ: its `size` nearest nodes, but only one at each place.

    A repeated node would bring the same functions again, and a nearly repeated one hardly others.
    The search starts among so many `candidates`, and widens where they hold too few places.
    """
    distance, rows = tree.query(lattice, np.arange(1, candidates + 1))
    least_apart = _SAME_PLACE * np.minimum(distance[:, :1], h / 2)
    sigma, free = np.zeros((len(lattice), size), np.intp), np.ones(rows.shape, bool)
    # Take the nearest free candidate, and strike out all at its place. A lattice point that runs
    # out of candidates stays without them, and gets its Σ below.
    for k in range(size):
        too_few = ~free.any(axis=1)
        sigma[:, k] = rows[np.arange(len(rows)), free.argmax(axis=1)]
        free &= np.linalg.norm(tree.data[rows] - tree.data[sigma[:, [k]]], axis=2) > least_apart
    if candidates == tree.n:  # There are no other nodes, so repeats have to serve.
        sigma[too_few] = rows[too_few, :size]
    elif too_few.any():
        more = min(2 * candidates, tree.n)
        sigma[too_few] = _nearest_distinct(tree, lattice[too_few], h, size, more)
    return sigma
