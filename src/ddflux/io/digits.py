"""A number with its interval, to the digits that the interval leaves it."""

import math
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Decimal
from typing import NamedTuple

# An interval's width gets two digits, so that rounding its ends outwards adds little to it.
WIDTH_DIGITS = 2
# An exact number gets this many digits of its scale. An interval that they hide is not shown.
EXACT_DIGITS = 7
FLOAT_DIGITS = 14  # that are not rounding
NOISE = 1e-11  # a share of a number that a solve leaves as rounding
# Numbers whose first digit has one of these powers of ten are written without an exponent.
PLAIN = range(-4, 7)


class Shown(NamedTuple):
    """`span` is "low to high", and is empty for an exact number."""

    value: str
    span: str


def shown(value: float, interval: tuple[float, float] | None = None, scale: float = 0.0) -> Shown:
    """`scale` is what the number is compared with, such as the range of the potential."""
    low, high = interval or (value, value)
    size = max(abs(value), abs(low), abs(high))
    if not math.isfinite(high - low):
        return Shown(rounded(value, scale, WIDTH_DIGITS), "no limit is known")
    finest = _last(size, scale, EXACT_DIGITS)
    if high - low < 10.0**finest:
        return Shown(rounded(value, scale, EXACT_DIGITS), "")
    last = max(_power(high - low) + 1 - WIDTH_DIGITS, finest)
    ways = (value, ROUND_HALF_EVEN), (low, ROUND_FLOOR), (high, ROUND_CEILING)
    texts = []
    for x, way in ways:  # in an interval that spans decades, the small end keeps its own digits
        own = last if low <= 0 <= high else min(last, max(_power(x) + 1 - WIDTH_DIGITS, finest))
        texts.append(_text(_rounded(x, own, way), _power(size)))
    return Shown(texts[0], " to ".join(texts[1:]))


def rounded(value: float, scale: float, digits: int) -> str:
    """To the place of this many digits of `scale`, without zeros at the end."""
    short = _rounded(value, _last(abs(value), scale, digits), ROUND_HALF_EVEN).normalize()
    return _text(short, short.adjusted())


def span_of(low: float, high: float) -> float:
    """The scale for numbers in this range. If it is only rounding, they get three more digits."""
    size = max(abs(low), abs(high))
    return float(high - low if high - low > NOISE * size else 1e-3 * size)


def _last(size: float, scale: float, digits: int) -> int:
    return max(_power(scale or size) - digits, _power(size or scale) - FLOAT_DIGITS) + 1


def _power(size: float) -> int:
    """Of the first digit, which is not that of 0.999… where a difference should have given 1."""
    return Decimal(f"{size:.3e}").adjusted() if size else 0


def _rounded(value: float, last: int, way: str) -> Decimal:
    return Decimal(f"{value:.{FLOAT_DIGITS}e}").quantize(Decimal(1).scaleb(last), way)


def _text(value: Decimal, power: int) -> str:
    if not value:
        return "0"
    return f"{value:f}" if power in PLAIN else f"{value.scaleb(-power):f}e{power:+03d}"
