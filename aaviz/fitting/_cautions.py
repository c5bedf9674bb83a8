"""The texts of warnings about layouts of nodes that defeat a fit, and values that it misses.

Each function returns its warning, or an empty string if there is nothing to warn of. `nodes` are in
the unit box, and `original` are the same nodes in the user's coordinates.
"""

import numpy as np
from scipy.spatial import KDTree

from .._common.arrays import Floats, Ints
from .._common.checks import format_point
from ._neighbours import nearest, search_tree, shuffled
from ._planning import Plan
from ._tolerances import BEYOND_CHANCE, PRECISE, SLIGHT

_THIN = 0.05  # a box or a neighbourhood is thin if its width is below this share of its length
_SAMPLE = 500  # nodes at which the layout is examined
_NEAREST = 8  # the nodes of a neighbourhood: enough to show the local spacing and its direction
_FINEST_AND_WIDEST = (0.1, 0.9)  # the quantiles of the local spacing that stand for its extremes
_GRADED = 100  # a mesh is stretched from this ratio of the widest local spacing to the finest on
# A joint column is not like the typical one if its prediction error is this many times as large.
_UNLIKE = 10
_WILD = 20  # A wild miss is so many times the mean difference between neighbouring values.
_LARGE_SHARE = 0.2  # of the values' range
_TOO_QUIET = 10  # Neighbours that differ this many times less than the misses carry no such noise.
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


def stretched_mesh(nodes: Floats, original: Floats) -> str:
    """Warn if the nodes crowd along lines in one place, and lie far apart in another."""
    if nodes.shape[1] == 1 or len(nodes) <= _NEAREST:
        return ""
    rows = shuffled(len(nodes))[:_SAMPLE]
    distance, near = nearest(search_tree(nodes), nodes[rows], _NEAREST)
    # Nodes with near repeats are passed over, as two repeated places would look like a line.
    single = distance[:, 1] > distance[:, -1] / _GRADED
    if not single.any():
        return ""
    rows, distance, near = rows[single], distance[single], near[single]
    finest, widest = np.quantile(distance[:, -1], _FINEST_AND_WIDEST)
    finest_sets = nodes[near[distance[:, -1] <= finest]]
    spreads = np.linalg.svd(finest_sets - finest_sets.mean(axis=1, keepdims=True), compute_uv=False)
    is_graded = widest >= _GRADED * finest
    are_mostly_lines = np.mean(spreads[:, -1] < _THIN * spreads[:, 0]) >= 1 / 2
    if not (is_graded and are_mostly_lines):
        return ""
    place = format_point(original[rows[distance[:, -1].argmin()]])
    return (
        f"the nodes form a stretched mesh: near {place} "
        f"they lie {widest / finest:.0f} times as close along one direction as elsewhere, and one "
        "scale for each axis cannot serve both. Fit in coordinates in which they are even, such as "
        "the logarithm of the distance to a wall"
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


def missed_values(
    nodes: Floats, original: Floats, misses: Floats, noise: Floats, span: float
) -> str:
    """Warn if the fit misses a node far beyond the noise, and two of its neighbours alike.

    `misses` are the values less the fit, `noise` is their expected standard deviation, and `span`
    is the range of the values.
    """
    ratios = misses / np.maximum(BEYOND_CHANCE * noise, SLIGHT * span + np.finfo(float).tiny)
    rows = np.flatnonzero(np.abs(ratios) > 1)
    if len(rows) == 0:
        return ""
    near = nearest(search_tree(nodes), nodes[rows], _NEAREST)[1]
    alike = np.sign(ratios[rows, None]) * ratios[near] > 1 / 2  # the node itself is one of them
    rows = rows[alike.sum(axis=1) >= 3]
    if len(rows) == 0:
        return ""
    worst = rows[np.abs(misses[rows]).argmax()]
    subject = "1 value that its" if len(rows) == 1 else f"{len(rows):,} values that their"
    return (
        f"the fit misses {subject} neighbours confirm, by up to {abs(misses[worst]):.2g} at "
        f"{format_point(original[worst])}, where it takes the noise to be {noise[worst]:.2g}. A "
        "narrow peak or an edge is smoothed away there. Fit that part by itself, or pass "
        "smoothing=0 if the values are exact"
    )


def taken_for_noise(nodes: Floats, original: Floats, values: Floats, misses: Floats) -> str:
    """Warn if the fit misses graded nodes widely, though the values vary too little for noise.

    Noise that explains the misses would separate most values from their neighbours' by as much.
    """
    worst = np.abs(misses).argmax()
    if abs(misses[worst]) < _LARGE_SHARE * np.ptp(values) or len(nodes) <= _NEAREST:
        return ""
    distance, near = nearest(search_tree(nodes), nodes, _NEAREST)
    finest, widest = np.quantile(distance[:, -1], _FINEST_AND_WIDEST)
    quiet = np.quantile(np.abs(values - values[near[:, 1]]), 0.25)  # 0.45σ for Gaussian noise
    if widest < _GRADED * finest or quiet > np.std(misses) / _TOO_QUIET:
        return ""
    return (
        f"the fit misses the value at {format_point(original[worst])} by {abs(misses[worst]):.2g}, "
        f"in a range of {np.ptp(values):.2g}. The nodes are strongly graded, and the detail at the "
        "crowded ones passes for noise. Pass smoothing=0 if the values are exact, or fit in "
        "coordinates in which the nodes are even, such as the logarithm of the distance"
    )
