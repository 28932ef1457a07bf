"""One symbol and colour for each solver. No two share a symbol, so a print in grey serves too."""

import zlib
from collections.abc import Iterable
from typing import Any

from matplotlib import colormaps

Look = dict[str, Any]

_DASHES = ("-", "--", "-.", ":", (0, (6, 1.5, 1, 1.5, 1, 1.5)), (0, (8, 2)))
# The marker, its filling, the colour and the dashes.
_PACKAGED = {
    "pg": ("o", "none", "#0072B2", "-"),
    "ps": ("s", "none", "#D55E00", "--"),
    "dr1": ("^", "none", "#009E73", "-."),
    "dr2": ("v", "none", "#CC79A7", ":"),
    "anneal": ("D", "full", "#E69F00", "-"),
    "ls": ("P", "full", "#56B4E9", "--"),
    "manifold": ("*", "full", "#000000", "-."),
    "regression": ("x", "full", "#888888", "--"),
    "auto": ("<", "full", "#7711CC", ":"),
    "fe": ("+", "full", "#444444", ":"),
    "ls-ps": ("p", "none", "#882255", "-"),
    "ls-ps-screened": ("p", "full", "#AA4499", "--"),
    "ls-ps-patches": (">", "none", "#CC6677", "-."),
    "ls-exact": ("d", "none", "#117733", "-"),
    "ls-exact-screened": ("X", "full", "#44AA99", "--"),
    "ls-exact-patches": (">", "full", "#999933", "-."),
}
# Other solvers get half-filled markers, which no packaged one has.
_OTHER_MARKERS = [(m, half) for half in ("left", "bottom", "right", "top") for m in "osDhXP"]
_OTHER_COLOURS = ("#B2182B", "#332288", "#8C510A", "#E7298A", "#4D9221")
_SIZES = {"*": 6.5, "x": 5, "+": 6, "D": 3.6, "p": 5, "P": 5, "X": 5}
_PLAIN = (".", "full", "#222222", "-")


def solver_looks(names: Iterable[str]) -> dict[str, Look]:
    """A solver that is not packaged has the symbol that its name picks, or the next free one."""
    looks: dict[str, Look] = {}
    free: list[int] = []
    for name in sorted(set(names)):
        if name.lower() in _PACKAGED:
            looks[name] = _look(*_PACKAGED[name.lower()])
            continue
        free = free or list(range(len(_OTHER_MARKERS)))
        wish = zlib.crc32(name.encode(errors="replace")) % len(_OTHER_MARKERS)
        number = next((each for each in free if each >= wish), free[0])
        free.remove(number)
        colour = _OTHER_COLOURS[number % len(_OTHER_COLOURS)]
        looks[name] = _look(*_OTHER_MARKERS[number], colour, _DASHES[number // 2 % len(_DASHES)])
    return looks


def solver_look(name: str | None) -> Look:
    """Results of no solver are plain dots."""
    return _look(*_PLAIN) if name is None else solver_looks([name])[name]


def variants(look: Look, count: int) -> list[Look]:
    """For several series of one solver: they keep its symbol, and go from dark to light."""
    if count == 1:
        return [look]
    shades = colormaps["viridis"]
    return [
        look | {"color": shades(0.8 * i / (count - 1)), "linestyle": _DASHES[i % len(_DASHES)]}
        for i in range(count)
    ]


def unjoined(look: Look) -> Look:
    return look | {"linestyle": "none"}


def _look(marker: str, filling: str, colour: str, dashes: Any) -> Look:
    return {
        "marker": marker,
        "fillstyle": filling,
        "markersize": _SIZES.get(marker, 4.2) * (1 if filling in ("none", "full") else 1.25),
        "color": colour,
        "linestyle": dashes,
    }
