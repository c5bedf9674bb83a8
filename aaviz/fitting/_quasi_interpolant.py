"""`QuasiInterpolant`: the operator of Section 2, with its open settings chosen from the data."""

import functools
import math
import warnings
from collections.abc import Sequence
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.spatial import KDTree

from .._common.arrays import Bools, Floats, Ints
from .._common.checks import (
    AccuracyWarning,
    as_targets,
    choice,
    integer,
    number_array,
    positive,
    real,
)
from .._common.progress import progress_bar
from .._common.samples import ValueLayout, checked_samples, merge_repeats, require_full_span
from .._common.storage import Stored
from ..basics._cells import product_grid
from ..basics._generators import check_order, saturation_level
from ..lattices._exact_stars import star_offsets
from ..lattices._gridded_centres import GriddedCentres
from ..lattices._series import Frame, Series
from ._levels import fit_levels
from ._planning import Plan, Wishes, plan_fit
from ._validation import CrossValidation, held_out

_MAX_GRID = 200_000_000
_THIN = 0.05  # a box narrower than this share of its length, and than a spacing, gets a warning
_SMOOTHING_LENGTHS = (0.0, 0.5, 1.0, 2.0, 4.0, 8.0, 16.0, 32.0, 64.0, 128.0)  # what "auto" tries
_BORDER_SLACK = 1e-6  # a target exactly `max_distance` from a node is not masked


