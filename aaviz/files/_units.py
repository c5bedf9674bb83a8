"""The unit in a column's name, spelled as UDUNITS reads it, which NetCDF's CF conventions demand.

Brackets hold much else, as in "pos[0]" or "v (mean)", and UDUNITS takes "C" for coulombs and "Ma"
for a million ares. A wrong unit misleads more than a missing one, so only those listed here count.
"""

import re
import unicodedata

# Symbols that UDUNITS reads as people do. Their letter case matters.
_PREFIXED = "m|g|s|L|mol|Pa|bar|J|W|N|V|A|S|Hz|Gal|eV|Bq|ohm|rad|yr"
_LARGE = "g|Pa|J|W|Hz|eV|yr"  # Only these take M and G: "MT" is seldom a megatesla.
_OTHERS = "[num]?T|hPa|dbar|K|h|d|t|Gt|ha|ft|in|mi|atm|psi|mmHg|dBZ|%"
_SYMBOL = re.compile(f"[numck]?({_PREFIXED})|[MG]({_LARGE})|{_OTHERS}")
# For a unit of UDUNITS, the other ways to write it. Whole words may be in any letter case.
_SPELLINGS = {
    "m": "(?i:met(er|re)s?)|masl|mbsf",
    "km": "(?i:km|kilomet(er|re)s?)",
    "cm": "(?i:centimet(er|re)s?)",
    "mm": "(?i:millimet(er|re)s?)",
    "um": "(?i:microns?)",
    "ft": "(?i:ft|feet|foot)",
    "in": "(?i:inch(es)?)",
    "mi": "(?i:miles?)",
    "nmile": "nmi",
    "s": "(?i:sec(ond)?s?)",
    "min": "(?i:min(ute)?s?)",
    "h": "(?i:hrs?|hours?)",
    "d": "(?i:days?)",
    "yr": "a|(?i:yrs?|years?)",
    "kyr": "ka",
    "Myr": "Ma",
    "Gyr": "Ga",
    "knot": "kn|kts|(?i:knots?)",
    "mi/h": "(?i:mph)",
    "ft3/s": "(?i:cfs)",
    "degree": "°|(?i:deg(ree)?s?)",
    "rad": "(?i:radians?)",
    "degC": "(?i:°C|°?celsius)",
    "degF": "(?i:°F|°?fahrenheit)",
    "K": "(?i:°K|°?kelvins?)",
    "kg": "(?i:kg|kilograms?)",
    "L": "l|(?i:lit(er|re)s?)",
    "mL": "ml",
    "hPa": "(?i:hpa|millibars?)",
    "mGal": "mgal",
    "ohm": "Ω|(?i:ohms?)",
    "%": "(?i:percent|pct)",
    "1e-3": "‰|(?i:psu|permil)",
    "1e-6": "(?i:ppmv?)",
    "1e-9": "(?i:ppbv?)",
    "count": "(?i:counts?|cells)",
}
# Alone in their brackets, these may mean something else: "u(t)" is not in tonnes, nor "v (min)" in
# minutes. Each stands for the unit given here only if the name matches the pattern beside it.
_TEMPERATURE = r"temp|sst|^t\b"
_AMBIGUOUS = {
    "C": ("degC", _TEMPERATURE),
    "F": ("degF", _TEMPERATURE),
    "mb": ("hPa", "^(?!.*(section|sigma|σ))"),  # A cross section is in millibarns.
    "ppt": ("1e-3", "sal"),
    "min": ("min", r"time|duration|period|^t\b"),
    "a": ("yr", r"time|\bage"),
    "t": ("t", "mass|weight|yield"),
    "g": ("g", "mass|weight"),
    "nm": ("nm", "wavelength"),
    "A": ("A", "current"),
    "N": ("N", "force"),
    "S": ("S", "conductance"),
    "T": ("T", "magnetic"),
}

# The last bracket of a name, which may hold others: the "W/(m K)" of "k (mean) (W/(m K))".
_BRACKET = re.compile(r"(?:\(((?:[^()]|\([^()]*\))+)\)|\[([^\[\]]+)\])\s*$")
_FACTOR = re.compile(r"(?P<word>°?[^\W\d_]+|[°%‰])(?:\^?(?P<power>-?[1-9]))?")  # "m", "s-1", "m^3"
_DEGREES_OF = re.compile(r"(?i)(°|\bdeg(ree)?s?)[ _.]*(?=([CFK]|celsius|fahrenheit|kelvin)\b)")
_ABOVE_SEA_LEVEL = re.compile(r" a\.?s\.?l\.?$")
# These only look like units: the nitrogen of "mg N/L", and "ms-1", which is seldom per millisecond.
_FALSE_FRIEND = re.compile(r"^\S*(g|mol) [A-Z]|. N\b|\bms\^?-")
# A function of a quantity, such as "log10(K)", does not have the quantity's unit.
_FUNCTION = re.compile(r"(?i)-?(log\d*|ln|lg|exp|sqrt|sin|cos|tan)[\s_(\[]")


def bracket(name: str) -> str:
    """Return the text in the brackets that end the name, or "" if there are none."""
    found = _BRACKET.search(name)
    return (found[1] or found[2]).strip() if found else ""


def unit(name: str) -> str:
    """Return the unit in the name's last bracket, such as "ug m-3" for "NO2 (µg/m³)", or ""."""
    text = standard_signs(bracket(name)).replace("μ", "u").replace("−", "-")
    text = _ABOVE_SEA_LEVEL.sub("", _DEGREES_OF.sub("°", text))
    if _FUNCTION.match(name) or _FALSE_FRIEND.search(text):
        return ""
    if text in _AMBIGUOUS:
        meaning, words = _AMBIGUOUS[text]
        return meaning if re.search(words, name.lower().replace("_", " ")) else ""
    above, *below = re.split(" ?/ ?| per ", text)
    factors = [] if above == "1" else [_factor(part, 1) for part in _parts(above)]
    for divisor in below:
        parts = _parts(divisor.removeprefix("(").removesuffix(")"))
        if len(parts) > 1 and not divisor.startswith("("):  # Is the K of "W/m K" above or below?
            return ""
        factors += [_factor(part, -1) for part in parts]
    return " ".join(factors) if all(factors) else ""


def _parts(product: str) -> list[str]:
    """Split a product such as "ohm m" or "ohm·m" into its factors."""
    return re.split("[ ·⋅*]+", product)


def _factor(text: str, sign: int) -> str:
    """Translate one unit with its power, which is multiplied by `sign`. An unknown one gives ""."""
    if not (found := _FACTOR.fullmatch(text)):
        return ""
    word, power = found["word"], sign * int(found["power"] or 1)
    meanings = (meaning for meaning, ways in _SPELLINGS.items() if re.fullmatch(ways, word))
    symbol = word if _SYMBOL.fullmatch(word) else next(meanings, "")
    if power == 1 or not symbol:
        return symbol
    return f"{symbol}{power}" if symbol.isalpha() else f"({symbol}){power}"


def standard_signs(text: str) -> str:
    """Return the text with one spelling for each sign: "m2" for "m²", and "°C" for "℃" or "ºC"."""
    return unicodedata.normalize("NFKC", re.sub("[º˚]", "°", text))
