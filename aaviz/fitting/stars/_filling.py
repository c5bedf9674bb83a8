"""Where stars fail, a model fills in: in holes, and at a jump, a kink or a patch of noise.

Each region of failing stars gets a model of its own, from the nodes in and around it. So a flaw
changes nothing beyond the reach of the stars that meet it.
"""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from ..._common.arrays import Bools, Floats, Ints, box_of
from ...lattices._sums import LatticeSum
from .._detail import detail
from .._neighbours import coarse_to_fine
from .._planning import Plan
from .._tolerances import SLIGHT
from ..model import _samples as model
from ..model._likelihood import Likelihood
from ..model._search import likeliest
from ..model._solvers import solver_for
from ._levels import Layer, replacing

_OWN_MODELS = 2  # the largest regions get one each; all others share one, to save time
# A region's model also gets this many evenly spread nodes from around the region, which show it
# the trend. With many more, the smooth surroundings would decide its covariance.
_LEAST_AROUND, _MOST_AROUND = 50, 500


class Filled(NamedTuple):
    """Lattices for all nodes, of which stars carry those that are `resolved`."""

    levels: list[LatticeSum]
    resolved: Bools
    noise: Floats  # at each node, the standard deviation by which a model expects to miss it
    misfit: float  # the largest of the models' `Solution.misfit`


def filled(layers: list[Layer], nodes: Floats, u: Floats, plan: Plan) -> Filled:
    """Join the trusted stars of all layers, and fill the rest of the box by local models."""
    first, *finer = layers
    resolved, widest = np.zeros(len(u), bool), np.zeros(len(u))
    for layer in layers:
        resolved[layer.rows] |= layer.trust[layer.homes] == 1
        # Corrections are at most a node spacing wide, or they would disturb the trusted stars.
        widest[layer.rows] = 2 * layer.lattice.h

    background = _Background(first, nodes, u, resolved, plan)
    levels = [background.lattice]
    for layer in finer:
        levels.append(replacing(layer, levels))
    if plan.automatic and len(rows := np.flatnonzero(~resolved)):
        lacking = background.at_nodes[rows] - sum(level(nodes[rows]) for level in levels)
        levels += detail(nodes[rows], lacking, background.tolerance[rows], widest[rows], len(u))
    return Filled(levels, resolved, background.noise, background.misfit)


class _Background:
    """The first lattice, with a model's values as far as its stars are not trusted.

    For the nodes that no star resolves, it also has the model's value, the noise, and the
    tolerance within which the lattices should follow that value.
    """

    def __init__(self, first: Layer, nodes: Floats, u: Floats, resolved: Bools, plan: Plan) -> None:
        self.lattice, self.misfit = first.lattice, 0.0
        self.at_nodes, self.noise, self.tolerance = np.zeros((3, len(u)))
        if first.trust.min() == 1:
            return
        self._first, self._nodes, self._u, self._plan = first, nodes, u, plan
        self._resolved = resolved
        self._order, self._sides = coarse_to_fine(nodes)
        regions = _regions(first.trust.reshape(first.blocks.counts) < 1)
        values = np.zeros_like(first.lattice.tiles[0])
        for label, blocks in enumerate(ndimage.find_objects(regions), 1):
            self._fill(values, regions, label, blocks)
        shares = first.shares
        self.lattice = first.lattice.holding(shares * first.lattice.tiles + (1 - shares) * values)

    def _fill(self, values: Floats, regions: Ints, label: int, blocks: tuple[slice, ...]) -> None:
        """Write the model of one region, which lies within these `blocks`, into the `values`."""
        side, labels = self._first.blocks.side, regions.ravel()[self._first.homes]
        window = tuple(slice(side * part.start, side * part.stop) for part in blocks)
        axes = [x[part] for x, part in zip(self.lattice.axes, window, strict=True)]

        rows = self._rows_for(regions, label)
        nodes, u = self._nodes[rows], self._u[rows]
        covariance = likeliest(Likelihood(nodes, self._plan.extent, None, exact=False), u, 1.0)
        samples = model.samples_for(covariance, nodes, u, None)
        box = box_of(np.vstack([nodes, np.array([x[[0, -1]] for x in axes]).T])).T
        solution = solver_for(covariance, samples, box * covariance.stretch)(u)
        self.misfit = max(self.misfit, solution.misfit)

        stretched = [x * factor for x, factor in zip(axes, covariance.stretch, strict=True)]
        on_grid = solution.constant + sum(level.grid(stretched) for level in solution.levels)
        inside = np.kron(regions[blocks] == label, np.ones([side] * len(blocks), bool))
        np.copyto(values[window], on_grid, where=inside)

        own = (labels[rows] == label) & ~self._resolved[rows]
        at_nodes = sum(level(samples.nodes[own]) for level in solution.levels)
        self.at_nodes[rows[own]] = solution.constant + at_nodes
        self.noise[rows[own]] = solution.expected_misses(covariance, samples)[own]
        self.tolerance[rows[own]] = min(solution.error / 2, SLIGHT)

    def _rows_for(self, regions: Ints, label: int) -> Ints:
        """Choose the nodes for a region's model: its own, and some within its width of it."""
        homes = self._first.homes[self._order]
        labels, unresolved = regions.ravel()[homes], ~self._resolved[self._order]
        # Of the nodes that finer stars resolve, it needs those that its lattice can tell apart.
        needed = (labels == label) & (unresolved | (self._sides > self._plan.h / 2))

        width = 2 * ndimage.distance_transform_cdt(np.pad(regions == label, 1)).max()
        distance = ndimage.distance_transform_cdt(regions != label).ravel()[homes]
        distance[(labels != label) & (labels > 0)] = regions.size  # other flaws come last
        enough = np.sort(distance)[:_LEAST_AROUND][-1]
        needed[np.flatnonzero(distance <= max(width, enough))[:_MOST_AROUND]] = True
        return np.sort(self._order[needed])


def _regions(failing: Bools) -> Ints:
    """Label the connected sets of failing blocks, each widened by one block; 0 is for the rest.

    The largest sets get the labels 1, 2, …, and all others share one more.
    """
    labels, count = ndimage.label(ndimage.maximum_filter(failing, size=3))
    largest_first = 1 + np.argsort(-np.bincount(labels.ravel())[1:], kind="stable")
    merged = np.zeros(count + 1, np.intp)  # the new label for each old one
    merged[largest_first] = 1 + np.arange(count).clip(max=_OWN_MODELS)
    return merged[labels]
