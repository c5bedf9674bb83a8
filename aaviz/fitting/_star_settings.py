"""The axes and the order of the least-squares stars, chosen from their own error estimates.

Each star estimates its error from its residuals. Doing so for a few hundred stars is far cheaper
than a fit, and is enough to compare one kind of star with another.
"""

from .._common.arrays import Floats
from ._methods import Fitter, Method
from ._options import USUAL_ORDER, Options
from .stars._levels import SelfCheck

ACCURATE = 2e-9  # 1e-9 of the range of values between −1 and 1; no higher order is sought below it
LEAST_TRUSTED = 0.3  # Stars are of no use if a smaller share of them is trusted; empirical.
_HIGHER_ORDERS = (6, 8)
_HIGHEST_DIMENSION = 3  # Beyond it, stars of those orders would take too long.
_THIN = 2  # A box is thin if one side is this many times as long as another.
_WORTHWHILE = 2  # A higher order or a stretched box must lower the error by this factor.


def best_stars(fitter: Fitter, options: Options, u: Floats) -> tuple[Method, SelfCheck]:
    """Return the best least-squares stars for the values u, and what they say about themselves."""
    best = Method("stars", options.order or USUAL_ORDER)
    check = fitter.stars(best, u).self_check()

    # In a thin box, the values may vary as much across it as along it. Stretching it to a cube
    # then helps in the smooth parts, which the geometric mean measures.
    sides = fitter.plan(best.order).extent
    if sides.max() >= _THIN * sides.min():
        stretched = best._replace(stretch=sides.max() / sides)
        other = fitter.stars(stretched, u).self_check()
        if _WORTHWHILE * other.geometric_mean < check.geometric_mean:
            best, check = stretched, other

    # What a given D or smoothing length does depends on the order, so they keep the usual one.
    order_is_free = options.order is None and options.D is None and not fitter.given_length
    if not order_is_free or len(sides) > _HIGHEST_DIMENSION or check.trusted < LEAST_TRUSTED:
        return best, check
    for order in _HIGHER_ORDERS:
        if check.rms <= ACCURATE:
            break
        # Near a jump, wider stars only spread the error. The RMS then does not fall, and we stop.
        higher = best._replace(order=order)
        other = fitter.stars(higher, u).self_check()
        if _WORTHWHILE * other.rms > check.rms:
            break
        best, check = higher, other
    return best, check
