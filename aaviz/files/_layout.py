"""A text file's layout, from its first lines: the delimiter, the header and the first row."""

import itertools
import re
from collections import Counter
from dataclasses import dataclass
from typing import NamedTuple

from .._common.warning import warn
from ._axes import role
from ._blanks import declared_codes
from ._headers import are_units, candidates, ranked
from ._lines import COMMENT, DELIMITERS, SPACES, has_odd_label, is_comment, split, without_markers
from ._numerals import MISSING, decimal_mark, is_datum, is_entry

# The sizes of the samples are empirical choices between speed and safety.
HEAD = 400_000  # The bytes that are looked at.
_SAMPLE_ROWS = 200  # The rows that decide the layout.
_DELIMITER_ROWS = 40  # Those of them that are split at every possible delimiter.
_ROW_NAME_ROWS = 20  # Those of them that must count 1, 2, 3 to pass for R's row names.

_MAX_FIELDS = 16_384  # In a line. It is the number of columns in a sheet of Excel.
_MAX_LINE = 200_000  # The characters of a line, so that one fits into any HEAD with room to spare.
_QUOTED_LENGTH = 60  # The characters of a line that a message shows.
_MAX_SILENT_LINES = 2  # So many lines of numbers above a table may be counts or limits.
# A line with two runs of digits and no comment sign, such as "1.5,2". It may be a row of data.
_POSSIBLE_ROW = re.compile(r"(?!\s*[#%!>/])\D*\d+\D+\d")
_INTEGER_OR_EMPTY = re.compile(r"[-+]?\d*")  # "12", "-3" or "".


class _Line(NamedTuple):
    number: int  # It counts from 1, as in messages.
    text: str


class _Row(NamedTuple):
    number: int
    fields: list[str]


@dataclass(frozen=True)
class TextLayout:
    """What must be known of a text file to parse all its rows."""

    delimiter: str  # SPACES stands for any run of blanks.
    decimal: str
    start: int  # The number of lines before the first row of data.
    width: int  # The number of columns, without empty and unnamed ones at the end.
    usual_fields: int  # The number of fields in most rows, empty ones included.
    max_fields: int  # The number of fields in the longest row seen.
    headers: list[list[str]]  # The lines that may name the columns, the likeliest first.
    numeric: list[int]  # The positions of the columns that hold numbers or dates.
    padded: bool  # Whether blanks follow some delimiters.
    skipped: int  # The lines of numbers above the table, if they are more than a title would have.
    codes: list[float]  # The numbers that the lines above declare to stand for a missing value.


def detect(
    text: bytes, delimiter: str | None, decimal: str | None, header: int | None
) -> TextLayout:
    """Return the layout of UTF-8 text, or raise a ValueError that says what is unclear.

    `delimiter`, `decimal` and `header` are those of `read_points`. Each is detected if it is None.
    """
    lines = _first_lines(text, header or 0)
    body = [line for line in lines if line.number > (header or 0)]

    # Which lines are comments depends on the delimiter and on the number of fields, and those are
    # found from the lines that are not comments. So comments are removed as more becomes known.
    body = [line for line in body if not all(is_comment(line.text, d, None) for d in DELIMITERS)]
    delimiter = delimiter or _delimiter(body)
    body = [line for line in body if not is_comment(line.text, delimiter, None)]
    data = [row for row in _split(body, delimiter) if sum(map(is_entry, row.fields)) >= 2]
    if not data:
        raise _no_data((body or lines)[-1])
    # In a tie the later rows win, since the earlier ones may belong to a preamble.
    usual_fields = Counter(len(row.fields) for row in reversed(data)).most_common(1)[0][0]
    body = [line for line in body if not is_comment(line.text, delimiter, usual_fields)]

    regular = [row.fields for row in data if len(row.fields) == usual_fields]
    numeric = _numeric_columns(regular)
    width = max(map(_filled_length, regular))
    rows = _split(body, delimiter)
    if header is None:
        rows = rows[_first_row(rows, numeric, usual_fields) :]
    start = rows[0].number - 1
    if 0 not in numeric:
        between = [line for line in lines if (header or 0) < line.number <= start]
        start = _start_with_odd_labels(between, start, delimiter, usual_fields)

    header_lines = _header_lines(lines, start, header, delimiter)
    named = candidates(header_lines, delimiter, width)
    headers = [names for names in named if _fits(names, width, usual_fields, numeric)]
    between_names = delimiter
    if not headers:  # Blanks may separate the names, whatever separates the numbers.
        spaced = candidates(header_lines, SPACES, width)
        headers = [names for names in spaced if len(names) == width]
        between_names = SPACES if headers else delimiter
    if header and not headers:
        headers = named
    unfit_names = named[0] if named and not headers else []
    if header is None:
        _refuse_ambiguity(rows, unfit_names, headers, delimiter)
    if unfit_names and len(unfit_names) == usual_fields - 1 and _has_row_names(regular):
        headers = [["", *unfit_names]]  # R leaves the column of row names out of the header.
    if not header:
        headers = ranked(headers, between_names)
    above = _split([line for line in body if line.number <= start], delimiter)
    skipped = _skipped(above, headers[0] if headers else [])
    if skipped:
        warn(f"from line {skipped[0]} on, {len(skipped)} rows above the table are left out")
    _warn_of_numbers_as_names(above, headers[0] if headers else [])
    if headers:
        width = max(width, _filled_length(headers[0]))

    return TextLayout(
        delimiter=delimiter,
        decimal=decimal or decimal_mark(rows, numeric, delimiter),
        start=start,
        width=width,
        usual_fields=usual_fields,
        max_fields=max(width, *(len(row.fields) for row in rows)),
        headers=[(names + [""] * width)[:width] for names in headers],
        numeric=numeric,
        padded=any(f"{delimiter} " in line.text for line in body),
        skipped=len(skipped),
        codes=declared_codes(line.text for line in lines if line.number <= start),
    )


