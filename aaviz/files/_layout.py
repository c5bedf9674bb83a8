"""A text file's layout, from its first lines: the delimiter, the header and the first row."""

import re
import warnings
from collections import Counter
from dataclasses import dataclass

from ._headers import are_units, candidates, ranked
from ._lines import COMMENT, DELIMITERS, SPACES, has_odd_label, is_comment, split, without_markers
from ._numerals import MISSING, decimal_mark, is_datum, is_entry

HEAD = 400_000  # the bytes that are looked at
_SAMPLE_ROWS = 200
_ROW = re.compile(r"(?!\s*[#%!>/])\D*\d+\D+\d")


@dataclass(frozen=True)
class Layout:
    delimiter: str  # SPACES stands for any run of blanks
    decimal: str
    start: int  # lines before the first row of data
    width: int  # fields in a row, less empty ones at its end
    usual: int  # fields in most rows
    room: int  # fields in the longest row seen
    headers: list[list[str]]  # lines that may name the columns, the likeliest first
    numeric: list[int]  # the columns that hold numbers
    padded: bool  # blanks follow some delimiters


def detect(text: bytes, delimiter: str | None, decimal: str | None, header: int | None) -> Layout:
    """Each argument that is not None settles its question."""
    *complete, rest = without_markers(text[:HEAD], width=2).decode(errors="replace").split("\n")
    head = complete + [rest] * (len(text) < HEAD)
    filled = ((k, line) for k, line in enumerate(head, 1) if line.strip(' \t,;|"'))
    lines, counted = [], 0
    for k, line in filled:  # until enough of them could be rows of data
        lines.append((k, line))
        if (counted := counted + (k > (header or 0) and bool(_ROW.match(line)))) == _SAMPLE_ROWS:
            break
    if not lines:
        raise ValueError("it is empty")
    body = [(k, line) for k, line in lines if k > (header or 0)]
    body = [(k, s) for k, s in body if not all(is_comment(s, d, None) for d in DELIMITERS)]
    delimiter = delimiter or _delimiter([line for _, line in body[::-1][:: 1 + len(body) // 40]])
    body = [(k, line) for k, line in body if not is_comment(line, delimiter, None)]
    rows = [(k, split(line, delimiter)) for k, line in body]
    data = [(k, fields) for k, fields in rows if sum(map(is_entry, fields)) >= 2]
    if not data:
        last, content = (body or lines)[-1]
        raise ValueError(
            f"no row has two numbers, a coordinate and a value; line {last} is {content[:60]!r}. "
            "If that line has them, pass delimiter="
        )
    common = Counter(len(fields) for _, fields in data[::-1]).most_common(1)[0][0]
    body = [(k, line) for k, line in body if not is_comment(line, delimiter, common)]
    rows = [(k, split(line, delimiter)) for k, line in body]
    regular = [fields for _, fields in data if len(fields) == common]
    numeric = [
        k
        for k, cells in enumerate(zip(*regular, strict=True))
        if 2 * sum(map(is_entry, cells)) > sum(cell not in MISSING for cell in cells)
    ]
    first = _first_row(rows, numeric, common) if header is None else 0
    start = rows[first][0] - 1
    for k, line in lines if 0 not in numeric else []:
        is_row = (header or 0) < k <= start and has_odd_label(line, delimiter)
        if is_row and len(split(line, delimiter)) == common:
            start = k - 1
    width = max(_filled(fields) for fields in regular)

    above = [line for k, line in lines if (k <= start if header is None else k == header)]
    above = [COMMENT.sub("", line, 1) if COMMENT.match(line) else line for line in above]
    named = candidates(above, delimiter, width)
    headers = [names for names in named if header or _names_columns(names, width, common, numeric)]
    if header is None:
        _refuse_doubt(rows[first:], named[0] if named and not headers else [], headers, delimiter)
        _mention_skipped([k for k, fields in data if k <= start and all(map(is_datum, fields))])
    if not headers and named and len(named[0]) == common - 1 and _row_names(regular):
        headers = [["", *named[0]]]  # R leaves the column of row names out of the header
    headers = headers if header else ranked(headers, delimiter)
    width = max([width, *map(_filled, headers[:1])])
    return Layout(
        delimiter,
        decimal or decimal_mark(rows[first:], numeric, delimiter),
        start,
        width,
        common,
        max(width, *(len(fields) for _, fields in rows[first:])),
        [(names + [""] * width)[:width] for names in headers],
        numeric,
        any(f"{delimiter} " in line for _, line in body),
    )


def _delimiter(lines: list[str]) -> str:
    tables = {mark: [split(line, mark) for line in lines] for mark in DELIMITERS}
    counts = {mark: [sum(map(is_entry, row)) for row in rows] for mark, rows in tables.items()}
    useful = {mark: sum(n >= 2 for n in counts[mark]) for mark in tables}
    for mark in "\t;|":
        if 2 * useful[mark] > max(useful.values()) and not (mark == "\t" and _aligned(tables)):
            return mark

    def score(mark: str) -> float:
        broken = sum(any(map(str.isdigit, cell)) for row in tables[mark] for cell in row)
        return 1.5 * sum(counts[mark]) - 0.5 * broken

    return max((",", SPACES), key=score)


def _aligned(tables: dict[str, list[list[str]]]) -> bool:
    """Whether tabs only line the columns up, in runs or mixed with spaces."""
    pairs = [
        (a, b) for a, b in zip(tables["\t"], tables[SPACES], strict=True) if b and is_entry(b[-1])
    ]
    even = len({len(b) for _, b in pairs}) == 1 and all(all(map(is_entry, b)) for _, b in pairs)
    return even and any(a[: _filled(a)] != b for a, b in pairs)


def _first_row(rows: list[tuple[int, list[str]]], numeric: list[int], width: int) -> int:
    """The first complete row, or the first of the damaged rows just above it."""

    def share(fields: list[str]) -> float:
        cells = [fields[k] for k in numeric if k < len(fields) and fields[k] not in MISSING]
        return sum(map(is_entry, cells)) / max(len(cells), 1)

    def is_complete(fields: list[str]) -> bool:
        has_data = any(map(is_datum, fields)) or sum(map(is_entry, fields)) > 1
        return len(fields) >= width and share(fields) == 1 and has_data

    whole = (k for k, (_, fields) in enumerate(rows) if is_complete(fields))
    first = next(whole, 0)
    while first:
        fields = rows[first - 1][1]
        gaps = len(fields) > 1 and set(fields) <= MISSING and not are_units(fields)
        if not (
            gaps
            or (share(fields) > 0.5 and (len(fields) >= width or share(fields) == 1 < len(fields)))
        ):
            break
        first -= 1
    return first


def _names_columns(names: list[str], width: int, common: int, numeric: list[int]) -> bool:
    given = sum(k < len(names) and bool(names[k]) for k in numeric)
    return width <= len(names) and _filled(names) <= common and given >= max(2, len(numeric) - 1)


def _refuse_doubt(
    rows: list[tuple[int, list[str]]], stray: list[str], headers: list[list[str]], delimiter: str
) -> None:
    line, fields = rows[0]
    whole = all(re.fullmatch(r"[-+]?\d*", cell) for _, row in rows[1:] for cell in row)
    counting = [str(k) for k in range(len(fields))]
    if not headers and not whole and fields in (counting, ["", *counting[:-1]]) and len(fields) > 2:
        raise ValueError(
            f"line {line} is {', '.join(fields)}, which may number the columns; "
            f"pass header={line} if so, or header=0 if it is data"
        )
    if delimiter == "," and whole and 1 < len(stray) < len(fields) - 1:
        raise ValueError(
            f"line {line} has {len(fields)} fields under {len(stray)} names, as when commas are "
            "both the delimiter and the decimal mark; save the file with semicolons"
        )


def _mention_skipped(lines: list[int]) -> None:
    """A row or two of numbers above the table may be counts or limits. More look like data."""
    if len(lines) > 2:
        warnings.warn(
            f"lines {lines[0]} to {lines[-1]} hold numbers that do not fit the table below them, "
            "and are left out",
            stacklevel=5,
        )


def _row_names(rows: list[list[str]]) -> bool:
    return all(row[0] == str(k) for k, row in enumerate(rows[:20], 1)) or not is_datum(rows[0][0])


def _filled(fields: list[str]) -> int:
    return max((k + 1 for k, field in enumerate(fields) if field), default=0)
