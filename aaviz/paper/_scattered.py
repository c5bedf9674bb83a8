"""Section 4's quasi-interpolant: its order, its stability, and what a second scale buys."""

from dataclasses import dataclass

import numpy as np

from .._common.arrays import Floats
from .._common.checks import choice, integer, positive, real
from ..basics._nodes import jittered_nodes
from ..partitions._one_scale import PartitionOfUnity, edge_steps
from ..partitions._scattered_centres import ScatteredQuasiInterpolant
from ..partitions._several_scales import MultiscalePartition, multiscale_nodes
from ._functions import Function, as_function
from ._results import Result, probes, rows

_RIDGES = {"default": 0.0, "ridge 1e-8": 1e-8, "ridge 1e-13": 1e-13}
_PEAK_WIDTHS = 4  # that the fine nodes cover on each side of the peak
_COLLAR = 7  # coarse steps: more than the reach of any mask, and about the width of Θ's edge


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Scattered(Result):
    """`error` is Mu − u, and `absolute_sum` is Σ|P_j η_j|."""

    nodes: Floats
    absolute_sum: Floats
    stability: float
    star_quality: float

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
) -> Scattered:
    """Mu − u on [−1, 1] in 1-D and [−½, ½]² in 2-D.

    `theta` is "default", or "ridge 1e-8" or "ridge 1e-13" for the Θ of Figure 9 with that ridge.
    """
    u, ridge = (
        as_function(function, integer("dim", dim, 1)),
        _RIDGES[choice("theta", theta, _RIDGES)],
    )
    x = probes(1 / dim, dim, (801, 31))[1]
    # The default Θ is continued beyond the nodes. Another has an edge, and five nodes in each Σ.
    pad = edge_steps(positive("D", D)) + 2 if ridge else 1
    reach = 1 / dim + positive("h", h) * pad
    nodes = jittered_nodes(
        [(-reach, reach)] * dim, h, kappa=real("kappa", kappa, 0, 0.5), seed=seed
    )
    partition = PartitionOfUnity(nodes, h, D=D, ridge=ridge) if ridge else None
    g = ScatteredQuasiInterpolant(nodes, u(nodes), h, order=order, D=D, partition=partition)
    return Scattered(
        x=x,
        error=g(x) - u(rows(x)),
        nodes=nodes,
        absolute_sum=g.absolute_sum(x),
        stability=g.stability,
        star_quality=g.star_quality,
    )


def sharp_feature(
    *, width: float = 0.04, h: float = 1 / 24, ratio: float = 0.25, order: int = 4, seed: int = 0
) -> SharpFeature:
    """A peak of that `width` on a gentle wave in [−2, 2]: nodes refined at the peak, or even."""

    def u(x: Floats) -> Floats:
        return np.exp(-((x / positive("width", width)) ** 2)) + np.cos(x) / 2

    x, reach = np.linspace(-2, 2, 2001), 2 + (_COLLAR + 1) * positive("h", h)
    radius = _PEAK_WIDTHS * width + _COLLAR * h
    omega = [(-radius, radius)]
    nodes = multiscale_nodes([(-reach, reach)], h, omega, ratio=ratio, seed=seed)
    partition = MultiscalePartition(nodes, h, omega, ratio=ratio, degree=12, sigma_size=1)
    two = ScatteredQuasiInterpolant(nodes, u(nodes[:, 0]), order=order, partition=partition)
    step = 2 / (len(nodes) // 2)
    even = jittered_nodes([(-2, 2)], step, seed=seed)
    one = ScatteredQuasiInterpolant(even, u(even[:, 0]), step, order=order)(x) - u(x)
    return SharpFeature(
        x=x,
        error=two(x) - u(x),
        nodes=nodes,
        u=u(x),
        one_scale=one,
        one_scale_error=float(np.abs(one).max()),
        one_scale_count=len(even),
    )
