"""Which axis a column is, if any, to judge by its name."""

import re
import unicodedata
from collections.abc import Sequence

DATE_UNIT = " (s since 1970)"  # It ends the name of a column whose dates became numbers.

# Each of these patterns lists whole words, such as "lon" or "northing".
LONGITUDE = "lon|long|lng|longitude"
LATITUDE = "lat|latitude"
_ROLES = {
    "X": rf"x|x1|{LONGITUDE}|east|easting",
    "Y": rf"y|x2|{LATITUDE}|north|northing",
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
_UNIT = re.compile(r"(?:\((.+)\)|\[(.+)\])\s*$")  # The "W/(m K)" of "k [W/(m K)]".
# In brackets, these are no unit: a map's datum, or an epoch that a reader might fail to decode.
_NO_UNIT = re.compile(r"(?i)\b(since\b|wgs|nad|etrs|epsg|utm)")


def plain(name: str) -> str:
    """Return the name in lower case, with single blanks for underscores and any other spacing."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().replace("_", " ").split())


def without_unit(name: str) -> str:
    """Return the plain name without its unit in brackets: "water depth" for "Water_Depth (m)"."""
    return _UNIT_START.split(plain(name))[0].strip()


def unit(name: str) -> str:
    """Return the unit in the name's brackets as it is written, or "" if there is none."""
    found = _UNIT.search(name)
    text = (found[1] or found[2]).strip() if found else ""
    return "" if _NO_UNIT.search(text) else text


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


def says_coordinate(name: str) -> bool:
    """Return whether the name rules out a value, as "Points:2" does and "z" or "depth" does not."""
    return bool(role(name)) and any(word in without_unit(name) for word in ("point", "coord"))


def map_order(names: Sequence[str]) -> list[int]:
    """Return the positions of these coordinates in a map's order: across, up, and then the rest.

    The order stays as it is unless the names tell both X and Y.
    """
    roles = [role(name) for name in names]
    if "X" in roles and "Y" in roles:
        return sorted(range(len(names)), key=lambda k: (roles[k] != "X", roles[k] != "Y"))
    return list(range(len(names)))
