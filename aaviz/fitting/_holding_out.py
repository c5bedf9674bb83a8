"""The nodes that are held out while `_choice.py` tries its candidates."""

import math
from typing import NamedTuple

import numpy as np

from .._common.arrays import Floats, Ints
from ._neighbours import NEIGHBOURS, SAMPLE, nearest, search_tree, shuffled

# All values here are empirical choices.
_PARTS = 10  # A fold tests one node in so many.
# Further folds follow until so many nodes have been tested. To save time, a fold among so few nodes
# is larger than usual.
FEW_NODES, _MOST_FOLDS = 60, 4
# Near repeats lie within this share of the distance to a node's 20th neighbour, and the next
# neighbour beyond them is this many times as far. The crowded end of graded nodes has no such step.
_NEAR, _STEP = 0.02, 10


class Fold(NamedTuple):
    """The rows of the nodes that one trial fits, and of those that it predicts."""

    kept: Ints
    tested: Ints


def folds(nodes: Floats) -> list[Fold]:
    """Split the nodes for the trials: once if they are many, and so that each is tested if few.

    The near repeats of a tested node are left out with it, as they would give its value away.
    """
    count, tree = len(nodes), search_tree(nodes)
    # A node at an end of the box would test extrapolation, which the fit itself does not need.
    order = shuffled(count)
    order = order[~np.isin(order, [nodes.argmin(axis=0), nodes.argmax(axis=0)])]
    wanted, result = min(len(order), FEW_NODES), []
    size = min(math.ceil(max(count / _PARTS, wanted / _MOST_FOLDS)), SAMPLE)
    for start in range(0, wanted, size):
        tested = order[start : start + size]
        distance, near = nearest(tree, nodes[tested], 1 + NEIGHBOURS)
        inner, outer = distance[:, :-1], distance[:, 1:]
        is_step = (inner <= _NEAR * distance[:, -1:]) & (outer > _STEP * inner)
        radius = (inner * is_step).max(axis=1, keepdims=True)
        is_kept = np.ones(count, bool)
        is_kept[tested] = is_kept[near[distance <= radius]] = False
        if is_kept.sum() > max(count / 3, nodes.shape[1] + 1):  # Fewer say nothing of the fit.
            result.append(Fold(np.flatnonzero(is_kept), tested))
    return result