def _first_lines(text: bytes, header: int) -> list[_Line]:
    """Return the lines that are not empty, until enough below line `header` could be rows."""
    # The width is not known yet. Width 2 removes only what is a segment marker in any table.
    head = without_markers(text[:HEAD], width=2).decode(errors="replace").split("\n")
    lines, possible_rows = [], 0
    for number, line in enumerate(head, 1):
        fields = max(len(line.split()), *(1 + line.count(mark) for mark in "\t;|,"))
        if fields > _MAX_FIELDS or len(line) > _MAX_LINE:
            raise ValueError(
                f"line {number} has more than {_MAX_FIELDS:,} fields or {_MAX_LINE:,} characters; "
                "save one point a line"
            )
        if number == len(head) and len(text) >= HEAD:  # The last line may have been cut short.
            break
        if line.strip(' \t,;|"'):
            lines.append(_Line(number, line))
        if number > header and _POSSIBLE_ROW.match(line):
            possible_rows += 1
        if possible_rows == _SAMPLE_ROWS:
            break
    if not lines:
        raise ValueError("it is empty")
    return lines


def _split(lines: list[_Line], delimiter: str) -> list[_Row]:
    return [_Row(line.number, split(line.text, delimiter)) for line in lines]


def _no_data(line: _Line) -> ValueError:
    return ValueError(
        f"no row has two numbers, a coordinate and a value; line {line.number} is "
        f"{line.text[:_QUOTED_LENGTH]!r}. If that line has them, pass delimiter="
    )


def _delimiter(lines: list[_Line]) -> str:
    """Return the delimiter that best splits these lines into numbers."""
    step = 1 + len(lines) // _DELIMITER_ROWS
    sample = lines[::-step]
    tables = {mark: [split(line.text, mark) for line in sample] for mark in DELIMITERS}
    entries = {mark: [sum(map(is_entry, row)) for row in tables[mark]] for mark in DELIMITERS}
    data_rows = {mark: sum(count >= 2 for count in entries[mark]) for mark in DELIMITERS}

    # These never occur inside a number, so they win if they do over half as well as the best.
    for mark in "\t;|":
        splits_well = data_rows[mark] > max(data_rows.values()) / 2
        only_aligns = mark == "\t" and _tabs_only_align(tables["\t"], tables[SPACES])
        if splits_well and not only_aligns:
            return mark

    def score(mark: str) -> float:
        """Count the numbers, less half for each other cell with digits, an empirical weight."""
        numbers = sum(entries[mark])
        with_digits = sum(any(map(str.isdigit, cell)) for row in tables[mark] for cell in row)
        return numbers - (with_digits - numbers) / 2

    # Commas and blanks may also be decimal marks or group digits, so these two compete.
    return max((",", SPACES), key=score)


def _tabs_only_align(at_tabs: list[list[str]], at_blanks: list[list[str]]) -> bool:
    """Return whether tabs only line the columns up, in runs or mixed with spaces.

    The arguments are the same lines, split in the two ways. Tabs only align if splitting at blanks
    gives a full table of numbers, and splitting at tabs gives a different one.
    """
    pairs = [
        (tabbed, spaced)
        for tabbed, spaced in zip(at_tabs, at_blanks, strict=True)
        if spaced and is_entry(spaced[-1])
    ]
    is_rectangular = len({len(spaced) for _, spaced in pairs}) == 1
    is_numeric = all(is_entry(cell) for _, spaced in pairs for cell in spaced)
    differs = any(tabbed[: _filled_length(tabbed)] != spaced for tabbed, spaced in pairs)
    return is_rectangular and is_numeric and differs


def _numeric_columns(rows: list[list[str]]) -> list[int]:
    """Return the positions of the columns in which most cells that are not missing are entries."""
    return [
        k
        for k, cells in enumerate(zip(*rows, strict=True))
        if sum(map(is_entry, cells)) > sum(cell not in MISSING for cell in cells) / 2
    ]


