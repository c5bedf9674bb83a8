"""Several rows at one point: copies, which count once, and repeated measurements.

Those are averaged, and reveal the scatter of a measurement.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from .._common.arrays import Bools, Floats, Ints, box_of
from .._common.samples import group_repeats
from ._neighbours import SAMPLE, TWIN, nearest, search_tree, shuffled
from ._tolerances import BEYOND_CHANCE, SLIGHT

_NEAREST = 8  # rows, among which copies are sought; the distance to the last is the local scale
_SHIFT = 0.05  # of that scale; rounding that moves a point further gives another node
_NEAR_MISS = 4  # Rows that differ by up to so many tolerances show how many agree by chance.
_SINGLE_DIGITS, _DOUBLE_DIGITS = 9, 15  # the most that a float32 prints, and that a double holds


class Merged(NamedTuple):
    """The distinct nodes, sorted so that the order of the input does not matter."""

    nodes: Floats
    means: Floats  # (nodes, columns)
    errors: Floats | None  # of those means, if the measurements' errors are known
    scatter: Floats  # by column: the standard deviation that a measurement has beyond a mean's


def originals(points: Floats, values: Floats) -> Ints:
    """Return for each row the most precise row of which it is a copy, or else the row itself.

    Copies have values (m, columns) that agree to rounding, and points that do too or are `TWIN`s.
    Where one point also has other values, all its rows are repeated measurements.
    """
    (count, dim), order = points.shape, group_repeats(points, values)[0]
    table = np.c_[points, values].take(order, axis=0)
    low, high = box_of(table).T
    ranges = np.where(high > low, high - low, 1)
    x = (table[:, :dim] - low[:dim]) / ranges[:dim]
    # A row that was logged many times enters the tree once, or its copies would hide the scale.
    by_cell, starts = group_repeats(np.c_[x // (TWIN * count ** (-1 / dim)), table[:, dim:]], x)
    shown = by_cell[starts]
    tree = search_tree(x[shown])

    def close_pairs(rows: Ints) -> tuple[Ints, Ints, Floats]:
        """Pair rows i with other rows j nearby, and say by how many tolerances they differ."""
        distance, near = nearest(tree, x[rows], _NEAREST)
        shifts = np.linalg.norm(x[shown[near]] - x[rows, None], axis=2) / distance[:, -1:]
        k, rank = np.nonzero((shifts <= _NEAR_MISS * _SHIFT) & (shown[near] != rows[:, None]))
        i, j, shift = rows[k], shown[near[k, rank]], shifts[k, rank]
        rounding = np.maximum(_rounding(table[i], ranges), _rounding(table[j], ranges))
        apart = np.abs(table[i] - table[j]) / ranges / rounding
        of_points = np.clip(apart[:, :dim].max(axis=1), shift / _SHIFT, shift / TWIN)
        return i, j, np.maximum(of_points, apart[:, dim:].max(axis=1))

    if len(shown) == count and np.all(close_pairs(shuffled(count)[:SAMPLE])[2] > 1):
        return np.arange(count)  # Most data have no copies, and are spared the whole search.
    i, j, apart = close_pairs(np.arange(count))
    at_one_point = np.all(x[i] == x[j], axis=1)
    agree = (apart <= 1) & ~(at_one_point & np.isin(i, i[at_one_point & (apart > 1)]))
    links = coo_array((np.ones(agree.sum()), (i[agree], j[agree])), (count, count))
    groups, group = connected_components(links, directed=False)
    # Among coarse readings or on a plateau, some rows agree by chance. More of them nearly do.
    by_chance = np.sum((apart > 1) & (apart <= _NEAR_MISS) & (group[i] != group[j])) / 2
    # Few rows may show no near miss. So a row with a tied value also adds its chance of a twin.
    by_chance += max(groups - len(np.unique(values[:, 0])), 0) * _NEAREST * TWIN**dim
    if count - groups <= np.ceil(BEYOND_CHANCE * by_chance):
        return np.arange(count)
    # Rows in float32 rank behind the others, since their many decimals are not true ones.
    by_precision = np.lexsort([_rounding(table, ranges).sum(axis=1), _is_single(table).all(axis=1)])
    best = by_precision[np.unique(group[by_precision], return_index=True)[1]]
    return order[best[group]][np.argsort(order)]


def _rounding(numbers: Floats, ranges: Floats) -> Floats:
    """Return how far rounding may have moved each number, as a share of its column's range.

    That is half a unit of the last digit, plus the last bit, of a float32 if it may have been one.
    A number that is round by nature, such as 0 or 1, counts as moved only `SLIGHT`ly.
    """
    size = np.abs(numbers)
    leading = 10 ** np.floor(np.log10(size.clip(np.finfo(float).tiny)))
    digits = np.full(size.shape, _DOUBLE_DIGITS)
    for count in range(_DOUBLE_DIGITS - 1, 0, -1):
        shifted = size / leading * 10.0 ** (count - 1)
        digits[np.abs(shifted - shifted.round()) <= 2 * np.spacing(shifted)] = count
    was_single = _is_single(size) | (digits <= _SINGLE_DIGITS)
    last_bit = size * np.where(was_single, np.finfo(np.float32).eps, np.finfo(float).eps)
    moved = np.where(size == 0, np.inf, leading * 10.0 ** (1 - digits) / 2 + last_bit)
    return np.clip(moved / ranges, np.finfo(float).eps, SLIGHT)


def _is_single(numbers: Floats) -> Bools:
    """Say which numbers float32 holds exactly."""
    return np.frexp(numbers)[0].astype(np.float32) == np.frexp(numbers)[0]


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
