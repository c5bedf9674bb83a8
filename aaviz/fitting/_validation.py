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
from ..basics._gaps import probe_gaps

# A patch's radius is this quantile of the distance from random places to the nearest node. So it
# is as wide as the larger gaps, and one odd hole does not set it.
_GAP_QUANTILE = 0.9
# The next three values are empirical choices.
_HELD_SHARE = 0.15  # Patches are added until they hold this share of the nodes.
_MOST_PATCHES = 300  # This bounds the time where the patches are small.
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
        The same with whole balls of nodes held out, if the nodes leave gaps. It shows the error
        to expect between lines and in holes.
    radius : float
        In `patches`, the radius of those balls, as a share of each side if the axes were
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
            f"with whole patches of radius {self.patches.radius:.3g} held out, the RMS error is "
            f"{self.patches.rms:.3g}; expect that between lines and in holes"
        )

    def __repr__(self) -> str:
        numbers = f"rms={self.rms:.3g}, max={self.max:.3g}, {len(self.points)} nodes"
        return f"CrossValidation({'; '.join(filter(None, [numbers, self.caution]))})"


def held_out(
    nodes: Floats, residuals: _Residuals, folds: int, enough: int, seed: int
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


def with_patches(
    check: CrossValidation, nodes: Floats, inner: Floats, residuals: _Residuals, seed: int
) -> CrossValidation:
    """Also hold out balls as wide as the gaps, which are measured in the coordinates `inner`.

    A node on a line has close neighbours, and so says nothing of the space between lines. Only
    the nodes within half of a ball's radius are tested, since those at its rim have neighbours too.
    """
    rng, tree = np.random.default_rng(seed), KDTree(inner, balanced_tree=False)
    gaps = probe_gaps(tree)
    if gaps.empty.mean() < 1 - _GAP_QUANTILE:  # Gaps are too rare for the quantile to measure one.
        return check
    radius = float(np.quantile(gaps.distance, _GAP_QUANTILE))

    held, tested = np.zeros((2, len(inner)), bool)
    for centre in inner[rng.permutation(len(inner))[:_MOST_PATCHES]]:
        if held.mean() < _HELD_SHARE:
            held[tree.query_ball_point(centre, radius)] = True
            tested[tree.query_ball_point(centre, radius / 2)] = True
    try:
        found = residuals(np.flatnonzero(~held), np.flatnonzero(tested))
    except ValueError:  # too few nodes are left
        return check
    return dataclasses.replace(check, patches=CrossValidation(nodes[tested], found, radius=radius))
