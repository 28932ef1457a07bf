"""Users' names and values in the form that MLflow accepts, and back again.

One that does not fit is cut down and ends in its hash. The run's tags then hold the whole text.
"""

import re
from collections.abc import Mapping
from itertools import count, takewhile

from pipeline.sources.version import digest

LONGEST_KEY, LONGEST_VALUE = 250, 5000
_HASH = 8  # characters


class Texts:
    def __init__(self) -> None:
        self.tags: dict[str, str] = {}

    def key(self, name: str) -> str:
        # MLflow reads a key as a path, too.
        plain = re.sub(r"[^\w.\- ]+|^\.+|^$", "_", name)
        return name if plain == name and len(name) <= LONGEST_KEY else self._stand_in(name, plain)

    def value(self, value: object) -> str:
        text = _encodable(str(value))
        return text if len(text) <= LONGEST_VALUE else self._stand_in(text, text)

    def pairs(self, values: Mapping[str, object]) -> dict[str, str]:
        return {self.key(name): self.value(v) for name, v in values.items() if v is not None}

    def _stand_in(self, text: str, plain: str) -> str:
        mark, text = digest(text)[:_HASH], _encodable(text)
        for part, start in enumerate(range(0, len(text) or 1, LONGEST_VALUE)):
            self.tags[_tag(mark, part)] = text[start : start + LONGEST_VALUE]
        return f"{plain[: LONGEST_KEY - _HASH - 1]} {mark}"


def original(text: str, tags: Mapping[str, str]) -> str:
    """The name or value that a run's key or value stands for."""
    parts = list(takewhile(tags.__contains__, (_tag(text[-_HASH:], part) for part in count())))
    return "".join(tags[part] for part in parts) if parts else text


def run_name(name: str) -> str:
    return _encodable(name)[:LONGEST_KEY]


def _tag(mark: str, part: int) -> str:
    return f"ddflux.text.{mark}.{part}"


def _encodable(text: str) -> str:
    """A file's name may hold bytes that are no UTF-8."""
    return text.encode(errors="backslashreplace").decode()
