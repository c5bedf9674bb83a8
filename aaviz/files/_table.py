"""The columns of a file, and the choice of coordinates and value among them."""

import numbers
import re
import unicodedata
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from .._common.arrays import Floats, Ints

_PLANE = r"x|y|x1|x2|lon|long|lng|longitude|lat|latitude|east|easting|north|northing"
_AXIS = _PLANE + r"|z|x3|t|time|depth|height|altitude|elevation|level"
_LABEL = r"|(.* )?(id|index|idx|fid|objectid|no|nr|number|row|station|point)|unnamed.*"


@dataclass(frozen=True)
class Column:
    """`values` is None for text. `fault` says why the column cannot be used, if it cannot."""

    values: Floats | None
    fault: str = ""
    suspect: bool = False  # text that looks like numbers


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
        return [name or str(k) for k, name in enumerate(given)]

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
            return self.numeric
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
        for array in arrays:
            whole &= (
                np.isfinite(array) & ~np.isin(array, missing) if missing else np.isfinite(array)
            )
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
            for form in (
                str.strip,
                _plain,
                lambda text: _plain(text).split("(")[0].split("[")[0].strip(),
            ):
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
        """Why the numeric columns, in their order, may not be coordinates and a value."""
        used = self.numeric
        for name, column in zip(self.names, self.columns, strict=True):
            if column.suspect and len(used) < 3:
                return f"column {name!r} {column.fault}"
        if not 2 <= len(used) <= 4:
            return f"it has {len(used)} numeric columns"
        names = [self.headers[0][k] for k in used] if self.headers else []
        words = [re.split(r"[^a-z0-9]+", _plain(name))[0] for name in names]
        first = np.asarray(self.columns[used[0]].values)
        counter = (
            len(first) > 9
            and first[0] in (0, 1)
            and first[1] - first[0] == 1
            and np.all(np.diff(first) == 1)
        )
        if len(used) > 2 and counter and not (words and re.fullmatch(_AXIS, words[0])):
            return f"column {self.names[used[0]]!r} counts the rows"
        for k, name in zip(used, names if len(used) > 2 else [], strict=False):
            if re.fullmatch(_LABEL, _plain(name)):
                return f"column {self.names[k]!r} looks like a label"
        plane = [bool(re.fullmatch(_PLANE, word)) for word in words]
        axes = [bool(re.fullmatch(_AXIS, word)) for word in words]
        if len(plane) > 2 and plane[-1] and sum(plane) > 1 and not all(plane[:-1]):
            return f"the last column, {names[-1]!r}, looks like a coordinate"
        if len(axes) == 4 and sum(plane) > 1 and not all(axes[:3]):
            return f"{names[axes.index(False)]!r} may be a coordinate or a second value"
        return ""

    def _listing(self) -> str:
        kinds = ["" if column.values is not None else " (text)" for column in self.columns]
        listed = [f"{name!r}{kind}" for name, kind in zip(self.names, kinds, strict=True)]
        return ", ".join(listed[:40]) + ", …" * (len(listed) > 40)

    def _error(self, message: str) -> ValueError:
        return ValueError(f"{self.source}: {message}")


def _plain(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().replace("_", " ").split())
