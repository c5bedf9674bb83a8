"""Labels that come with a user's arrays: names of columns, an index, dimensions and units.

Columns are taken by name, and xarray's coordinates are broadcast by their dimensions. Wherever else
the labels show that positions would mix the numbers up, the input is refused.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from numpy.typing import NDArray

from .storage import Stored
from .wrappers import Unit, differ


@dataclass(frozen=True)
class Labels(Stored):
    """The names and the units of the axes, as far as some points or bounds came with them."""

    names: tuple[str, ...] = ()
    units: tuple[Unit, ...] = ((),)  # one for each axis, or one for all

    def columns(self, name: str, data: Any, dim: int) -> list[Any] | None:
        """Return the columns of a table or of one named point, in the order of the axes.

        Data without names give None.
        """
        indexes = _indexes(data)
        if dim == len(indexes) == 1 and not (len(data) > 1 and self._are_in(indexes[0])):
            return None  # In 1-D a series holds many points.
        if len(indexes) == 2 and self._are_in(indexes[0]) and not self._are_in(indexes[1]):
            raise ValueError(f"{name} has {list(self.names)} as its rows; pass its transpose")
        given = column_names(data)
        order = self._places(name, given)
        if order is None and isinstance(data, Mapping):
            raise ValueError(
                f"{name} has the keys {list(given)}, which name no axes. Pass an array or a tuple"
            )
        if order is None and len(given) != dim:
            return None
        return [column(data, k) for k in order or range(dim)]

    def require_order(self, name: str, coordinates: Sequence[Any]) -> None:
        """Raise if one of the arrays X, Y, … is named after an axis that is given another array.

        They are not sorted by name, as a name survives arithmetic: (−y, x) may be a rotation.
        """
        given = [str(getattr(array, "name", None)) for array in coordinates]
        if len({axis.casefold() for axis in self.names}) < len(self.names):  # such as t and T
            axes, found = list(self.names), given
        else:
            axes, found = _folded(self.names), _folded(given)
        if any(axis in found and axis != there for axis, there in zip(axes, found, strict=False)):
            raise ValueError(
                f"the arrays in {name} are named {given}, but the axes are {list(self.names)}. "
                "Pass them in that order, or as plain arrays if their order is right"
            )

    def require_same(self, name: str, other: "Labels", owner: str = "the nodes") -> None:
        """Raise if the `other` labels, those of the argument `name`, contradict these."""
        if self._places(name, other.names) not in (None, list(range(len(other.names)))):
            raise ValueError(
                f"{name} has the axes {list(other.names)}; order them as {list(self.names)}"
            )
        for k in range(max(len(self.units), len(other.units))):
            unit, given = self.units[k % len(self.units)], other.units[k % len(other.units)]
            if differ(unit, given):
                where = f" along axis {k}" if len(set(self.units)) > 1 else ""
                raise ValueError(
                    f"{name} is in {given[0]}{where}, but {owner} in {unit[0]}; "
                    f"convert it to {unit[0]}"
                )

    def _are_in(self, index: Any) -> bool:
        """Say whether an index holds the names of all axes."""
        return bool(self.names) and index is not None and all(n in index for n in self.names)

    def _places(self, name: str, given: Sequence[str]) -> list[int] | None:
        """Return the place of each axis among the given names, or None if those say nothing."""
        axes, names = list(self.names), list(given)
        if axes and names == axes:
            return list(range(len(axes)))
        # The letter case counts only among further columns, where T may be a temperature and no t.
        attempts = [(axes, names)]
        if len(names) == len(axes):
            attempts.append((_folded(axes), _folded(names)))
        for wanted, found in attempts if axes and not _are_numbered(names) else []:
            if all(found.count(axis) == wanted.count(axis) == 1 for axis in wanted):
                return [found.index(axis) for axis in wanted]
        shared = set(_folded(axes)) & set(_folded(names))
        by_chance = (_are_numbered(axes) or _are_numbered(names)) and set(axes) != set(names)
        if shared and not by_chance:
            raise ValueError(
                f"{name} has the names {names}, which do not match the axes {axes} one to one. "
                "Rename them, or pass a plain array in the order of the axes"
            )
        return None


NO_LABELS = Labels()


class Labelled(Stored):
    """The base of the regions and the partitions, which keep the labels of their axes."""

    _labels = NO_LABELS

    def __setstate__(self, stored: dict[str, Any]) -> None:
        super().__setstate__({"_labels": NO_LABELS} | stored)  # A pickle need not have any.


def labels_of(thing: object) -> Labels:
    """Return the labels of a region or a partition. A user's predicate has none."""
    return getattr(thing, "_labels", NO_LABELS)


