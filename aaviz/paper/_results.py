"""What the experiments' results share, and convergence tables for any of them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from .._common.arrays import Floats
from .._common.checks import integer
from .._common.storage import Stored
from ..basics._cells import product_grid

NEAR_ROUND_OFF = 1e-12  # an error below this share of the values is put down to round-off


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result(Stored):
    """`x` holds the probes, flat in 1-D and (m, n) otherwise, and `error` a value at each."""

    x: Floats
    error: Floats
    notes: tuple[str, ...] = ()  # what limits the result
    max_error: float = field(init=False)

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
            if name not in ("x", "nodes") and np.shape(value) == self.error.shape
        }
        return pd.DataFrame(columns | curves)

    def __repr__(self) -> str:
        numbers = ", ".join(f"{label} = {value:.3g}" for label, value in self.readout().items())
        return f"<{type(self).__name__}: {numbers}>"


def probes(half_width: float, dim: int, counts: Sequence[int]) -> tuple[Floats, Floats]:
    """The axis and the points of a grid on a centred cube, with counts[dim − 1] points a side."""
    axis = np.linspace(-half_width, half_width, counts[integer("dim", dim, 1, len(counts)) - 1])
    return axis, axis if dim == 1 else product_grid([axis] * dim)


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
