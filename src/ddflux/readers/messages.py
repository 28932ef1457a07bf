"""The parts of a helpful error: where the mistake is, and what could have been meant."""

import difflib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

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


def unknown(kind: str, given: str, choices: Iterable[str]) -> str:
    """Say that `given` is no valid `kind`, with the nearest choice and all of them."""
    valid = list(choices)
    folded = {choice.casefold(): choice for choice in valid}
    close = difflib.get_close_matches(shorten(given).casefold(), folded, n=1)
    guess = f" Did you mean {quote(folded[close[0]])}?" if close else ""
    return f"unknown {kind} {quote(given)}.{guess} The choices are: {listing(valid)}."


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


def extent(low: Iterable[float], high: Iterable[float]) -> str:
    spans = zip("xyz", low, high, strict=False)
    return ", ".join(f"{axis} from {a + 0.0:.6g} to {b + 0.0:.6g}" for axis, a, b in spans)


def counted(count: int, noun: str, plural: str = "") -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"