def column_names(data: Any) -> tuple[str, ...]:
    """Return the names of a table's columns, or of the entries of one point."""
    if isinstance(data, Mapping):
        return tuple(map(str, data))
    if is_astropy_table(data):
        return tuple(data.colnames)
    if isinstance(data, tuple):
        return getattr(data, "_fields", ())
    return _as_text((_indexes(data) or [None])[-1])


def row_names(data: Any) -> tuple[str, ...]:
    """Return the names of a table's rows."""
    indexes = _indexes(data)
    return _as_text(indexes[0]) if len(indexes) == 2 else ()


def column(data: Any, k: int) -> Any:
    """Return the k-th of the columns that `column_names` lists, with its mask and its unit."""
    if isinstance(data, Mapping):
        return data[list(data)[k]]
    if is_astropy_table(data):
        whole = data.columns[k]  # A row of a table has its units only in the table's columns.
        return whole[data.index : data.index + 1].reshape(()) if hasattr(data, "table") else whole
    if isinstance(data, tuple):
        return data[k]
    if _dims(data):
        return data[..., k]
    return data.iloc[k] if data.ndim == 1 else data.iloc[:, k]


def is_astropy_table(data: Any) -> bool:
    """Say whether the data are a table from Astropy, or a row of one."""
    return hasattr(type(data), "colnames")


def check_rows(name: str, data: Any, other_name: str, other: Any) -> None:
    """Raise if the labels of two arrays show that their rows do not belong together."""
    if (dims := _dims(other)) and dims[0] in _dims(data)[1:]:
        raise ValueError(
            f"{name} has the dimensions {_dims(data)}, but the rows of {other_name} run along "
            f"{dims[0]!r}. Transpose it, so that {dims[0]!r} comes first"
        )
    one, two = ((_indexes(array) or [None])[0] for array in (data, other))
    _require_same_order(name, one, other_name, two)


def aligned(name: str, coordinates: Sequence[Any], arrays: list[NDArray[Any]]) -> list[Any]:
    """Transpose and pad the `arrays` of some coordinates, so that NumPy pairs them as labelled.

    The dimensions run as in the coordinate that has most, and the others follow as they appear.
    """
    own_dims = [_dims(coordinate) for coordinate in coordinates]
    longest_first = sorted(own_dims, key=len, reverse=True)
    dims = tuple(dict.fromkeys(dim for own in longest_first for dim in own))
    moved = any(own != dims[len(dims) - len(own) :] for own in own_dims)
    result, seen = [], dict[int, Any]()
    for coordinate, array, own in zip(coordinates, arrays, own_dims, strict=True):
        if moved and not own and array.size > 1:
            raise ValueError(
                f"some coordinates in {name} have the dimensions {dims}, and another has none. "
                "Pass all of them as DataArrays, or all as plain arrays"
            )
        # Axes are counted from the end, where NumPy lines them up.
        axes = [dims.index(dim) - len(dims) for dim in own] or list(range(-array.ndim, 0))
        for axis, index in zip(axes, _indexes(coordinate), strict=False):
            if index is not None:
                first = seen.setdefault(axis, index)
                _require_same_order(f"one coordinate in {name}", index, "another", first)
        if own:
            shape = [array.shape[own.index(dim)] if dim in own else 1 for dim in dims]
            array = array.transpose([own.index(dim) for dim in dims if dim in own]).reshape(shape)
        result.append(array)
    return result


def _require_same_order(name: str, index: Any, other_name: str, other: Any) -> None:
    """Raise if two indexes have the same labels in another order."""
    if index is None or other is None or len(index) != len(other) or index.equals(other):
        return
    if index.isin(other).all() and other.isin(index).all():
        raise ValueError(
            f"the index of {name} is in another order than that of {other_name}. To pair them by "
            "label, take both from one table, or reindex one like the other. To pair them by "
            "position, pass plain arrays, by .to_numpy()"
        )


def _indexes(data: Any) -> list[Any]:
    """Return the labels along each axis of an array from pandas or xarray, with None for none."""
    if _dims(data):
        return [data.indexes.get(dim) if hasattr(data, "indexes") else None for dim in data.dims]
    if hasattr(type(data), "iloc") and hasattr(type(data), "axes"):
        return [index if hasattr(index, "equals") else None for index in data.axes]
    return []


def _dims(data: Any) -> tuple[Any, ...]:
    """Return the names of the dimensions of an array from xarray, and else none."""
    return data.dims if hasattr(type(data), "dims") and isinstance(data.dims, tuple) else ()


def _as_text(index: Any) -> tuple[str, ...]:
    return () if index is None else tuple(map(str, index))


def _folded(names: Sequence[str]) -> list[str]:
    return [name.casefold() for name in names]


def _are_numbered(names: list[str]) -> bool:
    """Say whether the names are 0, 1, …, as pandas gives them to columns that have none."""
    return names == [str(k) for k in range(len(names))]
