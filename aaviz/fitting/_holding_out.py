"""The nodes that are held out, to choose a method and to show its error in the gaps.

A held-out node stands for a target between the nodes. So the nodes that would give its value away
are held out with it, as one *piece*: its near repeats, and the whole line on which it lies.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from .._common.arrays import Bools, Floats, Ints
from ._neighbours import NEIGHBOURS, SAMPLE, nearest, search_tree, shuffled

# All values here are empirical choices.
_EXPONENT = 1 / 4  # of the power mean that stands for the typical miss
_FLOOR = 1e-9  # This is added to each miss, so that round-off does not decide.
_PARTS = 10  # A fold tests one piece in so many.
# Further folds follow until so many pieces have been tested. To save time, a fold among so few
# pieces is larger than usual.
FEW, _MOST_FOLDS = 60, 4
# Near repeats lie within this share of the distance to a node's 20th neighbour, and the next
# neighbour beyond them is this many times as far. The crowded end of graded nodes has no such step.
_NEAR, _STEP = 0.02, 10
# A node lies on a line, or in 3-D on a sheet, if the cloud of it and so many neighbours is this
# thin. Some clouds are thin by chance, so lines count only if that share of the nodes is on them.
_CLOUD, _THIN, _LEAST_ON_LINES = 6, 0.15, 0.2
_LONGEST = 1 / 3  # of the nodes. A longer line, such as a single track, cannot be spared.


class Fold(NamedTuple):
    """The rows of the nodes that one trial fits, and of those that it predicts."""

    kept: Ints
    tested: Ints


def folds(nodes: Floats, piece: Ints, seed: int = 0) -> list[Fold]:
    """Split the pieces for the trials: once if they are many, and so that each is tested if few.

    `piece` has the number of each node's piece, from 0 on.
    """
    count, pieces, tree = len(nodes), piece.max() + 1, search_tree(nodes)
    rng = np.random.default_rng(seed)
    # A piece at an end of the box would test extrapolation, which the fit itself does not need.
    order = rng.permutation(pieces)
    order = order[~np.isin(order, _at_the_ends(nodes, piece))]
    wanted, result = min(len(order), FEW), []
    size = min(math.ceil(max(pieces / _PARTS, wanted / _MOST_FOLDS)), SAMPLE)
    for start in range(0, wanted, size):
        is_kept = ~np.isin(piece, order[start : start + size])
        tested = rng.permutation(np.flatnonzero(~is_kept))[:SAMPLE]
        distance, near = nearest(tree, nodes[tested], 1 + NEIGHBOURS)
        inner, outer = distance[:, :-1], distance[:, 1:]
        is_step = (inner <= _NEAR * distance[:, -1:]) & (outer > _STEP * inner)
        is_kept[near[distance <= (inner * is_step).max(axis=1, keepdims=True)]] = False
        if is_kept.sum() > max(count / 3, nodes.shape[1] + 1):  # Fewer say nothing of the fit.
            result.append(Fold(np.flatnonzero(is_kept), tested))
    return result


def score(misses: Floats) -> float:
    """Return the geometric mean of the typical miss and the RMS miss.

    The RMS alone would see only a jump, whatever happens elsewhere. The typical miss alone would
    overlook a narrow peak that is blurred.
    """
    sizes = np.abs(misses) + _FLOOR
    typical = np.mean(sizes**_EXPONENT) ** (1 / _EXPONENT)
    return math.sqrt(typical * np.sqrt(np.mean(sizes**2)))


def lie_on_lines(nodes: Floats) -> bool:
    """Say from a sample whether many nodes lie on lines, curves or sheets."""
    near = nearest(search_tree(nodes), nodes[shuffled(len(nodes))[:SAMPLE]], 1 + _CLOUD)[1]
    return bool(_are_thin(nodes[near]).mean() >= _LEAST_ON_LINES)


def lines(nodes: Floats) -> Ints:
    """Number the lines of nodes from 0 on. A node that lies on none gets a number of its own."""
    count = len(nodes)
    if not lie_on_lines(nodes):
        return np.arange(count)
    near = nearest(search_tree(nodes), nodes, 1 + _CLOUD)[1]
    is_thin = _are_thin(nodes[near])
    rows, ranks = np.nonzero(is_thin[:, None] & is_thin[near])
    links = coo_array((np.ones(len(rows)), (rows, near[rows, ranks])), (count, count))
    line = connected_components(links, directed=False)[1]
    lengths = np.bincount(line)[line]
    is_on_line = (lengths > 2 * _CLOUD) & (lengths <= _LONGEST * count)
    if is_on_line.mean() < _LEAST_ON_LINES:
        return np.arange(count)
    return np.unique(np.where(is_on_line, line, count + np.arange(count)), return_inverse=True)[1]


def _are_thin(clouds: Floats) -> Bools:
    """Say which clouds of nodes (k, size, n) are far thinner than they are long."""
    offsets = clouds - clouds.mean(axis=1, keepdims=True)
    variances = np.linalg.eigvalsh(offsets.swapaxes(1, 2) @ offsets)
    return variances[:, 0] < _THIN**2 * variances[:, -1]


def _at_the_ends(nodes: Floats, piece: Ints) -> Ints:
    """Return the pieces whose centres lie farthest out, along the axes on which they differ."""
    centres = np.array([np.bincount(piece, x) / np.bincount(piece) for x in nodes.T]).T
    differ = np.ptp(centres, axis=0) > np.ptp(nodes, axis=0) / 2
    return np.r_[centres.argmin(axis=0)[differ], centres.argmax(axis=0)[differ]]
