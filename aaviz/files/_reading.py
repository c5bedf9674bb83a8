"""Scattered points from a file, as people really save them."""

import os
from collections.abc import Sequence

import numpy as np

from .._common.arrays import Floats
from .._common.checks import finite_array
from ._globe import warn_of_jumps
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
    missing: float | Sequence[float] | None = None,
    max_bytes: int = MAX_BYTES,
) -> tuple[Floats, Floats]:
    r"""Read scattered points and their values from delimited text, xlsx, npy or npz.

    The file may be compressed by gzip, bzip2, xz or zip. Its format and layout are found from its
    content. Where they are ambiguous, an error names the line and the argument that settles it.

    Parameters
    ----------
    path : str or path-like
        The file to read.
    columns : sequence of str or int, optional
        The coordinates and then the value, by name in any letter case or by number from 0. By
        default the last of two to four numeric columns is the value. If three or four have names,
        these must show which are the coordinates, as x, y, lon and lat do. ISO dates give seconds
        since 1970.
    delimiter : str, optional
        What separates the fields: one character, "tab", or "space" for any run of blanks.
    decimal : {".", ","}, optional
        The decimal mark. It is needed only if numbers such as 1,234 leave it open.
    encoding : str, optional
        The encoding of text. UTF-8, UTF-16 and Windows-1252 are recognised, and other code pages
        need it.
    header : int, optional
        The line that holds the names, counted from 1, or 0 if there is none.
    sheet : str, optional
        The name of the sheet to read, if several sheets of a workbook hold numbers.
    missing : float or sequence of float, optional
        Further codes that stand for a missing value. Those that the file declares are known, and
        so are usual ones, such as -9999, that lie far from a column's other numbers. An empty
        sequence says that there are no codes at all.
    max_bytes : int, default 500_000_000
        Larger input is refused, before and after decompression.

    Returns
    -------
    points : ndarray of shape (m, n)
        The n coordinates of each of the m complete rows, in the order of the file's rows.
    values : ndarray of shape (m,)
        The value at each point.

    Raises
    ------
    ValueError
        If the file is too large, cannot be read or is ambiguous, if a chosen column is not there
        or has a cell that is neither a number nor missing, or if an argument is not valid.
    TypeError
        If an argument has the wrong type.
    OSError
        If the file cannot be opened.

    Warns
    -----
    UserWarning
        If rows or columns are left out, such as rows with missing values or columns of text, or if
        longitudes jump at the date line.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> from aaviz import read_points
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "wells.csv")
    ...     _ = path.write_text("head;x;y\n7,5;0;1\n8,25;2;3\n")
    ...     points, values = read_points(path)
    >>> points.tolist()
    [[0.0, 1.0], [2.0, 3.0]]
    >>> values.tolist()
    [7.5, 8.25]
    """
    codes = None if missing is None else np.ravel(finite_array("missing", missing)).tolist()
    table = load_table(
        path,
        delimiter=delimiter,
        decimal=decimal,
        encoding=encoding,
        header=header,
        sheet=sheet,
        max_bytes=max_bytes,
    )
    chosen = table.choose(columns)
    points, values = table.points(chosen, codes)
    warn_of_jumps(table.source, points, [table.names[k] for k in chosen])
    return points, values
