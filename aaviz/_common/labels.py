"""Labels that come with a user's arrays: names of columns, an index, dimensions and units.

Arrays are taken by position and as plain numbers. Where their labels say that this mixes them up,
these checks warn or raise. They go by attributes, and import neither xarray nor Astropy.
"""

import itertools
from collections.abc import Sequence
from typing import Any

from .warning import AccuracyWarning, warn


def column_names(data: Any) -> tuple[str, ...]:
    """Return the names of a table's columns, and none for an array or a flat series."""
    indexes = _indexes(data)
    has_names = len(indexes) > 1 and indexes[-1] is not None
    return tuple(map(str, indexes[-1])) if has_names else ()


def unit_of(data: Any) -> str:
    """Return the unit of a quantity from Astropy or Pint, and else an empty string."""
    names = [name for name in ("unit", "units") if hasattr(type(data), name)]
    return str(getattr(data, names[0]) or "") if names else ""


def require_unit(name: str, data: Any, unit: str, other: str) -> None:
    """Raise if the data are a quantity in another unit than `other` has."""
    if unit and unit_of(data) not in ("", unit):
        raise ValueError(
            f"{name} is in {unit_of(data)}, but {other} in {unit}; convert it to {unit}"
        )


def check_axis_names(name: str, data: Any, axes: tuple[str, ...]) -> None:
    """Warn if a table, or a series that is one point, names the axes in another order."""
    last = (_indexes(data) or [None])[-1]
    if last is None or len(last) != len(axes):
        return
    given = list(map(str, last))
    if given != list(axes) and sorted(given) == sorted(axes):
        warn(
            f"{name} has the columns {given}, but the fit was made from {list(axes)}, and "
            f"columns are taken by position. Pass {name}[{list(axes)}]",
            AccuracyWarning,
        )


def check_rows(name: str, data: Any, other_name: str, other: Any) -> None:
    """Warn if the rows of two arrays have the same labels in another order."""
    one, two = ((_indexes(array) or [None])[0] for array in (data, other))
    if one is None or two is None or len(one) != len(two) or one.equals(two):
        return
    if set(one) == set(two):
        warn(
            f"the index of {name} is in another order than that of {other_name}, and rows are "
            "paired by position. Take both from one table, or pass plain arrays if that is right",
            AccuracyWarning,
        )


def check_coordinates(name: str, coordinates: Sequence[Any]) -> None:
    """Warn if the arrays of a tuple (X, Y, …) would be paired otherwise by their labels."""
    for one, other in itertools.combinations(coordinates, 2):
        dims = [tuple(getattr(array, "dims", ())) for array in (one, other)]
        # NumPy aligns the last axes.
        if any(a != b for a, b in zip(reversed(dims[0]), reversed(dims[1]), strict=False)):
            warn(
                f"the coordinates in {name} have the dimensions {dims[0]} and {dims[1]}, and are "
                "paired by position. Pass them through xarray.broadcast first",
                AccuracyWarning,
            )
        elif len(dims[0]) == len(dims[1]):
            check_rows(f"one coordinate in {name}", one, "another", other)


def _indexes(data: Any) -> list[Any]:
    """Return the labels along each axis of an array from pandas or xarray, with None for none."""
    if hasattr(type(data), "dims") and hasattr(data, "indexes"):
        return [data.indexes.get(dim) for dim in data.dims]
    return list(data.axes) if hasattr(type(data), "iloc") else []
