"""What the heading of a column in a B–H table says: its quantity, and its unit."""

import re
import unicodedata
from math import pi

from ddflux.io.table.columns import Heading

_PREFIXES = {"": 1.0, "k": 1e3, "K": 1e3, "M": 1e6, "m": 1e-3, "μ": 1e-6, "u": 1e-6}
_PREFIXES |= {"kilo": 1e3, "milli": 1e-3}
_AMPERES = r"(?:a|amps?|amperes?)(?:[ -]?(?:t|turns?))?"
_LENGTHS = {"(?:m|meter|metre)": 1.0, "cm": 1e-2, "mm": 1e-3, "(?:in|inch)": 0.0254}


def _per(length: str) -> str:
    return rf"(?:(?: ?/ ?|[_ ]?per[_ ]?|_){length}|[ ·⋅*.]?{length}\^?-1)"


# By the quantity that they measure: patterns for units, with their sizes in A/m or in T.
UNITS = {
    "H": {
        **{_AMPERES + _per(length): 1 / size for length, size in _LENGTHS.items()},
        "oe|oersteds?": 1e3 / (4 * pi),
    },
    "B": {r"t|teslas?|(?:wb|v[ ·.]?s) ?/ ?m\^?2": 1.0, "gs?|gauss|gauß": 1e-4},
}
# The first that fits. μ0 H is given in tesla.
_NAMES = {
    "μ0 H": r"(?:μ|mu|u)_?0[ *·_]?h(?![a-z]).*",
    "J": r"(?:j|(?:μ|mu|u)_?0[ *·_]?m|b_?i)(?:max|peak)?(?![a-z]).*|.*(?:polari[sz]|intrinsic).*",
    "H": r"h(?:max|peak)?(?![a-z]).*|.*(?:field strength|field intensity|feldst).*",
    "B": r"b(?:max|peak)?(?![a-z]).*|.*(?:flux density|indu[ck]tion|flussdichte).*",
    "a permeability": r"(?:μ|mu)(?:_?r)?(?![a-z0]).*|.*permeab.*",
}


def stated_quantity(heading: Heading) -> str | None:
    name = _normal(heading.name or "").lower()
    return next((key for key, pattern in _NAMES.items() if re.fullmatch(pattern, name)), None)


def stated_magnetic_unit(heading: Heading) -> tuple[str, float] | None:
    """Whether it is a unit of "H" or of "B", and its size. It may also end a name, as in B_mT."""
    texts = [_normal(heading.unit or "")]
    for text in map(_normal, heading.spellings if not heading.unit else ()):
        texts += [text, *(text[gap.end() :] for gap in re.finditer(r"[ _,/:(\[-]+", text))]
    for text in (each.strip("()[] ") for each in texts):
        for quantity, units in UNITS.items():
            for pattern, size in units.items():
                if found := re.fullmatch(f"({'|'.join(_PREFIXES)})(?i:{pattern})", text):
                    return quantity, _PREFIXES[found[1]] * size
    return None


def _normal(text: str) -> str:
    return unicodedata.normalize("NFKC", text[:200]).replace("−", "-").strip()
