"""Stars, the model or both? The choice for one real column of values.

Stars carry the values wherever they can be trusted, and models fill in where they fail. One model
carries the whole column only if it agrees with the trusted stars to within their errors.
"""

import dataclasses
import functools
from typing import NamedTuple

import numpy as np

from .._common.arrays import Bools, Floats
from ..lattices._sums import LatticeSum
from ._detail import detail
from ._neighbours import cell_keys, nearest, search_tree
from ._planning import Plan
from ._tolerances import BEYOND_CHANCE, EXACT, PRECISE
from .model import _samples as model
from .model._covariance import LEAST_NOISE, Covariance
from .model._lattices import VISIBLE, short_radius
from .model._likelihood import Likelihood
from .model._search import likeliest
from .model._solvers import Solution, Solver, solver_for
from .stars._filling import filled
from .stars._levels import Stars, Trial

_NEARLY_ALL = 0.9  # where so many stars are trusted, no time is spent on a model of many nodes
_BY_CHANCE = 0.02  # see `_refutes`; among rough values, a few stars are trusted and yet err
_HELD_OUT = 1.5  # a node that is left out is missed about this much more than a place among nodes
_SMOOTHER = 4.0  # the roughness up to which a given smoothing length is a gentle filter


class Column(NamedTuple):
    """One fitted column, for values of size 1. `covariance` is None where stars carry it."""

    constant: float
    levels: list[LatticeSum]
    resolved: Bools
    covariance: Covariance | None
    noise: Floats  # at each node, the standard deviation by which a model expects to miss it
    smooth: bool = False  # whether stars fit the values everywhere, so that none can be faulty
    solver: Solver | None = None  # the model's, which can serve further columns
    error: float = 0.0  # the model's typical error in predicting a node

    def at(self, x: Floats, *, roughly: bool = False) -> Floats:
        """The values at points (m, n) in the plan's box; `roughly`, to five digits and faster."""
        stretched = x if self.covariance is None else x * self.covariance.stretch
        radii = [short_radius(level.D) if roughly else None for level in self.levels]
        terms = [level(stretched, radius=r) for level, r in zip(self.levels, radii, strict=True)]
        return self.constant + np.sum(terms, axis=0)


