"""Partitions of unity from any basis, with no lattice: P_j ≈ 1/s (Lemmas 3.1 and 3.2)."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import KDTree

from .._common.arrays import Floats, box_of
from .._common.checks import as_points, finite_array, format_point, integer
from .._common.docstrings import shared_parameters
from .._common.progress import batches
from .._common.threads import one_blas_thread
from ..basics._cells import product_grid
from ..basics._polynomials import monomial_count, monomials
from ..basics._regions import Ball, Box, as_region, contains
from ._expansion import Expansion
from ._profiles import peak_and_core, profile_of
from ._ridge import ridge_least_squares
from ._theta import Theta

# Lemma 3.1 needs s ≥ c > 0. A place where s is below this multiple of η(0) counts as uncovered.
# This number and the next are empirical choices.
_FLOOR = 1e-3
_RIDGE = 1e-12  # The regularisation of the least-squares problem for each P_j.
# s ≥ c is checked on a grid of about this many points a node, with a cap that limits the cost.
_PROBES_PER_NODE, _MOST_PROBES = 20, 100_000
_BATCH_ENTRIES = 1_000_000  # The matrix entries that are held at a time, which bounds the memory.


class BasisPartition(Theta):
    """An approximate partition of unity Θ = Σ P_j η_j from any radial basis, on any nodes.

    This is the construction of Lemmas 3.1 and 3.2, which needs no lattice. The basis functions are
    η_j(x) = η(|x − x_j|/h_j), and their sum is s. Each polynomial P_j approximates 1/s: it
    minimises the integral of (η_j·(P_j − 1/s))² over the region. Call the object to evaluate Θ.

    Parameters
    ----------
    nodes : array_like of shape (m, n)
        The nodes x_j. In 1-D the array may be flat.
    radii : float or array_like of shape (m,), optional
        The scales h_j. By default they follow the distance from each node to its neighbours.
    basis : {"wendland", "bspline", "gaussian"} or callable
        η(r). Wendland's C² function and the cubic B-spline vanish from r = 1 on, and the Gaussian
        is e^(−r²). Your own function must map an array of r to an array of the same shape, and be
        positive at r = 0.
    support : float
        The r from which your own η is taken as 0. It is ignored for the named bases.
    degree : int
        L, the total degree of each P_j, from 0 to 20.
    region : Box, Ball, sequence of (lo, hi) or callable, optional
        Where Θ should be 1. By default it is the nodes' bounding box. A function must map (m, n)
        points to m booleans, and is consulted within that box only.

    Attributes
    ----------
    nodes : ndarray of shape (m, n)
        The nodes x_j.
    radii : ndarray of shape (m,)
        The scales h_j.
    region : Box, Ball or callable
        Where Θ should be 1.
    min_sum : float
        The least s found in the region: the constant c of Lemma 3.1.

    Raises
    ------
    ValueError
        If the η_j leave a part of the region uncovered, so that s is below η(0)/1000 there.

    Examples
    --------
    >>> import aaviz
    >>> theta = aaviz.BasisPartition(aaviz.jittered_nodes([(-10, 10)], 1.0))
    >>> float(theta(0.3).round(2))
    1.0
    """

    def __init__(
        self,
        nodes: ArrayLike,
        radii: ArrayLike | None = None,
        *,
        basis: str | Callable[[Floats], Floats] = "wendland",
        support: float = 1.0,
        degree: int = 6,
        region: Any = None,
    ) -> None:
        self.nodes, self.degree = as_points("nodes", nodes), integer("degree", degree, 0, 20)
        self.basis = basis
        profile = profile_of(basis, support)
        reach = None if profile is None else profile.support
        peak, core = peak_and_core(profile, reach)
        self.radii = self._checked_radii(radii, core)
        ones = np.ones((len(self.nodes), 1))
        self._sum = Expansion(self.nodes, self.radii, ones, 0, profile, reach)

        self._box = box_of(self.nodes).T
        self.region = Box(self._box.T) if region is None else as_region(region)
        self._floor, self.min_sum = _FLOOR * peak, math.inf
        self._check_region()
        coefficients = self._polynomials()
        self._adopt(Expansion(self.nodes, self.radii, coefficients, self.degree, profile, reach))

    @shared_parameters
    def basis_sum(self, x: ArrayLike) -> Floats:
        """Evaluate s = Σ η_j, the sum of the basis functions without their polynomials.

        Parameters
        ----------
        {x}

        Returns
        -------
        ndarray
            s(x), with one value for each point.
        """
        points, shape = self._targets(x)
        return self._sum(points).reshape(shape)

    def __repr__(self) -> str:
        return (
            f"BasisPartition({len(self.nodes)} nodes in {self.nodes.shape[1]}-D, "
            f"basis={self.basis!r}, degree={self.degree}, min_sum={self.min_sum:.3g})"
        )

    def _checked_radii(self, radii: ArrayLike | None, core: float) -> Floats:
        """Return the user's h_j, or by default ones that put a node's neighbours in η_j's core.

        `core` is the radius of the core of η itself.
        """
        count, dim = self.nodes.shape
        if radii is None:
            neighbours = min(count, 6 + 4 * dim)  # With this many, s varies slowly.
            distance, near = KDTree(self.nodes).query(self.nodes, np.arange(1, neighbours + 1))
            farthest = distance[:, -1]
            # Averaging over the neighbours gives nearby nodes similar radii.
            radii = farthest[near].mean(axis=1) / core
        given = finite_array("radii", radii)
        if given.shape not in ((), (count,)) or given.min() <= 0:
            raise ValueError(
                f"radii must be one positive number or one for each of {count} distinct nodes, "
                f"got shape {given.shape} and a least value of {given.min(initial=np.inf):g}"
            )
        return np.broadcast_to(given, count).copy()

    def _check_region(self) -> None:
        """Check s ≥ c on a grid in the region. A `Box` or `Ball` also sets the bounding box."""
        if isinstance(self.region, Box | Ball):
            contains(self.region, self.nodes)  # This raises if the dimensions differ.
            self._box = self.region.bounds.T
        count, dim = self.nodes.shape
        side = int(min(_PROBES_PER_NODE * count, _MOST_PROBES) ** (1 / dim)) + 2
        probes = product_grid([np.linspace(low, high, side) for low, high in self._box.T])
        self._covered_sum(probes[contains(self.region, probes)])

    def _covered_sum(self, x: Floats) -> Floats:
        """Return s at points of the region and update `min_sum`. Raise if s is too small."""
        s = self._sum(x)
        self.min_sum = min(self.min_sum, s.min(initial=math.inf))
        if self.min_sum < self._floor:
            bare = x[s < self._floor]
            raise ValueError(
                f"the basis functions leave the region uncovered: s = {s.min():.2g} at "
                f"{format_point(x[s.argmin()])}, and s < {self._floor:g} at {len(bare)} probes "
                f"between {format_point(bare.min(axis=0))} and {format_point(bare.max(axis=0))}. "
                "Enlarge the radii, add nodes there, or pass a smaller region"
            )
        return s

    @one_blas_thread()
    def _polynomials(self) -> Floats:
        """Return the coefficients of every P_j, by a product Gauss rule on each support."""
        count, dim = self.nodes.shape
        # 1/s has kinks, so the rule is several times what the degree needs, as far as cost allows.
        per_degree = 6 if dim == 1 else 2
        line, line_weights = np.polynomial.legendre.leggauss(per_degree * (self.degree + 4))
        points = product_grid([(1 + line) / 2] * dim)
        weights = product_grid([line_weights] * dim).prod(axis=1)
        size = 1 + _BATCH_ENTRIES // (len(points) * monomial_count(dim, self.degree))
        parts = batches(lambda rows: self._fit(rows, points, weights), count, size, "polynomials")
        return np.concatenate(parts)

    def _fit(self, rows: slice, points: Floats, weights: Floats) -> Floats:
        """Return the coefficients of P_j for the nodes `rows`, by weighted least squares.

        `points` and `weights` are a quadrature rule on the unit cube. For each node it is mapped
        onto the cube around the support of η_j, clipped to the region's bounding box.
        """
        profile, dim = self._sum.profile, points.shape[1]
        # The Gaussian has no support. It is cut off 3.5 widths beyond the peak of z^L e^(−z²).
        reach = self._sum.support or math.sqrt(self.degree / 2) + 3.5
        centres, radii = self.nodes[rows, None], self.radii[rows, None, None]
        low = np.clip(centres - reach * radii, *self._box)
        high = np.clip(centres + reach * radii, *self._box)
        x = low + (high - low) * points
        z = (x - centres) / radii
        r = np.linalg.norm(z, axis=-1)

        used = (r < reach) & contains(self.region, x.reshape(-1, dim)).reshape(r.shape)
        eta = np.exp(-r * r) if profile is None else profile(r)
        weight = eta * np.sqrt(weights) * used
        target = np.zeros_like(r)
        target[used] = weight[used] / self._covered_sum(x[used])
        return ridge_least_squares(monomials(z, self.degree) * weight[..., None], target, _RIDGE)
