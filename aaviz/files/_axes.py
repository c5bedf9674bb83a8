"""Which axis a column is, if any, to judge by its name."""

import re
import unicodedata
from collections.abc import Sequence

from ._units import standard_signs

DATE_UNIT = " (s since 1970)"  # It ends the name of a column whose dates became numbers.

# Each of these patterns lists whole words, such as "lon" or "northing".
_LONGITUDE = "lon|long|lng|longitude"
_LATITUDE = "lat|latitude"
_ROLES = {
    "X": rf"x|x1|{_LONGITUDE}|east|easting",
    "Y": rf"y|x2|{_LATITUDE}|north|northing",
    "Z": "z|x3|depth|height|altitude|elevation|level",
    "T": "t|time|date",
}
# Words that may stand beside an axis's name, as in "utm_x", "X coordinate" or "Points:0".
_FILLERS = re.compile(
    r"utm|coord(inate)?s?|pos(ition)?|loc(ation)?|points?|deg(rees)?|dd|decimal|k?m"
)
# Such a word joined to the axis's letter: the "utm" of "utmx", or the "coord" of "ycoord".
_JOINED_FILLER = re.compile(r"^(?:utm|pos)(?=[xyz]$)|(?<=^[xyz])(?:coord|pos|loc|utm)$")
_WORD = re.compile(r"[^\W_]+")  # Letters and digits: "points" and "0" in "points:0".
_UNIT_START = re.compile(r"[(\[]")  # The first bracket of "x (m)" or "x [m]".
_INDEX = re.compile(r"[(\[]\d[)\]]")  # "x[0]" and "x[1]" are two axes, and not X twice.
# A point of the compass as a word of its own, perhaps in degrees: "w", "°w" or "degrees west".
_COMPASS = re.compile(
    r"(?:(?P<degrees>°|\bdeg(?:ree)?s?+) ?|\b)"  # With "?+", the "s" of "degrees" is not south.
    r"(?P<point>[nsew]|north|south|east|west)\b"
    r"(?!\^?[-−]1)"  # "deg s-1" is a speed.
)
_JOINED_POINT = re.compile(r"(?<=[a-z])[NSEW]\b")  # The "S" of "LatS" or "degS".
_BEARING = re.compile(r"\b(dir|direction|heading|bearing|azimuth)\b")  # Here "°N" is from north.


def plain(name: str) -> str:
    """Return the name in lower case, with single blanks for underscores and any other spacing."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().replace("_", " ").split())


def without_unit(name: str) -> str:
    """Return the plain name without its unit in brackets: "water depth" for "Water_Depth (m)"."""
    return _UNIT_START.split(plain(name))[0].strip()


def axis_word(name: str) -> str:
    """Return the one word that could name an axis, or "" if there is no single such word.

    It is "x" for "X coordinate (m)" and for "Points:0", and "" for "x velocity".
    """
    words = _WORD.findall(without_unit(name))
    kept = [_JOINED_FILLER.sub("", word) for word in words if not _FILLERS.fullmatch(word)]
    is_numbered_component = len(words) == 2 and kept in (["0"], ["1"], ["2"])
    if is_numbered_component:
        return "xyz"[int(kept[0])]
    return kept[0] if len(kept) == 1 else ""


def role(name: str) -> str:
    """Return the axis that the name stands for, "X", "Y", "Z" or "T", or else ""."""
    word = axis_word(name)
    return next((letter for letter, words in _ROLES.items() if re.fullmatch(words, word)), "")


def _for_compass(name: str) -> str:
    """Return the name as `_COMPASS` reads it: "lat s" for "LatS", and "lon °w" for "Lon ºW"."""
    return plain(_JOINED_POINT.sub(r" \g<0>", standard_signs(name)))


def compass_point(name: str) -> str:
    """Return "n", "s", "e" or "w" if the name has just that point of the compass, or else ""."""
    points = {found["point"][0] for found in _COMPASS.finditer(_for_compass(name))}
    return points.pop() if len(points) == 1 else ""


def globe_axis(name: str) -> str:
    """Return "longitude" for a name such as "lon", "Long W" or "x (°E)", "latitude", or ""."""
    text, point = _for_compass(name), compass_point(name)
    word = axis_word(_COMPASS.sub("", text))
    in_degrees = any(found["degrees"] for found in _COMPASS.finditer(text))
    for kind, words, points in (("longitude", _LONGITUDE, "ew"), ("latitude", _LATITUDE, "ns")):
        if re.fullmatch(words, word):
            return kind
        # With a point of the compass, a longer name will do, and in degrees any name.
        is_mentioned = re.search(rf"\b({words})\b", text)
        if point and point in points and (is_mentioned or in_degrees) and not _BEARING.search(text):
            return kind
    return ""


def is_depth(name: str) -> bool:
    """Return whether the name has the word "depth", as "water depth (m)" has."""
    return "depth" in _WORD.findall(without_unit(name))


def grid_role(name: str) -> str:
    """Return the `role` of a column that is known to be a coordinate, for which more names tell."""
    if kind := globe_axis(name):
        return "X" if kind == "longitude" else "Y"
    if is_depth(name):
        return "Z"
    return "" if _INDEX.search(name) else role(name)


def map_order(names: Sequence[str]) -> list[int]:
    """Return the positions of these coordinates in a map's order: across, up, and then the rest.

    The order stays as it is unless the names tell both X and Y.
    """
    roles = [grid_role(name) for name in names]
    if "X" in roles and "Y" in roles:
        return sorted(range(len(names)), key=lambda k: (roles[k] != "X", roles[k] != "Y"))
    return list(range(len(names)))
