"""Which method fits a column of values? The one that best predicts held-out nodes.

There are up to three candidates, which `_methods.py` describes:

- least-squares stars, which are local polynomials. A star is *trusted* if it fits its own nodes
  far better than a plane does. Their order is chosen beforehand, in `_star_settings.py`.
- exact stars, which interpolate. They compete only on *graded* nodes, such as log-spaced ones.
- the model, which is kriging.

In a *trial*, a candidate is fitted without some nodes, and its misses there give its `score`. The
least score wins. A trial costs as much as the fit itself. So each candidate comes with a cheap
guess at the range of its score, and one that is unlikely to win gets no trial.

The values lie between −1 and 1. The thresholds were chosen with the battery in benchmarks/.
"""

import functools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._common.arrays import Floats
from ._holding_out import FEW_NODES, Fold, folds
from ._methods import Fitter, Method
from ._options import USUAL_ORDER, Options
from ._star_settings import LEAST_TRUSTED, best_stars
from ._tolerances import EXACT, SLIGHT
from .model._covariance import Covariance
from .model._samples import DENSE
from .stars._graded import is_graded
from .stars._levels import SelfCheck

_EXPONENT = 1 / 4  # of the power mean that stands for the typical miss
_FLOOR = 1e-9  # This is added to each miss, so that round-off does not decide.
_NEARLY_ALL = 0.9  # With this share of trusted stars, the model need not always be asked.
_SMOOTH_PART, _FAR_BETTER = 0.05, 1000  # Such a part has this share of stars, so much better.
_MANY_NODES = 30_000  # From here on, the model takes over ten times as long as stars of order 4.
_STARS_CAUTION = 10  # Stars overestimate their own error, usually by less than this factor.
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


def score(misses: Floats) -> float:
    """Return the geometric mean of the typical miss and the RMS miss.

    The RMS alone would see only a jump, whatever happens elsewhere. The typical miss alone would
    overlook a narrow peak that is blurred.
    """
    sizes = np.abs(misses) + _FLOOR
    typical = np.mean(sizes**_EXPONENT) ** (1 / _EXPONENT)
    return math.sqrt(typical * np.sqrt(np.mean(sizes**2)))


def chosen(fitter: Fitter, options: Options, u: Floats, amplitude: float) -> Method:
    """Choose the method for the values u, which are the user's values divided by `amplitude`."""
    order = options.order or USUAL_ORDER
    if options.h is not None:  # A lattice step asks for stars on that lattice.
        return Method("stars", order)
    if fitter.errors is not None:  # Only the model can weigh values by their known errors.
        return _model(fitter.covariance(u, amplitude), order)

    stars, check = best_stars(fitter, options, u)
    if check.trusted >= _NEARLY_ALL and (check.rms <= EXACT or _asks_for_stars(options, check, u)):
        return stars

    covariance = fitter.covariance(u, amplitude)
    model, candidates = _model(covariance, order), []
    if is_graded(fitter.nodes) and not fitter.given_length:  # Exact stars cannot smooth.
        candidates.append(_Candidate(Method("exact stars", order)))
    if _have_a_chance(check):
        estimate = score(check.errors)
        candidates.append(_Candidate(stars, estimate / _STARS_CAUTION, estimate))
    if not candidates or not (split := folds(fitter.nodes)):
        return model

    # Kriging from the nearest nodes alone needs no solve. The whole model is at least as good,
    # unless there are more than `DENSE` nodes, of which its solver may take only some.
    local = score(_misses(functools.partial(fitter.kriged_locally, covariance), u, split))
    high = local if len(u) <= DENSE else math.inf
    candidates.append(_Candidate(model, local / _GLOBAL_GAIN, high))

    def trial(method: Method) -> float:
        found = score(_misses(functools.partial(fitter.predicted, method), u, split))
        gaps_decide = len(u) <= FEW_NODES and covariance.noise_deviation < _NO_NOISE
        return found / _DOUBLED_GAP if method.kind == "exact stars" and gaps_decide else found

    return _winner(candidates, trial)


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


def _misses(predict: Callable[[Floats, Fold], Floats], u: Floats, split: list[Fold]) -> Floats:
    """Return the predictions at the tested nodes of each fold, less the values there."""
    return np.concatenate([predict(u, fold) - u[fold.tested] for fold in split])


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
