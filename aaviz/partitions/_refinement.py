"""The approximate refinement relation: a wide Gaussian as a sum of narrow ones (Section 6.1)."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .._common.arrays import Floats, Ints
from .._common.checks import as_targets, integer, positive, real
from .._common.docstrings import shared_parameters
from .._common.storage import Stored
from ..basics._cells import product_grid
from ._expansion import Expansion

# The index set S is selected from a cube of candidate indices k.
_MAX_CANDIDATES = 20_000_000  # A larger cube is refused, so that it cannot fill the memory.
_SAFETY = 12  # The weights outside the cube add up to about e^(−12) of `Mask.level`: negligible.


@dataclass(frozen=True, eq=False, repr=False)
class Mask(Stored):
    """The weights a_k of the refinement relation, as returned by `refinement_mask`.

    Call the object to evaluate the sum of narrow Gaussians.

    Attributes
    ----------
    ratio : float
        H = h₂/h₁, the fine step over the coarse step.
    D : float
        D, the squared width of the Gaussians in steps of their own lattice.
    offsets : ndarray of int, of shape (K, n)
        The index set S, with one k a row.
    weights : ndarray of shape (K,)
        The a_k for those k.
    """

    ratio: float
    D: float
    offsets: Ints
    weights: Floats

    @property
    def level(self) -> float:
        """The saturation level e^(−π²D(1−H²)), which is the size of the relation's error."""
        return math.exp(-(math.pi**2) * self.D * (1 - self.ratio**2))

    @property
    def reach(self) -> float:
        """The radius of S in coarse steps h₁.

        Coarse Gaussians that lie nearer than this to the boundary of Ω cannot be refined.
        """
        return self.ratio * float(np.linalg.norm(self.offsets, axis=1).max())

    @shared_parameters
    def __call__(self, x: ArrayLike) -> Floats:
        """Evaluate Σ a_k e^(−|x−Hk|²/H²D), the sum of narrow Gaussians that replaces e^(−|x|²/D).

        The points are measured in coarse steps h₁ from the centre of the wide Gaussian.

        Parameters
        ----------
        {x}

        Returns
        -------
        ndarray
            The sum, with one value for each point.
        """
        points, shape = as_targets("x", x, self.offsets.shape[1])
        scales = np.full(len(self.weights), self.ratio * math.sqrt(self.D))
        narrow = Expansion(self.ratio * self.offsets, scales, self.weights[:, None], 0)
        return narrow(points).reshape(shape)

    def __repr__(self) -> str:
        return f"Mask(ratio={self.ratio:.4g}, D={self.D:g}, {len(self.weights)} weights)"


@shared_parameters
def refinement_mask(ratio: float, D: float, dim: int) -> Mask:
    r"""Compute the weights with which narrow Gaussians add up to a wide one (Section 6.1).

    .. math:: e^{-|x|^2/D} ≈ \sum_{k ∈ S} a_k\, e^{-|x-Hk|^2/H^2D}, \qquad
              a_k = (πD(1 - H^2))^{-n/2} e^{-H^2 |k|^2 / ((1 - H^2) D)}

    S is the smallest ball of indices outside which the weights sum to less than `Mask.level`.

    Parameters
    ----------
    ratio : float
        H = h₂/h₁, the fine step over the coarse step, strictly between 0 and 1.
    D : float
        D, the squared width of the Gaussians in steps of their own lattice.
    {dim}

    Returns
    -------
    Mask
        The index set S and the weights a_k.

    Examples
    --------
    >>> import aaviz
    >>> mask = aaviz.refinement_mask(0.5, 2.0, 1)
    >>> mask.reach, float(mask(0.0).round(5))
    (4.5, 1.0)
    """
    D, dim = positive("D", D), integer("dim", dim, 1)
    if not 0 < real("ratio", ratio) < 1:
        raise ValueError(f"ratio must lie strictly between 0 and 1, got {ratio}")
    variance = D * (1 - ratio**2)
    exponent = math.pi**2 * variance
    # The last term allows for the H⁻ⁿ weights that lie in each coarse cell.
    last_exponent = exponent + _SAFETY - dim * math.log(ratio)
    radius = math.ceil(math.sqrt(variance * last_exponent) / ratio)
    if (2 * radius + 1) ** dim > _MAX_CANDIDATES:
        raise ValueError(
            f"ratio={ratio:g} with D={D:g} gives too large a mask; take a larger ratio"
        )
    offsets = product_grid([np.arange(-radius, radius + 1)] * dim)
    # Indices with the same |k|² form a shell and share one weight. A shell is kept if it and all
    # the shells outside it weigh at least the level. The centre k = 0 is always kept.
    squares, shell = np.unique((offsets**2).sum(axis=1), return_inverse=True)
    weights = np.exp(-(ratio**2) * squares / variance) / (math.pi * variance) ** (dim / 2)
    tail_sums = (weights * np.bincount(shell))[::-1].cumsum()[::-1]
    kept = (tail_sums >= math.exp(-exponent))[shell] | (shell == 0)
    return Mask(float(ratio), D, offsets[kept], weights[shell[kept]])
