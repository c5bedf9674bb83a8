r"""The model for rough, noisy or few data: a random field made of Gaussians of halving widths.

.. math:: K(r) = \sum_l a_l\, e^{-r^2/w_l^2} + σ^2 δ, \qquad w_l = w_0 2^{-l}, \qquad
          a_l ∝ \frac{1}{1 + (ρ/w_l)^p}

Below the range ρ the a_l follow a power law of exponent p, the smoothness. σ is the noise.
Lengths are in a box whose longest side is 1, after each axis is stretched by its own factor.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from ..._common.arrays import Floats
from ..._common.storage import Stored
from ...basics._cells import mean_spacing

WIDEST = 4.0  # w₀; across the box, this level is nearly a plane
WIDTHS = WIDEST * 2.0 ** -np.arange(28)
LEAST_NOISE = 1e-14  # σ² over K(0): what a factorisation in double precision needs
# A smoother passes half the amplitude at this wavenumber times its length, as a cubic star does.
_CUT_OFF = 1.5


@dataclass(frozen=True, eq=False)
class Covariance(Stored):
    """K over its `variance`, which is K(0) without the noise."""

    smoothness: float
    range: float
    noise: float  # σ² over the variance
    stretch: Floats  # of each axis
    variance: float = 1.0
    blur: float = 0.0  # the error that the lattices add to the predictor

    def __getstate__(self) -> dict[str, Any]:
        """Pickles of every format call the smoothness "roughness"."""
        state = super().__getstate__()
        state["roughness"] = state.pop("smoothness")
        return state

    def __setstate__(self, stored: dict[str, Any]) -> None:
        state = dict(stored)
        state["smoothness"] = state.pop("roughness")
        super().__setstate__(state)

    @property
    def amplitudes(self) -> Floats:
        """The a_l, with the sum 1."""
        weights = special.expit(self.smoothness * np.log(WIDTHS / self.range))
        return weights / weights.sum()

    def variogram(self, r: float) -> float:
        """K(0) − K(r), without the noise."""
        return float(-self.amplitudes @ np.expm1(-((r / WIDTHS) ** 2)))

    def noise_for(self, length: float, count: int, extent: Floats) -> float:
        """The noise at which `count` nodes in that box are averaged over `length` spacings.

        A wave is passed by half where the field's spectrum equals the noise's.
        """
        spacing = mean_spacing(extent * self.stretch, count)
        widths = WIDTHS / spacing
        masses = (math.sqrt(math.pi) * widths) ** len(extent)
        return float(self.amplitudes @ (masses * np.exp(-((_CUT_OFF * widths / length / 2) ** 2))))

    def length_for(self, count: int, extent: Floats) -> float:
        """The inverse of `noise_for`, to a few per cent; 0 if nothing is averaged."""
        lengths = np.geomspace(1 / 2, 1000, 150)
        noises = [self.noise_for(length, count, extent) for length in lengths]
        reached = np.searchsorted(noises, self.noise)
        return (
            round(float(lengths[reached - 1]), 1) if reached and self.noise > LEAST_NOISE else 0.0
        )


def noise_shares(errors: Floats | None, count: int) -> Floats:
    """Each node's noise variance over the mean one, from the known errors if there are any."""
    squares = np.ones(count) if errors is None else (errors / errors.max()) ** 2
    return squares / squares.mean()
