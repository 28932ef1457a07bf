"""Any text in LaTeX's own fonts, with no package, and the room that it takes there."""

import re
import unicodedata

from ddflux.core.messages import printable

_GREEK = "alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu nu xi"
_GREEK += " pi rho varsigma sigma tau upsilon varphi chi psi omega epsilon vartheta phi"
_GREEK += " Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega"
_MATH = dict(zip("αβγδεζηθικλμνξπρςστυφχψωϵϑϕΓΔΘΛΞΠΣΥΦΨΩ", _GREEK.split(), strict=True))
_MATH |= {"±": "pm", "∓": "mp", "≤": "leq", "≥": "geq", "≠": "neq", "≈": "approx", "×": "times"}
_MATH |= {"·": "cdot", "÷": "div", "∞": "infty", "→": "to", "←": "gets", "∇": "nabla", "∈": "in"}
_MATH |= {"∂": "partial", "√": "surd", "∑": "Sigma", "†": "dagger", "§": "S", "•": "bullet"}
_SIGNS = {
    **{sign: rf"$\{name}$" for sign, name in _MATH.items()},
    **{sign: rf"\{sign}" for sign in "&%$#_{}"},
    # After the end of a row, these would be read as its options.
    **{sign: f"{{{sign}}}" for sign in "[]*"},
    **dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧο", "ABEZHIKMNOPTXo", strict=True)),
    **{"\\": r"\textbackslash{}", "^": r"\textasciicircum{}", "~": r"\textasciitilde{}"},
    **{"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}"},
    **{'"': r"\texttt{\char34}", "`": r"\`{}", "‘": "{`}", "’": "{'}", "“": "{``}", "”": "{''}"},
    **{"°": r"$^\circ$", "−": "$-$", "–": "{--}", "—": "{---}", "⁄": "/", "„": "{,,}"},
    **{"ß": r"\ss{}", "æ": r"\ae{}", "Æ": r"\AE{}", "ø": r"\o{}", "Ø": r"\O{}", "ı": r"\i{}"},
    **{"œ": r"\oe{}", "Œ": r"\OE{}", "ł": r"\l{}", "Ł": r"\L{}", "«": r"$\ll$", "»": r"$\gg$"},
    **{"£": r"\pounds{}", "€": r"\texteuro{}", "©": r"\copyright{}", "®": r"\textregistered{}"},
}
_MARKS = "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0323\u0327"
_ACCENTS = dict(zip(_MARKS, "`'^~=u.\"rHvdc", strict=True))
# In em, of Computer Modern at 10 pt or a little more. Any other sign counts as 1.
_WIDTHS = {
    sign: width
    for signs, width in {
        ".,:;'!il[]|": 0.278,
        " -fj": 0.334,
        "()rstI²¹": 0.41,
        "cez": 0.445,
        '0123456789ago/*$"?J{}\\^~`': 0.5,
        "bdhknpquvxyS": 0.556,
        "wABCDEFGHKLNOPQRTUVXYZ+=<>&@_±": 0.785,
        "W": 1.03,
        "©®": 1.15,
    }.items()
    for sign in signs
} | {"m": 0.834, "N": 0.75}


def escape_latex(words: str) -> str:
    text = "".join(map(_sign, unicodedata.normalize("NFC", printable(words))))
    # A font would join these pairs into other signs.
    return re.sub(r"(?<![{\\])([-'])(?=\1)(?![-']+\})", r"\1{}", text)


def _sign(sign: str) -> str:
    if sign in _SIGNS or sign.isascii():
        return _SIGNS.get(sign, sign)
    base, *marks = list(unicodedata.normalize("NFD", sign))
    if marks and base.isascii() and base.isalpha():
        for mark in (mark for mark in marks if mark in _ACCENTS):
            base = rf"\{_ACCENTS[mark]}{{{base}}}"
        return base
    if (simple := unicodedata.normalize("NFKC", sign)) == sign:
        return f"(U+{ord(sign):04X})"
    text, kind = "".join(map(_sign, simple)), unicodedata.decomposition(sign).partition(" ")[0]
    command = {"<super>": r"\textsuperscript", "<sub>": r"\textsubscript"}.get(kind)
    return f"{command}{{{text}}}" if command else text


def em_width(words: str) -> float:
    return sum(_WIDTHS.get(sign) or _other_width(sign) for sign in words)


def _other_width(sign: str) -> float:
    text = _sign(sign)
    return em_width(text) if "(U+" in text else len(unicodedata.normalize("NFKC", sign))
