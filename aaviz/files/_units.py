"""The unit in a column's name. Brackets hold much else: "pos[0]", "u(t)" or "v (mean)".

Only known units count, because a wrong unit misleads other programs more than a missing one.
"""

import re
import unicodedata

# The last bracket of a name, which may hold others: the "W/(m K)" of "k (mean) (W/(m K))".
_BRACKET = re.compile(r"(?:\(((?:[^()]|\([^()]*\))+)\)|\[([^\[\]]+)\])\s*$")
# A word or a sign, but not the "e" of "1e-3". "°C" has two: "°" and "C".
_WORD = re.compile(r"(?![eE][-+]?\d)[^\W\d_]+|[°%‰$€£]")

# Symbols may take an SI prefix, and their letter case matters.
_SYMBOL = re.compile(
    "[fpnμumcdhkMGT]?"
    "(m|g|s|A|K|mol|M|Hz|N|Pa|J|W|Wh|C|V|F|Ω|S|T|H|L|l|eV|Bq|Gy|Sv|Gal|gal|bar|B|D|t|a|yr|rad|eq)"
)
_SPELLED_OUT = (
    "meter|metre|micron|km|cm|mm|ft|feet|foot|in|inch|yd|yard|mi|mile|nmi|fathom|ha|acre",  # size
    "masl|asl|msl|agl|mbsf",  # heights from a level
    "sec|second|min|minute|h|hr|hour|d|day|week|month|year",  # time
    "knot|kn|mph|kph|rpm|cfs|gpm|liter|litre",  # speed and flow
    "°|deg|degree|radian|gon|grad|arc|arcmin|arcsec|sr",  # angle
    "kelvin|celsius|fahrenheit|deg[cfk]",  # temperature
    "gram|kg|ton|tonne|lb|oz|newton|pascal|hpa|mb|atm|psi|torr|mmhg|inhg",  # mass and pressure
    "joule|watt|cal|kcal|volt|amp|ohm|ohmm|tesla|gauss|mgal|lux|lx|db|dba|dbm|dbz",  # energy
    "%|‰|percent|pct|ppm|ppmv|ppb|ppbv|ppt|wt|vol|psu|ntu",  # shares
    "å|au|pc|kpc|mpc|jy|mjy|mag",  # astronomy
    "count|cps|px|pixel|usd|eur|[$€£]",  # counts and money
)
# These may be in any letter case, and in the plural.
_NAME = re.compile(f"(?i)(nano|micro|milli|centi|kilo|mega)?({'|'.join(_SPELLED_OUT)})(s|es)?")

# "u(t)" is not in tonnes, nor "v (min)" in minutes. These are units only after the given words.
_ONLY_AFTER = {"t": "mass|weight|yield", "min": r"time|duration|period|^t\b"}
# A function of a quantity, such as "log10(K)", does not have the quantity's unit.
_FUNCTION = re.compile(r"(?i)-?(log\d*|ln|lg|exp|sqrt|sin|cos|tan)[\s_(\[]")


def bracket(name: str) -> str:
    """Return the text in the brackets that end the name, or "" if there are none."""
    found = _BRACKET.search(name)
    return (found[1] or found[2]).strip() if found else ""


def unit(name: str) -> str:
    """Return the name's last bracket as it is written if that is a unit, or else ""."""
    text = bracket(name)
    is_argument_list = "," in text
    if is_argument_list or _FUNCTION.match(name):
        return ""
    if text in _ONLY_AFTER and not re.search(_ONLY_AFTER[text], name.lower()):
        return ""
    # Anything can be counted per unit, as in "cells/mL", so only the denominator must be known.
    words = _WORD.findall(standard_signs(text).split("/")[-1])
    are_known = [_SYMBOL.fullmatch(word) or _NAME.fullmatch(word) for word in words]
    return text if words and all(are_known) else ""


def standard_signs(text: str) -> str:
    """Return the text with one spelling for each sign: "m2" for "m²", and "°C" for "℃" or "ºC"."""
    return unicodedata.normalize("NFKC", re.sub("[º˚]", "°", text))
