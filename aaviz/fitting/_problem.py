"""From a user's units to the unit box and back, for all columns of values.

Everything below this file sees nodes in a box whose longest side is 1, and one real column of
values between −1 and 1. So its thresholds need no units.
"""

import dataclasses
import functools
from typing import NamedTuple

import numpy as np

from .._common.arrays import Bools, Floats, Ints, box_of
from .._common.progress import progress_bar
from .._common.samples import require_full_span
from ..lattices._series import Frame, Series
from ._cautions import missed_values, stretched_mesh, thin_box, unconverged, unlike_column
from ._choice import Column, Fitter, typical_column
from ._options import Options
from ._planning import Plan, plan_fit
from .model._covariance import Covariance


class Scaled(NamedTuple):
    """A column of values as offset + amplitude · u, with u between −1 and 1."""

    u: Floats
    offset: float
    amplitude: float


class Fitted(NamedTuple):
    """The fits of all columns."""

    series: list[Series]
    covariances: list[Covariance | None]  # None for a column that stars carry
    resolved: Bools  # the nodes at which stars carry every column
    smooth: bool  # whether stars fit all values, so that none can be faulty
    caution: str  # a warning about values that the fit misses, or an empty string
    unconverged: str  # and one about a solve that did not converge


@dataclasses.dataclass(frozen=True, eq=False)
class Problem:
    """Distinct nodes (m, n) with real values (m, columns), and what the user has asked for."""

    nodes: Floats
    values: Floats
    errors: Floats | None  # the known standard errors of the values
    options: Options
    smoothing: float | None  # in node spacings; None if the noise is to be found from the values
    # The length by which the stars smooth. It is `smoothing` if that was given as a number. For a
    # given h with smoothing="auto", it is the length that was found from the values.
    widening: float

    @functools.cached_property
    def frame(self) -> Frame:
        """The map from the user's coordinates into the unit box."""
        return Frame.around(box_of(self.nodes), self.options.rescale)

    @functools.cached_property
    def plan(self) -> Plan:
        """The first lattice, with h, D and the margin chosen where they were left open."""
        extent = np.ptp(box_of(self.nodes), axis=1) / self.frame.scale
        return plan_fit(extent, len(self.nodes), self.options, self.widening, self.frame.unit)

    def fit(self, joint: bool) -> Fitted:
        """Fit each column by itself, or `joint`ly with the choices made for a typical one."""
        fitter, series, covariances = self._fitter(), [], []
        resolved, smooth, caution = np.ones(len(self.nodes), bool), True, ""
        misfit = 0.0
        with progress_bar("fitting", None):
            if joint:
                typical = typical_column(self.frame.inner(self.nodes), self.values)
                scaled = self._scaled(typical)
                lead = fitter(scaled.u, scaled.amplitude)
            for k in range(self.values.shape[1]):
                scaled = self._scaled(k)
                if joint:
                    column = lead if k == typical else fitter.like(lead, scaled.u, scaled.amplitude)
                    caution = caution or unlike_column(k, column.error, typical, lead.error)
                else:
                    column = fitter(scaled.u, scaled.amplitude)
                series.append(self._series(column, scaled))
                covariances.append(column.covariance)
                resolved &= column.resolved
                smooth &= column.smooth
                misfit = max(misfit, column.misfit)
                caution = caution or self._missed(column, scaled)
        return Fitted(series, covariances, resolved, smooth, caution, unconverged(misfit))

    def found_smoothing(self) -> float:
        """Return the length over which the model would average the first column's noise."""
        u, _, amplitude = self._scaled(0)
        return self._fitter().covariance(u, amplitude).length_for(len(u), self.plan.extent)

    def layout_caution(self, fitted: Fitted) -> str:
        """Return a warning about a layout of nodes that the fit cannot serve, if there is one."""
        if not self.plan.automatic:
            return ""
        if not fitted.resolved.all():
            caution = stretched_mesh(self.frame.inner(self.nodes), self.nodes)
            if caution:
                return caution
        has_axis_scales = any(np.ptp(self._stretch(series)) for series in fitted.series)
        return "" if has_axis_scales else thin_box(self.plan)

    def residuals(
        self, covariances: list[Covariance | None], kept: Ints, tested: Ints
    ) -> list[Floats]:
        """Fit the nodes `kept`, and return each column's errors at the nodes `tested`.

        A column that had a model keeps its covariance, which saves the search.
        """
        require_full_span("points", self.nodes[kept])
        fitter, residuals = self._fitter(kept), []
        for k, covariance in enumerate(covariances):
            scaled = self._scaled(k)
            series = self._series(fitter(scaled.u[kept], scaled.amplitude, covariance), scaled)
            residuals.append(series(self.nodes[tested]) - self.values[tested, k])
        return residuals

    def standard_errors(
        self, columns: list[Series], covariances: list[Covariance | None], points: Floats
    ) -> Floats:
        """Return the standard errors at the points (m, n), with a row for each column."""
        errors = np.zeros((len(covariances), len(points)))
        if len(points) == 0:
            return errors
        fitter, inner = self._fitter(), self.frame.inner(points)
        for k, (series, covariance) in enumerate(zip(columns, covariances, strict=True)):
            u, offset, amplitude = self._scaled(k)
            if covariance is None:
                fit = (series(points) - offset) / amplitude
                errors[k] = fitter.star_errors(u, amplitude, self._stretch(series), inner, fit)
            else:
                errors[k] = fitter.predict(u, covariance, inner)[1]
            errors[k] *= amplitude
        return errors

    def _stretch(self, series: Series) -> Floats:
        """Return the stretch of each axis of the unit box for a column's lattices.

        With a given h it is 1, even though exact stars have a frame of their own.
        """
        return self.frame.scale / series.frame.scale if self.plan.automatic else np.ones(1)

    def _fitter(self, kept: Ints | slice = slice(None)) -> Fitter:
        errors = None if self.errors is None else self.errors[kept]
        # A user who gives D wants to see its saturation error, and only the stars show that.
        prefers_stars = self.options.D is not None
        nodes = self.frame.inner(self.nodes[kept])
        return Fitter(nodes, errors, self.plan, self.smoothing, prefers_stars)

    def _scaled(self, k: int) -> Scaled:
        """Scale column k. With a given D it is not shifted, so that a constant saturates too."""
        column = self.values[:, k]
        offset = column.min() / 2 + column.max() / 2 if self.options.D is None else 0.0
        amplitude = np.abs(column - offset).max() or 1.0
        return Scaled((column - offset) / amplitude, offset, amplitude)

    def _series(self, column: Column, scaled: Scaled) -> Series:
        """Turn a fitted column into a function of the user's coordinates, in the user's units."""
        _, offset, amplitude = scaled
        frame = dataclasses.replace(self.frame, scale=self.frame.scale / column.stretch)
        mean = offset + amplitude * column.constant
        return Series(frame, mean, amplitude, column.levels, column.covariance is not None)

    def _missed(self, column: Column, scaled: Scaled) -> str:
        """Return a warning if the fit misses values that their neighbours confirm.

        Trusted stars have checked their own nodes, and a given smoothing or h is meant to miss.
        """
        rows = np.flatnonzero(~column.resolved)
        if len(rows) == 0 or self.smoothing or self.options.h is not None:
            return ""
        u, _, amplitude = scaled
        inner = self.frame.inner(self.nodes[rows])
        misses = amplitude * (u[rows] - column.at(inner, roughly=True))
        noise, span = amplitude * column.noise[rows], amplitude * float(np.ptp(u))
        return missed_values(inner, self.nodes[rows], misses, noise, span)
