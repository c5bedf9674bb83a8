"""Orders of the nodes, and their nearest neighbours. Round-off changes neither."""

import itertools
import math

import numpy as np
from scipy.spatial import KDTree

from .._common.arrays import Floats, Ints
from .._common.progress import batches
from ..basics._cells import cell_of

# The size of a node's conditioning set. Given its 20 nearest neighbours, the other nodes say little
# more about it; geostatistics calls this the screening effect.
NEIGHBOURS = 20
# For a smooth field that effect is weak, and it takes so many to come near the whole model.
MORE_NEIGHBOURS = 100
# A neighbour counts as a repeat of a node if its distance is below this share of the distance to
# the farthest neighbour.
TWIN = 1e-3
SAMPLE = 300  # nodes that show what is typical of all, to about a tenth
NUDGE = 1e-9  # in the unit box: far above round-off, and far below any spacing
_KEY_BITS = 60  # of a Z-order key, which has to fit into a signed 64-bit integer
_DEEPEST = 24  # halvings of the box; finer cells than 2⁻²⁴ tell no practical nodes apart
_THREADED = 5000  # points from which on a search repays the start of threads
# Predecessors are sought in stages, each with a tree of all nodes up to its end. A neighbour that
# comes later in its stage is no predecessor, and wastes a place in the set. Stages are so short
# that at most about this many places are wasted. Shorter ones would need more trees.
_WASTED = 8


def shuffled(count: int) -> Ints:
    """Return a random permutation that is the same in every run."""
    return np.random.default_rng(0).permutation(count)


def search_tree(nodes: Floats) -> KDTree:
    """Return a k-d tree of the nodes.

    They are moved a little at random, so that round-off never decides between the equal distances
    of a regular grid.
    """
    nudges = np.random.default_rng(0).uniform(-NUDGE, NUDGE, nodes.shape)
    return KDTree(nodes + nudges, balanced_tree=False, compact_nodes=False)


def nearest(tree: KDTree, points: Floats, count: int) -> tuple[Floats, Ints]:
    """Return the distances and the rows of each point's `count` nearest nodes, or of all nodes."""
    ranks = np.arange(1, min(count, tree.n) + 1)
    return tree.query(points, ranks, workers=-1 if len(points) > _THREADED else 1)


def cell_keys(nodes: Floats) -> tuple[Ints, int]:
    """Return the Z-order (Morton) keys of nodes in the unit box, and the depth of those keys.

    Two nodes share a cell of side 2⁻ᵏ if the leading k·n bits of their keys agree, for k up to the
    depth. Sorted by key, neighbours mostly follow each other.
    """
    dim = nodes.shape[1]
    depth = min(_KEY_BITS // dim, _DEEPEST)
    # The box is moved by an odd share of itself, which keeps a grid off the borders of all cells.
    cells = cell_of((nodes + math.pi / 100) * (0.9 * 2**depth)).clip(0, 2**depth - 1)
    # A key interleaves the bits of the cell's indices. A table spreads eight of them at a time.
    byte = np.arange(256)
    spread = sum(((byte >> bit) & 1) << (bit * dim) for bit in range(min(depth, 8)))
    keys = np.zeros(len(nodes), np.intp)
    for axis, low in itertools.product(range(dim), range(0, depth, 8)):
        keys |= np.take(spread, (cells[:, axis] >> low) & 255) << (low * dim + axis)
    return keys, depth


def coarse_to_fine(nodes: Floats) -> tuple[Ints, Floats]:
    """Order the nodes so that the first k of them are spread evenly, for every k.

    This is a quick substitute for the maximin ordering. Also returns, in that order, the side of
    the largest cell of which each node is the first.
    """
    keys, depth = cell_keys(nodes)
    along = np.argsort(keys, kind="stable")
    # Along the curve, a node opens a new cell at the depth of the first bit in which its key
    # differs from the one before.
    highest_change = np.frexp(keys[along][1:] ^ keys[along][:-1])[1]
    levels = np.empty(len(nodes), np.int8)
    levels[along] = np.append(0, depth - (highest_change - 1) // nodes.shape[1])
    mixed = shuffled(len(nodes))
    order = mixed[np.argsort(levels[mixed], kind="stable")]
    return order, 2.0 ** -levels[order].astype(float)


def predecessors(nodes: Floats, count: int) -> Ints:
    """Return the conditioning set of each node: its nearest among the nodes before it.

    The result has `count` columns. Where the search found a later node, the entry is −1.
    """
    from ..lattices.compiled._jit import THREADS

    found, ends = np.full((len(nodes), count), -1), [1]
    while ends[-1] < len(nodes):
        ends.append(min(math.ceil((1 + _WASTED / count) * ends[-1]), len(nodes)))
    stages = list(itertools.pairwise(ends))[::-1]  # the longest first, so that threads end together

    def work(stage: slice) -> None:
        start, stop = stages[stage.start]
        rows = start + np.argsort(cell_keys(nodes[start:stop])[0])  # neighbours follow each other
        near = nearest(search_tree(nodes[:stop]), nodes.take(rows, axis=0), count)[1]
        found[rows, : near.shape[1]] = np.where(near < rows[:, None], near, -1)

    batches(work, len(stages), 1, "neighbours", THREADS)
    return found
