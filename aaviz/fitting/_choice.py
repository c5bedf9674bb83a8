"""Stars, the model or both? The choice for one real column of values.

A star is a polynomial fitted to the nodes around a lattice point, as in Section 2 of the paper. It
is trusted where the values are smooth (see `stars/`). The model is kriging, which also suits rough
and noisy values (see `model/`). The plan holds the first lattice's h and D.

Stars are used wherever they are trusted, and local models fill in elsewhere. One model fits the
whole column if it agrees with the trusted stars to within their errors, or is clearly better. Stars
are judged on a trial at a few hundred nodes.
"""

import dataclasses
import functools
from typing import NamedTuple

import numpy as np

from .._common.arrays import Bools, Floats
from ..basics._generators import saturation_level
from ..lattices._sums import LatticeSum
from ._detail import detail
from ._neighbours import TWIN, cell_keys, nearest, search_tree
from ._planning import Plan
from ._tolerances import BEYOND_CHANCE, EXACT, PRECISE, SLIGHT
from .model import _samples as model
from .model._covariance import LEAST_NOISE, Covariance
from .model._lattices import VISIBLE, short_radius
from .model._likelihood import Likelihood
from .model._search import likeliest
from .model._solvers import Solution, Solver, solver_for
from .stars._filling import filled
from .stars._levels import Stars, Trial

# The thresholds below were chosen with the battery in benchmarks/.
# If this share of the stars is trusted, they come first on many nodes.
_NEARLY_ALL = 0.9
# The limit for the measure of `_refutes`. It is above 0 because, among rough values, a few stars
# are trusted by chance and are then less accurate than they claim.
_BY_CHANCE = 0.02
# Stars give way to a model, or to stars on stretched axes, that errs this many times less.
_CLEARLY_BETTER = 2
# The gap around a held-out node, as a share of its neighbourhood's radius. With no gap, the next
# nodes on a line would predict even a kink, and hide the error between the lines.
_GAP = 0.15
# With a given smoothing length, the model's smoothness exponent is at most this, an empirical
# value. A higher one would cut short waves off sharply, and the fit would ring.
_SMOOTHEST_FILTER = 4.0


class Column(NamedTuple):
    """The fit of one column of values between −1 and 1. It has no covariance if stars made it."""

    constant: float
    levels: list[LatticeSum]  # the fit is the constant plus these
    resolved: Bools  # the nodes whose stars are trusted
    covariance: Covariance | None
    stretch: Floats | float  # of each axis, for the levels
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
        stretched = x * self.stretch
        radii = [short_radius(level.D) if roughly else None for level in self.levels]
        terms = [level(stretched, radius=r) for level, r in zip(self.levels, radii, strict=True)]
        return self.constant + np.sum(terms, axis=0)


