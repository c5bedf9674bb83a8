"""Section 6.1's construction: Θ − 1 for nodes that are finer inside a ball Ω."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from .._common.arrays import Floats
from .._common.checks import positive
from ..basics._regions import Ball
from ..partitions._one_scale import edge_steps
from ..partitions._several_scales import MultiscalePartition, multiscale_nodes
from ._construction import partition_terms
from ._results import Result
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

    def sigma_near(self, x: Floats) -> tuple[Floats, Floats]:
        """The grid point of either scale that is nearest to x, and its Σ."""
        scale = min(self.partition.scales, key=lambda s: _distances(s.lattice, x).min())
        point = scale.lattice[_distances(scale.lattice, x).argmin()]
        serving = self.nodes[scale.serving]
        return point, serving[np.argsort(_distances(serving, point))[: self.partition.sigma_size]]


def _distances(points: Floats, x: Floats) -> Floats:
    return np.linalg.norm(points - x, axis=1)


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
    nodes: ArrayLike | None = None,
    window: ArrayLike | None = None,
) -> TwoScales:
    """Θ − 1 across Ω, the ball of that `radius`, with h₁ = 1 outside and H = `ratio` inside."""
    points, dim = given_nodes(nodes, dim)
    omega, edge = Ball([0.0] * dim, radius), edge_steps(positive("D", D))
    usual = cube(radius + (6 if dim == 1 else 1), dim)
    box = chosen_window(window, usual)
    if points is None:
        points = multiscale_nodes(around(usual, box, edge), 1.0, omega, ratio=ratio, seed=seed)
    partition = MultiscalePartition(
        points, 1.0, omega, ratio=ratio, D=D, degree=degree, sigma_size=sigma_size, split=split
    )
    x = probes(box, (1201, 81), partition.scales[-1].h)
    cover = Coverage() if nodes is None else scales_coverage(partition)
    # The outermost node may lie a step short of where the lattice ends.
    at_edge = () if nodes is None else edge_notes(points, box, edge - 2)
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
        notes=cover.notes + (at_edge or (note,)),
        construction=partition_terms(partition.terms()[0], x, D),
        gaps=cover.gaps,
        partition=partition,
        nodes=points,
        radius=omega.radius,
        level=partition.level,
        collar=partition.masks[0].reach,
    )


def scales_coverage(partition: MultiscalePartition) -> Coverage:
    """Condition 2.1 on each scale's own grid. Where two meet, a node may be a whole step away."""
    nodes = partition.nodes
    parts = [coverage(nodes, scale.h, 1.0, scale.lattice) for scale in partition.scales]
    gaps = np.concatenate([part.gaps for part in parts if part.gaps is not None])
    return Coverage(gaps, notes=tuple(note for part in parts for note in part.notes))
