"""Which columns are the coordinates and which is the value, if the user does not say."""

import re
from collections.abc import Sequence

import numpy as np

from .._common.arrays import Floats
from ._axes import axis_word, grid_role, plain, without_unit

_MAX_GUESSED = 4  # Without `columns`, at most three coordinates and a value are taken.
_MIN_COUNTED_ROWS = 10  # A shorter column may run 1, 2, 3 by chance. The limit is empirical.
_LEAST_EASTING = 100_000  # Map projections put their origin farther away than so many metres.

# These patterns are for plain names. The first is of a column that only labels the rows.
_LABEL = re.compile(r"(.* )?(id|index|idx|fid|objectid|no|nr|number|row|station|point)|unnamed.*")
_ERROR_BAR = re.compile(r"(.*\W)?([xyz]?err(or)?|sigma|σ|std|stdev|sd|unc|uncertainty)(\W.*)?|dy")
# A component of a position: "x1", "pos[0]", "Points:2" or "z coordinate".
_COMPONENT = re.compile(r"(x|xy|xyz|nodes?|points?|pos\w*)\W?\d\W?( .*)?|.*coord.*")
_CAPITAL_T = re.compile(r"T\b")  # "T" or "T (K)", which may be a time or a temperature.


def guess(names: Sequence[str], columns: Sequence[Floats]) -> tuple[list[int], str]:
    """Return the likely positions of the coordinates and then the value, and any doubt of them.

    A column without a name has "". The doubt is "" if the guess may be used without asking.
    """
    every = list(range(len(names)))
    if len(names) == 2:
        is_reversed = axis_word(names[1]) in ("x", "time") and not grid_role(names[0])
        return every[::-1] if is_reversed else every, ""

    spare = {k: why for k in every if (why := _why_spare(k, names, columns[k]))}
    kept = [k for k in every if k not in spare]
    likely = _by_names(kept, names, columns) if any(names) else kept[:_MAX_GUESSED]
    if not 2 <= len(names) <= _MAX_GUESSED:
        return likely, f"it has {len(names)} numeric columns"
    if spare:
        return likely, next(iter(spare.values()))
    if any(names) and not _names_settle(names, value=likely[-1]):
        return likely, "the names do not show which columns are coordinates"
    return likely, ""


def is_error_bar(name: str) -> bool:
    """Return whether the name is that of an uncertainty, such as "flux_err" or "sigma"."""
    return _ERROR_BAR.fullmatch(without_unit(name)) is not None


def _why_spare(k: int, names: Sequence[str], values: Floats) -> str:
    """Return why column k is probably neither a coordinate nor the value, or else ""."""
    name = names[k]
    if _is_coordinate(name):
        return ""
    if k == 0 and _counts_rows(values):
        return "the first numeric column counts the rows"
    if any(names) and (not name or _LABEL.fullmatch(plain(name))):
        return f"column {name!r} looks like a label"
    if is_error_bar(name) and not all(map(_is_never_a_value, names[:k])):
        return f"column {name!r} may hold the errors of another"
    return ""


def _by_names(kept: list[int], names: Sequence[str], columns: Sequence[Floats]) -> list[int]:
    """Return the columns that look like coordinates, in the file's order, and then one other."""
    coordinates = [k for k in kept if _is_coordinate(names[k])]
    if len(coordinates) < 2:
        coordinates = [k for k in kept if not np.any(columns[k] < _LEAST_EASTING)]
    if len(coordinates) < 2:
        return kept[:_MAX_GUESSED]
    others = [k for k in kept if k not in coordinates]
    heights = [k for k in kept if grid_role(names[k]) == "Z" and not _is_never_a_value(names[k])]
    ends_with_map_axis = _has_map_axes(names) and not _may_be_value_on_a_map(names[kept[-1]])
    value = (others or (heights if ends_with_map_axis else []) or kept[-1:])[0]
    if value != kept[-1]:  # A mesh viewer writes the value first, and a constant z for a plane.
        level = [k for k in kept if grid_role(names[k]) == "Z" and np.ptp(columns[k]) == 0]
        coordinates = [k for k in coordinates if k not in level]
    return [*(k for k in coordinates if k != value), value]


def _names_settle(names: Sequence[str], value: int) -> bool:
    """Return whether the names show that all columns but `value` are coordinates."""
    others = [name for k, name in enumerate(names) if k != value]
    if not all(map(_is_coordinate, others)) or _is_never_a_value(names[value]):
        return False
    if all(_COMPONENT.fullmatch(plain(name)) for name in others):  # As in x1, x2, y.
        return True
    roles = [grid_role(name) for name in names if _is_coordinate(name)]
    if len(set(roles)) < len(roles):
        return False
    if not _has_map_axes(names):
        return value == len(names) - 1
    may_be_time = value == 0 and _CAPITAL_T.match(names[0]) and "Z" in roles  # As in T, x, y, z.
    return _may_be_value_on_a_map(names[value]) and not may_be_time


def _is_coordinate(name: str) -> bool:
    return bool(grid_role(name) or _COMPONENT.fullmatch(plain(name))) and not _CAPITAL_T.match(name)


def _is_never_a_value(name: str) -> bool:
    """Return whether the name rules out a value, as "lon" and "x2" do, but not "y" or "depth"."""
    is_map_axis = grid_role(name) in ("X", "Y") and axis_word(name) not in ("x", "y")
    return is_map_axis or _COMPONENT.fullmatch(plain(name)) is not None


def _has_map_axes(names: Sequence[str]) -> bool:
    return {"X", "Y"} <= set(map(grid_role, names))


def _may_be_value_on_a_map(name: str) -> bool:
    return grid_role(name) not in ("X", "Y") and not _is_never_a_value(name)


def _counts_rows(values: Floats) -> bool:
    """Return whether these are whole numbers that rise from row to row."""
    is_rising = len(values) >= _MIN_COUNTED_ROWS and np.all(np.diff(values) > 0)
    return bool(is_rising and np.all(values == values.round()))
