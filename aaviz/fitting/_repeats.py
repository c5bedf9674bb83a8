"""Repeated measurements at one point: their mean, and the scatter that they reveal."""

from typing import NamedTuple

import numpy as np

from .._common.arrays import Floats
from .._common.samples import group_repeats


class Merged(NamedTuple):
    """The distinct nodes, sorted so that the order of the input does not matter."""

    nodes: Floats
    means: Floats  # (nodes, columns)
    errors: Floats | None  # of those means, if the measurements' errors are known
    scatter: Floats  # by column: the standard deviation that a measurement has beyond a mean's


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
