"""Section 4's quasi-interpolant: its order, its stability, and what a second scale buys."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from .._common.arrays import Floats
from .._common.checks import choice, positive, real
from ..basics._nodes import jittered_nodes
from ..partitions._expansion import Expansion
from ..partitions._one_scale import PartitionOfUnity, edge_steps
from ..partitions._scattered_centres import ScatteredQuasiInterpolant
from ..partitions._several_scales import MultiscalePartition, multiscale_nodes
from ._construction import Terms
from ._functions import Function, as_function, function_notes
from ._results import Result, rows
from ._scales import scales_coverage
from ._setting import (
    Coverage,
    around,
    chosen_window,
    coverage,
    cube,
    edge_notes,
    given_nodes,
    probes,
)

_RIDGES = {"default": 0.0, "ridge 1e-8": 1e-8, "ridge 1e-13": 1e-13}
_CLOSE_UP = 8  # steps each way over which the terms are shown
_PEAK_CLOSE_UP = 0.6
_PEAK_WIDTHS = 4  # that the fine nodes cover on each side of the peak
_COLLAR = 7  # coarse steps: more than the reach of any mask, and about the width of Θ's edge


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Scattered(Result):
    """`error` is Mu − u, and `absolute_sum` is Σ|P_j η_j|, with the maximum `stability`."""

    nodes: Floats
    absolute_sum: Floats
    stability: float
    star_quality: float

    covers: ClassVar = {"worst star": "of all nodes, also beyond the window"}

    def readout(self) -> dict[str, float]:
        return super().readout() | {"max Σ|Pη|": self.stability, "worst star": self.star_quality}


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SharpFeature(Result):
    """`error` is Mu − u with two scales, on `nodes`. `one_scale` has as many even nodes."""

    nodes: Floats
    u: Floats
    one_scale: Floats
    one_scale_error: float
    one_scale_count: int

    def readout(self) -> dict[str, float]:
        return {"two scales": self.max_error, "one scale": self.one_scale_error}


def scattered(
    *,
    order: int = 4,
    h: float = 1 / 32,
    D: float = 2.0,
    kappa: float = 0.5,
    seed: int = 0,
    function: Function = "1/(1+x²)",
    theta: str = "default",
    dim: int = 1,
    nodes: ArrayLike | None = None,
    window: ArrayLike | None = None,
) -> Scattered:
    """Mu − u on [−1, 1] in 1-D and [−½, ½]² in 2-D.

    `theta` is "default", or "ridge 1e-8" or "ridge 1e-13" for the Θ of Figure 9 with that ridge.
    """
    points, dim = given_nodes(nodes, dim)
    u, ridge = as_function(function, dim), _RIDGES[choice("theta", theta, _RIDGES)]
    h, usual = positive("h", h), cube(1 / dim, dim)
    box = chosen_window(window, usual, points)
    x, cover = probes(box, (801, 31), h), coverage(points, h, kappa)
    # The default Θ is continued beyond the nodes. Another has an edge, and five nodes in each Σ.
    pad = h * (edge_steps(positive("D", D)) + 2 if ridge else 1)
    if points is None:
        kappa = real("kappa", kappa, 0, 0.5)
        points = jittered_nodes(around(usual, box, pad), h, kappa=kappa, seed=seed)
    partition = PartitionOfUnity(points, h, D=D, ridge=ridge) if ridge else None
    g = ScatteredQuasiInterpolant(points, u(points), h, order=order, D=D, partition=partition)

    exact, absolute_sum = u(rows(x)), g.absolute_sum(x)
    at_edge = edge_notes(points, box, partition.edge_width) if partition else ()
    return Scattered(
        x=x,
        error=g(x) - exact,
        notes=cover.notes + at_edge + function_notes(function, dim),
        construction=Terms(_terms(g), exact, close_up=_CLOSE_UP * h),
        gaps=cover.gaps,
        nodes=points,
        absolute_sum=absolute_sum,
        stability=float(absolute_sum.max()),
        star_quality=g.star_quality,
    )


def sharp_feature(
    *,
    width: float = 0.04,
    h: float = 1 / 24,
    ratio: float = 0.25,
    order: int = 4,
    seed: int = 0,
    nodes: ArrayLike | None = None,
    window: ArrayLike | None = None,
) -> SharpFeature:
    """A peak of that `width` on a gentle wave in [−2, 2]: nodes refined at the peak, or even."""

    def u(x: Floats) -> Floats:
        return np.exp(-((x / positive("width", width)) ** 2)) + np.cos(x) / 2

    usual, h = cube(2, 1), positive("h", h)
    box = chosen_window(window, usual)
    omega = cube(_PEAK_WIDTHS * width + _COLLAR * h, 1)
    points, dim = given_nodes(nodes, 1)
    if points is None:
        reach = around(usual, box, (_COLLAR + 1) * h)
        points = multiscale_nodes(reach, h, omega, ratio=ratio, seed=seed)
    elif dim > 1:
        raise ValueError(f"nodes must be flat or (m, 1), got shape {points.shape}")
    partition = MultiscalePartition(points, h, omega, ratio=ratio, degree=12, sigma_size=1)
    two = ScatteredQuasiInterpolant(points, u(points[:, 0]), order=order, partition=partition)
    x = probes(box, [2001], partition.scales[-1].h)
    cover = Coverage() if nodes is None else scales_coverage(partition)

    step = 2 / (len(points) // 2)
    even = jittered_nodes(around(usual, box, 0), step, seed=seed)
    one = ScatteredQuasiInterpolant(even, u(even[:, 0]), step, order=order)(x) - u(x)
    counts = f"Two scales have {len(points)} nodes, and one scale has {len(even)}."
    return SharpFeature(
        x=x,
        error=two(x) - u(x),
        notes=(*cover.notes, *edge_notes(points, box, (_COLLAR - 1) * h), counts),
        construction=Terms(_terms(two), u(x), close_up=_PEAK_CLOSE_UP),
        gaps=cover.gaps,
        nodes=points,
        u=u(x),
        one_scale=one,
        one_scale_error=float(np.abs(one).max()),
        one_scale_count=len(even),
    )


def _terms(g: ScatteredQuasiInterpolant) -> Expansion:
    return g.gaussians().components[0]
