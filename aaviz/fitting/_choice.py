"""Which method fits a column of values? The one that best predicts held-out nodes.

`_methods.py` describes the candidates: least-squares stars, the model, and on graded nodes in 1-D
exact stars. In a *trial*, a candidate is fitted without some nodes, and its misses there give its
`score`. The least score wins. A trial costs as much as the fit itself. So each candidate comes with
a cheap guess at the range of its score, and one that is unlikely to win gets no trial.

The winner must then pass the checks of `_floor.py`. If it does not, the model without noise is
tried, and the last resort is linear interpolation itself.

The values lie between −1 and 1. The thresholds were chosen with the battery in benchmarks/.
"""

import dataclasses
import functools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._common.arrays import Floats
from ._floor import interpolated, is_worse, swings
from ._holding_out import FEW, Fold, folds, lines, score
from ._methods import LINEAR, ColumnFit, Fitter, Method
from ._options import USUAL_ORDER, Options
from ._star_settings import LEAST_TRUSTED, best_stars
from ._tolerances import BEYOND_CHANCE, EXACT, SLIGHT
from .model._covariance import Covariance
from .model._samples import DENSE
from .stars._graded import is_graded
from .stars._levels import SelfCheck
from .stars._simplices import can_triangulate

_NEARLY_ALL = 0.9  # With this share of trusted stars, the model need not always be asked.
# The field has a smooth part if this share of the stars errs so many times less than the median.
_SMOOTH_PART, _FAR_BETTER = 0.05, 1000
_MANY_NODES = 30_000  # From here on, the model takes over ten times as long as stars of order 4.
_STARS_CAUTION = 10  # Stars overestimate their own error, usually by less than this factor.
_TIE = 1.25  # Stars win within this factor, since they keep a jump from spoiling the far field.
_MOST_FITTED = 8000  # nodes in all folds of a trial, for the sake of time
_GLOBAL_GAIN = 4  # The model on all nodes is seldom this many times better than on the nearest.
# Of few nodes, a quarter is held out at a time, which doubles many gaps. Exact stars of order 4
# then err 2⁴ times more than in the final fit, while the model loses far less.
_DOUBLED_GAP = 2**4
_NO_NOISE = 1e-3  # On few graded nodes, the model fits a noise this large even to exact values.


class _Candidate(NamedTuple):
    """A method, and the range in which its score is expected."""

    method: Method
    low: float = 0
    high: float = math.inf


