"""The cheapest parameters of Θ that meet a tolerance on given nodes, found by trying them."""

import itertools
import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import KDTree

from .._common.arrays import Floats
from .._common.checks import as_bounds, as_points, format_point, positive
from .._common.progress import progress_bar
from .._common.storage import Stored
from ..basics._cells import mean_spacing, product_grid
from ..basics._coverage import served_lattice
from ..basics._generators import D_for_tolerance, saturation_level
from ..basics._polynomials import monomial_count
from ._one_scale import PartitionOfUnity, edge_steps

_SIZES = (1, 2, 3, 4, 5, 7, 9)
_DEGREES = range(9)
_SHARES = (0.75, 0.9)  # of D, for D0
_MAX_UNKNOWNS = 200
_NOTCHES = 20  # D and D0 are multiples of 1/20, so that a slider can show them
_PROBES = (16, 4, 3)  # for each step h, by dimension
_BETWEEN = 1.25  # how much larger the remainder may be between probes
_ROUND_OFF = 1e-15  # for each unit of Σ|P_j η_j|, which is smooth and is taken at fewer probes
_THINNING = 9
_HOPELESS = 300  # a setting that misses by this factor is not tried with another D0
_LEAST_TOLERANCE = 1e-14
_NEAR_ROUND_OFF = 1e-12
_WIDER = 1.1  # the factor by which h grows until Condition 2.1 holds


class _Trial(NamedTuple):
    upper: float  # an estimate from above of |Θ − 1|
    max_error: float  # at the probes
    spot: Floats  # the probe with the largest remainder


@dataclass(frozen=True, eq=False)
class Advice(Stored):
    """Verified parameters: |Θ − 1| was at most `max_error` at the probes in the box `bounds`."""

    h: float
    D: float
    D0: float
    degree: int
    sigma_size: int
    max_error: float
    unknowns: int  # of one local problem: the cost that was minimised
    bounds: list[tuple[float, float]]

    @property
    def parameters(self) -> dict[str, Any]:
        """The keywords for ``PartitionOfUnity(nodes, **advice.parameters)``."""
        return {name: getattr(self, name) for name in ("h", "D", "D0", "degree", "sigma_size")}


def advise(
    nodes: ArrayLike, tolerance: float, *, h: float | None = None, bounds: ArrayLike | None = None
) -> Advice:
    """The D, D0, L and |Σ| with the fewest unknowns for which |Θ − 1| ≤ `tolerance` on these nodes.

    D puts the saturation level at a third of the tolerance. Then L ≤ 8 and |Σ| ≤ 9 are tried in
    order of cost, with D0 near 3D/4 and 9D/10. If none passes, a ValueError says why.

    Parameters
    ----------
    nodes : (m, n) array, or flat in 1-D
    tolerance : float
    h : float, optional
        The lattice step. By default the least from the mean spacing on that meets Condition 2.1.
    bounds : [(lo, hi), ...], optional
        Where Θ must meet the tolerance. By default the nodes' box less the edge where Θ falls off.

    Examples
    --------
    >>> import aaviz
    >>> nodes = aaviz.jittered_nodes([(-20, 20)], 1.0)
    >>> advice = aaviz.advise(nodes, 1e-6, h=1.0)
    >>> bool(abs(aaviz.PartitionOfUnity(nodes, **advice.parameters)(0.3) - 1) < 1e-6)
    True
    """
    tree = KDTree(as_points("nodes", nodes))
    if not _LEAST_TOLERANCE <= positive("tolerance", tolerance) < 1:
        raise ValueError(
            f"tolerance must be from {_LEAST_TOLERANCE:g} to below 1, got {tolerance:g}; "
            "round-off allows no less"
        )
    h = _covering_step(tree) if h is None else positive("h", h)
    served_lattice(tree, h, 1.0)  # Condition 2.1
    D = math.ceil(_NOTCHES * D_for_tolerance(tolerance / 3, dim=tree.m)) / _NOTCHES
    box = _checked_box(tree, bounds, h * edge_steps(D))

    spot, closest, settings = box.mean(axis=1), (math.inf, ""), _settings(tree)
    with progress_bar("advising", len(settings)) as bar:
        for unknowns, degree, size in settings:
            for D0 in _weights(D):
                setting: dict[str, Any] = {
                    "h": h,
                    "D": D,
                    "D0": D0,
                    "degree": degree,
                    "sigma_size": size,
                }
                # The place that failed last is tried by itself first, which is far cheaper.
                upper = _upper_at(spot, tree, setting)
                if upper <= tolerance:
                    upper, max_error, spot = _try(PartitionOfUnity(tree.data, **setting), box)
                if upper <= tolerance:
                    limits = [(lo, hi) for lo, hi in box.tolist()]
                    return Advice(h, D, D0, degree, size, max_error, unknowns, limits)
                closest = min(closest, (upper, f"L={degree} and |Σ|={size}"))
                if upper > _HOPELESS * tolerance:
                    break
            bar.update()
    least, best = closest
    cause = "round-off is the limit" if least < _NEAR_ROUND_OFF else "add nodes there, or raise h"
    raise ValueError(
        f"no L ≤ {_DEGREES[-1]} and |Σ| ≤ {_SIZES[-1]} with at most {_MAX_UNKNOWNS} unknowns reach "
        f"tolerance={tolerance:g} on these nodes. The best, {best}, leave {least:.1e} or more, "
        f"last near {format_point(spot)}; {cause}"
    )


