"""Argument checks. Each error names the argument, its value and what is allowed."""

import datetime
import math
import numbers
import reprlib
from collections.abc import Collection
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .arrays import Floats

_T = TypeVar("_T")
_DEEPEST = 64  # lists within lists; NumPy has no more dimensions
_TIMES = (datetime.date, datetime.timedelta, np.datetime64, np.timedelta64)


class AccuracyWarning(UserWarning):
    """The result stands, but round-off, the nodes or the parameters limit its accuracy."""

    __module__ = "aaviz"  # in tracebacks and pickles


def real(name: str, value: Any, lo: float = -math.inf, hi: float = math.inf) -> float:
    """A finite number in [lo, hi]."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a real number, got {reprlib.repr(value)}")
    if not math.isfinite(value):
        raise ValueError(f"{name} must be finite, got {value}")
    _within(name, value, lo, hi)
    return float(value)


def positive(name: str, value: Any) -> float:
    """A finite number above zero."""
    if real(name, value) <= 0:
        raise ValueError(f"{name} must be positive, got {value}")
    return float(value)


def integer(name: str, value: Any, lo: float = 0, hi: float = math.inf) -> int:
    """A whole number in [lo, hi]."""
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise TypeError(f"{name} must be an integer, got {reprlib.repr(value)}")
    _within(name, value, lo, hi)
    return int(value)


def _within(name: str, value: Any, lo: float, hi: float) -> None:
    if not lo <= value <= hi:
        allowed = f"at least {lo:g}" if hi == math.inf else f"from {lo:g} to {hi:g}"
        raise ValueError(f"{name} must be {allowed}, got {value}")


def choice(name: str, value: _T, allowed: Collection[_T]) -> _T:
    """One of `allowed`."""
    if isinstance(value, np.ndarray) or value not in list(allowed):
        options = ", ".join(map(repr, allowed))
        raise ValueError(f"{name} must be one of {options}, got {reprlib.repr(value)}")
    return value


def number_array(name: str, data: ArrayLike, *, allow_complex: bool = False) -> NDArray[Any]:
    """A new float64 (or complex128) array with no masked entry."""
    if masked := _masked_count(data):
        raise ValueError(
            f"{name} has {masked} masked entries; leave those rows out of every array that you pass"
        )
    wrong = f"{name} must be a rectangular array of numbers, got "
    try:
        array = np.asarray(data)
    except ValueError:
        raise TypeError(wrong + reprlib.repr(data)) from None
    objects = array.ravel()[:100].tolist() if array.dtype == object else []
    if array.dtype.kind in "Mm" or any(isinstance(item, _TIMES) for item in objects):
        raise TypeError(
            f"{name} holds dates or times. Pass them as numbers, such as the days "
            "(t - t.min()) / np.timedelta64(1, 'D'); beside lengths, fit with rescale=True"
        )
    try:
        if array.dtype.kind in "US":
            raise TypeError
        array = np.array(array, dtype=complex if array.dtype.kind == "c" else float, order="C")
    except (TypeError, ValueError):
        raise TypeError(wrong + reprlib.repr(data)) from None
    if array.dtype.kind == "c" and not allow_complex:
        raise TypeError(f"{name} must be real, got complex numbers")
    return array


def _masked_count(data: Any) -> int:
    """Also of masked arrays within lists and tuples, whose masks NumPy's conversion would drop."""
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
    """The same, with no NaN or infinite entry."""
    array = number_array(name, data, allow_complex=allow_complex)
    bad = ~np.isfinite(array)
    if bad.any():
        raise ValueError(
            f"{name} must be finite, got {bad.sum()} NaN or infinite entries, the first in row "
            f"{np.argwhere(np.atleast_1d(bad))[0, 0]}; "
            "leave those rows out of every array that you pass"
        )
    return array


def as_points(name: str, data: ArrayLike) -> Floats:
    """A new, non-empty (m, n) array. A flat array means one dimension."""
    points = finite_array(name, data)
    if points.ndim not in (1, 2) or points.size == 0:
        raise ValueError(
            f"{name} must be a non-empty (m, n) array, or flat in 1-D, got shape {points.shape}"
        )
    return points.reshape(len(points), -1)


def as_targets(
    name: str, data: Any, dim: int, *, finite: bool = True
) -> tuple[Floats, tuple[int, ...]]:
    """Evaluation points as (m, dim), and the shape that the m results should take."""
    convert = finite_array if finite else number_array
    if _are_coordinates(data, dim):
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
    """Whether a tuple is SciPy's, with an entry an axis. Lists and tuples of `dim` are points."""
    if not isinstance(data, tuple) or len(data) != dim or all(map(np.isscalar, data)):
        return False
    return not all(isinstance(e, list | tuple) and np.shape(e)[-1:] == (dim,) for e in data)


def as_bounds(name: str, data: ArrayLike) -> Floats:
    """A box as an (n, 2) array of (lo, hi) rows."""
    bounds = np.atleast_2d(finite_array(name, data))
    if bounds.ndim != 2 or bounds.shape[1] != 2 or np.any(bounds[:, 0] > bounds[:, 1]):
        raise ValueError(f"{name} must be [(lo, hi), ...] with lo <= hi, got {reprlib.repr(data)}")
    return bounds


def format_point(point: ArrayLike) -> str:
    """A position as it appears in messages."""
    parts = [f"{c + 0.0:.8g}" for c in np.ravel(point)]
    return parts[0] if len(parts) == 1 else f"({', '.join(parts)})"


def derivative_orders(nu: Any, dim: int) -> list[int]:
    """A user's `nu` as one order for each axis."""
    orders = [0] * dim if nu is None else [integer("nu", k, 0, 8) for k in np.ravel(nu)]
    if len(orders) != dim:
        raise ValueError(f"nu must give one derivative order for each of {dim} axes, got {nu}")
    return orders
