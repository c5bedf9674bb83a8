"""The Θ of `ScatteredQuasiInterpolant` with a step h, which stays near 1 up to the nodes' edge.

Among the nodes, each Gaussian of the lattice is rebuilt from its nearest node, as in Section 6.
That Θ alone would fall off towards the edge, because the Gaussians beyond the edge are missing.
So the lattice is continued by *ghost points* around the nodes' domain, and also into its holes.
No node is near enough to rebuild the Gaussian of a ghost point, so that Gaussian stays as it is.
"""

import math

import numpy as np
from scipy.spatial import KDTree
from scipy.special import factorial

from .._common.arrays import Bools, Floats, Ints
from ..basics._coverage import inside_hull, served_lattice
from ..basics._nodes import lattice_indices, lattice_origin, measured_from, rounding_slack
from ..basics._polynomials import monomial_count, monomials, multi_indices
from ._expansion import Expansion
from ._local_problem import DEFAULT_RIDGE, LocalProblem
from ._one_scale import edge_steps

# Θ is continued so far that it stays 1 up to this many steps from the nodes. Up to 4-D,
# Condition 2.1 leaves no point among them farther away.
TRUSTED_STEPS = 2
# The degree L in 1-D, 2-D, 3-D and from 4-D on. This Θ has |Σ| = 1, so that its terms do not
# cancel, and therefore needs a high degree. The values are empirical choices.
_DEGREES = (12, 10, 7, 4)
# Mu on this Θ may have this many coefficients. They take 2.4 GB, and more while being made.
_MAX_COEFFICIENTS = 300_000_000


def continued_theta(tree: KDTree, h: float, D: float, order: int) -> tuple[Expansion, Ints]:
    """Build Θ on the nodes in the `tree`, with one term for each lattice point.

    Also returns the owner of each term: the row of the nearest node, whose U_j will multiply that
    term. The `order` of the U_j serves only to refuse a size that Mu could not hold.
    """
    degree = _DEGREES[min(tree.m, len(_DEGREES)) - 1]
    problem = LocalProblem.checked(D, D0=None, degree=degree, size=1, ridge=DEFAULT_RIDGE)
    # This raises if small gaps break Condition 2.1. A wide empty place passes as a hole.
    served_lattice(tree, h, kappa=1.0)
    # An edge of Θ is felt for πD steps, so it must lie that far beyond the trusted ones.
    border = h * (edge_steps(problem.D) + 1)  # `edge_steps` is πD + 1.
    _check_size(tree, h, border, degree + order)

    lattice = h * lattice_indices(np.c_[tree.mins - border, tree.maxes + border], h)
    distance, owners = tree.query(lattice)
    is_ghost = _outside_domain(tree, lattice, distance / h, h)
    coefficients = np.zeros((len(lattice), monomial_count(tree.m, degree)))

    # Inside, the term is a polynomial times a Gaussian at the single node of Σ. Positions are
    # measured from a lattice point nearby, so that they keep their digits.
    origin = lattice_origin(tree.data, h)
    local = problem.solve_at(tree.data - origin, measured_from(origin, lattice[~is_ghost], h), h)
    owners[~is_ghost], coefficients[~is_ghost] = local.sigma[:, 0], local.c[:, 0]
    centres = tree.data[owners]

    # Outside, it is the lattice's own Gaussian, whose polynomial is 1 but for rounding.
    centres[is_ghost] = lattice[is_ghost]
    coefficients[is_ghost] = _polynomials_near_1(lattice[is_ghost], origin, h, problem.D, degree)

    needed = distance <= border
    return problem.gaussians(centres, h, coefficients).part(needed), owners[needed]


def _check_size(tree: KDTree, h: float, border: float, degree: int) -> None:
    """Refuse a lattice that is too large, with its border and a polynomial at each point."""
    points = np.prod((tree.maxes - tree.mins + 2 * border) / h + 1)
    coefficients = points * monomial_count(tree.m, degree)
    if coefficients > _MAX_COEFFICIENTS:
        raise ValueError(
            f"h={h:g} in {tree.m}-D needs {points:.2g} Gaussians in and around the nodes' box, "
            f"with {coefficients:.2g} coefficients; at most {_MAX_COEFFICIENTS:,} are allowed. "
            "QuasiInterpolant needs far fewer"
        )


def _outside_domain(tree: KDTree, lattice: Floats, steps: Floats, h: float) -> Bools:
    """Say which lattice points lie outside the nodes' hull, or in a hole or on its rim.

    `steps` are their distances from the nodes, in units of h. A point with a node within half a
    step counts as inside, wherever it lies.
    """
    rows = np.flatnonzero(steps > 1 / 2)
    in_hull = inside_hull(tree.data, lattice[rows])
    # Small gaps have been refused. So a point of the hull with no node within one step lies in a
    # hole, or in a notch such as that of an L-shape.
    in_hole = in_hull & (steps[rows] > 1 + rounding_slack(lattice, h))
    j = np.round(lattice[rows] / h)
    steps_to_hole = KDTree(j[in_hole]).query(j, p=np.inf, distance_upper_bound=2)[0]
    outside = np.zeros(len(lattice), bool)
    outside[rows] = ~in_hull | (steps_to_hole <= 1)
    return outside


def _polynomials_near_1(ghosts: Floats, origin: Floats, h: float, D: float, degree: int) -> Floats:
    """Return the coefficients of each ghost's polynomial, which is 1 in exact arithmetic.

    Far from 0, as at Unix times, the stored point hj is rounded by some noticeable d, in widths of
    the Gaussian. The Taylor polynomial P with P(z) e^(−|z|²) ≈ e^(−|z+d|²) moves the Gaussian back.
    """
    d = (ghosts - origin - measured_from(origin, ghosts, h)) / (h * math.sqrt(D))
    factorials = factorial(multi_indices(d.shape[1], degree)).prod(axis=1)
    return np.exp(-(d * d).sum(axis=1, keepdims=True)) * monomials(-2 * d, degree) / factorials
