"""Scattered points from a file, as people really save them."""

import os
from collections.abc import Sequence

import numpy as np

from .._common.arrays import Floats
from .._common.checks import finite_array
from ._loading import load_table
from ._source import MAX_BYTES


def read_points(
    path: str | os.PathLike[str],
    *,
    columns: Sequence[str | int] | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    header: int | None = None,
    sheet: str | None = None,
    missing: float | Sequence[float] = (),
    max_bytes: int = MAX_BYTES,
) -> tuple[Floats, Floats]:
    """Points (m, n) and values (m,) from delimited text, xlsx, npy or npz, compressed or not.

    The format is found from the content. Where that is ambiguous, a ValueError names the line and
    the argument that settles it. Rows with missing values are left out and counted in a warning.

    Parameters
    ----------
    columns : list of names or of numbers from 0, optional
        The coordinates and then the value, in any letter case. By default the numeric columns,
        of which names such as x, y, lon and lat are coordinates wherever they stand. ISO dates give
        seconds since 1970.
    delimiter : str, optional
        One character, "tab", or "space" for any run of blanks.
    decimal : "." or ",", optional
    encoding : str, optional
        Needed only to match names outside ASCII in a code page other than Windows-1252.
    header : int, optional
        The line of the names, from 1; 0 if there is none.
    sheet : str, optional
        Of a workbook with several sheets of numbers.
    missing : number or list of numbers
        Codes such as −9999 that stand for a missing value.
    max_bytes : int
        Larger input is refused, before and after decompression.
    """
    codes = np.ravel(finite_array("missing", missing)).tolist()
    table = load_table(
        path,
        delimiter=delimiter,
        decimal=decimal,
        encoding=encoding,
        header=header,
        sheet=sheet,
        max_bytes=max_bytes,
    )
    return table.points(table.choose(columns), codes)
