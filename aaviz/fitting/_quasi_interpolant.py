"""`QuasiInterpolant`: the operator of Section 2, with its open settings chosen from the data.

This file is the interface. `_rows` turns the user's samples into distinct nodes, and `_problem`
fits them. The values are fitted as real *columns*, one or two for each component.

The fit works in the *unit box*, whose longest side is 1, and a `Frame` maps the user's x into it.
All lengths that this class stores are in the user's units again.
"""

import functools
import math
import warnings
from collections.abc import Sequence
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._common.arrays import Bools, Floats, Ints, box_of
from .._common.checks import AccuracyWarning, choice, derivative_orders, positive
from .._common.docstrings import shared_parameters
from .._common.samples import Gaussians
from .._common.storage import Stored
from ..basics._cells import product_grid
from ..lattices._series import Series
from ._cautions import suspect_values
from ._given_stars import fit_on_given_stars
from ._masks import clipped, distances, farther_than
from ._options import Options, check_conflicts, checked_length, checked_options
from ._problem import Fitted, Problem
from ._rows import checked_rows
from ._summary import counted, of_model, of_stars, star_kinds
from ._validation import CrossValidation, held_out, with_patches


class QuasiInterpolant(Stored):
    r"""An approximation of scattered data by generating functions on lattices.

    .. math:: 𝕄u(x) = D^{-n/2} \sum_j Λ_j(u)\, η\Big(\frac{x - hj}{h\sqrt D}\Big)

    Λ_j(u) is the value at hj of a polynomial fitted to a star of nearby nodes. Where the
    data are too rough, noisy or few for that, the lattices hold the best predictor of a random
    field (kriging), whose covariance is found from the data. Neither interpolates exactly.

    This class chooses its method from the values, so it is not linear, and often it is not the
    paper's operator. Its `repr` and `summary` say what ran. For the paper's operator with fixed
    settings, and for its matrices, use `GriddedQuasiInterpolant`.

    Parameters
    ----------
    points : (m, n) array, or flat in 1-D
        The nodes x_j. The values of repeated points are averaged. Rows that agree to rounding are
        copies, and the most precise of them counts once.
    values : (m, ...) array
        u(x_j), real or complex. Each component is fitted by itself, unless `joint`.
    order : {2, 4, 6, 8}, optional
        N, the order of η and of the stars. Where the nodes or the values do not support it,
        polynomials of a lower degree are used. By default it is the lowest from 4 on that is
        accurate to about 1e-9 of the values' range, or else the best. With `h`, `D` or a smoothing
        length, and beyond three dimensions, the default is 4.
    D : float, optional
        D, the squared width of η in steps, from 0.1 to 100. By default it is so large that the
        saturation error stays below the error O(h^N).
    h : float, optional
        The step h of a single lattice that starts at the data's lowest corner; the fit then
        always uses stars. By default h follows the data, and finer lattices are added where the
        nodes are crowded.
    smoothing : float or "auto", optional
        The length, in mean node spacings, over which noise is averaged; 0 says that the values are
        exact. By default the noise is found from the values; with `h`, only if this is "auto".
    errors : float or (m,) array, optional
        The known standard errors of the values. It goes with neither `smoothing` nor `h`.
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
        The paper's exact stars in place of least squares, on the lattice hZⁿ. The star at hj has
        the node nearest hj, and for each row k the node nearest h(j + k). It needs `h`.
    outliers : {"keep", "drop"}
        What to do with the `suspects`. Kept, they are named in a warning. Dropped, their rows
        are left out of every component.
    joint : bool
        Whether the components are alike, as the time steps of one field are. One covariance, one
        choice of stars or model, and one factorisation then serve them all, which is much faster.
        If stars are chosen, each component still has its own model where they fail.

    Attributes
    ----------
    nodes, values : ndarray
        The distinct points and their values, sorted so that the input's order does not matter.
    h, D, order, smoothing, margin : number
        As given or as chosen; `h` is that of the first lattice. Of several components, `order` is
        the highest that their stars use. Kriging uses none.
    rescale, max_distance, max_error, fill_value : bool or number
        As given.
    spacing : float
        The mean distance between nodes.
    bounds : (n, 2) array
        The data's box.
    resolved : (m,) bool array
        Which of the `nodes` are fitted by stars, so that the order N holds there. The others are
        fitted by the random field. With `h`, nodes beside a jump count as resolved too.
    suspects : integer array
        The rows of `points` whose values their neighbours contradict. With `star`, or if stars fit
        every value, they are sought only for `outliers="drop"`.
    min_determinant : float or None
        With `star`, the smallest |det V_j| of Condition 2.2.

    Warns
    -----
    AccuracyWarning
        If values are suspect, if the nodes' box is too thin to resolve, or if exact stars miss
        their own nodes widely.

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
        order: int | None = None,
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
        options = checked_options(order, D, h, rescale, margin)
        max_distance = None if max_distance is None else positive("max_distance", max_distance)
        max_error = None if max_error is None else positive("max_error", max_error)
        length = checked_length(smoothing)
        check_conflicts(options, smoothing, star, errors)
        outliers = choice("outliers", outliers, ("keep", "drop"))
        joint = choice("joint", joint, (False, True))
        rows, layout = checked_rows(points, values, errors)
        rows.require_one_scale(options.rescale)
        fill_value = layout.checked_fill(fill_value)

        # 1. The rows become distinct nodes. Suspects that are to be dropped must be known first.
        suspects = rows.suspects(options.rescale, joint) if outliers == "drop" else np.zeros(0, int)
        nodes, columns, node_errors, scatter = rows.distinct(dropped=suspects)

        # 2. The columns are fitted.
        problem = Problem(nodes, columns, node_errors, options, length, star_length=length or 0.0)
        if h is not None and smoothing == "auto":  # Then the stars average the noise themselves.
            star_length = problem.length_from_noise()
            problem = Problem(nodes, columns, node_errors, options, length, star_length)
        plan = problem.plan(options.order)
        fitted, determinant = (
            (problem.fit(joint), None) if star is None else fit_on_given_stars(problem, star)
        )

        # 3. The user is warned. Suspects explain missed values best, so their warning is preferred.
        about_values = fitted.caution
        if outliers == "keep" and not fitted.smooth:  # If stars fit every value, none is faulty.
            suspects = rows.suspects(options.rescale, joint)
            about_values = suspect_values(suspects, rows.points[suspects]) or about_values
        for caution in (fitted.unconverged, problem.layout_caution(fitted), about_values):
            if caution:
                warnings.warn(caution, AccuracyWarning, stacklevel=2)

        # The arguments. `_layout` has the shapes, types and labels of the user's arrays.
        self._given, self._smoothing, self._outliers = options._asdict(), length, outliers
        self._has_given_stars, self._layout = star is not None, layout
        self.rescale, self.fill_value = options.rescale, fill_value
        self.max_distance, self.max_error = max_distance, max_error
        # The data. `_scatter` says for each column how much repeated measurements differ.
        self.nodes, self.bounds, self._frame = nodes, box_of(nodes), problem.frame
        self.values = layout.assemble(list(columns.T), (len(nodes),))
        self._errors, self._scatter = node_errors, scatter
        self.suspects, self._suspect_points = suspects, rows.points[suspects]
        # The fit. A column that stars carry has the covariance None.
        self._columns, self._covariances = fitted.series, fitted.covariances
        self.resolved, self.smoothing = fitted.resolved, fitted.length
        self.min_determinant = determinant
        self.order, self.D, self.h = _first_lattice(problem, fitted)
        self.spacing = plan.spacing * problem.frame.unit
        self.margin = plan.margin * problem.frame.unit

    def __getstate__(self) -> dict[str, Any]:
        """Leave out `_has_given_stars`, which the released formats do not have."""
        return {k: v for k, v in super().__getstate__().items() if k != "_has_given_stars"}

    def __setstate__(self, stored: dict[str, Any]) -> None:
        super().__setstate__(stored)
        self._has_given_stars = self.min_determinant is not None  # Only given stars report one.

    @shared_parameters
    def __call__(self, x: ArrayLike, nu: int | Sequence[int] | None = None) -> NDArray[Any]:
        """Evaluate 𝕄u, or one of its derivatives.

        Parameters
        ----------
        {x}
        {nu}

        Returns
        -------
        ndarray
            A value for each point, followed by the trailing shape of `values`. It is `fill_value`
            beyond the margin, at masked points, and at points with a NaN coordinate.
        """
        points, shape = self._targets(x, finite=False)
        orders = derivative_orders(nu, len(self.bounds))
        targets, outside = self._inside(points)
        columns = [column(targets, orders) for column in self._columns]
        return self._filled(columns, outside.reshape(shape))

    @shared_parameters
    def grid(self, *axes: ArrayLike, nu: int | Sequence[int] | None = None) -> NDArray[Any]:
        """Evaluate 𝕄u or a derivative on a product grid, which is much faster than a call.

        Parameters
        ----------
        {axes}
        {nu}

        Returns
        -------
        ndarray
            The entry [i, j, ...] is the value at (axes[0][i], axes[1][j], ...).
        """
        lines = self._layout.grid_axes(axes, len(self.bounds))
        orders = derivative_orders(nu, len(self.bounds))
        inside, beyond = clipped(lines, self._domain)
        outside = functools.reduce(np.logical_or.outer, beyond)
        if self.max_distance is not None or self.max_error is not None:
            outside |= self._masked(product_grid(inside)).reshape(outside.shape)
        return self._filled([column.grid(inside, orders) for column in self._columns], outside)

    @shared_parameters
    def standard_error(self, x: ArrayLike) -> NDArray[Any]:
        """Estimate how far a new measurement at x is likely to lie from the fit.

        For the random field, twice this is about a 95 % interval. For stars it is a cautious
        estimate from their residuals.

        Parameters
        ----------
        {x}

        Returns
        -------
        ndarray
            Shaped like `f(x)`, and NaN where that is `fill_value`. For complex values, the real
            and the imaginary part each hold their own error.
        """
        points, shape = self._targets(x, finite=False)
        targets, outside = self._inside(points)
        columns = np.full((len(self._columns), len(points)), np.nan)
        columns[:, ~outside] = self._standard_errors(targets[~outside])
        return self._layout.assemble(list(columns), shape)

    @shared_parameters
    def distance(self, x: ArrayLike) -> Floats:
        """Measure how far points lie from the nearest node.

        Parameters
        ----------
        {x}

        Returns
        -------
        ndarray
            A distance for each point, in the units of `max_distance`.
        """
        points, shape = self._targets(x, finite=True)
        return distances(self._frame, self.nodes, points).reshape(shape)

    def cross_validate(
        self, *, folds: int = 10, enough: int = 2000, seed: int = 0
    ) -> CrossValidation:
        """Measure the error at nodes that the fit has not seen, by fitting again without them.

        If the nodes leave gaps, as lines and clusters do, patches of that size are held out too.

        Parameters
        ----------
        folds : int
            The nodes are split at random into so many parts, which are held out in turn.
        enough : int
            It stops once so many nodes have been tested.
        seed : int
            Selects the split.

        Returns
        -------
        CrossValidation
            With the `rms` and the `max` of the residuals.
        """
        if self._has_given_stars:
            raise ValueError("exact stars need every node, so they cannot be cross-validated")
        problem = self._problem()

        def residuals(kept: Ints, tested: Ints) -> NDArray[Any]:
            columns = problem.residuals(self._columns, self._covariances, kept, tested)
            return self._layout.assemble(columns, tested.shape)

        check = held_out(self.nodes, residuals, folds, enough, seed)
        in_user_lengths = self._frame.inner(self.nodes) * self._frame.unit
        return with_patches(check, self.nodes, in_user_lengths, residuals, seed)

    def summary(self) -> str:
        """Describe what the fit has chosen.

        Returns
        -------
        str
            A few lines for people to read. For stars they give N, h and D. For the random field
            they give its smoothness exponent, the standard deviation of the noise, and the
            distance along each axis over which values are correlated.
        """
        first, model = self._columns[0], self._covariances[0]
        units = "on axes scaled to length 1" if self.rescale else "on average"
        points = sum(level.tiles.size for level in first.levels)
        if model is None:
            kinds = star_kinds(self._columns, self._covariances, self._has_given_stars)
            method = of_stars(first, kinds, self.resolved, self.rescale)
        else:
            method = of_model(model, first)
        lines = [
            f"{len(self.nodes):,} distinct nodes in {len(self.bounds)}-D, "
            f"{self.spacing:.3g} apart {units}",
            *method,
            f"{counted(len(first.levels), 'lattice')} with {points:,} points, "
            f"smoothing {self.smoothing:g}, margin {self.margin:.3g}",
        ]
        if len(self._columns) > 1:
            lines.append(
                f"(for the first of {len(self._columns)} real components; in all: {self._method})"
            )
        if len(self.suspects):
            fate = "dropped" if self._outliers == "drop" else "kept"
            lines.append(f"{counted(len(self.suspects), 'suspect value')} {fate}")
        return "\n".join(lines)

    def gaussians(self) -> Gaussians[Series]:
        """Hand the lattice sums to `aaviz.potential` and the maps. This is for internal use."""
        return Gaussians(
            self._layout, self._columns, self._margins, self._masked, self._suspect_points
        )

    def __repr__(self) -> str:
        parts = [f"{len(self.nodes)} nodes in {len(self.bounds)}-D", self._method]
        if self._method != "kriging":
            parts.append(f"order={self.order}, D={self.D:.3g}, h={self.h:.3g}")
        return f"QuasiInterpolant({', '.join(parts)}, lattices={len(self._columns[0].levels)})"

    @property
    def _method(self) -> str:
        """What made the fit, over all its components: stars, kriging or both."""
        kinds = star_kinds(self._columns, self._covariances, self._has_given_stars)
        if not kinds:
            return "kriging"
        return f"{kinds} stars" if self.resolved.all() else f"{kinds} stars and kriging"

    def _targets(self, x: ArrayLike, *, finite: bool) -> tuple[Floats, tuple[int, ...]]:
        return self._layout.targets(x, len(self.bounds), finite=finite)

    def _problem(self) -> Problem:
        """Make the constructor's `Problem` again. It is not kept, so that pickles stay small."""
        components = np.ascontiguousarray(self.values).reshape(len(self.nodes), -1)
        columns = components.view(float)  # A complex component becomes two real columns.
        options, length = Options(**self._given), self._smoothing
        star_length = (length or 0.0) if options.h is None else self.smoothing  # see `_options`
        return Problem(self.nodes, columns, self._errors, options, length, star_length)

    @property
    def _margins(self) -> Floats:
        """The margin along each axis, in the user's units."""
        return self.margin / self._frame.unit * self._frame.scale

    @property
    def _domain(self) -> Floats:
        """The data's box with its margin, as (n, 2)."""
        return self.bounds + np.outer(self._margins, [-1, 1])

    def _inside(self, points: Floats) -> tuple[Floats, Bools]:
        """Return the points moved into the domain, and which of them take `fill_value`."""
        inside, beyond = clipped(list(points.T), self._domain)
        targets = np.stack(inside).T
        return targets, functools.reduce(np.logical_or, beyond, self._masked(targets))

    def _masked(self, points: Floats) -> Bools:
        """Say which points `max_distance` and `max_error` hide."""
        hidden = np.zeros(len(points), bool)
        if self.max_distance is not None:
            hidden |= farther_than(self.max_distance, self._frame, self.nodes, points)
        if self.max_error is not None:
            hidden |= np.any(self._standard_errors(points) > self.max_error, axis=0)
        return hidden

    def _standard_errors(self, points: Floats) -> Floats:
        """Return a row for each real component, with the scatter of repeated measurements added."""
        errors = self._problem().standard_errors(self._columns, self._covariances, points)
        return np.hypot(errors, self._scatter[:, None])

    def _filled(self, columns: list[Floats], outside: Bools) -> NDArray[Any]:
        """Give the columns the shape of the user's values, with `fill_value` where `outside`."""
        result = self._layout.assemble(columns, outside.shape)
        result[outside] = self.fill_value
        return result


def _first_lattice(problem: Problem, fitted: Fitted) -> tuple[int, float, float]:
    """Return the order, D and h to report: those of the stars, or for kriging the planned ones."""
    plan, unit = problem.plan(problem.options.order), problem.frame.unit
    pairs = zip(fitted.series, fitted.covariances, strict=True)
    star_lattices = [series.levels[0] for series, covariance in pairs if covariance is None]
    highest = max(star_lattices, key=lambda lattice: lattice.order) if star_lattices else plan
    first = fitted.series[0]  # as in `summary`
    if first.graded:  # Stars on graded nodes start from a step of their own.
        return highest.order, highest.D, first.levels[0].h * unit
    return highest.order, highest.D, problem.options.h or plan.h * unit
