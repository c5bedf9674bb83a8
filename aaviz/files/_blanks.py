"""Numbers that programs write in the place of a missing value, such as 1.70141e38 or -9999."""

import re

import numpy as np

from .._common.arrays import Bools, Floats
from .._common.warning import warn

# A value of at least _HUGE is a blank code, unless the column also has values between the two
# limits and so is truly that large. Both limits are empirical.
_HUGE = 1e30
_NEARLY_HUGE = 1e25
# Customary smaller codes: 999, -9999.9, -999.25, -99, and the 16-bit limits such as -32768.
_CODE = re.compile(r"-?9{3,}(\.9+|\.25)?|-99(\.9+)?|-?3276[78]|65535")


def without_blanks(values: Floats, present: Bools, column: str) -> Bools:
    """Return the mask `present` without the rows whose value is a huge blank code.

    A smaller code could be a true value, so it is kept, with a warning. `column` begins a warning.
    """
    present = _without_huge_codes(values, present, column)
    _warn_of_small_codes(values, present, column)
    return present


def _without_huge_codes(values: Floats, present: Bools, column: str) -> Bools:
    """Return `present` without huge values that stand far above all others, and warn of them."""
    low, high = _extremes(values, present)
    if low >= high or max(-low, high) < _HUGE:
        return present
    size = np.abs(values)
    huge = present & (size >= _HUGE)
    others = size[present & ~huge]
    if len(others) == 0 or others.max() >= _NEARLY_HUGE:
        return present
    warn(f"{column} has {values[huge][0]:g}, a blank code; such rows are left out")
    return present & ~huge


def _warn_of_small_codes(values: Floats, present: Bools, column: str) -> None:
    """Warn of each customary code that lies outside the other values by over half their range."""
    if not any(map(_is_code, _extremes(values, present))):
        return
    distinct = np.unique(values[present])
    ends = [*distinct[:2], *distinct[-2:]]  # A file may use two codes, such as -9999 and -999.
    codes = sorted({float(value) for value in ends if _is_code(value)})
    others = distinct[~np.isin(distinct, codes)]
    if len(others) < 2:
        return
    for code in codes:
        gap = max(others[0] - code, code - others[-1])
        if gap > np.ptp(others) / 2:
            warn(
                f"{column} has {code:g}, far from its other values. If that stands for a "
                f"missing value, pass missing={code:g}"
            )


def _extremes(values: Floats, present: Bools) -> tuple[float, float]:
    """Return the least and the greatest value that is present, without copying the column."""
    return values.min(initial=np.inf, where=present), values.max(initial=-np.inf, where=present)


def _is_code(value: float) -> bool:
    """Return whether the value is a customary code, to the seven digits of single precision."""
    return _CODE.fullmatch(f"{value:.7g}") is not None
