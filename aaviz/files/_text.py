"""Delimited text to a table: pandas reads the rows, and odd cells are converted one by one."""

import contextlib
import functools
import io
import math
import re
from datetime import UTC, datetime

import numpy as np
import pandas as pd

from .._common.arrays import Bools, Floats, Ints
from .._common.warning import ignoring, warn
from ._layout import TextLayout
from ._lines import COMMENT_SIGNS, SPACES, has_odd_label, is_comment, split, without_markers
from ._numerals import (
    MISSING,
    UNCALCULATED,
    is_date,
    is_iso_date,
    is_number,
    is_number_like,
    is_spreadsheet_error,
    number,
)
from ._table import EMPTY, Column, Table

# Before 3.1, pandas rounds the last digit correctly only on request, at three times the cost.
_ASK_FOR_EXACT = tuple(map(int, pd.__version__.split(".")[:2])) < (3, 1)
_EXACT: dict[str, object] = {"float_precision": "round_trip"} if _ASK_FOR_EXACT else {}
_NUMBER_KINDS = "iuf"  # NumPy's letters for signed and unsigned integers, and floats.

# The label of a row that sums up the others: "Total", "Grand total:" or "mean".
_SUMMARY = re.compile(r"(?i)((grand |sub)?totals?|sum|summe|gesamt|mean|average|min|max):?")
_CLOCK = re.compile(r"\d\d?:\d\d[\d:.]*")  # "9:30" or "09:30:15.5".
_SIGNED_LINE = re.compile(rb"(?m)^[ \t]*[%b].*" % COMMENT_SIGNS)  # "# a remark" or "#REF!,1,2".
_TRAILING_COMMENT = re.compile(rb"[ \t]#[ \t].*")  # The end of "1 2 3 # a remark".

# All of these are empirical choices.
_SAMPLE_CELLS = 200  # The cells that decide whether a column holds numbers, dates or text.
_SPARSE_SAMPLE = 20  # An evenly spaced sample with no more filled cells says too little.
_TEXT_SAMPLE = 50  # The cells that decide whether text was meant as numbers.
_FOOTER_LINES = 20  # The last lines, in which summaries are sought.
_MIN_SUMMED_ROWS = 5  # Among fewer rows, a row may be their sum or count by chance.
_SUM_TOLERANCE = 1e-6  # The relative error of a total that was rounded when it was written.
_QUOTED_LENGTH = 40  # The characters of a cell that a message shows.


def read_text(source: str, text: bytes, layout: TextLayout) -> Table:
    """Return the table in UTF-8 text. `source` is the file's name, for messages."""
    stream = io.BytesIO(text)
    start = sum(len(stream.readline()) for _ in range(layout.start))  # of the first row, in bytes
    if any(text.find(sign, start) >= 0 for sign in COMMENT_SIGNS):
        text = text[:start] + _without_comments(text[start:], layout)
    frame = _frame(text, start, layout)
    if 0 in layout.numeric and frame[0].dtype.kind not in _NUMBER_KINDS:
        # Among numbers, "Line 10" marks a segment. In a column of labels, it could be one of them.
        text = text[:start] + without_markers(text[start:], layout.width)
        frame = _frame(text, start, layout)
    lines = layout.start + 1 + np.arange(len(frame))
    has_quoted_line_breaks = text.find(b'"', start) >= 0 and text.count(b"\n", start) > len(frame)
    if has_quoted_line_breaks:
        breaks = frame.map(lambda cell: str(cell).count("\n")).sum(axis=1).to_numpy()
        lines = lines + breaks.cumsum() - breaks
    return _table(source, frame, layout, lines, _RawRows(text, lines, layout.delimiter))


