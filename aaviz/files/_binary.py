"""Spreadsheets and NumPy files."""

import csv
import io
import math
import warnings
from typing import Any

import numpy as np

from ._numerals import is_entry, markless
from ._source import too_large
from ._table import Column, Table


def sheet_text(data: bytes, sheet: str | None, limit: int) -> bytes:
    """The one sheet that holds numbers, or `sheet`, as tab-separated text with a line a row."""
    import openpyxl

    try:
        with warnings.catch_warnings(action="ignore"):  # about styles, which do not matter here
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            titles = [page.title for page in book.worksheets]
            pages = [
                p
                for p in book.worksheets
                if sheet is None or p.title.casefold() == sheet.casefold()
            ]
            texts = {page.title: _rows(page, limit) for page in pages}
    except OverflowError:
        raise too_large(limit) from None
    except Exception as error:  # openpyxl passes on whatever its zip and XML readers raise
        raise ValueError(f"it is not a readable xlsx workbook ({error})") from None
    if not texts:
        raise ValueError(f"it has no sheet {sheet!r}; sheet= takes {titles}")
    filled = [title for title, (_, rows) in texts.items() if rows > 1] or list(texts)[:1]
    if len(filled) > 1:
        raise ValueError(f"several sheets hold numbers; pass sheet= with one of {filled}")
    return texts[filled[0]][0].encode()


def _rows(page: Any, limit: int) -> tuple[str, int]:
    """A sheet as text, and how many of its rows hold two numbers."""
    page.reset_dimensions()  # the stated size is often wrong
    rows, size = [], 0
    for row in page.iter_rows(values_only=True):
        rows.append([_cell_text(cell) for cell in row])
        if (size := size + 8 * len(row) + 64) > limit:
            raise OverflowError
    width = max(map(len, rows), default=0)
    if width * len(rows) > limit:
        raise OverflowError
    text = io.StringIO()
    csv.writer(text, delimiter="\t").writerows(row + [""] * (width - len(row)) for row in rows)
    return text.getvalue(), sum(sum(map(is_entry, row)) > 1 for row in rows[:1000])


def _cell_text(cell: Any) -> str:
    """A typed number must not depend on the decimal mark that the text cells turn out to have."""
    if isinstance(cell, float) and math.isfinite(cell):
        return markless(cell)
    return "" if cell is None else " ".join(str(cell).split())


def _column(array: np.ndarray) -> Column:
    if array.dtype.kind in "iuf":
        return Column(array.astype(float))
    if array.dtype.kind == "M":
        return Column((array - np.datetime64(0, "s")) / np.timedelta64(1, "s"), dates=True)
    return Column(None, f"holds {array.dtype}, not real numbers", array.dtype.kind == "c")


def read_arrays(source: str, data: bytes) -> Table:
    """An npy matrix or record array, or an npz of such, of columns, or of points and values."""
    try:
        loaded = np.load(io.BytesIO(data), allow_pickle=False)
        arrays = {"": loaded} if isinstance(loaded, np.ndarray) else dict(loaded)
    except Exception as error:
        pickled = "allow_pickle" in str(error)
        cause = "it holds Python objects, which are never unpickled" if pickled else error
        raise ValueError(f"it cannot be read as NumPy arrays: {cause}") from None
    named: list[tuple[str, np.ndarray]] = []
    for name in sorted(arrays, key=lambda name: name.casefold() in ("values", "value")):
        array = arrays[name]
        if array.dtype.names:
            named += [(field, array[field].ravel()) for field in array.dtype.names]
        elif array.ndim == 1:
            named.append((name, array))
        elif array.ndim == 2 and array.shape[1] <= 1000:
            named += [(f"{name}{k}" * bool(name), column) for k, column in enumerate(array.T)]
        elif array.ndim:
            raise ValueError(f"it holds an array of shape {array.shape}; save one point a row")
    lengths = {len(column) for _, column in named}
    if len(lengths) != 1:
        shapes = {name: array.shape for name, array in arrays.items()}
        raise ValueError(f"its arrays must all have one row a point, got shapes {shapes}")
    columns = [_column(column) for _, column in named]
    names = [name for name, _ in named]
    return Table(source, columns, [names] if any(names) else [], np.arange(lengths.pop()), "row")
