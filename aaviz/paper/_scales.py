"""Section 6.1's construction: Θ − 1 for nodes that are finer inside a ball Ω."""

from dataclasses import dataclass
from typing import Literal

from .._common.arrays import Floats
from .._common.checks import positive
from ..basics._regions import Ball
from ..partitions._one_scale import edge_steps
from ..partitions._several_scales import MultiscalePartition, multiscale_nodes
from ._results import Result, probes

_AT_LEVEL = 10  # an error within this factor of the level is put down to it
_ROUND_OFF = 1e-11


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class TwoScales(Result):
    """`error` is Θ − 1, `level` is e^(−π²D(1−H²)), and `collar` the reach of the mask."""

    partition: MultiscalePartition
    nodes: Floats
    radius: float
    level: float
    collar: float

    def readout(self) -> dict[str, float]:
        return {"max |Θ−1|": self.max_error, "exp(−π²D(1−H²))": self.level, "collar": self.collar}


def two_scales(
    *,
    ratio: float = 0.5,
    D: float = 2.0,
    degree: int = 4,
    sigma_size: int = 5,
    radius: float = 10.0,
    split: Literal["collar", "paper"] = "collar",
    seed: int = 0,
    dim: int = 1,
) -> TwoScales:
    """Θ − 1 across Ω, the ball of that `radius`, with h₁ = 1 outside and H = `ratio` inside."""
    omega = Ball([0.0] * dim, radius)
    half_width = radius + (6 if dim == 1 else 1)
    x = probes(half_width, dim, (1201, 81))[1]
    reach = half_width + edge_steps(positive("D", D))
    nodes = multiscale_nodes([(-reach, reach)] * dim, 1.0, omega, ratio=ratio, seed=seed)
    partition = MultiscalePartition(
        nodes, 1.0, omega, ratio=ratio, D=D, degree=degree, sigma_size=sigma_size, split=split
    )
    error = partition(x) - 1
    if abs(error).max() <= _AT_LEVEL * partition.level:
        note = "Θ−1 is at the level that the refinement relation allows."
    elif abs(error).max() < _ROUND_OFF:
        note = "Round-off limits the result."
    elif split == "paper":
        note = "Coarse grid points in the collar inside Ω are served from outside it, too far away."
    else:
        note = "L and |Σ| limit the result."
    return TwoScales(
        x=x,
        error=error,
        notes=(note,),
        partition=partition,
        nodes=nodes,
        radius=omega.radius,
        level=partition.level,
        collar=partition.masks[0].reach,
    )
