"""Grids to CSV, NPZ and NetCDF, and files that appear whole or not at all."""

import contextlib
import csv
import os
import re
import signal
import threading
import uuid
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, TextIO

import numpy as np

from .._common.arrays import Floats
from ..basics._cells import product_grid
from ._axes import DATE_UNIT, axis_word, grid_role, is_depth, map_order
from ._globe import counts_backwards, east_or_north, geographic
from ._numerals import is_number
from ._units import unit

GRID_FORMATS = (".csv", ".npz", ".nc")

_FORMULA_SIGNS = ("=", "+", "-", "@")  # A spreadsheet runs a cell that begins with one of them.
_CSV_BLOCK_ROWS = 100_000  # About so many rows are held as text at a time; an empirical choice.
_DATES = {"units": "seconds since 1970-01-01 00:00:00", "calendar": "proleptic_gregorian"}
_MAX_KEY_LENGTH = 64  # It keeps names well inside NetCDF's limit of 256 bytes.
_RESERVED_KEYS = ("file", "allow_pickle")  # `np.savez_compressed` takes these for its own.
_NOT_IN_KEY = re.compile(r"[^A-Za-z0-9_]+")  # The " (" and ")" of "north (m)".


def check_target(path: Path, force: bool, formats: Sequence[str] = ()) -> None:
    """Raise unless `path` has one of the `formats` and can be written. Only `force` overwrites."""
    if formats and path.suffix.lower() not in formats:
        raise ValueError(
            f"the output's name must end in one of {', '.join(formats)}, got {path.name!r}"
        )
    if path.is_dir():
        raise IsADirectoryError(f"{path} is a folder")
    if not path.parent.is_dir():
        raise FileNotFoundError(f"the folder {path.parent} does not exist")
    if os.path.lexists(path) and not force:
        raise FileExistsError(f"{path} exists already")


@contextlib.contextmanager
def atomic(path: Path, force: bool) -> Iterator[Path]:
    """Yield a scratch path beside `path`, and move it there if the block ends without an error."""
    check_target(path, force)
    scratch = path.with_name(f".aaviz-{uuid.uuid4().hex[:12]}{path.suffix.lower()}")
    with tidy_on_sigterm():
        try:
            yield scratch
            check_target(path, force)  # The file may have appeared in the meantime.
            scratch.replace(path)
        finally:
            scratch.unlink(missing_ok=True)


@contextlib.contextmanager
def tidy_on_sigterm() -> Iterator[None]:
    """Let the `finally` clauses within the block run before SIGTERM ends the process."""

    def unwind(*_: Any) -> None:
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
        afterwards.callback(signal.raise_signal, signal.SIGTERM)
        raise SystemExit(128 + signal.SIGTERM)

    # Only the main thread may set a handler, and a program's own handler must stay.
    is_main = threading.current_thread() is threading.main_thread()
    with contextlib.ExitStack() as afterwards:
        if is_main and signal.getsignal(signal.SIGTERM) == signal.SIG_DFL:
            signal.signal(signal.SIGTERM, unwind)
            afterwards.callback(signal.signal, signal.SIGTERM, signal.SIG_DFL)
        yield


def not_all_masked(values: Floats) -> Floats:
    """Return the values of a grid, or raise a ValueError if it has none."""
    if np.isnan(values).all():
        raise ValueError(
            "every cell of the grid is masked; widen the mask, or allow a larger standard error"
        )
    return values


def write_grid(
    path: Path,
    axes: Sequence[Floats],
    values: Floats,
    names: Sequence[str],
    note: str,
    errors: Floats | None = None,
) -> None:
    """Write the values on a grid, and any standard errors, in the format of the path's suffix.

    `names` are those of the axes and then the value. Only NetCDF keeps `note`, as its "source".
    """
    fields = [not_all_masked(values)]
    if errors is not None:
        fields.append(errors)
        names = [*names, f"{names[-1]} standard error"]
    if path.suffix == ".csv":
        _write_csv(path, axes, fields, names)
    elif path.suffix == ".npz":
        arrays = dict(zip(_identifiers(names, len(axes)), [*axes, *fields], strict=True))
        np.savez_compressed(path, **arrays)  # type: ignore[arg-type]
    else:
        _write_netcdf(path, axes, fields, names, note)


def write_table(path: Path, table: Any) -> None:
    """Write a pandas table as CSV, so that a spreadsheet takes its texts for text."""
    table, texts = table.copy(), []
    for name, column in table.select_dtypes(exclude="number").items():
        texts += [cell for cell in column if isinstance(cell, str)]
        table[name] = np.frompyfunc(_as_text, 1, 1)(column.to_numpy(object))
    quoting = csv.QUOTE_NONNUMERIC if _has_other_delimiter(texts) else csv.QUOTE_MINIMAL
    with path.open("w", newline="", encoding="utf-8") as file:
        _write_header(file, list(table))
        table.to_csv(file, index=False, header=False, lineterminator="\n", quoting=quoting)


def _write_header(file: TextIO, names: Sequence[str]) -> None:
    """Write the names of a CSV's columns, so that a spreadsheet takes each for text."""
    quoting: Any = csv.QUOTE_ALL if _has_other_delimiter(names) else csv.QUOTE_MINIMAL
    csv.writer(file, lineterminator="\n", quoting=quoting).writerow(map(_as_text, names))


def _as_text(cell: Any) -> Any:
    """Put an apostrophe before a text that a spreadsheet would take for a formula."""
    is_formula = isinstance(cell, str) and cell.lstrip().startswith(_FORMULA_SIGNS)
    return f"'{cell}" if is_formula else cell


