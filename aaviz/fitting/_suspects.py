"""Outlier detection: the values that their neighbours contradict, called suspects.

A quadratic on a point's nearest others predicts its value, by a fit that resists wild values among
them. The point is a suspect if it is missed far more than those neighbours are, unless the closest
of them confirm it, as they do on a peak or beside a jump, or unless a model predicts it after all.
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
from .model._likelihood import Likelihood
from .model._samples import prediction, samples_for, wide_prediction
from .model._search import likeliest

# The spread of residuals is this quantile of their sizes, which ignores four wild ones in twenty.
_SPREAD_QUANTILE = 0.8
# A value is confirmed if half of its six closest neighbours are missed in the same direction, by
# at least a tenth of its own miss.
_CLOSEST, _CONFIRMING_SHARE = 6, 0.1
_PLAUSIBLE = 3  # A value within so many standard errors of a model's prediction is not suspect.
_REWEIGHINGS = 6  # rounds of the robust fit; an empirical choice
# A neighbour's weight is halved where its residual is this many median residuals, which is three
# standard deviations of Gaussian noise.
_CAUCHY_SCALE = 4.5
_RIDGE = 1e-10  # keeps the fit solvable if the neighbours do not determine a quadratic
# For speed, only so many of the most conspicuous points are tested in a round, and four more for
# each suspect found so far.
_TESTED = 2000
# Along the curve, a value is compared with the median of 7, which three wild ones cannot move. The
# usual size of that difference is its mean over 31.
_MEDIAN_WINDOW, _MEAN_WINDOW = 7, 31
_SAMPLE = 200  # points from which the usual spread of residuals is taken
_BATCH = 1000  # points for one thread at a time
_TINY = np.finfo(float).tiny  # keeps a divisor above 0
_MODEL_NODES = 3000  # around all suspects together; the covariance is found on those


class _Quadratics(NamedTuple):
    """What each point's neighbours say about it."""

    value: Floats  # that the quadratic predicts at the point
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
    """Say which of the values u are suspect; the points are distinct and in Z-order.

    Suspects are set aside round after round, since several wild values may hide another.
    """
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
    if suspect.any():
        suspect[suspect] = ~_predictable(points[~suspect], u[~suspect], points[suspect], u[suspect])
    return suspect


def _predictable(nodes: Floats, values: Floats, x: Floats, u: Floats) -> Bools:
    """Say which of the values u at the points x a model of the nodes around them predicts.

    A quadratic cannot follow a smooth peak among few nodes, or a flattened one. The model can,
    and it knows how far it may err there.
    """
    near = np.unique(nearest(search_tree(nodes), x, max(_MODEL_NODES // len(x), NEIGHBOURS))[1])
    likelihood = Likelihood(nodes[near], np.ptp(np.r_[nodes, x], axis=0), None, exact=False)
    model = likeliest(likelihood, values[near], 1.0)
    samples = samples_for(model, nodes, values, None)
    misses = np.abs(u - wide_prediction(model, samples, x * model.stretch))
    errors = prediction(model, samples, x * model.stretch)[1]
    return misses < np.maximum(_PLAUSIBLE * errors, SLIGHT * np.ptp(values) / 2)


def _neighbour_count(dim: int) -> int:
    """Return `NEIGHBOURS`, or three for each coefficient of a quadratic if that is more."""
    return max(NEIGHBOURS, 3 * monomial_count(dim, 2))


def _conspicuous(u: Floats, count: int) -> Ints:
    """Return the `count` rows that stand out most from the rows before and after them.

    In Z-order those are mostly neighbours, so this screen needs no search.
    """
    deviation = np.abs(u - ndimage.median_filter(u, _MEDIAN_WINDOW, mode="mirror"))
    usual = ndimage.uniform_filter1d(deviation, _MEAN_WINDOW) + deviation.mean() + _TINY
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
        """Say which of the values u at the points x are too far from their predictions.

        `own` is each point's row among these points, so that it does not predict itself, or −1.
        """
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
        """Fit a robust quadratic around each point x, without the row `own`."""
        near = nearest(self._tree, x, _neighbour_count(x.shape[1]) + 1)[1]
        own_last = np.argsort(near == own[:, None], axis=1, kind="stable")
        near = np.take_along_axis(near, own_last[:, :-1], axis=1)
        return _robust_quadratics(self._points[near] - x[:, None], self._u[near])


def _spread(residuals: Floats) -> Floats:
    """Return a robust measure of the size of each row of residuals."""
    return np.quantile(np.abs(residuals), _SPREAD_QUANTILE, axis=1, method="lower")


def _robust_quadratics(offsets: Floats, u: Floats) -> _Quadratics:
    """Fit m quadratics by iteratively reweighted least squares, with Cauchy's weights.

    Each has k neighbours, with values u (m, k) at `offsets` (m, k, n) from its point.
    """
    z = offsets / (np.abs(offsets).max(axis=1, keepdims=True) + _TINY)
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
