"""`QuasiInterpolant`: the operator of Section 2, with its open settings chosen from the data."""

import dataclasses
import functools
import math
import warnings
from collections.abc import Sequence
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.spatial import KDTree

from .._common.arrays import Bools, Floats, Ints, box_of
from .._common.checks import (
    AccuracyWarning,
    as_targets,
    choice,
    derivative_orders,
    number_array,
    positive,
    real,
)
from .._common.progress import progress_bar
from .._common.samples import Gaussians, checked_samples, require_full_span
from .._common.storage import Stored
from ..basics._cells import product_grid
from ..basics._generators import check_order, saturation_level
from ..lattices._exact_stars import star_offsets
from ..lattices._gridded_centres import GriddedCentres
from ..lattices._series import Frame, Series
from ._cautions import missed_values, stretched_mesh, suspect_values, thin_box, unlike_column
from ._choice import Column, Fitter, typical_column
from ._planning import Plan, Wishes, plan_fit
from ._repeats import checked_errors, merged
from ._suspects import find_suspects
from ._validation import CrossValidation, held_out, with_patches
from .model._covariance import LEAST_NOISE, Covariance

_MAX_GRID = 200_000_000
_BORDER_SLACK = 1e-6  # a target exactly `max_distance` from a node is not masked


class QuasiInterpolant(Stored):
    r"""An approximation of scattered data by generating functions on lattices.

    .. math:: 𝕄u(x) = D^{-n/2} \sum_j Λ_j(u)\, η\Big(\frac{x - hj}{h\sqrt D}\Big)

    Λ_j(u) is the value at hj of a polynomial fitted to a star of nearby nodes. Where the
    data are too rough, noisy or few for that, the lattices hold the best predictor of a random
    field whose covariance is found from the data. Neither passes through the values exactly.

    Parameters
    ----------
    points : (m, n) array, or flat in 1-D
        The nodes. The values of repeated points are averaged.
    values : (m, ...) array
        Real or complex. Each component is fitted by itself, unless `joint`.
    order : 2, 4, 6 or 8
        N, the order of η and of the stars. Where the nodes or the values do not support it, a
        lower degree serves.
    D : float, optional
        D, from 0.1 to 100. By default the saturation error stays below the method's own.
    h : float, optional
        The step h of a single lattice that starts at the data's lowest corner. By default h
        follows the data, and finer lattices are added where they are crowded.
        With h, it is always stars.
    smoothing : float or "auto", optional
        The length, in mean node spacings, over which noise is averaged; 0 says that the values are
        exact. By default, and with "auto", the noise is found from the values.
    errors : float or (m,) array, optional
        The known standard errors of the values, in place of `smoothing`.
    rescale : bool
        Scale each axis to length 1 first, for axes in different units. `h`, `margin` and
        `max_distance` are then in those scaled units.
    margin : float, optional
        How far beyond the data's box the result is defined. By default two node spacings, eight
        in 1-D, and at most 0.3 of the box's longest side.
    max_distance : float, optional
        Also mask targets that are farther than this from every node.
    max_error : float, optional
        Also mask targets whose `standard_error` is larger than this.
    fill_value : number
        The result beyond the margin and at masked targets.
    star : "paper" or (K, n) integer array, optional
        The paper's exact stars in place of least squares, on the lattice hZⁿ: the star of the
        node nearest hj holds those nearest h(j + k), for each row k. It needs `h`.
    outliers : "keep" or "drop"
        What to do with the `suspects`. Kept, they are named in a warning. Dropped, their rows
        are left out of every component.
    joint : bool
        Whether the components are alike, as the time steps of one field are. One covariance, one
        choice of stars or model, and one factorisation then serve them all, which is much faster.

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
        The nodes at which stars carry the data. Elsewhere the model does.
    suspects : integer array
        The rows of `points` whose values their neighbours contradict. With exact stars they are
        sought only to be dropped.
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
        smoothing: float | Literal["auto"] | None = None,
        errors: ArrayLike | None = None,
        rescale: bool = False,
        margin: float | None = None,
        max_distance: float | None = None,
        max_error: float | None = None,
        fill_value: complex = math.nan,
        star: str | ArrayLike | None = None,
        outliers: Literal["keep", "drop"] = "keep",
        joint: bool = False,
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
        self.max_error = None if max_error is None else positive("max_error", max_error)
        self._smoothing = (
            None
            if smoothing is None or str(smoothing) == "auto"
            else real("smoothing", smoothing, 0, 1000)
        )
        if star is not None and (h is None or rescale or smoothing):
            raise ValueError(f"star={star!r} needs h, and takes neither rescale nor smoothing")
        if errors is not None and (h is not None or self._smoothing is not None):
            raise ValueError("errors takes neither h nor smoothing")
        self._outliers = choice("outliers", outliers, ("keep", "drop"))
        joint = choice("joint", joint, (False, True))

        given, readings, self._layout = checked_samples("points", points, values)
        self.fill_value = self._layout.checked_fill(fill_value)
        require_full_span("points", given)
        known = None if errors is None else checked_errors(errors, len(given))
        self.suspects: Ints = np.zeros(0, np.intp)
        self._suspect_points = given[self.suspects]
        if outliers == "drop":
            self._find_suspects(given, readings, known, joint)
            given, readings = (np.delete(a, self.suspects, axis=0) for a in (given, readings))
            known = None if known is None else np.delete(known, self.suspects)
            require_full_span("the points that are not suspect", given)
        self.nodes, data, self._errors, self._scatter = merged(given, readings, known)
        self.values = self._layout.assemble(list(data.T), (len(data),))
        self.bounds = box_of(self.nodes)
        self._frame = Frame.around(self.bounds, rescale)

        self.smoothing = self._smoothing or 0.0
        if h is not None and isinstance(smoothing, str):  # stars alone: the model says how wide
            self.smoothing = self._found_smoothing(data)
        plan, unit = self._plan(), self._frame.unit
        self.D, self.h = plan.D, wishes.h or plan.h * unit
        self.spacing, self.margin = plan.spacing * unit, plan.margin * unit
        self.resolved = np.ones(len(self.nodes), bool)
        self.min_determinant: float | None = None
        self._covariances: list[Covariance | None] = [None] * data.shape[1]
        if star is not None:
            self._fit_exact(data, star_offsets(star, plan.dim, self.order))
            return
        smooth, missed = self._fit(data, plan, joint)
        if outliers == "keep" and not smooth:
            self._find_suspects(given, readings, known, joint)
            missed = suspect_values(self.suspects, self._suspect_points) or missed
        for caution in filter(None, [self._layout_caution(plan), missed]):
            warnings.warn(caution, AccuracyWarning, stacklevel=2)

    def _find_suspects(
        self, points: Floats, values: Floats, errors: Floats | None, joint: bool
    ) -> None:
        inner = Frame.around(box_of(points), self.rescale).inner(points)
        self.suspects = find_suspects(inner, values, errors, joint)
        self._suspect_points = points[self.suspects]

    def _plan(self) -> Plan:
        frame = Frame.around(self.bounds, self.rescale)
        smoothing = (self._smoothing or 0.0) if self._given["h"] is None else self.smoothing
        extent = np.ptp(self.bounds, axis=1) / frame.scale
        return plan_fit(extent, len(self.nodes), Wishes(**self._given), smoothing, frame.unit)

    def _fitter(self, plan: Plan, kept: Ints | slice = slice(None)) -> Fitter:
        nodes = Frame.around(self.bounds, self.rescale).inner(self.nodes[kept])
        errors = None if self._errors is None else self._errors[kept]
        # A given D is to show its saturation, which only stars on the first lattice do.
        return Fitter(nodes, errors, plan, self._smoothing, self._given["D"] is not None)

    def _normalised(self, column: Floats) -> tuple[Floats, float, float]:
        """Values of size 1, and the offset and the amplitude that were taken from them."""
        offset = column.min() / 2 + column.max() / 2 if self._given["D"] is None else 0.0
        amplitude = np.abs(column - offset).max() or 1.0
        return (column - offset) / amplitude, offset, amplitude

    def _series(self, column: Column, offset: float, amplitude: float) -> Series:
        if column.covariance is None:
            return Series(self._frame, offset, amplitude, column.levels)
        scale = self._frame.scale / column.covariance.stretch
        frame, mean = dataclasses.replace(self._frame, scale=scale), amplitude * column.constant
        return Series(frame, offset + mean, amplitude, column.levels, coarse_first=True)

    def _fit(self, data: Floats, plan: Plan, joint: bool) -> tuple[bool, str]:
        """Returns whether stars fit all values, and a warning if confirmed ones are missed."""
        fitter, self._columns, smooth, missed = self._fitter(plan), [], True, ""
        with progress_bar("fitting", None):
            if joint:
                typical = typical_column(self._frame.inner(self.nodes), data)
                u, _, amplitude = self._normalised(data[:, typical])
                lead = fitter(u, amplitude)
            for k, values in enumerate(data.T):
                u, offset, amplitude = self._normalised(values)
                if joint:
                    column = lead if k == typical else fitter.like(lead, u, amplitude)
                    missed = missed or unlike_column(k, column.error, typical, lead.error)
                else:
                    column = fitter(u, amplitude)
                self._columns.append(self._series(column, offset, amplitude))
                self._covariances[k] = column.covariance
                self.resolved &= column.resolved
                smooth &= column.smooth
                missed = missed or self._missed(column, u, amplitude)
        first = self._covariances[0]
        if first is not None and self._smoothing is None:
            self.smoothing = first.length_for(len(data), plan.extent)
        return smooth, missed

    def _missed(self, column: Column, u: Floats, amplitude: float) -> str:
        """Trusted stars have checked their own nodes, and a given smoothing is meant to miss."""
        rows = np.flatnonzero(~column.resolved)
        if len(rows) == 0 or self._smoothing or self._given["h"] is not None:
            return ""
        inner = self._frame.inner(self.nodes[rows])
        misses = amplitude * (u[rows] - column.at(inner, roughly=True))
        noise, span = amplitude * column.noise[rows], amplitude * float(np.ptp(u))
        return missed_values(inner, self.nodes[rows], misses, noise, span)

    def _layout_caution(self, plan: Plan) -> str:
        models = [covariance for covariance in self._covariances if covariance is not None]
        caution = ""
        if plan.automatic and not any(np.ptp(covariance.stretch) for covariance in models):
            caution = thin_box(plan)
        if plan.automatic and not self.resolved.all():
            caution = stretched_mesh(self._frame.inner(self.nodes), self.nodes) or caution
        return caution

    def _found_smoothing(self, data: Floats) -> float:
        plan, (u, _, amplitude) = self._plan(), self._normalised(data[:, 0])
        return self._fitter(plan).covariance(u, amplitude).length_for(len(u), plan.extent)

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
        orders = derivative_orders(nu, len(self.bounds))
        targets, outside = self._inside(points)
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
        orders = derivative_orders(nu, len(self.bounds))
        clipped, beyond = self._clipped(lines)
        outside = functools.reduce(np.logical_or.outer, beyond)
        if self.max_distance is not None or self.max_error is not None:
            outside |= self._far(product_grid(clipped)).reshape(shape)
        return self._filled([column.grid(clipped, orders) for column in self._columns], outside)

    def standard_error(self, x: ArrayLike) -> NDArray[Any]:
        """How far a new measurement at x is likely to lie from the fit, shaped like `f(x)`.

        For the model, twice this is about a 95 % interval. For stars it is their estimate of their
        own error, which is cautious. Of complex values it gives each part's. It is NaN where `f(x)`
        is `fill_value`.
        """
        points, shape = as_targets("x", x, len(self.bounds), finite=False)
        targets, outside = self._inside(points)
        columns = np.full((len(self._columns), len(points)), np.nan)
        columns[:, ~outside] = self._standard_errors(targets[~outside])
        return self._layout.assemble(list(columns), shape)

    def distance(self, x: ArrayLike) -> Floats:
        """How far points (..., n) are from the nearest node, in the units of `max_distance`."""
        points, shape = as_targets("x", x, len(self.bounds))
        return self._distance(points, math.inf).reshape(shape)

    def gaussians(self) -> Gaussians[Series]:
        """What `aaviz.potential` integrates."""
        return Gaussians(
            self._layout, self._columns, self._margins, self._far, self._suspect_points
        )

    def cross_validate(
        self, *, folds: int = 10, enough: int = 2000, seed: int = 0
    ) -> CrossValidation:
        """The error at nodes that the fit has not seen.

        One random part in `folds` is held out after another, until `enough` nodes were tested.
        If the nodes leave gaps, as lines and clusters do, patches of that size are held out too.
        """
        if self.min_determinant is not None:
            raise ValueError("exact stars need every node, so they cannot be cross-validated")
        check = held_out(self.nodes, self._residuals, folds, enough, seed)
        inner = self._frame.inner(self.nodes) * self._frame.unit
        return with_patches(check, self.nodes, inner, self._residuals, seed)

    def summary(self) -> str:
        """What was chosen, as a few lines of text."""
        levels, covariance = self._columns[0].levels, self._covariances[0]
        lines = [
            f"{len(self.nodes):,} distinct nodes in {len(self.bounds)}-D, {self.spacing:.3g} apart "
            + ("on axes scaled to length 1" if self.rescale else "on average")
        ]
        if covariance is None:
            saturation = saturation_level(self.D, order=self.order, dim=len(self.bounds))
            rest = "" if self.resolved.all() else "; the model carries the rest"
            lines += [
                f"order {self.order}, h = {self.h:.3g}, D = {self.D:.3g} "
                f"(saturation {saturation:.0e})",
                f"stars carry {self.resolved.mean():.0%} of the nodes{rest}",
            ]
        else:
            lines += _described(covariance, self._columns[0])
        lattices = f"{len(levels)} lattice{'s' * (len(levels) > 1)}"
        points = sum(level.tiles.size for level in levels)
        lines.append(
            f"{lattices} with {points:,} points, smoothing {self.smoothing:g}, "
            f"margin {self.margin:.3g}"
        )
        if len(self._columns) > 1:
            lines.append(f"(for the first of {len(self._columns)} real components)")
        if count := len(self.suspects):
            fate = "dropped" if self._outliers == "drop" else "kept"
            lines.append(f"{count:,} suspect value{'s' if count > 1 else ''} {fate}")
        return "\n".join(lines)

    def __repr__(self) -> str:
        return (
            f"QuasiInterpolant({len(self.nodes)} nodes in {len(self.bounds)}-D, "
            f"order={self.order}, D={self.D:.3g}, h={self.h:.3g}, "
            f"lattices={len(self._columns[0].levels)})"
        )

    def _residuals(self, kept: Ints, tested: Ints) -> NDArray[Any]:
        """At the nodes `tested`, of a fit to those `kept`. The model keeps its covariance."""
        require_full_span("points", self.nodes[kept])
        fitter, columns = self._fitter(self._plan(), kept), []
        for values, covariance in zip(self._real_values.T, self._covariances, strict=True):
            u, offset, amplitude = self._normalised(values)
            series = self._series(fitter(u[kept], amplitude, covariance), offset, amplitude)
            columns.append(series(self.nodes[tested], [0] * len(self.bounds)) - values[tested])
        return self._layout.assemble(columns, tested.shape)

    @property
    def _margins(self) -> Floats:
        """The margin along each axis, in the user's units."""
        return self.margin / self._frame.unit * self._frame.scale

    @property
    def _real_values(self) -> Floats:
        return np.ascontiguousarray(self.values).reshape(len(self.nodes), -1).view(float)

    def _inside(self, points: Floats) -> tuple[Floats, Bools]:
        """The points moved into the margin, and which of them take `fill_value`."""
        clipped, beyond = self._clipped(list(points.T))
        targets = np.stack(clipped).T
        return targets, functools.reduce(np.logical_or, beyond, self._far(targets))

    def _clipped(self, axes: list[Floats]) -> tuple[list[Floats], list[Bools]]:
        """Coordinates along each axis, moved into the margin; and which lay beyond it."""
        domain = self.bounds + np.outer(self._margins, [-1, 1])
        # Unlike np.clip, these two also move a NaN.
        clipped = [np.fmin(np.fmax(x, lo), hi) for x, (lo, hi) in zip(axes, domain, strict=True)]
        return clipped, [moved != x for moved, x in zip(clipped, axes, strict=True)]

    def _distance(self, points: Floats, limit: float) -> Floats:
        """Infinite from `limit` on, which shortens the search."""
        frame = self._frame
        tree = KDTree(frame.inner(self.nodes), balanced_tree=False)
        found = tree.query(frame.inner(points), distance_upper_bound=limit / frame.unit, workers=-1)
        return found[0] * frame.unit

    def _far(self, points: Floats) -> Bools:
        """Which points the masks hide."""
        hidden = np.zeros(len(points), bool)
        if self.max_distance is not None:
            hidden |= np.isinf(self._distance(points, self.max_distance * (1 + _BORDER_SLACK)))
        if self.max_error is not None:
            hidden |= np.any(self._standard_errors(points) > self.max_error, axis=0)
        return hidden

    def _standard_errors(self, points: Floats) -> Floats:
        """A row for each real component."""
        inner = Frame.around(self.bounds, self.rescale).inner(points)
        fitter, errors = self._fitter(self._plan()), np.zeros((len(self._columns), len(points)))
        for row, values, covariance in zip(
            errors, self._real_values.T, self._covariances, strict=True
        ):
            u, _, amplitude = self._normalised(values)
            if len(points):
                row[:] = amplitude * fitter.standard_error(u, amplitude, covariance, inner)
        return np.hypot(errors, self._scatter[:, None])

    def _filled(self, columns: list[Floats], outside: Bools) -> NDArray[Any]:
        result = self._layout.assemble(columns, outside.shape)
        result[outside] = self.fill_value
        return result


def _described(covariance: Covariance, series: Series) -> list[str]:
    """The model's parameters in the user's units."""
    scales, deviation = series.frame.scale, series.amplitude * math.sqrt(covariance.variance)
    noise = deviation * math.sqrt(covariance.noise) if covariance.noise > LEAST_NOISE else 0
    ranges = ", ".join(f"{covariance.range * scale:.3g}" for scale in scales)
    ratios = " : ".join(f"{scale / scales[0]:.3g}" for scale in scales)
    return [
        f"the model carries the data: roughness {covariance.roughness:.2g}, noise {noise:.2g}",
        f"range {ranges} along the axes; axis scales {ratios}",
    ]
