"""The unit that a column's heading states, however it is spelt."""

import html
import re
import unicodedata
from typing import NamedTuple

from ddflux.core.temperatures import ABSOLUTE_ZERO
from ddflux.io.table.columns import Heading


class Degrees(NamedTuple):
    """A scale of temperature: the size of its step in kelvin, and its absolute zero."""

    symbol: str
    size: float
    zero: float


DEGREES = {
    "K": Degrees("K", 1.0, ABSOLUTE_ZERO["K"]),
    "C": Degrees("°C", 1.0, ABSOLUTE_ZERO["C"]),
    "F": Degrees("°F", 5 / 9, -459.67),
    "R": Degrees("°R", 5 / 9, 0.0),
    "mK": Degrees("mK", 1e-3, 0.0),
}
# Also the signs that look like a degree, and what a wrong encoding makes of one.
_SIGN = r"(?:Â?°|o|0|∘|\u030a|\ufffd|\?|\^o|deg(?:rees?|\.)?|grad)"
_NAMES = {
    "K": "k|kelvins?",
    "C": "c|cel(?:[sc]ius)?|centigrade",
    "F": "f|fahrenheit",
    "R": "ra?|rankine",
    "mK": "mk|milli ?kelvins?",
}
# Spellings that can be nothing else, wherever they stand.
MARKED_DEGREES = (
    r"(?i:(?:Â?°|\u030a|\ufffd|deg(?:rees?|\.)?)[ _]?(?:kelvins?|cel[sc]ius|fahrenheit|[kcf])"
    r"|kelvins?|cel[sc]ius|centigrade|fahrenheit)"
)
_TEMPERATURE = (
    r"(?:t(?:avg|mean|amb|inf|gas|wall|m)?|θ|theta|ϑ)(?:[ _]?\d+|_[^\W_]+)?(?![^\W\d_])"
    r"|.*?temp.*?|.*[ _]t"
)
_IN_A_TITLE = re.compile(rf"\d ?(?:{MARKED_DEGREES}|[KCF])\b|\w (?i:temp)|^[A-Z][a-z]+ [A-Z][a-z]")
_TIME = r"t|.*?(?:time|zeit|temps|tiempo|elapsed|duration).*?"
_BEFORE_UNIT = r"[ _.,/:(\[{<-]+(?:in[ _])?"
SECONDS = {
    "s|secs?|seconds?": 1.0,
    "ms|msecs?|milliseconds?": 1e-3,
    "[uμ]s|microseconds?": 1e-6,
    "ns": 1e-9,
    "mins?|minutes?": 60.0,
    "h|hrs?|hours?": 3600.0,
    "d|days?": 86400.0,
    "weeks?": 604800.0,
    "a|yrs?|years?": 31557600.0,
}

_PREFIXES = {"": 1.0, "M": 1e6, "k": 1e3, "d": 0.1, "c": 1e-2, "m": 1e-3, "μ": 1e-6, "u": 1e-6}
_METRIC = {"W": 1.0, "w": 1.0, "J": 1.0, "m": 1.0, "g": 1e-3, "cal": 4.184}
_SIZES = {
    **{p + name: size * by for name, size in _METRIC.items() for p, by in _PREFIXES.items()},
    **{"K": 1.0, "k": 1.0, "C": 1.0, "F": 5 / 9, "R": 5 / 9, "s": 1.0, "sec": 1.0, "min": 60.0},
    **{"h": 3600.0, "hr": 3600.0, "ft": 0.3048, "in": 0.0254, "lb": 0.45359237, "Kg": 1.0},
    **{"lbm": 0.45359237, "Btu": 1055.056, "BTU": 1055.056, "Watt": 1.0, "watt": 1.0, "%": 0.01},
    "erg": 1e-7,
}
_UNIT_AT_END = re.compile(r"(?<![^ _,])(?:[mkM]?[WJ]|k?g|Btu|k?cal)(?![^\W_]).*")
_FACTOR = re.compile(rf"({'|'.join(sorted(_SIZES, key=len, reverse=True))})\^?(-?\d)?|(/)|(\S)")


def degrees_named(text: str) -> str | None:
    """The key in DEGREES of a unit such as degC."""
    text = plain_spelling(text).strip("[]()., ").removeprefix("in ")
    found = (k for k, name in _NAMES.items() if _is(rf"(?:{_SIGN}[ _]?)?(?:{name})°?", text))
    return next(found, None)


def seconds_named(text: str) -> float | None:
    text = text.removeprefix("in ").rstrip(".")
    return next((size for names, size in SECONDS.items() if _is(names, text)), None)


