"""Numbers as people write them: either decimal mark, grouped digits, Fortran exponents."""

import decimal
import functools
import math
import re
from collections.abc import Sequence

# The cells that stand for a missing value. The words count in lower, upper and title case.
_MISSING_WORDS = ("na", "n/a", "nan", "null", "none", "missing", "#n/a", "<na>")
MISSING = frozenset(
    {spell(word) for word in _MISSING_WORDS for spell in (str.lower, str.upper, str.title)}
    | {"", "-", "--", "?", "*", ".", "\N{EM DASH}"}
    | {"NaN", "-nan", "inf", "-inf", "Inf", "-Inf", "#DIV/0!", "#VALUE!", "#NUM!"}
)
# What a workbook's formula without a result is read as. It has the form of a spreadsheet's error,
# so that its row and its column count as part of the table.
UNCALCULATED = "#UNCALCULATED!"

_ENOUGH_PROOFS = 30  # After so many cells with one decimal mark, the search ends. It is empirical.


def _number_pattern(mark: str, group_mark: str) -> re.Pattern[str]:
    """Return the pattern of a number with this decimal mark, such as -1,234.5e6 for the point.

    Its groups are the signed whole part, the fraction, and the exponent in either of two forms.
    """
    grouped = rf"[1-9]\d{{0,2}}(?:[{group_mark} ']\d{{3}})+"  # "1,234", "1 234" or "1'234".
    omitted = rf"(?=[{mark}]\d)"  # The whole part of ".5".
    fraction = r"\d*" if mark == "." else r"\d+"  # "5." is a number, but "5," is not.
    exponent = r"[eEdD]([-+]?\d+)"  # "e-3", or Fortran's "D+02".
    bare_exponent = r"(?<=\d{4})([-+]\d{3})"  # Past 99, Fortran drops the letter: "0.1234-100".
    return re.compile(
        rf"([-+]?(?:{grouped}|\d+|{omitted}))(?:[{mark}]({fraction}))?"
        rf"(?:{exponent}|{bare_exponent})?",
        re.ASCII,
    )


_PATTERNS = {".": _number_pattern(".", ","), ",": _number_pattern(",", ".")}
_GROUP_MARK = re.compile(r"[^-+0-9]")  # The commas of "-1,234,567".
# "2024-12-31", "2024-12-31 23:59" or "2024-12-31T23:59:59.5+01:00".
_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d(?:[T ]\d\d:\d\d[\d:.]*(?:Z| ?[-+][\d:]+| UTC)?)?")
# Those, and also "12/31/2024", "31.12.24 23:59" or "31-Dec-2024".
_ANY_DATE = re.compile(r"\d{1,4}[-/.](?:\d\d?|[A-Za-z]{3})[-/.]\d{1,4}(?:[T ].*)?")
# A number with a sign before it or a short unit after it: "$5", "<0.1", "(12)", "3 m" or "40%".
_NUMBER_LIKE = re.compile(r"[^\w\s]?\s*[-+(]?\s*\d[\d.,' ]*(?:[eE][-+]?\d+)?\D{0,8}")
# A spreadsheet's error in any language: "#REF!", "#¿NOMBRE?", "#ДЕЛ/0!", "#N/D". The few that have
# no "!", "?" or "/" are listed, because their form is that of a comment such as "#NX".
_ERROR = re.compile(
    r"#(?:[¡¿]?[^\W\d][\w/.]*[!?]|[^\W\d]/[^\W\d]"
    r"|NV|YOK|SAKNAS|PUUTTUU|HIÁNYZIK|NEDOSTUPNÝ|NENÍ_K_DISPOZICI|GETTING_DATA)"
)
# A bound in the place of a measurement: ">100", "< 0,5", ">=1e3", ">99%".
_BOUND = re.compile(r"[<>]=? ?[-+]?[.,]?\d[\d.,]*(?:[eE][-+]?\d+)?%?")


