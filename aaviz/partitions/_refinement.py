"""The approximate refinement relation: a wide Gaussian as a sum of narrow ones (Section 6.1)."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .._common.arrays import Floats, Ints
from .._common.checks import as_targets, integer, positive, real
from .._common.storage import Stored
from ..basics._cells import product_grid
from ._expansion import Expansion

_MAX_CANDIDATES = 20_000_000
_SAFETY = 12  # the weights beyond the candidates add up to e^(−12) of the level


@dataclass(frozen=True, eq=False, repr=False)
class Mask(Stored):
    """The index set S as `offsets` (K, n), and its `weights` a_k, for H = `ratio`."""

    ratio: float
    D: float
    offsets: Ints
    weights: Floats

    @property
    def level(self) -> float:
        """e^(−π²D(1−H²)), the saturation level of the relation."""
        return math.exp(-(math.pi**2) * self.D * (1 - self.ratio**2))

    @property
    def reach(self) -> float:
        """The radius of S in coarse steps h₁: the width of the collar inside Ω."""
        return self.ratio * float(np.linalg.norm(self.offsets, axis=1).max())

    def __call__(self, x: ArrayLike) -> Floats:
        """Σ a_k e^(−|x−Hk|²/H²D), which stands for e^(−|x|²/D)."""
        points, shape = as_targets("x", x, self.offsets.shape[1])
        scales = np.full(len(self.weights), self.ratio * math.sqrt(self.D))
        narrow = Expansion(self.ratio * self.offsets, scales, self.weights[:, None], 0)
        return narrow(points).reshape(shape)

    def __repr__(self) -> str:
        return f"Mask(ratio={self.ratio:.4g}, D={self.D:g}, {len(self.weights)} weights)"


def refinement_mask(ratio: float, D: float, dim: int) -> Mask:
    r"""The weights with which Gaussians H = `ratio` times as wide add up to one of width √D.

    .. math:: a_k = (πD(1 - H^2))^{-n/2} e^{-H^2 |k|^2 / ((1 - H^2) D)}

    S is the smallest ball of indices outside which the weights sum to less than `Mask.level`.
    """
    D, dim = positive("D", D), integer("dim", dim, 1)
    if not 0 < real("ratio", ratio) < 1:
        raise ValueError(f"ratio must lie strictly between 0 and 1, got {ratio}")
    variance = D * (1 - ratio**2)
    exponent = math.pi**2 * variance
    last_exponent = exponent + _SAFETY - dim * math.log(ratio)  # there are H⁻ⁿ weights a cell
    radius = math.ceil(math.sqrt(variance * last_exponent) / ratio)
    if (2 * radius + 1) ** dim > _MAX_CANDIDATES:
        raise ValueError(
            f"ratio={ratio:g} with D={D:g} gives too large a mask; refine in two steps"
        )
    offsets = product_grid([np.arange(-radius, radius + 1)] * dim)
    squares, shell = np.unique((offsets**2).sum(axis=1), return_inverse=True)
    weights = np.exp(-(ratio**2) * squares / variance) / (math.pi * variance) ** (dim / 2)
    from_here_on = (weights * np.bincount(shell))[::-1].cumsum()[::-1]
    kept = (from_here_on >= math.exp(-exponent))[shell] | (shell == 0)
    return Mask(float(ratio), D, offsets[kept], weights[shell[kept]])