def stated_degrees(heading: Heading) -> str | None:
    """From its unit, from a name such as T_K or T/°C, or from a row of units."""
    if heading.unit and ((found := degrees_named(heading.unit)) or size_in_si(heading.unit)):
        return found
    units = "|".join(_NAMES.values())
    ending = rf"(?:{_BEFORE_UNIT}|(?=°)|(?<=temp))((?:{_SIGN}[ _]?)?(?:{units}))[)\]}}>.]?"
    # A title that spans the table may speak of another temperature, as in "annealed at 1050 °C".
    texts = [
        _in_words(text)
        for text in reversed(heading.spellings)
        if text.startswith(heading.name or "") or not _IN_A_TITLE.search(plain_spelling(text))
    ]
    for text in texts:
        if match := _is(rf"(?:{_TEMPERATURE}){ending}", text):
            return degrees_named(match[1])
        # A bare letter is as likely to be a name, but for a K.
        if (len(text) > 1 or text == "K") and (found := degrees_named(text)):
            return found
    inside = [each.split(",")[0] for each in (heading.unit or "", *_inside_name(heading))]
    return next(filter(None, map(degrees_named, inside)), None) or _only_marked(" ".join(texts))


def _only_marked(text: str) -> str | None:
    """As in `furnace_degC`. Two units state nothing, and neither does that of W/m °C."""
    marked = re.findall(rf"(?<![^\W_])(?<![/·*])(?<!\d )({MARKED_DEGREES})(?![^\W_]|/)", text)
    units = set(map(degrees_named, marked))
    return units.pop() if len(units) == 1 and not _UNIT_AT_END.search(text) else None


def hinted_degrees(heading: Heading) -> list[str]:
    """A last letter, as in `ambient_C`, which may as well tell one sensor from another."""
    return re.findall(r"(?<=\w[ _])[KCF]$", plain_spelling(heading.name or ""))


def stated_seconds(heading: Heading) -> float | None:
    """The length of the unit of time that the heading states."""
    texts, units = list(map(_in_words, heading.spellings)), [plain_spelling(heading.unit or "")]
    if not size_in_si(units[0]):
        # A bare h is a unit only below a name.
        units += [t for t in texts if len(t) > 1 or (t in "sh" and t != texts[0])]
        endings = (_is(rf"(?:{_TIME}){_BEFORE_UNIT}([^\W\d_]+)[)\]]?", text) for text in texts)
        units += [match[1] for match in endings if match] + _inside_name(heading)
    return next(filter(None, map(seconds_named, units)), None)


def stated_unit(heading: Heading) -> str | None:
    """Also one within the name, as in `k W/cm K` and `k_W_per_cmK`."""
    texts = [*_inside_name(heading), *map(plain_spelling, heading.spellings)]
    found = (_UNIT_AT_END.search(text) for text in texts)
    units = (re.sub(r"[ _]per[ _]|_", "/", match[0]) for match in found if match)
    return heading.unit or next((unit for unit in units if size_in_si(unit)), None)


def _inside_name(heading: Heading) -> list[str]:
    """What stands in brackets or after a degree sign, as in `T (°C) mean`."""
    found = re.findall(
        r"[(\[](.+?)[)\]](?![)\]])|(° ?[CFKR])\b", plain_spelling(heading.name or "")
    )
    return ["".join(groups) for groups in found]


def size_in_si(unit: str) -> float | None:
    """Of a unit such as W/cm·K, in which all that follows a slash divides. None if unknown."""
    text = re.sub(r"(?:Â?°|deg ?|o)(?=[CFKR])|[()\[\]·⋅*._×]|-(?!\d)", " ", plain_spelling(unit))
    size, is_below = 1.0, False
    for name, power, slash, other in (factors := _FACTOR.findall(re.sub(r" +\^", "^", text))):
        if other:
            return None
        is_below |= bool(slash)
        if name:
            exponent = int(power or 1)
            size *= _SIZES[name] ** (-abs(exponent) if is_below else exponent)
    return size if factors and 0 < size < float("inf") else None


def plain_spelling(text: str, longest: int = 200) -> str:
    """Without the markup of HTML and LaTeX, and with a Latin C for the Cyrillic one."""
    text = unicodedata.normalize("NFKC", html.unescape(text[:longest])).replace("−", "-")
    text = re.sub(r"\^?\{?\\(?:circ|(?:text)?degree)\}?", "°", text).replace("$", "")
    return " ".join(re.sub("(?<=°)\u0421", "C", text).split())


def _in_words(text: str) -> str:
    """With a space before the unit in a name such as TemperatureC or TimeMin."""
    return re.sub(r"(?<=[a-z]{3})(?=[A-Z])", " ", plain_spelling(text))


def _is(pattern: str, text: str) -> re.Match[str] | None:
    return re.fullmatch(pattern, text, re.IGNORECASE)
