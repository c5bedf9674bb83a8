"""`QuasiInterpolant`: the operator of Section 2, with its open settings chosen from the data.

This file is the interface. `_rows` turns the user's samples into distinct nodes, and `_problem`
does the fitting. The values are fitted as real *columns*, one or two for each component.

The fit works in the *unit box*, whose longest side is 1. A `Frame` maps the user's x into that box,
as (x − `origin`)/`scale`. A length in the box, times the frame's `unit`, is a length as the user
gives it in `h` or `margin`. Usually `unit` and each entry of `scale` are the longest side of the
data's box. With `rescale`, `scale` holds each side's own length, and `unit` is 1.

`_options` has a table of what the argument `smoothing` means.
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
from ._summary import counted, of_model, of_stars
from ._validation import CrossValidation, held_out, with_patches
from .model._covariance import Covariance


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
        The nodes x_j. The values of repeated points are averaged. Rows with the same values, whose
        points differ at most in their last digits, are copies and count once.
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
        The paper's exact stars in place of least squares, on the lattice hZⁿ: the star of the
        node nearest hj holds those nearest h(j + k), for each row k. It needs `h`.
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
        fitted by the random field. With `h`, a jump in the values does not show here.
    suspects : integer array
        The rows of `points` whose values their neighbours contradict. With `star`, or if stars fit
        every value, they are sought only for `outliers="drop"`.
    min_determinant : float or None
        With `star`, the smallest |det V_j| of Condition 2.2.

    Warns
    -----
    AccuracyWarning
        If values are suspect, if the fit smooths a peak away, if the nodes' layout defeats it, or
        if exact stars miss their own nodes widely.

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
        self.rescale, self._given = options.rescale, options._asdict()
        self.max_distance = None if max_distance is None else positive("max_distance", max_distance)
        self.max_error = None if max_error is None else positive("max_error", max_error)
        self._smoothing = checked_length(smoothing)  # the given length, or None
        check_conflicts(options, smoothing, star, errors)
        self._outliers = choice("outliers", outliers, ("keep", "drop"))
        joint = choice("joint", joint, (False, True))
        # `_layout` remembers the shapes, types and labels of the user's arrays.
        rows, self._layout = checked_rows(points, values, errors)
        self.fill_value = self._layout.checked_fill(fill_value)

        # 1. The rows become distinct nodes. Suspects that are to be dropped must be known first.
        self.suspects: Ints = np.zeros(0, np.intp)
        if outliers == "drop":
            self.suspects = rows.suspects(self.rescale, joint)
        self._suspect_points = rows.points[self.suspects]
        # `_scatter` says how much repeated measurements at one point differ, for each column.
        self.nodes, columns, self._errors, self._scatter = rows.distinct(dropped=self.suspects)
        self.values = self._layout.assemble(list(columns.T), (len(columns),))
        self.bounds = box_of(self.nodes)

        # 2. The first lattice is planned. Step 3 may still revise `smoothing`, `order`, D and h.
        self.smoothing = self._smoothing or 0.0
        problem = self._problem()
        if h is not None and smoothing == "auto":
            # h asks for stars, and "auto" for the noise, which only kriging can estimate.
            self.smoothing = problem.length_from_noise()
            problem = self._problem()  # again, now with that length
        self._adopt_plan(problem)

        # 3. The columns are fitted.
        self.min_determinant: float | None = None
        if star is not None:
            self._fit_on_given_stars(columns, problem.offsets, star)
            return
        fitted = problem.fit(joint)
        self._adopt_fit(fitted)

        # 4. The user is warned. Suspects explain missed values best, so their warning is preferred.
        about_values = fitted.caution
        if outliers == "keep" and not fitted.smooth:  # If stars fit every value, none is faulty.
            self.suspects = rows.suspects(self.rescale, joint)
            self._suspect_points = rows.points[self.suspects]
            about_values = suspect_values(self.suspects, self._suspect_points) or about_values
        for caution in (fitted.unconverged, problem.layout_caution(fitted), about_values):
            if caution:
                warnings.warn(caution, AccuracyWarning, stacklevel=2)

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
            method = of_stars(first, self._stars, self.resolved, self.rescale)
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
    def _has_given_stars(self) -> bool:
        """Whether the user passed `star`. Only such a fit reports a determinant."""
        return self.min_determinant is not None

    @property
    def _stars(self) -> str:
        """The kinds of star in use. The paper's exact ones serve `star`, and graded 1-D nodes."""
        are_exact = [
            column.graded or self._has_given_stars
            for column, covariance in zip(self._columns, self._covariances, strict=True)
            if covariance is None
        ]
        kinds = {"exact" if is_exact else "least-squares" for is_exact in are_exact}
        return f"{' and '.join(sorted(kinds))} stars"

    @property
    def _method(self) -> str:
        """What made the fit, over all its components: stars, kriging or both."""
        if all(covariance is not None for covariance in self._covariances):
            return "kriging"
        return self._stars if self.resolved.all() else f"{self._stars} and kriging"

    def _targets(self, x: ArrayLike, *, finite: bool) -> tuple[Floats, tuple[int, ...]]:
        return self._layout.targets(x, len(self.bounds), finite=finite)

    def _problem(self) -> Problem:
        """Gather what a fit needs. It is made anew for each use, and so stays out of pickles."""
        components = np.ascontiguousarray(self.values).reshape(len(self.nodes), -1)
        columns = components.view(float)  # A complex component becomes two real columns.
        options, given_length = Options(**self._given), self._smoothing
        star_length = given_length or 0.0  # Stars smooth only if they are asked to.
        if options.h is not None:  # Then "auto" asks for it too, and `smoothing` holds the result.
            star_length = self.smoothing
        return Problem(self.nodes, columns, self._errors, options, given_length, star_length)

    def _adopt_plan(self, problem: Problem) -> None:
        """Take over the settings of the first lattice, with its lengths in the user's units."""
        self._frame = problem.frame  # the map into the unit box, in which the plan is made
        plan, unit = problem.plan(problem.options.order), problem.frame.unit
        self.order, self.D, self.h = plan.order, plan.D, problem.options.h or plan.h * unit
        self.spacing, self.margin = plan.spacing * unit, plan.margin * unit

    def _adopt_fit(self, fitted: Fitted) -> None:
        """Keep the fitted columns, and report the settings in which they depart from the plan."""
        self._columns: list[Series] = fitted.series
        # None stands for stars, even if kriging fills in where they fail.
        self._covariances: list[Covariance | None] = fitted.covariances
        self.resolved: Bools = fitted.resolved
        self.smoothing = fitted.length
        star_lattices = [
            column.levels[0]
            for column, covariance in zip(self._columns, self._covariances, strict=True)
            if covariance is None
        ]
        if star_lattices:
            highest = max(star_lattices, key=lambda lattice: lattice.order)
            self.order, self.D = highest.order, highest.D
        # Stars on graded nodes start from a step of their own. As in `summary`, column 0 is shown.
        if self._columns[0].graded:
            self.h = self._columns[0].levels[0].h * self._frame.unit

    def _fit_on_given_stars(self, columns: Floats, offsets: Floats, star: str | ArrayLike) -> None:
        """Apply the paper's operator, in which every node belongs to a star and none is kriged."""
        settings = {"h": self.h, "D": self.D, "order": self.order, "margin": self.margin}
        self._columns, self.min_determinant = fit_on_given_stars(
            self.nodes, columns, offsets, star, **settings
        )
        self._frame = self._columns[0].frame  # This one only shifts the origin.
        self._covariances = [None] * len(self._columns)
        self.resolved = np.ones(len(self.nodes), bool)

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
