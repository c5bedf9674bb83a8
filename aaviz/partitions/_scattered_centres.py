"""The quasi-interpolant with centres at the nodes (Section 4): Mu = Σ U_j P_j η_j.

Θ = Σ P_j η_j comes from `_local_scales`, or is a `_polynomial_theta` from `_continued_theta` or
from the user. The polynomials U_j come from `_node_stars`, and `_node_polynomials` blends them.
"""

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array
from scipy.spatial import KDTree

from .._common.arrays import Bools, Floats, Ints, sparse_rows
from .._common.checks import AccuracyWarning, format_point, integer, positive
from .._common.docstrings import shared_parameters
from .._common.progress import batches
from .._common.samples import Gaussians
from .._common.threads import CORES
from .._common.warning import warn
from ..basics._cells import distinct_rows, mean_spacing
from ..basics._coverage import CROWDED, meets_condition
from ..basics._generators import saturation_level
from ..lattices._linear_map import NO_VALUES, LinearMap
from ._continued_theta import continued_theta
from ._edges import edge_of
from ._expansion import Expansion
from ._local_scales import LocalScales, local_bumps
from ._node_polynomials import NodePolynomials
from ._node_stars import node_polynomials
from ._one_scale import PartitionOfUnity
from ._polynomial_theta import PolynomialTheta
from ._several_scales import MultiscalePartition
from ._theta import Partition

# The points that are blended at a time, with local scales and with the far more terms of another Θ.
_BATCH, _BATCH_ON_THETA = 10_000, 500
_UNSTABLE = 30  # A larger Σ|P_j η_j| costs more than a digit of accuracy, and gets a warning.
_STABILITY_PROBES = 500  # To save time, that sum is evaluated at no more than this many nodes.


@shared_parameters
class ScatteredQuasiInterpolant(LinearMap):
    r"""A quasi-interpolant of order N whose basis functions sit at the nodes themselves.

    .. math:: Mu(x) = \sum_j U_j(x)\, P_j(x)\, η_j(x)

    U_j is the polynomial through (x_j, u_j) that fits the star of x_j, and Θ = Σ P_j η_j is a
    partition of unity. Mu is a fixed linear map of the values. Call the object to evaluate it, or
    ask for its `matrix`. A derivative is the same blend of the derivatives of the U_j.

    Without `h` and `partition`, every node gets its own scale h_j, and the error follows the local
    spacing up to the boundary, however the nodes are graded. This Θ is the limit of Section 3's,
    and not a polynomial one: P_j is 1/Σ η_k itself, so Θ = 1 exactly. Mu then takes the given
    values at the nodes, and has no `potential`. With `h` or `partition`, the P_j are polynomials,
    and the error is O(h^N) + |Θ − 1|·|u|. In each case, Mu is NaN far from the nodes.

    Degree N − 1 gives the order N, but leaves a constant that varies so much with the nodes that
    the observed order often falls short. Automatic stars therefore fit degree N where the nodes
    allow it, and the observed order is typically N + 1.

    Parameters
    ----------
    nodes : array_like of shape (m, n)
        The nodes x_j. In 1-D the array may be flat. For local scales, they fill a domain in one to
        three dimensions.
    values : array_like of shape (m, ...) or None
        The u(x_j), real or complex. Further axes hold the components of u. The values at a
        repeated node are averaged. With None, only `matrix` can be used.
    h : float, optional
        h, the step of a lattice that has a node within h of each of its points among the nodes.
        Θ is built on it with |Σ| = 1, and continued beyond the nodes, so the order holds up to
        their edge. They may fill any domain, such as an L-shape or a ring.
    order : int
        N, the order of approximation, from 1 to 8.
    D : float
        D, the squared width of the Gaussians in steps. It has an effect only with `h`.
    partition : PartitionOfUnity, MultiscalePartition or BasisPartition, optional
        A Θ on the same nodes in the same order, which is used in place of the one built from `h`
        and `D`. Where that Θ falls off, towards the edge of the nodes, Mu is divided by it.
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
        If the nodes do not determine the polynomials, as on a curve or a surface, or if `h` is too
        small for them. Also for too many nodes, which the message counts. With `h`, Mu may have 300
        million coefficients, which at the default `D` rules out five dimensions and more.

    Warns
    -----
    AccuracyWarning
        If `h` is over four times what the nodes need, or misses values where they are much finer.
        Also if the terms of Θ cancel, or if a star is too small for its bump, too wide, or nearly
        singular.

    Examples
    --------
    >>> import numpy as np, aaviz
    >>> x = np.geomspace(1e-9, 1, 600)
    >>> g = aaviz.ScatteredQuasiInterpolant(x, np.log10(x))
    >>> g([1e-8, 0.1, 5]).round(6), (g.matrix([0.1], nu=1) @ x**2).round(6)
    (array([-8., -1., nan]), array([0.2]))
    """

    def __init__(
        self,
        nodes: ArrayLike,
        values: ArrayLike | None,
        h: float | None = None,
        *,
        order: int = 4,
        D: float = 2.0,
        partition: Partition | None = None,
        stars: ArrayLike | None = None,
    ) -> None:
        u = self._read(nodes, values)
        self.order = integer("order", order, 1, 8)
        self.h = None if h is None else positive("h", h)
        self._places = distinct_rows(self.nodes)[1]  # It is the same for repeated nodes.
        places, means = _repeats(self._places)
        data = np.zeros((len(self.nodes), 0)) if u is None else places @ (means @ u)

        self._theta: LocalScales | PolynomialTheta
        if partition is None and self.h is None:  # The bumps follow the stars.
            bumps, least_scales = local_bumps(self.nodes, self.order)
            polynomials = node_polynomials(self.nodes, data, bumps, self.order, stars)
            self._theta = LocalScales.around(polynomials, least_scales)
            columns, self.stability = [], 1.0
        else:  # The stars follow the bumps.
            self._theta = theta = _polynomial_theta(self.nodes, self.h, D, self.order, partition)
            polynomials = node_polynomials(self.nodes, data, theta.bumps(), self.order, stars)
            columns, self.stability = theta.products(polynomials), _stability(theta, partition)
        self._polynomials: NodePolynomials | None = polynomials
        self._columns: list[Expansion] = columns  # Mu multiplied out, as `potential` needs it
        self.star_quality = float(1 / polynomials.amplification.max())
        if u is not None and self.h is not None and partition is None:
            self._warn_of_lost_detail(data, self.h, saturation_level(D, dim=self.nodes.shape[1]))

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
        if isinstance(self._theta, LocalScales):
            raise ValueError(
                "f has local scales, whose Θ is no sum of Gaussians. For a potential, make it with "
                "a step h"
            )
        if not self._columns:
            raise ValueError(NO_VALUES)
        margin = np.full(self.nodes.shape[1], self._theta.terms.scales.max())
        return Gaussians(self._layout, self._columns, margin, theta=self._theta.terms)

    def __repr__(self) -> str:
        local = "local scales, Θ = 1 as the limit of Section 3"
        theta = local if isinstance(self._theta, LocalScales) else f"stability={self.stability:.3g}"
        return (
            f"ScatteredQuasiInterpolant({len(self.nodes)} nodes in {self.nodes.shape[1]}-D, "
            f"order={self.order}, {theta})"
        )

    @property
    def _degree(self) -> int:
        return self.order - 1 if self._polynomials is None else self._polynomials.degree

    def _values(self, x: Floats, nu: list[int]) -> Floats:
        if isinstance(self._theta, PolynomialTheta) and self._columns and not any(nu):
            theta = self._theta.divisor(x)  # The products give the values faster.
            near = ~np.isnan(theta)
            result = np.full((len(x), len(self._columns)), np.nan)
            result[near] = np.column_stack([column(x[near]) for column in self._columns])
            return result / theta[:, None]
        polynomials = self._kept_polynomials()
        if polynomials.coefficients.size == 0:
            raise ValueError(NO_VALUES)
        result = np.full((len(x), polynomials.coefficients.shape[2]), np.nan)

        def evaluate(part: slice) -> None:
            w = self._theta.weights(x[part])
            near = np.diff(w.indptr) > 0
            result[part][near] = polynomials.blend(w, x[part], nu)[near]

        size = _BATCH if isinstance(self._theta, LocalScales) else _BATCH_ON_THETA
        batches(evaluate, len(x), size, "evaluating", CORES)
        return result

    def _matrix(self, x: Floats, nu: list[int]) -> csr_array:
        rows = self._kept_polynomials().blend_matrix(self._theta.weights(x), x, nu)
        places, means = _repeats(self._places)
        return rows if means.shape[0] == len(self.nodes) else rows @ places @ means

    def _is_near(self, x: Floats) -> Bools:
        return self._theta.cover(x)

    def _kept_polynomials(self) -> NodePolynomials:
        if self._polynomials is None:
            raise ValueError(
                "this operator was stored by a release that kept no stars. For a derivative or a "
                "matrix, make it anew"
            )
        return self._polynomials


