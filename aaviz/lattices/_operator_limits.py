"""What the operators check first: the nodes' extent, the step, and the size of the lattice."""

import numpy as np

from .._common.arrays import Floats, Ints, box_of
from .._common.checks import AccuracyWarning
from .._common.warning import warn
from ..basics._cells import exact_product, one_per_cell

_MAX_STAR_ENTRIES = 100_000_000  # of Λ, which then takes over a gigabyte
_LENGTHS = (1e-150, 1e150)  # The squares of these are still well within the range of floats.
# The numbers below are empirical choices.
_FAR_TOO_SMALL, _FAR_TOO_LARGE = 1 / 8, 5  # h, in node spacings
_FILLING = 0.6  # Halved cells give 2ⁿ times as many occupied ones. This share of that is asked for.


def check_lengths(nodes: Floats, h: float = 0) -> None:
    """Raise if h exceeds the nodes' extent, or if distances among them cannot be computed."""
    extent = np.ptp(box_of(nodes), axis=1).max()
    if not _LENGTHS[0] < extent < _LENGTHS[1]:
        raise ValueError(
            f"the nodes span {extent:.3g}, and must span from {_LENGTHS[0]:g} to {_LENGTHS[1]:g}. "
            "Change their unit, or use QuasiInterpolant with its own stars"
        )
    if h > extent:
        raise ValueError(f"h={h:g} is larger than the whole set of nodes, which spans {extent:.3g}")


def warn_of_step(nodes: Floats, h: float, fine: float, usual: float) -> None:
    """Warn if h does not suit the nodes' `usual` spacing, which is `fine` where they are dense."""
    advice = f"for nodes about {usual:.3g} apart, which would be a good step"
    if h < _FAR_TOO_SMALL * fine:
        remark = f"h={h:g} is far too small {advice}. It adds no accuracy, and spoils derivatives"
        warn(remark, AccuracyWarning)
    elif h > _FAR_TOO_LARGE * usual and _fill_space(nodes, h / _FAR_TOO_LARGE):
        warn(f"h={h:g} is far too large {advice}. The error grows with h", AccuracyWarning)


def _fill_space(nodes: Floats, side: float) -> bool:
    """Return whether the nodes fill cells of this side along all axes, and not only along lines.

    Halving the cells then gives about 2ⁿ times as many occupied ones, and else at most half that.
    """
    growth = len(one_per_cell(nodes, side)) / len(one_per_cell(nodes, 2 * side))
    return growth > _FILLING * 2 ** nodes.shape[1]


def lattice_box(nodes: Floats, h: float, width: float, star: int) -> tuple[Ints, Ints]:
    """Return the first j and the shape of a lattice that reaches `width` beyond the nodes' box.

    It raises if Λ would be too large with `star` nodes in each row.
    """
    low, high = box_of(nodes).T
    first, last = np.floor((low - width) / h), np.ceil((high + width) / h)
    points = exact_product(last - first + 1)
    if points * star > _MAX_STAR_ENTRIES:
        raise ValueError(
            f"h={h:g} needs {points:.3g} lattice points with stars of {star} nodes, and the limit "
            f"for their product is {_MAX_STAR_ENTRIES:,}. Raise h, lower the order or D, or leave "
            "out far nodes. QuasiInterpolant with its own stars takes more nodes"
        )
    return first.astype(np.intp), (last - first + 1).astype(np.intp)
