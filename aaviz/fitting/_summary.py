"""The lines of `QuasiInterpolant.summary` that describe the stars or the model."""

import math

import numpy as np

from .._common.arrays import Bools
from ..basics._generators import saturation_level
from ..lattices._series import Series
from .model._covariance import LEAST_NOISE, Covariance


def star_kinds(columns: list[Series], covariances: list[Covariance | None], given: bool) -> str:
    """Name the kinds of star in use, if any. They are exact if `given`, and on graded nodes."""
    kinds = {
        "exact" if given or column.graded else "least-squares"
        for column, covariance in zip(columns, covariances, strict=True)
        if covariance is None
    }
    return " and ".join(sorted(kinds))


def of_stars(series: Series, kind: str, resolved: Bools, rescale: bool) -> list[str]:
    """Give the paper's parameters, and the share of the nodes at which the stars are trusted."""
    lattice, frame = series.levels[0], series.frame
    saturation = saturation_level(lattice.D, order=lattice.order, dim=len(frame.scale))
    rest = "" if resolved.all() else ", and kriging the rest"
    steps = frame.scale if np.ptp(frame.scale) and not rescale else [frame.unit]
    h = " × ".join(f"{lattice.h * step:.3g}" for step in steps)
    return [
        f"order {lattice.order}, h = {h}, D = {lattice.D:.3g} (saturation {saturation:.0e})",
        f"local polynomials ({kind} stars) fit {resolved.mean():.0%} of the nodes{rest}",
    ]


def of_model(covariance: Covariance, series: Series) -> list[str]:
    """Give the model's parameters in the user's units; the noise is a standard deviation."""
    scales, deviation = series.frame.scale, series.amplitude * math.sqrt(covariance.variance)
    noise = deviation * math.sqrt(covariance.noise) if covariance.noise > LEAST_NOISE else 0
    ranges = ", ".join(f"{covariance.range * scale:.3g}" for scale in scales)
    ratios = " : ".join(f"{scale / scales[0]:.3g}" for scale in scales)
    return [
        f"kriging model: smoothness exponent {covariance.smoothness:.2g}, noise {noise:.2g}",
        f"correlation range {ranges} along the axes; axis scales {ratios}",
    ]


def counted(count: int, noun: str) -> str:
    """Write a count with its noun, such as "1 lattice" or "2 lattices"."""
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"
