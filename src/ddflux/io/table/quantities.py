"""What a column's heading says that it holds: a temperature, or a material's property."""

import re
import unicodedata

from ddflux.core.messages import simplified
from ddflux.io.table.columns import Heading
from ddflux.io.table.units import plain_spelling, stated_degrees, stated_seconds, stated_unit

_DEGREE = r"(?:°|o|deg(?:rees?)?)?[kcfr]|kelvin|celsius|fahrenheit"
_LENGTH = r"(?:[cm]?m|ft|in)"
_PER = rf"(?:{_LENGTH}(?:{_DEGREE})|(?:{_DEGREE}){_LENGTH})"
# Units, in lower case and with only their letters and the digit of a square.
_TEMPERATURE_UNIT = re.compile(rf"m?(?:{_DEGREE})")
_PROPERTY_UNIT = re.compile(
    rf"[mk]?w(?:atts?)?{_PER}"  # thermal conductivity
    rf"|(?:btu|k?cal|k?j)\w*(?:{_DEGREE})"  # the same, or heat capacity
    rf"|[mμk]?s{_LENGTH}|[mμn]?(?:ω|ohm){_LENGTH}|[μnp]?[hf]m"  # electric and magnetic
)
_UNITS_OF = {
    "conductivity": rf"[mk]?w{_PER}",
    "specific_heat": rf"(?:k?jk?g|btulbm?|k?calk?g)(?:{_DEGREE})",
    "density": r"k?gc?m3|lbm?ft3",
    "resistivity": rf"{_PER}w",
}
_FLUX_UNIT = re.compile(rf"\w+{_LENGTH}2\w?|m?t|tesla")
_TEMPERATURE_NAME = re.compile(r"t|(?:mean |average |sample )?temp(?:erature?|érature|eratura)?")
_PROPERTY_NAME = re.compile(
    r"conducti[vb]i|\bcond\b|leitf|resistivit|permeabilit|permittivit|diffusivit|specific heat"
    r"|heat capacity"
)
# These stand for other things too, so they count only beside a temperature.
_PROPERTY_SYMBOL = re.compile(r"(?:k|kappa|κ|lambda|λ|sigma|σ|mu|μ|rho|ρ|cp)(?: ?[xyzr]{1,2})?\b.*")
_DIFFERENCE = re.compile(r"δ|∆|∇|grad|diff|drop|delta|rise|^d ?t| t\d? ?- ?t")


def is_temperature(heading: Heading) -> bool:
    """A difference of temperatures is none: across a unit length, it is a gradient."""
    name, unit = _words(heading), _letters(heading.unit)
    if unit:
        return bool(_TEMPERATURE_UNIT.fullmatch(unit)) and not _DIFFERENCE.search(name)
    stem, _, ending = name.rpartition(" ")
    has_unit = _TEMPERATURE_UNIT.fullmatch(ending)  # as in T_K
    return bool(_TEMPERATURE_NAME.fullmatch(stem if has_unit else name))


def is_surely_temperature(heading: Heading, beside: Heading) -> bool:
    """Of two columns, one of which is a temperature. A bare K may be the conductivity's symbol."""
    return is_temperature(heading) or bool(
        stated_degrees(heading) and not (is_temperature(beside) or stated_degrees(beside))
    )


def is_time(heading: Heading) -> bool:
    """A bare h is as likely to be a coefficient as hours."""
    name = _words(heading)
    return name in ("time", "zeit") or bool(
        stated_seconds(heading) and (heading.unit or name != "h")
    )


def is_property(heading: Heading, beside_temperature: bool) -> bool:
    """Whether the column holds a conductivity or the like. A unit counts for more than a name."""
    name, unit = _words(heading), _letters(heading.unit)
    if _PROPERTY_UNIT.fullmatch(unit):
        return True
    if _FLUX_UNIT.fullmatch(unit) or re.search(r"flux|current|grad|field", name):
        return False
    return bool(
        _PROPERTY_NAME.search(name) or (beside_temperature and _PROPERTY_SYMBOL.match(name))
    )


def derived_from(heading: Heading) -> str | None:
    """What a column such as log k, 1000/T or k/T holds in place of the quantity itself."""
    texts = [plain_spelling(text) for text in (heading.name or "", *heading.spellings)]
    if any(re.match(r"(?i:log(?:_?10)?|lg|ln)(?: ?\(|[ _]?(?:[Tkλκ]|cp)\b)", t) for t in texts):
        return "a logarithm"
    return "divided by the temperature" if re.fullmatch(r"\w{1,6} ?/ ?T\^?\d?", texts[0]) else None


def property_in(heading: Heading) -> str | None:
    """The property that its unit shows, as the key of a problem file."""
    unit = _letters(stated_unit(heading))
    return next((key for key, units in _UNITS_OF.items() if re.fullmatch(units, unit)), None)


def _words(heading: Heading) -> str:
    return simplified(re.sub(r"[_.]", " ", heading.name or ""))


def _letters(unit: str | None) -> str:
    return re.sub(r"[^\w°]|[_1]", "", unicodedata.normalize("NFKC", unit or "").casefold())
