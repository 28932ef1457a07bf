"""The parts of a helpful message: users' text, numbers, and what could have been meant."""

import difflib
import math
import unicodedata
from collections.abc import Iterable

from ddflux.core.arrays import Floats
from ddflux.core.errors import InputError

MAX_LISTED = 30
MAX_QUOTED = 60
NEAR = 0.7  # the least similarity of a name that is suggested, from 0 to 1


def did_you_mean(given: str, choices: Iterable[str]) -> str:
    """A sentence to append that names the nearest choice, or nothing if none is near."""
    folded = {choice.casefold(): choice for choice in choices}
    close = difflib.get_close_matches(shorten(given).casefold(), folded, n=1, cutoff=NEAR)
    return f" Did you mean {quote(folded[close[0]])}?" if close else ""


def unknown(kind: str, given: str, choices: Iterable[str], meant: str | None = None) -> str:
    """Say that `given` is no valid `kind`, with the `meant` or nearest choice and all of them."""
    valid = list(choices)
    guess = did_you_mean(meant or given, valid)
    return f"unknown {kind} {quote(given)}.{guess} The choices are: {listing(valid)}."


def choose(kind: str, given: object, choices: Iterable[str]) -> str:
    """The choice that `given` names, in any letter case."""
    by_name = {simplified(choice): choice for choice in choices}
    if simplified(str(given)) not in by_name:
        raise InputError(unknown(kind, str(given), by_name.values()))
    return by_name[simplified(str(given))]


def simplified(name: str) -> str:
    """A name without the differences that a reader does not see or mind: case and spacing."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def listing(items: Iterable[str]) -> str:
    names = list(items)
    shown = ", ".join(shorten(name) for name in names[:MAX_LISTED]) or "none"
    return shown + (f" and {len(names) - MAX_LISTED} more" if len(names) > MAX_LISTED else "")


def shorten(text: str) -> str:
    """Users' text, cut short and printable."""
    return printable(text if len(text) <= MAX_QUOTED else text[: MAX_QUOTED - 3] + "...")


def printable(text: str) -> str:
    """On one line, and without the control characters that steer a terminal."""
    return text if text.isprintable() else "".join(c if c.isprintable() else " " for c in text)


def quote(text: str) -> str:
    return f"'{shorten(text)}'"


def position(point: Iterable[float]) -> str:
    return "(" + ", ".join(f"{value + 0.0:.6g}" for value in point) + ")"


def extent(points: Floats, axes: str = "xyz") -> str:
    """The range of each coordinate of points (..., d)."""
    flat = points.reshape(-1, points.shape[-1])
    spans = list(zip(axes, flat.min(axis=0), flat.max(axis=0), strict=False))
    size = max(b - a for _, a, b in spans)
    rounding = 1e-13 * size
    parts = []
    for axis, *ends in spans:
        # Far from the origin, it takes more digits to tell places apart.
        far = max(*map(abs, ends), size) / size if size else 1.0
        digits = min(max(4 + int(math.log10(far)), 7), 13)
        start, stop = (f"{end if abs(end) > rounding else 0:.{digits}g}" for end in ends)
        parts.append(f"{axis} = {start}" if start == stop else f"{axis} from {start} to {stop}")
    return ", ".join(parts)


def counted(count: int, noun: str, plural: str = "") -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def number(value: float, digits: int = 4) -> str:
    """Rounded to `digits`, and without an exponent up to a million."""
    return f"{float(f'{value + 0.0:.{digits}g}'):.{max(digits, 6)}g}"


def percent(share: float) -> str:
    return "< 0.01 %" if 0 < share < 1e-4 else f"{number(100 * share, 3 if share > 0.1 else 2)} %"