class _RawRows:
    """The fields of rows as they were written, where pandas only tells that they are missing.

    Most files never need them, so the text is indexed at the first request.
    """

    def __init__(self, text: bytes, lines: Ints, delimiter: str) -> None:
        self._text, self._lines, self._delimiter = text, lines, delimiter

    @functools.cached_property
    def _starts(self) -> Ints:
        """The offset at which each line starts, and then the end of the text."""
        line_ends = np.flatnonzero(np.frombuffer(self._text, np.uint8) == ord("\n"))
        return np.r_[0, line_ends + 1, len(self._text)]

    def fields(self, row: int) -> list[str]:
        """Return the fields of the frame's row of this number."""
        k = self._lines[row]  # It counts from 1.
        line = self._text[self._starts[k - 1] : self._starts[k]]
        return split(line.decode().rstrip("\n"), self._delimiter)


def _table(
    source: str, frame: pd.DataFrame, layout: TextLayout, lines: Ints, raw: _RawRows
) -> Table:
    """Return the table of a frame, without its blank lines and its rows of totals.

    The frame has a row for every line from the first row of data on, and `lines` numbers them.
    """
    converted = [_convert(frame[k], layout.decimal) for k in frame]
    numbers = [values for values, _ in converted if values is not None]
    has_number = np.zeros(len(frame), bool)
    for column in numbers:
        has_number |= np.isfinite(column)

    for k in range(layout.width, layout.max_fields):
        too_long = frame[k].notna().to_numpy() & has_number
        if too_long.any():
            raise _too_long(lines[too_long][0], layout)

    # A line that has text but no number, such as a footer, stays as a row with missing values.
    keep = np.ones(len(frame), bool)
    for row in np.flatnonzero(~has_number).tolist():
        keep[row] = any(raw.fields(row))
    for row in _summary_rows(frame, numbers, has_number):
        warn(f"{source}: line {lines[row]} sums up the others and is left out")
        keep[row] = False
    if _starts_with_count(numbers, has_number & keep):
        warn(f"{source}: line {lines[0]} counts the others and is left out")
        keep[0] = False
    kept = slice(None) if keep.all() else keep  # A slice saves copying the columns.

    columns = []
    for k, (values, text_rows) in enumerate(converted[: layout.width]):
        if values is None and (seconds := _seconds(frame, k)) is not None:
            columns.append(Column(seconds[kept], dates=True))
        elif len(text_rows) == 0 and (values is None or np.isnan(values[kept]).all()):
            is_written = any(raw.fields(0)[k : k + 1])  # It may be "NA" or "#DIV/0!" throughout.
            fault = "has only missing values" if is_written else EMPTY
            columns.append(Column(None, fault, suspect=True))
        elif values is None:
            columns.append(_text_column(frame[k], text_rows, lines))
        else:
            bad_rows = text_rows[has_number[text_rows]]
            columns.append(_number_column(frame[k], values[kept], bad_rows, lines))

    short_rows = np.searchsorted(lines[kept], lines[_short_rows(frame, layout, keep, raw)])
    unfit = layout.skipped + len(short_rows)
    if unfit > keep.sum() - len(short_rows):
        raise ValueError(
            f"most of its lines with numbers would go unused: {unfit:,} do not fit the table of "
            f"{layout.width} columns that begins at line {lines[0]}; save the points as one table"
        )
    return Table(
        source, columns, layout.headers, lines[kept], short_rows=short_rows, codes=layout.codes
    )


def _short_rows(frame: pd.DataFrame, layout: TextLayout, keep: Bools, raw: _RawRows) -> list[int]:
    """Return the rows that lack a field between blanks, where nothing shows which one it is."""
    if layout.delimiter != SPACES:
        return []
    lack_last_value = np.flatnonzero(frame[layout.width - 1].isna().to_numpy() & keep)
    return [row for row in lack_last_value.tolist() if len(raw.fields(row)) < layout.width]


