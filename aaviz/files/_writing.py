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
    path: Path, axes: Sequence[Floats], values: Floats, names: Sequence[str], note: str
) -> None:
    """`names` are those of the axes and then the value. NetCDF also keeps `note`."""
    if path.suffix == ".csv":
        _write_csv(path, axes, values, names)
    elif path.suffix == ".npz":
        arrays = dict(zip(_identifiers(names), [*axes, values], strict=True))
        np.savez_compressed(path, **arrays)  # type: ignore[arg-type]
    else:
        _write_netcdf(path, axes, values, names, note)


def _write_csv(path: Path, axes: Sequence[Floats], values: Floats, names: Sequence[str]) -> None:
    # A leading apostrophe keeps a spreadsheet from running a name as a formula.
    header = [f"'{name}" if name.lstrip()[:1] in tuple("=+-@") else name for name in names]
    # Names that are all numbers would be read back as a row of data.
    header = _identifiers(names) if all(name.isdigit() for name in names) else header
    with path.open("w", newline="", encoding="utf-8") as file:
        quoting: Any = csv.QUOTE_ALL if re.search(r"[;\t]", "".join(names)) else csv.QUOTE_MINIMAL
        csv.writer(file, lineterminator="\n", quoting=quoting).writerow(header)
        step = 1 + 100_000 * len(values) // values.size
        for start in range(0, len(values), step):
            points = product_grid([axes[0][start : start + step], *axes[1:]])
            rows = np.column_stack([points, values[start : start + step].ravel()]).tolist()
            file.writelines(",".join(map(repr, row)).replace("nan", "") + "\n" for row in rows)


def _write_netcdf(
    path: Path, axes: Sequence[Floats], values: Floats, names: Sequence[str], note: str
) -> None:
    from scipy.io import netcdf_file

    keys = _identifiers(names)
    with netcdf_file(path, "w", version=2) as file:
        file.source = note.encode()
        for key, axis in zip(keys, axes, strict=False):
            file.createDimension(key, len(axis))
        shapes = [*((key,) for key in keys[:-1]), tuple(keys[:-1])]
        for key, name, shape, array in zip(keys, names, shapes, [*axes, values], strict=True):
            variable = file.createVariable(key, "d", shape)
            variable[:], variable.long_name = array, name.encode()


def _identifiers(names: Sequence[str]) -> list[str]:
    """Distinct ASCII names that NetCDF and NPZ both take."""
    keys: list[str] = []
    for k, name in enumerate(names):
        key = re.sub(r"[^A-Za-z0-9_]+", "_", name).strip("_")[:64]
        if not key[:1].isalpha():
            key = "value" if k == len(names) - 1 else ("xyz"[k] if k < 3 else f"x{k}")
        while key in (*keys, "file", "allow_pickle"):
            key += "_"
        keys.append(key)
    return keys
