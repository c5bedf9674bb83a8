"""The partition of unity on piecewise uniform grids (Section 6.1 and Theorem 6.1)."""

import dataclasses
from collections.abc import Sequence
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import KDTree

from .._common.arrays import Floats, Ints
from .._common.checks import as_bounds, as_points, choice, positive, real
from .._common.storage import Stored
from ..basics._cells import cell_of
from ..basics._coverage import require_nodes_near, served_lattice
from ..basics._nodes import jittered_nodes, lattice_indices
from ..basics._regions import Region, as_region, contains
from ._expansion import Expansion
from ._local_problem import DEFAULT_RIDGE, LocalProblem
from ._refinement import Mask, refinement_mask
from ._theta import Theta

_SAME_POINT = 2**-16  # in fine steps: points this close are one


class _Grid(NamedTuple):
    """Gaussians of step h at some points, with their weights."""

    h: float
    points: Floats
    weights: Floats


@dataclasses.dataclass(frozen=True, eq=False)
class Scale(Stored):
    """One scale: its step, grid points G_ℓ, their weights ã, and the nodes that serve them."""

    h: float
    lattice: Floats
    weights: Floats
    serving: Ints  # rows of the partition's `nodes`


class MultiscalePartition(Theta):
    """Θ ≈ 1 for nodes that are finer inside a region Ω, or inside several nested ones.

    A coarse Gaussian whose whole refinement mask lies in Ω gives way to finer ones. Each Gaussian
    that remains is rebuilt from its nearest nodes, as in `PartitionOfUnity`.

    Parameters
    ----------
    nodes : (m, n) array, or flat in 1-D
        About h apart outside Ω and H·h apart inside; `multiscale_nodes` makes such a set.
    h : float
        The coarse step h₁.
    regions : region, or a list of nested regions from the largest on
        Ω as a `Box`, a `Ball`, [(lo, hi), ...], or a function from (m, n) points to m booleans.
    ratio : float, or one for each region
        H, the step inside a region over the step around it.
    split : "collar" or "paper"
        Coarse grid points remain in a collar inside Ω. "collar" serves them from the nodes next
        to them. "paper" uses only nodes outside Ω, as the paper does, and then Θ is far from 1.
    D, D0, degree, sigma_size, ridge, kappa
        As in `PartitionOfUnity`; κ applies to each scale's own step.

    Attributes
    ----------
    scales : list of Scale
        From coarse to fine.
    masks : list of Mask
        The refinement mask into each region.
    level : float
        e^(−π²D(1−H²)) for the largest H: the size of Θ − 1 that the theory allows.
    """

    def __init__(
        self,
        nodes: ArrayLike,
        h: float,
        regions: Any,
        *,
        ratio: float | Sequence[float] = 0.5,
        D: float = 2.0,
        D0: float | None = None,
        degree: int = 4,
        sigma_size: int = 5,
        ridge: float = DEFAULT_RIDGE,
        kappa: float = 1.5,
        split: Literal["collar", "paper"] = "collar",
    ) -> None:
        self.nodes, self.h = as_points("nodes", nodes), positive("h", h)
        problem = LocalProblem.checked(D, D0, degree, sigma_size, ridge)
        self.D, self.D0, self.degree = problem.D, problem.D0, problem.degree
        self.sigma_size = problem.sigma_size
        self.split = choice("split", split, ("collar", "paper"))
        regions, ratios = _nesting(regions, ratio)
        self.masks = [refinement_mask(H, self.D, self.nodes.shape[1]) for H in ratios]
        self.level = max(mask.level for mask in self.masks)

        depth = _depth(regions, self.nodes)
        self.scales, parts = [], []
        for k, grid in enumerate(self._grids(regions, positive("kappa", kappa))):
            if len(grid.points):
                pool = np.flatnonzero((depth == k) | (split == "collar"))
                serving, part = self._rebuild(problem, grid, pool)
                self.scales.append(Scale(grid.h, grid.points, grid.weights, serving))
                parts.append(part)
        self._adopt(Expansion.joined(parts), np.concatenate([s.serving for s in self.scales]))

    def _grids(self, regions: list[Region], kappa: float) -> list[_Grid]:
        """The G_ℓ from coarse to fine. Their weighted Gaussians add up to about 1."""
        tree = KDTree(self.nodes)
        points = served_lattice(tree, self.h, kappa)
        grids = [_Grid(self.h, points, np.ones(len(points)))]
        for region, mask in zip(regions, self.masks, strict=True):
            coarse, fine = _refine(grids.pop(), region, mask)
            require_nodes_near(tree, fine.points, fine.h, kappa)
            grids += [coarse, fine]
        return grids

    def _rebuild(self, problem: LocalProblem, grid: _Grid, pool: Ints) -> tuple[Ints, Expansion]:
        """Which nodes of the `pool` serve the grid, and their terms P_j η_j."""
        local = problem.solve_at(KDTree(self.nodes[pool]), grid.points, grid.h)
        serving, slot = np.unique(pool[local.sigma].ravel(), return_inverse=True)
        coefficients = np.zeros((len(serving), local.c.shape[-1]))
        weighted = grid.weights[:, None, None] * local.c
        np.add.at(coefficients, slot.reshape(local.sigma.shape), weighted)
        return serving, problem.gaussians(self.nodes[serving], grid.h, coefficients)

    def __repr__(self) -> str:
        steps = ", ".join(f"{scale.h:.4g}" for scale in self.scales)
        return (
            f"MultiscalePartition({len(self.nodes)} nodes in {self.nodes.shape[1]}-D, h=[{steps}], "
            f"D={self.D:g}, degree={self.degree}, sigma_size={self.sigma_size})"
        )


