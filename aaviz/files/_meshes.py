"""The end of the points in a mesh file, where its faces begin.

A face is a row of integers that refer to points by their numbers. Read as points, faces would
silently spoil a fit.
"""

import re

from .._common.warning import warn
from ._layout import HEAD

# A row of two or more numbers: "0.5 -1 2e3" or "1,2".
_NUMBER_ROW = re.compile(rb"(?m)^[ \t]*[-+.\d][-+.\deEdD]*(?:[ \t,]+[-+.\d][-+.\deEdD]*)++[ \t]*$")
# The start of a row that holds a number with a fraction, which no face does: "7 0.5".
_ROW_WITH_FRACTION = re.compile(rb"(?m)^[-+\d \t,]*+\.\d")
# Faces come in long runs, so a large file is searched for them only at so many places, for so many
# bytes at each. Both are empirical choices.
_PROBES, _PROBE_SIZE = 100, 10_000
# The start of a row of three integers.
_START_OF_FACE = re.compile(rb"\n[ \t]*+\d++[ \t,]++\d++[ \t,]++\d++(?!\.)")
# A run of two or more rows, each of three or more unsigned integers: "3 0 1 2\n3 1 2 3\n".
_INTEGER_ROWS = re.compile(rb"(?m)(?:^[ \t]*\d{1,9}(?:[ \t,]+\d{1,9}){2,}+[ \t]*(?:\n|\Z)){2,}+")
# Lines such as "[Faces]" or "*Element" that end the text searched, perhaps followed by a count.
_HEADING = re.compile(rb"(?m)(?:^[ \t]*[A-Za-z\[*$].*\n\s*)+(?:\d+\s+)?\Z")
_HEADING_SIZE = 300  # The bytes above the integers in which a heading is sought: a few lines.

# In an OBJ file, each line begins with a tag, and only the lines tagged "v" are points.
_OBJ_POINT = re.compile(rb"(?m)^v[ \t]+[-.\d]")  # The start of "v 0.5 1 2".
_OBJ_POINT_TAG = re.compile(rb"(?m)^v[ \t]")  # Its "v ".
_OBJ_OTHER_NUMBERS = re.compile(rb"(?m)^(?:v[ntp]|[fl])[ \t]+[-.\d].*")  # "vn 0 0 1" or "f 1 2 3".
_OBJ_OTHER_LINE = re.compile(rb"(?m)^(?:v[ntp]|[flogs]|mtllib|usemtl)[ \t].*")  # Also "o plate".


def without_faces(source: str, text: bytes) -> bytes:
    """Return the text without its faces, if it is a mesh. A warning names what is left out."""
    if _OBJ_POINT.search(text[:HEAD]) and (other := _OBJ_OTHER_NUMBERS.search(text)):
        line = _line(text, other.start())
        warn(f"{source}: rows that are not tagged v, the first at line {line}, are left out")
        return _OBJ_POINT_TAG.sub(b" ", _OBJ_OTHER_LINE.sub(b"", text))

    first_row = _NUMBER_ROW.search(text)
    if first_row is None or not _may_have_faces(text):
        return text
    lines_before = 0  # The lines between the first row and the current run.
    counted_to = first_row.start()
    for run in _INTEGER_ROWS.finditer(text, first_row.start()):
        lines_before += text.count(b"\n", counted_to, run.start())
        counted_to = run.start()
        if heading := _heading_of_faces(run, text, first_row):
            return _cut(source, text, heading)
        if len(run[0]) < lines_before:  # The run has too few bytes to refer to half of the points.
            continue
        rows = run[0].splitlines(keepends=True)
        points = _points_before_faces(rows, lines_before, len(_fields(first_row[0])))
        if points is None:
            continue
        return _cut(source, text, run.start() + sum(map(len, rows[:points])))
    return text


def _may_have_faces(text: bytes) -> bool:
    ends = range(len(text), 0, -max(len(text) // _PROBES, _PROBE_SIZE))
    return any(_START_OF_FACE.search(text, end - _PROBE_SIZE, end) for end in ends)


def _cut(source: str, text: bytes, faces: int) -> bytes:
    """Return the text up to this offset of its faces, unless further data follow them."""
    if further := _ROW_WITH_FRACTION.search(text, faces):
        raise ValueError(
            f"it is a mesh with further data from line {_line(text, further.start())} on, which "
            "would go unused; save the points and their values as one table"
        )
    warn(f"{source}: the faces of a mesh, from line {_line(text, faces)}, are left out")
    return text[:faces]


def _fields(row: bytes) -> list[bytes]:
    return row.replace(b",", b" ").split()


def _heading_of_faces(run: re.Match[bytes], text: bytes, first_row: re.Match[bytes]) -> int | None:
    """Return the offset of a heading above this run of integers that ends the points, or None.

    It ends them if numbers with fractions stand above it, and no such point follows the run.
    """
    search_from = max(first_row.end(), run.start() - _HEADING_SIZE)
    heading = _HEADING.search(text, search_from, run.start())
    if heading is None or text.find(b".", first_row.start(), heading.start()) < 0:
        return None
    width = len(_fields(first_row[0]))
    later_rows = (row[0] for row in _NUMBER_ROW.finditer(text, run.end()))
    points_follow = any(b"." in row and len(_fields(row)) == width for row in later_rows)
    return None if points_follow else heading.start()


def _points_before_faces(rows: list[bytes], points_above: int, width: int) -> int | None:
    """Return how many of these rows of integers are still points, or None if none are faces.

    A point has `width` fields. Faces hold no number above the count of the points, and they refer
    to at least half of the points, a share that is empirical.
    """
    table = [[int(field) for field in _fields(row)] for row in rows]
    first_face = next((k for k, row in enumerate(table) if len(row) != width), None)
    if first_face is None:
        # Faces as wide as the points stand out only by holding distinct numbers from 1 up.
        not_faces = [k for k, row in enumerate(table) if 0 in row or len(set(row)) < len(row)]
        first_face = not_faces[-1] + 1 if not_faces else 0
        if points_above <= first_face:  # At least half of the points would be integers as well.
            return None
    faces = table[first_face:]
    if len(faces) < 2:
        return None
    referred_to = {number for face in faces for number in face}
    points = points_above + first_face
    are_faces = max(referred_to) <= points and len(referred_to) >= points / 2
    return first_face if are_faces else None


def _line(text: bytes, offset: int) -> int:
    return text.count(b"\n", 0, offset) + 1
