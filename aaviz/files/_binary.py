"""NumPy's npy and npz files as tables."""

import io

import numpy as np

from ._table import Column, Table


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
