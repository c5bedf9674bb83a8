"""The partition of unity on piecewise uniform grids (Section 6.1 and Theorem 6.1)."""

import dataclasses
from collections.abc import Sequence
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import KDTree

from .._common.arrays import Floats, Ints
from .._common.checks import choice, format_point, labelled_bounds, labelled_points, positive, real
from .._common.docstrings import shared_parameters
from .._common.labels import Labels
from .._common.storage import Stored
from .._common.wrappers import unwrapped
from ..basics._cells import cell_of
from ..basics._coverage import served, served_lattice
from ..basics._generators import saturation_level
from ..basics._nodes import jittered_nodes, lattice_indices, lattice_origin, measured_from
from ..basics._regions import Region, as_region, contains
from ._expansion import Expansion
from ._local_problem import DEFAULT_RIDGE, LocalProblem
from ._refinement import Mask, refinement_mask
from ._theta import Partition

# Fine grid points are merged if they agree to this fraction of a fine step, which is far above
# round-off.
_SAME_POINT = 2**-16


class _Grid(NamedTuple):
    """Gaussians of step h at some points, with their weights."""

    h: float
    origin: Floats  # The `lattice_origin`, from which the points are measured.
    points: Floats
    weights: Floats


@dataclasses.dataclass(frozen=True, eq=False)
class Scale(Stored):
    """One scale of a `MultiscalePartition`.

    Attributes
    ----------
    h : float
        The step h_ℓ of this scale.
    lattice : ndarray of shape (g, n)
        The grid points G_ℓ.
    weights : ndarray of shape (g,)
        The weight ã of the Gaussian at each grid point.
    serving : ndarray of int
        The rows of the partition's `nodes` from which those Gaussians are rebuilt.
    r : ndarray of shape (g,) or None
        The minimum of Q at each grid point. It is None if the stored partition had none.
    """

    h: float
    lattice: Floats
    weights: Floats
    serving: Ints
    r: Floats | None = dataclasses.field(default=None, repr=False)


