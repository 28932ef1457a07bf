"""Where in a user's file something stands, and what a reader has to say about the file."""

from dataclasses import dataclass, field

from ddflux.core import Caveat, Code, InputError
from ddflux.core.messages import shorten

OVERRIDE = "the override"


@dataclass(frozen=True)
class Place:
    """A position in a problem file. A problem given as a mapping has no lines.

    A value that comes from an override has that override's PATH=VALUE as its `file`.
    """

    file: str
    line: int | None = None
    keys: tuple[str, ...] = ()
    is_override: bool = False

    @property
    def path(self) -> str:
        return ".".join(map(shorten, self.keys))

    def __str__(self) -> str:
        if self.is_override:
            return f"{OVERRIDE} {self.file}"
        line = f", line {self.line}" if self.line else ""
        keys = f", {self.path}" if self.keys else ""
        return f"{self.file}{line}{keys}"

    def error(self, message: str) -> InputError:
        return InputError(f"{self}: {message}")


@dataclass
class Remarks:
    """What a reader has to tell: notes on how it read, warnings on what may be wrong."""

    notes: list[str] = field(default_factory=list)
    warnings: list[Caveat] = field(default_factory=list)

    def warn(self, code: Code, text: str) -> None:
        self.warnings.append(Caveat(text, code))
