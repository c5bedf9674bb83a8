"""An error estimate from the data alone: fit without some nodes, and predict them."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._common.arrays import Floats, Ints
from .._common.checks import integer
from .._common.progress import progress_bar
from .._common.storage import Stored


@dataclass(frozen=True, repr=False)
class CrossValidation(Stored):
    """What `QuasiInterpolant.cross_validate` returns: the held-out nodes and their residuals."""

    points: Floats
    residuals: NDArray[Any]  # prediction less measurement

    @property
    def rms(self) -> float:
        """The root mean square of the residuals."""
        scale = self.max or 1.0
        return scale * float(np.sqrt(np.mean(np.abs(self.residuals / scale) ** 2)))

    @property
    def max(self) -> float:
        """The largest absolute residual."""
        return float(np.abs(self.residuals).max())

    def __repr__(self) -> str:
        return f"CrossValidation(rms={self.rms:.3g}, max={self.max:.3g}, {len(self.points)} nodes)"


def held_out(
    nodes: Floats,
    residuals: Callable[[Ints, Ints], NDArray[Any]],
    folds: int,
    enough: int,
    seed: int,
) -> CrossValidation:
    """Call `residuals(kept, tested)` for fold after fold, until `enough` nodes are tested."""
    folds, enough = min(integer("folds", folds, 2), len(nodes)), integer("enough", enough, 1)
    fold = np.random.default_rng(integer("seed", seed)).permutation(len(nodes)) % folds
    runs = min(folds, math.ceil(enough * folds / len(nodes)))
    rows, results = [], []
    with progress_bar("cross-validation", runs) as bar:
        for k in range(runs):
            rows.append(np.flatnonzero(fold == k))
            try:
                results.append(residuals(np.flatnonzero(fold != k), rows[-1]))
            except ValueError as error:
                raise ValueError(
                    f"too few points to cross-validate: without some, {error}"
                ) from None
            bar.update()
    return CrossValidation(nodes[np.concatenate(rows)], np.concatenate(results))
