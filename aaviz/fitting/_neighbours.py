"""Orders of the nodes and their nearest neighbours, which round-off does not change."""

import itertools
import math

import numpy as np
from scipy.spatial import KDTree

from .._common.arrays import Floats, Ints
from .._common.progress import batches
from ..basics._cells import cell_of

NEIGHBOURS = 20  # that a node is conditioned on; they screen off nearly all the others
TWIN = 1e-3  # of the distance to the last neighbour; a nearer one is a repeat
_NUDGE = 1e-9  # of the box: far above round-off, and far below any spacing
_KEY_BITS = 60
_GROWTH = 1.4  # of the set in which predecessors are sought


def shuffled(count: int) -> Ints:
    """A fixed order without pattern."""
    return np.random.default_rng(0).permutation(count)


def search_tree(nodes: Floats) -> KDTree:
    """The nodes are nudged, so that round-off never decides between a grid's equal distances."""
    nudges = np.random.default_rng(0).uniform(-_NUDGE, _NUDGE, nodes.shape)
    return KDTree(nodes + nudges, balanced_tree=False, compact_nodes=False)


def nearest(tree: KDTree, points: Floats, count: int) -> tuple[Floats, Ints]:
    """Distances and rows, as (m, count) or as many as there are."""
    ranks = np.arange(1, min(count, tree.n) + 1)
    return tree.query(points, ranks, workers=-1 if len(points) > 5000 else 1)


def cell_keys(nodes: Floats) -> tuple[Ints, int]:
    """Z-order keys in the unit box: nodes share a cell of side 2⁻ᵏ if k·n leading bits agree.

    Also returns the largest k.
    """
    dim = nodes.shape[1]
    depth = min(_KEY_BITS // dim, 24)
    # The box is moved by an odd share of itself, which keeps a grid off the borders of all cells.
    cells = cell_of((nodes + math.pi / 100) * (0.9 * 2**depth)).clip(0, 2**depth - 1)
    byte = np.arange(256)
    spread = sum(((byte >> bit) & 1) << (bit * dim) for bit in range(min(depth, 8)))
    keys = np.zeros(len(nodes), np.intp)
    for axis, low in itertools.product(range(dim), range(0, depth, 8)):
        keys |= np.take(spread, (cells[:, axis] >> low) & 255) << (low * dim + axis)
    return keys, depth


def coarse_to_fine(nodes: Floats) -> tuple[Ints, Floats]:
    """An order of which every start is spread evenly, and the side of each one's own cell."""
    keys, depth = cell_keys(nodes)
    along = np.argsort(keys, kind="stable")
    highest_change = np.frexp(keys[along][1:] ^ keys[along][:-1])[1]
    levels = np.empty(len(nodes), np.int8)
    levels[along] = np.append(0, depth - (highest_change - 1) // nodes.shape[1])
    mixed = shuffled(len(nodes))
    order = mixed[np.argsort(levels[mixed], kind="stable")]
    return order, 2.0 ** -levels[order].astype(float)


def predecessors(nodes: Floats, count: int) -> Ints:
    """For each node, its nearest among the earlier ones, with −1 in the place of a later one."""
    from ..lattices.compiled._jit import THREADS

    found, ends = np.full((len(nodes), count), -1), [1]
    while ends[-1] < len(nodes):
        ends.append(min(math.ceil(_GROWTH * ends[-1]), len(nodes)))
    stages = list(itertools.pairwise(ends))[::-1]  # the longest first, so that threads end together

    def work(stage: slice) -> None:
        start, stop = stages[stage.start]
        rows = start + np.argsort(cell_keys(nodes[start:stop])[0])  # neighbours follow each other
        near = nearest(search_tree(nodes[:stop]), nodes.take(rows, axis=0), count)[1]
        found[rows, : near.shape[1]] = np.where(near < rows[:, None], near, -1)

    batches(work, len(stages), 1, "neighbours", THREADS)
    return found
