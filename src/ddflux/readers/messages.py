"""The parts of a helpful error: where the mistake is, and what could have been meant."""

import difflib
import unicodedata
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from ddflux.errors import InputError

MAX_LISTED = 30
MAX_QUOTED = 60


@dataclass(frozen=True)
class Place:
    """A position in a problem file. A problem given as a mapping has no lines."""

    file: str
    line: int | None = None
    keys: tuple[str, ...] = ()

    def __str__(self) -> str:
        line = f", line {self.line}" if self.line else ""
        keys = f", {'.'.join(shorten(key) for key in self.keys)}" if self.keys else ""
        return f"{self.file}{line}{keys}"

    def error(self, message: str) -> InputError:
        return InputError(f"{self}: {message}")

    @contextmanager
    def blamed(self) -> Iterator[None]:
        """Put this place before the message of any InputError that the block raises."""
        try:
            yield
        except InputError as error:
            raise type(error)(f"{self}: {error}") from error


@dataclass
class Remarks:
    """What a reader has to tell: notes on how it read, warnings on what may be wrong."""

    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def unknown(kind: str, given: str, choices: Iterable[str]) -> str:
    """Say that `given` is no valid `kind`, with the nearest choice and all of them."""
    valid = list(choices)
    folded = {choice.casefold(): choice for choice in valid}
    close = difflib.get_close_matches(shorten(given).casefold(), folded, n=1)
    guess = f" Did you mean {quote(folded[close[0]])}?" if close else ""
    return f"unknown {kind} {quote(given)}.{guess} The choices are: {listing(valid)}."


def simplified(name: str) -> str:
    """A name without the differences that a reader does not see or mind: case and spacing."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def listing(items: Iterable[str]) -> str:
    names = list(items)
    shown = ", ".join(shorten(name) for name in names[:MAX_LISTED]) or "none"
    return shown + (f" and {len(names) - MAX_LISTED} more" if len(names) > MAX_LISTED else "")


def shorten(text: str) -> str:
    """Users' text, cut short and without the control characters that steer a terminal."""
    cut = text if len(text) <= MAX_QUOTED else text[: MAX_QUOTED - 3] + "..."
    return "".join(char if char.isprintable() else " " for char in cut)


def quote(text: str) -> str:
    return f"'{shorten(text)}'"


def position(point: Iterable[float]) -> str:
    return "(" + ", ".join(f"{value + 0.0:.6g}" for value in point) + ")"


def extent(low: Iterable[float], high: Iterable[float], axes: str = "xyz") -> str:
    spans = list(zip(axes, low, high, strict=False))
    rounding = 1e-13 * max(b - a for _, a, b in spans)
    parts = []
    for axis, *ends in spans:
        start, stop = (f"{end if abs(end) > rounding else 0:.7g}" for end in ends)
        parts.append(f"{axis} = {start}" if start == stop else f"{axis} from {start} to {stop}")
    return ", ".join(parts)


def counted(count: int, noun: str, plural: str = "") -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"
