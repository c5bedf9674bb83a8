"""The quasi-interpolant with centres at the nodes (Section 4)."""

import dataclasses
import warnings
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.spatial import KDTree

from .._common.arrays import Floats, Ints
from .._common.checks import AccuracyWarning, as_targets, format_point, integer, positive
from .._common.samples import Gaussians, checked_samples
from .._common.storage import Stored
from ..basics._coverage import inside_hull, served_lattice
from ..basics._nodes import lattice_indices
from ..basics._polynomials import monomial_count, multi_indices, polynomial_product, shifted
from ._expansion import Expansion
from ._local_problem import DEFAULT_RIDGE, LocalProblem
from ._node_stars import NodePolynomials, node_polynomials
from ._one_scale import edge_steps
from ._theta import Theta

_THETA_DEGREE = (12, 10, 7, 4)  # by dimension; with one node in Σ no terms cancel
_FAR = 1e100  # stands for infinity
_UNSTABLE = 30  # a larger Σ|P_j η_j| costs the error more than a digit, and gets a warning
_STABILITY_PROBES = 500  # nodes at which that sum is taken


class ScatteredQuasiInterpolant(Stored):
    r"""A quasi-interpolant of order N whose basis functions sit at the nodes themselves.

    .. math:: Mu(x) = \sum_j U_j(x)\, P_j(x)\, η_j(x)

    U_j is the polynomial through (x_j, u_j) that fits the star of x_j, and Σ P_j η_j is an
    approximate partition of unity Θ. The error is O(h^N) + |Θ − 1|·|u|.

    Degree N − 1 suffices for that, but leaves a constant that varies so much with the nodes that
    the observed order often falls short. Automatic stars therefore fit degree N where the nodes
    allow it, and the observed order is typically N + 1.

    Parameters
    ----------
    nodes : (m, n) array, or flat in 1-D
        The x_j.
    values : (m, ...) array
        The u(x_j), real or complex.
    h : float
        The step of a lattice that has a node near each of its points. Θ is built on it with
        |Σ| = 1, and continued beyond the nodes, so the order holds up to their edge.
    order : int
        N, from 1 to 8.
    D : float
        D of that Θ.
    partition : PartitionOfUnity, MultiscalePartition or BasisPartition, optional
        A Θ on the same nodes, in place of `h` and `D`. Mu is accurate where that Θ is.
    stars : (m, k) integer array, optional
        The rows of `nodes` in each node's star. U_j then has the paper's degree N − 1.
        By default a star is the nearest neighbours, twice as many as unknowns.

    Attributes
    ----------
    stability : float
        The largest Σ_j |P_j η_j| at the nodes. The error is proportional to it; 1 is ideal.
    star_quality : float
        The least singular value of any star's Vandermonde matrix with unit columns. It stands
        for the c of Condition 4.1 when a star has more nodes than unknowns.

    Examples
    --------
    >>> import aaviz
    >>> x = aaviz.jittered_nodes([(-1, 1)], 1 / 64)[:, 0]
    >>> g = aaviz.ScatteredQuasiInterpolant(x, 1 / (1 + x**2), 1 / 64)
    >>> float(g(0.5).round(6))
    0.8
    """

    def __init__(
        self,
        nodes: ArrayLike,
        values: ArrayLike,
        h: float | None = None,
        *,
        order: int = 4,
        D: float = 2.0,
        partition: Theta | None = None,
        stars: ArrayLike | None = None,
    ) -> None:
        self.nodes, data, self._layout = checked_samples("nodes", nodes, values)
        self.order, self.h = integer("order", order, 1, 8), None if h is None else positive("h", h)
        tree = KDTree(self.nodes)
        if partition is not None:
            if not isinstance(partition, Theta):
                raise TypeError(f"partition must be one of aaviz's partitions, got {partition!r}")
            if not np.array_equal(partition.nodes, self.nodes):
                raise ValueError("partition must be built on the same nodes, in the same order")
            self._theta, owners = partition.terms()
        elif self.h is not None:
            self._theta, owners = _continued_theta(tree, self.h, D)
        else:
            raise ValueError("h must be given, unless a partition is")

        polynomials = node_polynomials(tree, data, self.order, stars)
        self.star_quality = float(polynomials.quality.min())
        self._columns = _products(self._theta, owners, self.nodes, polynomials)
        probes = self.nodes[:: 1 + tree.n // _STABILITY_PROBES]
        sums = self._theta.absolute_sum(probes)
        self.stability = float(sums.max())
        if self.stability > _UNSTABLE:
            warnings.warn(
                f"the terms of Θ cancel: over all nodes, Σ|P_j η_j| reaches {self.stability:.3g} "
                f"at {format_point(probes[sums.argmax()])}, and the error grows with it. Build the "
                "partition with ridge=1e-8, or with sigma_size=1",
                AccuracyWarning,
                stacklevel=2,
            )

    def __call__(self, x: ArrayLike) -> NDArray[Any]:
        """Mu at points (m, n), or flat in 1-D. It is 0 far from the nodes, and NaN at NaN."""
        points, shape = as_targets("x", x, self.nodes.shape[1], finite=False)
        unknown = np.isnan(points).any(axis=1)
        points = np.nan_to_num(points, posinf=_FAR, neginf=-_FAR)
        columns = [np.where(unknown, np.nan, column(points)) for column in self._columns]
        return self._layout.assemble(columns, shape)

    def absolute_sum(self, x: ArrayLike) -> Floats:
        """Σ_j |P_j η_j| at points (m, n)."""
        points, shape = as_targets("x", x, self.nodes.shape[1])
        return self._theta.absolute_sum(points).reshape(shape)

    def gaussians(self) -> Gaussians[Expansion]:
        """What `aaviz.potential` integrates: all terms, with those that continue Θ outwards."""
        margin = np.full(self.nodes.shape[1], self._theta.scales.max())
        return Gaussians(self._layout, self._columns, margin)

    def __repr__(self) -> str:
        return (
            f"ScatteredQuasiInterpolant({len(self.nodes)} nodes in {self.nodes.shape[1]}-D, "
            f"order={self.order}, stability={self.stability:.3g})"
        )


def _products(
    theta: Expansion, owners: Ints, nodes: Floats, polynomials: NodePolynomials
) -> list[Expansion]:
    """For each column of the values, Θ with every term times the polynomial of its owner."""
    dim, degree, radii = nodes.shape[1], polynomials.degree, polynomials.radii[owners, None]
    # From the variable of a node's star to that of the term: a shift, and then a stretch.
    shift = (theta.centres - nodes[owners]) / radii
    stretch = (theta.scales[:, None] / radii) ** multi_indices(dim, degree).sum(axis=1)
    columns = []
    for column in np.moveaxis(polynomials.coefficients, -1, 0):
        local = shifted(column[owners], shift, degree) * stretch
        product = polynomial_product(local, theta.coefficients, dim)
        columns.append(
            dataclasses.replace(theta, coefficients=product, degree=degree + theta.degree)
        )
    return columns


def _continued_theta(tree: KDTree, h: float, D: float) -> tuple[Expansion, Ints]:
    """Θ on the nodes, with lattice Gaussians around them; and the node of each term."""
    degree = _THETA_DEGREE[min(tree.m, len(_THETA_DEGREE)) - 1]
    problem = LocalProblem.checked(D, None, degree, 1, DEFAULT_RIDGE)
    served_lattice(tree, h, 1.0)  # Condition 2.1
    width = h * (edge_steps(problem.D) + 1)
    lattice = h * lattice_indices(np.c_[tree.mins - width, tree.maxes + width], h)
    distance, owners = tree.query(lattice)

    # Beyond the nodes, a lattice Gaussian stands for itself.
    ghost = distance > h / 2
    ghost[ghost] = ~inside_hull(tree.data, lattice[ghost])
    coefficients = np.zeros((len(lattice), monomial_count(tree.m, degree)))
    coefficients[ghost, 0] = 1
    local = problem.solve_at(tree, lattice[~ghost], h)
    owners[~ghost], coefficients[~ghost] = local.sigma[:, 0], local.c[:, 0]
    centres = np.where(ghost[:, None], lattice, tree.data[owners])
    near = distance <= width
    return problem.gaussians(centres, h, coefficients).part(near), owners[near]
