"""The cheapest parameters of Θ that meet a tolerance on given nodes, found by trying them."""

import itertools
import math
from dataclasses import dataclass
from typing import Any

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
from ._one_scale import PartitionOfUnity

_SIZES, _DEGREES, _MAX_UNKNOWNS = (1, 2, 3, 4, 5, 7, 9), range(9), 200
_PROBES = (16, 4, 3)  # for each step h, by dimension
_BETWEEN = 1.25  # how much larger the remainder may be between probes
_LEAST_TOLERANCE = 1e-14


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
    D = math.ceil(20 * D_for_tolerance(tolerance / 3, dim=tree.m)) / 20
    edge, level = h * (math.pi * D + 1), saturation_level(D, dim=tree.m)
    box = _checked_box(tree, bounds, edge)
    spot, closest = box.mean(axis=1), (math.inf, "")

    def attempt(
        points: Floats, window: Floats, kappa: float, **setting: Any
    ) -> tuple[float, float, Floats]:
        """An estimate from above of |Θ − 1|, its largest value at a probe, and that probe."""
        theta = PartitionOfUnity(points, h, D=D, kappa=kappa, **setting)
        density = _PROBES[min(tree.m, 3) - 1] / h
        x = product_grid([np.linspace(a, b, math.ceil((b - a) * density) + 1) for a, b in window])
        error = theta(x) - 1
        remainder, noise = (
            np.abs(error - theta.saturation(x)),
            1e-15 * theta.absolute_sum(x[::9]).max(),
        )
        return (
            level + _BETWEEN * remainder.max() + noise,
            np.abs(error).max(),
            x[remainder.argmax()],
        )

    with progress_bar("advising", len(settings := _settings(tree))) as bar:
        for unknowns, degree, size in settings:
            for D0 in (round(15 * D) / 20, min(round(18 * D) / 20, round(D - 0.05, 2))):
                setting = {"D0": D0, "degree": degree, "sigma_size": size}
                # The place that failed last is tried by itself first, which is far cheaper.
                near = np.abs(tree.data - spot).max(axis=1) <= edge + 1.5 * h
                upper = 0.0
                if size <= near.sum() < tree.n / 2:
                    upper = attempt(tree.data[near], np.c_[spot, spot], 3.0, **setting)[0]
                if upper <= tolerance:
                    upper, worst, spot = attempt(tree.data, box, 1.0, **setting)
                if upper <= tolerance:
                    limits = [(lo, hi) for lo, hi in box.tolist()]
                    return Advice(h, D, D0, degree, size, float(worst), unknowns, limits)
                closest = min(closest, (upper, f"L={degree} and |Σ|={size}"))
                if upper > 300 * tolerance:
                    break
            bar.update()
    cause = "round-off is the limit" if closest[0] < 1e-12 else "add nodes there, or raise h"
    raise ValueError(
        f"no L ≤ 8 and |Σ| ≤ 9 with at most {_MAX_UNKNOWNS} unknowns reach tolerance={tolerance:g} "
        f"on these nodes. The best, {closest[1]}, leave {closest[0]:.1e} or more, "
        f"last near {format_point(spot)}; {cause}"
    )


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
            h *= 1.1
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
