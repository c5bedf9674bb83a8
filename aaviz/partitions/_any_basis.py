"""Partitions of unity from any basis, with no lattice: P_j ≈ 1/s (Lemmas 3.1 and 3.2)."""

import dataclasses
import functools
import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import KDTree
from scipy.special import roots_legendre

from .._common.arrays import Floats, Ints, box_of
from .._common.checks import AccuracyWarning, as_points, format_point, integer, positive_each
from .._common.docstrings import shared_parameters
from .._common.progress import batches
from .._common.threads import one_blas_thread
from .._common.warning import warn
from ..basics._cells import product_grid
from ..basics._polynomials import monomial_count, monomials
from ..basics._regions import Ball, Box, as_region, contains
from ._covering import crowd_weights, default_cores, region_probes
from ._expansion import Expansion
from ._profiles import peak_and_core, profile_of
from ._ridge import ridge_least_squares
from ._theta import Theta

# Lemma 3.1 needs s ≥ c > 0. A place where s is below this multiple of η(0) counts as uncovered.
# This number and those below are empirical choices.
_FLOOR = 1e-3
_RIDGE = 1e-12  # The regularisation of the least-squares problem for each P_j.
_USELESS = 0.8  # A larger |Θ − 1| gets a warning at any degree. Degree 0 usually leaves up to 0.75.
_UNLIKE = 10  # Radii, or values of s, that differ by more than this factor are not comparable.
# The rule on one support is not refined beyond this many points on an axis, or this many in all.
_MOST_SIDE, _MOST_POINTS = 1000, 300_000
_BATCH_ENTRIES = 1_000_000  # The matrix entries that are held at a time, which bounds the memory.


