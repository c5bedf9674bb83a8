"""The paper's own stars: exactly as many nodes as the polynomial has unknowns (Definition 2.1)."""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import KDTree

from .._common.arrays import Floats, Ints, box_of, sparse_rows
from .._common.checks import AccuracyWarning, finite_array, format_point
from .._common.threads import one_blas_thread
from .._common.warning import warn
from ..basics._cells import mean_spacing
from ..basics._coverage import require_nodes_near
from ..basics._nodes import lattice_indices
from ..basics._polynomials import monomials, multi_indices
from ._operator_limits import lattice_box, warn_of_step
from ._star_matrix import StarMatrix

# A star is singular if the entries of V⁻¹ add up to more than this, which leaves four digits.
_SINGULAR = 1e12
# A row of Λ whose absolute sum exceeds this costs three digits, and gets a warning.
_MAGNIFYING = 1000
_ADVICE = "which breaks Condition 2.2. Choose other offsets, or star=None for least squares"
# The star has a node for each monomial x^α, at the offset (steps[α₁], …, steps[αₙ]). For example,
# x₁²x₂ brings the offset (−1, 1). On a uniform grid, such nodes determine the polynomial. Orders 2
# and 4 give the stars of the paper's figures, and the further steps continue them.
_PAPER_STEPS = np.array([0, 1, -1, -2, 2, -3, 3, -4])
_BATCH_ENTRIES = 1_000_000  # About this many values of monomials are held in memory at a time.


def star_offsets(star: str | ArrayLike, dim: int, order: int) -> Ints:
    """Check a user's `star`, and return as rows the k for which the star of x̃_j holds x̃_{j+k}."""
    exponents = multi_indices(dim, order - 1)[1:]
    if isinstance(star, str):
        if star != "paper":
            raise ValueError(f"star must be None, 'paper' or an array of offsets, got {star!r}")
        return _PAPER_STEPS[exponents]
    offsets = finite_array("star", star)
    offsets = offsets[:, None] if offsets.ndim == 1 else offsets
    if offsets.shape != exponents.shape or np.any(offsets % 1):
        raise ValueError(
            f"star must hold {len(exponents)} integer offsets in {dim}-D for order {order}, "
            f"got {offsets.tolist()}"
        )
    return offsets.astype(np.intp)


@one_blas_thread()
def exact_matrix(
    nodes: Floats, origin: Floats, h: float, order: int, radius: int, offsets: Ints, reach: float
) -> StarMatrix:
    """Return Λ for nodes that are measured from `origin`, and an η that reaches `radius` steps."""
    first, shape = lattice_box(nodes, h, reach + h * radius, 1 + len(offsets))
    j = lattice_indices(np.c_[first, first + shape - 1])
    stars = ExactStars(nodes, origin, h, order, offsets, j)
    weights = stars.weights(stars.serving, j)
    spacing = mean_spacing(np.ptp(box_of(nodes), axis=1), len(nodes))
    warn_of_step(nodes, h, spacing, spacing)

    # By Condition 2.1, there is a node near every point of the box.
    in_box = np.zeros(shape, bool)
    in_box[*map(slice, stars.low - first, stars.high - first + 1)] = True
    # Rows beyond the box extrapolate, and are expected to be large.
    sums = np.abs(weights[in_box.ravel()]).sum(axis=1)
    if sums.max() > _MAGNIFYING:
        place = format_point(origin + h * j[in_box.ravel()][sums.argmax()])
        warn(
            f"the star at lattice point {place} can magnify errors in the values "
            f"{sums.max():.0e} times, {_ADVICE}",
            AccuracyWarning,
        )
    rows = sparse_rows(weights, stars.members.take(stars.serving, axis=0), len(nodes))
    return StarMatrix(rows, first, reach, in_box)


def vandermonde(nodes: Floats, stars: Ints, degree: int) -> Floats:
    """Return V_j for each row of `stars`, which lists x̃_j and then the other nodes of its star.

    A row of V_j has the monomials, except 1, of a node's difference from x̃_j.
    """
    points = nodes.take(stars, axis=0)
    return monomials(points[:, 1:] - points[:, :1], degree)[..., 1:]


