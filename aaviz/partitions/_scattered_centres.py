"""The quasi-interpolant with centres at the nodes (Section 4): Mu = Σ U_j P_j η_j.

It is made in three steps. Θ = Σ P_j η_j comes from the user or from `_continued_theta`. The
polynomials U_j come from `_node_stars`. Then each term of Θ is multiplied by the U_j of the node
that owns it. A node may own several terms, or none.
"""

import dataclasses
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.spatial import KDTree

from .._common.arrays import Floats, Ints
from .._common.checks import AccuracyWarning, format_point, integer, positive
from .._common.docstrings import shared_parameters
from .._common.samples import Gaussians, checked_samples
from .._common.storage import Stored
from .._common.warning import warn
from ..basics._cells import mean_spacing
from ..basics._coverage import CROWDED, meets_condition
from ..basics._polynomials import multi_indices, polynomial_product, shifted
from ._continued_theta import TRUSTED_STEPS, continued_theta
from ._expansion import Expansion
from ._node_stars import Bumps, NodePolynomials, node_polynomials
from ._one_scale import PartitionOfUnity
from ._profiles import peak_and_core
from ._several_scales import MultiscalePartition
from ._theta import Theta

_FAR = 1e100  # This replaces infinite coordinates. Mu is 0 there, and the square is still finite.
_UNSTABLE = 30  # A larger Σ|P_j η_j| costs more than a digit of accuracy, and gets a warning.
_STABILITY_PROBES = 500  # To save time, that sum is evaluated at no more than this many nodes.


