"""What the experiments' results share, and convergence tables for any of them."""

import inspect
import types
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from .._common.arrays import Floats
from .._common.storage import Stored

NEAR_ROUND_OFF = 1e-12  # an error below this share of the values is put down to round-off

_NOT_CURVES = ("x", "nodes", "all_nodes", "gaps")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result(Stored):
    """`x` holds the probes, flat in 1-D and (m, n) otherwise, and `error` a value at each."""

    x: Floats
    error: Floats
    notes: tuple[str, ...] = ()  # what limits the result
    construction: Any = None  # `Terms` or `Stars`: what the approximation is made of
    gaps: Floats | None = None  # the lattice points at which given nodes break Condition 2.1
    max_error: float = field(init=False)

    # What a number of the readout covers, where that is more than the probes.
    covers: ClassVar[Mapping[str, str]] = {}

    is_preview: ClassVar[bool] = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "max_error", float(np.abs(self.error).max()))

    def readout(self) -> dict[str, float]:
        """The headline numbers, by label."""
        return {"max error": self.max_error}

    def table(self) -> pd.DataFrame:
        """The probes, and every curve that has a value at each of them."""
        columns = (
            {"x": self.x} if self.x.ndim == 1 else {f"x{k}": c for k, c in enumerate(self.x.T, 1)}
        )
        curves = {
            name: value
            for name, value in vars(self).items()
            if name not in _NOT_CURVES and np.shape(value) == self.error.shape
        }
        return pd.DataFrame(columns | curves)

    def __repr__(self) -> str:
        numbers = ", ".join(f"{label} = {value:.3g}" for label, value in self.readout().items())
        return f"<{type(self).__name__}: {numbers}>"


def rows(x: Floats) -> Floats:
    """Probes as (m, n)."""
    return x.reshape(len(x), -1)


def convergence(
    experiment: Callable[..., Result], steps: Sequence[float], **fixed: Any
) -> pd.DataFrame:
    """Columns h, max_error and order: the observed order between each h and the one before."""
    table = pd.DataFrame(
        {"h": steps, "max_error": [experiment(h=h, **fixed).max_error for h in steps]}
    )
    logs = np.log(table.clip(lower=1e-300)).diff()
    return table.assign(order=logs["max_error"] / logs["h"])


def with_defaults(experiment: Callable[..., Result], parameters: Mapping[str, Any]) -> Any:
    """Every keyword of the experiment as an attribute: as given, or at its default."""
    bound = inspect.signature(experiment).bind(**parameters)
    bound.apply_defaults()
    return types.SimpleNamespace(**bound.arguments)
