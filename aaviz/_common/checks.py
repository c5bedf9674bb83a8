"""Argument checks. Each returns the checked value, or raises an error that names the argument.

`name` is always the argument's name as the user wrote it.
"""

import datetime
import math
import numbers
import reprlib
from collections.abc import Collection, Sequence
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .arrays import Floats
from .labels import NO_LABELS, Labels, aligned, column, column_names, is_astropy_table, row_names
from .warning import AccuracyWarning as AccuracyWarning
from .wrappers import Unit, one_unit, unit_of, unwrapped

_T = TypeVar("_T")
_HIGHEST_DERIVATIVE = 8  # the highest order N; beyond it no derivative is approximated
_TIMES = (datetime.date, datetime.timedelta, np.datetime64, np.timedelta64)
_INSPECTED = 100  # The entries of an array of objects that are examined for dates.


def real(name: str, value: Any, lo: float = -math.inf, hi: float = math.inf) -> float:
    """Check for a finite number in [lo, hi]."""
    if unit_of(value):
        raise TypeError(
            f"{name} must be a plain number, got {value}. Convert it to the unit of the data that "
            "it goes with, and pass the number alone"
        )
    if isinstance(value, np.ndarray) and value.ndim == 0 and not np.ma.is_masked(value):
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a real number, got {reprlib.repr(value)}")
    if not math.isfinite(value):
        raise ValueError(f"{name} must be finite, got {value}")
    _within(name, value, lo, hi)
    return float(value)


def positive(name: str, value: Any) -> float:
    """Check for a finite number above zero."""
    if real(name, value) <= 0:
        raise ValueError(f"{name} must be positive, got {value}")
    return float(value)


def integer(name: str, value: Any, lo: float = 0, hi: float = math.inf) -> int:
    """Check for a whole number in [lo, hi]."""
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise TypeError(f"{name} must be an integer, got {reprlib.repr(value)}")
    _within(name, value, lo, hi)
    return int(value)


def _within(name: str, value: Any, lo: float, hi: float) -> None:
    if not lo <= value <= hi:
        allowed = f"at least {lo:g}" if hi == math.inf else f"from {lo:g} to {hi:g}"
        raise ValueError(f"{name} must be {allowed}, got {value}")


def choice(name: str, value: _T, allowed: Collection[_T]) -> _T:
    """Check that the value is one of `allowed`."""
    if isinstance(value, np.ndarray) or value not in list(allowed):
        options = ", ".join(map(repr, allowed))
        raise ValueError(f"{name} must be one of {options}, got {reprlib.repr(value)}")
    return value


def number_array(name: str, data: ArrayLike, *, allow_complex: bool = False) -> NDArray[Any]:
    """Copy the data into a float64 (or complex128) array. Masked entries and dates are refused."""
    return measured(name, data, allow_complex=allow_complex)[0]


def measured(name: str, data: Any, *, allow_complex: bool = False) -> tuple[NDArray[Any], Unit]:
    """Return the `number_array` of the data, and the one unit that they may have."""
    wrong = f"{name} must be a rectangular array of numbers, got "
    try:
        contents = unwrapped(data)
        array = np.asarray(contents.numbers)
    except (TypeError, ValueError):
        raise TypeError(wrong + reprlib.repr(data)) from None
    if contents.masked:
        raise ValueError(
            f"{name} has {contents.masked} masked entries; "
            "leave those rows out of every array that you pass"
        )
    # A column of dates from pandas arrives as objects, and its first entries show that.
    objects = array.ravel()[:_INSPECTED].tolist() if array.dtype == object else []
    if array.dtype.kind in "Mm" or any(isinstance(item, _TIMES) for item in objects):
        raise TypeError(
            f"{name} holds dates or times. Pass them as numbers, such as the days "
            "(t - t.min()) / np.timedelta64(1, 'D'). If the other axes are lengths, also fit with "
            "rescale=True"
        )
    try:
        # Strings, tables and quantities among objects are refused, though they might convert.
        if array.dtype.kind in "US" or is_astropy_table(data) or any(map(unit_of, objects)):
            raise TypeError
        array = np.array(array, dtype=complex if array.dtype.kind == "c" else float, order="C")
    except (TypeError, ValueError):
        raise TypeError(wrong + reprlib.repr(data)) from None
    if array.dtype.kind == "c" and not allow_complex:
        raise TypeError(f"{name} must be real, got complex numbers")
    return array, one_unit(name, contents.units)


def table_array(
    name: str, data: Any, *, allow_complex: bool = False
) -> tuple[NDArray[Any], Labels]:
    """Return a finite array or table with its labels. Each column may have its own unit."""
    if is_astropy_table(data) and data.colnames:
        columns = [column(data, k) for k in range(len(data.colnames))]
        array, units = _stacked(name, columns, allow_complex=allow_complex)
    else:
        array, unit = measured(name, data, allow_complex=allow_complex)
        units = (unit,)
    return _finite(name, array), Labels(column_names(data) if array.ndim > 1 else (), units)


def _stacked(
    name: str, columns: Sequence[Any], *, allow_complex: bool = False
) -> tuple[NDArray[Any], tuple[Unit, ...]]:
    """Broadcast the columns and join them along a last axis. Also return the unit of each."""
    pairs = [measured(name, entry, allow_complex=allow_complex) for entry in columns]
    arrays = aligned(name, columns, [array for array, _ in pairs])
    try:
        return np.stack(np.broadcast_arrays(*arrays), axis=-1), tuple(unit for _, unit in pairs)
    except ValueError:
        shapes = [array.shape for array, _ in pairs]
        raise ValueError(f"the coordinates in {name} must broadcast, got {shapes}") from None


