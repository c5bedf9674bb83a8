"""The columns of a file, and the choice of coordinates and value among them."""

import numbers
import re
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from .._common.arrays import Floats, Ints
from .._common.warning import warn
from ._axes import DATE_UNIT, plain, without_unit
from ._blanks import has_code, usual_codes
from ._guessing import guess
from ._source import OTHER_CODE_PAGES

EMPTY = "is empty"  # The fault of a column without any cell.

_MAX_LISTED = 40  # The names that a message shows.
_DEFAULT_NAME = re.compile(r"(arr_)?\d*")  # What pandas and NumPy call a column without a name.
_COLUMN_NUMBER = re.compile(r"-?\d+")  # "2" or "-1".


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
            chosen, doubt = self.guess()
            if doubt:
                names = self._header
                likely = [names[k] if self._named(names[k]) == [k] else k for k in chosen]
                example = f", such as columns={likely}" if len(likely) >= 2 else ""
                raise self._error(
                    f"{doubt}. Pass columns= with the coordinates and then the value{example}. "
                    f"It has {self._listing()}"
                )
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

    def guess(self) -> tuple[list[int], str]:
        """Return the likely coordinates and then the value, and why the user must choose, or ""."""
        usable = [k for k in self.numeric if not self.columns[k].dates]
        dates = [k for k in self.numeric if k not in usable]
        if len(usable) == 1:  # It is a series in time.
            usable = dates + usable
        names = [self._header[k] for k in usable]
        if all(_DEFAULT_NAME.fullmatch(name) for name in names):
            names = [""] * len(names)
        found, doubt = guess(names, [np.asarray(self.columns[k].values) for k in usable])
        likely = [usable[k] for k in found]

        # Beside named coordinates, dates only say when the measurements were made.
        is_map = len(usable) > 2 and any(names)
        for k, (name, column) in enumerate(zip(self.names, self.columns, strict=True)):
            if column.dates and k not in usable and not is_map:
                return [k, *likely[-1:]], f"column {name!r} holds dates, which may be a coordinate"
            is_lost_date = column.unread_dates and not is_map
            is_lost_number = column.suspect and (len(usable) < 3 or column.fault != EMPTY)
            if is_lost_date or is_lost_number or column.uncalculated:
                return likely, f"column {name!r} {column.fault}"
        return likely, doubt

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

        if len(chosen) == 2 and chosen[0] > chosen[1]:
            first = self.names[chosen[0]]
            notes.append(f"{first!r} is taken for the coordinate; columns= overrules that")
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
