"""The names of the columns, among the lines above the data."""

import itertools
import re

from ._axes import role
from ._guessing import is_error_bar
from ._lines import SPACES, split
from ._numerals import is_number

# What may introduce the names: "VARIABLES = " or "Columns: ".
_KEYWORD = re.compile(r"(?i)\s*(variables|columns|fields|names)\s*[=:]\s*")
# One name, perhaps quoted and perhaps with a unit: depth, "Total p" or u [m/s].
_NAME = r"""(?:"[^"]*"|'[^']*'|[^\s,"]+)(?:\s+[(\[][^)\]]*[)\]])?"""
# A line that holds a single name: "x", "1: x", "Column 2. y [m]" or PLY's "property float z".
_LONE_NAME = re.compile(rf"(?i)(?:property \w+ |(?:col(?:umn)? ?)?\d+[:.)]? +)?({_NAME}),?")
# A word that belongs to a title rather than to a header: "unit:", "2024", "of" or "survey".
_TITLE_WORD = re.compile(
    r"(?i).*[:=].*|[\d.]+|of|the|and|for|from|in|at|by|on|with|data|survey|results?|export|file"
    r"|test|run|report|measurements?"
)
_QUOTED = re.compile(r"""^(["'])(.*)\1""")  # The "east" of: "east" (m)
_UNIT_OR_RULE = re.compile(r"[\[(].*[\])]|[-=]*")  # "[m]", "(kg)", "-----" or nothing.


def candidates(lines: list[str], delimiter: str, width: int) -> list[list[str]]:
    """Return the ways to read these lines as the names of `width` columns.

    The lines come without their comment signs. A list with one name a line is returned first, and
    then the fields of each line, from the nearest to the data upwards.
    """
    in_rows = [_on_one_line(line, delimiter, width) for line in reversed(lines)]
    in_a_list = _one_a_line([_KEYWORD.sub("", line, count=1).strip() for line in lines], width)
    return [names for names in (in_a_list, *in_rows) if names]


def _on_one_line(line: str, delimiter: str, width: int) -> list[str]:
    """Return the names on a line. Between blanks, "x [m]" is one name if the count then fits."""
    keyword = _KEYWORD.match(line)
    names = split(line[keyword.end() :] if keyword else line, delimiter)
    # After a keyword, the names need not be separated in the same way as the data.
    if delimiter == SPACES or (keyword and len(names) != width):
        matches = re.findall(_NAME, _KEYWORD.sub("", line, count=1))
        if len(matches) == width:
            return [_unquoted(name) for name in matches]
    return names


def _one_a_line(lines: list[str], width: int) -> list[str]:
    """Return the names if each has a line of its own, or else an empty list.

    They are the last `width` lines if that count stands above them, as in GSLIB files. Otherwise
    they are a run of exactly `width` lone names, of which at least one names an axis.
    """
    follow_their_count = len(lines) > width and lines[-width - 1].split()[:1] == [str(width)]
    if follow_their_count:
        return lines[-width:]
    matches = [None if is_number(line) else _LONE_NAME.fullmatch(line) for line in lines]
    for matched, run in itertools.groupby(matches, key=bool):
        names = [_unquoted(match[1]) for match in run if match]
        if matched and len(names) == width and any(map(role, names)):
            return names
    return []


def _unquoted(name: str) -> str:
    return _QUOTED.sub(r"\2", name)


def ranked(headers: list[list[str]], delimiter: str) -> list[list[str]]:
    """Return the candidates for the header, the likeliest first.

    Rows of units or of repeated names go last, and among the rest, those that name an axis go
    first. If the best one reads like a title, an empty header is put before it: the columns then
    go by their numbers, but a user can still ask for them by those words.
    """

    def rank(names: list[str]) -> tuple[bool, bool]:
        has_repeats = len(set(names)) < len(names)
        return has_repeats or are_units(names), not any(map(role, names))

    headers = sorted(headers, key=rank)
    if headers and _is_title(headers[0], delimiter):
        return [[], *headers]
    return headers


def are_units(names: list[str]) -> bool:
    """Return whether these fields are all units in brackets, ruled lines or empty."""
    return all(_UNIT_OR_RULE.fullmatch(name) for name in names)


def _is_title(names: list[str], delimiter: str) -> bool:
    """Return whether these are the words of a title that happens to have one for each column."""
    if delimiter != SPACES:
        return False
    # A title such as "Mean sea level" may name one axis by chance.
    axes_needed = 2 if len(names) > 2 else 1
    if sum(bool(role(name)) for name in names) >= axes_needed or is_error_bar(names[-1]):
        return False
    first, *others = names
    is_capitalised = len(first) > 1 and first.istitle()
    is_sentence = is_capitalised and all(word.isalpha() and word.islower() for word in others)
    return is_sentence or any(_TITLE_WORD.fullmatch(name) for name in names)