def finite_array(name: str, data: ArrayLike, *, allow_complex: bool = False) -> NDArray[Any]:
    """Do as `number_array` does, and also refuse NaN and infinity."""
    return _finite(name, number_array(name, data, allow_complex=allow_complex))


def _finite(name: str, array: NDArray[Any]) -> NDArray[Any]:
    bad = ~np.isfinite(array)
    if bad.any():
        raise ValueError(
            f"{name} must be finite, got {bad.sum()} NaN or infinite entries, the first in row "
            f"{np.argwhere(np.atleast_1d(bad))[0, 0]}; "
            "leave those rows out of every array that you pass"
        )
    return array


def positive_each(
    name: str, data: ArrayLike, count: int, items: str, labels: Labels, owner: str
) -> Floats:
    """Return a positive number for each of `count` `items`, given one for each or one for all.

    A quantity must be in the unit of `owner`, which has these `labels`.
    """
    given, own = table_array(name, data)
    labels.require_same(name, Labels(units=own.units), owner)
    if given.shape not in ((), (count,)) or given.min() <= 0:
        raise ValueError(
            f"{name} must be one positive number or one for each of {count} {items}, got shape "
            f"{given.shape} and a least value of {given.min(initial=np.inf):g}"
        )
    return np.broadcast_to(given, count).copy()


def labelled_points(name: str, data: ArrayLike) -> tuple[Floats, Labels]:
    """Copy points into an (m, n) array, and return it with its labels. A flat array means 1-D."""
    points, labels = table_array(name, data)
    if points.ndim not in (1, 2) or points.size == 0:
        raise ValueError(
            f"{name} must be a non-empty (m, n) array, or flat in 1-D, got shape {points.shape}"
        )
    return points.reshape(len(points), -1), labels


def as_targets(
    name: str,
    data: Any,
    dim: int,
    *,
    finite: bool = True,
    labels: Labels = NO_LABELS,
    owner: str = "the nodes",
) -> tuple[Floats, tuple[int, ...]]:
    """Return evaluation points as (m, dim), and the shape that the m results should take.

    `labels` has the names and the units that the axes of `owner` came with.
    """
    if len(labels.names) > 1 and isinstance(data, list) and data and column_names(data[0]):
        # Each of these points has its own names.
        each = [as_targets(name, p, dim, finite=finite, labels=labels, owner=owner) for p in data]
        data = [points.reshape(*shape, dim) for points, shape in each]
    columns = labels.columns(name, data, dim)
    if columns is None and _are_coordinates(data, dim):
        labels.require_order(name, data)
        columns = data
    if columns is None:
        points, unit = measured(name, data)
        points = points[..., None] if dim == 1 and points.ndim <= 1 else points
        units: tuple[Unit, ...] = (unit,)
    else:
        points, units = _stacked(name, columns)
    labels.require_same(name, Labels(units=units), owner)
    if finite:
        _finite(name, points)
    if points.shape[-1:] != (dim,):
        raise ValueError(
            f"{name} must have shape (m, {dim}), one point a row, or be a tuple of {dim} "
            f"coordinate arrays; got shape {points.shape}"
        )
    return points.reshape(-1, dim), points.shape[:-1]


def _are_coordinates(data: Any, dim: int) -> bool:
    """Say whether the data are a tuple (X, Y, …) of coordinate arrays, as SciPy takes them.

    A tuple of numbers is one point. Where the tuple has `dim` entries of `dim` numbers each, their
    type decides: NumPy arrays are coordinates, and lists or tuples are points.
    """
    if not isinstance(data, tuple) or len(data) != dim or all(map(np.isscalar, data)):
        return False
    return not all(
        isinstance(e, list | tuple) and np.shape(unwrapped(e).numbers)[-1:] == (dim,) for e in data
    )


def as_bounds(name: str, data: ArrayLike) -> Floats:
    """Return a box as an (n, 2) array of (lo, hi) rows."""
    return labelled_bounds(name, data)[0]


def labelled_bounds(name: str, data: Any) -> tuple[Floats, Labels]:
    """Return `as_bounds` of the data, and the labels of their axes. Each may have its own unit."""
    if row_names(data) == ("min", "max"):
        raise ValueError(f"{name} must have a row (lo, hi) for each axis; pass its transpose")
    by_row = isinstance(data, list | tuple) and data and all(map(np.iterable, data))
    pairs = [measured(name, part) for part in (data if by_row else [data])]
    bounds = np.atleast_2d(finite_array(name, [row for row, _ in pairs] if by_row else pairs[0][0]))
    if bounds.ndim != 2 or bounds.shape[1] != 2 or np.any(bounds[:, 0] > bounds[:, 1]):
        raise ValueError(f"{name} must be [(lo, hi), ...] with lo <= hi, got {reprlib.repr(data)}")
    return bounds, Labels(row_names(data), tuple(unit for _, unit in pairs))


def format_point(point: ArrayLike) -> str:
    """Write a position for a message, with more digits far from 0. Adding 0.0 turns −0 into 0."""
    parts = [f"{c + 0.0:.{8 if abs(c) < 1e5 else 14}g}" for c in np.ravel(point)]
    return parts[0] if len(parts) == 1 else f"({', '.join(parts)})"


def derivative_orders(nu: Any, dim: int) -> list[int]:
    """Return a user's `nu` as one order for each axis."""
    if nu is None:
        return [0] * dim
    orders = [integer("nu", k, 0, _HIGHEST_DERIVATIVE) for k in np.ravel(nu)]
    if len(orders) != dim:
        raise ValueError(f"nu must give one derivative order for each of {dim} axes, got {nu}")
    return orders
