"""A value of the problem file with its place, and the checks that give it a type.

Scalars stay text until a key asks for a type. So 1e6 is a number, and `no` or 010 is a name.
"""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from ddflux.core import blamed
from ddflux.core.messages import choose, listing, quote, unknown
from ddflux.io.formula.formula import Formula
from ddflux.io.places import Place

INTEGER = re.compile(r"0|-?[1-9][0-9]{0,17}")
# What textbooks and other programs call a key.
_ALSO_CALLED = {
    "conductivity": ("k", "kappa", "lambda"),
    "density": ("rho",),
    "specific_heat": ("c", "cp", "heat_capacity"),
    "coefficient": ("h", "alpha", "htc"),
    "inflow": ("flux", "heat_flux", "neumann"),
    "value": ("dirichlet",),
    "data": ("file", "files", "table"),
    "step": ("dt",),
}
_TABLES = "{data: file, temperature: 1, value: 2} or {data: file, time: 1, value: 2}"


@dataclass(frozen=True)
class Entry:
    content: "str | list[Entry] | dict[str, Entry] | None"
    place: Place
    quoted: bool = False
    key_quoted: bool = False
    glued: bool = False  # follows a comma between two digits, like the 5 of [0,5]
    file: Path | None = None  # the file that it names, under a key that takes one

    @property
    def overrides(self) -> list[Place]:
        """The overrides that have set this value, or a part of it."""
        inner = self.content.values() if isinstance(self.content, dict) else self.content
        parts = [] if inner is None or isinstance(inner, str) else inner
        own = [self.place] if self.place.is_override else []
        return own + [place for part in parts for place in part.overrides]

    def mapping(self, example: str) -> dict[str, "Entry"]:
        """The entries by key, each with its own path of keys. An empty value has none."""
        if self.content is None:
            return {}
        if not isinstance(self.content, dict):
            hint = " Put a space after each colon." if ":" in self._shown() else ""
            raise self.place.error(
                f"expected keys and values, as in {example}, but found {self._shown()}.{hint}"
            )
        return {
            key: replace(entry, place=replace(entry.place, keys=(*self.place.keys, key)))
            for key, entry in self.content.items()
        }

    def fields(self, allowed: Sequence[str], required: Sequence[str] = ()) -> dict[str, "Entry"]:
        """A mapping with fixed keys, which are read in any letter case."""
        found: dict[str, Entry] = {}
        for key, entry in self.mapping(f"{{{allowed[0]}: ...}}").items():
            if key.lower() not in allowed:
                raise entry.place.error(_unknown_key(key, entry, allowed))
            if key.lower() in found:
                raise entry.place.error(f"the key {quote(key.lower())} is given twice. Keep one.")
            found[key.lower()] = entry
        self.require(found, required)
        return found

    def require(self, found: dict[str, "Entry"], required: Sequence[str]) -> None:
        if missing := [key for key in required if key not in found]:
            needed = ", ".join(required)
            raise self.place.error(f"the key '{missing[0]}' is missing. Needed: {needed}.")

    def items(self) -> list["Entry"]:
        """A list's entries; a single value stands for a list of one."""
        if not isinstance(self.content, list):
            return [self]
        return [replace(e, place=replace(e.place, keys=self.place.keys)) for e in self.content]

    def text(self, wanted: str) -> str:
        if not isinstance(self.content, str) or not self.content.strip():
            raise self.place.error(f"expected {wanted}, but found {self._shown()}.")
        return self.content.strip()

    def choice(self, choices: Collection[str]) -> str | None:
        """One of these words, in any letter case; None if there is no value."""
        if self.content is None:
            return None
        text = self.text(f"one of {listing(choices)}")
        with blamed(self.place):
            return choose(self.place.keys[-1].lower(), text, choices)

    def formula(self) -> Formula:
        if isinstance(self.content, list) and any(
            isinstance(e.content, list) for e in self.content
        ):
            raise self.place.error(
                "expected a number or a formula, but found a list. A table's rows go in a file, "
                f"which is given as {_TABLES}."
            )
        text = self.text("a number or a formula")
        if re.search(r"(?i)\.(csv|tsv|txt|dat|xlsx|npy)$", text):
            raise self.place.error(
                f"expected a number or a formula, but {quote(text)} is a file. A table is written "
                f"{_TABLES}."
            )
        if re.fullmatch(r"[-+]?\d+(_\d+)+(\.\d*)?", text):
            text = text.replace("_", "")
        return Formula.parse(text, self.place)

    def number(self) -> float:
        self.text("a number")
        value = self.formula().constant
        if value is None:
            raise self.place.error(
                f"expected a number, but {self._shown()} is a formula that varies."
            )
        return value

    def positive(self) -> float:
        if (value := self.number()) <= 0:
            raise self.place.error(f"expected a positive number, but found {self._shown()}.")
        return value

    def path(self) -> Path:
        if isinstance(self.content, list):
            raise self.place.error(
                "expected the name of a file, but found a list. Only a property against the "
                "temperature may have several files."
            )
        self.text("the name of a file")
        assert self.file is not None
        return self.file

    def _shown(self) -> str:
        if isinstance(self.content, str) and self.content.strip():
            return quote(self.content)
        if isinstance(self.content, dict):
            return "keys and values"
        return "a list" if isinstance(self.content, list) else "nothing"


def _unknown_key(key: str, entry: Entry, allowed: Sequence[str]) -> str:
    meant = next((name for name in allowed if key.lower() in _ALSO_CALLED.get(name, ())), None)
    return unknown("key", key, allowed, meant) + ("" if meant else _stray_key_hint(key, entry))


def _stray_key_hint(key: str, entry: Entry) -> str:
    """Inside braces a comma ends a value, and what follows it becomes a key."""
    if entry.content is not None:
        indentation = " If the key belongs to another level, check its indentation."
        return "" if entry.place.is_override else indentation
    if ":" in key or "=" in key:
        return " Write key: value, with a space after the colon."
    if key[:1].isdigit() and ")" not in key:
        return " Decimals are written with a point, not a comma."
    return " A formula with a comma needs quotes." if ")" in key else ""
