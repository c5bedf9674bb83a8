"""Where a user's partition of unity falls off, towards the edge of its nodes or of its region."""

import math
from dataclasses import dataclass

import numpy as np

from .._common.arrays import Bools, Floats, box_of
from .._common.storage import Stored
from ..basics._generators import saturation_level
from ..basics._regions import Ball, Box
from ._any_basis import BasisPartition
from ._covering import region_probes
from ._expansion import Expansion
from ._one_scale import PartitionOfUnity
from ._several_scales import MultiscalePartition
from ._theta import Partition

# Away from the edge, a sum may differ from 1 by so many times its known level, and by round-off.
_ROOM, _ROUND_OFF = 4, 1e-13


@dataclass(frozen=True, eq=False)
class Edge(Stored):
    """The places at which a `total`, which is 1 elsewhere, differs from 1 by more than `limit`."""

    total: Expansion
    limit: float

    def __call__(self, x: Floats) -> Bools:
        return np.abs(self.total(x) - 1) > self.limit


def edge_of(partition: Partition) -> Edge:
    """Find the edge of a partition.

    One on Gaussians falls off where the lattice's own Gaussians, which it rebuilds, do. One on
    another basis falls off where Θ − 1 is larger than anywhere in its region.
    """
    dim = partition.nodes.shape[1]
    if isinstance(partition, BasisPartition):
        region, nodes = partition.region, partition.nodes
        box = region.bounds if isinstance(region, Box | Ball) else box_of(nodes)
        level = np.abs(partition(region_probes(region, box, len(nodes))) - 1).max()
        return Edge(partition.terms()[0], 2 * level + _ROUND_OFF)
    assert isinstance(partition, PartitionOfUnity | MultiscalePartition)
    level = saturation_level(partition.D, dim=dim)
    grids: list[tuple[float, Floats, Floats]]
    if isinstance(partition, PartitionOfUnity):
        grids = [(partition.h, partition.lattice, np.ones(len(partition.lattice)))]
    else:
        grids = [(scale.h, scale.lattice, scale.weights) for scale in partition.scales]
        level += dim * partition.level
    width, height = math.sqrt(partition.D), (math.pi * partition.D) ** (-dim / 2)
    parts = [
        Expansion(lattice, np.full(len(lattice), h * width), height * weights[:, None], degree=0)
        for h, lattice, weights in grids
    ]
    return Edge(Expansion.joined(parts), _ROOM * level + _ROUND_OFF)
