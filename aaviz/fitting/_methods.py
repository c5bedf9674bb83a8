"""The three methods that can fit one real column of values. `_choice.py` picks among them.

A star is a polynomial fitted to the nodes around a lattice point, as in Section 2 of the paper.
Least-squares stars are trusted where the values are smooth, and local models fill in elsewhere.
Exact stars interpolate. They serve graded nodes in 1-D, and at order 2 they are the last resort.
Both are in `stars/`. The model is kriging, for rough and noisy values; it is in `model/`.
"""

import dataclasses
import functools
from collections.abc import Callable
from typing import Literal, NamedTuple

import numpy as np

from .._common.arrays import Bools, Floats, Ints
from ..basics._generators import saturation_level
from ..lattices._sums import LatticeSum
from ._detail import confirmed, detail
from ._holding_out import Fold
from ._neighbours import nearest, search_tree
from ._options import USUAL_ORDER
from ._planning import Plan
from ._tolerances import BEYOND_CHANCE, EXACT, PRECISE, SLIGHT
from .model import _samples as model
from .model._covariance import LEAST_NOISE, Covariance
from .model._lattices import VISIBLE, short_radius
from .model._likelihood import Likelihood
from .model._search import likeliest
from .model._solvers import Solution, Solver, solver_for
from .stars._filling import filled
from .stars._graded import GradedStars
from .stars._levels import FittedStars
from .stars._simplices import Simplices, can_triangulate

# With a given smoothing length, the model's smoothness exponent is at most this, an empirical
# value. A higher one would cut short waves off sharply, and the fit would ring.
_SMOOTHEST_FILTER = 4.0
_MOST_SQUEEZE = 4  # of one axis against another; each factor of 2 doubles a peak's lattices
_STARS_NOISE = 0.05  # Stars keep peaks themselves, and get help only if they miss one grossly.
_NEAR = 4  # The misses at so many nearest nodes bound a standard error from below.


class Method(NamedTuple):
    """A way to fit a column, with all its settings."""

    kind: Literal["stars", "exact stars", "model"]
    order: int = USUAL_ORDER  # N; the model takes only its margin from the plan of this order
    stretch: Floats | float = 1.0  # of each axis of the unit box
    covariance: Covariance | None = None  # the model's


LINEAR = Method("exact stars", 2)  # Stars of n + 1 nodes interpolate linearly.


class ColumnFit(NamedTuple):
    """The fit of one column of values between −1 and 1."""

    method: Method
    constant: float
    levels: list[LatticeSum]  # the fit is the constant plus these, on the method's stretched axes
    resolved: Bools  # the nodes whose stars are trusted
    noise: Floats  # at each node, the standard deviation by which a model expects to miss it
    smooth: bool = False  # whether all nodes have trusted stars, which rules out wild values
    solver: Solver | None = None  # the model's, which can serve further columns
    error: float = 0.0  # the model's typical error in predicting a node
    misfit: float = 0.0  # the relative residual of a solve that did not converge

    def at(self, x: Floats, *, roughly: bool = False) -> Floats:
        """Evaluate the fit at points (m, n) in the plan's box.

        With `roughly`, the Gaussians are cut off early, which is faster and gives about five
        digits.
        """
        stretched = x * self.method.stretch
        radii = [short_radius(level.D) if roughly else None for level in self.levels]
        terms = [level(stretched, radius=r) for level, r in zip(self.levels, radii, strict=True)]
        return self.constant + np.sum(terms, axis=0)