def _first_row(rows: list[_Row], numeric: list[int], usual_fields: int) -> int:
    """Return the index of the first complete row, or of the first damaged row just above it.

    Damaged rows belong to the table, so that they are reported and not taken for a preamble.
    """

    def share_of_entries(fields: list[str]) -> float:
        cells = [fields[k] for k in numeric if k < len(fields) and fields[k] not in MISSING]
        return sum(map(is_entry, cells)) / max(len(cells), 1)

    def is_complete(fields: list[str]) -> bool:
        has_data = any(map(is_datum, fields)) or sum(map(is_entry, fields)) > 1
        return has_data and len(fields) >= usual_fields and share_of_entries(fields) == 1

    def is_damaged(fields: list[str]) -> bool:
        if len(fields) < 2:  # A lone number is more likely the count of the rows.
            return False
        is_all_missing = set(fields) <= MISSING and not are_units(fields)
        has_some_text = len(fields) >= usual_fields and share_of_entries(fields) > 1 / 2
        has_only_numbers = share_of_entries(fields) == 1
        return is_all_missing or has_some_text or has_only_numbers

    first = next((k for k, row in enumerate(rows) if is_complete(row.fields)), 0)
    while first > 0 and is_damaged(rows[first - 1].fields):
        first -= 1
    return first


def _start_with_odd_labels(above: list[_Line], start: int, delimiter: str, fields: int) -> int:
    """Return `start`, moved up to include the rows `above` it that have labels such as #12."""
    for line in above:
        if has_odd_label(line.text, delimiter) and len(split(line.text, delimiter)) == fields:
            return line.number - 1
    return start


def _header_lines(lines: list[_Line], start: int, header: int | None, delimiter: str) -> list[str]:
    """Return line `header`, or if that is None all lines above the data, without comment signs.

    A comment with several numbers, such as "#origin,0,0", holds no names.
    """
    if header is not None:
        return [COMMENT.sub("", text) for number, text in lines if number == header]
    above = [(text, COMMENT.sub("", text)) for number, text in lines if number <= start]
    return [
        bare
        for text, bare in above
        if bare == text or sum(map(is_datum, split(bare, delimiter))) < 2
    ]


def _fits(names: list[str], width: int, usual_fields: int, numeric: list[int]) -> bool:
    """Return whether these names span the table and leave at most one numeric column unnamed."""
    spans_table = len(names) >= width and _filled_length(names) <= usual_fields
    named = sum(k < len(names) and bool(names[k]) for k in numeric)
    return spans_table and named >= max(2, len(numeric) - 1)


def _refuse_ambiguity(
    rows: list[_Row], unfit_names: list[str], headers: list[list[str]], delimiter: str
) -> None:
    """Raise a ValueError if the first row may be a header, or if commas may have split numbers."""
    line, fields = rows[0]
    only_integers = all(_INTEGER_OR_EMPTY.fullmatch(c) for row in rows[1:] for c in row.fields)

    # pandas names columns 0, 1, 2 by default, with an empty name above its index.
    counting = [str(k) for k in range(len(fields))]
    counts_columns = len(fields) > 2 and fields in (counting, ["", *counting[:-1]])
    if counts_columns and not headers and not only_integers:
        raise ValueError(
            f"line {line} is {', '.join(fields)}, which may number the columns; "
            f"pass header={line} if so, or header=0 if it is data"
        )
    # One name too few is no sign of this, because R leaves its row names unnamed.
    too_few_names = 1 < len(unfit_names) < len(fields) - 1
    if delimiter == "," and only_integers and too_few_names:
        raise ValueError(
            f"line {line} has {len(fields)} fields under {len(unfit_names)} names, as when commas "
            "are both the delimiter and the decimal mark; save the file with semicolons"
        )


def _skipped(above: list[_Row], names: list[str]) -> list[int]:
    """Return the lines of the rows above the table that look like data.

    Those are several rows of nothing but numbers, or else rows under the header `names` that are
    as wide as it is and hold a number, such as "oops,2.5".
    """
    lines = [k for k, fields in above if len(fields) >= 2 and all(map(is_datum, fields))]
    if len(lines) <= _MAX_SILENT_LINES:
        under_names = list(itertools.dropwhile(lambda row: row.fields != names, above))[1:]
        lines = [
            k
            for k, fields in under_names
            if len(fields) == len(names) and any(map(is_entry, fields))
        ]
    return lines


def _warn_of_numbers_as_names(above: list[_Row], names: list[str]) -> None:
    """Warn if the header may be a damaged row, such as "oops,2.5".

    That is one which holds a number and names no axis.
    """
    lines = [line for line, fields in above if fields == names]
    if lines and any(map(is_entry, names)) and not any(map(role, names)):
        warn(
            f"line {lines[0]} is taken for the columns' names, although it holds a number; "
            f"pass header={lines[0]} if that is right, or header=0 if it is data"
        )


def _has_row_names(rows: list[list[str]]) -> bool:
    """Return whether the first column holds text or counts from 1, as R's row names do."""
    counts = all(row[0] == str(k) for k, row in enumerate(rows[:_ROW_NAME_ROWS], 1))
    return counts or not is_datum(rows[0][0])


def _filled_length(fields: list[str]) -> int:
    """Return the number of fields, without the empty ones at the end."""
    return max((k + 1 for k, field in enumerate(fields) if field), default=0)
