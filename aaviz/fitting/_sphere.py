"""Stations all round the globe are fitted on a sphere, so that the map has no seam.

A longitude and a latitude become a point in space, and any further coordinates are appended. The
sphere's radius is 180/π, so that lengths along it are in degrees.
"""

import dataclasses
import math
import warnings
from collections.abc import Sequence
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import cosdg, sindg  # They are exact at the poles and at ±180°.

from .._common.arrays import Floats, box_of
from .._common.checks import derivative_orders, format_point, positive
from .._common.warning import AccuracyWarning, warn
from ..basics._cells import mean_spacing, product_grid
from ..files._globe import POLE, TURN, goes_round, sphere_columns
from ._quasi_interpolant import QuasiInterpolant

_RADIUS = 180 / math.pi
_POLE_REACH = 2  # A grid includes a pole that is within so many node spacings of a station.
_STEP = 2**-10  # of the central difference that gives a tangent, which is then right to 1e-10
_BLOCK_CELLS = 1_000_000  # About so many cells of a grid are evaluated at a time.
_NODES_FOR_ONE_DEGREE = 10_000  # So many nodes round the globe are two cells of 1° apart.
_MOST_PER_DEGREE = 3  # cells of a default grid
_COARSE_SHAPE = (73, 37, 21)  # The points along a longitude, a latitude and each further axis.


def fit_survey(
    points: Floats, values: Floats, names: Sequence[str], **options: Any
) -> QuasiInterpolant:
    """Return the fit of a file's columns, with a `SphereFit` in its place if one is needed."""
    if columns := sphere_columns(points, names):
        return cast(QuasiInterpolant, SphereFit(points, values, columns, **options))
    return QuasiInterpolant(points, values, **options)