class ExactStars:
    """The stars that serve some lattice points hj. Positions are measured from `origin`.

    The star of hj is that of its nearest node x̃_j. Near the edge of the nodes' box, which reaches
    from j = `low` to `high`, a star would lack nodes, and the nearest complete one serves instead.

    `members` has a row for each star, which begins with x̃_j. The first star is that of j = `first`.
    `serving` has the star of each row of j.
    """

    def __init__(
        self, nodes: Floats, origin: Floats, h: float, order: int, offsets: Ints, j: Ints
    ) -> None:
        self._nodes_in_steps, self._degree = nodes / h, order - 1
        self.low, self.high = np.round(box_of(self._nodes_in_steps)).astype(np.intp).T
        offsets = np.r_[0 * offsets[:1], offsets]  # x̃_j belongs to its own star.
        below, above = box_of(offsets).T
        if np.any(self.low - below > self.high - above):
            raise ValueError(f"the nodes span too few steps of h={h:g} to hold one star; lower h")

        # The complete stars from `first` to `last` are needed. Clipping takes the nearest of them.
        first, last = box_of(j).T.clip(self.low - below, self.high - above)
        self.first = first
        self.serving = np.ravel_multi_index((j - first).T, last - first + 1, mode="clip")
        lattice = h * lattice_indices(np.c_[first + below, last + above])
        nearest = _nearest_nodes(origin + nodes, origin + lattice, h)
        nearest = nearest.reshape(last + above - first - below + 1)
        # For each offset k, the x̃_{j+k} of all these stars are a shifted part of that array.
        starts, count = offsets - below, last - first + 1
        parts = [nearest[*map(slice, start, start + count)].ravel() for start in starts]
        self.members = np.column_stack(parts)
        V = vandermonde(self._nodes_in_steps, self.members, self._degree)
        self._inverses = _inverted(V, origin + nodes[self.members[:, 0]])

    def weights(self, star: Ints, t: Floats | Ints) -> Floats:
        """Return the weights of each star's `members` in its polynomial's value at the point ht."""
        weights = np.empty((len(t), self.members.shape[1]))
        size = 1 + _BATCH_ENTRIES // self._inverses[0].size
        for start in range(0, len(t), size):
            rows = slice(start, start + size)
            centres = self._nodes_in_steps.take(self.members[star[rows], 0], axis=0)
            powers = monomials(t[rows] - centres, self._degree)[:, 1:]
            others = np.einsum("pk,pkm->pm", powers, self._inverses.take(star[rows], axis=0))
            weights[rows, 0], weights[rows, 1:] = 1 - others.sum(axis=1), others
        return weights


def _nearest_nodes(nodes: Floats, lattice: Floats, h: float) -> Ints:
    """Check Condition 2.1, and return the row of x̃_j for each lattice point hj."""
    tree = KDTree(nodes, balanced_tree=False)
    distance, nearest = tree.query(lattice)
    # Nodes that fill the cells may lie half a diagonal from hj, so κ₁ is that, but at least 1.
    # Only the points with no node within h can break the condition.
    half_diagonal = math.sqrt(tree.m) / 2
    require_nodes_near(tree, lattice[distance > h], h, kappa=max(1, half_diagonal))
    return nearest


def _inverted(V: Floats, centres: Floats) -> Floats:
    """Check Condition 2.2, and return the inverse of each star's matrix."""
    try:
        inverses = np.linalg.inv(V)
        singular = ~(np.abs(inverses).sum(axis=(1, 2)) < _SINGULAR)
    except np.linalg.LinAlgError:
        singular = np.linalg.det(V) == 0
    if singular.any():
        raise ValueError(
            f"the star of the node at {format_point(centres[singular.argmax()])} is singular "
            f"({singular.sum()} of {len(V)} are), {_ADVICE}"
        )
    return inverses
