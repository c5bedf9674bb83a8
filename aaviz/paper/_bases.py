"""Section 3's construction: Θ − 1 from any basis, on random nodes."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from .._common.arrays import Floats, box_of
from .._common.checks import integer, positive
from ..partitions._any_basis import BasisPartition
from ._construction import Terms
from ._results import Result
from ._setting import chosen_window, cube, given_nodes, holds, probes

_PROBES_PER_GAP = 3  # a basis function spans several gaps between nodes


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Basis(Result):
    """`error` is Θ − 1, and `basis_sum` is s = Σ η_j."""

    nodes: Floats
    basis_sum: Floats
    rms_error: float
    min_sum: float

    covers: ClassVar = {"least s": "in the whole region"}

    def readout(self) -> dict[str, float]:
        return {"max |Θ−1|": self.max_error, "RMS": self.rms_error, "least s": self.min_sum}


def basis_partition(
    *,
    basis: str = "wendland",
    degree: int = 6,
    count: int = 80,
    overlap: float = 1.0,
    grading: float = 1.0,
    seed: int = 0,
    dim: int = 1,
    nodes: ArrayLike | None = None,
    window: ArrayLike | None = None,
) -> Basis:
    """Θ − 1 on [−1, 1]ⁿ for `count` uniformly random nodes, each coordinate to the power `grading`.

    The radii are `overlap` times the default ones. Given `nodes` that do not fill that cube take
    their own box. There is no lattice, so s ≥ c stands in for Condition 2.1.
    """
    points, dim = given_nodes(nodes, dim)
    region = cube(1, dim)
    if points is None:
        rng = np.random.default_rng(integer("seed", seed))
        draw = rng.uniform(-1, 1, (integer("count", count, 2), dim))
        points = np.sign(draw) * np.abs(draw) ** positive("grading", grading)
    elif not (holds(region, box_of(points)) and np.all(np.ptp(points, axis=0) > 1)):
        region = box_of(points)
    even = probes(chosen_window(window, region), (801, 61))
    x = _with_crowds(even, np.sort(points[:, 0])) if dim == 1 else even
    radii = positive("overlap", overlap) * BasisPartition(points, basis=basis, degree=0).radii
    partition = BasisPartition(points, radii, basis=basis, degree=degree, region=region)
    error = partition(x) - 1
    on_even = error[np.isin(x, even)] if dim == 1 else error
    return Basis(
        x=x,
        error=error,
        construction=Terms(partition.terms()[0], np.ones(len(x)), plain_height=1.0),
        nodes=points,
        basis_sum=partition.basis_sum(x),
        rms_error=float(np.sqrt(np.mean(on_even**2))),
        min_sum=float(partition.min_sum),
    )


def _with_crowds(even: Floats, nodes: Floats) -> Floats:
    """Even probes on a line, and more between sorted nodes that are too close for those."""
    gaps = np.diff(nodes)
    narrow = gaps < _PROBES_PER_GAP * (even[1] - even[0])
    shares = np.arange(_PROBES_PER_GAP) / _PROBES_PER_GAP
    more = (nodes[:-1][narrow, None] + gaps[narrow, None] * shares).ravel()
    return np.union1d(even, more[(even[0] < more) & (more < even[-1])])
