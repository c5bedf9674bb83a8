"""Several rows at one point: copies, which count once, and repeated measurements.

Those are averaged, and reveal the scatter of a measurement.
"""

from typing import NamedTuple

import numpy as np

from .._common.arrays import Bools, Floats, Ints, box_of
from .._common.samples import group_repeats
from ..lattices._series import Frame
from ._neighbours import NEIGHBOURS, TWIN, cell_keys, nearest, search_tree
from ._tolerances import BEYOND_CHANCE


class Merged(NamedTuple):
    """The distinct nodes, sorted so that the order of the input does not matter."""

    nodes: Floats
    means: Floats  # (nodes, columns)
    errors: Floats | None  # of those means, if the measurements' errors are known
    scatter: Floats  # by column: the standard deviation that a measurement has beyond a mean's


def originals(points: Floats, values: Floats) -> Ints:
    """Return for each row the row of which it is a copy, or else the row itself.

    A copy has the same values (m, columns), and is a `TWIN` of its original among the distinct
    points around. Where one point also has other values, all its rows are repeated measurements.
    """
    original = np.arange(len(points))
    if np.diff(np.sort(values[:, 0])).all():
        return original
    x = Frame.around(box_of(points), rescale=True).inner(points)
    order = np.lexsort([*x.T, cell_keys(x)[0], *values.T])  # so that copies follow each other
    x, values = x[order], values[order]
    steps = np.linalg.norm(np.diff(x, axis=0, prepend=np.inf), axis=1)
    steps[1:][np.any(values[1:] != values[:-1], axis=1)] = np.inf

    # The farthest neighbour is rarely more than `NEIGHBOURS` mean spacings away.
    close = steps < TWIN * NEIGHBOURS * len(x) ** (-1 / x.shape[1])
    if not close.any():
        return original
    # `reach` is how far a row may lie from its original. It is negative if the row is no copy.
    distinct, reach = x[~close], np.full(len(x), -1.0)
    distance, near = nearest(search_tree(distinct), x[close], NEIGHBOURS)
    has_other_values = np.all(distinct[near[:, :2]] == x[close, None], axis=(1, 2))
    reach[close] = np.where(has_other_values, -1, TWIN * distance[:, -1])
    first = _run_starts(steps <= reach)
    is_copy = np.linalg.norm(x - x[first], axis=1) <= reach
    # Where many rows have the same value, as on a plateau, some are twins by chance. Among random
    # nodes, a row's chance is the count of its neighbours times the twins' share of their volume.
    by_chance = np.sum(np.isfinite(steps) & ~is_copy) * NEIGHBOURS * TWIN ** x.shape[1]
    # Along a line of nodes, as many fall within the reach by chance as between it and twice it.
    by_chance += np.sum((reach < steps) & (steps <= 2 * reach))
    if is_copy.sum() > np.ceil(BEYOND_CHANCE * by_chance):
        original[order[is_copy]] = order[first[is_copy]]
    return original


def _run_starts(continues: Bools) -> Ints:
    """Return where the run of each entry starts, given which entries continue the one before."""
    return np.maximum.accumulate(np.where(continues, 0, np.arange(len(continues))))


def merged(points: Floats, values: Floats, errors: Floats | None) -> Merged:
    """Average the values (m, columns) at each distinct point, weighted by any known `errors`."""
    order, starts = group_repeats(points, values if errors is None else np.c_[values, errors])
    nodes, values = points.take(order[starts], axis=0), values.take(order, axis=0)
    errors = None if errors is None else errors[order]
    if len(nodes) == len(points):
        return Merged(nodes, values, errors, np.zeros(values.shape[1]))

    counts = np.diff(starts, append=len(points))
    weights = np.ones(len(points)) if errors is None else (errors.min() / errors) ** 2
    totals = np.add.reduceat(weights, starts)
    means = np.add.reduceat(weights[:, None] * values, starts) / totals[:, None]
    # Roots of sums of squares are taken by hypot, which cannot overflow.
    if errors is None:
        deviations = values - means.repeat(counts, axis=0)
        single = np.hypot.reduce(deviations) / np.sqrt(len(points) - len(nodes))
    else:
        single = np.full(values.shape[1], np.hypot.reduce(errors) / np.sqrt(len(points)))
    # A mean of k measurements keeps 1/k of their variance, and the fit sees that part as noise.
    scatter = single * np.sqrt(1 - np.mean(1 / counts))
    return Merged(nodes, means, None if errors is None else errors.min() / np.sqrt(totals), scatter)
