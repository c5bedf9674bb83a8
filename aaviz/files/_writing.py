"""Grids to CSV, NPZ and NetCDF, and files that appear whole or not at all."""

import contextlib
import csv
import os
import re
import uuid
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from .._common.arrays import Floats
from ..basics._cells import product_grid
from ._axes import DATE_UNIT, LATITUDE, LONGITUDE, axis_word, map_order, role

GRID_FORMATS = (".csv", ".npz", ".nc")


def check_target(path: Path, force: bool, formats: Sequence[str] = ()) -> None:
    """Raise unless `path` can be written without losing anything."""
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
    """A scratch file beside `path` that takes its place when the block ends without an error."""
    check_target(path, force)
    scratch = path.with_name(f".aaviz-{uuid.uuid4().hex[:12]}{path.suffix.lower()}")
    try:
        yield scratch
        check_target(path, force)
        scratch.replace(path)
    finally:
        scratch.unlink(missing_ok=True)


def write_grid(
    path: Path,
    axes: Sequence[Floats],
    values: Floats,
    names: Sequence[str],
    note: str,
    errors: Floats | None = None,
) -> None:
    """`names` are those of the axes and then the value. NetCDF also keeps `note`."""
    fields = [values] if errors is None else [values, errors]
    names = [*names, f"{names[-1]} standard error"][: len(axes) + len(fields)]
    if path.suffix == ".csv":
        _write_csv(path, axes, fields, names)
    elif path.suffix == ".npz":
        arrays = dict(zip(_identifiers(names, len(axes)), [*axes, *fields], strict=True))
        np.savez_compressed(path, **arrays)  # type: ignore[arg-type]
    else:
        _write_netcdf(path, axes, fields, names, note)


def _write_csv(
    path: Path, axes: Sequence[Floats], fields: list[Floats], names: Sequence[str]
) -> None:
    # A leading apostrophe keeps a spreadsheet from running a name as a formula.
    header = [f"'{name}" if name.lstrip()[:1] in tuple("=+-@") else name for name in names]
    # Names that are all numbers would be read back as a row of data.
    header = _identifiers(names, len(axes)) if all(name.isdigit() for name in names) else header
    with path.open("w", newline="", encoding="utf-8") as file:
        quoting: Any = csv.QUOTE_ALL if re.search(r"[;\t]", "".join(names)) else csv.QUOTE_MINIMAL
        csv.writer(file, lineterminator="\n", quoting=quoting).writerow(header)
        step = 1 + 100_000 * len(axes[0]) // fields[0].size
        for start in range(0, len(axes[0]), step):
            points = product_grid([axes[0][start : start + step], *axes[1:]])
            parts = [field[start : start + step].ravel() for field in fields]
            rows = np.column_stack([points, *parts]).tolist()
            file.writelines(",".join(map(repr, row)).replace("nan", "") + "\n" for row in rows)


def _write_netcdf(
    path: Path, axes: Sequence[Floats], fields: list[Floats], names: Sequence[str], note: str
) -> None:
    """By the CF conventions, with the dimensions in the order Z, Y, X."""
    from scipy.io import netcdf_file

    keys, order = _identifiers(names, len(axes)), map_order(names[: len(axes)])
    with netcdf_file(path, "w", version=2) as file:
        file.Conventions, file.source = "CF-1.7", note.encode()

        def add(k: int, dimensions: list[str], array: Floats, **attributes: Any) -> None:
            variable = file.createVariable(keys[k], "d", tuple(dimensions))
            variable[:], variable.long_name = array, names[k].encode()
            if not np.isnan(array).all():
                variable.actual_range = np.array([np.nanmin(array), np.nanmax(array)])
            for name, value in attributes.items():
                setattr(variable, name, value)

        letters = _axis_letters(names, order)
        for k in reversed(order):
            file.createDimension(keys[k], len(axes[k]))
            add(k, [keys[k]], axes[k], **_axis_attributes(names[k], axes[k], letters.get(k)))
        slowest_first = order[::-1]
        dimensions = [keys[k] for k in slowest_first]
        for k, field in enumerate(fields, len(axes)):
            add(k, dimensions, field.transpose(slowest_first), _FillValue=np.float64("nan"))


def _axis_letters(names: Sequence[str], order: list[int]) -> dict[int, str]:
    """Return CF's axis letter for each coordinate that has one, by the coordinate's position.

    Dates claim T first, then names claim the letter of their role. A name that says nothing claims
    X, Y or Z by its place in `order`. A coordinate whose letter is already taken gets none.
    """
    dates = [k for k in order if names[k].endswith(DATE_UNIT)]
    claims = [(k, "T") for k in dates]
    claims += [(k, role(names[k])) for k in order if k not in dates and role(names[k])]
    claimants = {k for k, _ in claims}
    claims += [(k, letter) for k, letter in zip(order, "XYZ", strict=False) if k not in claimants]
    letters: dict[int, str] = {}
    for k, letter in claims:
        if letter not in letters.values():
            letters[k] = letter
    return letters


def _axis_attributes(name: str, axis: Floats, letter: str | None) -> dict[str, str]:
    """Return the CF attributes by which other programs recognise this coordinate."""
    attributes = {"axis": letter} if letter else {}
    if name.endswith(DATE_UNIT):
        return attributes | {"standard_name": "time", "units": "seconds since 1970-01-01 00:00:00"}
    in_degrees = np.abs(axis).max() <= 360
    if in_degrees and re.fullmatch(LONGITUDE, axis_word(name)):
        return attributes | {"standard_name": "longitude", "units": "degrees_east"}
    if in_degrees and re.fullmatch(LATITUDE, axis_word(name)):
        return attributes | {"standard_name": "latitude", "units": "degrees_north"}
    return attributes


def _identifiers(names: Sequence[str], dim: int) -> list[str]:
    """Distinct ASCII names that NetCDF and NPZ both take."""
    keys: list[str] = []
    for k, name in enumerate(names):
        key = re.sub(r"[^A-Za-z0-9_]+", "_", name).strip("_")[:64]
        if not key[:1].isalpha():
            key = "value" if k >= dim else ("xyz"[k] if k < 3 else f"x{k}")
        while key in (*keys, "file", "allow_pickle"):
            key += "_"
        keys.append(key)
    return keys
