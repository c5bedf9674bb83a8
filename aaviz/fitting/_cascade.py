"""Gaussian lattices from coarse to fine, each averaging the residual of those before.

These carry the data wherever no star of high degree can be trusted: on rough values, along
tracks, and across holes. A sweep adds weighted means of the residual, so nothing can blow up.
More sweeps sharpen a lattice, which helps smooth data and hurts rough data; each lattice takes as
many as improve a second fit that leaves some nodes out.
"""

import itertools
import math
from collections.abc import Iterator, Sequence

import numpy as np
from scipy.spatial import KDTree

from .._common.arrays import Bools, Floats
from ..basics._cells import cell_of
from ..lattices._sums import LatticeSum, window_radius

_D = 1.0
_SWEEPS = 8
_GAIN = 0.98  # a further sweep must cut the held-out error by this factor
_FOLDS = 7
_SAMPLE = 16  # nodes a cell
_FADE = 0.06  # in nodes a cell: a lattice point with fewer in reach fades out
_STANDS_OUT = 10  # times the mean residual
_FINEST = 0.2  # the last step, over the distance to a node's third neighbour


class Cascade:
    """For nodes `spacing` apart on average; noise is averaged over `smoothing` such spacings."""

    def __init__(self, nodes: Floats, spacing: float, smoothing: float) -> None:
        self._nodes, self._spacing, self._smoothing = nodes, spacing, smoothing
        # Row 0 is the fit itself. Each further row leaves out one fold of the nodes.
        trials = int(np.clip(320_000 // (len(nodes) * 4 ** max(nodes.shape[1], 2)), 1, _FOLDS))
        # Near repeats follow each other in the nodes' order. They share a fold, or they would
        # predict each other perfectly and every lattice would be sharpened too far.
        steps = np.linalg.norm(np.diff(nodes, axis=0), axis=1)
        station = np.append(0, np.cumsum(steps > 1.03e-4 * np.quantile(steps, 0.9)))
        fold = (station * 0.6180339887498949 % 1 * _FOLDS).astype(int)
        self._lot = np.arange(len(nodes)) * 0.41421356237309503 % 1
        self._chosen = fold != np.arange(-1, trials)[:, None]
        self._residuals = np.zeros(self._chosen.shape)

    def background(self, values: Floats, axes: Sequence[Floats], last: float) -> Floats:
        """A plane plus lattices with steps down to `last`, on the product grid of `axes`."""
        nodes, extent = self._nodes, self._nodes.max(axis=0)
        centre, mean = nodes.mean(axis=0), values.mean()
        slope = np.linalg.lstsq((nodes - centre) / extent, values - mean)[0] / extent
        # Nodes near a line leave the slope across it to chance.
        span = np.ptp(values) + np.finfo(float).tiny
        slope /= max(1, np.abs(slope) @ extent / (6 * span)) ** 3
        limits = values.min() - span, values.max() + span
        self._residuals[:] = values - np.clip(mean + (nodes - centre) @ slope, *limits)
        ramps = (s * (x - c) for s, x, c in zip(slope, np.ix_(*axes), centre, strict=True))
        total = np.clip(mean + sum(ramps), *limits)
        for level in range(math.floor(math.log2(extent.max() / last) - 1e-3), -1, -1):
            h, radius = last * 2**level, window_radius(_D, 2)
            shape = cell_of(extent / h) + 2 * radius
            lattice = LatticeSum.dense(h, _D, 2, np.full(len(extent), 1 - radius), np.zeros(shape))
            total += self._absorb(lattice, np.ones(len(nodes), bool)).grid(axes)
        return total

    def details(self, residual: Floats, rough: Bools, h: float, most: int) -> Iterator[LatticeSum]:
        """Ever finer lattices from step h on, around the `rough` nodes, of `most` points in all."""
        self._residuals = residual + (self._residuals - self._residuals[0]) * rough
        rows, dim = np.flatnonzero(rough), self._nodes.shape[1]
        tree = KDTree(self._nodes, balanced_tree=False)
        gaps = tree.query(self._nodes[rows], [2, min(4, tree.n)], workers=-1)[0]
        while len(rows) and h > 1e-13 * self._nodes.max():
            try:
                lattice = LatticeSum.around(
                    h, _D, 2, self._nodes[rows], 3, most // len(self._chosen)
                )
            except OverflowError:
                return
            yield self._absorb(lattice, lattice.holding(lattice.tiles + 1)(self._nodes) > 1e-6)
            most, h, left = most - lattice.tiles.size, h / 2, np.abs(self._residuals[0])
            # Close pairs that disagree strongly are followed further, until they are told apart.
            stands_out = left[rows] > _STANDS_OUT * left.mean()
            gap = np.where(stands_out, np.maximum(gaps[:, 0], gaps[:, 1] / 50), gaps[:, 1])
            crowd = (h / np.maximum(gaps[:, 1], h * 1e-9)) ** dim
            useful = (h > _FINEST * gap) & (crowd > 0.01 * self._ridge(h))
            rows, gaps = rows[useful], gaps[useful]

    def _ridge(self, h: float) -> float:
        """In nodes a cell. It is the mean count of a cell whose side is the smoothing length."""
        return self._smoothing ** (self._nodes.shape[1] + 2) * (self._spacing / h) ** 2

    def _absorb(self, lattice: LatticeSum, near: Bools) -> LatticeSum:
        """Coefficients that take up the residual at the nodes `near`."""
        nodes, residuals = self._nodes[near], self._residuals[:, near]
        counts = lattice.spread(nodes, np.ones(len(nodes)))
        crowd = lattice.holding(counts)(nodes)
        # A sample stands for crowded nodes. They also weigh less, and say less about the sweeps,
        # because finer lattices will serve them.
        plenty = _SAMPLE * math.hypot(1, self._smoothing) ** nodes.shape[1]
        used = self._lot[near] * crowd < plenty
        chosen, crowd = self._chosen[:, near][:, used], crowd[used]
        weights = chosen / (1 + 2 * np.minimum(crowd, plenty))
        say = ~chosen[1:] / (0.5 + crowd) ** 1.5
        ridge = self._ridge(lattice.h)
        shrink = ridge / (counts + ridge) if ridge else 0.0
        fit, *trials = (
            _sweeps(lattice, nodes[used], w, r, shrink)
            for w, r in zip(weights, residuals[:, used], strict=True)
        )
        error = math.inf
        for _ in range(_SWEEPS):
            tried = [next(trial) for trial in trials]
            before, error = error, float(np.linalg.norm(say * [left for _, left in tried]))
            if error >= _GAIN * before:
                break
            taken = [next(fit), *tried]
        for row, (tiles, left) in zip(residuals, taken, strict=True):
            row[used] = left
            row[~used] -= lattice.holding(tiles)(nodes[~used])
        self._residuals[:, near] = residuals
        return lattice.holding(taken[0][0])


def _sweeps(
    lattice: LatticeSum, nodes: Floats, weights: Floats, residual: Floats, shrink: Floats | float
) -> Iterator[tuple[Floats, Floats]]:
    """The coefficients and the residual after each sweep, by Brakhage's ν-method with ν = 1."""
    share = (1 - shrink) / (lattice.spread(nodes, weights) + _FADE)
    total = step = np.zeros_like(share)
    for k in itertools.count(1):
        momentum = (k - 1) * (2 * k - 3) * (2 * k + 1) / ((k + 1) * (2 * k + 3) * (2 * k - 1))
        size = 4 * k * (2 * k + 1) / ((k + 1) * (2 * k + 3))
        mean = share * lattice.spread(nodes, weights * residual)
        step = momentum * step + size * (mean - shrink * total)
        total, residual = total + step, residual - lattice.holding(step)(nodes)
        yield total, residual
