"""The fit when the user passes `star`: `GriddedQuasiInterpolant`, with no choice made."""

import dataclasses
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._common.arrays import Floats
from .._common.checks import AccuracyWarning
from .._common.warning import ignoring
from ..basics._generators import saturation_level
from ..lattices._gridded_operator import GriddedQuasiInterpolant
from ..lattices._series import Series
from ._cautions import wild_stars
from ._problem import Fitted, Problem


class _WithMargin(GriddedQuasiInterpolant):
    """The operator on a lattice that reaches at least a given margin beyond the nodes' box."""

    def __init__(self, *arguments: Any, margin: float, **settings: Any) -> None:
        self._margin = margin
        super().__init__(*arguments, **settings)

    def _exact_reach(self) -> float:
        return max(self._margin, super()._exact_reach())


def fit_on_given_stars(problem: Problem, star: str | ArrayLike) -> tuple[Fitted, float | None]:
    """Fit each column without its offset. Also returns the smallest |det V_j| of the stars."""
    nodes, columns, offsets = problem.nodes, problem.values, problem.offsets
    plan = problem.plan(problem.options.order)
    margin = plan.margin * problem.frame.unit
    settings: dict[str, Any] = {
        "h": problem.options.h,
        "D": plan.D,
        "order": plan.order,
        "margin": margin,
    }
    # The operator says that a star or the step might do harm. Below, the values show if it does.
    with ignoring(AccuracyWarning, message="the star at lattice point|(one step )?h="):
        operator = _WithMargin(nodes, columns - offsets, star=star, **settings)
    parts = zip(operator.gaussians().components, offsets, strict=True)
    series = [dataclasses.replace(part, offset=offset) for part, offset in parts]

    fit = np.column_stack([_near(nodes, part) for part in series])
    saturation = saturation_level(operator.D, order=operator.order, dim=nodes.shape[1])
    fitted = Fitted(
        series=series,
        covariances=[None] * len(series),
        resolved=np.ones(len(nodes), bool),
        length=0.0,
        smooth=True,
        caution=wild_stars(nodes, columns, fit, saturation),
        unconverged="",
    )
    return fitted, operator.min_determinant


def _near(points: Floats, series: Series) -> Floats:
    """Evaluate a fit at the lattice point nearest to each of the points, which is much faster."""
    (lattice,) = series.levels
    j = np.round(series.frame.inner(points) / lattice.h).astype(np.intp)
    return series.offset + lattice.grid(lattice.axes)[*(j - lattice.first).T]
