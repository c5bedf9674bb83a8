"""Longitudes and latitudes: which way they count, and where longitudes jump by a full turn."""

import re
from collections.abc import Sequence

import numpy as np

from .._common.arrays import Floats
from .._common.warning import warn
from ._axes import compass_point, globe_axis
from ._table import Table
from ._units import bracket

_TURN = 360  # Degrees round the globe. A longitude or latitude beyond this is in another unit.
_NOT_DEGREES = re.compile(r"(?i)rad(ian)?s?|gon|grad|[kcm]?m|ft|arc ?(min|sec)\w*")
_NEGATIVE = re.compile(r"(?i)neg|minus|[(\[]-")  # As in "lon (west negative)" or "lon (-W)".
# Longitudes are joined only if that makes the survey shorter by so many degrees. So data from all
# round the globe keep the ends that they have.
_LEAST_SAVING = _TURN / 4
# A column that is not named as a longitude may still be one if it spans more degrees than this.
_NEARLY_A_TURN = 350


def geographic(name: str, values: Floats) -> str:
    """Return "longitude" or "latitude" if the coordinate is that, in degrees, or else ""."""
    return globe_axis(name) if _may_be_degrees(name, values) else ""


def _may_be_degrees(name: str, values: Floats) -> bool:
    return np.abs(values).max() <= _TURN and not _NOT_DEGREES.fullmatch(bracket(name))


def _says_backwards(name: str, values: Floats) -> bool:
    """Return whether the name says that degrees grow towards the west or the south."""
    kind, point = geographic(name, values), compass_point(name)
    if _NEGATIVE.search(name):
        return (kind, point) in (("longitude", "e"), ("latitude", "n"))
    return (kind, point) in (("longitude", "w"), ("latitude", "s"))


def counts_backwards(name: str, values: Floats) -> bool:
    """Return whether these are degrees that grow towards the west or the south.

    Under such a name, numbers that are all negative only say the same again: -70 °W is 70 °W.
    """
    return _says_backwards(name, values) and bool(values.max() > 0)


def east_or_north(name: str, axis: Floats) -> Floats:
    """Return degrees west or south as degrees east or north, and any other axis as it is.

    A warning says how such a name was understood, because the name is all that there is to go by.
    """
    if not _says_backwards(name, axis):
        return axis
    is_longitude = geographic(name, axis) == "longitude"
    if counts_backwards(name, axis):
        axis = 0 - axis  # Unlike -axis, this gives no negative zero.
        if is_longitude and axis.min() < -_TURN / 2:
            axis = axis + _TURN
    warn(
        f"{name!r} is written as {axis.min():.6g} to {axis.max():.6g} degrees "
        f"{'east' if is_longitude else 'north'}; if that is the wrong place, rename the column"
    )
    return axis


def survey(
    table: Table, chosen: list[int], missing: Sequence[float]
) -> tuple[Floats, Floats, list[str]]:
    """Return the points, values and names of the chosen columns, with longitudes in one piece."""
    points, values = table.points(chosen, missing)
    names = [table.names[k] for k in chosen]
    for k, column in enumerate(points.T):
        units = [header[chosen[k]] for header in table.headers[1:]]
        names[k] = _with_direction(names[k], units, column)
        if geographic(names[k], column) == "longitude" and _is_torn(column):
            points[:, k] = joined = _joined(column)
            warn(
                f"{table.source}: column {names[k]!r} jumps by {_TURN}° inside the survey, so the "
                f"fit and the grid count it from {joined.min():.6g} to {joined.max():.6g}"
            )
    warn_of_jumps(table.source, points, names)
    return points, values, names


def _with_direction(name: str, units: list[str], values: Floats) -> str:
    """Return the name, followed by a cell from a row of units if only that says west or south."""
    for cell in units:
        longer = f"{name} ({cell.strip('()[]')})"
        if counts_backwards(longer, values) and not compass_point(name):
            return longer
    return name


def warn_of_jumps(source: str, points: Floats, names: Sequence[str]) -> None:
    """Warn of longitudes that tear a survey in two, and of coordinates that look like such."""
    for name, column in zip(names, points.T, strict=False):
        looks_like_it = _may_be_degrees(name, column) and _NEARLY_A_TURN < np.ptp(column) <= _TURN
        is_on_a_map = points.shape[1] > 1
        is_suspect = geographic(name, column) == "longitude" or (is_on_a_map and looks_like_it)
        if is_suspect and _is_torn(column):
            middle = round((column.min() + column.max()) / 2)
            warn(
                f"{source}: if column {name!r} holds longitudes, they jump by {_TURN}° inside the "
                f"survey, and a fit goes the long way round the globe; add {_TURN} to those "
                f"below {middle}"
            )


def _is_torn(longitudes: Floats) -> bool:
    """Return whether the survey crosses the meridian at which its longitudes jump by a turn."""
    span = min(float(np.ptp(longitudes)), _TURN)
    return bool(span - np.ptp(_joined(longitudes)) > _LEAST_SAVING)


def _joined(longitudes: Floats) -> Floats:
    """Return the same meridians, numbered so that the widest gap between them lies outside.

    So 177 … -177 becomes 177 … 183, and 350 … 10 becomes -10 … 10.
    """
    around = longitudes % _TURN
    ordered = np.sort(around)
    gaps = np.diff(ordered, append=ordered[0] + _TURN)
    eastern_end = ordered[gaps.argmax()]
    return np.where(around > eastern_end, around - _TURN, around)
