"""What `GriddedQuasiInterpolant` checks first: its step, and the size of its matrices."""

import math
from collections.abc import Callable

import numpy as np
from scipy.sparse import csr_array
from scipy.spatial import KDTree

from .._common.arrays import Floats, Ints, box_of
from ..basics._cells import exact_product, one_per_cell
from ..basics._polynomials import monomial_count
from ._nearest_stars import SIZES

_MAX_STAR_ENTRIES = 100_000_000  # of Λ, which then takes over a gigabyte
_MAX_MATRIX_ENTRIES = 200_000_000  # of a matrix for the user, which then takes over two
_SAMPLE_ROWS = 20  # The size of such a matrix is estimated from so many of its rows.
# The numbers below are empirical choices.
_LEAST_REACH = 3  # steps; 𝕄u is defined at least so far from every node
_NEIGHBOURS = 8  # The radius that holds so many neighbours spans the usual gaps of random nodes.
_FAR_TOO_SMALL, _FAR_TOO_LARGE = 1 / 8, 5  # h, in node spacings
_FINEST, _WIDEST = 0.1, 0.99  # The quantiles of those radii that stand for their extremes.
_FILLING = 0.6  # Halved cells give 2ⁿ times as many occupied ones. This share of that is asked for.


def reach_and_warning(nodes: Floats, h: float) -> tuple[float, str]:
    """Return how far from a node 𝕄u is defined, and a warning about h or an empty string."""
    dim, extent = nodes.shape[1], np.ptp(nodes, axis=0).max()
    if h > extent:
        raise ValueError(f"h={h:g} is larger than the whole set of nodes, which spans {extent:.3g}")
    tree = KDTree(np.unique(nodes, axis=0))
    count = min(_NEIGHBOURS, tree.n - 1)
    # With one node from each cell, a cluster counts by its size and not by its number of nodes.
    thinned = nodes[one_per_cell(nodes, h)]
    radii = tree.query(thinned, [1 + count])[0]
    unit_ball = math.pi ** (dim / 2) / math.gamma(dim / 2 + 1)
    fine, usual = np.quantile(radii, [_FINEST, 1 / 2]) * (unit_ball / count) ** (1 / dim)
    advice = f"for nodes about {usual:.3g} apart, which would be a good step"
    remark = ""
    if h < _FAR_TOO_SMALL * fine:
        remark = f"h={h:g} is far too small {advice}. It adds no accuracy, and spoils derivatives"
    elif h > _FAR_TOO_LARGE * usual and _fill_space(nodes, h / _FAR_TOO_LARGE):
        remark = f"h={h:g} is far too large {advice}. The error grows with h"
    return max(_LEAST_REACH * h, float(np.quantile(radii, _WIDEST))), remark


def _fill_space(nodes: Floats, side: float) -> bool:
    """Return whether the nodes fill cells of this side along all axes, and not only along lines.

    Halving the cells then gives about 2ⁿ times as many occupied ones, and else at most half that.
    """
    growth = len(one_per_cell(nodes, side)) / len(one_per_cell(nodes, 2 * side))
    return growth > _FILLING * 2 ** nodes.shape[1]


def lattice_box(nodes: Floats, h: float, width: float, order: int) -> tuple[Ints, Ints]:
    """Return the first j and the shape of a lattice that reaches `width` beyond the nodes' box."""
    low, high = box_of(nodes).T
    first, last = np.floor((low - width) / h), np.ceil((high + width) / h)
    points = exact_product(last - first + 1)
    star = SIZES[0] * monomial_count(nodes.shape[1], order - 1)
    if points * star > _MAX_STAR_ENTRIES:
        raise ValueError(
            f"h={h:g} needs {points:.3g} lattice points with stars of {star} nodes, and the limit "
            f"for their product is {_MAX_STAR_ENTRIES:,}. Raise h, lower the order or D, or leave "
            "out far nodes"
        )
    return first.astype(np.intp), (last - first + 1).astype(np.intp)


def check_matrix_size(rows: Callable[[slice], csr_array], count: int) -> None:
    """Raise if a matrix of `count` rows would be too large. `rows` computes some of them."""
    sample = rows(slice(0, count, 1 + count // _SAMPLE_ROWS))
    entries = count * sample.nnz / max(sample.shape[0], 1)
    if entries > _MAX_MATRIX_ENTRIES:
        raise ValueError(
            f"the matrix for {count:,} points would have about {entries:.2g} entries, and "
            f"{_MAX_MATRIX_ENTRIES:,} is the limit. Pass fewer points at a time"
        )
