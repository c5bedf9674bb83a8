"""What a column's name says of it: which axis it is, if any."""

import re
import unicodedata
from collections.abc import Sequence

DATE_UNIT = " (s since 1970)"  # It ends the name of a column whose dates became numbers.
LONGITUDE, LATITUDE = "lon|long|lng|longitude", "lat|latitude"
_ROLES = {
    "X": rf"x|x1|{LONGITUDE}|east|easting",
    "Y": rf"y|x2|{LATITUDE}|north|northing",
    "Z": "z|x3|depth|height|altitude|elevation|level",
    "T": "t|time|date",
}
# Words that may stand beside an axis's name, as in utm_x, "X coordinate" or Points:0.
_FILLERS = re.compile(
    r"utm|coord(inate)?s?|pos(ition)?|loc(ation)?|points?|deg(rees)?|dd|decimal|k?m"
)
_GLUED = re.compile(r"^(?:utm|pos)(?=[xyz]$)|(?<=^[xyz])(?:coord|pos|loc|utm)$")


def plain(name: str) -> str:
    """Without case, underscores or odd spacing."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().replace("_", " ").split())


def bare(name: str) -> str:
    """Plain, and without a unit in brackets."""
    return re.split(r"[(\[]", plain(name))[0].strip()


def axis_word(name: str) -> str:
    """The word that would name an axis: "x" for "X coordinate (m)", and none for "x velocity"."""
    words = re.findall(r"[^\W_]+", bare(name))
    kept = [_GLUED.sub("", word) for word in words if not _FILLERS.fullmatch(word)]
    if len(words) == 2 and kept in (["0"], ["1"], ["2"]):
        return "xyz"[int(kept[0])]
    return kept[0] if len(kept) == 1 else ""


def role(name: str) -> str:
    """One of X, Y, Z and T, or nothing."""
    word = axis_word(name)
    return next((key for key, words in _ROLES.items() if re.fullmatch(words, word)), "")


def says_coordinate(name: str) -> bool:
    """Whether it cannot be a value, as Points:2 cannot, while z or depth can."""
    return bool(role(name) and re.search(r"point|coord", bare(name)))


def map_order(names: Sequence[str]) -> list[int]:
    """The positions of these coordinates, with the one that runs across a map first."""
    roles = [role(name) for name in names]
    if "X" in roles and "Y" in roles:
        return sorted(range(len(names)), key=lambda k: (roles[k] != "X", roles[k] != "Y"))
    return list(range(len(names)))
