"""The base class of the experiments' results."""

import inspect
import types
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from .._common.arrays import Floats
from .._common.checks import format_point
from .._common.docstrings import shared_parameters
from .._common.storage import Stored

# An error below this fraction of the values is attributed to round-off. An empirical threshold.
NEAR_ROUND_OFF = 1e-12

# These fields hold points, not values. `Result.table` must not take them for curves when they
# happen to have the shape of `error`.
_NOT_CURVES = ("x", "nodes", "all_nodes", "gaps")


@shared_parameters
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result(Stored):
    """The fields and methods that the results of all experiments share.

    Attributes
    ----------
    {result_x}
    error : ndarray
        The error at each evaluation point, or NaN where that lies outside the nodes' domain.
    {result_fields}
    """

    x: Floats
    error: Floats
    notes: tuple[str, ...] = ()
    construction: Any = None  # A `Terms` or a `Stars`, from `_construction`.
    gaps: Floats | None = None
    max_error: float = field(init=False)

    # Most numbers of the readout refer to the evaluation points. For each one that does not, this
    # maps its label to a phrase that says what it refers to.
    covers: ClassVar[Mapping[str, str]] = {}

    # A preview is a cheaper, less accurate result that is shown while a slider is dragged.
    is_preview: ClassVar[bool] = False

    # Whether `x` holds places in a window, and not, as in a table, the steps h.
    has_window: ClassVar[bool] = True

    # The side of the usual window in 1-D, 2-D, …, for an experiment that may narrow it by itself.
    _usual_sides: ClassVar[Sequence[float]] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "max_error", float(np.fmax.reduce(np.abs(self.error))))

    @shared_parameters
    def readout(self) -> dict[str, float]:
        """Return the main numbers of the result.

        Returns
        -------
        {readout}
        """
        return {"max error": self.max_error}

    def table(self) -> pd.DataFrame:
        """Return the evaluation points and the curves of the result as a table.

        Returns
        -------
        pandas.DataFrame
            One row for each evaluation point. The columns are `x` (or `x1`, `x2`, ...), `error`,
            and every other field that has one value at each point.
        """
        if self.x.ndim == 1:
            columns = {"x": self.x}
        else:
            columns = {f"x{k}": coordinate for k, coordinate in enumerate(self.x.T, 1)}
        curves = {
            name: value
            for name, value in vars(self).items()
            if name not in _NOT_CURVES and np.shape(value) == self.error.shape
        }
        return pd.DataFrame(columns | curves)

    def __repr__(self) -> str:
        numbers = ", ".join(f"{label} = {value:.3g}" for label, value in self.readout().items())
        window = rows(self.x)[[0, -1]].T
        usual = self._usual_sides[len(window) - 1 : len(window)]
        if usual and np.ptp(window, axis=1).min() < usual[0]:
            numbers += " on " + " × ".join(
                f"[{format_point(a)}, {format_point(b)}]" for a, b in window
            )
        return f"<{type(self).__name__}: {numbers}>"


def rows(x: Floats) -> Floats:
    """Return the points with shape (m, n), also if they are a flat array in 1-D."""
    return x.reshape(len(x), -1)


def with_defaults(experiment: Callable[..., Result], parameters: Mapping[str, Any]) -> Any:
    """Return a namespace with every keyword of the experiment, as given or at its default."""
    bound = inspect.signature(experiment).bind(**parameters)
    bound.apply_defaults()
    return types.SimpleNamespace(**bound.arguments)
