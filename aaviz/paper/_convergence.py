"""Convergence tables for any experiment."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._common.arrays import Floats
from .._common.checks import labelled_bounds, labelled_points, positive
from ._gridded import gridded
from ._results import Result
from ._scattered import scattered
from ._windows import domain_of


def convergence(
    experiment: Callable[..., Result], steps: Sequence[float], **fixed: Any
) -> pd.DataFrame:
    """Run an experiment at several steps h, and compute the observed order of convergence.

    Parameters
    ----------
    experiment : callable
        An experiment that takes the keyword `h`, such as `uniform`, `gridded` or `scattered`.
    steps : sequence of float
        The values of h.
    **fixed
        Further keywords of the experiment, which are the same in every run. But `nodes` may be a
        function that takes h and returns the nodes for that step. `gridded` and `scattered` then
        measure every row in the domain that the finest nodes fill, such as a disc or a ring, or in
        the part of it that lies in a given `window`.

    Returns
    -------
    pandas.DataFrame
        One row for each step, with the columns `h`, `max_error` and `order`. The order is the
        slope of log(max_error) against log(h) from the row before, so it is NaN in the first row.

    Examples
    --------
    >>> import numpy as np
    >>> from aaviz import jittered_nodes, paper
    >>> table = paper.convergence(paper.uniform, [1 / 32, 1 / 64], order=2)
    >>> round(float(table["order"][1]), 1)
    2.0
    >>> def disc(h):
    ...     nodes = jittered_nodes([(-1, 1), (-1, 1)], h)
    ...     return nodes[np.hypot(*nodes.T) < 1]
    >>> table = paper.convergence(paper.gridded, [1 / 16, 1 / 32], nodes=disc)
    >>> round(float(table["order"][1]))
    2
    """
    runs = [dict(h=h, **fixed) for h in steps]
    if runs and callable(fixed.get("nodes")):
        runs = [run | {"nodes": fixed["nodes"](run["h"])} for run in runs]
        if getattr(experiment, "func", experiment) in (gridded, scattered):  # also in a `partial`
            finest = min(runs, key=lambda run: run["h"])
            nodes, labels = labelled_points("nodes", finest["nodes"])
            if (given := fixed.get("window")) is not None:
                labels.require_same("window", labelled_bounds("window", given)[1])
            window = domain_of(nodes, positive("h", finest["h"]), given)
            runs = [run | {"window": window} for run in runs]
    errors = [experiment(**run).max_error for run in runs]
    orders = observed_orders(steps, errors)
    return pd.DataFrame({"h": steps, "max_error": errors, "order": orders})


def observed_orders(steps: ArrayLike, errors: ArrayLike) -> Floats:
    """Return the slope of log |error| against log h from each entry before, or NaN without one."""
    with np.errstate(divide="ignore", invalid="ignore"):
        rises, runs = np.diff(np.log(np.abs(np.array([errors, steps], float))), prepend=np.nan)
        return np.nan_to_num(rises / runs, nan=np.nan, posinf=np.nan, neginf=np.nan)
