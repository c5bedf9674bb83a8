"""Delimited text to a table: pandas reads the rows, and odd cells are converted one by one."""

import functools
import io
import itertools
import math
import mmap
import re
import warnings
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

from .._common.arrays import Floats, Ints
from ._layout import Layout
from ._lines import COMMENT_SIGNS, SPACES, has_odd_label, is_comment, split, without_markers
from ._numerals import (
    MISSING,
    UNCALCULATED,
    is_date,
    is_iso_date,
    is_number,
    is_number_like,
    number,
)
from ._table import Column, Table

_SUMMARY = re.compile(r"(?i)((grand |sub)?totals?|sum|summe|gesamt|mean|average|min|max):?")
# Before 3.1, pandas rounds the last digit correctly only on request, at three times the cost.
_ASK_FOR_EXACT = tuple(map(int, pd.__version__.split(".")[:2])) < (3, 1)
_EXACT: dict[str, object] = {"float_precision": "round_trip"} if _ASK_FOR_EXACT else {}
_CLOCK = r"\d\d?:\d\d[\d:.]*"


def read_text(source: str, text: bytes, layout: Layout) -> Table:
    """From UTF-8 text."""
    body = _without_comments(text.split(b"\n", layout.start)[-1], layout)
    if 0 in layout.numeric:
        body = without_markers(body, layout.width)
    frame = _frame(io.BytesIO(body), layout, encoding_errors="replace")
    lines = layout.start + 1 + np.arange(len(frame))
    if b'"' in body and body.count(b"\n") > len(frame):  # a quoted field holds line breaks
        breaks = frame.map(lambda cell: str(cell).count("\n")).sum(axis=1).to_numpy()
        lines = lines + breaks.cumsum() - breaks
    return _table(source, frame, layout, lines, lambda: body)


def read_in_place(path: Path, layout: Layout) -> Table | None:
    """From a large file, which pandas reads faster by itself; None if the text needs cleaning."""
    with path.open("rb") as file:
        if any(line.count(b'"') % 2 for line in itertools.islice(file, layout.start)):
            return None  # pandas would skip a quoted title of two lines as one
    try:
        frame = _frame(path, layout, skiprows=layout.start, compression=None)
    except ValueError:
        return None
    if any(frame[k].dtype.kind not in "iuf" for k in layout.numeric):
        return None
    if len(layout.numeric) < layout.width:  # a text column may hide a comment or a line break
        with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
            signs = [bytes([sign]) for sign in COMMENT_SIGNS if data.find(bytes([sign])) >= 0]
            if any(data.find(b"\n" + sign) >= 0 for sign in signs):
                return None
            if data.find(b'"') >= 0 and frame[layout.numeric].isna().any(axis=None):
                return None
    lines = np.arange(layout.start + 1, layout.start + 1 + len(frame))
    return _table(
        path.name, frame, layout, lines, lambda: path.read_bytes().split(b"\n", layout.start)[-1]
    )


def _table(
    source: str, frame: pd.DataFrame, layout: Layout, lines: Ints, body: Callable[[], bytes]
) -> Table:
    @functools.cache
    def index() -> tuple[bytes, Ints]:
        text = body() + b"\n"
        return text, np.append(-1, np.flatnonzero(np.frombuffer(text, np.uint8) == 10))

    def fields(row: int) -> list[str]:
        (text, ends), k = index(), lines[row] - layout.start
        return split(
            text[ends[k - 1] + 1 : ends[k]].decode(errors="replace").rstrip("\r"), layout.delimiter
        )

    converted = [_convert(frame[k], layout.decimal) for k in frame]
    numbers = [values for values, _ in converted if values is not None]
    # A line without any number is a blank one, or counts as a row with missing values.
    prose = ~functools.reduce(np.logical_or, map(np.isfinite, numbers), np.zeros(len(frame), bool))
    keep = np.ones(len(frame), bool)
    keep[[row for row in np.flatnonzero(prose).tolist() if not any(fields(row))]] = False
    for k in range(layout.width, layout.room):
        if (spill := frame[k].notna().to_numpy() & ~prose).any():
            raise _too_long(lines[spill][0], layout)
    for row in _summary_rows(frame, numbers, prose):
        warnings.warn(
            f"{source}: line {lines[row]} sums up the others and is left out", stacklevel=5
        )
        keep[row] = False

    # Between blanks, a row that is short does not say which of its fields is lost.
    last = frame[layout.width - 1]
    short = np.flatnonzero(last.isna().to_numpy() & keep & (layout.delimiter == SPACES)).tolist()
    broken = [row for row in short if len(fields(row)) < layout.width]
    rows = slice(None) if keep.all() else keep
    columns = []
    for k, (values, text) in enumerate(converted[: layout.width]):
        if values is None and (seconds := _seconds(frame, k)) is not None:
            columns.append(Column(seconds[rows], dates=True))
        else:
            kept = None if values is None else values[rows]
            column = _column(frame[k], kept, text, prose, lines)
            if column.fault == "is empty" and any(fields(0)[k : k + 1]):
                column = Column(None, "has only missing values", suspect=True)
            columns.append(column)
    return Table(
        source,
        columns,
        layout.headers,
        lines[rows],
        broken=np.searchsorted(lines[rows], lines[broken]),
    )


