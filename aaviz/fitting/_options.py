"""The arguments of `QuasiInterpolant` that shape the fit, and their checks."""

from typing import Any, NamedTuple

from .._common.checks import choice, positive, real
from ..basics._generators import D_RANGE, check_order

USUAL_ORDER = 4  # where the order is neither given nor chosen from the data
_LONGEST_SMOOTHING = 1000  # in node spacings: the whole side of a million nodes in the plane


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


def checked_smoothing(smoothing: Any, options: Options, star: Any, errors: Any) -> float | None:
    """Return the smoothing length, or None if the noise is to be found from the values.

    It also refuses the arguments that contradict each other.
    """
    is_open = smoothing is None or str(smoothing) == "auto"
    length = None if is_open else real("smoothing", smoothing, 0, _LONGEST_SMOOTHING)
    # The paper's exact stars live on the lattice hZⁿ, and cannot average. So they refuse "auto"
    # too, and take only None or 0.
    if star is not None and (options.h is None or options.rescale or smoothing):
        raise ValueError(f"star={star!r} needs h, and takes neither rescale nor smoothing")
    # Known errors already say what the noise is, and only the model can use them; h asks for stars.
    if errors is not None and (options.h is not None or length is not None):
        raise ValueError("errors takes neither h nor smoothing")
    return length
