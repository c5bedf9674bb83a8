"""The columns of a file, and the choice of coordinates and value among them."""

import numbers
import re
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from .._common.arrays import Floats, Ints
from ._axes import DATE_UNIT, axis_word, bare, plain, role, says_coordinate
from ._blanks import without_blanks

_LABEL = r"|(.* )?(id|index|idx|fid|objectid|no|nr|number|row|station|point)|unnamed.*"


@dataclass(frozen=True)
class Column:
    """`values` is None for text. `fault` says why the column cannot be used, if it cannot."""

    values: Floats | None
    fault: str = ""
    suspect: bool = False  # text that looks like numbers
    dates: bool = False  # the values are seconds since 1970
    uncalculated: bool = False  # formulas without results


@dataclass(frozen=True)
class Table:
    source: str  # the file's name, for messages
    columns: list[Column]
    headers: list[list[str]]  # candidates for the names, the likeliest first
    lines: Ints  # of each row, in the file
    unit: str = "line"
    broken: Ints = field(default_factory=lambda: np.zeros(0, np.intp))  # rows with lost fields

    @property
    def names(self) -> list[str]:
        """The header's names; a column without one goes by its number, from 0."""
        given = self.headers[0] if self.headers else [""] * len(self.columns)
        units = (DATE_UNIT if column.dates else "" for column in self.columns)
        return [
            (name or str(k)) + unit for (k, name), unit in zip(enumerate(given), units, strict=True)
        ]

    @property
    def numeric(self) -> list[int]:
        return [k for k, column in enumerate(self.columns) if column.values is not None]

    def choose(self, columns: str | Sequence[str | int] | None) -> list[int]:
        """The positions of the coordinates and then the value."""
        if columns is None:
            if doubt := self.doubt():
                raise self._error(
                    f"{doubt}. Pass columns= with the coordinates and then the value, "
                    f"from: {self._listing()}"
                )
            return self._announced(self._guess()[0])
        wanted = columns.split(",") if isinstance(columns, str) else list(columns)
        chosen = [self._find(name) for name in wanted]
        if len(set(chosen)) < max(len(chosen), 2):
            raise self._error(
                f"columns= needs different columns, coordinates and then a value; got {wanted}"
            )
        return chosen

    def points(self, chosen: list[int], missing: Sequence[float] = ()) -> tuple[Floats, Floats]:
        """The complete rows of those columns. Other rows are counted in a warning."""
        self.require_numbers(chosen)
        arrays = [np.asarray(self.columns[k].values) for k in chosen]
        whole = np.ones(len(self.lines), bool)
        for k, array in zip(chosen, arrays, strict=True):
            present = (
                np.isfinite(array) & ~np.isin(array, missing) if missing else np.isfinite(array)
            )
            whole &= without_blanks(array, present, f"{self.source}: column {self.names[k]!r}")
        whole[self.broken] = False
        if not whole.any():
            raise self._error(f"no row has a number in each of {[self.names[k] for k in chosen]}")
        if not whole.all():
            warnings.warn(
                f"{self.source}: {(~whole).sum()} of {len(whole)} rows have missing values and are "
                f"left out, the first at {self.unit} {self.lines[~whole][0]}",
                stacklevel=3,
            )
            arrays = [a[whole] for a in arrays]
        return np.stack(arrays[:-1]).T, arrays[-1].copy()

    def require_numbers(self, chosen: list[int]) -> None:
        for k in chosen:
            if self.columns[k].fault:
                raise self._error(f"column {self.names[k]!r} {self.columns[k].fault}")

    def _find(self, name: str | int) -> int:
        if not isinstance(name, numbers.Integral | str):
            raise TypeError(f"columns must hold names or column numbers, got {name!r}")
        for header in self.headers if isinstance(name, str) else []:
            for form in (str.strip, plain, bare):
                found = [
                    k for k, given in enumerate(header) if given and form(given) == form(str(name))
                ]
                if len(found) > 1:
                    raise self._error(
                        f"columns {found} are all named {name!r}; pass columns= as numbers"
                    )
                if found:
                    return found[0]
        if re.fullmatch(r"-?\d+", str(name).strip()) and -len(self.columns) <= int(name) < len(
            self.columns
        ):
            return int(name) % len(self.columns)
        hint = "" if "".join(self.names).isascii() else ". If these look garbled, pass encoding="
        raise self._error(f"it has no column {name!r}; columns= takes {self._listing()}{hint}")

    def doubt(self) -> str:
        """Why it is not clear which columns are the coordinates and the value, if it is not."""
        return self._guess()[1]

    def _guess(self) -> tuple[list[int], str]:
        """The coordinates in the file's order and then the value; and any doubt about that."""
        names, used = self.names, [k for k in self.numeric if not self.columns[k].dates]
        if len(used) == 1:  # only then are dates needed
            used = [k for k in self.numeric if self.columns[k].dates] + used
        for name, column in zip(names, self.columns, strict=True):
            dated = column.fault.startswith("holds dates")
            if column.uncalculated or (
                len(used) < 2 if dated else column.suspect and len(used) < 3
            ):
                return used, f"column {name!r} {column.fault}"
        if not 2 <= len(used) <= 4:
            return used, f"it has {len(used)} numeric columns"
        roles = {k: role(names[k]) for k in used}
        if len(used) > 2:
            first = np.asarray(self.columns[used[0]].values)
            if (
                len(first) > 9
                and first[0] in (0, 1)
                and not roles[used[0]]
                and np.all(np.diff(first) == 1)
            ):
                return used, f"column {names[used[0]]!r} counts the rows"
            for k in used:
                if (
                    self.headers
                    and any(self.headers[0])
                    and not roles[k]
                    and re.fullmatch(_LABEL, plain(self.headers[0][k]))
                ):
                    return used, f"column {names[k]!r} looks like a label"

        in_plane = [k for k in used if roles[k] in ("X", "Y")]
        unnamed = [k for k in used if not roles[k]]
        if len(used) == 2:
            last_is_axis = axis_word(names[used[1]]) in ("x", "time")
            return (used[::-1] if last_is_axis and unnamed == used[:1] else used), ""
        if len(in_plane) < 2 or len(in_plane) == len(used):
            return used, ""
        if len(unnamed) > 1:
            return used, f"{names[unnamed[0]]!r} may be a coordinate or a second value"
        others = [k for k in used if k not in in_plane]
        value = (unnamed or [k for k in others if not says_coordinate(names[k])] or others)[-1]
        # A mesh viewer writes the value first, and a constant z for a plane.
        flat = [
            k
            for k in used
            if roles[k] == "Z" and value != used[-1] and _is_constant(self.columns[k])
        ]
        return [*(k for k in used if k != value and k not in flat), value], ""

    def _announced(self, chosen: list[int]) -> list[int]:
        """Warn of every column that a guess leaves out, and of a swap of the only two."""
        notes = []
        for k, (name, column) in enumerate(zip(self.names, self.columns, strict=True)):
            is_named = bool(self.headers and self.headers[0] and self.headers[0][k])
            if k not in chosen and (is_named or column.fault != "is empty"):
                reason = (
                    "holds dates; name it in columns= to use it" if column.dates else column.fault
                )
                notes.append(f"column {name!r} is left out: it {reason or 'is constant'}")
        if len(chosen) == 2 and chosen[0] > chosen[1]:
            notes.append(
                f"{self.names[chosen[0]]!r} is taken for the coordinate; columns= overrules that"
            )
        first, last = self.names[chosen[0]], self.names[chosen[-1]]
        if len(chosen) == 4 and re.match(r"T\b", first) and axis_word(last) == "z":
            notes.append(f"{first!r} is taken for a time and {last!r} for the value; pass columns=")
        if notes:
            warnings.warn(f"{self.source}: {'; '.join(notes)}", stacklevel=4)
        return chosen

    def _listing(self) -> str:
        kinds = ["" if column.values is not None else " (text)" for column in self.columns]
        listed = [f"{name!r}{kind}" for name, kind in zip(self.names, kinds, strict=True)]
        return ", ".join(listed[:40]) + ", …" * (len(listed) > 40)

    def _error(self, message: str) -> ValueError:
        return ValueError(f"{self.source}: {message}")


def _is_constant(column: Column) -> bool:
    values = np.asarray(column.values)
    return bool(np.all(values == values[0]))