class SphereFit:
    """A fit on the sphere that takes points in degrees, with the methods of a `QuasiInterpolant`.

    `columns` has the positions of the longitude, the latitude, and then the other coordinates.
    With `rescale`, the longest parallel and each further axis have length 1.
    """

    def __init__(
        self,
        points: Floats,
        values: Floats,
        columns: list[int],
        *,
        rescale: bool = False,
        max_distance: float | None = None,
        max_error: float | None = None,
        **options: Any,
    ) -> None:
        self.columns, self.rescale = columns, rescale
        self.max_distance = None if max_distance is None else positive("max_distance", max_distance)
        self.max_error = None if max_error is None else positive("max_error", max_error)
        lon, lat = columns[:2]
        self.bounds = box_of(points)
        if goes_round(points[:, lon]):
            self.bounds[lon] = _whole_turn(*self.bounds[lon])
        width, height, *further = np.ptp(self.bounds[columns], axis=1)
        parallel = width * cosdg(points[:, lat]).max()
        # What counts as length 1 on the sphere, and then along each further axis.
        self._units = np.where(rescale, [parallel, *further], 1)
        self._units[self._units == 0] = 1  # The fit itself refuses an axis without length.

        self._fit = self._fitted(points, values, **options)
        self.nodes, self.values = self._in_degrees(self._fit.nodes), self._fit.values
        self.order = self._fit.order
        self.suspects, self.suspect_points = self._fit.suspects, points[self._fit.suspects]

        area = width * _RADIUS * np.ptp(sindg(self.bounds[lat]))
        sides = np.r_[np.array([area / height, height]) / self._units[0], further / self._units[1:]]
        self.spacing = mean_spacing(sides, len(self.nodes))
        poles = np.array([-POLE, POLE])
        stations = len(np.unique(points[:, [lon, lat]], axis=0))
        is_reached = abs(poles - self.bounds[lat]) < _POLE_REACH * math.sqrt(area / stations)
        self.bounds[lat, is_reached] = poles[is_reached]

    def __call__(self, x: ArrayLike, nu: Sequence[int] | None = None) -> Floats:
        """Return the values or a first derivative at the points (m, n), and NaN where masked."""
        places, orders = self.in_space(x), derivative_orders(nu, len(self.bounds))
        if sum(orders) == 0:
            return self._masked(self._fit(places), x)
        if sum(orders) > 1:
            raise ValueError(f"nu must ask for at most a first derivative on a sphere, got {nu}")
        step = _STEP * np.array(orders)
        tangent = (self.in_space(np.add(x, step)) - self.in_space(np.add(x, -step))) / (2 * _STEP)
        partials = [self._fit(places, k) for k in np.eye(places.shape[1], dtype=int).tolist()]
        return self._masked(np.sum(tangent.T * partials, axis=0), x)  # the chain rule

    def grid(self, *axes: Floats) -> Floats:
        """Return the values on the product of the axes."""
        shape = [len(axis) for axis in axes]
        parts = np.array_split(axes[0], min(1 + math.prod(shape) // _BLOCK_CELLS, shape[0]))
        values = [self(product_grid([part, *axes[1:]])) for part in parts]
        return np.concatenate(values).reshape(shape)

    def standard_error(self, x: ArrayLike) -> Floats:
        """Return the standard errors at the points, and NaN where they are masked."""
        return self._masked(self._fit.standard_error(self.in_space(x)), x)

    def distance(self, x: ArrayLike) -> Floats:
        """Return the distance to the nearest node: along the sphere, unless there are more axes."""
        chord: Floats = self._fit.distance(self.in_space(x))
        diameter = 2 * _RADIUS / self._units[0]
        return chord if len(self.bounds) > 2 else diameter * np.arcsin(np.fmin(chord / diameter, 1))

    def slope(self, x: Floats) -> Floats:
        """Return the length of the gradient, per degree of arc."""
        (lon, lat), x = self.columns[:2], x.copy()
        x[:, lat] = np.clip(x[:, lat], _STEP - POLE, POLE - _STEP)  # A pole has no east.
        partials = np.array([self(x, nu) for nu in np.eye(x.shape[1], dtype=int).tolist()])
        partials[lon] /= cosdg(x[:, lat])
        return np.linalg.norm(partials, axis=0)

    def cross_validate(self, **options: int) -> Any:
        """Return the fit's `CrossValidation`, with its points in degrees."""
        check = self._fit.cross_validate(**options)
        patches = check.patches and self._with_degrees(check.patches)
        return dataclasses.replace(self._with_degrees(check), patches=patches)

    def usual_shape(self) -> list[int]:
        """Return the default size of a grid."""
        cells = min(math.ceil(math.sqrt(len(self.nodes) / _NODES_FOR_ONE_DEGREE)), _MOST_PER_DEGREE)
        fine = (cells * TURN + 1, cells * 2 * POLE + 1)
        counts = fine if len(self.bounds) == 2 else _COARSE_SHAPE
        return [counts[min(place, 2)] for place in np.argsort(self.columns)]

    def summary(self) -> str:
        """Describe the fit. Its axes are the three of space, and then any further coordinates."""
        lengths = "on axes scaled to length 1" if self.rescale else "(arcs are in degrees)"
        first = f"{len(self.nodes):,} distinct nodes on the sphere, {self.spacing:.3g} apart"
        return "\n".join([f"{first} {lengths}", *self._fit.summary().splitlines()[1:]])

    def __repr__(self) -> str:
        return f"<{self._fit!r} on the sphere>"

    def _fitted(self, points: Floats, values: Floats, **options: Any) -> QuasiInterpolant:
        """Fit the points in space, with warnings that give places in degrees."""
        places = self.in_space(points)
        with warnings.catch_warnings(record=True) as cautions:
            warnings.simplefilter("always", AccuracyWarning)
            if len(self.bounds) == 2:  # A polar cap is a thin shell, which is no fault of units.
                warnings.filterwarnings("ignore", "the points' box")
            try:
                fit = QuasiInterpolant(places, values, **options)
            except ValueError as error:
                if not str(error).startswith("points span"):
                    raise
                raise ValueError(
                    "the stations lie on one circle of the globe, or a coordinate follows from the "
                    "others, so they do not fix a map; leave that coordinate out of columns="
                ) from None
        for caution in cautions:
            message = str(caution.message)
            for row in fit.suspects:
                message = message.replace(format_point(places[row]), format_point(points[row]))
            warn(message, caution.category)
        return fit

    def in_space(self, x: ArrayLike) -> Floats:
        """Turn points (m, n) in degrees into points (m, n + 1) in space."""
        points = np.atleast_2d(np.asarray(x, float))
        if points.shape[1:] != (len(self.bounds),):
            raise ValueError(f"x must have shape (m, {len(self.bounds)}), got {points.shape}")
        lon, lat, *further = points[:, self.columns].T
        lon = lon % TURN
        up = np.column_stack([cosdg(lat) * cosdg(lon), cosdg(lat) * sindg(lon), sindg(lat)])
        return np.column_stack(
            [up * _RADIUS / self._units[0], *map(np.divide, further, self._units[1:])]
        )

    def _in_degrees(self, places: Floats) -> Floats:
        """Undo `in_space`, with the longitudes inside the `bounds`."""
        x, y, z = places[:, :3].T
        west = self.bounds[self.columns[0]].mean() - TURN / 2
        lon = west + (np.degrees(np.arctan2(y, x)) - west) % TURN
        lat = np.degrees(np.arctan2(z, np.hypot(x, y)))
        points = np.column_stack([lon, lat, places[:, 3:] * self._units[1:]])
        return np.clip(points[:, np.argsort(self.columns)], *self.bounds.T)

    def _with_degrees(self, check: Any) -> Any:
        return dataclasses.replace(check, points=self._in_degrees(check.points))

    def _masked(self, values: Floats, x: ArrayLike) -> Floats:
        """Put NaN for the values at those points that `max_distance` or `max_error` hides."""
        if self.max_distance is not None:
            values[self.distance(x) > self.max_distance] = np.nan
        if self.max_error is not None:
            values[self._fit.standard_error(self.in_space(x)) > self.max_error] = np.nan
        return values


def _whole_turn(lowest: float, highest: float) -> tuple[float, float]:
    """Return the ends of a full turn of longitudes, with the signs that the file's own have."""
    if lowest >= 0:
        return 0, TURN
    return (-TURN, 0) if highest <= 0 else (-TURN / 2, TURN / 2)
