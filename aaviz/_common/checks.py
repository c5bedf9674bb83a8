"""Argument checks. Each returns the checked value, or raises an error that names the argument.

`name` is always the argument's name as the user wrote it.
"""

import datetime
import math
import numbers
import reprlib
from collections.abc import Collection
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .arrays import Floats
from .labels import check_axis_names, check_coordinates, require_unit
from .warning import AccuracyWarning as AccuracyWarning

_T = TypeVar("_T")
_DEEPEST = 64  # lists within lists; NumPy has no more dimensions
_HIGHEST_DERIVATIVE = 8  # the highest order N; beyond it no derivative is approximated
_TIMES = (datetime.date, datetime.timedelta, np.datetime64, np.timedelta64)
_INSPECTED = 100  # The entries of an array of objects that are examined for dates.


def real(name: str, value: Any, lo: float = -math.inf, hi: float = math.inf) -> float:
    """Check for a finite number in [lo, hi]."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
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
    if masked := _masked_count(data):
        raise ValueError(
            f"{name} has {masked} masked entries; leave those rows out of every array that you pass"
        )
    wrong = f"{name} must be a rectangular array of numbers, got "
    try:
        array = np.asarray(data)
    except ValueError:
        raise TypeError(wrong + reprlib.repr(data)) from None
    # A column of dates from pandas arrives as objects, and its first entries show that.
    objects = array.ravel()[:_INSPECTED].tolist() if array.dtype == object else []
    if array.dtype.kind in "Mm" or any(isinstance(item, _TIMES) for item in objects):
        raise TypeError(
            f"{name} holds dates or times. Pass them as numbers, such as the days "
            "(t - t.min()) / np.timedelta64(1, 'D'). If the other axes are lengths, also fit with "
            "rescale=True"
        )
    try:
        if array.dtype.kind in "US":  # an array of strings is refused, though it might convert
            raise TypeError
        array = np.array(array, dtype=complex if array.dtype.kind == "c" else float, order="C")
    except (TypeError, ValueError):
        raise TypeError(wrong + reprlib.repr(data)) from None
    if array.dtype.kind == "c" and not allow_complex:
        raise TypeError(f"{name} must be real, got complex numbers")
    return array


def _masked_count(data: Any) -> int:
    """Count the masked entries, also within lists, whose masks NumPy would drop."""
    count, items = 0, [data]
    for _ in range(_DEEPEST):
        kinds = set(map(type, items))  # far quicker than a look at each of a million numbers
        if any(issubclass(kind, np.ma.MaskedArray) for kind in kinds):
            count += sum(np.ma.count_masked(item) for item in items if np.ma.isMaskedArray(item))
        if not any(issubclass(kind, list | tuple) for kind in kinds):
            break
        items = [part for item in items if isinstance(item, list | tuple) for part in item]
    return count


def finite_array(name: str, data: ArrayLike, *, allow_complex: bool = False) -> NDArray[Any]:
    """Do as `number_array` does, and also refuse NaN and infinity."""
    array = number_array(name, data, allow_complex=allow_complex)
    bad = ~np.isfinite(array)
    if bad.any():
        raise ValueError(
            f"{name} must be finite, got {bad.sum()} NaN or infinite entries, the first in row "
            f"{np.argwhere(np.atleast_1d(bad))[0, 0]}; "
            "leave those rows out of every array that you pass"
        )
    return array


def positive_each(name: str, data: ArrayLike, count: int, items: str) -> Floats:
    """Return a positive number for each of `count` `items`, given one for each or one for all."""
    given = finite_array(name, data)
    if given.shape not in ((), (count,)) or given.min() <= 0:
        raise ValueError(
            f"{name} must be one positive number or one for each of {count} {items}, got shape "
            f"{given.shape} and a least value of {given.min(initial=np.inf):g}"
        )
    return np.broadcast_to(given, count).copy()


def as_points(name: str, data: ArrayLike) -> Floats:
    """Copy points into a non-empty (m, n) array. A flat array means one dimension."""
    points = finite_array(name, data)
    if points.ndim not in (1, 2) or points.size == 0:
        raise ValueError(
            f"{name} must be a non-empty (m, n) array, or flat in 1-D, got shape {points.shape}"
        )
    return points.reshape(len(points), -1)


def as_targets(
    name: str,
    data: Any,
    dim: int,
    *,
    finite: bool = True,
    axes: tuple[str, ...] = (),
    unit: str = "",
) -> tuple[Floats, tuple[int, ...]]:
    """Return evaluation points as (m, dim), and the shape that the m results should take.

    `axes` and `unit` are the names and the unit that the nodes came with, if any.
    """
    check_axis_names(name, data, axes)
    for part in data if isinstance(data, tuple) else [data]:
        require_unit(name, part, unit, "the nodes")
    convert = finite_array if finite else number_array
    if _are_coordinates(data, dim):
        check_coordinates(name, data)
        columns = [convert(name, entry) for entry in data]
        try:
            points = np.stack(np.broadcast_arrays(*columns), axis=-1)
        except ValueError:
            shapes = [column.shape for column in columns]
            raise ValueError(f"the coordinates in {name} must broadcast, got {shapes}") from None
    else:
        points = convert(name, data)
        if dim == 1 and points.ndim <= 1:
            return points.reshape(-1, 1), points.shape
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
    return not all(isinstance(e, list | tuple) and np.shape(e)[-1:] == (dim,) for e in data)


def as_bounds(name: str, data: ArrayLike) -> Floats:
    """Return a box as an (n, 2) array of (lo, hi) rows."""
    bounds = np.atleast_2d(finite_array(name, data))
    if bounds.ndim != 2 or bounds.shape[1] != 2 or np.any(bounds[:, 0] > bounds[:, 1]):
        raise ValueError(f"{name} must be [(lo, hi), ...] with lo <= hi, got {reprlib.repr(data)}")
    return bounds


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
