"""An error estimate from the data alone: fit without some nodes, and predict them."""

import dataclasses
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from .._common.arrays import Floats, Ints
from .._common.checks import integer
from .._common.progress import progress_bar
from .._common.storage import Stored
from ..basics._cells import cell_of
from ..basics._gaps import probe_gaps
from ._holding_out import folds, lines

# A patch's radius is this quantile of the distance from random places to the nearest node. So it
# is as wide as the larger gaps, and one odd hole does not set it.
_GAP_QUANTILE = 0.9
_MUCH_LARGER = 2  # The patches' error is mentioned if it is this many times that of single nodes.
# A function that fits the rows `kept`, and returns the residuals at the rows `tested`.
_Residuals = Callable[[Ints, Ints], NDArray[Any]]


@dataclass(frozen=True, repr=False)
class CrossValidation(Stored):
    """The held-out nodes and their residuals, as `QuasiInterpolant.cross_validate` returns them.

    Attributes
    ----------
    points : (k, n) array
        The nodes that were held out and tested.
    residuals : (k, ...) array
        At each of them, the prediction less the measured value.
    patches : CrossValidation or None
        The same with whole lines or cells of nodes held out, if the nodes leave gaps. It shows the
        error to expect between lines and in holes.
    radius : float
        In `patches`, half the width of the gaps, as a share of each side if the axes were
        rescaled; otherwise 0.
    """

    points: Floats
    residuals: NDArray[Any]
    patches: "CrossValidation | None" = None
    radius: float = 0.0

    @property
    def rms(self) -> float:
        """The root mean square of the residuals."""
        scale = self.max or 1.0  # so that the squares neither overflow nor underflow
        return scale * float(np.sqrt(np.mean(np.abs(self.residuals / scale) ** 2)))

    @property
    def max(self) -> float:
        """The largest absolute residual."""
        return float(np.abs(self.residuals).max())

    @property
    def caution(self) -> str:
        """A sentence about the error in the gaps if that is much larger; else it is empty."""
        if self.patches is None or self.patches.rms < _MUCH_LARGER * self.rms:
            return ""
        return (
            f"with whole patches or lines held out, the RMS error is {self.patches.rms:.3g}; "
            "expect up to that between lines and in holes"
        )

    def __repr__(self) -> str:
        numbers = f"rms={self.rms:.3g}, max={self.max:.3g}, {len(self.points)} nodes"
        return f"CrossValidation({'; '.join(filter(None, [numbers, self.caution]))})"


def held_out(
    nodes: Floats, residuals: _Residuals, parts: int, enough: int, seed: int
) -> CrossValidation:
    """Call `residuals(kept, tested)` for fold after fold, until `enough` nodes are tested."""
    parts, enough = min(integer("folds", parts, 2), len(nodes)), integer("enough", enough, 1)
    fold = np.random.default_rng(integer("seed", seed)).permutation(len(nodes)) % parts
    runs = min(parts, math.ceil(enough * parts / len(nodes)))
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


def with_patches(
    check: CrossValidation, nodes: Floats, inner: Floats, residuals: _Residuals, seed: int
) -> CrossValidation:
    """Also hold out whole lines, or else cells as wide as the gaps in the coordinates `inner`.

    A node on a line has close neighbours, and so says nothing of the space between lines.
    """
    gaps, piece = probe_gaps(KDTree(inner, balanced_tree=False)), lines(inner)
    radius = float(np.quantile(gaps.distance, _GAP_QUANTILE))
    if piece.max() + 1 == len(inner):
        if gaps.empty.mean() < 1 - _GAP_QUANTILE:  # Gaps are too rare for the quantile.
            return check
        piece = np.unique(cell_of(inner / (2 * radius)), axis=0, return_inverse=True)[1].ravel()
    split = folds(inner / inner.max(), piece, seed)
    try:
        found = np.concatenate([residuals(*fold) for fold in split])
    except ValueError:  # too few nodes are left
        return check
    tested = np.concatenate([fold.tested for fold in split])
    return dataclasses.replace(check, patches=CrossValidation(nodes[tested], found, radius=radius))
