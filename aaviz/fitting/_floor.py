"""The floor under the fit: no method may be clearly worse than linear interpolation.

There are two checks. Held-out nodes show a fit that takes signal for noise. But they never lie in
the gaps, so a fit that swings there is found by comparing it with its own linear interpolant.
"""

import math

import numpy as np

from .._common.arrays import Floats
from ._holding_out import Fold, score
from ._methods import ColumnFit
from ._neighbours import NEIGHBOURS, nearest, search_tree, shuffled
from ._tolerances import PRECISE
from .stars._simplices import Simplices

# To save time, `swings` first triangulates 2,000 nodes. `interpolated` takes half as many, and
# around each held-out node five for each dimension.
_SAMPLE, _AROUND = 2000, 5
_LEEWAY, _SCORE_LEEWAY = 1.5, 2  # A smooth fit is preferred up to these, in mean square and score.
# The largest ratio of swing to bend. A parabola has 1/4, and a wave of three nodes a period 1.6.
_MOST_SWING = 3
_SIGNIFICANT = 2  # standard deviations; it takes at least four nodes to exceed them


def interpolated(nodes: Floats, u: Floats, fold: Fold) -> Floats:
    """Predict the tested nodes of a fold by linear interpolation."""
    kept, targets = nodes[fold.kept], nodes[fold.tested]
    near = nearest(search_tree(kept), targets, _AROUND * nodes.shape[1])[1]
    rows = np.union1d(near, shuffled(len(kept))[: _SAMPLE // 2])
    return Simplices(kept[rows], u[fold.kept[rows]])(targets)


def is_worse(misses: Floats, linear: Floats) -> bool:
    """Say whether the misses at held-out nodes are clearly larger than the `linear` ones.

    They are if their score is, or if their mean square is significantly larger.
    """
    excess = misses**2 - _LEEWAY * linear**2 - PRECISE**2
    is_larger = excess.sum() > _SIGNIFICANT * math.sqrt(excess @ excess)
    return bool(is_larger or score(misses) > _SCORE_LEEWAY * score(linear) + PRECISE)


def swings(column: ColumnFit, nodes: Floats) -> bool:
    """Say whether a fit bends far more between the nodes than its values at the nodes suggest.

    A sample of the nodes is asked first. It may overlook a true peak, so all nodes must confirm it.
    """
    sample = nodes[shuffled(len(nodes))[:_SAMPLE]]
    return _swings_among(column, sample) and _swings_among(column, nodes)


def _swings_among(column: ColumnFit, nodes: Floats) -> bool:
    """Compare the swing with the bend, on about two simplices for each node.

    The swing is the fit less its linear interpolant at a simplex's centre. The bend is the mean of
    that interpolant at the corners of the doubled simplex, less its value at the centre.
    """
    linear = Simplices(nodes, column.at(nodes))
    corners = nodes[linear.simplices[:: 1 + len(linear.simplices) // (2 * len(nodes))]]
    doubled = 2 * corners - corners.mean(axis=1, keepdims=True)
    around = linear.inside(doubled.reshape(-1, nodes.shape[1])).reshape(len(corners), -1).mean(1)
    corners, around = corners[np.isfinite(around)], around[np.isfinite(around)]
    if len(corners) < NEIGHBOURS:
        return False
    centres = corners.mean(axis=1)
    middle = linear(centres)
    swing, allowed = column.at(centres) - middle, _MOST_SWING * (around - middle)
    # The score stands for targets among the nodes, and the integral for targets all over the hull.
    volumes = np.abs(np.linalg.det(corners[:, 1:] - corners[:, :1]))
    return (
        score(swing) > score(allowed) + PRECISE
        or volumes @ (swing**2 - allowed**2 - PRECISE**2) > 0
    )