def _has_other_delimiter(texts: Sequence[str]) -> bool:
    """A spreadsheet may also split at semicolons or tabs, unless they are quoted."""
    return any(";" in text or "\t" in text for text in texts)


def _write_csv(
    path: Path, axes: Sequence[Floats], fields: list[Floats], names: Sequence[str]
) -> None:
    """Write a row for each cell of the grid. A NaN becomes an empty field."""
    if all(map(is_number, names)):  # They would be read back as a row of data.
        names = _identifiers(names, len(axes))
    with path.open("w", newline="", encoding="utf-8") as file:
        _write_header(file, names)
        step = 1 + _CSV_BLOCK_ROWS * len(axes[0]) // fields[0].size
        for start in range(0, len(axes[0]), step):
            points = product_grid([axes[0][start : start + step], *axes[1:]])
            parts = [field[start : start + step].ravel() for field in fields]
            rows = np.column_stack([points, *parts]).tolist()
            file.writelines(",".join(map(repr, row)).replace("nan", "") + "\n" for row in rows)


def _write_netcdf(
    path: Path, axes: Sequence[Floats], fields: list[Floats], names: Sequence[str], note: str
) -> None:
    """Write NetCDF 3 by the CF conventions.

    The dimensions run in the reverse of a map's order, such as Z, Y, X, as GDAL and GMT expect.
    """
    from scipy.io import netcdf_file

    keys, order = _identifiers(names, len(axes)), map_order(names[: len(axes)])
    with netcdf_file(path, "w", version=2) as file:  # Version 2 has 64-bit offsets.
        file.Conventions = "CF-1.7"
        file.source = note.encode()

        def add(k: int, dimensions: list[str], array: Floats, **attributes: Any) -> None:
            """Add the variable for `names[k]`."""
            variable = file.createVariable(keys[k], "d", tuple(dimensions))
            variable[:] = array
            variable.long_name = names[k].encode()
            if not np.isnan(array).all():
                variable.actual_range = np.array([np.nanmin(array), np.nanmax(array)])
            for name, value in attributes.items():
                setattr(variable, name, value.encode() if isinstance(value, str) else value)

        letters = _axis_letters(names, order)
        for k in reversed(order):
            file.createDimension(keys[k], len(axes[k]))
            axis = east_or_north(names[k], axes[k])
            if counts_backwards(names[k], axes[k]):  # Keep the coordinates in ascending order.
                axis, fields = np.flip(axis), [np.flip(field, k) for field in fields]
            add(k, [keys[k]], axis, **_axis_attributes(names[k], axes[k], letters.get(k)))
        slowest_first = order[::-1]
        dimensions = [keys[k] for k in slowest_first]
        # A value and its standard error have one unit. For dates, that is a number of seconds.
        units = _units(names[len(axes)].replace(DATE_UNIT, " (s)"))
        attributes = {"_FillValue": np.float64("nan")} | units
        for k, field in enumerate(fields, len(axes)):
            add(k, dimensions, field.transpose(slowest_first), **attributes)


def _axis_letters(names: Sequence[str], order: list[int]) -> dict[int, str]:
    """Return CF's axis letter for each coordinate that has one, by the coordinate's position.

    Dates claim T first, then names claim the letter of their role. A name that says nothing claims
    X, Y or Z by its place in `order`. A coordinate whose letter is already taken gets none.
    """
    dates = [k for k in order if names[k].endswith(DATE_UNIT)]
    claims = [(k, "T") for k in dates]
    claims += [(k, grid_role(names[k])) for k in order if k not in dates and grid_role(names[k])]
    claimants = {k for k, _ in claims}
    claims += [(k, letter) for k, letter in zip(order, "XYZ", strict=False) if k not in claimants]
    letters: dict[int, str] = {}
    for k, letter in claims:
        if letter not in letters.values():
            letters[k] = letter
    return letters


def _axis_attributes(name: str, axis: Floats, letter: str | None) -> dict[str, str]:
    """Return the CF attributes by which other programs recognise this coordinate.

    CF allows the letter T only with a reference time, and Z only with the direction `positive`.
    """
    attributes = ({"axis": letter} if letter else {}) | _units(name)
    if name.endswith(DATE_UNIT):
        return attributes | {"standard_name": "time"} | _DATES
    if is_depth(name):  # Some files count depths as negative heights.
        return attributes | {"positive": "down" if axis.mean() > 0 else "up"}
    if axis_word(name) in ("height", "altitude", "elevation"):
        return attributes | {"positive": "up"}
    if letter in ("Z", "T"):
        del attributes["axis"]
    if kind := geographic(name, axis):
        units = "degrees_east" if kind == "longitude" else "degrees_north"
        attributes |= {"standard_name": kind, "units": units}
    if counts_backwards(name, axis):  # The column's own name is not true of the numbers written.
        attributes |= {"long_name": kind, "comment": f"converted from {name}"}
    return attributes


def _units(name: str) -> dict[str, str]:
    return {"units": unit(name)} if unit(name) else {}


def _identifiers(names: Sequence[str], dim: int) -> list[str]:
    """Return distinct ASCII names that NetCDF and NPZ both take. The first `dim` are of axes.

    A name that would not begin with a letter is replaced by "x", "y", "z", "x3", … or "value".
    """
    keys: list[str] = []
    for k, name in enumerate(names):
        key = _NOT_IN_KEY.sub("_", name).strip("_")[:_MAX_KEY_LENGTH]
        if not key[:1].isalpha():
            axis_key = "xyz"[k] if k < 3 else f"x{k}"
            key = axis_key if k < dim else "value"
        while key in (*keys, *_RESERVED_KEYS):
            key += "_"
        keys.append(key)
    return keys
