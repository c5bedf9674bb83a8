"""Numbers as people write them: either decimal mark, grouped digits, Fortran exponents."""

import decimal
import functools
import math
import re
from collections.abc import Sequence

MISSING = frozenset(
    spelling
    for word in (
        "",
        "na",
        "n/a",
        "nan",
        "null",
        "none",
        "missing",
        "#n/a",
        "<na>",
        "-",
        "--",
        "?",
        "*",
        ".",
    )
    for spelling in (word, word.upper(), word.title())
) | {"NaN", "-nan", "inf", "-inf", "Inf", "-Inf", "\u2014", "#DIV/0!", "#VALUE!", "#NUM!"}

# What a workbook's formula without a result is read as. It has the form of a spreadsheet's error,
# so that its row and its column count as part of the table.
UNCALCULATED = "#UNCALCULATED!"

_EXPONENT = r"(?:[eEdD]([-+]?\d+)|(?<=\d{4})([-+]\d{3}))?"  # Fortran drops the letter past 99
_PATTERNS = {
    mark: re.compile(
        rf"([-+]?(?:[1-9]\d{{0,2}}(?:[{other} ']\d{{3}})+|\d+|(?=[{mark}]\d)))"
        rf"(?:[{mark}](\d{'*' if mark == '.' else '+'}))?{_EXPONENT}",
        re.ASCII,
    )
    for mark, other in (".,", ",.")
}
_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d(?:[T ]\d\d:\d\d[\d:.]*(?:Z| ?[-+][\d:]+| UTC)?)?")
_OTHER_DATE = re.compile(r"\d{1,4}[-/.](?:\d\d?|[A-Za-z]{3})[-/.]\d{1,4}(?:[T ].*)?")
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
    """The value of a cell whose decimal mark is `mark`: NaN if missing, None if it is text."""
    cell = cell.strip()
    if cell in MISSING:
        return math.nan
    match = _PATTERNS[mark].fullmatch(cell.removeprefix("'"))
    if match is None:
        return None
    whole, fraction, exponent, bare = match.groups()
    return float(f"{re.sub(r'[^-+0-9]', '', whole)}.{fraction or 0}e{exponent or bare or 0}")


@functools.lru_cache(4096)
def is_number(cell: str) -> bool:
    """With either decimal mark."""
    return any(pattern.fullmatch(cell.strip().removeprefix("'")) for pattern in _PATTERNS.values())


def is_iso_date(cell: str) -> bool:
    return _ISO_DATE.fullmatch(cell.strip()) is not None


def is_date(cell: str) -> bool:
    """In any order of day, month and year."""
    return _OTHER_DATE.fullmatch(cell.strip()) is not None and not is_number(cell)


def is_datum(cell: str) -> bool:
    """What a row of data is made of: a number or a date."""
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
    """A number as text that is exact and has no decimal mark, such as 6096e-3."""
    sign, digits, exponent = decimal.Decimal(repr(value)).as_tuple()
    return f"{'-' * sign}{''.join(map(str, digits))}e{exponent}"


def is_number_like(cell: str) -> bool:
    """A number, perhaps with a unit, a currency or a percent sign."""
    return _NUMBER_LIKE.fullmatch(cell.strip()) is not None


def decimal_mark(rows: Sequence[tuple[int, list[str]]], columns: list[int], delimiter: str) -> str:
    """The mark that the cells of (line, fields) prove; a ValueError if they leave it open."""
    proofs, open_cells, plain = {".": 0, ",": 0}, [], set()
    for line, fields in rows:
        if max(proofs.values()) > 30:
            break
        for k in (k for k in columns if k < len(fields) and is_number(fields[k])):
            point, comma = number(fields[k], "."), number(fields[k], ",")
            if point is None or comma is None:
                proofs["." if comma is None else ","] += 1
            elif point != comma:
                open_cells.append((line, k, fields[k].strip()))
            else:
                plain.add(k)
    if any(proofs.values()) or not open_cells:
        return max(proofs, key=proofs.__getitem__)
    # Every marked cell is like 1,234 or 1.234. Whole numbers beside them suggest grouped digits.
    line, _, cell = open_cells[0]
    marks = {"," if "," in text else "." for _, _, text in open_cells}
    mixed = any(k in plain for _, k, _ in open_cells)
    if marks == {"."} and not (mixed and delimiter == ";"):
        return "."
    if marks == {","} and not mixed and delimiter == ";":
        return ","
    raise ValueError(
        f"line {line}: {cell!r} is either {number(cell, '.'):g} or {number(cell, ','):g}; "
        "pass decimal='.' or decimal=','"
    )
