"""Section 6.1's construction: Θ − 1 for nodes that are finer inside a ball Ω."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from .._common.arrays import Floats
from .._common.checks import positive
from .._common.docstrings import shared_parameters
from ..basics._regions import Ball
from ..partitions._one_scale import edge_steps
from ..partitions._several_scales import MultiscalePartition, multiscale_nodes
from ._construction import partition_terms
from ._own_nodes import Coverage, coverage, edge_notes, given_nodes, with_fixed_step
from ._results import Result
from ._setting import around, chosen_window, cube, probes

# These empirical thresholds only decide which note a result gets.
_AT_LEVEL = 10  # An error within this factor of e^(−π²D(1−H²)) counts as having reached it.
_ROUND_OFF = 1e-11  # A smaller error is attributed to round-off.


@shared_parameters
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class TwoScales(Result):
    """The result of `aaviz.paper.two_scales`: Θ − 1 for nodes on a coarse and a fine scale.

    Attributes
    ----------
    {result_x}
    error : ndarray
        Θ − 1 at `x`.
    {result_fields}
    partition : MultiscalePartition
        Θ itself, which can be evaluated at other points.
    nodes : ndarray
        The nodes of both scales, of shape (m, n).
    radius : float
        The radius of the ball Ω.
    level : float
        e^(−π²D(1−H²)), the accuracy of the refinement relation, and so the best to expect of Θ.
    collar : float
        The width of the band inside the boundary of Ω in which the Gaussians stay coarse. It is
        the radius of the refinement mask S, in coarse steps.
    """

    partition: MultiscalePartition
    nodes: Floats
    radius: float
    level: float
    collar: float

    @shared_parameters
    def readout(self) -> dict[str, float]:
        """Return the largest error, the level e^(−π²D(1−H²)), and the width of the collar.

        Returns
        -------
        {readout}
        """
        return {"max |Θ−1|": self.max_error, "exp(−π²D(1−H²))": self.level, "collar": self.collar}

    def sigma_near(self, x: Floats) -> tuple[Floats, Floats]:
        """Find the nearest grid point of either scale, and the nodes Σ that rebuild its Gaussian.

        Parameters
        ----------
        x : ndarray
            One point, of shape (n,).

        Returns
        -------
        point : ndarray
            The grid point nearest to x, of shape (n,).
        sigma : ndarray
            The nodes of its Σ, one in each row, nearest first.
        """
        scale = min(self.partition.scales, key=lambda s: _distances(s.lattice, x).min())
        point = scale.lattice[_distances(scale.lattice, x).argmin()]
        serving = self.nodes[scale.serving]
        return point, serving[np.argsort(_distances(serving, point))[: self.partition.sigma_size]]


def _distances(points: Floats, x: Floats) -> Floats:
    return np.linalg.norm(points - x, axis=1)


@shared_parameters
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
    """Compute Θ − 1 for nodes that are finer inside a ball Ω around 0 (Section 6.1).

    The step is h₁ = 1 outside Ω and H inside. The default window reaches 6 steps beyond Ω in 1-D,
    and 1 step in 2-D.

    Parameters
    ----------
    ratio : float
        H, the fine step divided by the coarse step, between 0 and 1.
    {D}
    {degree}
    {sigma_size}
    radius : float
        The radius of Ω. It must be at least the width of the collar, which is 4.5 by default.
    split : {"collar", "paper"}
        Coarse grid points remain in a collar inside the boundary of Ω. With "collar", their
        Gaussians are rebuilt from the nearest nodes. With "paper", only nodes outside Ω are used,
        as the paper prescribes, and Θ is then far from 1.
    {seed}
    dim : {1, 2}
        n, the dimension.
    {own_nodes}
    {window}

    Returns
    -------
    TwoScales
        `error` is Θ − 1 at the points `x`. Compare `max_error` with `level`, the e^(−π²D(1−H²))
        that the theory predicts. `partition` is Θ itself.

    Examples
    --------
    >>> from aaviz import paper
    >>> result = paper.two_scales(ratio=1 / 2)
    >>> result.max_error < result.level
    True
    >>> round(paper.two_scales(split="paper").max_error, 1)
    0.8
    """
    points, dim = given_nodes(nodes, dim, window)
    omega, edge = Ball([0.0] * dim, radius), edge_steps(positive("D", D))
    usual = cube(radius + (6 if dim == 1 else 1), dim)
    box = chosen_window(window, usual)
    if points is None:
        points = multiscale_nodes(around(usual, box, edge), 1.0, omega, ratio=ratio, seed=seed)
    with with_fixed_step():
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
    """Check Condition 2.1 on the grid of each scale.

    It takes κ₁ = 1, because the nearest node may be a whole step away where two scales meet.
    """
    nodes = partition.nodes
    parts = [coverage(nodes, scale.h, 1.0, scale.lattice) for scale in partition.scales]
    gaps = np.concatenate([part.gaps for part in parts if part.gaps is not None])
    return Coverage(gaps, notes=tuple(note for part in parts for note in part.notes))
