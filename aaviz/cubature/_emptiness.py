"""The warning for a potential over a box that the data do not fill."""

import warnings

import numpy as np
from scipy.spatial import KDTree

from .._common.arrays import Floats
from .._common.checks import AccuracyWarning
from .._common.samples import Gaussians
from ..basics._gaps import probe_gaps
from ..lattices._series import Series
from ..partitions._expansion import Expansion

# The warning is given if more than this share of both the box and the mass lies far from the nodes
# or is masked. The value is an empirical choice.
_EMPTY_SHARE = 0.05


def check_filled(nodes: Floats, gaussians: Gaussians[Series] | Gaussians[Expansion]) -> None:
    """Warn if much of the mass in the nodes' box lies far from them, or where the fit is masked."""
    low, extent = nodes.min(axis=0), np.ptp(nodes, axis=0)
    gaps = probe_gaps(KDTree((nodes - low) / extent, balanced_tree=False), whole_box=True)
    probes, empty = low + extent * gaps.places, gaps.empty
    if gaussians.masked is not None:
        empty |= gaussians.masked(probes)
    if empty.mean() < _EMPTY_SHARE:
        return
    zero = [0] * probes.shape[1]
    sizes = [
        abs(part(probes, zero) if isinstance(part, Series) else part(probes))
        for part in gaussians.components
    ]
    if any(size[empty].sum() > _EMPTY_SHARE * size.sum() for size in sizes):
        warnings.warn(
            f"{empty.mean():.0%} of the data's box is far from all nodes or masked, and the fit is "
            "not small there. The potential counts that guess as mass; pass domain= to say where "
            "the body is",
            AccuracyWarning,
            stacklevel=3,
        )
