"""The columns of a file, and the choice of coordinates and value among them."""

import numbers
import re
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from .._common.arrays import Floats, Ints
from .._common.warning import warn
from ._axes import DATE_UNIT, axis_word, plain, role, says_coordinate, without_unit
from ._blanks import has_code, usual_codes
from ._source import OTHER_CODE_PAGES

EMPTY = "is empty"  # The fault of a column without any cell.

_MAX_GUESSED = 4  # Without `columns`, at most three coordinates and a value are taken.
_MIN_COUNTED_ROWS = 10  # A shorter column may run 1, 2, 3 by chance. The limit is empirical.
_MAX_LISTED = 40  # The names that a message shows.
# The plain name of a column that only labels the rows: "id", "sample no", "unnamed: 0" or none.
_LABEL = re.compile(r"|(.* )?(id|index|idx|fid|objectid|no|nr|number|row|station|point)|unnamed.*")
_COLUMN_NUMBER = re.compile(r"-?\d+")  # "2" or "-1".
_CAPITAL_T = re.compile(r"T\b")  # "T" or "T (K)", which may be a time or a temperature.


@dataclass(frozen=True)
class Column:
    """One column of a file. A fault becomes an error only if the column is chosen."""

    values: Floats | None  # It is None for text, and NaN where a value is missing.
    fault: str = ""  # Why the column cannot be used. It continues the words "column 'x' ".
    suspect: bool = False  # It has no values, but may have been meant as numbers, as "3 m" is.
    dates: bool = False  # The values are seconds since 1970.
    unread_dates: bool = False  # It holds dates in another form than ISO's.
    uncalculated: bool = False  # It holds a workbook's formulas that have no results.


