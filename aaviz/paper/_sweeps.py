"""Parameter studies: one experiment over a product of parameters and seeds, as a tidy table."""

import concurrent.futures
import dataclasses
import inspect
import itertools
import math
import numbers
import uuid
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from .._common.checks import integer
from .._common.progress import DELAY, progress_bar, silence
from .._common.threads import one_blas_thread
from .._common.warning import warn

_Row = dict[str, Any]
# With an executor, the runs are sent in at most this many chunks. That is enough to balance the
# load of many workers, and few enough that sending them costs little.
_CHUNKS = 128
# Under this key, a row carries the names of the results that fit into no cell. A warning from a
# worker would not reach the user, so `sweep` gives it.
_LEFT_OUT = "<left out>"


def sweep(
    experiment: Callable[..., Any],
    /,
    *,
    seeds: int | Iterable[int] | None = None,
    executor: concurrent.futures.Executor | None = None,
    progress: bool = True,
    **parameters: Any,
) -> pd.DataFrame:
    """Run `experiment` at every combination of the parameters' values, and for every seed.

    Parameters
    ----------
    experiment : callable
        An experiment from `aaviz.paper`, or your own function of keywords. It returns a number,
        which becomes the column `value`, or a mapping or dataclass, whose numbers and strings
        become columns. One warning names the other results of your function, such as arrays,
        which the table leaves out.
    seeds : int or iterable of int, optional
        The values of the keyword `seed`. An int n means 0 to n − 1.
    executor : concurrent.futures.Executor, optional
        A pool, or Dask's ``client.get_executor()``, for parallel runs. The table does not depend
        on it.
    progress : bool
        Whether to show a progress bar during a long sweep.
    **parameters
        A list of values for each keyword to vary, or one value to keep fixed. A dict is swept over
        its keys. To keep an array, a tuple or a dict fixed, wrap it in a list, as in
        ``window=[(-1, 1)]``.

    Returns
    -------
    pandas.DataFrame
        One row for each run, with its parameters and results. The last parameter varies fastest.
        A run that fails has its message in the column `error`, so a number that the experiment
        calls "error" goes to `result_error`, and a parameter of that name to `parameter_error`. A
        result that has a parameter's name and differs from it in some run goes to
        ``result_<name>``. After a keyboard interrupt, the table holds the finished runs, and
        ``attrs["interrupted"]`` is True.

    Examples
    --------
    >>> import aaviz
    >>> table = aaviz.sweep(aaviz.paper.theta, degree=[1, 2], sigma_size=3, seeds=5)
    >>> table.groupby("degree")["max_error"].median().is_monotonic_decreasing, len(table)
    (True, 10)
    """
    if seeds is not None:
        if "seed" in parameters:
            raise ValueError("pass seeds or seed, not both")
        parameters["seed"] = (
            seeds if isinstance(seeds, Iterable) else range(integer("seeds", seeds, 1))
        )
    if executor is not None and not isinstance(executor, concurrent.futures.Executor):
        raise TypeError(
            f"executor must be a concurrent.futures.Executor, got {executor!r}; "
            "for Dask, pass client.get_executor()"
        )
    points = _points(experiment, parameters)
    size = 1 if executor is None else math.ceil(len(points) / _CHUNKS)
    # A chunk is known by the index of its first run, so that the rows can be put back in order.
    chunks = {start: points[start : start + size] for start in range(0, len(points), size)}
    done: dict[int, list[_Row]] = {}
    futures: dict[concurrent.futures.Future[list[_Row]], int] = {}
    interrupted = False
    # The caller holds the limit on BLAS throughout. Where it is shared, no worker then lifts it.
    with (
        one_blas_thread(),
        silence(not progress),
        progress_bar("sweep", len(points), DELAY / 4) as bar,
    ):
        try:
            for start, chunk in chunks.items():
                if executor is None:
                    done[start] = _run(experiment, chunk)
                    bar.update()
                else:
                    futures[executor.submit(_run, experiment, chunk, uuid.uuid4().hex)] = start
            for future in concurrent.futures.as_completed(futures):
                done[futures[future]] = _collect(future, chunks[futures[future]])
                bar.update(len(chunks[futures[future]]))
        except KeyboardInterrupt:
            interrupted = True
            # Cancel the chunks that have not started, and keep those that have finished.
            for future, start in futures.items():
                if not future.cancel() and future.done() and future.exception() is None:
                    done[start] = future.result()
    rows = [row for start in sorted(done) for row in done[start]]
    left_out = dict.fromkeys(name for row in rows for name in row.pop(_LEFT_OUT, ()))
    if left_out:
        warn(
            f"the table leaves out {', '.join(map(repr, left_out))}, as a cell holds one number or "
            "string; return a number for each, such as an array's largest absolute value"
        )
    table = pd.DataFrame(rows)
    given = _as_columns(parameters)
    echoes = [f"result_{name}" for name in given if _only_echoes(table, name)]
    results = [name for name in table if name not in (*given, *echoes, "error")]
    table = table.reindex(columns=[*given, *results, "error"])
    table.attrs["interrupted"] = interrupted
    if interrupted:
        warn(f"interrupted after {len(table)} of {len(points)} runs")
    return table


