"""An axis that is searched in place of listed: interval(1, 2), or tag(log, interval(1e-3, 1))."""

import math
import re
from dataclasses import dataclass, replace
from typing import Any, Self

from ddflux.core.errors import InputError

TRIAL_DIGITS = 6  # so that a table shows exactly what was run
_FORM = re.compile(r"(tag\(log,)?interval\(([^(),]*),([^(),]*)\)(?(1)\))")


@dataclass(frozen=True)
class Interval:
    low: float
    high: float
    is_log: bool = False
    is_whole: bool = False

    def whole(self, key: str) -> Self:
        if not (self.low.is_integer() and self.high.is_integer()):
            raise InputError(f"{key} takes whole numbers. Give its interval whole ends.")
        return replace(self, is_whole=True)

    def rounded(self, number: float) -> float:
        digits = TRIAL_DIGITS + int(math.log10(max(abs(number) / (self.high - self.low), 1)))
        return min(max(float(f"{number:.{digits}g}"), self.low), self.high)

    def ends(self) -> list[int | float]:
        """For checks. They lie just inside, as a setting may allow all but its bounds."""
        inside = 0 if self.is_whole else 1e-9 * (self.high - self.low)
        ends = [self.low + inside, self.high - inside]
        return [round(end) if self.is_whole else end for end in ends]


def is_interval(given: Any) -> bool:
    return isinstance(given, str) and bool(re.match(r"\s*(tag\s*\(.*)?interval\s*\(", given))


def read_interval(key: str, text: str) -> Interval:
    found = _FORM.fullmatch("".join(text.split()))
    try:
        low, high = (float(end) for end in found.groups()[1:]) if found else (math.nan,) * 2
    except ValueError:
        low = high = math.nan
    if not (found and math.isfinite(high - low) and low < high and (low > 0 or not found[1])):
        raise InputError(
            f"{key} is {text}. Write interval(LOW,HIGH) with LOW below HIGH or, above 0 and on a "
            "logarithmic scale, tag(log,interval(LOW,HIGH))."
        )
    return Interval(low, high, bool(found[1]))