def _summary_rows(frame: pd.DataFrame, numbers: list[Floats], has_number: Bools) -> list[int]:
    """Return the rows at the end that a label or their values show to be totals or means."""
    footer = range(max(len(frame) - _FOOTER_LINES, 0), len(frame))
    rows = [row for row in footer if has_number[row]]
    labelled = []
    for row in reversed(rows[1:]):
        if not any(_SUMMARY.fullmatch(str(cell).strip()) for cell in frame.iloc[row]):
            break
        labelled.append(row)
    if not labelled and len(rows) > _MIN_SUMMED_ROWS and _holds_totals(rows[-1], numbers):
        return [rows[-1]]
    return labelled


def _holds_totals(row: int, numbers: list[Floats]) -> bool:
    """Return whether the row has several numbers, and each is the nonzero sum of those above."""

    def is_total(values: Floats) -> bool:
        total = np.nansum(values[:row])
        return total != 0 and math.isclose(total, values[row], rel_tol=_SUM_TOLERANCE)

    filled = [values for values in numbers if np.isfinite(values[row])]
    return len(filled) > 1 and all(map(is_total, filled))


def _starts_with_count(numbers: list[Floats], is_data: Bools) -> bool:
    """Return whether the first row holds the number of the other rows, as in "300 2 1 0".

    All its numbers are then whole, while the next row has fractions.
    """
    rows = np.flatnonzero(is_data)
    if len(rows) <= _MIN_SUMMED_ROWS or numbers[0][0] != len(rows) - 1:
        return False
    first, second = (np.nansum([values[row] % 1 for values in numbers]) for row in rows[:2])
    counts_down = numbers[0][rows[1]] == len(rows) - 2
    return first == 0 and second > 0 and not counts_down


def _without_comments(body: bytes, layout: TextLayout) -> bytes:
    """Return the text with its comments emptied, so that the other lines keep their numbers."""

    def empty_if_comment(match: re.Match[bytes]) -> bytes:
        line = match[0].decode()
        if 0 not in layout.numeric and has_odd_label(line, layout.delimiter):
            return match[0]
        return b"" if is_comment(line, layout.delimiter, layout.usual_fields) else match[0]

    body = _SIGNED_LINE.sub(empty_if_comment, body)
    return _TRAILING_COMMENT.sub(b"", body) if layout.delimiter == SPACES else body


def _frame(text: bytes, start: int, layout: TextLayout) -> pd.DataFrame:
    """Return pandas' reading of the rows from `start` on, blank ones included."""
    stream = io.BytesIO(text)
    stream.seek(start)  # A slice would copy the whole text.
    try:
        # pandas warns of columns that mix numbers and text, which `_convert` deals with.
        with ignoring(pd.errors.DtypeWarning, module="aaviz"):
            return pd.read_csv(
                stream,
                sep=r"\s+" if layout.delimiter == SPACES else layout.delimiter,
                decimal=layout.decimal,
                header=None,
                names=range(layout.max_fields),
                na_values=list(MISSING),
                keep_default_na=False,
                skip_blank_lines=False,
                skipinitialspace=layout.padded,
                **_EXACT,
            )
    except pd.errors.ParserError as error:
        # pandas says "Expected 3 fields in line 7, saw 4", and here it counts from 1.
        if found := re.search(r"Expected \d+ fields in line (\d+)", str(error)):
            raise _too_long(layout.start + int(found[1]), layout) from None
        # pandas says "EOF inside string starting at row 6", and here it counts from 0.
        if found := re.search(r"inside string starting at row (\d+)", str(error)):
            line = layout.start + int(found[1]) + 1
            raise ValueError(f"line {line} opens a quotation mark that is never closed") from None
        raise ValueError(f"it cannot be read as a table ({str(error).strip()})") from None


def _too_long(line: int, layout: TextLayout) -> ValueError:
    return ValueError(
        f"line {line} has more than the {layout.width} fields of the other rows, split at "
        f"{layout.delimiter!r}; mend or quote that line, or pass delimiter="
    )