@dataclass(frozen=True)
class Table:
    """All columns of a file, with what messages need to point into it."""

    source: str  # The file's name.
    columns: list[Column]
    headers: list[list[str]]  # The candidates for the names, the likeliest first.
    lines: Ints  # The line of the file on which each row stands.
    line_word: str = "line"  # What messages call a line; it is "row" in a NumPy file.
    # The rows that lack a field, where it is not known which one.
    short_rows: Ints = field(default_factory=lambda: np.zeros(0, np.intp))
    codes: Sequence[float] = ()  # The numbers that the file declares to stand for a missing value.

    @property
    def names(self) -> list[str]:
        """The names of the columns. A column without one goes by its number, from 0."""
        names = []
        for k, (given, column) in enumerate(zip(self._header, self.columns, strict=True)):
            name = given or str(k)
            names.append(name + DATE_UNIT if column.dates else name)
        return names

    @property
    def numeric(self) -> list[int]:
        """The positions of the columns that have values, dates included."""
        return [k for k, column in enumerate(self.columns) if column.values is not None]

    @property
    def _header(self) -> list[str]:
        """The names as the file gives them, with "" for a column without one."""
        return self.headers[0] if self.headers else [""] * len(self.columns)

    def choose(self, columns: str | Sequence[str | int] | None) -> list[int]:
        """Return the positions of the coordinates and then the value.

        `columns` holds names or numbers, in a list or between commas. If it is None, the columns
        are guessed, and a ValueError asks for them if there is any doubt.
        """
        if columns is None:
            if doubt := self.doubt():
                raise self._error(
                    f"{doubt}. Pass columns= with the coordinates and then the value, "
                    f"from: {self._listing()}"
                )
            chosen = self._guess()
            self._warn_of_guess(chosen)
            return chosen
        wanted = columns.split(",") if isinstance(columns, str) else list(columns)
        chosen = [self._find(name) for name in wanted]
        if len(chosen) < 2 or len(set(chosen)) < len(chosen):
            raise self._error(
                f"columns= needs different columns, coordinates and then a value; got {wanted}"
            )
        return chosen

    def points(
        self, chosen: list[int], missing: Sequence[float] | None = None
    ) -> tuple[Floats, Floats]:
        """Return the points and the values in the chosen columns, of which the last is the value.

        Rows with a missing value are left out with a warning. `missing` is that of `read_points`.
        """
        self.require_numbers(chosen)
        arrays = [np.asarray(self.columns[k].values) for k in chosen]
        complete, found = np.ones(len(self.lines), bool), set[float]()
        complete[self.short_rows] = False
        for array in arrays:
            present = np.isfinite(array) & ~has_code(array, missing or ())
            if missing is None or len(missing) > 0:
                coded = present & has_code(array, self.codes)
                coded |= has_code(array, usual_codes(array[present & ~coded]))
                found.update(np.unique(array[coded]).tolist())
                present &= ~coded
            complete &= present

        listed = " and ".join(f"{code:.10g}" for code in sorted(found))
        note = f"; to read {listed} as data, pass missing=()" if found else ""
        if not complete.any():
            names = [self.names[k] for k in chosen]
            raise self._error(f"no row has a number in each of {names}{note}")
        if not complete.all():
            left_out = self.lines[~complete]
            warn(
                f"{self.source}: {len(left_out)} of {len(complete)} rows have missing values and "
                f"are left out, the first at {self.line_word} {left_out[0]}{note}"
            )
            arrays = [array[complete] for array in arrays]
        return np.stack(arrays[:-1]).T, arrays[-1].copy()

    def require_numbers(self, chosen: list[int]) -> None:
        """Raise a ValueError if one of the chosen columns has a fault."""
        for k in chosen:
            if self.columns[k].fault:
                raise self._error(f"column {self.names[k]!r} {self.columns[k].fault}")

    def doubt(self) -> str:
        """Return why the coordinates and the value cannot be guessed, or "" if they can."""
        usable = self._usable()
        for name, column in zip(self.names, self.columns, strict=True):
            if _may_be_needed(column, len(usable)):
                return f"column {name!r} {column.fault}"
        if not 2 <= len(usable) <= _MAX_GUESSED:
            return f"it has {len(usable)} numeric columns"
        if len(usable) == 2:
            return ""

        names = self.names
        roleless = [k for k in usable if not role(names[k])]
        if usable[0] in roleless and _counts_rows(self.columns[usable[0]]):
            return f"column {names[usable[0]]!r} counts the rows"
        for k in roleless:
            if any(self._header) and _LABEL.fullmatch(plain(self._header[k])):
                return f"column {names[k]!r} looks like a label"
        if self._beside_map_axes(usable) and len(roleless) > 1:
            return f"{names[roleless[0]]!r} may be a coordinate or a second value"
        return ""

    def _usable(self) -> list[int]:
        """Return the columns that a guess may use. Dates count only beside a single other one."""
        dates = [k for k in self.numeric if self.columns[k].dates]
        others = [k for k in self.numeric if k not in dates]
        return dates + others if len(others) == 1 else others

    def _beside_map_axes(self, usable: list[int]) -> list[int]:
        """Return the columns not named as X or Y if at least two are so named, or else none."""
        others = [k for k in usable if role(self.names[k]) not in ("X", "Y")]
        return others if len(usable) - len(others) >= 2 else []

    def _guess(self) -> list[int]:
        """Return the coordinates in the file's order and then the value, given there is no doubt.

        The value is the last column, unless the names show that it is another one.
        """
        names, usable = self.names, self._usable()
        if len(usable) == 2:
            first, last = usable
            is_reversed = axis_word(names[last]) in ("x", "time") and not role(names[first])
            return [last, first] if is_reversed else usable

        others = self._beside_map_axes(usable)
        if not others:
            return usable
        roleless = [k for k in others if not role(names[k])]
        possible_values = [k for k in others if not says_coordinate(names[k])]
        value = (roleless or possible_values or others)[-1]
        coordinates = [k for k in usable if k != value]
        if value != usable[-1]:
            # A mesh viewer writes the value first, and a constant z for a plane.
            heights = [k for k in coordinates if role(names[k]) == "Z"]
            constant = [k for k in heights if _is_constant(self.columns[k])]
            coordinates = [k for k in coordinates if k not in constant]
        return [*coordinates, value]

    def _warn_of_guess(self, chosen: list[int]) -> None:
        """Warn of the columns that a guess leaves out, and of an order that may surprise."""
        notes = []
        for k, (name, column) in enumerate(zip(self.names, self.columns, strict=True)):
            is_spacer = column.fault == EMPTY and not self._header[k]
            if k in chosen or is_spacer:
                continue
            if column.dates:
                reason = "holds dates; name it in columns= to use it"
            else:
                reason = column.fault or "is constant"
            notes.append(f"column {name!r} is left out: it {reason}")

        first, last = self.names[chosen[0]], self.names[chosen[-1]]
        if len(chosen) == 2 and chosen[0] > chosen[1]:
            notes.append(f"{first!r} is taken for the coordinate; columns= overrules that")
        if len(chosen) == 4 and _CAPITAL_T.match(first) and axis_word(last) == "z":
            notes.append(f"{first!r} is taken for a time and {last!r} for the value; pass columns=")
        if notes:
            warn(f"{self.source}: {'; '.join(notes)}")

    def _find(self, name: str | int) -> int:
        """Return the position of the column with this name, or else with this number."""
        if not isinstance(name, numbers.Integral | str):
            raise TypeError(f"columns must hold names or column numbers, got {name!r}")
        found = self._named(name) if isinstance(name, str) else []
        if len(found) > 1:
            raise self._error(f"columns {found} are all named {name!r}; pass columns= as numbers")
        if found:
            return found[0]
        count = len(self.columns)
        if _COLUMN_NUMBER.fullmatch(str(name).strip()) and -count <= int(name) < count:
            return int(name) % count
        raise self._error(f"it has no column {name!r}; columns= takes {self._listing()}")

    def _named(self, name: str) -> list[int]:
        """Return the columns of this name, by the likeliest header and the strictest spelling."""
        for header in self.headers:
            for spell in (str.strip, plain, without_unit):
                found = [k for k, text in enumerate(header) if text and spell(text) == spell(name)]
                if found:
                    return found
        return []

    def _listing(self) -> str:
        """Return the names of the columns, for a message that asks to choose among them."""
        listed = [
            f"{name!r} (text)" if column.values is None else repr(name)
            for name, column in zip(self.names, self.columns, strict=True)
        ]
        if len(listed) > _MAX_LISTED:
            listed = [*listed[:_MAX_LISTED], "…"]
        text = ", ".join(listed)
        return text if text.isascii() else f"{text}. If these look garbled: {OTHER_CODE_PAGES}"

    def _error(self, message: str) -> ValueError:
        return ValueError(f"{self.source}: {message}")


def _may_be_needed(column: Column, usable: int) -> bool:
    """Return whether a guess must not pass over this faulty column, beside so many usable ones."""
    if column.uncalculated:  # A column that is computed from the others may well be the value.
        return True
    if column.unread_dates:  # Dates are needed only as the one coordinate of a series.
        return usable < 2
    return column.suspect and usable < 3  # Two columns may be a map that lacks its value.


def _counts_rows(column: Column) -> bool:
    """Return whether the column runs 0, 1, 2, … or 1, 2, 3, …"""
    values = np.asarray(column.values)
    if len(values) < _MIN_COUNTED_ROWS:
        return False
    return values[0] in (0, 1) and bool(np.all(np.diff(values) == 1))


def _is_constant(column: Column) -> bool:
    values = np.asarray(column.values)
    return bool(np.all(values == values[0]))
