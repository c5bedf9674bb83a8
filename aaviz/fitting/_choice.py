"""Stars or the model? One real column of values goes to whichever predicts it better."""

import dataclasses
import functools
from typing import NamedTuple

import numpy as np

from .._common.arrays import Bools, Floats
from ..lattices._sums import LatticeSum
from . import _model as model
from ._covariance import LEAST_NOISE, Covariance
from ._levels import TRUSTED, Stars
from ._likelihood import Likelihood
from ._neighbours import coarse_to_fine
from ._planning import Plan
from ._search import likeliest

_MOSTLY = 0.9  # of the nodes must have a trusted star
_EXACT = 1e-9  # stars with a smaller error, for values of size 1, cannot be beaten
_UNSEEN = 30  # stars that miss their nodes by so many estimated errors have not seen some feature
_TESTED = 5000  # nodes at which that is checked
_SCAFFOLD = 500  # evenly spread nodes that every background has
_SMOOTHER = 4.0  # the roughness up to which a given smoothing length is a gentle filter


class Column(NamedTuple):
    """One fitted column, for values of size 1. `covariance` is None where stars carry it."""

    constant: float
    levels: list[LatticeSum]
    resolved: Bools
    covariance: Covariance | None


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
            return self._by_model(u, known)[0]
        if self._errors is not None and self._plan.automatic:
            return self._by_likeliest(u, amplitude)[0]
        stars = Stars(self._nodes, u, self._plan)
        if not self._plan.automatic:
            return self._by_stars(stars, u)
        trusted, error = stars.trial()
        if trusted < _MOSTLY:
            return self._by_likeliest(u, amplitude)[0]
        if len(u) <= model.DENSE and error > _EXACT and not self._stars_first:
            column, its_error = self._by_likeliest(u, amplitude)
            if its_error < error:
                return column
        column, rows = self._by_stars(stars, u), slice(None, None, 1 + len(u) // _TESTED)
        misses = u[rows] - sum(level(self._nodes[rows]) for level in column.levels)
        if not self._stars_first and np.std(misses[column.resolved[rows]]) > _UNSEEN * (
            error + _EXACT
        ):
            return self._by_likeliest(u, amplitude)[0]
        return column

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

    def _by_likeliest(self, u: Floats, amplitude: float) -> tuple[Column, float]:
        return self._by_model(u, self.covariance(u, amplitude))

    def _by_model(self, u: Floats, covariance: Covariance) -> tuple[Column, float]:
        """And its RMS error."""
        samples = model.samples_for(covariance, self._nodes, u, self._errors)
        margin = self._plan.margin
        box = np.array([0 * self._plan.extent - margin, self._plan.extent + margin])
        constant, levels, error, blur = model.solve(covariance, samples, box * covariance.stretch)
        covariance = dataclasses.replace(covariance, blur=blur)
        return Column(constant, levels, np.zeros(len(u), bool), covariance), error

    def _by_stars(self, stars: Stars, u: Floats) -> Column:
        levels, resolved = stars.levels(functools.partial(self._background, u))
        return Column(0.0, levels, resolved, None)

    def _background(self, u: Floats, needed: Bools, axes: list[Floats]) -> Floats:
        """The model on a lattice, from the `needed` nodes as far as it can tell them apart."""
        order, sides = coarse_to_fine(self._nodes)
        chosen = needed[order] & (sides > self._plan.h / 2)
        chosen[:_SCAFFOLD] = True
        rows = np.sort(order[chosen])
        nodes = self._nodes[rows]
        covariance = likeliest(Likelihood(nodes, self._plan.extent, None, False), u[rows], 1.0)
        samples = model.samples_for(covariance, nodes, u[rows], None)
        stretched = [x * factor for x, factor in zip(axes, covariance.stretch, strict=True)]
        box = np.array([x[[0, -1]] for x in stretched]).T
        constant, levels, *_ = model.solve(covariance, samples, box)
        return constant + np.sum([level.grid(stretched) for level in levels], axis=0)
