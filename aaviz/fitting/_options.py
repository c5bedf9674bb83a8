"""The arguments of `QuasiInterpolant` that shape the fit, and their checks.

The argument `smoothing` sets two lengths of a `Problem`, both in node spacings. `given_length` is
what the user asked for, and None leaves the noise to be found. `star_length` is what the stars
average over.

| smoothing        | given_length | star_length          | kriging, if it is chosen   |
|------------------|--------------|----------------------|----------------------------|
| None             | None         | 0                    | finds the noise            |
| "auto" without h | None         | 0                    | finds the noise            |
| "auto" with h    | None         | found from the noise | is never chosen with h     |
| 0                | 0            | 0                    | takes the values for exact |
| a number         | that number  | that number          | averages over that length  |

Afterwards, `QuasiInterpolant.smoothing` reports the length of whichever method ran.
"""

from typing import Any, NamedTuple

from .._common.checks import choice, positive, real
from ..basics._generators import D_RANGE, check_order

USUAL_ORDER = 4  # where the order is neither given nor chosen from the data
LONGEST_SMOOTHING = 1000  # in node spacings: the whole side of a million nodes in the plane


class Options(NamedTuple):
    """The arguments that shape the lattices. None leaves one to be chosen from the data."""

    order: int | None  # N
    D: float | None  # the squared width of the generating function, in steps
    h: float | None  # the lattice's step, in the user's units
    rescale: bool  # whether each axis is scaled to length 1 first
    margin: float | None  # how far beyond the data's box the fit is defined, in the user's units


def checked_options(order: Any, D: Any, h: Any, rescale: Any, margin: Any) -> Options:
    """Return a user's arguments as `Options`, or raise an error that names the wrong one."""
    return Options(
        order=None if order is None else check_order(order),
        rescale=choice("rescale", rescale, (False, True)),
        D=None if D is None else real("D", D, *D_RANGE),
        h=None if h is None else positive("h", h),
        margin=None if margin is None else real("margin", margin, 0),
    )


def checked_length(smoothing: Any) -> float | None:
    """Return the given length of smoothing, or None if the noise is to be found from the values."""
    if smoothing is None or str(smoothing) == "auto":  # An array would compare entry by entry.
        return None
    return real("smoothing", smoothing, 0, LONGEST_SMOOTHING)


def check_conflicts(options: Options, smoothing: Any, star: Any, errors: Any) -> None:
    """Refuse arguments that contradict each other."""
    length = checked_length(smoothing)
    # The paper's exact stars live on the lattice hZⁿ, and cannot average.
    asks_for_smoothing = smoothing is not None and length != 0  # by "auto" or a positive length
    if star is not None and (options.h is None or options.rescale or asks_for_smoothing):
        raise ValueError(f"star={star!r} needs h, and takes neither rescale nor smoothing")
    # Known errors already say what the noise is, and only kriging can use them; h asks for stars.
    if errors is not None and (options.h is not None or length is not None):
        raise ValueError("errors takes neither h nor smoothing")
