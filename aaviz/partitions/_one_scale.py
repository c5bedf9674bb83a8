"""The approximate partition of unity with Gaussians on one scale (Section 6)."""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import KDTree

from .._common.arrays import Floats
from .._common.checks import as_targets, format_point, integer, labelled_points, positive
from .._common.docstrings import shared_parameters
from ..basics._coverage import served_lattice
from ..basics._generators import saturation_term
from ..basics._nodes import lattice_origin, measured_from, rounding_slack
from ..basics._polynomials import multi_indices
from ._local_problem import DEFAULT_RIDGE, LocalProblem
from ._theta import Partition

# A user's point g is taken for a lattice point if it is within this many steps of it, which allows
# for round-off.
_ON_THE_LATTICE = 1e-6


def edge_steps(D: float) -> float:
    """Return the width, in steps h, of the strip along the nodes' edge in which Θ falls off.

    A Gaussian sinks to the saturation level e^(−π²D) at πD steps from its centre. One more step
    allows for the distance between a lattice point and its node.
    """
    return math.pi * D + 1


@shared_parameters
class PartitionOfUnity(Partition):
    r"""An approximate partition of unity Θ ≈ 1 from Gaussians at scattered nodes (Section 6).

    .. math:: Θ(x) = (πD)^{-n/2} \sum_j P_j\Big(\frac{x-x_j}{h\sqrt D}\Big) e^{-|x-x_j|^2/h^2D}

    The Gaussians of the lattice hZⁿ add up to nearly 1. Each of them is rebuilt from polynomials
    times Gaussians at the nodes Σ nearest to it, by the local problem of Section 6.2. Θ falls to 0
    beyond the nodes, and is accurate at points at least `edge_width` inside their edge. They may
    fill any domain, and the rim of a hole is an edge like any other. Call the object to evaluate Θ.

    Parameters
    ----------
    nodes : array_like of shape (m, n)
        The nodes x_j. In 1-D the array may be flat.
    {h}
    {D}
    {D0}
    {degree}
    {sigma_size}
    ridge : float
        The ridge (Tikhonov) parameter of the local least-squares problems, whose columns are
        scaled to length 1. A larger value gives smaller coefficients and a less accurate Θ.
    {kappa}

    Attributes
    ----------
    nodes : ndarray of shape (m, n)
        The nodes x_j.
    coefficients : ndarray of shape (m, K)
        The polynomials: P_j(z) = Σ_k coefficients[j, k] · z^exponents[k].
    exponents : ndarray of shape (K, n)
        The multi-indices β of degree at most L.
    lattice : ndarray of shape (p, n)
        The lattice points whose Gaussians are rebuilt.
    sigma : ndarray of int
        One row for each lattice point, with the rows of `nodes` in its Σ, nearest first. Of nodes
        that coincide, or very nearly, Σ holds only one.
    r : ndarray of shape (p,)
        The minimum of Q at each lattice point, as attained in double precision.

    Raises
    ------
    ValueError
        If a lattice point among the nodes has no node within κ₁h. From 2-D on, an empty place with
        a radius of over 2κ₁h counts as a hole in the domain and raises no error, provided that the
        lattice points around it have their nodes.

    See Also
    --------
    advise : Finds the parameters that meet a tolerance.

    Examples
    --------
    >>> import aaviz
    >>> theta = aaviz.PartitionOfUnity(aaviz.jittered_nodes([(-20, 20)], 1.0), 1.0)
    >>> bool(abs(theta(0.3) - 1 - theta.saturation(0.3)) < 1e-10)
    True
    """

    def __init__(
        self,
        nodes: ArrayLike,
        h: float,
        *,
        D: float = 2.0,
        D0: float | None = None,
        degree: int = 4,
        sigma_size: int = 5,
        ridge: float = DEFAULT_RIDGE,
        kappa: float = 1.0,
    ) -> None:
        self.nodes, self._labels = labelled_points("nodes", nodes)
        self.h = positive("h", h)
        problem = LocalProblem.checked(D, D0, degree, sigma_size, ridge)
        self.D, self.D0, self.degree = problem.D, problem.D0, problem.degree
        self.sigma_size, self.ridge = problem.sigma_size, problem.ridge
        self.lattice = served_lattice(KDTree(self.nodes), self.h, positive("kappa", kappa))
        # Far from 0 the stored lattice points are rounded, so they are laid out anew from nearby.
        origin = self._origin
        lattice = measured_from(origin, self.lattice, self.h)
        local = problem.solve_at(self.nodes - origin, lattice, self.h)
        self.sigma, self._local, self.r = local.sigma, local.c, local.r
        # P_j is the sum of the local polynomials of all Σ that contain x_j.
        self.exponents = multi_indices(self._dim, self.degree)
        self.coefficients = np.zeros((len(self.nodes), len(self.exponents)))
        np.add.at(self.coefficients, local.sigma, local.c)
        # The base class evaluates this sum when the object is called.
        self._adopt(problem.gaussians(self.nodes, self.h, self.coefficients))
        self._problem = problem

    def __repr__(self) -> str:
        return (
            f"PartitionOfUnity({len(self.nodes)} nodes in {self._dim}-D, h={self.h:g}, "
            f"D={self.D:g}, D0={self.D0:g}, degree={self.degree}, sigma_size={self.sigma_size})"
        )

    @property
    def _dim(self) -> int:
        return self.nodes.shape[1]

    @property
    def _origin(self) -> Floats:
        return lattice_origin(self.nodes, self.h)

    @property
    def edge_width(self) -> float:
        """The width h(πD + 1) of the strip inside the nodes' edge in which Θ falls off.

        Farther inside, the Gaussians that are missing beyond the edge are below saturation.
        """
        return self.h * edge_steps(self.D)

    @shared_parameters
    def saturation(self, x: ArrayLike) -> Floats:
        r"""Evaluate the saturation term: the Θ − 1 that the uniform grid itself leaves.

        .. math:: \sum_{k≠0} e^{-π^2D|k|^2} e^{2πi(x,k)/h}

        Θ − 1 approaches this term as the local problems are solved more accurately.

        Parameters
        ----------
        {x}

        Returns
        -------
        ndarray
            The term, which is real, with one value for each point.
        """
        points, shape = self._targets(x)
        return saturation_term((points - self._origin) / self.h, self.D).reshape(shape)

    def polynomial(self, j: int) -> dict[tuple[int, ...], float]:
        """Return the polynomial P_j of one node.

        Parameters
        ----------
        j : int
            The row of the node in `nodes`, from 0 to m − 1.

        Returns
        -------
        dict
            Maps each multi-index β, a tuple, to the coefficient of z^β, with z = (x − x_j)/(h√D).
        """
        row = self.coefficients[integer("j", j, 0, len(self.nodes) - 1)]
        return dict(zip(map(tuple, self.exponents.tolist()), row.tolist(), strict=True))

    @shared_parameters
    def local_terms(self, g: ArrayLike, x: ArrayLike) -> Floats:
        """Evaluate the terms that rebuild the Gaussian at one lattice point.

        Parameters
        ----------
        g : array_like of shape (n,)
            The coordinates of a lattice point: a row of `lattice`, or a number in 1-D.
        {x}

        Returns
        -------
        ndarray
            For each point, one term for each node of Σ along a last axis, nearest node first.
            They add up to nearly (πD)^(−n/2) e^(−|x−g|²/h²D).
        """
        k, (points, shape) = self._row(g), self._targets(x)
        terms = [
            self._problem.gaussians(self.nodes[[j]], self.h, c[None])(points)
            for j, c in zip(self.sigma[k], self._local[k], strict=True)
        ]
        return np.stack(terms, axis=-1).reshape(*shape, self.sigma_size)

    @shared_parameters
    def local_error(self, g: ArrayLike, x: ArrayLike) -> Floats:
        """Evaluate ω, the error with which the Gaussian at one lattice point is rebuilt.

        Parameters
        ----------
        g : array_like of shape (n,)
            The coordinates of a lattice point: a row of `lattice`, or a number in 1-D.
        {x}

        Returns
        -------
        ndarray
            The sum of `local_terms` less (πD)^(−n/2) e^(−|x−g|²/h²D), for each point.
        """
        target = np.exp(-self._square_distance(g, x) / self.D)
        return self.local_terms(g, x).sum(axis=-1) - target / (math.pi * self.D) ** (self._dim / 2)

    @shared_parameters
    def local_bound(self, g: ArrayLike, x: ArrayLike) -> Floats:
        """Evaluate Lemma 6.2's bound on the absolute value of `local_error`.

        Parameters
        ----------
        g : array_like of shape (n,)
            The coordinates of a lattice point: a row of `lattice`, or a number in 1-D.
        {x}

        Returns
        -------
        ndarray
            c₃ √r e^(−ρ|x−g|²/h²) for each point, where r is the computed minimum of Q at g.
        """
        c3, rho = self._problem.lemma_constants(self._dim)
        return c3 * math.sqrt(self.r[self._row(g)]) * np.exp(-rho * self._square_distance(g, x))

    @property
    def r_bound(self) -> Floats:
        """Lemma 6.4's bound on each entry of `r`, which uses only the nearest node of each Σ."""
        square = self._square_steps(self.nodes[self.sigma[:, 0]], self.lattice)
        return self._problem.r_bound(square, self._dim)

    @shared_parameters
    def error_bound(self, x: ArrayLike, *, a_priori: bool = False) -> Floats:
        """Evaluate a bound on |Θ − 1 − saturation|: Lemma 6.2 summed over the lattice.

        It holds from `edge_width` inside the nodes, and does not include round-off.

        Parameters
        ----------
        {x}
        a_priori : bool
            If true, use Lemma 6.4's `r_bound` in place of the computed minima `r`.

        Returns
        -------
        ndarray
            The bound, with one value for each point.
        """
        points, shape = self._targets(x)
        r = self.r_bound if a_priori else self.r
        return self._problem.bounds(self.lattice, self.h, r)(points).reshape(shape)

    def _square_distance(self, g: ArrayLike, x: ArrayLike) -> Floats:
        """Return |x − g|²/h² for each point x."""
        points, shape = self._targets(x)
        return self._square_steps(points, self.lattice[self._row(g)]).reshape(shape)

    def _square_steps(self, points: Floats, lattice: Floats) -> Floats:
        """Return the squared distances in steps between points (m, n) and lattice points."""
        origin = self._origin
        offsets = points - origin - measured_from(origin, lattice, self.h)
        return ((offsets / self.h) ** 2).sum(axis=1)

    def _row(self, g: ArrayLike) -> int:
        """Return the row of the point g in `lattice`, or raise if it is no lattice point."""
        point = as_targets("g", g, self._dim, labels=self._labels)[0]
        if len(point) != 1:
            raise ValueError(f"g must be one lattice point, got {len(point)} points")
        distance = np.abs(self.lattice - point).max(axis=1)
        if distance.min() > self.h * (_ON_THE_LATTICE + rounding_slack(point, self.h)):
            raise ValueError(
                f"g must be a lattice point, got {format_point(point)}; "
                f"the nearest is {format_point(self.lattice[distance.argmin()])}"
            )
        return int(distance.argmin())