def _polynomial_theta(
    nodes: Floats, h: float | None, D: float, order: int, partition: Partition | None
) -> PolynomialTheta:
    """Return the user's Θ, or else the default one with the step h."""
    if partition is not None:
        return PolynomialTheta(nodes, *_terms_of(partition, nodes), h, edge_of(partition))
    assert h is not None
    tree = KDTree(nodes)
    terms, owners = continued_theta(tree, h, D, order)
    _warn_if_crowded(tree, h)
    return PolynomialTheta(nodes, terms, owners, h)


def _terms_of(partition: Partition, nodes: Floats) -> tuple[Expansion, Ints]:
    """Return the terms of a user's Θ that are not 0, and the row of the node that owns each."""
    if not isinstance(partition, Partition):
        raise TypeError(f"partition must be one of aaviz's partitions, got {partition!r}")
    if not np.array_equal(partition.nodes, nodes):
        raise ValueError("partition must be built on the same nodes, in the same order")
    theta, owners = partition.terms()
    used = np.flatnonzero(theta.coefficients.any(axis=1))  # Of dense nodes, most are in no Σ.
    return theta.part(used), owners[used]


def _stability(theta: PolynomialTheta, partition: Partition | None) -> float:
    """Return the largest Σ|P_j η_j| at some of the nodes, and warn if it is large."""
    probes = theta.nodes[:: 1 + len(theta.nodes) // _STABILITY_PROBES]
    sums = theta.absolute_sum(probes)
    if sums.max() > _UNSTABLE:
        warn(
            f"the terms of Θ cancel: Σ|P_j η_j| is {sums.max():.3g} at the node "
            f"{format_point(probes[sums.argmax()])} and may be larger elsewhere, and the error "
            f"grows with it. {_stabiliser(partition)}",
            AccuracyWarning,
        )
    return float(sums.max())


def _stabiliser(partition: Partition | None) -> str:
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
            f"go unused, and the error is that of nodes h apart. Take h={finer:.3g} or less, "
            "or no h for local scales",
            AccuracyWarning,
        )


def _repeats(place: Ints) -> tuple[csr_array, csr_array]:
    """Return the matrices from the distinct places to the rows, and from rows to their means."""
    column, count = place[:, None], np.bincount(place)
    places = sparse_rows(np.ones(column.shape), column, len(count))
    return places, sparse_rows(1 / count[column], column, len(count)).T