def _convert(cells: pd.Series, decimal: str) -> tuple[Floats | None, Ints]:
    """Return the numbers of a column, with NaN for text, and the rows that hold text.

    For a column that is mostly text, it returns None and a sample of the filled rows.
    """
    if cells.dtype.kind in _NUMBER_KINDS:
        return cells.to_numpy(float), np.zeros(0, np.intp)
    sample = cells.iloc[:: 1 + len(cells) // _SAMPLE_CELLS].dropna()
    if len(sample) <= _SPARSE_SAMPLE:
        sample = cells.dropna().iloc[:_SAMPLE_CELLS]
    numbers = sum(is_number(str(cell)) for cell in sample)
    filled = sum(str(cell).strip() not in MISSING for cell in sample)
    if numbers <= filled / 2:
        return None, sample.index.to_numpy()
    found = [number(cell, decimal) if isinstance(cell, str) else cell for cell in cells.tolist()]
    return np.array(found, float), np.flatnonzero([value is None for value in found])


def _seconds(frame: pd.DataFrame, k: int) -> Floats | None:
    """Return column k in seconds since 1970, or None unless it holds mostly ISO dates.

    If the next column holds clock times, as when a blank has split the two, they are added.
    """
    sample = frame[k].dropna().iloc[:_SAMPLE_CELLS].astype(str)
    if sum(map(is_iso_date, sample)) <= len(sample) / 2:
        return None
    cells = frame[k].astype("string").str.strip()
    if k + 1 in frame and _CLOCK.fullmatch(str(frame[k + 1][sample.index[0]])):
        cells = cells + " " + frame[k + 1].astype("string")
    cells = cells.str.removesuffix(" UTC")
    dates = pd.to_datetime(cells, format="ISO8601", utc=True, errors="coerce").dt.tz_localize(None)
    seconds = (dates.to_numpy() - np.datetime64(0, "s")) / np.timedelta64(1, "s")
    # Where pandas counts in nanoseconds, it knows only the years from 1678 to 2261.
    for row in np.flatnonzero(dates.isna() & cells.notna()):
        with contextlib.suppress(ValueError):  # It is no date, and counts as missing.
            date = datetime.fromisoformat(cells.iloc[row])
            seconds[row] = date.replace(tzinfo=date.tzinfo or UTC).timestamp()
    return seconds


def _text_column(cells: pd.Series, text_rows: Ints, lines: Ints) -> Column:
    """Return a column without values, whose fault says what it holds instead."""
    sample = [str(cell) for cell in cells.iloc[text_rows[:_TEXT_SAMPLE]]]
    k = next((k for k, cell in enumerate(sample) if not is_number(cell)), 0)
    first, line = sample[k], lines[text_rows[k]]
    if first == UNCALCULATED:
        return _uncalculated_column(None, line)
    if is_date(first):
        fault = f"holds dates such as {first!r}; write them as 2024-12-31 to use them"
        return Column(None, fault, unread_dates=True)
    fault = f"holds text, such as {first[:_QUOTED_LENGTH]!r} on line {line}"
    meant_as_numbers = sum(is_number_like(cell) or is_spreadsheet_error(cell) for cell in sample)
    return Column(None, fault, suspect=meant_as_numbers > len(sample) / 2)


def _number_column(cells: pd.Series, values: Floats, bad_rows: Ints, lines: Ints) -> Column:
    """Return a column of numbers. If it has text in `bad_rows`, its fault names the first."""
    if len(bad_rows) == 0:
        return Column(values)
    cell, line = str(cells.iloc[bad_rows[0]]), lines[bad_rows[0]]
    if cell == UNCALCULATED:
        return _uncalculated_column(values, line)
    cure = "pass decimal= if its mark is the right one" if is_number(cell) else "mend or empty it"
    return Column(values, f"has {cell[:_QUOTED_LENGTH]!r} on line {line}, not a number; {cure}")


def _uncalculated_column(values: Floats | None, line: int) -> Column:
    fault = (
        f"holds formulas that were never calculated, the first on line {line}; "
        "open the workbook in a spreadsheet program and save it"
    )
    return Column(values, fault, uncalculated=True)
