"""Partitions of unity from any basis, with no lattice: P_j ≈ 1/s (Lemmas 3.1 and 3.2).

`_covering` chooses the radii of the bumps, and `_reciprocal` fits the polynomials.
"""

import dataclasses
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._common.arrays import Floats, box_of
from .._common.checks import AccuracyWarning, format_point, integer, labelled_points, positive_each
from .._common.docstrings import shared_parameters
from .._common.labels import check_rows
from .._common.warning import warn
from ..basics._regions import Ball, Box, as_region, contains
from ._covering import crowd_weights, default_cores, region_probes
from ._expansion import Expansion
from ._profiles import peak_and_core, profile_of
from ._reciprocal import Reciprocal, cut_off
from ._theta import Partition

# Lemma 3.1 needs s ≥ c > 0. A place where s is below this multiple of η(0) counts as uncovered.
# This number and those below are empirical choices.
_FLOOR = 1e-3
_USELESS = 0.8  # A larger |Θ − 1| gets a warning at any degree. Degree 0 usually leaves up to 0.75.
_UNLIKE = 10  # Radii, or values of s, that differ by more than this factor are not comparable.


class BasisPartition(Partition):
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
        The least s found in the region: the constant c of Lemma 3.1. In it, the bumps of nodes that
        nearly coincide are scaled down, while `basis_sum` has them at their full height.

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
        self.nodes, self._labels = labelled_points("nodes", nodes)
        self.degree = integer("degree", degree, 0, 20)
        self.basis = basis
        profile = profile_of(basis, support)  # None stands for the Gaussian.
        peak, core = peak_and_core(profile)  # The core is where η exceeds a tenth of its peak.
        self.region = Box(box_of(self.nodes)) if region is None else as_region(region, self._labels)
        nodes_inside = self.nodes[contains(self.region, self.nodes)]
        box = self.region.bounds if isinstance(self.region, Box | Ball) else box_of(self.nodes)
        probes = region_probes(self.region, box, len(self.nodes))
        self._box, self._floor = box.T, _FLOOR * peak

        # The bumps η_j, and their plain sum.
        radii = default_cores(self.nodes, probes) / core if radii is None else radii
        check_rows("radii", radii, "nodes", nodes)
        self.radii = positive_each(
            "radii", radii, len(self.nodes), "distinct nodes", self._labels, "the nodes"
        )
        ones = np.ones((len(self.nodes), 1))
        reach = None if profile is None else profile.support
        self._sum = Expansion(
            self.nodes, self.radii, ones, degree=0, profile=profile, support=reach
        )

        # The s that is inverted has lower bumps where nodes crowd.
        heights = crowd_weights(self.nodes, core * self.radii)[:, None]
        s = dataclasses.replace(self._sum, coefficients=heights)
        reciprocal = Reciprocal(s, self.degree, self.region, self._box, self._floor)
        P, self.min_sum = reciprocal.polynomials(probes)

        # The base class evaluates this sum, as `_expansion`, when the object is called.
        self._adopt(dataclasses.replace(s, coefficients=heights * P, degree=self.degree))
        self._warn_if_far_from_1(np.r_[probes, nodes_inside])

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

    def _warn_if_far_from_1(self, probes: Floats) -> None:
        """Measure Θ − 1, and warn with the likely cause if it is larger than it should be."""
        errors = np.abs(self._expansion(probes) - 1)
        # Remark 3.1 gives the rate L⁻² for a bump of class C². The factor is an empirical choice.
        expected = 2 * probes.shape[1] / (self.degree + 1) ** 2
        if errors.max() <= min(expected, _USELESS):
            return
        worst = probes[errors.argmax()]
        reaches = cut_off(self._sum, self.degree) * self.radii
        meeting = np.linalg.norm(self.nodes - worst, axis=1) < reaches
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