@shared_parameters
class ScatteredQuasiInterpolant(Stored):
    r"""A quasi-interpolant of order N whose basis functions sit at the nodes themselves.

    .. math:: Mu(x) = \sum_j U_j(x)\, P_j(x)\, η_j(x)

    U_j is the polynomial through (x_j, u_j) that fits the star of x_j, and Σ P_j η_j is an
    approximate partition of unity Θ. The error is O(h^N) + |Θ − 1|·|u|. Call the object to
    evaluate Mu.

    Degree N − 1 gives the order N, but leaves a constant that varies so much with the nodes that
    the observed order often falls short. Automatic stars therefore fit degree N where the nodes
    allow it, and the observed order is typically N + 1.

    Parameters
    ----------
    nodes : array_like of shape (m, n)
        The nodes x_j. In 1-D the array may be flat.
    values : array_like of shape (m, ...)
        The u(x_j), real or complex. Further axes hold the components of u. The values at a
        repeated node are averaged.
    h : float, optional
        h, the step of a lattice that has a node within h of each of its points among the nodes.
        Θ is built on it with |Σ| = 1, and continued beyond the nodes, so the order holds up to
        their edge. They may fill any domain, such as an L-shape or a ring. It is required unless
        `partition` is given.
    order : int
        N, the order of approximation, from 1 to 8.
    {D}
    partition : PartitionOfUnity, MultiscalePartition or BasisPartition, optional
        A Θ on the same nodes in the same order, which is used in place of the one built from `h`
        and `D`. Mu is accurate where that Θ is.
    stars : array_like of int, of shape (m, k), optional
        The rows of `nodes` in each node's star, not counting the node itself. U_j then has the
        paper's degree N − 1, and k must be at least its number of non-constant terms. By default
        a star has twice as many nodes, or more where needed. They are the nearest ones, but where
        nodes are dense, so many are skipped that the star is as wide as the bump η_j.

    Attributes
    ----------
    nodes : ndarray of shape (m, n)
        The nodes x_j.
    stability : float
        The largest Σ_j |P_j η_j| at a sample of up to 500 nodes. The error is proportional to it,
        and 1 is ideal. Above 30, an `AccuracyWarning` is issued.
    star_quality : float
        The c of Condition 4.1, from 0 to 1. Larger is better, and a poor one gets a warning. It is
        1 over the factor by which the worst star can magnify errors in the values, within the
        middle of its bump.

    Raises
    ------
    ValueError
        If `h` is too small for the nodes, or Mu would have over 300 million coefficients for one
        component of u. With the default `D`, that rules out five dimensions and more.

    Warns
    -----
    AccuracyWarning
        If `h` is over four times what the nodes need, the terms of Θ cancel, or a star is too
        small for its bump, too wide, or nearly singular.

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
        self.order = integer("order", order, 1, 8)
        self.h = None if h is None else positive("h", h)
        if partition is not None:
            self._theta, owners = _terms_of(partition, self.nodes)
        elif self.h is not None:
            tree = KDTree(self.nodes)
            self._theta, owners = continued_theta(tree, self.h, D, self.order)
            _warn_if_crowded(tree, self.h)
        else:
            raise ValueError("h must be given, unless a partition is")

        bumps, bump_of_term = _bumps(self._theta, owners)
        data = _averaged_at_repeats(self.nodes, data)
        polynomials = node_polynomials(self.nodes, data, bumps, self.order, stars)
        self.star_quality = float(1 / polynomials.amplification.max())
        self._columns = _products(self._theta, bump_of_term, self.nodes[bumps.rows], polynomials)

        probes = self.nodes[:: 1 + len(self.nodes) // _STABILITY_PROBES]
        sums = self._theta.absolute_sum(probes)
        self.stability = float(sums.max())
        if self.stability > _UNSTABLE:
            warn(
                f"the terms of Θ cancel: Σ|P_j η_j| is {self.stability:.3g} at the node "
                f"{format_point(probes[sums.argmax()])} and may be larger elsewhere, and the error "
                f"grows with it. {_stabiliser(partition)}",
                AccuracyWarning,
            )

    @shared_parameters
    def __call__(self, x: ArrayLike) -> NDArray[Any]:
        """Evaluate the quasi-interpolant Mu.

        Parameters
        ----------
        {x}

        Returns
        -------
        ndarray
            Mu(x) for each point, followed by the further axes of `values`. It is 0 far from the
            nodes, and NaN at a point with a NaN coordinate.

        Warns
        -----
        AccuracyWarning
            If a point lies more than about two steps from all nodes, as in a hole of their domain.
        """
        points, shape = self._layout.targets(x, self.nodes.shape[1], finite=False)
        unknown = np.isnan(points).any(axis=1)
        points = np.nan_to_num(points, posinf=_FAR, neginf=-_FAR)
        self._warn_if_far(points[~unknown])
        columns = [np.where(unknown, np.nan, column(points)) for column in self._columns]
        return self._layout.assemble(columns, shape)

    @shared_parameters
    def absolute_sum(self, x: ArrayLike) -> Floats:
        """Evaluate Σ_j |P_j η_j|, which shows how much the terms of Θ cancel.

        It is about 1 where no terms cancel. The error of Mu is proportional to it.

        Parameters
        ----------
        {x}

        Returns
        -------
        ndarray
            The sum, with one value for each point.
        """
        points, shape = self._layout.targets(x, self.nodes.shape[1])
        return self._theta.absolute_sum(points).reshape(shape)

    def gaussians(self) -> Gaussians[Expansion]:
        """Return the terms that `aaviz.potential` integrates, those beyond the nodes included."""
        margin = np.full(self.nodes.shape[1], self._theta.scales.max())
        return Gaussians(self._layout, self._columns, margin, theta=self._theta)

    def __repr__(self) -> str:
        return (
            f"ScatteredQuasiInterpolant({len(self.nodes)} nodes in {self.nodes.shape[1]}-D, "
            f"order={self.order}, stability={self.stability:.3g})"
        )

    def _warn_if_far(self, points: Floats) -> None:
        """Warn of points beyond both the trusted steps and the core of the widest bump."""
        reach = max(
            _core_radius(self._theta, self._theta.scales.max()), TRUSTED_STEPS * (self.h or 0)
        )
        tree = KDTree(self.nodes, balanced_tree=False)
        far = tree.query(points, distance_upper_bound=reach)[0] > reach
        if far.any():
            warn(
                f"x lies outside the nodes' domain at {far.sum()} of {len(points)} points, such as "
                f"{format_point(points[far][0])}, with no node within {reach:.3g}. Mu is a guess "
                "there, and fades to 0 farther out",
                AccuracyWarning,
            )


def _terms_of(partition: Theta, nodes: Floats) -> tuple[Expansion, Ints]:
    """Return the terms of a user's Θ that are not 0, and the row of the node that owns each."""
    if not isinstance(partition, Theta):
        raise TypeError(f"partition must be one of aaviz's partitions, got {partition!r}")
    if not np.array_equal(partition.nodes, nodes):
        raise ValueError("partition must be built on the same nodes, in the same order")
    theta, owners = partition.terms()
    used = np.flatnonzero(theta.coefficients.any(axis=1))  # Of dense nodes, most are in no Σ.
    return theta.part(used), owners[used]