@dataclasses.dataclass(frozen=True, eq=False)
class Fitter:
    """Fits columns of values on the same nodes, and shares between them what it can.

    `plan` gives the first lattice for an order, and the nodes lie in its box. `errors` are the
    values' known standard errors in the user's units, if any. `given_length` is the user's
    smoothing, or None if the noise is to be found from the values. In all methods, u are the user's
    values divided by `amplitude`.
    """

    nodes: Floats
    errors: Floats | None
    plan: Callable[[int], Plan]
    given_length: float | None

    def __call__(self, method: Method, u: Floats) -> ColumnFit:
        """Fit the values by that method."""
        if method.covariance is not None:
            return self._by_model(method, method.covariance, u)
        if method.kind == "stars":
            return self._by_stars(method, u)
        plan = self.plan(method.order)
        if plan.dim == 1:
            levels = GradedStars(self.nodes, u, plan).levels()
        else:
            simplices = Simplices(self.nodes, u)
            method = method._replace(stretch=simplices.stretch)
            levels = simplices.levels(plan.stretched(method.stretch, len(u)), PRECISE)
        return ColumnFit(method, 0.0, levels, np.ones(len(u), bool), np.zeros(len(u)))

    def on(self, rows: Ints) -> "Fitter":
        """Return the fitter for some of the nodes, with the same lattices."""
        errors = None if self.errors is None else self.errors[rows]
        return dataclasses.replace(self, nodes=self.nodes[rows], errors=errors)

    def stars(self, method: Method, u: Floats) -> FittedStars:
        """Set up the least-squares stars of a method, without fitting any yet."""
        plan = self.plan(method.order)
        is_even = np.all(method.stretch == 1)
        return FittedStars(
            self.nodes, u, plan if is_even else plan.stretched(method.stretch, len(u))
        )

    def covariance(self, u: Floats, amplitude: float) -> Covariance:
        """Find the likeliest covariance for u. A given smoothing length then sets its noise."""
        found = likeliest(self._likelihood, u, amplitude)
        if self.given_length:
            found = dataclasses.replace(found, smoothness=min(found.smoothness, _SMOOTHEST_FILTER))
            noise = found.noise_for(self.given_length, len(u), self._likelihood.extent)
            found = dataclasses.replace(found, noise=max(noise, LEAST_NOISE))
        return found

    def predicted(self, method: Method, u: Floats, fold: Fold) -> Floats:
        """Fit the kept nodes of a fold by that method, and predict its tested nodes."""
        return self.on(fold.kept)(method, u[fold.kept]).at(self.nodes[fold.tested])

    def kriged_locally(self, covariance: Covariance, u: Floats, fold: Fold) -> Floats:
        """Predict each tested node of a fold by a model of the nearest kept nodes alone."""
        samples = model.samples_for(covariance, self.nodes, u, self.errors)
        targets = samples.nodes[fold.tested]
        return model.wide_prediction(covariance, samples.take(fold.kept), targets)

    def with_peaks(self, column: ColumnFit, u: Floats) -> ColumnFit:
        """Restore the narrow peaks that a fit has taken for noise, though several nodes show them.

        The rest is fitted again without them. What it lacks there is interpolated linearly.
        """
        if column.resolved.all():
            return column
        covariance, fit = column.method.covariance, column.at(self.nodes, roughly=True)
        noise = column.noise if covariance else np.maximum(column.noise, _STARS_NOISE)
        is_peak = confirmed(self.nodes, u, fit, noise)
        if not is_peak.any() or not can_triangulate(self.nodes):
            return column
        if covariance:
            covariance = _less_squeezed(covariance, np.ptp(self.nodes, axis=0))
            method = column.method._replace(stretch=covariance.stretch, covariance=covariance)
            column = self(method, np.where(is_peak, fit, u))
        lacking = np.zeros(len(u))
        lacking[is_peak] = u[is_peak] - column.at(self.nodes[is_peak])
        plan = self.plan(LINEAR.order).stretched(column.method.stretch, len(u))
        peaks = Simplices(self.nodes, lacking).levels(plan, SLIGHT * np.abs(lacking).max())
        return column._replace(levels=[*column.levels, *peaks])

    def like(self, lead: ColumnFit, u: Floats) -> ColumnFit:
        """Fit another column by the method of the `lead`, and with its solver."""
        if lead.solver is None or (covariance := lead.method.covariance) is None:
            return self(lead.method, u)
        solution = lead.solver(u)
        # The covariance keeps its shape, and its size follows the column's prediction errors.
        scale = (solution.error + EXACT) / (lead.error + EXACT)
        covariance = dataclasses.replace(covariance, variance=covariance.variance * scale**2)
        return self._model_column(lead.method, covariance, u, solution)

    def within_errors(self, column: ColumnFit, u: Floats, amplitude: float) -> ColumnFit:
        """Add narrow Gaussians where a model misses values that the user has called precise.

        The model's own lattices leave its narrowest Gaussians out. Those do not reach other nodes,
        so a trial on held-out nodes can do without them.
        """
        if column.method.kind != "model" or (self.errors is None and self.given_length != 0):
            return column
        errors = column.noise if self.errors is None else self.errors / amplitude
        nodes = self.nodes * column.method.stretch
        lacking = u - column.at(self.nodes)
        tolerance = np.maximum(BEYOND_CHANCE * errors, PRECISE)
        widest = nearest(search_tree(nodes), nodes, 2)[0][:, 1] / VISIBLE
        bumps = detail(nodes, lacking, tolerance, widest, len(u))
        return column._replace(levels=[*column.levels, *bumps], noise=errors)

    def standard_errors(
        self,
        method: Method,
        u: Floats,
        amplitude: float,
        x: Floats,
        fit: Callable[[Floats], Floats],
    ) -> Floats:
        """Return the standard errors at x of a `fit` that this method has made.

        A trusted star has its own estimate, and elsewhere a model's serves. A star knows only its
        own nodes, while the Gaussians carry the error of a jump further. So the error is at least
        that of the fit at the nearest nodes. The saturation error comes on top.
        """
        if method.covariance is not None:
            return self._model_errors(method.covariance, u, x, fit)
        plan = self.plan(method.order)
        if method.kind == "stars":
            errors = self.stars(method, u).errors(x)
        elif plan.dim == 1:
            errors = GradedStars(self.nodes, u, plan).errors(x, fit(x))
        else:  # This model is much like linear interpolation.
            stretch = np.asarray(method.stretch)
            plain = Covariance(smoothness=2.0, range=1.0, noise=LEAST_NOISE, stretch=stretch)
            errors = self._model_errors(plain, u, x, fit)
        if (doubtful := np.isinf(errors)).any():
            covariance = self.covariance(u, amplitude)
            errors[doubtful] = self._model_errors(covariance, u, x[doubtful], fit)
        near = nearest(search_tree(self.nodes * method.stretch), x * method.stretch, _NEAR)[1]
        rows, places = np.unique(near, return_inverse=True)
        misses = (fit(self.nodes[rows]) - u[rows])[places.reshape(near.shape)]
        errors = np.maximum(errors, np.sqrt(np.mean(misses**2, axis=1)))
        return np.hypot(errors, saturation_level(plan.D, order=plan.order, dim=plan.dim))

    def _model_errors(
        self, covariance: Covariance, u: Floats, x: Floats, fit: Callable[[Floats], Floats]
    ) -> Floats:
        """Return the model's standard errors, or the fit's distance from its local prediction."""
        samples = model.samples_for(covariance, self.nodes, u, self.errors)
        predicted, errors = model.prediction(covariance, samples, x * covariance.stretch)
        return np.maximum(errors, np.abs(fit(x) - predicted))

    @functools.cached_property
    def _likelihood(self) -> Likelihood:
        extent = np.ptp(self.nodes, axis=0)
        return Likelihood(self.nodes, extent, self.errors, exact=self.given_length == 0)

    def _by_stars(self, method: Method, u: Floats) -> ColumnFit:
        """Fit by least-squares stars, with local models where they are not trusted."""
        stars = self.stars(method, u)
        layers, smooth = stars.layers(), np.zeros(len(u), bool)
        for layer in layers:
            smooth[layer.rows] |= layer.smooth
        levels, resolved, noise, misfit = filled(layers, stars.nodes, u, stars.plan)
        return ColumnFit(method, 0.0, levels, resolved, noise, bool(smooth.all()), misfit=misfit)

    def _by_model(self, method: Method, covariance: Covariance, u: Floats) -> ColumnFit:
        """Fit the whole column by one model with this covariance."""
        samples = model.samples_for(covariance, self.nodes, u, self.errors)
        plan = self.plan(method.order)
        box = np.array([0 * plan.extent - plan.margin, plan.extent + plan.margin])
        solver = solver_for(covariance, samples, box * covariance.stretch)
        return self._model_column(method, covariance, u, solver(u))._replace(solver=solver)

    def _model_column(
        self, method: Method, covariance: Covariance, u: Floats, solution: Solution
    ) -> ColumnFit:
        """Wrap a solver's solution as a fitted column."""
        samples = model.samples_for(covariance, self.nodes, u, self.errors)
        return ColumnFit(
            method=method._replace(covariance=covariance),
            constant=solution.constant,
            levels=solution.levels,
            resolved=np.zeros(len(u), bool),
            noise=solution.expected_misses(covariance, samples),
            error=solution.error,
            misfit=solution.misfit,
        )


def _less_squeezed(covariance: Covariance, extent: Floats) -> Covariance:
    """Widen the axes along which a model is nearly constant, so that lattices can hold a peak.

    An axis stays as it is if it is wide enough either in the user's lengths or beside the box.
    """
    stretch = covariance.stretch
    least = np.minimum(stretch.max(), (stretch * extent).max() / extent) / _MOST_SQUEEZE
    return dataclasses.replace(covariance, stretch=np.maximum(stretch, least))
