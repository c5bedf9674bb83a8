"""Partitions of unity from any basis, with no lattice: P_j ≈ 1/s (Lemmas 3.1 and 3.2)."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import KDTree

from .._common.arrays import Floats
from .._common.checks import as_points, finite_array, format_point, integer
from .._common.progress import batches
from .._common.threads import one_blas_thread
from ..basics._cells import product_grid
from ..basics._polynomials import monomial_count, monomials
from ..basics._regions import Ball, Box, as_region, contains
from ._expansion import Expansion
from ._profiles import profile_of
from ._ridge import ridge_least_squares
from ._theta import Theta

_FLOOR = 1e-3  # the c of s ≥ c, relative to η(0)
_RIDGE = 1e-12


class BasisPartition(Theta):
    r"""Θ = Σ P_j η_j ≈ 1 on any nodes, where each P_j approximates 1/s and s = Σ η_j.

    Here η_j(x) = η(|x − x_j|/h_j), and P_j minimises the integral of (η_j·(P_j − 1/s))².

    Parameters
    ----------
    nodes : (m, n) array, or flat in 1-D
        The x_j.
    radii : float or (m,) array, optional
        The h_j. By default they follow the distance to each node's neighbours.
    basis : "wendland", "bspline", "gaussian", or a function η(r) of arrays
        Wendland's C² function and the cubic B-spline vanish from r = 1 on.
    support : float
        For your own η: the r from which it is 0 or negligible.
    degree : int
        L, the total degree of each P_j.
    region : Box, Ball, [(lo, hi), ...] or a predicate, optional
        Where Θ should be 1; by default the nodes' box. A part of it that the η_j do not cover
        is an error.

    Attributes
    ----------
    radii : (m,) array
    min_sum : float
        The least s found in the region: the constant c of Lemma 3.1.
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
        self.basis, (count, dim) = basis, self.nodes.shape
        profile = profile_of(basis, support)
        reach = None if profile is None else profile.support
        unit = Expansion(np.zeros((1, 1)), np.ones(1), np.ones((1, 1)), 0, profile, reach)
        r = np.linspace(0, reach or 6, 601)
        heights = unit(r[:, None])
        if heights[0] <= 0:
            raise ValueError(f"basis must be positive at r = 0, got {heights[0]:g}")
        self.radii = self._checked_radii(radii, r[np.abs(heights) > 0.1 * heights[0]].max() + r[1])
        self._sum = Expansion(self.nodes, self.radii, np.ones((count, 1)), 0, profile, reach)

        self._box = np.array([self.nodes.min(axis=0), self.nodes.max(axis=0)])
        self.region = Box(self._box.T) if region is None else as_region(region)
        if isinstance(self.region, Box | Ball):
            contains(self.region, self.nodes)  # the dimensions must agree
            ball = self.region
            self._box = (
                ball.centre + np.c_[[-ball.radius, ball.radius]]
                if isinstance(ball, Ball)
                else ball.bounds.T
            )
        self._floor, self.min_sum = _FLOOR * heights[0], math.inf
        side = int(min(20 * count, 1e5) ** (1 / dim)) + 2
        probes = product_grid([np.linspace(low, high, side) for low, high in self._box.T])
        self._covered_sum(probes[contains(self.region, probes)])

        width = reach or 3.5 + math.sqrt(self.degree / 2)
        rule = np.polynomial.legendre.leggauss((2 if dim > 1 else 6) * (self.degree + 4))
        size = 1 + 1_000_000 // (len(rule[0]) ** dim * monomial_count(dim, self.degree))
        parts = batches(lambda rows: self._fit(rows, rule, width, unit), count, size, "polynomials")
        coefficients = np.concatenate(parts)
        self._adopt(Expansion(self.nodes, self.radii, coefficients, self.degree, profile, reach))

    def basis_sum(self, x: ArrayLike) -> Floats:
        """s = Σ η_j at points (m, n)."""
        points, shape = self._targets(x)
        return self._sum(points).reshape(shape)

    def __repr__(self) -> str:
        return (
            f"BasisPartition({len(self.nodes)} nodes in {self.nodes.shape[1]}-D, "
            f"basis={self.basis!r}, degree={self.degree}, min_sum={self.min_sum:.3g})"
        )

    def _checked_radii(self, radii: ArrayLike | None, core: float) -> Floats:
        """The user's h_j, or ones that put some neighbours within the r = `core` of η."""
        count, dim = self.nodes.shape
        if radii is None:
            rank = list(range(1, min(count, 6 + 4 * dim) + 1))
            distance, near = KDTree(self.nodes).query(self.nodes, rank)
            radii = distance[near, -1].mean(axis=1) / core
        given = finite_array("radii", radii)
        if given.shape not in ((), (count,)) or given.min() <= 0:
            raise ValueError(
                f"radii must be one positive number or one for each of {count} distinct nodes, "
                f"got shape {given.shape} and a least value of {given.min(initial=np.inf):g}"
            )
        return np.broadcast_to(given, count).copy()

    def _covered_sum(self, x: Floats) -> Floats:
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
    def _fit(self, rows: slice, rule: Any, width: float, unit: Expansion) -> Floats:
        """Weighted least squares on a Gauss rule over the part of each support in the box."""
        centres, radii = self.nodes[rows, None], self.radii[rows, None, None]
        dim = centres.shape[-1]
        low, high = (np.clip(centres + side * width * radii, *self._box) for side in (-1, 1))
        x = low + (high - low) * (1 + product_grid([rule[0]] * dim)) / 2
        z = (x - centres) / radii
        r = np.linalg.norm(z, axis=-1)
        weight = np.exp(-r * r) if unit.profile is None else unit.profile(r)
        weight *= np.sqrt(product_grid([rule[1]] * dim).prod(axis=1))
        used = (r < width) & contains(self.region, x.reshape(-1, dim)).reshape(r.shape)
        target = np.zeros_like(r)
        target[used] = weight[used] / self._covered_sum(x[used])

        matrix = monomials(z, self.degree) * (weight * used)[..., None]
        return ridge_least_squares(matrix, target, _RIDGE)
