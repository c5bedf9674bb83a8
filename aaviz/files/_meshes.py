"""Where a table of points ends because its rows change in kind, as before the faces of a mesh."""

import re
import warnings

from ._layout import HEAD

_ROW = re.compile(rb"(?m)^[ \t]*[-+.\d][-+.\deEdD]*(?:[ \t,]+[-+.\d][-+.\deEdD]*)+[ \t]*$")
_INTEGER_ROWS = re.compile(rb"(?m)(?:^[ \t]*\d{1,9}(?:[ \t,]+\d{1,9}){2,}+[ \t]*(?:\n|\Z)){2,}+")
# Lines such as [Faces] or *Element, perhaps with a count on a line of its own.
_HEADING = re.compile(rb"(?m)(?:^[ \t]*[A-Za-z\[*$].*\n\s*)+(?:\d+\s+)?\Z")
_HEADING_SIZE = 300  # bytes above the rows in which it is sought: a few lines
_TAGGED = re.compile(rb"(?m)^(?:v[ntp]|[fl])[ \t]+[-.\d].*")  # beside the rows "v x y z"
_OTHER_TAGS = re.compile(rb"(?m)^(?:v[ntp]|[flogs]|mtllib|usemtl)[ \t].*")


def is_integer_row(line: bytes) -> bool:
    return _INTEGER_ROWS.match(line + b"\n" + line) is not None


def without_faces(source: str, text: bytes) -> bytes:
    """The text up to the end of its points. What is left out is named in a warning."""
    if re.search(rb"(?m)^v[ \t]+[-.\d]", text[:HEAD]) and (other := _TAGGED.search(text)):
        _warn(source, text, other.start(), "rows that are not tagged v, the first at line")
        return re.sub(rb"(?m)^v[ \t]", b" ", _OTHER_TAGS.sub(b"", text))
    first = _ROW.search(text)
    if first is None:
        return text
    lines, seen = 0, first.start()
    for k, run in enumerate(_INTEGER_ROWS.finditer(text, seen)):
        lines, seen = lines + text.count(b"\n", seen, run.start()), run.start()
        if heading := (_heading_of(run, text, first) if k == 0 else None):
            _warn(source, text, heading, "the whole numbers under a new heading, from line")
            return text[:heading]
        if len(run[0]) < lines:  # too short to mention half of the points
            continue
        rows = run[0].splitlines(keepends=True)
        points = _points_before_faces(rows, lines, len(_fields(first[0])))
        if points is not None:
            end = run.start() + sum(map(len, rows[:points]))
            _warn(source, text, end, "the faces of a mesh and what follows them, from line")
            # A row of counts may stand where the first point would.
            counted = is_integer_row(first[0]) and int(_fields(first[0])[0]) == lines + points - 1
            return text[: first.start()] + text[first.end() if counted else first.start() : end]
    return text


def _fields(row: bytes) -> list[bytes]:
    return row.replace(b",", b" ").split()


def _heading_of(run: re.Match[bytes], text: bytes, first: re.Match[bytes]) -> int | None:
    """Where the words above these rows of integers start, if they end the rows with fractions."""
    above = _HEADING.search(text, max(first.end(), run.start() - _HEADING_SIZE), run.start())
    if above is None or b"." not in text[first.start() : above.start()]:
        return None
    later = (row[0] for row in _ROW.finditer(text, run.end()))
    more = any(b"." in row and len(_fields(row)) == len(_fields(first[0])) for row in later)
    return None if more else above.start()


def _points_before_faces(rows: list[bytes], before: int, width: int) -> int | None:
    """How many of these rows of integers are still points, if the rest are faces.

    Faces number the points: they hold no larger number, and mention half of the points or more.
    """
    table = [[int(field) for field in _fields(row)] for row in rows]
    start = next((k for k, row in enumerate(table) if len(row) != width), None)
    if start is None:  # faces as wide as the points stand out only by being whole and distinct
        unfit = [k for k, row in enumerate(table) if 0 in row or len(set(row)) < len(row)]
        start = unfit[-1] + 1 if unfit else 0
        if before <= start:
            return None
    numbers, count = {number for row in table[start:] for number in row}, before + start
    fits = len(table) - start > 1 and max(numbers) <= count <= 2 * len(numbers)
    return start if fits else None


def _warn(source: str, text: bytes, place: int, what: str) -> None:
    line = text.count(b"\n", 0, place) + 1
    warnings.warn(f"{source}: {what} {line}, are left out", stacklevel=5)
