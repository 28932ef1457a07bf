"""The units that a table states outside its header: in a title, a comment or a footer."""

import re
from collections.abc import Iterator, Sequence

from ddflux.core import Floats
from ddflux.io.table.units import (
    MARKED_DEGREES,
    degrees_named,
    plain_spelling,
    seconds_named,
    size_in_si,
)

_LONGEST = 1000
_LINK = r"(?i:[ _](?:units?|values?|scale|column|are|is|all|given|stated|measured|expressed))*"
_OPENING = r"(?i: in | ?[(\[/:=] ?(?:in )?|(?:(?<=unit)|(?<=units)):?[,;] ?)"
# Neither part of a longer unit or name, nor the label of one number, as in "Melting point (°C): 9".
_ENDING = r"(?![\w/·^-]|(?:[)\]] ?[,;]|[)\]]? ?[:=]) ?-?\d|[)\]]?[ ,;]*-?\d[\d.,]*[ ,;]*$)"
# A bare letter that a word follows is an initial or a grade, unless that word is one of these.
_GOES_ON = r"(?i:and|or|not|vs|against|for|with|at|from|of)\b"
_DEGREES = rf"({MARKED_DEGREES}|[KCF](?!\. ?[A-Z]| (?!{_GOES_ON})[^\W\d]))"
_TEMPERATURE = r"(?<![\w/])(?:(?i:temp(?:\.|[eé]ratur[aes]*)?)(?: T)?|T|θ)"
_TIME = r"(?<![\w/])(?:(?i:times?|zeit)(?: t)?|t)"
_UNIT_LIST = re.compile(r"(?i:^\W*units?|\bunits)(?: are)?[ :=,]+(.+)")
_VALUE_UNIT = (
    r"((?:[mkM]?[WJ]|Btu|BTU|k?cal)"
    r"(?:[ /·.(][^,;]{0,16}?(?:[KCF](?:\^?-1)?|m\^?-?[23](?![ ·.]?[KCF]\b)))?)(?![\w/·^(-])"
)
_NUMBER = r"(?<![\w.])(-?\d+(?:\.\d+)?)"
_RANGE = re.compile(
    rf"{_NUMBER} ?(?:{MARKED_DEGREES}|[KCF])? ?(?:to|and|[-–]|\.\.+)"
    rf" ?(-?\d+(?:\.\d+)?) ?{_DEGREES}\b"
)
# The rows may reach past a title's range by this share of it.
_PAST = 0.1


def remarked_degrees(remarks: Sequence[str]) -> list[str]:
    """Those of the plainest kind of statement. More than one is a contradiction."""
    named = rf"{_TEMPERATURE}{_LINK}(?:{_OPENING}|,? (?={MARKED_DEGREES})){_DEGREES}{_ENDING}"
    alone = rf"(?:(?i:\bin )|(?<![/·*])[(\[]|^\W*?(?=\S+(?:[,;]|$)))({MARKED_DEGREES}){_ENDING}"
    for texts in (_found(named, remarks), _listed(remarks), _found(alone, remarks)):
        if units := sorted(set(filter(None, map(degrees_named, texts)))):
            return units
    return []


def degrees_of_range(remarks: Sequence[str], values: Floats) -> list[str]:
    """From a title such as "20 to 800 °C", if the column's values lie in that range."""
    units = set()
    for low, high, unit in (match for line in _lines(remarks) for match in _RANGE.findall(line)):
        slack = _PAST * (float(high) - float(low))
        if float(low) - slack <= values.min() and values.max() <= float(high) + slack:
            units.add(degrees_named(unit))
    return sorted(filter(None, units))


def remarked_seconds(remarks: Sequence[str]) -> float | None:
    named = rf"{_TIME}{_LINK}{_OPENING}(?!a )([^\W\d]+){_ENDING}"
    texts = (*_found(named, remarks), *_listed(remarks))
    return next(filter(None, map(seconds_named, texts)), None)


def remarked_unit(remarks: Sequence[str], name: str | None, is_only: bool) -> str | None:
    """Of the column with that name. For a table's only column of values, any one unit counts."""
    leads = [rf"(?<!\w)(?i:{re.escape(plain_spelling(name))}){_LINK}{_OPENING}"] if name else []
    for lead in leads + [r"(?:\bin |(?<![\d/])[(\[:=,] ?)(?![mkM]?[WJ] [a-z]{3})"] * is_only:
        units = {size_in_si(unit): unit for unit in _found(lead + _VALUE_UNIT + _ENDING, remarks)}
        units.pop(None, None)
        if len(units) == 1:
            (unit,) = units.values()
            return unit + ")" * (unit.count("(") - unit.count(")"))
    return None


def _lines(remarks: Sequence[str]) -> Iterator[str]:
    return (plain_spelling(line.replace('"', ""), _LONGEST) for line in remarks)


def _found(pattern: str, remarks: Sequence[str]) -> list[str]:
    return [text for line in _lines(remarks) for text in re.findall(pattern, line)]


def _listed(remarks: Sequence[str]) -> list[str]:
    """The items of a line such as "Units: °C, W/mK"."""
    lists = (match[1] for line in _lines(remarks) if (match := _UNIT_LIST.search(line)))
    return [item.strip(" .") for each in lists for item in re.split(r"[,;]| and ", each)]
