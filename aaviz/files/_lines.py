"""One line of a text file: its fields, and whether it is a comment."""

import csv
import re

from ._numerals import is_number

SPACES = " "
COMMENT = re.compile(r"\s*(?:#(?!N/A|DIV/0|VALUE!|NUM!)|%|/|!|>|```)+")
COMMENT_SIGNS = b"#%!>/`"
# A word and a number, such as "Tie 900", mark a segment. Beside two columns, only these words do.
_MARKER = rb"(?mi)^[ \t]*(?!na[n ]|null |inf |none )(?:%b)[ \t]+[a-z]?\d[\d.:]*[ \t]*$"
_ANY_WORD, _LINE_WORDS = rb"[a-z]{2,}", rb"line|tie|segment|track"


def without_markers(text: bytes, width: int) -> bytes:
    """Blank the rows that only mark a segment, so that the lines keep their numbers."""
    return re.sub(_MARKER % (_ANY_WORD if width > 2 else _LINE_WORDS), b"", text)


def split(line: str, delimiter: str) -> list[str]:
    """The fields of one line, stripped."""
    if delimiter == SPACES:
        line = re.sub(r"(?<=\s)#\s.*", "", line).replace("\t", " ").strip()
    try:
        fields = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        fields = [line]
    return [field.strip() for field in fields]


def has_odd_label(line: str, delimiter: str) -> bool:
    """Whether a line that looks like a comment is a row with a label such as #12."""
    numbers = sum(map(is_number, split(line, delimiter)[1:]))
    return bool(COMMENT.match(line)) and line[1:2] != " " and numbers > 1
