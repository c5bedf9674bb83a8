"""NumPy's npy and npz files as tables."""

import io

import numpy as np

from ._table import Column, Table

# A wider matrix is taken for a grid, or for points stored one a column. The limit is empirical.
_MAX_COLUMNS = 1000


def read_arrays(source: str, data: bytes) -> Table:
    """Return the table in an npy or npz file. `source` is the file's name, for messages.

    Each array may be a column, a matrix with a row for each point, or a record array.
    """
    arrays = _load(data)
    named: list[tuple[str, np.ndarray]] = []
    # An array called "values" goes last, where the value is expected.
    for name in sorted(arrays, key=lambda name: name.casefold() in ("values", "value")):
        named += _named_columns(name, arrays[name])
    lengths = {len(column) for _, column in named}
    if len(lengths) != 1:
        shapes = {name: array.shape for name, array in arrays.items()}
        raise ValueError(f"its arrays must all have one row a point, got shapes {shapes}")
    columns = [_column(column) for _, column in named]
    names = [name for name, _ in named]
    headers = [names] if any(names) else []
    return Table(source, columns, headers, lines=np.arange(lengths.pop()), line_word="row")


def _load(data: bytes) -> dict[str, np.ndarray]:
    """Return the file's arrays by name. The one array of an npy file has the name ""."""
    try:
        loaded = np.load(io.BytesIO(data), allow_pickle=False)
        return {"": loaded} if isinstance(loaded, np.ndarray) else dict(loaded)
    except Exception as error:  # NumPy passes on whatever its zip and header readers raise.
        pickled = "allow_pickle" in str(error)
        cause = "it holds Python objects, which are never unpickled" if pickled else error
        raise ValueError(f"it cannot be read as NumPy arrays: {cause}") from None


def _named_columns(name: str, array: np.ndarray) -> list[tuple[str, np.ndarray]]:
    """Return an array's columns with their names. A matrix "points" gives "points0" and so on."""
    if array.dtype.names:
        return [(field, array[field].ravel()) for field in array.dtype.names]
    if array.ndim == 0:  # A single number saved beside the data is not a column.
        return []
    if array.ndim == 1:
        return [(name, array)]
    if array.ndim == 2 and array.shape[1] <= _MAX_COLUMNS:
        return [(f"{name}{k}" if name else "", column) for k, column in enumerate(array.T)]
    raise ValueError(f"it holds an array of shape {array.shape}; save one point a row")


def _column(array: np.ndarray) -> Column:
    """Return a 1-D array as a column of numbers or dates, or as one that cannot be used."""
    kind = array.dtype.kind
    if kind in "iuf":  # These are signed and unsigned integers, and floats.
        return Column(array.astype(float))
    if kind == "M":  # This is datetime64.
        return Column((array - np.datetime64(0, "s")) / np.timedelta64(1, "s"), dates=True)
    return Column(None, f"holds {array.dtype}, not real numbers", suspect=kind == "c")
