"""The texts of warnings about layouts of nodes that defeat a fit, and values that it misses.

Each function returns its warning, or an empty string if there is nothing to warn of.
"""

import numpy as np
from scipy.spatial import KDTree

from .._common.arrays import Floats, Ints
from .._common.checks import format_point
from ._planning import Plan
from ._tolerances import PRECISE

_THIN = 0.05  # a box is thin if its width is below this share of its length
# A joint column is not like the typical one if its prediction error is this many times as large.
_UNLIKE = 10
_WILD = 20  # A wild miss is so many times the mean difference between neighbouring values.
_HARMLESS_MISFIT = 1e-4  # of the model's own error, beside which it does not show
_NAMED = 3  # the most rows that a warning names


def thin_box(plan: Plan) -> str:
    """Warn if the box is thinner than a node spacing; for a fit with one scale on all axes."""
    if plan.extent.min() >= min(plan.spacing, _THIN):
        return ""
    return (
        f"the points' box is {1 / plan.extent.min():.3g} times as long as it is wide, too thin to "
        "resolve; if the axes have different units, pass rescale=True"
    )


def suspect_values(rows: Ints, points: Floats) -> str:
    """Warn of the suspect `rows`, which lie at these points, and name the first few."""
    if len(rows) == 0:
        return ""
    pairs = zip(rows[:_NAMED], points, strict=False)
    named = ", ".join(f"row {row} at {format_point(point)}" for row, point in pairs)
    more = ", …" if len(rows) > _NAMED else ""
    subject = "1 value is" if len(rows) == 1 else f"{len(rows):,} values are"
    return (
        f"{subject} far from what the neighbours predict: {named}{more} (counted from 0). "
        'Faulty values spoil the fit. Correct them, or pass outliers="drop" to fit without them'
    )


def wild_stars(original: Floats, values: Floats, fit: Floats, saturation: float) -> str:
    """Warn if exact stars miss a node by over half the range of the values (m, c) in its column.

    Values that jump from node to node are missed by any stars, and do not count.
    """
    misses = np.abs(fit - values)
    explained = (2 * saturation + PRECISE) * np.abs(values).max(axis=0)  # also for a constant
    is_wild = misses > np.ptp(values, axis=0) / 2 + explained
    if is_wild.any():
        neighbour = KDTree(original).query(original, [2])[1][:, 0]
        is_wild &= misses > _WILD * np.abs(values - values[neighbour]).mean(axis=0)
    if not is_wild.any():
        return ""
    row, column = np.unravel_index((misses * is_wild).argmax(), misses.shape)
    return (
        f"the exact stars miss the value at {format_point(original[row])} by about "
        f"{misses[row, column]:.2g}, while the values' range is {np.ptp(values[:, column]):.2g}. A "
        "star there is nearly singular, which breaks Condition 2.2, or it extrapolates rough "
        "values past the last nodes. Pass star=None"
    )


def unlike_column(column: int, error: float, typical: int, typical_error: float) -> str:
    """Warn if the model of the `typical` column predicts another column far less well."""
    if error <= _UNLIKE * max(typical_error, PRECISE):
        return ""
    return (
        f"joint=True takes the components to be alike, but real component {column} is much rougher "
        f"or noisier than component {typical}, whose model it was given (counted from 0). Its fit "
        "may swing between the nodes; pass joint=False"
    )


def unconverged(misfit: float) -> str:
    """Warn if the iteration for a model that is used has left this relative residual."""
    if misfit < _HARMLESS_MISFIT:
        return ""
    return (
        f"the solve did not converge: its misfit is {misfit:.2g} times the error of predicting a "
        "node. Check the fit with cross_validate, or set smoothing"
    )