@dataclasses.dataclass(frozen=True, eq=False)
class Fitter:
    """Fits columns of values on the same nodes, and shares between them what it can.

    The nodes lie in the box of the `plan`. `errors` are the values' known standard errors in the
    user's units, if any. `smoothing` is a length in node spacings, or None if the noise is to be
    found from the values. With `prefers_stars`, trusted stars are taken even on few nodes.
    """

    nodes: Floats
    errors: Floats | None
    plan: Plan
    smoothing: float | None
    prefers_stars: bool

    def __call__(self, u: Floats, amplitude: float, known: Covariance | None = None) -> Column:
        """Fit the values u, which are the user's values divided by `amplitude`.

        Cross-validation passes a `known` covariance. Nothing is chosen then, and the narrow
        Gaussians of `_within_errors` are left out, since they do not reach the held-out nodes.
        """
        if known is not None:
            return self._by_model(u, known)
        if self.errors is not None:  # stars cannot weigh values by their known errors
            column = self._by_model(u, self.covariance(u, amplitude))
            return self._within_errors(column, u, amplitude)
        stars = Stars(self.nodes, u, self.plan)
        if not self.plan.automatic:  # the user gave h, and so asks for the paper's operator
            return self._by_stars(u, stars)[0]
        stars, trial = self._on_the_better_axes(u, stars)
        # On few nodes the model comes first, unless the stars are exact.
        is_exact = trial.share > 0 and np.mean(trial.errors**2) <= EXACT**2
        if trial.share >= _NEARLY_ALL and (len(u) > model.DENSE or is_exact or self.prefers_stars):
            by_stars, blur = self._by_stars(u, stars)
            # Up to ten times `DENSE` nodes, a model takes only about a second.
            is_good_enough = is_exact or len(u) > 10 * model.DENSE
            if self.prefers_stars or (is_good_enough and np.abs(blur).max() < SLIGHT):
                return by_stars
            column = self._better(u, by_stars, blur, self.covariance(u, amplitude))
        else:
            covariance = self.covariance(u, amplitude)
            column = self._by_model(u, covariance)
            if _refutes(trial, column):
                by_stars, blur = self._by_stars(u, stars)
                column = self._better(u, by_stars, blur, covariance, column)
        return self._within_errors(column, u, amplitude)

    def like(self, lead: Column, u: Floats, amplitude: float) -> Column:
        """Fit another column with the choices made for the `lead`, and with its solver."""
        if lead.solver is None or lead.covariance is None:
            return self._by_stars(u, self._stars(u, lead.stretch))[0]
        solution = lead.solver(u)
        # The covariance keeps its shape, and its size follows the column's prediction errors.
        scale = (solution.error + EXACT) / (lead.error + EXACT)
        variance = lead.covariance.variance * scale**2
        covariance = dataclasses.replace(lead.covariance, variance=variance)
        return self._within_errors(self._model_column(u, covariance, solution), u, amplitude)

    def covariance(self, u: Floats, amplitude: float) -> Covariance:
        """Find the likeliest covariance for u. A given smoothing length then sets its noise."""
        found = likeliest(self._likelihood, u, amplitude)
        if not self.smoothing:
            return found
        found = dataclasses.replace(found, smoothness=min(found.smoothness, _SMOOTHEST_FILTER))
        noise = found.noise_for(self.smoothing, len(u), self.plan.extent)
        return dataclasses.replace(found, noise=max(noise, LEAST_NOISE))

    def star_errors(
        self, u: Floats, amplitude: float, stretch: Floats, x: Floats, fit: Floats
    ) -> Floats:
        """Return the standard errors at x of a fit by stars, which has the values `fit` there.

        A trusted star has its own estimate. Elsewhere it is the model's, but at least the distance
        of the fit from the model's prediction, which the lattice may have blurred. The saturation
        error comes on top.
        """
        errors, plan = self._stars(u, stretch).errors(x), self.plan
        if (doubtful := np.isinf(errors)).any():
            predicted, of_model = self.predict(u, self.covariance(u, amplitude), x[doubtful])
            errors[doubtful] = np.maximum(of_model, np.abs(fit[doubtful] - predicted))
        return np.hypot(errors, saturation_level(plan.D, order=plan.order, dim=plan.dim))

    def predict(self, u: Floats, covariance: Covariance, x: Floats) -> tuple[Floats, Floats]:
        """Return what a model predicts at x from the nearest nodes, and its standard errors."""
        samples = model.samples_for(covariance, self.nodes, u, self.errors)
        return model.prediction(covariance, samples, x * covariance.stretch)

    @functools.cached_property
    def _likelihood(self) -> Likelihood:
        return Likelihood(self.nodes, self.plan.extent, self.errors, exact=self.smoothing == 0)

    def _stars(self, u: Floats, stretch: Floats | float) -> Stars:
        is_even = np.all(stretch == 1)
        return Stars(self.nodes, u, self.plan if is_even else self.plan.stretched(stretch, len(u)))

    def _on_the_better_axes(self, u: Floats, even: Stars) -> tuple[Stars, Trial]:
        """Try the stars, and in a thin box also those of the box stretched to a cube.

        A flattened body varies as much across its box as along it. One step for all axes would be
        too coarse across it, for the stars and for the models that fill in between them.
        """
        trial, stretch = even.trial(), self.plan.extent.max() / self.plan.extent
        if stretch.max() < 2:  # A box that is nearly a cube gains too little for a second trial.
            return even, trial
        cubic = self._stars(u, stretch)
        other = cubic.trial()
        return (cubic, other) if _CLEARLY_BETTER * other.typical < trial.typical else (even, trial)

    def _better(
        self,
        u: Floats,
        by_stars: Column,
        blur: Floats,
        covariance: Covariance,
        by_model: Column | None = None,
    ) -> Column:
        """Return the stars' fit, unless the model errs far less on a sample of the nodes.

        It does on a smooth peak. It is less exact in the flat parts around it, but it resolves the
        peak, which the stars' lattice blurs. The model is solved only if it has a chance.
        """
        rows = np.arange(0, len(u), 1 + len(u) // model.DENSE)
        x, values = self.nodes[rows], u[rows]
        of_stars = np.where(by_stars.resolved[rows], values - by_stars.at(x), blur[rows])
        stars_error = np.linalg.norm(of_stars)
        samples = model.samples_for(covariance, self.nodes, u, None)
        is_few = len(u) <= model.DENSE
        gap = TWIN if is_few else _GAP
        held_out = values - model.held_out(covariance, samples, samples.nodes[rows], gap)
        if np.linalg.norm(held_out) >= _allowed(held_out, of_stars, is_few) * stars_error:
            return by_stars
        # Of many nodes the solver may use only some, and then misses the others.
        by_model = by_model or self._by_model(u, covariance)
        misses = np.linalg.norm(values - by_model.at(x))
        return by_model if _CLEARLY_BETTER * misses < stars_error else by_stars

    def _by_stars(self, u: Floats, stars: Stars) -> tuple[Column, Floats]:
        """Fit by stars, with local models where they are not trusted.

        Also returns by how much the stars' lattices alone miss those local models at each node.
        """
        layers, smooth = stars.layers(), np.zeros(len(u), bool)
        for layer in layers:
            smooth[layer.rows] |= layer.smooth
        levels, resolved, noise, blur, misfit = filled(layers, stars.nodes, u, stars.plan)
        column = Column(0.0, levels, resolved, None, stars.plan.stretch, noise, misfit=misfit)
        return column._replace(smooth=bool(smooth.all())), blur

    def _by_model(self, u: Floats, covariance: Covariance) -> Column:
        """Fit the whole column by one model with this covariance."""
        samples = model.samples_for(covariance, self.nodes, u, self.errors)
        margin = self.plan.margin
        box = np.array([0 * self.plan.extent - margin, self.plan.extent + margin])
        solver = solver_for(covariance, samples, box * covariance.stretch)
        return self._model_column(u, covariance, solver(u))._replace(solver=solver)

    def _model_column(self, u: Floats, covariance: Covariance, solution: Solution) -> Column:
        """Wrap a solver's solution as a fitted column."""
        samples = model.samples_for(covariance, self.nodes, u, self.errors)
        return Column(
            constant=solution.constant,
            levels=solution.levels,
            resolved=np.zeros(len(u), bool),
            covariance=dataclasses.replace(covariance, blur=solution.blur),
            stretch=covariance.stretch,
            noise=solution.expected_misses(covariance, samples),
            error=solution.error,
            misfit=solution.misfit,
        )

    def _within_errors(self, column: Column, u: Floats, amplitude: float) -> Column:
        """Add narrow Gaussians where a model misses values that the user has called precise.

        The model's own lattices leave its narrowest Gaussians out.
        """
        if column.covariance is None or (self.errors is None and self.smoothing != 0):
            return column
        errors = column.noise if self.errors is None else self.errors / amplitude
        nodes = self.nodes * column.stretch
        lacking = u - column.at(self.nodes)
        tolerance = np.maximum(BEYOND_CHANCE * errors, PRECISE)
        widest = nearest(search_tree(nodes), nodes, 2)[0][:, 1] / VISIBLE
        bumps = detail(nodes, lacking, tolerance, widest, len(u))
        return column._replace(levels=[*column.levels, *bumps], noise=errors)


def typical_column(nodes: Floats, values: Floats) -> int:
    """Return the column of the values (m, c) with the median roughness, passing over constants.

    Roughness is the mean difference between nodes that follow each other in Z-order, and so are
    mostly neighbours, divided by the column's range.
    """
    steps = np.abs(np.diff(values[np.argsort(cell_keys(nodes)[0])], axis=0)).mean(axis=0)
    varying = np.flatnonzero(steps)
    ranked = varying[np.argsort(steps[varying] / np.ptp(values[:, varying], axis=0))]
    return int(ranked[len(ranked) // 2]) if len(ranked) else 0


def _allowed(of_model: Floats, of_stars: Floats, is_few: bool) -> float:
    """Return how large a model's error at held-out nodes may be, as a multiple of the stars' error.

    The arguments are the misses of each at the same nodes. The three factors are empirical.
    """
    if is_few:  # Among few nodes, holding one out makes the model look about 1.5 times as bad.
        return 3 / 2
    if np.median(np.abs(of_model)) < np.median(np.abs(of_stars)):  # The typical node gains too.
        return 1
    # The model is worse at the typical node, as when it spreads a jump. It can still halve the
    # total error, since most of that lies at the jump. So it must gain more than that.
    return 1 / 3


def _refutes(trial: Trial, column: Column) -> bool:
    """Say whether a model differs from the trusted stars by more than those can err.

    That happens when a jump or a noisy patch spoils the model everywhere. Each difference is
    divided by its star's estimated error. The measure is the logarithm of the quotients above 1,
    averaged over all nodes of the sample.
    """
    if trial.share == 0:
        return False
    excess = np.abs(column.at(trial.points) - trial.values) / np.maximum(trial.errors, PRECISE)
    return bool(trial.share * np.log(np.maximum(excess, 1)).mean() > _BY_CHANCE)
