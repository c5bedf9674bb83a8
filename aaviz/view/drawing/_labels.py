"""Numbers and other values as short texts, for labels, readouts and tooltips."""

import math
import numbers
import reprlib
from collections.abc import Collection, Sequence
from typing import Any

# Numbers in this range are written without an exponent. The lower end is the least number that
# rounds to 0.01 at three digits.
_PLAIN_FROM, _PLAIN_BELOW = 0.009995, 1e5
_FINEST_FRACTION = 2**-20  # A smaller step is easier to read with an exponent.
_ALL_DIGITS = 17  # These tell any two floats apart.
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def number(value: float, *, plain: bool = True, digits: int = 3, zeros: bool = False) -> str:
    """Write a number with so many significant digits, as in 5.35×10⁻⁹.

    With `plain`, sizes from 0.01 to 10⁵ have no exponent, and keep all digits before the point.
    With `zeros`, trailing zeros are kept, so that the numbers of a column line up.
    """
    form = f"{'#' if zeros and value else ''}.{digits}g"
    has_no_exponent = value == 0 or not math.isfinite(value)
    is_moderate = _PLAIN_FROM <= abs(value) < _PLAIN_BELOW
    if has_no_exponent or (plain and is_moderate):
        # For a longer number, the format "g" would use an exponent. Adding 0 turns −0.0 into 0.0.
        is_long = abs(value) >= 10**digits - 0.5
        return (f"{value:,.0f}" if is_long else format(value + 0, form).rstrip(".")).replace(
            "-", "−"
        )
    mantissa, exponent = f"{value:.{digits - 1}e}".split("e")
    sign = "−" if value < 0 else ""
    size = abs(float(mantissa))
    factor = "" if size == 1 and not zeros else f"{format(size, form).rstrip('.')}×"
    return f"{sign}{factor}10{raised(int(exponent))}"


def number_within(value: float, span: float, digits: int = 3) -> str:
    """Write a number with enough digits to place it in a range of that span."""
    is_far = math.isfinite(value) and abs(value) > span
    more = int(math.log10(abs(value) / span)) if is_far else 0
    return number(value, digits=min(digits + more, _ALL_DIGITS))


def digits_apart(values: Collection[float], least: int = 3) -> int:
    """Return the fewest significant digits, from `least` on, that tell different values apart."""
    distinct = {value for value in values if math.isfinite(value)}
    for digits in range(least, _ALL_DIGITS):
        if len({rounded(value, digits) for value in distinct}) == len(distinct):
            return digits
    return _ALL_DIGITS


def rounded(value: float, digits: int) -> float:
    """Round a number to so many significant digits."""
    return float(f"{value:.{digits}g}")


def raised(power: int) -> str:
    """Write an integer in superscript digits."""
    return str(power).translate(_RAISED)


def fraction(h: Any, digits: int = 3) -> str:
    """Write a number for a label: 1/32 for such a step, and every digit of an integer."""
    if isinstance(h, numbers.Integral):
        return f"{h:,}"
    is_unit_fraction = _FINEST_FRACTION <= h < 1 and math.isclose(1 / h, round(1 / h))
    return f"1/{round(1 / h)}" if is_unit_fraction else f"{float(h):.{digits}g}"


def distinct_labels(values: Sequence[Any]) -> list[str]:
    """Return a label for each value. Numbers get as many digits as it takes to tell them apart."""

    def label(value: Any, digits: int) -> str:
        if isinstance(value, str | bool):
            return str(value)
        if isinstance(value, numbers.Real):
            return fraction(value, digits)
        return str(getattr(value, "__name__", None) or reprlib.repr(value))

    finest = {label(value, _ALL_DIGITS) for value in values}
    tries = ([label(value, digits) for value in values] for digits in range(5, _ALL_DIGITS + 1))
    labels: list[str] = []
    for text in next(texts for texts in tries if len(set(texts)) >= len(finest)):
        labels.append(unused_label(text, labels))
    return labels


def unused_label(label: str, used: Collection[str]) -> str:
    """Return the label, or if it is in use the first free one of "label (2)", "label (3)", …"""
    numbered = (f"{label} ({k})" if k > 1 else label for k in range(1, len(used) + 2))
    return next(name for name in numbered if name not in used)
