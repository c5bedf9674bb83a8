"""The fit when the user passes `star`: `GriddedQuasiInterpolant`, with no choice made."""

import dataclasses
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._common.arrays import Floats
from .._common.checks import AccuracyWarning
from .._common.warning import ignoring, warn
from ..basics._generators import saturation_level
from ..lattices._gridded_operator import GriddedQuasiInterpolant
from ..lattices._series import Series
from ._cautions import wild_stars


class _WithMargin(GriddedQuasiInterpolant):
    """The operator on a lattice that reaches at least a given margin beyond the nodes' box."""

    def __init__(self, *arguments: Any, margin: float, **settings: Any) -> None:
        self._margin = margin
        super().__init__(*arguments, **settings)

    def _exact_reach(self) -> float:
        return max(self._margin, super()._exact_reach())


def fit_on_given_stars(
    nodes: Floats, columns: Floats, offsets: Floats, star: str | ArrayLike, **settings: Any
) -> tuple[list[Series], float | None]:
    """Return a fit of each of the `columns` (m, c), and the smallest |det V_j| of the stars.

    Each column's offset is taken out first. The `settings` are h, D, order and margin.
    """
    # The operator says that a star or the step might do harm. Below, the values show if it does.
    with ignoring(AccuracyWarning, message="the star at lattice point|(one step )?h="):
        operator = _WithMargin(nodes, columns - offsets, star=star, **settings)
    parts = zip(operator.gaussians().components, offsets, strict=True)
    series = [dataclasses.replace(part, offset=offset) for part, offset in parts]

    fit = np.column_stack([_near(nodes, part) for part in series])
    saturation = saturation_level(operator.D, order=operator.order, dim=nodes.shape[1])
    if caution := wild_stars(nodes, columns, fit, saturation):
        warn(caution, AccuracyWarning)
    return series, operator.min_determinant


def _near(points: Floats, series: Series) -> Floats:
    """Evaluate a fit at the lattice point nearest to each of the points, which is much faster."""
    (lattice,) = series.levels
    j = np.round(series.frame.inner(points) / lattice.h).astype(np.intp)
    return series.offset + lattice.grid(lattice.axes)[*(j - lattice.first).T]
