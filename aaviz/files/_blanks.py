"""Numbers that programs write in the place of a missing value."""

import re
import warnings

import numpy as np

from .._common.arrays import Bools, Floats

_HUGE = 1e30
_NEARLY_HUGE = 1e25  # a column with values between the two is truly that large
_CODE = re.compile(r"-?9{3,}(\.9+|\.25)?|-99(\.9+)?|-?3276[78]|65535")


def without_blanks(values: Floats, present: Bools, column: str) -> Bools:
    """`present` less the huge blank codes. A smaller code may be true, so it only warns."""
    low, high = (
        values.min(initial=np.inf, where=present),
        values.max(initial=-np.inf, where=present),
    )
    if low < high and max(-low, high) >= _HUGE:
        size = np.abs(values)
        huge, others = present & (size >= _HUGE), size[present & (size < _HUGE)]
        if len(others) and others.max() < _NEARLY_HUGE:
            message = f"{column} has {values[huge][0]:g}, a blank code; such rows are left out"
            warnings.warn(message, stacklevel=4)
            return without_blanks(values, present & ~huge, column)
    if _is_code(low) or _is_code(high):
        distinct = np.unique(values[present])
        ends = [*distinct[:2], *distinct[-2:]]
        codes = sorted({float(value) for value in ends if _is_code(value)})
        others = distinct[~np.isin(distinct, codes)]
        for code in codes if len(others) > 1 else []:
            if max(others[0] - code, code - others[-1]) > np.ptp(others) / 2:
                warnings.warn(
                    f"{column} has {code:g}, far from its other values. If that stands for a "
                    f"missing value, pass missing={code:g}",
                    stacklevel=4,
                )
    return present


def _is_code(value: float) -> bool:
    return _CODE.fullmatch(f"{value:.7g}") is not None