def number(cell: str, mark: str) -> float | None:
    """Return the value of a cell with this decimal mark: NaN if missing, and None if text."""
    cell = cell.strip()
    if cell in MISSING:
        return math.nan
    # A spreadsheet marks a number that is stored as text with a leading apostrophe.
    match = _PATTERNS[mark].fullmatch(cell.removeprefix("'"))
    if match is None:
        return None
    whole, fraction, exponent, bare_exponent = match.groups()
    return float(f"{_GROUP_MARK.sub('', whole)}.{fraction or 0}e{exponent or bare_exponent or 0}")


# Finding a layout asks about the same cells many times. The cache's size is an empirical choice.
@functools.lru_cache(4096)
def is_number(cell: str) -> bool:
    """Return whether the cell is a number with either decimal mark."""
    return any(pattern.fullmatch(cell.strip().removeprefix("'")) for pattern in _PATTERNS.values())


def is_iso_date(cell: str) -> bool:
    return _ISO_DATE.fullmatch(cell.strip()) is not None


def is_date(cell: str) -> bool:
    """Return whether the cell is a date, with day, month and year in any order."""
    return _ANY_DATE.fullmatch(cell.strip()) is not None and not is_number(cell)


def is_datum(cell: str) -> bool:
    """Return whether the cell is a number or a date, which rows of data are made of."""
    return is_number(cell) or is_date(cell)


def is_spreadsheet_error(cell: str) -> bool:
    """Return whether the cell is an error such as #REF!, which is always written in capitals."""
    return _ERROR.fullmatch(cell) is not None and cell == cell.upper()


def is_bound(cell: str) -> bool:
    """Return whether the cell is a bound such as >100 or <0.5."""
    return _BOUND.fullmatch(cell) is not None


def is_entry(cell: str) -> bool:
    """Return whether the cell is a datum, or an error or a bound in the place of one.

    Such cells show where the table is. Whether they can be used is decided later, column by column.
    """
    is_failure = cell not in MISSING and is_spreadsheet_error(cell)
    return is_datum(cell) or is_bound(cell) or is_failure


def markless(value: float) -> str:
    """Return the number as exact text without a decimal mark, such as "6096e-3" for 6.096."""
    sign, digits, exponent = decimal.Decimal(repr(value)).as_tuple()
    return f"{'-' if sign else ''}{''.join(map(str, digits))}e{exponent}"


def is_number_like(cell: str) -> bool:
    """Return whether the cell is a number, perhaps with a unit, a currency or a percent sign."""
    return _NUMBER_LIKE.fullmatch(cell.strip()) is not None


def decimal_mark(rows: Sequence[tuple[int, list[str]]], columns: list[int], delimiter: str) -> str:
    """Return the decimal mark of these columns, or raise a ValueError if it cannot be told.

    Each row is its line number and its fields. A cell such as 1.5 proves its mark, while 1,234 and
    1.234 are ambiguous, since their mark may group digits.
    """
    proofs = {".": 0, ",": 0}
    ambiguous = []  # The line, column and text of each such cell.
    columns_with_integers = set()
    for line, fields in rows:
        if max(proofs.values()) > _ENOUGH_PROOFS:
            break
        for k in columns:
            if k >= len(fields) or not is_number(fields[k]):
                continue
            with_point, with_comma = number(fields[k], "."), number(fields[k], ",")
            if with_comma is None:
                proofs["."] += 1
            elif with_point is None:
                proofs[","] += 1
            elif with_point != with_comma:
                ambiguous.append((line, k, fields[k].strip()))
            else:
                columns_with_integers.add(k)
    if any(proofs.values()) or not ambiguous:
        return "," if proofs[","] > proofs["."] else "."

    # Every cell with a mark is ambiguous. Integers in the same column suggest grouped digits, and
    # semicolons suggest a country that writes decimal commas.
    marks = {"," if "," in text else "." for _, _, text in ambiguous}
    may_be_grouped = any(k in columns_with_integers for _, k, _ in ambiguous)
    expects_commas = delimiter == ";"
    if marks == {"."} and not (may_be_grouped and expects_commas):
        return "."
    if marks == {","} and expects_commas and not may_be_grouped:
        return ","
    line, _, cell = ambiguous[0]
    raise ValueError(
        f"line {line}: {cell!r} is either {number(cell, '.'):g} or {number(cell, ','):g}; "
        "pass decimal='.' or decimal=','"
    )
