"""Stars, the model or both? The choice for one real column of values.

Stars carry the values wherever they can be trusted, and models fill in where they fail. One model
carries the whole column only if it predicts the nodes as well as the trusted stars do.
"""

import dataclasses
import functools
from typing import NamedTuple

import numpy as np

from .._common.arrays import Bools, Floats, Ints
from ..lattices._sums import LatticeSum
from . import _model as model
from ._covariance import LEAST_NOISE, Covariance
from ._detail import detail
from ._filling import filled
from ._levels import TRUSTED, Stars
from ._likelihood import Likelihood
from ._model_levels import VISIBLE
from ._neighbours import nearest, search_tree
from ._planning import Plan
from ._search import likeliest
from ._tolerances import BEYOND_CHANCE, PRECISE

_NEARLY_ALL = 0.9  # where so many stars are trusted, no time is spent on a model of many nodes
_EXACT = 1e-9  # errors below this, for values of size 1, count as equal
_CLEAR_GAIN = 0.1  # in the mean logarithm of the error; among noise, a few stars gain by chance
_SMOOTHER = 4.0  # the roughness up to which a given smoothing length is a gentle filter


class Column(NamedTuple):
    """One fitted column, for values of size 1. `covariance` is None where stars carry it."""

    constant: float
    levels: list[LatticeSum]
    resolved: Bools
    covariance: Covariance | None
    noise: Floats  # at each node, the standard deviation by which a model expects to miss it
    smooth: bool = False  # whether stars fit the values everywhere, so that none can be faulty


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
            column = self._by_model(u, self.covariance(u, amplitude))
            return self._within_errors(column, u, self._errors / amplitude)
        stars = Stars(self._nodes, u, self._plan)
        if self._plan.automatic:
            rows, errors = stars.trial()
            if not self._stars_suffice(errors):
                covariance = self.covariance(u, amplitude)
                if self._gain_of_stars(u, covariance, rows, errors) < _CLEAR_GAIN:
                    column = self._by_model(u, covariance)
                    is_exact = self._smoothing == 0
                    return self._within_errors(column, u, column.noise) if is_exact else column
        return self._by_stars(u, stars)

    def covariance(self, u: Floats, amplitude: float) -> Covariance:
        """The likeliest, with the noise of a given smoothing length."""
        found = likeliest(self._likelihood, u, amplitude)
        if not self._smoothing:
            return found
        found = dataclasses.replace(found, roughness=min(found.roughness, _SMOOTHER))
        noise = found.noise_for(self._smoothing, len(u), self._plan.extent)
        return dataclasses.replace(found, noise=max(noise, LEAST_NOISE))

    def standard_error(
        self, u: Floats, amplitude: float, known: Covariance | None, x: Floats
    ) -> Floats:
        """At the points x: the stars' own estimate where they were used, and else the model's."""
        errors: Floats = np.zeros(len(x))
        doubtful: Bools = np.ones(len(x), bool)
        if known is None:
            doubt, errors = Stars(self._nodes, u, self._plan).judged(x)
            doubtful = doubt > TRUSTED
        if doubtful.any():
            known = known or self.covariance(u, amplitude)
            samples = model.samples_for(known, self._nodes, u, self._errors)
            errors[doubtful] = model.standard_error(known, samples, x[doubtful] * known.stretch)
        return errors

    @functools.cached_property
    def _likelihood(self) -> Likelihood:
        return Likelihood(self._nodes, self._plan.extent, self._errors, self._smoothing == 0)

    def _stars_suffice(self, errors: Floats) -> bool:
        """Whether stars with these errors need no rival. On few nodes the model is cheap to try."""
        trusted = np.isfinite(errors)
        if trusted.mean() < _NEARLY_ALL:
            return False
        is_exact = np.mean(errors[trusted] ** 2) <= _EXACT**2
        return len(self._nodes) > model.DENSE or bool(is_exact) or self._stars_first

    def _gain_of_stars(
        self, u: Floats, covariance: Covariance, rows: Ints, errors: Floats
    ) -> float:
        """The mean of log(the model's error / the star's) over `rows`, with 0 where stars fail."""
        trusted = np.isfinite(errors)
        if not trusted.any():
            return 0.0
        samples = model.samples_for(covariance, self._nodes, u, None)
        misses = np.abs(model.leave_one_out(covariance, samples, rows[trusted]))
        ratios = np.maximum(misses, _EXACT) / np.maximum(errors[trusted], _EXACT)
        return float(np.log(ratios).sum() / len(rows))

    def _by_stars(self, u: Floats, stars: Stars) -> Column:
        layers, smooth = stars.layers(), np.zeros(len(u), bool)
        for layer in layers:
            smooth[layer.rows] |= layer.smooth
        levels, resolved, noise = filled(layers, self._nodes, u, self._plan)
        return Column(0.0, levels, resolved, None, noise, bool(smooth.all()))

    def _by_model(self, u: Floats, covariance: Covariance) -> Column:
        samples = model.samples_for(covariance, self._nodes, u, self._errors)
        margin = self._plan.margin
        box = np.array([0 * self._plan.extent - margin, self._plan.extent + margin])
        solution = model.solve(covariance, samples, box * covariance.stretch)
        covariance = dataclasses.replace(covariance, blur=solution.blur)
        noise = model.expected_misses(covariance, samples, solution)
        return Column(solution.constant, solution.levels, np.zeros(len(u), bool), covariance, noise)

    def _within_errors(self, column: Column, u: Floats, errors: Floats) -> Column:
        """The model's lattices leave out the narrowest bumps, but precise values need them."""
        assert column.covariance is not None
        nodes = self._nodes * column.covariance.stretch
        lacking = u - column.constant - sum(level(nodes) for level in column.levels)
        tolerance = np.maximum(BEYOND_CHANCE * errors, PRECISE)
        widest = nearest(search_tree(nodes), nodes, 2)[0][:, 1] / VISIBLE
        bumps = detail(nodes, lacking, tolerance, widest, len(u))
        return column._replace(levels=[*column.levels, *bumps], noise=errors)
