"""Delimited text to a table: pandas reads the rows, and odd cells are converted one by one."""

import functools
import io
import math
import re
import warnings
from collections.abc import Callable

import numpy as np
import pandas as pd

from .layout import COMMENT, SPACES, Layout, detect, has_odd_label, split
from .numerals import MISSING, is_number, is_number_like, number
from .table import Column, Table

_SUMMARY = re.compile(r"(?i)((grand |sub)?totals?|sum|summe|gesamt|mean|average|min|max):?")
# Before 3.1, pandas rounds the last digit correctly only on request, at three times the cost.
_EXACT_BELOW = 8_000_000 if tuple(map(int, pd.__version__.split(".")[:2])) < (3, 1) else 0


def read_text(
    source: str, text: bytes, delimiter: str | None, decimal: str | None, header: int | None
) -> Table:
    layout = detect(text, delimiter, decimal, header)
    body = _without_comments(text.split(b"\n", layout.start)[-1], layout)
    frame = _frame(body, layout)
    raw = functools.cache(lambda: body.decode(errors="replace").split("\n"))

    # A quoted field may hold line breaks.
    lines = layout.start + 1 + np.arange(len(frame))
    if b'"' in body and body.count(b"\n") > len(frame):
        breaks = frame.map(lambda cell: str(cell).count("\n")).sum(axis=1).to_numpy()
        lines = lines + breaks.cumsum() - breaks

    def fields(row: int) -> list[str]:
        return split(raw()[lines[row] - layout.start - 1], layout.delimiter)

    empty = frame.isna().to_numpy()
    keep = np.ones(len(frame), bool)
    keep[[row for row in np.flatnonzero(empty.all(axis=1)) if not any(fields(row))]] = False
    values = [_convert(frame[k], layout.decimal) for k in frame]
    # A line with text and no number at all, such as a footer, counts as a row with missing values.
    prose = ~np.logical_or.reduce([np.isfinite(v) for v, _ in values if v is not None] or [keep])
    spill = np.flatnonzero(~empty[:, layout.width :].all(axis=1) & ~prose)
    if len(spill):
        raise _too_long(lines[spill[0]], layout)

    for row in _summary_rows(values, keep & ~prose, fields):
        warnings.warn(
            f"{source}: line {lines[row]} sums up the others and is left out", stacklevel=4
        )
        keep[row] = False

    columns = [_column(frame[k], *values[k], keep, prose, lines) for k in range(layout.width)]
    short = np.flatnonzero(empty[:, layout.width - 1] & keep) if layout.delimiter == SPACES else []
    broken = np.array([row for row in short if len(fields(row)) < layout.width], np.intp)
    return Table(source, columns, layout.headers, lines[keep], broken=keep.cumsum()[broken] - 1)


def _summary_rows(
    columns: list[tuple[np.ndarray | None, np.ndarray]],
    used: np.ndarray,
    fields: Callable[[int], list[str]],
) -> list[int]:
    """The rows at the end that a label or their values show to be totals or means."""
    rows, found = np.flatnonzero(used)[-5:].tolist(), []
    while len(rows) > 1 and any(_SUMMARY.fullmatch(cell) for cell in fields(rows[-1])):
        found.append(rows.pop())
    numbers = [values for values, _ in columns if values is not None and np.isfinite(values).any()]
    if not found and used.sum() > 5 and len(numbers) > 1:
        last = rows[-1]
        sums = [(np.nansum(values[:last]), values[last]) for values in numbers]
        if all(total and math.isclose(total, stated, rel_tol=1e-6) for total, stated in sums):
            found.append(last)
    return found


def _without_comments(body: bytes, layout: Layout) -> bytes:
    """Blank the comments, so that the lines keep their numbers."""
    if not any(sign in body for sign in (b"#", b"%", b"!", b">", b"/", b"`")):
        return body

    def blank(match: re.Match[bytes]) -> bytes:
        line = match[0].decode(errors="replace")
        is_row = layout.labelled and has_odd_label(line, layout.delimiter)
        return b"" if COMMENT.match(line) and not is_row else match[0]

    body = re.sub(rb"(?m)^[ \t]*[#%!>/`].*", blank, body)
    return re.sub(rb"[ \t]#[ \t].*", b"", body) if layout.delimiter == SPACES else body


def _frame(body: bytes, layout: Layout) -> pd.DataFrame:
    try:
        with warnings.catch_warnings(action="ignore", category=pd.errors.DtypeWarning):
            return pd.read_csv(
                io.BytesIO(body),
                sep=r"\s+" if layout.delimiter == SPACES else layout.delimiter,
                decimal=layout.decimal,
                header=None,
                names=range(layout.room),
                na_values=list(MISSING),
                keep_default_na=False,
                skip_blank_lines=False,
                skipinitialspace=True,
                **({"float_precision": "round_trip"} if len(body) < _EXACT_BELOW else {}),
                encoding_errors="replace",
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


def _convert(cells: pd.Series, decimal: str) -> tuple[np.ndarray | None, np.ndarray]:
    """The numbers of a column, or None if it is mostly text; and the rows that hold text."""
    if cells.dtype.kind in "iuf":
        return cells.to_numpy(float), np.zeros(0, np.intp)
    given = cells.dropna()
    sample = [str(cell) for cell in given.iloc[:: 1 + len(given) // 200]]
    if 2 * sum(map(is_number, sample)) <= sum(cell.strip() not in MISSING for cell in sample):
        return None, np.flatnonzero(cells.notna())
    found = [number(cell, decimal) if isinstance(cell, str) else cell for cell in cells.tolist()]
    return np.array(found, float), np.flatnonzero([value is None for value in found])


def _column(
    cells: pd.Series,
    values: np.ndarray | None,
    text: np.ndarray,
    keep: np.ndarray,
    prose: np.ndarray,
    lines: np.ndarray,
) -> Column:
    if values is None or np.isnan(values).all() and len(text) == 0:
        if len(text) == 0:
            return Column(None, "is empty", suspect=True)
        sample = [str(cell) for cell in cells.iloc[text[:50]]]
        fault = f"holds text, such as {sample[0][:40]!r} on line {lines[text[0]]}"
        return Column(None, fault, suspect=2 * sum(map(is_number_like, sample)) > len(sample))
    faults = text[~prose[text]]
    if len(faults) == 0:
        return Column(values[keep])
    cell = str(cells.iloc[faults[0]])
    cure = (
        "pass decimal= if its decimal mark is the right one"
        if is_number(cell)
        else "mend or empty it"
    )
    return Column(
        values[keep], f"has {cell[:40]!r} on line {lines[faults[0]]}, not a number; {cure}"
    )
