"""Arrays that wrap a user's numbers, and the masks and units that `numpy.asarray` would drop.

A wrapper is known by its attributes, so that none of Astropy, Dask, Pint and xarray is imported.
"""

from typing import Any, NamedTuple

import numpy as np

Unit = tuple[str, ...]  # the spellings of one unit, such as ("km", "kilometer"); () for no unit
_DEEPEST = 64  # lists within lists; NumPy has no more dimensions


class Contents(NamedTuple):
    """What is found in an array or a list, at any depth."""

    numbers: Any  # They have no wrapper left.
    masked: int  # how many of them were masked
    units: set[Unit]


def unwrapped(data: Any) -> Contents:
    """Take the wrappers off one by one, also within lists, and note their masks and units."""
    if isinstance(data, list | tuple) and _holds_wrappers(data):
        numbers, counts, units = zip(*map(unwrapped, data), strict=True)
        return Contents(numbers, sum(counts), set().union(*units))
    if not _is_wrapper(type(data)):
        return Contents(data, 0, set())
    inner, unit = unwrapped(_inside(data)), unit_of(data)
    masked = int(np.count_nonzero(np.ma.getmask(data))) if isinstance(data, np.ndarray) else 0
    return Contents(inner.numbers, masked or inner.masked, (inner.units | {unit}) - {()})


def unit_of(data: Any) -> Unit:
    """Return the unit of a quantity from Pint or Astropy, or of a column of an Astropy table."""
    if _is_from_pint(data):
        return str(data.units), f"{data.units:D}", f"{data.units:~D}"  # its name and its symbol
    unit = data.unit if hasattr(type(data), "unit") else None
    return (str(unit), *getattr(unit, "names", ())) if unit is not None and str(unit) else ()


def differ(unit: Unit, other: Unit) -> bool:
    """Say whether two units have no spelling in common. Plain numbers suit any unit."""
    return bool(unit and other) and set(unit).isdisjoint(other)


def one_unit(name: str, units: set[Unit]) -> Unit:
    """Return the unit that all of these stand for, or raise if there are several."""
    first, *others = sorted(units - {()}) or [()]
    for other in others:
        if differ(first, other):
            raise ValueError(f"{name} must be in one unit, got {first[0]} and {other[0]}")
    return first


def _inside(wrapper: Any) -> Any:
    """Return the array that lies directly within a wrapper."""
    kind = type(wrapper)
    if _is_from_pint(wrapper):
        return wrapper.magnitude
    if hasattr(kind, "dims") and hasattr(kind, "data"):  # xarray
        return wrapper.data
    if hasattr(kind, "rechunk") and hasattr(kind, "compute"):  # Dask
        return wrapper.compute()
    if isinstance(wrapper, np.ma.MaskedArray):
        return np.ma.getdata(wrapper)
    # Anything else may give a masked array when it is converted, as a netCDF4 variable does.
    return np.asarray(wrapper) if isinstance(wrapper, np.ndarray) else np.asanyarray(wrapper)


def _is_from_pint(data: Any) -> bool:
    return hasattr(type(data), "m_as")


def _is_wrapper(kind: type) -> bool:
    return hasattr(kind, "__array__") and not (kind is np.ndarray or issubclass(kind, np.generic))


def _holds_wrappers(data: Any) -> bool:
    """Say whether a list holds a wrapper at any depth."""
    items = data
    for _ in range(_DEEPEST):
        kinds = set(map(type, items))  # far quicker than a look at each of a million numbers
        if any(map(_is_wrapper, kinds)):
            return True
        if not any(issubclass(kind, list | tuple) for kind in kinds):
            break
        items = [part for item in items if isinstance(item, list | tuple) for part in item]
    return False