def _summary_rows(frame: pd.DataFrame, numbers: list[Floats], prose: np.ndarray) -> list[int]:
    """The rows at the end that a label or their values show to be totals or means."""
    rows, found = [row for row in range(max(len(frame) - 20, 0), len(frame)) if not prose[row]], []
    while len(rows) > 1 and any(_SUMMARY.fullmatch(str(c).strip()) for c in frame.iloc[rows[-1]]):
        found.append(rows.pop())
    if not found and len(rows) > 5:
        stated = [values for values in numbers if np.isfinite(values[rows[-1]])]
        sums = ((np.nansum(values[: rows[-1]]), values[rows[-1]]) for values in stated)
        if len(stated) > 1 and all(
            total and math.isclose(total, v, rel_tol=1e-6) for total, v in sums
        ):
            found.append(rows[-1])
    return found


def _without_comments(body: bytes, layout: Layout) -> bytes:
    """Blank the comments, so that the lines keep their numbers."""
    if not any(sign in body for sign in COMMENT_SIGNS):
        return body

    def blank(match: re.Match[bytes]) -> bytes:
        line = match[0].decode(errors="replace")
        is_row = 0 not in layout.numeric and has_odd_label(line, layout.delimiter)
        return b"" if is_comment(line, layout.delimiter, layout.usual) and not is_row else match[0]

    body = re.sub(rb"(?m)^[ \t]*[%b].*" % COMMENT_SIGNS, blank, body)
    return re.sub(rb"[ \t]#[ \t].*", b"", body) if layout.delimiter == SPACES else body


def _frame(file: Path | io.BytesIO, layout: Layout, **options: object) -> pd.DataFrame:
    try:
        with warnings.catch_warnings(action="ignore", category=pd.errors.DtypeWarning):
            return pd.read_csv(
                file,
                sep=r"\s+" if layout.delimiter == SPACES else layout.delimiter,
                decimal=layout.decimal,
                header=None,
                names=range(layout.room),
                na_values=list(MISSING),
                keep_default_na=False,
                skip_blank_lines=False,
                skipinitialspace=layout.padded,
                **_EXACT | options,
            )
    except pd.errors.ParserError as error:
        if found := re.search(r"Expected \d+ fields in line (\d+)", str(error)):
            raise _too_long(layout.start + int(found[1]), layout) from None
        if found := re.search(r"inside string starting at row (\d+)", str(error)):
            line = layout.start + int(found[1]) + 1
            raise ValueError(f"line {line} opens a quotation mark that is never closed") from None
        raise ValueError(f"it cannot be read as a table ({str(error).strip()})") from None


def _too_long(line: int, layout: Layout) -> ValueError:
    return ValueError(
        f"line {line} has more than the {layout.width} fields of the other rows, split at "
        f"{layout.delimiter!r}; mend or quote that line, or pass delimiter="
    )


def _convert(cells: pd.Series, decimal: str) -> tuple[Floats | None, Ints]:
    """The numbers of a column, or None if it is mostly text; and rows that hold text."""
    if cells.dtype.kind in "iuf":
        return cells.to_numpy(float), np.zeros(0, np.intp)
    sample = cells.iloc[:: 1 + len(cells) // 200].dropna()
    sample = sample if len(sample) > 20 else cells.dropna().iloc[:200]
    if 2 * sum(is_number(str(c)) for c in sample) <= sum(
        str(c).strip() not in MISSING for c in sample
    ):
        return None, sample.index.to_numpy()
    found = [number(cell, decimal) if isinstance(cell, str) else cell for cell in cells.tolist()]
    return np.array(found, float), np.flatnonzero([value is None for value in found])


def _seconds(frame: pd.DataFrame, k: int) -> Floats | None:
    """Column k in seconds since 1970, if it holds ISO dates. Clock times beside them are added."""
    sample = frame[k].dropna().iloc[:200].astype(str)
    if 2 * sum(map(is_iso_date, sample)) <= len(sample):
        return None
    cells = frame[k].astype("string").str.strip()
    if k + 1 in frame and re.fullmatch(_CLOCK, str(frame[k + 1][sample.index[0]])):
        cells = cells + " " + frame[k + 1].astype("string")
    dates = pd.to_datetime(
        cells.str.removesuffix(" UTC"), format="ISO8601", utc=True, errors="coerce"
    )
    return (dates - pd.Timestamp(0, tz="UTC")).dt.total_seconds().to_numpy(float, na_value=np.nan)


def _column(
    cells: pd.Series, values: Floats | None, text: Ints, prose: np.ndarray, lines: Ints
) -> Column:
    if len(text) == 0:
        empty = values is None or (np.isnan(values[:9]).all() and np.isnan(values).all())
        return Column(None, "is empty", suspect=True) if empty else Column(values)
    faults = text if values is None else text[~prose[text]]
    if len(faults) == 0:
        return Column(values)
    if cells.iloc[faults[0]] == UNCALCULATED:
        fault = (
            f"holds formulas that were never calculated, the first on line {lines[faults[0]]}; "
            "open the workbook in a spreadsheet program and save it"
        )
        return Column(values, fault, uncalculated=True)
    if values is None:
        sample = [str(cell) for cell in cells.iloc[text[:50]]]
        fault = f"holds text, such as {sample[0][:40]!r} on line {lines[text[0]]}"
        if is_date(sample[0]):
            fault = f"holds dates such as {sample[0]!r}; write them as 2024-12-31 to use them"
        return Column(None, fault, suspect=2 * sum(map(is_number_like, sample)) > len(sample))
    cell = str(cells.iloc[faults[0]])
    cure = "pass decimal= if its mark is the right one" if is_number(cell) else "mend or empty it"
    return Column(values, f"has {cell[:40]!r} on line {lines[faults[0]]}, not a number; {cure}")