def multiscale_nodes(
    bounds: ArrayLike,
    h: float,
    regions: Any,
    *,
    ratio: float | Sequence[float] = 0.5,
    kappa: float = 0.5,
    seed: int = 0,
) -> Floats:
    """`jittered_nodes` with step h outside the regions, and `ratio` times finer inside each."""
    box, (regions, ratios) = as_bounds("bounds", bounds), _nesting(regions, ratio)
    parts = []
    for k, step in enumerate(positive("h", h) * np.cumprod([1.0, *ratios])):
        nodes = jittered_nodes(box, step, kappa=kappa, seed=seed)
        parts.append(nodes[_depth(regions, step * lattice_indices(box, step)) == k])
    return np.concatenate(parts)


def _nesting(regions: Any, ratio: float | Sequence[float]) -> tuple[list[Region], list[float]]:
    several = isinstance(regions, list | tuple) and any(
        callable(item) or np.ndim(item) == 2 for item in regions
    )
    found = [as_region(item) for item in (regions if several else [regions])]
    ratios = [real("ratio", H, 1e-3, 1) for H in np.ravel(ratio).tolist()]
    if len(ratios) not in (1, len(found)):
        raise ValueError(
            f"ratio must be one number or one for each of {len(found)} regions, got {ratio}"
        )
    return found, ratios * (len(found) // len(ratios))


def _depth(regions: list[Region], points: Floats) -> Ints:
    """How many of the nested regions hold each point."""
    return np.cumprod([contains(region, points) for region in regions], axis=0).sum(axis=0)


def _refine(grid: _Grid, region: Region, mask: Mask) -> tuple[_Grid, _Grid]:
    """Replace each point whose whole mask lies in the region. Returns the rest and the new ones."""
    h, points, weights = grid
    fine_h, refined = h * mask.ratio, contains(region, points)
    for offset in fine_h * mask.offsets:
        if refined.any():
            refined[refined] = contains(region, points[refined] + offset)
    if not refined.any():
        raise ValueError(
            f"the region is too small to refine: with h={h:g}, ratio={mask.ratio:.4g} and "
            f"D={mask.D:g} it must hold a ball of radius {mask.reach * h:.4g} around a grid "
            f"point, so be at least {2 * mask.reach * h:.4g} wide, and lie well inside the region "
            "around it"
        )
    fine = (points[refined, None] + fine_h * mask.offsets).reshape(-1, points.shape[1])
    fine_weights = np.outer(weights[refined], mask.weights).ravel()
    # When 1/H is rational, many pairs (m, k) meet in one point, and their weights add.
    cells = cell_of((fine - fine[0]) / (fine_h * _SAME_POINT))
    _, first, same = np.unique(cells, axis=0, return_index=True, return_inverse=True)
    total = np.bincount(same.ravel(), fine_weights).astype(float)
    return _Grid(h, points[~refined], weights[~refined]), _Grid(fine_h, fine[first], total)
