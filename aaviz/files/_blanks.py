"""Numbers that programs write in the place of a missing value, such as -9999 or 1.70141e38."""

import re
from collections.abc import Iterable, Sequence

import numpy as np

from .._common.arrays import Bools, Floats
from ._numerals import number

# A declaration: "NODATA_value -9999", "missing_value = 0", "_FillValue: 1e20" or "NULL. -999.25".
# After a looser word only a negative number counts, since "missing values: 3" may be a count.
_DECLARATION = re.compile(
    r"(?i)(?<![a-z])(?:(?:no[ _-]?data|(?:no[ _-]?data|missing|fill|null)[ _-]?(?:value|code))"
    r"""[\s:=,;"']+|(?:missing|null|undef|blank|dummy)[a-z _]*[\s:=,;."']*(?=-))"""
    r"([-+]?\d+(?:[.,]\d+)?(?:e[-+]?\d+)?)"
)
# The usual codes: 999, -9999.9, -999.25, -99, 99.99, -888, and the limits of 16 and 32 bits.
_USUAL = re.compile(
    r"-?9{3,}(\.9+|\.25)?|-99(\.9+)?|99\.99+|-7{3,}|-8{3,}|-?3276[78]|65535|-?214748364[78]"
)
# The usual huge ones: a power of ten from 1e7 on, or anything from 1e30 on.
_HUGE = re.compile(r"-?(1e\+\d+|[\d.]+e\+([3-9]\d|\d{3}))")
_DIGITS = (7, 12)  # A code may have passed through single precision, or may be longer than that.

# These are empirical choices.
_MAX_CODES = 3  # At each end of a column's range, as in -9999, -999 and -99.
_LEAST_GAP = 0.1  # Between a usual code and the other values, as a share of their range.
_LEAST_RATIO = 1e6  # Of a huge code to the other values.


def declared_codes(lines: Iterable[str]) -> list[float]:
    """Return the codes that these lines from above a table declare."""
    texts = [text for line in lines for text in _DECLARATION.findall(line)]
    codes = [number(text, "," if "," in text else ".") for text in texts]
    return [code for code in codes if code is not None]


def usual_codes(values: Floats) -> list[float]:
    """Return the usual codes among these finite values that lie far from all the others."""
    if len(values) == 0 or not any(map(_may_be_code, (values.min(), values.max()))):
        return []
    distinct = np.unique(values)
    ends = np.union1d(distinct[:_MAX_CODES], distinct[-_MAX_CODES:]).tolist()
    suspects = list(filter(_may_be_code, ends))
    others, codes = distinct[~np.isin(distinct, suspects)], []
    for suspect in sorted(suspects, key=abs):
        if _is_far(suspect, others):
            codes.append(suspect)
        else:
            others = np.union1d(others, [suspect])
    return codes


def has_code(values: Floats, codes: Sequence[float]) -> Bools:
    """Return which values are one of the codes, perhaps rounded to single precision."""
    found = np.zeros(len(values), bool)
    for code in codes:
        found |= np.isclose(values, code, rtol=np.finfo(np.float32).eps, atol=0)
    return found


def _may_be_code(value: float) -> bool:
    return _has_form(_USUAL, value) or _has_form(_HUGE, value)


def _has_form(pattern: re.Pattern[str], value: float) -> bool:
    return any(pattern.fullmatch(f"{value:.{digits}g}") for digits in _DIGITS)


def _is_far(code: float, others: Floats) -> bool:
    """Return whether a code stands apart from the other values, which are distinct and sorted."""
    if not _has_form(_USUAL, code):
        return bool(0 < np.abs(others).max(initial=0) < abs(code) / _LEAST_RATIO)
    if code < 0 and np.all(others >= 0):
        return True
    if len(others) < 2:
        return False
    # So 999 is a value at the end of 0, 1, 2, …, and also at the end of 0, 100, …, 900.
    gap = max(others[0] - code, code - others[-1])
    return bool(gap > max(_LEAST_GAP * np.ptp(others), np.diff(others).max()))
