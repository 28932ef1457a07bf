"""The words on a figure."""

import textwrap
from collections.abc import Mapping
from functools import cache
from numbers import Real
from typing import Any

from matplotlib.font_manager import findfont, get_font

from pipeline.aggregate.headings import short_phrase

FONT = "DejaVu Sans"  # comes with matplotlib, so every machine draws the same
LABELS = {
    "n": "mesh size N",
    "noise": "noise level",
    "outliers": "share of outliers",
    "gamma": "first step size γ",
    "element": "pair of elements",
    "space": "space of the flux",
    "k": "k (the coarser mesh has 2k cells)",
    "objective": "objective",
    "start_objective": "objective at the start",
    "err_h1": "relative H¹ error",
    "err_l2": "relative L² error",
    "err_flux": "relative error of q",
    "err_div": "relative error of div q",
    "hausdorff": "Hausdorff distance",
    "distance": "L² distance to equilibrium",
    "exact_evaluations": "exact evaluations",
    "basis_size": "size of the basis",
    "lowest": "least gradient read, as a share",
    "highest": "largest gradient read, as a share",
    "added": "added readings",
    "error": "worst relative error",
    "half_width": "largest relative half width",
    "coverage": "share of intervals that hold",
    "seconds": "solver time (s)",
}
_HEADS = {"probes": "potential at {}", "inflow": "inflow through {}", "across": "flow across {}"}
_HEADS |= {"peak": "peak at {}", "B": "B at {} (T)"}
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def label(column: str) -> str:
    head, _, name = column.partition(".")
    return _HEADS[head].format(name) if name and head in _HEADS else LABELS.get(column, column)


def phrase(values: Mapping[str, Any]) -> str:
    """Axes at their values, such as "N = 50, 5,000 samples"."""
    return ", ".join(short_phrase(axis, word(value)) for axis, value in values.items())


def word(value: Any) -> str:
    if not isinstance(value, Real):
        return str(value)
    number = float(value)
    return f"{number:,.0f}" if number.is_integer() and abs(number) < 1e10 else f"{number:.6g}"


def power_of_ten(value: float, digits: int) -> str:
    mantissa, exponent = f"{value:.{digits - 1}e}".split("e")
    factor = "" if float(mantissa) == 1 else f"{float(mantissa):.{digits}g}×"
    return f"{factor}10{str(int(exponent)).translate(_SUPERSCRIPTS)}"


def fitted(text: str, width: int, lines: int = 2) -> str:
    """Text that fits its place. Long names mostly differ at their ends, so the middle is cut."""
    text = "".join(map(_drawable, " ".join(text.split())))
    wrapped = textwrap.wrap(text, width)
    if len(wrapped) <= lines:
        return "\n".join(wrapped)
    if len(text) > (room := width * lines):
        text = f"{text[: room // 2 - 1]}…{text[-(room // 2) :]}"
    return "\n".join(text[start : start + width] for start in range(0, len(text), width))


@cache
def _drawable(char: str) -> str:
    """A letter that the font lacks is given by its number, as boxes would all look alike."""
    has_glyph = char.isprintable() and get_font(findfont(FONT)).get_char_index(ord(char))
    return char if has_glyph else ascii(char)[1:-1]