class Fitter:
    """Fits columns on the same nodes, in the box of the `plan`, and shares what it can.

    `smoothing` is a length in spacings, or None if the noise is to be found from the values.
    """

    def __init__(
        self,
        nodes: Floats,
        errors: Floats | None,
        plan: Plan,
        smoothing: float | None,
        stars_first: bool,
    ) -> None:
        self._nodes, self._errors, self._plan = nodes, errors, plan
        self._smoothing, self._stars_first = smoothing, stars_first

    def __call__(self, u: Floats, amplitude: float, known: Covariance | None = None) -> Column:
        """With a `known` covariance, it is the model with that."""
        if known is not None:
            return self._by_model(u, known)
        if self._errors is not None:  # stars cannot weigh them
            return self._within_errors(
                self._by_model(u, self.covariance(u, amplitude)), u, amplitude
            )
        stars = Stars(self._nodes, u, self._plan)
        if not self._plan.automatic or self._stars_suffice(trial := stars.trial()):
            return self._by_stars(u, stars)[0]
        column = self._by_model(u, self.covariance(u, amplitude))
        if _refutes(trial, column):
            # Among few nodes, a steep but smooth peak also spoils the model a little far from it.
            # But the model resolves that peak, as it does no flaw, and the stars would blur it.
            rival, blur = self._by_stars(u, stars)
            is_few = len(u) <= model.DENSE
            if not is_few or self._error_at(u, column, ~rival.resolved) >= _HELD_OUT * blur:
                return rival
        return self._within_errors(column, u, amplitude)

    def like(self, lead: Column, u: Floats, amplitude: float) -> Column:
        """Fit another column with the choices made for the `lead`, and with its solver."""
        if lead.solver is None or lead.covariance is None:
            return self._by_stars(u, Stars(self._nodes, u, self._plan))[0]
        solution = lead.solver(u)
        # The covariance keeps its shape, and its size follows the column's prediction errors.
        scale = (solution.error + EXACT) / (lead.error + EXACT)
        variance = lead.covariance.variance * scale**2
        covariance = dataclasses.replace(lead.covariance, variance=variance)
        return self._within_errors(self._model_column(u, covariance, solution), u, amplitude)

    def covariance(self, u: Floats, amplitude: float) -> Covariance:
        """The likeliest, with the noise of a given smoothing length."""
        found = likeliest(self._likelihood, u, amplitude)
        if not self._smoothing:
            return found
        found = dataclasses.replace(found, smoothness=min(found.smoothness, _SMOOTHER))
        noise = found.noise_for(self._smoothing, len(u), self._plan.extent)
        return dataclasses.replace(found, noise=max(noise, LEAST_NOISE))

    def standard_error(
        self, u: Floats, amplitude: float, known: Covariance | None, x: Floats
    ) -> Floats:
        """At the points x: the stars' own estimate where they were used, and else the model's."""
        errors: Floats = np.full(len(x), np.inf)
        if known is None:
            errors = Stars(self._nodes, u, self._plan).errors(x)
        if (doubtful := np.isinf(errors)).any():
            known = known or self.covariance(u, amplitude)
            samples = model.samples_for(known, self._nodes, u, self._errors)
            errors[doubtful] = model.standard_error(known, samples, x[doubtful] * known.stretch)
        return errors

    @functools.cached_property
    def _likelihood(self) -> Likelihood:
        return Likelihood(self._nodes, self._plan.extent, self._errors, self._smoothing == 0)

    def _stars_suffice(self, trial: Trial) -> bool:
        """Whether the stars need no rival. On few nodes the model is cheap, and often better."""
        if trial.share < _NEARLY_ALL:
            return False
        is_exact = np.mean(trial.errors**2) <= EXACT**2
        return len(self._nodes) > model.DENSE or bool(is_exact) or self._stars_first

    def _error_at(self, u: Floats, column: Column, chosen: Bools) -> float:
        """The RMS leave-one-out residual of a model at the chosen nodes."""
        assert column.covariance is not None
        if not chosen.any():
            return 0.0
        samples = model.samples_for(column.covariance, self._nodes, u, None)
        misses = model.leave_one_out(column.covariance, samples, np.flatnonzero(chosen))
        return float(np.sqrt(np.mean(misses**2)))

    def _by_stars(self, u: Floats, stars: Stars) -> tuple[Column, float]:
        """The stars with models where they fail, and how much their lattices blur those models."""
        layers, smooth = stars.layers(), np.zeros(len(u), bool)
        for layer in layers:
            smooth[layer.rows] |= layer.smooth
        levels, resolved, noise, blur = filled(layers, self._nodes, u, self._plan)
        return Column(0.0, levels, resolved, None, noise, bool(smooth.all())), blur

    def _by_model(self, u: Floats, covariance: Covariance) -> Column:
        samples = model.samples_for(covariance, self._nodes, u, self._errors)
        margin = self._plan.margin
        box = np.array([0 * self._plan.extent - margin, self._plan.extent + margin])
        solver = solver_for(covariance, samples, box * covariance.stretch)
        return self._model_column(u, covariance, solver(u))._replace(solver=solver)

    def _model_column(self, u: Floats, covariance: Covariance, solution: Solution) -> Column:
        samples = model.samples_for(covariance, self._nodes, u, self._errors)
        return Column(
            constant=solution.constant,
            levels=solution.levels,
            resolved=np.zeros(len(u), bool),
            covariance=dataclasses.replace(covariance, blur=solution.blur),
            noise=solution.expected_misses(covariance, samples),
            error=solution.error,
        )

    def _within_errors(self, column: Column, u: Floats, amplitude: float) -> Column:
        """Add narrow Gaussians where a model misses values that the user has called precise.

        The model's own lattices leave its narrowest Gaussians out.
        """
        if self._errors is None and self._smoothing != 0:
            return column
        errors = column.noise if self._errors is None else self._errors / amplitude
        assert column.covariance is not None
        nodes = self._nodes * column.covariance.stretch
        lacking = u - column.at(self._nodes)
        tolerance = np.maximum(BEYOND_CHANCE * errors, PRECISE)
        widest = nearest(search_tree(nodes), nodes, 2)[0][:, 1] / VISIBLE
        bumps = detail(nodes, lacking, tolerance, widest, len(u))
        return column._replace(levels=[*column.levels, *bumps], noise=errors)


def typical_column(nodes: Floats, values: Floats) -> int:
    """Which of the columns (m, c) has the median roughness, among those that are not constant.

    The measure is the mean difference between nodes that follow each other in Z-order, and so
    are mostly neighbours, over the column's range.
    """
    steps = np.abs(np.diff(values[np.argsort(cell_keys(nodes)[0])], axis=0)).mean(axis=0)
    varying = np.flatnonzero(steps)
    ranked = varying[np.argsort(steps[varying] / np.ptp(values[:, varying], axis=0))]
    return int(ranked[len(ranked) // 2]) if len(ranked) else 0


def _refutes(trial: Trial, column: Column) -> bool:
    """Whether a model differs from the trusted stars by more than those can err.

    That happens when a flaw spoils the model everywhere. The measure is the logarithm of the
    excess, averaged over all nodes of the sample.
    """
    if trial.share == 0:
        return False
    excess = np.abs(column.at(trial.points) - trial.values) / np.maximum(trial.errors, PRECISE)
    return bool(trial.share * np.log(np.maximum(excess, 1)).mean() > _BY_CHANCE)
