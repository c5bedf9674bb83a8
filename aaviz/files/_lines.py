"""One line of a text file: its fields, and whether it is a comment."""

import csv
import re

from ._numerals import MISSING, is_bound, is_entry, is_number, is_spreadsheet_error

SPACES = " "  # As a delimiter, it stands for any run of blanks and tabs.
DELIMITERS = ("\t", ";", "|", ",", SPACES)
# The signs that may begin a comment: "#", "%%", "//", "!", GMT's ">" or a Markdown fence.
COMMENT = re.compile(r"^\s*(?:[#%/!>]|```)+")
COMMENT_SIGNS = b"#%!>/`"
_TRAILING_COMMENT = re.compile(r"(?<=\s)#\s.*")  # The end of "1 2 3 # a remark".
# Besides errors and bounds, these cells stand for a number: ">LOD" for a reading out of range,
# "#####" from a column that was too narrow, and "/" or "/////" for no reading.
_PLACEHOLDER = re.compile(r">[^\s>-].*|#{3,}|/|/{3,}")
# A line that only marks a segment, such as "Line 10" or "Tie 900". The words replace the %b.
# A word for a missing value is excepted, since "NA 5" is a damaged row.
_MARKER = rb"(?mi)^[ \t]*(?!(?:nan?|null|inf|none|missing)[ \t])(?:%b)[ \t]+[a-z]?\d[\d.:]*[ \t]*$"
_ANY_WORD = rb"[a-z]{2,}"
_SEGMENT_WORDS = rb"line|tie|segment|track"


def without_markers(text: bytes, width: int) -> bytes:
    """Return the text with its segment markers emptied, so that the lines keep their numbers.

    In a table of two columns, a word and a number may be a damaged row, so only known words count.
    """
    return re.sub(_MARKER % (_ANY_WORD if width > 2 else _SEGMENT_WORDS), b"", text)


def split(line: str, delimiter: str) -> list[str]:
    """Return the fields of one line, without their quotes and the blanks around them."""
    if delimiter == SPACES:
        line = _TRAILING_COMMENT.sub("", line).replace("\t", " ").strip()
    try:
        fields = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        fields = [line]
    return [field.strip() for field in fields]


def is_comment(line: str, delimiter: str, width: int | None) -> bool:
    """Return whether the line is a comment, in a table whose rows have `width` fields.

    A comment begins with a comment sign, but so does a row whose first cell is #REF! or >100.
    Such a line is a row if that cell stands for a number and the rest has the form of a row.
    A number behind any other sign, as in "#1.5,2,3", is a row that was commented out on purpose.
    If `width` is None, any number of fields will do.
    """
    if not COMMENT.match(line):
        return False
    others = split(line, delimiter)
    width = width or len(others)
    first = next(filter(None, others), "")  # In a sheet, the table need not begin in column A.
    if first in MISSING:
        return False
    others.remove(first)
    if not others:
        return True

    has_entry = any(map(is_entry, others))
    mostly_data = sum(is_entry(cell) or cell in MISSING for cell in others) >= len(others) / 2
    if delimiter == SPACES:  # Any sentence splits at blanks, so the test is stricter here.
        is_full = 1 + len(others) == width
        is_row = mostly_data and (is_spreadsheet_error(first) or (is_full and is_bound(first)))
    elif is_spreadsheet_error(first):
        is_row = has_entry or mostly_data  # This leaves out a header such as "#T/K,U/V".
    else:
        is_full = 1 + len(others) >= width
        is_placeholder = has_entry and _PLACEHOLDER.fullmatch(first) is not None
        is_short_row = has_entry and is_bound(first)
        is_row = is_short_row or (is_full and (is_bound(first) or is_placeholder))
    return not is_row


def has_odd_label(line: str, delimiter: str) -> bool:
    """Return whether a line that looks like a comment could be a row with a label such as #12.

    Ask this only of a table whose first column holds text. A row has at least two numbers after
    its label, a coordinate and a value.
    """
    sign_touches_label = COMMENT.match(line) is not None and line[1:2] != " "
    return sign_touches_label and sum(map(is_number, split(line, delimiter)[1:])) >= 2
