"""Section 3's construction: Θ − 1 from any basis, on random nodes."""

from dataclasses import dataclass

import numpy as np

from .._common.arrays import Floats
from .._common.checks import integer, positive
from ..partitions._any_basis import BasisPartition
from ._results import Result, probes


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Basis(Result):
    """`error` is Θ − 1, and `basis_sum` is s = Σ η_j."""

    nodes: Floats
    basis_sum: Floats
    rms_error: float
    min_sum: float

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
) -> Basis:
    """Θ − 1 on [−1, 1]ⁿ for `count` uniformly random nodes, each coordinate to the power `grading`.

    The radii are `overlap` times the default ones.
    """
    x = probes(1, dim, (801, 61))[1]
    draw = np.random.default_rng(integer("seed", seed)).uniform(
        -1, 1, (integer("count", count, 2), dim)
    )
    nodes, region = np.sign(draw) * np.abs(draw) ** positive("grading", grading), [(-1, 1)] * dim
    radii = positive("overlap", overlap) * BasisPartition(nodes, basis=basis, degree=0).radii
    partition = BasisPartition(nodes, radii, basis=basis, degree=degree, region=region)
    error = partition(x) - 1
    return Basis(
        x=x,
        error=error,
        nodes=nodes,
        basis_sum=partition.basis_sum(x),
        rms_error=float(np.sqrt(np.mean(error**2))),
        min_sum=float(partition.min_sum),
    )
