"""Values that their neighbours contradict.

A quadratic on a point's nearest others predicts its value, by a fit that resists wild values among
them. The point is a suspect if it is missed far more than those neighbours are, unless the closest
of them confirm it, as they do on a peak or beside a jump.
"""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from .._common.arrays import Bools, Floats, Ints
from .._common.progress import batches
from .._common.threads import one_blas_thread
from ..basics._polynomials import monomial_count, monomials
from ._neighbours import NEIGHBOURS, cell_keys, nearest, search_tree
from ._tolerances import BEYOND_CHANCE, SLIGHT

_SPREAD_QUANTILE = 0.8  # of the residuals' sizes, which passes over four wild ones among twenty
# A value is confirmed if half of its six closest neighbours are missed by a tenth of its own miss.
_CLOSEST, _CONFIRMING_SHARE = 6, 0.1
_REWEIGHINGS = 6
_CAUCHY_SCALE = 4.5  # in median residuals, or 3 standard deviations; a weight is 1/2 there
_RIDGE = 1e-10  # for neighbours that do not determine a quadratic, as on a line
_TESTED = 2000  # of the most conspicuous points, and four more for each suspect found so far
_SAMPLE = 200  # points that show the usual spread
_BATCH = 1000  # points for one thread at a time


class _Quadratics(NamedTuple):
    """What each point's neighbours say about it."""

    value: Floats
    variance: Floats  # of that value, over the variance of the noise
    residuals: Floats  # (m, k): of the neighbours, from the nearest on
    variation: Floats  # the median distance of their values from the median value


def find_suspects(
    points: Floats, values: Floats, errors: Floats | None, joint: bool = False
) -> Ints:
    """The rows of points (m, n) in the unit box at which some column of `values` is suspect.

    A miss within the known `errors` is not suspect. For `joint` columns, which are many and are
    meant to be quick, the first round tests at most the most conspicuous quarter of the points.
    """
    tested = min(_TESTED, len(points) // 4) if joint else _TESTED
    keys, suspect = cell_keys(points)[0], np.zeros(len(points), bool)
    for u in values.T:
        # Along the Z-order curve neighbours follow each other, and so do copies of one row.
        order = np.lexsort((u, keys))
        is_new = np.diff(np.c_[points, u][order], axis=0, prepend=np.nan).any(axis=1)
        rows, size = order[is_new], np.abs(u).max() or 1.0
        known = np.zeros(len(rows)) if errors is None else errors[rows] / size
        found = _suspects(points[rows], u[rows] / size, known, tested)
        suspect[order] |= found[is_new.cumsum() - 1]
    return np.flatnonzero(suspect)


@one_blas_thread()
def _suspects(points: Floats, u: Floats, errors: Floats, tested: int) -> Bools:
    """Suspects are set aside round after round, since several wild values may hide one."""
    suspect = np.zeros(len(u), bool)
    while len(kept := np.flatnonzero(~suspect)) > 2 * _neighbour_count(points.shape[1]):
        others = _Neighbourhoods(points[kept], u[kept])
        own = _conspicuous(u[kept], tested + 4 * int(suspect.sum()))
        rows = kept[own]
        found = rows[others.contradict(points[rows], u[rows], errors[rows], own)]
        if len(found) == 0:
            # A good value beside wild ones may have been caught with them.
            rows = np.flatnonzero(suspect)
            absent = np.full(len(rows), -1)
            suspect[rows] = others.contradict(points[rows], u[rows], errors[rows], absent)
            break
        suspect[found] = True
    return suspect


def _neighbour_count(dim: int) -> int:
    """The usual number, or three for each coefficient of a quadratic if that is more."""
    return max(NEIGHBOURS, 3 * monomial_count(dim, 2))


def _conspicuous(u: Floats, count: int) -> Ints:
    """The rows that stand out most from those beside them: a screen that needs no search."""
    deviation = np.abs(u - ndimage.median_filter(u, 7, mode="mirror"))
    usual = ndimage.uniform_filter1d(deviation, 31) + deviation.mean() + np.finfo(float).tiny
    return np.sort(np.argsort(-deviation / usual)[:count])


class _Neighbourhoods:
    """Points with values u, which predict the value at any place from the nearest of them."""

    def __init__(self, points: Floats, u: Floats) -> None:
        self._points, self._u, self._tree = points, u, search_tree(points)
        sample = np.arange(0, len(u), 1 + len(u) // _SAMPLE)
        spreads = _spread(self._predict(points[sample], sample).residuals)
        # Residuals can be small by chance, so no spread counts as less than the upper quartile.
        self._least_spread = np.quantile(spreads, 3 / 4)
        self._least_miss = SLIGHT * np.ptp(u) / 2

    def contradict(self, x: Floats, u: Floats, errors: Floats, own: Ints) -> Bools:
        """Which values u at x they miss by too much. `own` is each one's row among them, or −1."""
        from ..lattices.compiled._jit import THREADS

        result = np.zeros(len(x), bool)

        def work(rows: slice) -> None:
            fit = self._predict(x[rows], own[rows])
            miss = u[rows] - fit.value
            spread = np.maximum(_spread(fit.residuals), errors[rows]).clip(self._least_spread)
            # At a distance r from the neighbours the variance grows like r⁴, and the error like r³.
            is_far = np.abs(miss) > BEYOND_CHANCE * spread * (1 + fit.variance) ** (3 / 4)
            # Beside a kink or among repeats, the residuals say too little about a fair miss.
            stands_out = np.abs(miss) > fit.variation.clip(self._least_miss)
            alike = fit.residuals[:, :_CLOSEST].T * miss > _CONFIRMING_SHARE * miss**2
            result[rows] = is_far & stands_out & (alike.mean(axis=0) < 1 / 2)

        batches(work, len(x), _BATCH, "suspects", THREADS)
        return result

    def _predict(self, x: Floats, own: Ints) -> _Quadratics:
        near = nearest(self._tree, x, _neighbour_count(x.shape[1]) + 1)[1]
        own_last = np.argsort(near == own[:, None], axis=1, kind="stable")
        near = np.take_along_axis(near, own_last[:, :-1], axis=1)
        return _robust_quadratics(self._points[near] - x[:, None], self._u[near])


def _spread(residuals: Floats) -> Floats:
    return np.quantile(np.abs(residuals), _SPREAD_QUANTILE, axis=1, method="lower")


def _robust_quadratics(offsets: Floats, u: Floats) -> _Quadratics:
    """Iteratively reweighted least squares on m sets of k neighbours, at `offsets` (m, k, n)."""
    tiny = np.finfo(float).tiny
    z = offsets / (np.abs(offsets).max(axis=1, keepdims=True) + tiny)
    V = monomials(z, 2)
    level = np.median(u, axis=1, keepdims=True)
    residuals = centred = u - level
    for _ in range(_REWEIGHINGS):
        scale = _CAUCHY_SCALE * np.median(np.abs(residuals), axis=1, keepdims=True)
        weights = 1 / (1 + (residuals / (scale + np.finfo(float).eps)) ** 2)
        weighted = V.mT * weights[:, None]
        gram = weighted @ V + _RIDGE * np.eye(V.shape[2])
        coefficients = np.linalg.solve(gram, weighted @ centred[..., None])
        residuals = centred - (V @ coefficients)[..., 0]
    return _Quadratics(
        value=level[:, 0] + coefficients[:, 0, 0],
        variance=np.linalg.inv(gram)[:, 0, 0],
        residuals=residuals,
        variation=np.median(np.abs(centred), axis=1),
    )
