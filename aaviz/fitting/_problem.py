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
from ._cautions import thin_box, unconverged, unlike_column
from ._choice import best_fit
from ._methods import ColumnFit, Fitter, Method
from ._neighbours import cell_keys
from ._options import USUAL_ORDER, Options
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
    length: float  # over which the first column is smoothed, in node spacings
    smooth: bool  # whether stars fit all values, so that none can be faulty
    caution: str  # a warning about a joint column, or an empty string
    unconverged: str  # and one about a solve that did not converge


@dataclasses.dataclass(frozen=True, eq=False)
class Problem:
    """Distinct nodes (m, n) with real values (m, columns), and what the user has asked for."""

    nodes: Floats
    values: Floats
    errors: Floats | None  # the known standard errors of the values
    options: Options
    given_length: float | None  # of smoothing; `_options` explains both lengths
    star_length: float
    _plans: dict[int | None, Plan] = dataclasses.field(default_factory=dict)  # by their order

    @functools.cached_property
    def frame(self) -> Frame:
        """The map from the user's coordinates into the unit box."""
        return Frame.around(box_of(self.nodes), self.options.rescale)

    def plan(self, order: int | None) -> Plan:
        """Return the first lattice for an order, with h, D and the margin chosen if left open."""
        if order not in self._plans:
            extent = np.ptp(box_of(self.nodes), axis=1) / self.frame.scale
            options, unit = self.options._replace(order=order), self.frame.unit
            self._plans[order] = plan_fit(extent, len(self.nodes), options, self.star_length, unit)
        return self._plans[order]

    def fit(self, joint: bool) -> Fitted:
        """Fit each column by itself, or `joint`ly by the method chosen for a typical one."""
        fitter, series, covariances = self._fitter(), [], []
        resolved, smooth, caution = np.ones(len(self.nodes), bool), True, ""
        misfit = 0.0

        def by_itself(scaled: Scaled) -> ColumnFit:
            return best_fit(fitter, self.options, scaled.u, scaled.amplitude)

        with progress_bar("fitting", None):
            if joint:
                typical = _typical_column(fitter.nodes, self.values)
                lead = by_itself(self._scaled(typical))
            for k in range(self.values.shape[1]):
                scaled = self._scaled(k)
                if joint:
                    column = lead if k == typical else fitter.like(lead, scaled.u)
                    caution = caution or unlike_column(k, column.error, typical, lead.error)
                else:
                    column = by_itself(scaled)
                column = self._finished(fitter, column, scaled.u, scaled.amplitude)
                series.append(self._series(column, scaled))
                covariances.append(column.method.covariance)
                resolved &= column.resolved
                smooth &= column.smooth
                misfit = max(misfit, column.misfit)
        length = self.star_length
        if covariances[0] is not None and self.given_length is None:
            length = self._length_of(covariances[0])
        return Fitted(series, covariances, resolved, length, smooth, caution, unconverged(misfit))

    def _finished(
        self, fitter: Fitter, column: ColumnFit, u: Floats, amplitude: float
    ) -> ColumnFit:
        """Add the detail that the method has left out, unless a smoothing or h is meant to."""
        if self.errors is None and self.given_length is None and self.options.h is None:
            return fitter.with_peaks(column, u)
        return fitter.within_errors(column, u, amplitude)

    def length_from_noise(self) -> float:
        """Return the length over which the model would average the first column's noise."""
        u, _, amplitude = self._scaled(0)
        return self._length_of(self._fitter().covariance(u, amplitude))

    def _length_of(self, covariance: Covariance) -> float:
        return covariance.length_for(len(self.nodes), self.plan(self.options.order).extent)

    def layout_caution(self, fitted: Fitted) -> str:
        """Return a warning about a layout of nodes that the fit cannot serve, if there is one."""
        if self.options.h is not None:
            return ""
        has_axis_scales = any(np.ptp(self._stretch(series)) for series in fitted.series)
        return "" if has_axis_scales else thin_box(self.plan(self.options.order))

    def residuals(
        self, columns: list[Series], covariances: list[Covariance | None], kept: Ints, tested: Ints
    ) -> list[Floats]:
        """Fit the nodes `kept` as the `columns` were, and return the errors at those `tested`."""
        require_full_span("points", self.nodes[kept])
        fitter, residuals = self._fitter().on(kept), []
        for k, method in enumerate(map(self._method, columns, covariances)):
            scaled = self._scaled(k)
            u = scaled.u[kept]
            column = self._finished(fitter, fitter(method, u), u, scaled.amplitude)
            series = self._series(column, scaled)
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
        for k, method in enumerate(map(self._method, columns, covariances)):
            u, _, amplitude = scaled = self._scaled(k)
            fit = functools.partial(self._scaled_fit, columns[k], scaled)
            errors[k] = amplitude * fitter.standard_errors(method, u, amplitude, inner, fit)
        return errors

    def _scaled_fit(self, series: Series, scaled: Scaled, inner: Floats) -> Floats:
        """Evaluate a stored fit at points in the unit box, in the units of the scaled values."""
        return (
            series(self.frame.origin + self.frame.scale * inner) - scaled.offset
        ) / scaled.amplitude

    def _method(self, series: Series, covariance: Covariance | None) -> Method:
        """Return the method that made a stored column."""
        if covariance is not None:
            return Method(
                "model", self.options.order or USUAL_ORDER, covariance.stretch, covariance
            )
        order = series.levels[0].order
        return Method("exact stars" if series.graded else "stars", order, self._stretch(series))

    def _stretch(self, series: Series) -> Floats:
        """Return the stretch of each axis of the unit box for a column's lattices.

        With a given h it is 1, even though exact stars have a frame of their own.
        """
        return self.frame.scale / series.frame.scale if self.options.h is None else np.ones(1)

    def _fitter(self) -> Fitter:
        return Fitter(self.frame.inner(self.nodes), self.errors, self.plan, self.given_length)

    @functools.cached_property
    def offsets(self) -> Floats:
        """The middle of each column's range. With a given D it is 0, so that constants saturate."""
        middles = (box_of(self.values) / 2).sum(axis=1)
        return middles if self.options.D is None else np.zeros_like(middles)

    def _scaled(self, k: int) -> Scaled:
        """Scale column k."""
        column, offset = self.values[:, k], self.offsets[k]
        amplitude = np.abs(column - offset).max() or 1.0
        return Scaled((column - offset) / amplitude, offset, amplitude)

    def _series(self, column: ColumnFit, scaled: Scaled) -> Series:
        """Turn a fitted column into a function of the user's coordinates, in the user's units."""
        _, offset, amplitude = scaled
        frame = dataclasses.replace(self.frame, scale=self.frame.scale / column.method.stretch)
        mean = offset + amplitude * column.constant
        kind = column.method.kind
        return Series(frame, mean, amplitude, column.levels, kind == "model", kind == "exact stars")


def _typical_column(nodes: Floats, values: Floats) -> int:
    """Return the column of the values (m, c) with the median roughness, passing over constants.

    Roughness is the mean difference between nodes that follow each other in Z-order, and so are
    mostly neighbours, divided by the column's range.
    """
    steps = np.abs(np.diff(values[np.argsort(cell_keys(nodes)[0])], axis=0)).mean(axis=0)
    varying = np.flatnonzero(steps)
    ranked = varying[np.argsort(steps[varying] / np.ptp(values[:, varying], axis=0))]
    return int(ranked[len(ranked) // 2]) if len(ranked) else 0