class BasisPartition(Theta):
    """An approximate partition of unity Θ = Σ P_j η_j from any radial basis, on any nodes.

    This is the construction of Lemmas 3.1 and 3.2, which needs no lattice. The basis functions are
    η_j(x) = η(|x − x_j|/h_j), and their sum is s. Each polynomial P_j approximates 1/s: it
    minimises the integral of (η_j·(P_j − 1/s))² over the region. Call the object to evaluate Θ.

    The lemmas also limit how many bumps overlap. So where many nodes nearly coincide, their η_j
    are scaled down before the fit, and the factors become part of the P_j.

    Parameters
    ----------
    nodes : array_like of shape (m, n)
        The nodes x_j. In 1-D the array may be flat.
    radii : float or array_like of shape (m,), optional
        The scales h_j. By default they follow the distance from each node to its neighbours, and
        are raised until they cover the region and change slowly from node to node.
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

    Warns
    -----
    AccuracyWarning
        If Θ − 1, measured at probes in the region, is far larger than its degree should leave, or
        above 0.8. The message names the hypothesis of Lemma 3.1 that is most likely broken.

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
        peak, core = peak_and_core(profile)
        self.region = Box(box_of(self.nodes)) if region is None else as_region(region)
        holds_node = contains(self.region, self.nodes)  # This raises if the dimensions differ.
        box = self.region.bounds if isinstance(self.region, Box | Ball) else box_of(self.nodes)
        self._box, probes = box.T, region_probes(self.region, box, len(self.nodes))

        radii = default_cores(self.nodes, probes) / core if radii is None else radii
        self.radii = positive_each("radii", radii, len(self.nodes), "distinct nodes")
        ones = np.ones((len(self.nodes), 1))
        self._sum = Expansion(self.nodes, self.radii, ones, 0, profile, reach)
        self._floor, self.min_sum = _FLOOR * peak, math.inf
        weights = crowd_weights(self.nodes, core * self.radii)[:, None]
        s = functools.partial(self._covered, dataclasses.replace(self._sum, coefficients=weights))
        s(probes)

        coefficients = weights * self._polynomials(s, probes)
        self._adopt(Expansion(self.nodes, self.radii, coefficients, self.degree, profile, reach))
        self._warn_if_far_from_1(np.r_[probes, self.nodes[holds_node]])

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

    def _covered(self, bumps: Expansion, x: Floats) -> Floats:
        """Return s at points of the region and update `min_sum`. Raise if s is too small."""
        s = bumps(x)
        self.min_sum = min(self.min_sum, s.min(initial=math.inf))
        if self.min_sum < self._floor:
            bare = x[s < self._floor]
            raise ValueError(
                f"the basis functions leave the region uncovered: s = {s.min():.2g} at "
                f"{format_point(x[s.argmin()])}, and s < {self._floor:g} at {len(bare)} probes "
                f"between {format_point(bare.min(axis=0))} and {format_point(bare.max(axis=0))}. "
                "Enlarge the radii, or add nodes there"
            )
        return s

    @property
    def _reach(self) -> float:
        """The support of η. The Gaussian is cut off 3.5 widths beyond the peak of z^L e^(−z²)."""
        return self._sum.support or math.sqrt(self.degree / 2) + 3.5

    @one_blas_thread()
    def _polynomials(self, s: Callable[[Floats], Floats], probes: Floats) -> Floats:
        """Return the coefficients of every P_j, by a product Gauss rule on each support.

        Where the region holds too few of a rule's points, P_j is fitted again with a finer one.
        """
        count, dim = self.nodes.shape
        unknowns = monomial_count(dim, self.degree)
        coefficients, held = np.zeros((count, unknowns)), np.zeros(count, np.intp)
        # 1/s has kinks, so the rule is several times what the degree needs, as far as cost allows.
        side = (6 if dim == 1 else 2) * (self.degree + 4)
        # A ball at a corner of the region holds this many. A region that holds fewer is thin, and
        # determines P_j so poorly across itself that it needs as many as a whole support.
        enough, whole = side**dim / 2 ** (dim + 1), side**dim / 2
        meets_region = KDTree(probes).query(self.nodes)[0] < self._reach * self.radii
        todo = np.arange(count)
        while len(todo):
            line, line_weights = roots_legendre(side)
            points = product_grid([(1 + line) / 2] * dim)
            weights = product_grid([line_weights] * dim).prod(axis=1)
            work = functools.partial(self._fit, s, todo, points, weights)
            size = 1 + _BATCH_ENTRIES // (len(points) * unknowns)
            parts = zip(*batches(work, len(todo), size, "polynomials"), strict=True)
            coefficients[todo], held[todo] = map(np.concatenate, parts)
            starved = (held < enough) & (meets_region | (held > 0))
            side, enough = 3 * side, whole
            todo = todo[starved[todo] & (side <= _MOST_SIDE) & (side**dim <= _MOST_POINTS)]
        return coefficients

    def _fit(
        self,
        s: Callable[[Floats], Floats],
        todo: Ints,
        points: Floats,
        weights: Floats,
        part: slice,
    ) -> tuple[Floats, Ints]:
        """Fit P_j for a part of the nodes `todo`, by weighted least squares.

        `points` and `weights` are a quadrature rule on the unit cube. For each node it is mapped
        onto the cube around the support of η_j, clipped to the region's bounding box. Returns the
        coefficients, and how many of the points lie in both the support and the region.
        """
        centres, radii = self.nodes[todo[part], None], self.radii[todo[part], None, None]
        low = np.clip(centres - self._reach * radii, *self._box)
        high = np.clip(centres + self._reach * radii, *self._box)
        x = low + (high - low) * points
        r = np.linalg.norm((x - centres) / radii, axis=-1)
        used = (r < self._reach) & contains(self.region, np.concatenate(x)).reshape(r.shape)
        held = used.sum(axis=1)

        # Only those points enter the matrices, so that a fine rule on a thin region stays cheap.
        kept = np.argsort(~used, axis=1, kind="stable")[:, : held.max()]
        x, r, used = (a[np.arange(len(kept))[:, None], kept] for a in (x, r, used))
        eta = np.exp(-r * r) if self._sum.profile is None else self._sum.profile(r)
        weight = eta * np.sqrt(weights[kept]) * used
        target = np.zeros_like(r)
        target[used] = weight[used] / s(x[used])
        V = monomials((x - centres) / radii, self.degree) * weight[..., None]
        return ridge_least_squares(V, target, _RIDGE), held

    def _warn_if_far_from_1(self, probes: Floats) -> None:
        """Measure Θ − 1, and warn with the likely cause if it is larger than it should be."""
        errors = np.abs(self._expansion(probes) - 1)
        # Remark 3.1 gives the rate L⁻² for a bump of class C². The factor is an empirical choice.
        if errors.max() <= min(2 * probes.shape[1] / (self.degree + 1) ** 2, _USELESS):
            return
        worst = probes[errors.argmax()]
        meeting = np.linalg.norm(self.nodes - worst, axis=1) < self._reach * self.radii
        radii = self.radii[meeting]
        sums = self._sum(np.r_[[worst], self.nodes[meeting]])
        if len(radii) and radii.max() > _UNLIKE * radii.min():
            cause = (
                f"that balls which meet have comparable radii, and there they range from "
                f"{radii.min():.2g} to {radii.max():.2g}. Raise the small ones, or omit `radii`"
            )
        elif sums.max() > _UNLIKE * sums[0]:
            cause = (
                f"for an even covering, and there s ranges from {sums[0]:.2g} to {sums.max():.2g}. "
                "Enlarge the radii, or thin out the nodes where they crowd"
            )
        else:
            cause = (
                "that a polynomial can follow 1/s on each ball, and one of this degree does not. "
                "Raise the degree, or take a smoother basis or other radii"
            )
        warn(
            f"|Θ − 1| reaches {errors.max():.2g} at {format_point(worst)}. Lemma 3.1 asks {cause}",
            AccuracyWarning,
        )