def best_fit(fitter: Fitter, options: Options, u: Floats, amplitude: float) -> ColumnFit:
    """Choose the method and fit the values u, which are the user's divided by `amplitude`."""
    order = options.order or USUAL_ORDER
    if options.h is not None:  # A lattice step asks for stars on that lattice.
        return fitter(Method("stars", order), u)
    if fitter.errors is not None:  # Only the model can weigh values by their known errors.
        return fitter(_model(fitter.covariance(u, amplitude), order), u)
    stars, check = best_stars(fitter, options, u)
    if check.trusted >= _NEARLY_ALL and (check.rms <= EXACT or _asks_for_stars(options, check, u)):
        return fitter(stars, u)

    covariance = fitter.covariance(u, amplitude)
    model = _model(covariance, order)
    piece = lines(fitter.nodes)  # Nodes on one line share a number, and are held out together.
    trials = _Trials(fitter, u, folds(fitter.nodes, piece)[: max(_MOST_FITTED // len(u), 1)])
    if not trials.split:
        return fitter(model, u)
    candidates = _candidates(fitter, stars, check, model, score(trials.local(covariance)))
    has_lines = piece.max() + 1 < len(u)
    if has_lines:  # The guesses hold along the lines, and say nothing of the gaps.
        candidates = [_Candidate(candidate.method) for candidate in candidates]
    gaps_decide = len(u) <= FEW and covariance.noise_deviation < _NO_NOISE

    def trial(method: Method) -> float:
        found = score(trials.run(method))
        if method.kind == "stars" and not has_lines:
            return found / _TIE
        return found / _DOUBLED_GAP if method.kind == "exact stars" and gaps_decide else found

    best = _winner(candidates, trial)

    # A given smoothing is meant to miss the values, so it has no floor.
    if fitter.given_length or not can_triangulate(fitter.nodes):
        return fitter(best, u)
    if trials.is_above_floor(column := fitter(best, u)):
        return column
    exact = _model(dataclasses.replace(fitter, given_length=0).covariance(u, amplitude), order)
    trials.run(exact)  # `is_above_floor` judges by the latest misses.
    if trials.is_above_floor(column := fitter(exact, u)):
        return column
    return fitter(LINEAR, u)


class _Trials:
    """The misses of methods at the tested nodes of some folds."""

    def __init__(self, fitter: Fitter, u: Floats, split: list[Fold]) -> None:
        self._fitter, self._u, self.split = fitter, u, split
        self._latest: dict[str, Floats] = {}  # the misses of each kind of method

    def run(self, method: Method) -> Floats:
        """Return the misses of a whole fit."""
        misses = self._misses(functools.partial(self._fitter.predicted, method))
        self._latest[method.kind] = misses
        return misses

    def local(self, covariance: Covariance) -> Floats:
        """Return the misses of kriging from the nearest nodes alone, which needs no solve."""
        misses = self._misses(functools.partial(self._fitter.kriged_locally, covariance))
        self._latest["model"] = misses
        return misses

    def is_above_floor(self, column: ColumnFit) -> bool:
        """Say whether a fit to all nodes is not clearly worse than linear interpolation."""
        method, nodes = column.method, self._fitter.nodes
        linear = self._misses(functools.partial(interpolated, nodes))
        # The fit's misses at its own nodes count too, since it may have had no whole trial.
        own = self._misses(lambda _, fold: column.at(nodes[fold.tested]))
        misses = np.maximum(np.abs(own), np.abs(self._latest.get(method.kind, 0)))
        noise = method.covariance.noise_deviation if method.covariance else 0
        if np.median(misses) < 2 * noise:  # Noise alone gives a median of 0.67 deviations.
            # Most misses are noise. Far larger ones are peaks, which `Fitter.with_peaks` restores.
            misses = np.where(misses > BEYOND_CHANCE * noise, linear, misses)
        return not is_worse(misses, linear) and not swings(column, nodes)

    def _misses(self, predict: Callable[[Floats, Fold], Floats]) -> Floats:
        return np.concatenate([predict(self._u, f) - self._u[f.tested] for f in self.split])


def _candidates(
    fitter: Fitter, stars: Method, check: SelfCheck, model: Method, local: float
) -> list[_Candidate]:
    """List the methods that have a chance, from the cheapest on.

    The whole model is at least as good as its `local` score, unless there are over `DENSE` nodes,
    of which its solver may take only some.
    """
    candidates = []
    if is_graded(fitter.nodes) and not fitter.given_length:  # Exact stars cannot smooth.
        candidates.append(_Candidate(Method("exact stars", model.order)))
    if _have_a_chance(check):
        estimate = score(check.errors)
        candidates.append(_Candidate(stars, estimate / _STARS_CAUTION, estimate))
    high = local if len(fitter.nodes) <= DENSE else math.inf
    return [*candidates, _Candidate(model, local / _GLOBAL_GAIN, high)]


def _asks_for_stars(options: Options, check: SelfCheck, u: Floats) -> bool:
    """Say whether the user's settings ask for trusted stars, even if the model might be better.

    The width D sets the paper's saturation error, which only stars show. And who gives an order
    for many nodes expects that order's speed, unless the stars miss some detail visibly.
    """
    is_quick_and_good = len(u) > _MANY_NODES and check.errors.max() < SLIGHT
    return options.D is not None or (options.order is not None and is_quick_and_good)


def _have_a_chance(check: SelfCheck) -> bool:
    """Say whether many stars are trusted, or some lie in a smooth part among noise."""
    best, usual = np.quantile(check.errors, [_SMOOTH_PART, 0.5])
    has_smooth_part = check.trusted >= _SMOOTH_PART and best < usual / _FAR_BETTER
    return bool(check.trusted >= LEAST_TRUSTED or has_smooth_part)


def _model(covariance: Covariance, order: int) -> Method:
    return Method("model", order, covariance.stretch, covariance)


def _winner(candidates: list[_Candidate], trial: Callable[[Method], float]) -> Method:
    """Return the method with the least score, after as few trials as the ranges allow.

    A trial narrows a candidate's range to its score, which may spare the later, dearer ones theirs.
    In the end the winner's whole range lies below all others, whether it had a trial or not.
    """
    ranges = list(candidates)
    for k, candidate in enumerate(candidates):
        to_beat = min(other.high for other in ranges)
        still_in = [other for other in ranges if other.low <= to_beat]
        if len(still_in) > 1 and candidate.low <= to_beat:
            found = trial(candidate.method)
            ranges[k] = candidate._replace(low=found, high=found)
    return min(ranges, key=lambda candidate: candidate.high).method
