"""Longitudes and latitudes: which way they count, where they jump, and if they go all round."""

import re
from collections.abc import Sequence

import numpy as np

from .._common.arrays import Floats, box_of
from .._common.warning import warn
from ._axes import compass_point, globe_axis
from ._table import Table
from ._units import bracket

TURN, POLE = 360, 90  # Degrees round the globe, and from the equator to a pole.
_NOT_DEGREES = re.compile(r"(?i)rad(ian)?s?|gon|grad|[kcm]?m|ft|arc ?(min|sec)\w*")
_NEGATIVE = re.compile(r"(?i)neg|minus|[(\[]-")  # As in "lon (west negative)" or "lon (-W)".
# Longitudes are joined only if that makes the survey shorter by so many degrees. So data from all
# round the globe keep the ends that they have.
_LEAST_SAVING = TURN / 4
_WIDEST_GAP = TURN / 4  # Stations go all round the globe if no gap in longitude is wider.
# A column that is not named as a longitude may still be one if it spans more degrees than this.
_NEARLY_A_TURN = 350


def geographic(name: str, values: Floats) -> str:
    """Return "longitude" or "latitude" if the coordinate is that, in degrees, or else ""."""
    return globe_axis(name) if _may_be_degrees(name, values) else ""


def _may_be_degrees(name: str, values: Floats) -> bool:
    """Ocean models count longitudes such as 20 to 380, so up to two turns are taken for degrees."""
    return np.abs(values).max() <= 2 * TURN and not _NOT_DEGREES.fullmatch(bracket(name))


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
        if is_longitude and axis.min() < -TURN / 2:
            axis = axis + TURN
    warn(
        f"{name!r} is written as {axis.min():.6g} to {axis.max():.6g} degrees "
        f"{'east' if is_longitude else 'north'}; if that is the wrong place, rename the column"
    )
    return axis


def survey(
    table: Table, chosen: list[int], missing: Sequence[float] | None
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
                f"{table.source}: column {names[k]!r} jumps by {TURN}° inside the survey, so the "
                f"fit and the grid count it from {joined.min():.6g} to {joined.max():.6g}"
            )
    if jump := _jump(table.source, points, names):
        raise ValueError(f"{jump}, or name it lon. If it does not, give its unit, as in 'x (m)'")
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
    if jump := _jump(source, points, names):
        warn(jump)


def _jump(source: str, points: Floats, names: Sequence[str]) -> str:
    """Describe the first coordinate that tears the survey in two, if there is one."""
    may_have_latitudes = (np.abs(box_of(points)).max(axis=1) <= POLE).any()
    for name, column in zip(names, points.T, strict=False):
        looks_like_it = _may_be_degrees(name, column) and _NEARLY_A_TURN < np.ptp(column) <= TURN
        is_longitude = geographic(name, column) == "longitude"
        if (is_longitude or (may_have_latitudes and looks_like_it)) and _is_torn(column):
            middle = round((column.min() + column.max()) / 2)
            return (
                f"{source}: if column {name!r} holds longitudes, they jump by {TURN}° inside the "
                f"survey, and a fit goes the long way round the globe; add {TURN} to those "
                f"below {middle}"
            )
    return ""


def sphere_columns(points: Floats, names: Sequence[str]) -> list[int]:
    """Return the positions of the longitude, the latitude and the rest, if they need a sphere.

    They do if the stations go all round the globe, or if one is at a pole. Otherwise it is [].
    """
    kinds = [globe_axis(name) for name in names[: points.shape[1]]]
    if kinds.count("longitude") != 1 or kinds.count("latitude") != 1:
        return []
    lon, lat = kinds.index("longitude"), kinds.index("latitude")
    if bracket(names[lon]).lower().startswith("rad") and goes_round(np.degrees(points[:, lon])):
        raise ValueError(f"{names[lon]!r} goes all round the globe; give the stations in degrees")
    if not all(geographic(names[k], points[:, k]) for k in (lon, lat)):
        return []
    highest = np.abs(points[:, lat]).max()
    if not goes_round(points[:, lon]) and highest != POLE:
        return []
    if highest > POLE:
        raise ValueError(
            f"{names[lat]!r} reaches {highest:.6g}°, which is beyond a pole; "
            f"latitudes must lie from -{POLE} to {POLE}"
        )
    return [lon, lat, *(k for k in range(len(kinds)) if k not in (lon, lat))]


def goes_round(longitudes: Floats) -> bool:
    """Return whether the longitudes go all round the globe."""
    return bool(TURN - np.ptp(_joined(longitudes)) <= _WIDEST_GAP)


def _is_torn(longitudes: Floats) -> bool:
    """Return whether the survey crosses the meridian at which its longitudes jump by a turn."""
    span = min(float(np.ptp(longitudes)), TURN)
    return bool(span - np.ptp(_joined(longitudes)) > _LEAST_SAVING)


def _joined(longitudes: Floats) -> Floats:
    """Return the same meridians, numbered so that the widest gap between them lies outside.

    So 177 … -177 becomes 177 … 183, and 350 … 10 becomes -10 … 10.
    """
    around = longitudes % TURN
    ordered = np.sort(around)
    gaps = np.diff(ordered, append=ordered[0] + TURN)
    eastern_end = ordered[gaps.argmax()]
    return np.where(around > eastern_end, around - TURN, around)