class QuasiInterpolant(Stored):
    r"""An approximation of scattered data by generating functions on lattices.

    .. math:: 𝕄u(x) = D^{-n/2} \sum_j Λ_j(u)\, η\Big(\frac{x - hj}{h\sqrt D}\Big)

    Λ_j(u) is the value at hj of a polynomial fitted to a star of nearby nodes. The result
    approximates the values; it does not pass through them exactly.

    Parameters
    ----------
    points : (m, n) array, or flat in 1-D
        The nodes. The values of repeated points are averaged.
    values : (m, ...) array
        Real or complex. Each component is fitted by itself.
    order : 2, 4, 6 or 8
        N, the order of η and of the stars. Where the nodes or the values do not support it, a
        lower degree serves.
    D : float, optional
        D, from 0.1 to 100. By default the saturation error stays below the method's own.
    h : float, optional
        The step h of a single lattice that starts at the data's lowest corner. By default h
        follows the data, and finer lattices are added where they are crowded or rough.
    smoothing : float or "auto"
        The length, in mean node spacings, over which noise is averaged. "auto" takes the length
        with the least cross-validated error.
    rescale : bool
        Scale each axis to length 1 first, for axes in different units. `h`, `margin` and
        `max_distance` are then in those scaled units.
    margin : float, optional
        How far beyond the data's box the result is defined. By default two node spacings, eight
        in 1-D, and at most 0.3 of the box's longest side.
    max_distance : float, optional
        Also mask targets that are farther than this from every node.
    fill_value : number
        The result beyond the margin and at masked targets.
    star : "paper" or (K, n) integer array, optional
        The paper's exact stars in place of least squares, on the lattice hZⁿ: the star of the
        node nearest hj holds those nearest h(j + k), for each row k. It needs `h`.

    Attributes
    ----------
    nodes, values : arrays
        The distinct points, in an order of their own, and their values.
    h, D, order, smoothing, margin : numbers
        As given or as chosen; `h` is that of the first lattice.
    rescale : bool
        As given.
    spacing : float
        The mean distance between nodes.
    bounds : (n, 2) array
        The data's box.
    resolved : (m,) bool array
        The nodes at which stars carry the data. Elsewhere the data are too sparse or too rough
        for the theory, and weighted means of low order stand in.
    min_determinant : float or None
        With exact stars, the smallest |det V_j| of Condition 2.2.

    Examples
    --------
    >>> import numpy as np, aaviz
    >>> points = np.random.default_rng(0).random((5000, 2))
    >>> f = aaviz.QuasiInterpolant(points, np.sin(points[:, 0] + 2 * points[:, 1]), order=6)
    >>> f([[0.5, 0.25]]).round(7), f([[0.5, 0.25]], nu=(0, 1)).round(5)
    (array([0.841471]), array([1.0806]))
    """

    def __init__(
        self,
        points: ArrayLike,
        values: ArrayLike,
        *,
        order: int = 4,
        D: float | None = None,
        h: float | None = None,
        smoothing: float | Literal["auto"] = 0.0,
        rescale: bool = False,
        margin: float | None = None,
        max_distance: float | None = None,
        fill_value: complex = math.nan,
        star: str | ArrayLike | None = None,
    ) -> None:
        self.order = check_order(order)
        self.rescale = choice("rescale", rescale, (False, True))
        wishes = Wishes(
            order=self.order,
            D=None if D is None else real("D", D, 0.1, 100),
            h=None if h is None else positive("h", h),
            rescale=self.rescale,
            margin=None if margin is None else real("margin", margin, 0),
        )
        self._given = wishes._asdict()
        self.max_distance = None if max_distance is None else positive("max_distance", max_distance)
        if not isinstance(smoothing, str) or smoothing != "auto":
            smoothing = real("smoothing", smoothing, 0, 1000)
        if star is not None and (h is None or rescale or smoothing):
            raise ValueError(f"star={star!r} needs h, and takes neither rescale nor smoothing")

        nodes, data, self._layout = checked_samples("points", points, values)
        self.fill_value = self._layout.checked_fill(fill_value)
        require_full_span("points", nodes)
        self.nodes, data = merge_repeats(nodes, data)
        self.values = self._layout.assemble(list(data.T), (len(data),))
        self.bounds = np.column_stack([self.nodes.min(axis=0), self.nodes.max(axis=0)])
        self._frame = frame = Frame.around(self.bounds, rescale)

        self.smoothing = self._best_smoothing() if isinstance(smoothing, str) else smoothing
        extent = np.ptp(self.bounds, axis=1) / frame.scale
        plan = plan_fit(extent, len(self.nodes), wishes, self.smoothing, frame.unit)
        self.D, self.h = plan.D, wishes.h or plan.h * frame.unit
        self.spacing, self.margin = plan.spacing * frame.unit, plan.margin * frame.unit
        self.resolved = np.ones(len(self.nodes), bool)
        self.min_determinant: float | None = None
        if star is None:
            self._fit(data, plan)
        else:
            self._fit_exact(data, star_offsets(star, plan.dim, self.order))

    def _fit(self, data: Floats, plan: Plan) -> None:
        if plan.automatic and plan.extent.min() < min(plan.spacing, _THIN):
            warnings.warn(
                f"the points' box is {1 / plan.extent.min():.3g} times as long as it is wide, too "
                "thin to resolve; if the axes have different units, pass rescale=True",
                AccuracyWarning,
                stacklevel=3,
            )
        nodes, self._columns = self._frame.inner(self.nodes), []
        with progress_bar("fitting", None):
            for column in data.T:
                # A given D is to show its saturation on u itself.
                offset = column.min() / 2 + column.max() / 2 if self._given["D"] is None else 0.0
                amplitude = np.abs(column - offset).max() or 1.0
                levels, resolved = fit_levels(nodes, (column - offset) / amplitude, plan)
                self._columns.append(Series(self._frame, offset, amplitude, levels))
                self.resolved &= resolved

    def _fit_exact(self, data: Floats, offsets: Ints) -> None:
        dim = len(self.bounds)
        self._frame = Frame(np.zeros(dim), np.ones(dim), 1.0)  # the paper's lattice is hZⁿ itself
        operator = GriddedCentres(self.h, self.D, self.order, self.margin)
        sums, self.min_determinant = operator.on_exact_stars(self.nodes, data, offsets)
        self._columns = [Series(self._frame, 0.0, 1.0, [lattice]) for lattice in sums]

    def __call__(self, x: ArrayLike, nu: int | Sequence[int] | None = None) -> NDArray[Any]:
        """The values at points (..., n), flat in 1-D, or at a tuple of n coordinate arrays.

        `nu` is a derivative's order along each axis. A NaN target gives `fill_value`.
        """
        points, shape = as_targets("x", x, len(self.bounds), finite=False)
        orders = self._orders(nu)
        clipped, beyond = self._clipped(list(points.T))
        targets = np.stack(clipped).T
        outside = functools.reduce(np.logical_or, beyond, self._far(targets))
        columns = [column(targets, orders) for column in self._columns]
        return self._filled(columns, outside.reshape(shape))

    def grid(self, *axes: ArrayLike, nu: int | Sequence[int] | None = None) -> NDArray[Any]:
        """The values on the product of the axes, indexed 'ij'. It is much faster than a call."""
        lines = [number_array("axes", axis) for axis in axes]
        if len(lines) != len(self.bounds) or any(line.ndim != 1 for line in lines):
            raise ValueError(
                f"axes must be {len(self.bounds)} flat arrays, one a dimension, "
                f"got shapes {[line.shape for line in lines]}"
            )
        shape = tuple(map(len, lines))
        if math.prod(shape) > _MAX_GRID:
            raise ValueError(f"axes of lengths {shape} give over {_MAX_GRID:,} points; use fewer")
        orders = self._orders(nu)
        clipped, beyond = self._clipped(lines)
        outside = functools.reduce(np.logical_or.outer, beyond)
        if self.max_distance is not None:
            outside |= self._far(product_grid(clipped)).reshape(shape)
        return self._filled([column.grid(clipped, orders) for column in self._columns], outside)

    def distance(self, x: ArrayLike) -> Floats:
        """How far points (..., n) are from the nearest node, in the units of `max_distance`."""
        points, shape = as_targets("x", x, len(self.bounds))
        return self._distance(points, math.inf).reshape(shape)

    def gaussians(self) -> tuple[ValueLayout, list[Series]]:
        """The layout of the values, and each real component: what `aaviz.potential` integrates."""
        return self._layout, self._columns

    def cross_validate(
        self, *, folds: int = 10, enough: int = 2000, seed: int = 0
    ) -> CrossValidation:
        """The error at nodes that the fit has not seen.

        One random part in `folds` is held out after another, until `enough` nodes were tested.
        """
        if self.min_determinant is not None:
            raise ValueError("exact stars need every node, so they cannot be cross-validated")
        return self._validate(self.smoothing, folds, enough, seed)

    def summary(self) -> str:
        """What was chosen, as a few lines of text."""
        levels = self._columns[0].levels
        saturation = saturation_level(self.D, order=self.order, dim=len(self.bounds))
        lines = [
            f"{len(self.nodes):,} distinct nodes in {len(self.bounds)}-D, {self.spacing:.3g} apart "
            + ("on axes scaled to length 1" if self.rescale else "on average"),
            f"order {self.order}, h = {self.h:.3g}, D = {self.D:.3g} "
            f"(saturation {saturation:.0e}), smoothing {self.smoothing:g}, "
            f"margin {self.margin:.3g}",
            f"{len(levels)} lattice{'s' * (len(levels) > 1)} with "
            f"{sum(level.tiles.size for level in levels):,} points, down to "
            f"h = {min(level.h for level in levels) * self._frame.unit:.3g}",
            f"stars carry {self.resolved.mean():.0%} of the nodes"
            + ("" if self.resolved.all() else "; weighted means of low order carry the rest"),
        ]
        return "\n".join(lines)

    def __repr__(self) -> str:
        return (
            f"QuasiInterpolant({len(self.nodes)} nodes in {len(self.bounds)}-D, "
            f"order={self.order}, D={self.D:.3g}, h={self.h:.3g}, "
            f"lattices={len(self._columns[0].levels)})"
        )

    def _validate(self, smoothing: float, folds: int, enough: int, seed: int) -> CrossValidation:
        def residuals(kept: Ints, tested: Ints) -> NDArray[Any]:
            with warnings.catch_warnings(action="ignore", category=AccuracyWarning):
                f = QuasiInterpolant(
                    self.nodes[kept], self.values[kept], smoothing=smoothing, **self._given
                )
            return f(np.clip(self.nodes[tested], *f._domain.T)) - self.values[tested]

        return held_out(self.nodes, residuals, folds, enough, seed)

    def _best_smoothing(self) -> float:
        errors: dict[float, float] = {}
        for length in _SMOOTHING_LENGTHS:
            errors[length] = self._validate(length, folds=5, enough=2000, seed=0).rms
            best = min(errors, key=errors.__getitem__)
            if length >= max(4 * best, 1):  # two doublings have gained nothing
                break
        return best

    @property
    def _domain(self) -> Floats:
        """The data's box with the margin, as (n, 2)."""
        return self.bounds + np.outer(self.margin / self._frame.unit * self._frame.scale, [-1, 1])

    def _clipped(self, axes: list[Floats]) -> tuple[list[Floats], list[Bools]]:
        """Coordinates along each axis, moved into the margin; and which lay beyond it."""
        # Unlike np.clip, these two also move a NaN.
        clipped = [
            np.fmin(np.fmax(x, lo), hi) for x, (lo, hi) in zip(axes, self._domain, strict=True)
        ]
        return clipped, [moved != x for moved, x in zip(clipped, axes, strict=True)]

    def _distance(self, points: Floats, limit: float) -> Floats:
        """Infinite from `limit` on, which shortens the search."""
        frame = self._frame
        tree = KDTree(frame.inner(self.nodes), balanced_tree=False)
        found = tree.query(frame.inner(points), distance_upper_bound=limit / frame.unit, workers=-1)
        return found[0] * frame.unit

    def _far(self, points: Floats) -> Bools:
        if self.max_distance is None:
            return np.zeros(len(points), bool)
        return np.isinf(self._distance(points, self.max_distance * (1 + _BORDER_SLACK)))

    def _orders(self, nu: int | Sequence[int] | None) -> list[int]:
        dim = len(self.bounds)
        orders = [0] * dim if nu is None else [integer("nu", k, 0, 8) for k in np.ravel(nu)]
        if len(orders) != dim:
            raise ValueError(f"nu must give one derivative order for each of {dim} axes, got {nu}")
        return orders

    def _filled(self, columns: list[Floats], outside: Bools) -> NDArray[Any]:
        result = self._layout.assemble(columns, outside.shape)
        result[outside] = self.fill_value
        return result
