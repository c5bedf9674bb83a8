"""The names of the columns, among the lines above the data."""

import itertools
import re

from ._axes import role
from ._lines import SPACES, split
from ._numerals import is_number

_KEYWORD = re.compile(r"(?i)\s*(variables|columns|fields|names)\s*[=:]\s*")
_NAME = r"""(?:"[^"]*"|'[^']*'|[^\s,"]+)(?:\s+[(\[][^)\]]*[)\]])?"""  # with its unit
_LISTED = re.compile(rf"(?i)(?:property \w+ |(?:col(?:umn)? ?)?\d+[:.)]? +)?({_NAME}),?")
_PROSE = re.compile(
    r"(?i).*[:=].*|[\d.]+|of|the|and|for|from|in|at|by|on|with|data|survey|results?|export|file"
    r"|test|run|report|measurements?"
)


def candidates(lines: list[str], delimiter: str, width: int) -> list[list[str]]:
    """Ways to read those lines, without their comment signs, as names; the nearest first."""
    found = [names for line in lines[::-1] if (names := _on_one_line(line, delimiter, width))]
    listed = _one_a_line([_KEYWORD.sub("", line, 1).strip() for line in lines], width)
    return [listed, *found] if listed else found


def _on_one_line(line: str, delimiter: str, width: int) -> list[str]:
    keyword = _KEYWORD.match(line)
    names = split(line[keyword.end() :] if keyword else line, delimiter)
    if delimiter == SPACES or (keyword and len(names) != width):
        with_units = [_unquoted(name) for name in re.findall(_NAME, _KEYWORD.sub("", line, 1))]
        if len(with_units) == width:
            return with_units
    return names


def _one_a_line(lines: list[str], width: int) -> list[str]:
    """The last `width` lines if their count precedes them, or a run of so many lone names."""
    if len(lines) > width and lines[-width - 1].split()[:1] == [str(width)]:
        return lines[-width:]
    matches = [None if is_number(line) else _LISTED.fullmatch(line) for line in lines]
    for listed, group in itertools.groupby(matches, key=bool):
        names = [_unquoted(match[1]) for match in group if match]
        if listed and len(names) == width and any(map(role, names)):
            return names
    return []


def _unquoted(name: str) -> str:
    return re.sub(r"""^(["'])(.*)\1""", r"\2", name)


def ranked(headers: list[list[str]], delimiter: str) -> list[list[str]]:
    """The likeliest first. If that reads like a title, no names come before it."""
    headers = sorted(headers, key=lambda names: (_is_odd(names), not any(map(role, names))))
    if headers and _is_title(headers[0], delimiter):
        return [[], *headers]
    return headers


def are_units(names: list[str]) -> bool:
    return all(re.fullmatch(r"[\[(].*[\])]|[-=]*", name) for name in names)


def _is_odd(names: list[str]) -> bool:
    return len(set(names)) < len(names) or are_units(names)


def _is_title(names: list[str], delimiter: str) -> bool:
    """Between blanks, a sentence can have as many words as there are columns."""
    if delimiter != SPACES or sum(bool(role(name)) for name in names) > (len(names) > 2):
        return False
    sentence = names[0].istitle() and all(name.isalpha() and name.islower() for name in names[1:])
    return (sentence and len(names[0]) > 1) or any(_PROSE.fullmatch(name) for name in names)