@shared_parameters
class MultiscalePartition(Partition):
    """An approximate partition of unity Θ ≈ 1 for nodes that are denser inside a region Ω.

    This is the construction of Section 6.1, which also extends to several nested regions. A coarse
    Gaussian whose whole refinement mask lies in Ω is replaced by finer ones. Each Gaussian, coarse
    or fine, is then rebuilt from its nearest nodes, as in `PartitionOfUnity`. Call the object to
    evaluate Θ.

    Parameters
    ----------
    nodes : array_like of shape (m, n)
        The nodes x_j, about h apart outside Ω and H·h apart inside. `multiscale_nodes` makes such
        a set. In 1-D the array may be flat.
    h : float
        h₁, the step of the coarse lattice.
    regions : region or list of regions
        Ω as a `Box`, a `Ball`, [(lo, hi), ...], or a function from (m, n) points to m booleans.
        A list holds nested regions, the largest first.
    ratio : float or sequence of float
        H, the step inside a region over the step around it, from 0.001 to below 1. Give one
        number for all regions, or one for each.
    {D}
    {D0}
    {degree}
    {sigma_size}
    ridge : float
        The ridge (Tikhonov) parameter of the local least-squares problems, whose columns are
        scaled to length 1. A larger value gives smaller coefficients and a less accurate Θ.
    kappa : float
        κ₁ of Condition 2.1: each grid point must have a node within κ₁ steps of its own scale.
    split : {"collar", "paper"}
        Which nodes may rebuild a Gaussian. Coarse grid points remain in a collar, a strip inside
        the boundary of Ω. With "collar", their Gaussians are rebuilt from the nearest nodes. With
        "paper", only nodes outside Ω are used, as in the paper, and Θ is far from 1 in the collar.

    Attributes
    ----------
    nodes : ndarray of shape (m, n)
        The nodes x_j.
    scales : list of Scale
        The scales from coarse to fine. Each has its step ``h``, its grid points ``lattice``, their
        ``weights``, and in ``serving`` the rows of `nodes` that rebuild its Gaussians.
    masks : list of Mask
        The refinement mask of each region.
    level : float
        e^(−π²D(1−H²)) for the largest H: the size of Θ − 1 that the theory allows.

    Raises
    ------
    ValueError
        If the regions are not nested, one is too small to hold a refinement mask, or the nodes
        break Condition 2.1. A region may reach beyond the nodes' end.

    Examples
    --------
    >>> import aaviz
    >>> region = aaviz.Box([(-10, 10)])
    >>> nodes = aaviz.multiscale_nodes([(-30, 30)], 1.0, region)
    >>> theta = aaviz.MultiscalePartition(nodes, 1.0, region)
    >>> [scale.h for scale in theta.scales], float(theta(9.0).round(5))
    ([1.0, 0.5], 1.0)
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
        self.nodes, self._labels = labelled_points("nodes", nodes)
        self.h = positive("h", h)
        problem = LocalProblem.checked(D, D0, degree, sigma_size, ridge)
        self.D, self.D0, self.degree = problem.D, problem.D0, problem.degree
        self.sigma_size = problem.sigma_size
        self.split = choice("split", split, ("collar", "paper"))
        regions, ratios = _checked_regions(regions, ratio, self._labels)
        self.masks = [refinement_mask(H, self.D, self.nodes.shape[1]) for H in ratios]
        self.level = max(mask.level for mask in self.masks)

        depth = _depth(regions, self.nodes)
        self.scales, parts = [], []
        for k, grid in enumerate(self._grids(regions, positive("kappa", kappa))):
            if len(grid.points):
                # The paper's split lets a grid use only the nodes of its own scale.
                pool = np.flatnonzero((depth == k) | (split == "collar"))
                scale, part = self._rebuild(problem, grid, pool)
                self.scales.append(scale)
                parts.append(part)
        self._adopt(Expansion.joined(parts), np.concatenate([s.serving for s in self.scales]))

    @shared_parameters
    def error_bound(self, x: ArrayLike, *, a_priori: bool = False) -> Floats:
        """Evaluate the bound on |Θ − 1| from the proof of Theorem 6.1.

        Its first part is what the grids' own Gaussians may leave, about (2n + 1)·`level` for each
        region. The second is Lemma 6.2, summed over all grid points with their weights. It holds
        from h(πD + 1) inside the nodes, and does not include round-off.

        Parameters
        ----------
        {x}
        a_priori : bool
            If true, use Lemma 6.4's bound in place of the computed minima of Q. That is also done
            for a stored partition whose `scales` have no minima.

        Returns
        -------
        ndarray
            The bound, with one value for each point.
        """
        (points, shape), dim = self._targets(x), self.nodes.shape[1]
        total = np.full(len(points), saturation_level(self.D, dim=dim))
        for mask in self.masks:
            # A refinement leaves a ripple on each Gaussian, and drops weights that sum to `level`.
            ripple = saturation_level(self.D * (1 - mask.ratio**2), dim=dim)
            total += (1 + total) * (ripple + mask.level)

        problem = LocalProblem(self.D, self.D0, self.degree, self.sigma_size, DEFAULT_RIDGE)
        for scale in self.scales:
            r = scale.r
            if a_priori or r is None:
                nearest = KDTree(self.nodes[scale.serving]).query(scale.lattice)[0]
                r = problem.r_bound((nearest / scale.h) ** 2, dim)
            total += problem.bounds(scale.lattice, scale.h, scale.weights**2 * r)(points)
        return total.reshape(shape)

    def _grids(self, regions: list[Region], kappa: float) -> list[_Grid]:
        """Return the grids G_ℓ from coarse to fine. Their weighted Gaussians add up to about 1."""
        tree, origin = KDTree(self.nodes), lattice_origin(self.nodes, self.h)
        points = measured_from(origin, served_lattice(tree, self.h, kappa), self.h)
        grids = [_Grid(self.h, origin, points, np.ones(len(points)))]
        for region, mask in zip(regions, self.masks, strict=True):
            coarse, fine = _refine(grids.pop(), region, mask)
            # Where the region reaches the nodes' end, the masks reach beyond it.
            kept = served(tree, origin + fine.points, fine.h, kappa)
            grids += [coarse, _Grid(fine.h, origin, fine.points[kept], fine.weights[kept])]
        return grids

    def _rebuild(self, problem: LocalProblem, grid: _Grid, pool: Ints) -> tuple[Scale, Expansion]:
        """Rebuild the grid's Gaussians from the nodes whose rows are in `pool`.

        Returns the scale, and the terms P_j η_j of the nodes that serve it.
        """
        local = problem.solve_at(self.nodes[pool] - grid.origin, grid.points, grid.h)
        serving, slot = np.unique(pool[local.sigma].ravel(), return_inverse=True)
        coefficients = np.zeros((len(serving), local.c.shape[-1]))
        weighted = grid.weights[:, None, None] * local.c
        np.add.at(coefficients, slot.reshape(local.sigma.shape), weighted)
        scale = Scale(grid.h, grid.origin + grid.points, grid.weights, serving, local.r)
        return scale, problem.gaussians(self.nodes[serving], grid.h, coefficients)

    def __repr__(self) -> str:
        steps = ", ".join(f"{scale.h:.4g}" for scale in self.scales)
        return (
            f"MultiscalePartition({len(self.nodes)} nodes in {self.nodes.shape[1]}-D, h=[{steps}], "
            f"D={self.D:g}, degree={self.degree}, sigma_size={self.sigma_size})"
        )


@shared_parameters
def multiscale_nodes(
    bounds: ArrayLike,
    h: float,
    regions: Any,
    *,
    ratio: float | Sequence[float] = 0.5,
    kappa: float = 0.5,
    seed: int = 0,
) -> Floats:
    """Draw random nodes that are denser inside a region, for a `MultiscalePartition`.

    They are `jittered_nodes` with step h outside the regions, and with a step that shrinks by the
    factor H inside each. A node is kept or dropped by the position of its lattice point.

    Parameters
    ----------
    bounds : sequence of (lo, hi)
        The box of the lattice points, with one pair for each axis and the ends included.
    h : float
        h₁, the step of the coarse lattice.
    regions : region or list of regions
        Ω as a `Box`, a `Ball`, [(lo, hi), ...], or a function from (m, n) points to m booleans.
        A list holds nested regions, the largest first.
    ratio : float or sequence of float
        H, the step inside a region over the step around it, from 0.001 to below 1. Give one
        number for all regions, or one for each.
    kappa : float
        κ₁ of Condition 2.1: each node lies within κ₁ steps of its lattice point, in the step of
        its own scale. 0 gives the lattices themselves.
    {seed}

    Returns
    -------
    ndarray of shape (m, n)
        The nodes, one a row, from the coarsest scale to the finest.

    Raises
    ------
    ValueError
        If the regions are not nested. Separate places of one density form a single region, such
        as ``lambda x: first(x) | second(x)``.

    Examples
    --------
    >>> import aaviz
    >>> aaviz.multiscale_nodes([(0, 4)], 1.0, [(1, 2)], kappa=0).ravel()
    array([0. , 3. , 4. , 1. , 1.5, 2. ])
    """
    box, labels = labelled_bounds("bounds", bounds)
    regions, ratios = _checked_regions(regions, ratio, labels)
    parts = []
    for k, step in enumerate(positive("h", h) * np.cumprod([1.0, *ratios])):
        nodes = jittered_nodes(bounds, step, kappa=kappa, seed=seed)
        lattice = step * lattice_indices(box, step)
        parts.append(nodes[_depth(regions, lattice) == k])
    return np.concatenate(parts)


def _checked_regions(
    regions: Any, ratio: float | Sequence[float], labels: Labels
) -> tuple[list[Region], list[float]]:
    """Return a user's one or several regions as a list, and a list with the ratio H of each."""
    several = isinstance(regions, list | tuple) and any(
        callable(item) or np.ndim(unwrapped(item).numbers) == 2 for item in regions
    )
    found = [as_region(item, labels) for item in (regions if several else [regions])]
    ratios = [real("ratio", H, 1e-3, 1) for H in np.ravel(ratio).tolist()]
    if len(ratios) not in (1, len(found)):
        raise ValueError(
            f"ratio must be one number or one for each of {len(found)} regions, got {ratio}"
        )
    if len(ratios) == 1:
        ratios = ratios * len(found)
    return found, ratios


def _depth(regions: list[Region], points: Floats) -> Ints:
    """Return, for each point, how many regions hold it. Raise if they are not nested there."""
    inside = np.array([contains(region, points) for region in regions])
    for k in range(1, len(regions)):
        stray = inside[k] & ~inside[k - 1]
        if stray.any():
            raise ValueError(
                f"regions must be nested, the largest first, but {format_point(points[stray][0])} "
                f"lies in regions[{k}] and not in regions[{k - 1}]. To refine several places "
                "alike, pass their union as one region: lambda x: first(x) | second(x)"
            )
    return inside.sum(axis=0)


def _refine(grid: _Grid, region: Region, mask: Mask) -> tuple[_Grid, _Grid]:
    """Apply the refinement relation to each grid point whose whole mask lies in the region.

    Returns the grid of the coarse points that remain, and the grid of the new fine points.
    """
    h, origin, points, weights = grid
    fine_h, refined = h * mask.ratio, contains(region, origin + points)
    for offset in fine_h * mask.offsets:
        if refined.any():
            refined[refined] = contains(region, origin + (points[refined] + offset))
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
    remaining = _Grid(h, origin, points[~refined], weights[~refined])
    return remaining, _Grid(fine_h, origin, fine[first], total)