def _stabiliser(partition: Theta | None) -> str:
    """Return what a user can change so that the terms of this Θ cancel less."""
    if partition is None:
        return "Raise D"
    if isinstance(partition, PartitionOfUnity | MultiscalePartition):
        return "Build the partition with ridge=1e-8, or with sigma_size=1"
    return "Build the partition with a lower degree"


def _warn_if_crowded(tree: KDTree, h: float) -> None:
    """Warn if the nodes would also serve a lattice that is several times finer."""
    finer = h / CROWDED
    spacing = mean_spacing(np.maximum(tree.maxes - tree.mins, finer), tree.n)
    if spacing < finer and meets_condition(tree, finer):
        warn(
            f"h={h:g} is large for these nodes, which are about {spacing:.3g} apart. Most of them "
            f"go unused, and the error is that of nodes h apart. Take h={finer:.3g} or less",
            AccuracyWarning,
        )


def _core_radius(theta: Expansion, scale: float) -> float:
    """Return the radius within which a bump of that scale exceeds a tenth of its peak."""
    _, core = peak_and_core(theta.profile)
    return scale * core


def _bumps(theta: Expansion, owners: Ints) -> tuple[Bumps, Ints]:
    """Return the nodes that own a term of Θ, and for each term the position of its node there."""
    rows, bump_of_term = np.unique(owners, return_inverse=True)
    scales = np.zeros(len(rows))
    np.maximum.at(scales, bump_of_term, theta.scales)
    return Bumps(rows, _core_radius(theta, 1) * scales), bump_of_term


def _averaged_at_repeats(nodes: Floats, data: Floats) -> Floats:
    """Return the values, with their mean in each of the rows that repeat a node."""
    _, place, repeats = np.unique(nodes, axis=0, return_inverse=True, return_counts=True)
    sums = np.zeros((len(repeats), data.shape[1]))
    np.add.at(sums, place.ravel(), data)
    return (sums / repeats[:, None])[place.ravel()]


def _products(
    theta: Expansion, bump_of_term: Ints, bump_nodes: Floats, polynomials: NodePolynomials
) -> list[Expansion]:
    """Return Mu for each column of the values: every term of Θ times the U_j of its node.

    `bump_of_term` holds each term's row in `bump_nodes` and in `polynomials`.
    """
    dim, degree = bump_nodes.shape[1], polynomials.degree
    radii = polynomials.radii[bump_of_term, None]
    # U_j is a polynomial in (x − x_j)/r_j. A shift and then a stretch rewrite it in the variable
    # (x − centre)/scale of the term that it multiplies.
    shift = (theta.centres - bump_nodes[bump_of_term]) / radii
    stretch = (theta.scales[:, None] / radii) ** multi_indices(dim, degree).sum(axis=1)
    columns = []
    for column in np.moveaxis(polynomials.coefficients, -1, 0):
        local = shifted(column[bump_of_term], shift, degree) * stretch
        product = polynomial_product(local, theta.coefficients, dim)
        columns.append(
            dataclasses.replace(theta, coefficients=product, degree=degree + theta.degree)
        )
    return columns