def _try(theta: PartitionOfUnity, box: Floats) -> _Trial:
    """Probe Θ − 1 in the box."""
    density = _PROBES[min(len(box), len(_PROBES)) - 1] / theta.h
    x = product_grid([np.linspace(a, b, math.ceil((b - a) * density) + 1) for a, b in box])
    error = theta(x) - 1
    remainder = np.abs(error - theta.saturation(x))
    round_off = _ROUND_OFF * theta.absolute_sum(x[::_THINNING]).max()
    upper = saturation_level(theta.D, dim=len(box)) + _BETWEEN * remainder.max() + round_off
    return _Trial(upper, float(np.abs(error).max()), x[remainder.argmax()])


def _upper_at(spot: Floats, tree: KDTree, setting: dict[str, Any]) -> float:
    """`_Trial.upper` at one point, from the nodes around it alone; 0 if that would save nothing."""
    reach = setting["h"] * (edge_steps(setting["D"]) + 1.5)  # and room for the outermost Σ
    near = np.abs(tree.data - spot).max(axis=1) <= reach
    if not setting["sigma_size"] <= near.sum() < tree.n / 2:
        return 0.0
    # The cut leaves gaps along its border, which a wide κ lets pass.
    theta = PartitionOfUnity(tree.data[near], kappa=3.0, **setting)
    return _try(theta, np.c_[spot, spot]).upper


def _weights(D: float) -> list[float]:
    """The D0 to try: on a notch, and below D."""
    below = round(_NOTCHES * D) - 1
    return [min(round(_NOTCHES * share * D), below) / _NOTCHES for share in _SHARES]


def _settings(tree: KDTree) -> list[tuple[int, int, int]]:
    """(unknowns, L, |Σ|), cheapest first."""
    pairs = itertools.product(_DEGREES, (size for size in _SIZES if size <= tree.n))
    settings = sorted((size * monomial_count(tree.m, L), L, size) for L, size in pairs)
    return [setting for setting in settings if setting[0] <= _MAX_UNKNOWNS]


def _covering_step(tree: KDTree) -> float:
    extent = tree.maxes - tree.mins
    if not extent.all():
        raise ValueError(
            f"nodes must spread along all {tree.m} axes, got extents {extent.tolist()}"
        )
    h = mean_spacing(extent, tree.n)
    while True:
        try:
            served_lattice(tree, h, 1.0)
        except ValueError:
            h *= _WIDER
        else:
            return h


def _checked_box(tree: KDTree, bounds: ArrayLike | None, edge: float) -> Floats:
    inner = np.column_stack([tree.mins + edge, tree.maxes - edge])
    box = inner if bounds is None else as_bounds("bounds", bounds)
    if box.shape != inner.shape:
        raise ValueError(
            f"bounds must have one (lo, hi) for each of {tree.m} axes, got {box.tolist()}"
        )
    if np.any((box[:, 0] > box[:, 1]) | (box[:, 0] < inner[:, 0]) | (box[:, 1] > inner[:, 1])):
        raise ValueError(
            f"no parameters can do it: at this tolerance Θ falls off within {edge:.3g} of the "
            "nodes' edge, and they do not reach that far beyond "
            + ("any point" if bounds is None else "the bounds")
            + ". Add nodes around them, or raise the tolerance"
        )
    return box
