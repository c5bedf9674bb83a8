"""The text of `QuasiInterpolant.summary`."""

import math
from typing import TYPE_CHECKING

from ..basics._generators import saturation_level
from ..lattices._series import Series
from .model._covariance import LEAST_NOISE, Covariance

if TYPE_CHECKING:
    from ._quasi_interpolant import QuasiInterpolant


def summary(
    f: "QuasiInterpolant", columns: list[Series], covariance: Covariance | None, outliers: str
) -> str:
    """Describe the fit f by its first column, which has that `covariance` or is made of stars."""
    units = "on axes scaled to length 1" if f.rescale else "on average"
    levels = columns[0].levels
    points = sum(level.tiles.size for level in levels)
    lines = [
        f"{len(f.nodes):,} distinct nodes in {len(f.bounds)}-D, {f.spacing:.3g} apart {units}",
        *(_of_stars(f) if covariance is None else _of_model(covariance, columns[0])),
        f"{_counted(len(levels), 'lattice')} with {points:,} points, smoothing {f.smoothing:g}, "
        f"margin {f.margin:.3g}",
    ]
    if len(columns) > 1:
        lines.append(f"(for the first of {len(columns)} real components)")
    if len(f.suspects):
        fate = "dropped" if outliers == "drop" else "kept"
        lines.append(f"{_counted(len(f.suspects), 'suspect value')} {fate}")
    return "\n".join(lines)


def _of_stars(f: "QuasiInterpolant") -> list[str]:
    """Give the paper's parameters, and the share of the nodes at which the stars are trusted."""
    saturation = saturation_level(f.D, order=f.order, dim=len(f.bounds))
    rest = "" if f.resolved.all() else ", and kriging the rest"
    return [
        f"order {f.order}, h = {f.h:.3g}, D = {f.D:.3g} (saturation {saturation:.0e})",
        f"local polynomials (stars) fit {f.resolved.mean():.0%} of the nodes{rest}",
    ]


def _of_model(covariance: Covariance, series: Series) -> list[str]:
    """Give the model's parameters in the user's units; the noise is a standard deviation."""
    scales, deviation = series.frame.scale, series.amplitude * math.sqrt(covariance.variance)
    noise = deviation * math.sqrt(covariance.noise) if covariance.noise > LEAST_NOISE else 0
    ranges = ", ".join(f"{covariance.range * scale:.3g}" for scale in scales)
    ratios = " : ".join(f"{scale / scales[0]:.3g}" for scale in scales)
    return [
        f"kriging model: smoothness exponent {covariance.smoothness:.2g}, noise {noise:.2g}",
        f"correlation range {ranges} along the axes; axis scales {ratios}",
    ]


def _counted(count: int, noun: str) -> str:
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"