def _points(experiment: Callable[..., Any], parameters: _Row) -> list[_Row]:
    """Check that the experiment takes these keywords, and list every combination of values."""
    if not callable(experiment):
        raise TypeError(
            f"experiment must be a function, such as aaviz.paper.theta, got {experiment!r}"
        )
    signature = inspect.signature(experiment)
    try:
        signature.bind(**parameters)
    except TypeError as error:
        raise TypeError(
            f"the experiment takes {', '.join(signature.parameters)}, but {error}"
        ) from None
    values = {
        name: list(value) if np.iterable(value) and not isinstance(value, str) else [value]
        for name, value in parameters.items()
    }
    for name, options in values.items():
        if not options:
            raise ValueError(f"{name} must have at least one value, got none")
    return [dict(zip(values, point, strict=True)) for point in itertools.product(*values.values())]


def _run(experiment: Callable[..., Any], points: list[_Row], call_id: str = "") -> list[_Row]:
    """Run the experiment at each point of the parameter grid, and return a row for each.

    `call_id` is not read. Dask merges calls with equal arguments, and a unique id prevents that.
    """
    rows = []
    for point in points:
        row = _as_columns(point) | {"error": None}
        try:
            # With one BLAS thread, workers do not compete for cores, and sums are taken in the same
            # order on any executor.
            with silence(), one_blas_thread():
                rows.append(row | _numbers(experiment(**point), taken=set(row)))
        except Exception as error:
            rows.append(_failed(point, error))
    return rows


def _collect(future: concurrent.futures.Future[list[_Row]], points: list[_Row]) -> list[_Row]:
    """Return the rows of a finished chunk, or rows with the error if the whole chunk failed."""
    try:
        return future.result()
    except Exception as error:  # A worker died, or the experiment could not be sent to it.
        return [_failed(point, error) for point in points]


def _failed(point: _Row, error: Exception) -> _Row:
    return _as_columns(point) | {"error": f"{type(error).__name__}: {error}"}


def _as_columns(point: _Row) -> _Row:
    """Name the parameters as in the table, where `error` is the message of a failed run."""
    return {"parameter_error" if name == "error" else name: v for name, v in point.items()}


def _only_echoes(table: pd.DataFrame, name: str) -> bool:
    """Return whether a result of this name equals the parameter in every run that gave one."""
    if f"result_{name}" not in table:
        return False
    pairs = table[[name, f"result_{name}"]].dropna(subset=f"result_{name}").to_numpy(object)
    return all(np.array_equal(given, found) for given, found in pairs)


def _numbers(result: Any, taken: set[str]) -> _Row:
    """Return the scalar fields of a result, by names for their columns that are not `taken`.

    The names of its other fields come under the key `_LEFT_OUT`.
    """
    kind = type(result)
    is_ours = kind.__module__.partition(".")[0] == "aaviz"  # Its arrays surprise nobody.
    if dataclasses.is_dataclass(result):
        result = {field.name: getattr(result, field.name) for field in dataclasses.fields(result)}
    fields = result if isinstance(result, Mapping) else {"value": result}
    row: _Row = {}
    left_out = []
    for name, value in fields.items():
        if isinstance(value, np.ndarray) and value.ndim == 0:
            value = value.item()
        elif getattr(value, "is_number", False) is True and not isinstance(value, numbers.Integral):
            value = float(value) if value.is_extended_real else complex(value)  # from SymPy
        if isinstance(value, numbers.Number | np.bool_ | str):
            while name in taken or name in row:
                name = f"result_{name}"
            row[name] = value
        elif value is not None and not is_ours:
            left_out.append(name)
    if not row:
        row["error"] = (
            f"TypeError: the experiment must return numbers, got a {kind.__name__} with none"
        )
    return row | {_LEFT_OUT: left_out}
