r"""The model for rough, noisy or few data: a random field made of Gaussians of halving widths.

.. math:: K(r) = \sum_l a_l\, e^{-r^2/w_l^2} + σ^2 δ, \qquad w_l = w_0 2^{-l}, \qquad
          a_l ∝ \frac{1}{1 + (ρ/w_l)^p}

Below the range ρ the a_l follow a power law of exponent p, the smoothness: the higher it is, the
weaker are the narrow Gaussians. σ is the noise, and σ² is also called the nugget.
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
from .._options import LONGEST_SMOOTHING

WIDEST = 4.0  # w₀; across the box, this level is nearly a plane
WIDTHS = WIDEST * 2.0 ** -np.arange(28)  # down to 3e-8 of the box, below any practical spacing
LEAST_NOISE = 1e-14  # the least σ²/K(0) with which K can be factorised in double precision
# Smoothing over a length ℓ halves the amplitude of a wave with the wavenumber 1.5/ℓ. With this
# value, a given `smoothing` does about the same in the model as in the local cubic polynomials
# of `stars/`.
_CUT_OFF = 1.5
_TABLE_ROWS = 150  # of the table of smoothing lengths, whose steps are then 5 %


@dataclass(frozen=True, eq=False)
class Covariance(Stored):
    """The parameters of K, which is divided by its `variance`: K(0) without the noise."""

    smoothness: float  # p
    range: float  # ρ
    noise: float  # σ² over the variance
    stretch: Floats  # of each axis
    variance: float = 1.0

    def __getstate__(self) -> dict[str, Any]:
        """Store the smoothness as "roughness", the key that released pickles have."""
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

    @property
    def noise_deviation(self) -> float:
        """σ, the standard deviation of the noise."""
        return math.sqrt(self.noise * self.variance)

    def variogram(self, r: float) -> float:
        """Return K(0) − K(r) without the noise: half the mean square difference over r."""
        return float(-self.amplitudes @ np.expm1(-((r / WIDTHS) ** 2)))

    def noise_for(self, length: float, count: int, extent: Floats) -> float:
        """Return the nugget at which the predictor averages over `length` node spacings.

        There are `count` nodes in the box from 0 to `extent`. The predictor halves a wave at whose
        wavenumber the field's spectrum equals that of the noise, so this is the field's spectrum
        there.
        """
        spacing = mean_spacing(extent * self.stretch, count)
        widths = WIDTHS / spacing
        masses = (math.sqrt(math.pi) * widths) ** len(extent)
        return float(self.amplitudes @ (masses * np.exp(-((_CUT_OFF * widths / length / 2) ** 2))))

    def length_for(self, count: int, extent: Floats) -> float:
        """Invert `noise_for`, by a table in steps of 5 %. The result is only for the user to read.

        It runs up to the longest smoothing that a user may ask for. Below half a spacing nothing is
        averaged, and the result is 0.
        """
        lengths = np.geomspace(1 / 2, LONGEST_SMOOTHING, _TABLE_ROWS)
        noises = [self.noise_for(length, count, extent) for length in lengths]
        reached = np.searchsorted(noises, self.noise)
        return (
            round(float(lengths[reached - 1]), 1) if reached and self.noise > LEAST_NOISE else 0.0
        )


def noise_shares(errors: Floats | None, count: int) -> Floats:
    """Return each node's noise variance over the mean one: all 1, unless the errors are known."""
    squares = np.ones(count) if errors is None else (errors / errors.max()) ** 2
    return squares / squares.mean()
