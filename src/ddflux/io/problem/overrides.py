"""Overrides: values that replace those of a problem file, each named by its path of keys.

Entries never change, so an override makes new ones along its path and leaves an anchor's other
uses alone. The checks of the file then hold for the new values too, unknown keys included.
"""

import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, NamedTuple

from ddflux.core import InputError
from ddflux.core.messages import counted, did_you_mean, listing, quote, shorten, simplified
from ddflux.io.places import OVERRIDE, Place
from ddflux.io.problem.boundaries import BOUNDARY_KEYS
from ddflux.io.problem.document import MAX_DEPTH
from ddflux.io.problem.entry import Entry
from ddflux.io.problem.lines import LINE_KEYS
from ddflux.io.problem.magnetic import MAGNETIC_KEYS
from ddflux.io.problem.materials import MATERIAL_KEYS
from ddflux.io.problem.values import plain, read_value, spelt

EXAMPLE = "boundaries.left.value=60"

_QUOTED = r""""[^"]+"|'[^']+'"""
_PART = re.compile(rf"\.(?:({_QUOTED})(?=[.\[]|$)|([^.]+?)(?=(?:\[\d+\])*(?:\.|$)))|\[(\d+)\]")
_ARGUMENT = re.compile(rf"((?:\.(?:{_QUOTED})|[^=])+)=(.*)", re.DOTALL)
_NAMED_SECTIONS = {
    "materials": (*MATERIAL_KEYS, *MAGNETIC_KEYS),
    "boundaries": BOUNDARY_KEYS,
    "probes": (),
    "lines": LINE_KEYS,
}


class Key(NamedTuple):
    text: str
    is_quoted: bool = False


def parse_overrides(arguments: Iterable[str]) -> dict[str, str]:
    """From the words PATH=VALUE of a command line."""
    found: dict[str, str] = {}
    for argument in arguments:
        if (match := _ARGUMENT.fullmatch(argument)) is None:
            raise InputError(
                f"{quote(argument)} is not PATH=VALUE, as {EXAMPLE} is. Put an override that has "
                "spaces in quotes, and name the output folder with --out."
            )
        if match[1] in found:
            raise InputError(f"{shorten(match[1])} is overridden twice. Keep one.")
        found[match[1]] = match[2]
    return found


def bare_path(path: str) -> str:
    """Without the `set.` that a sweep puts before it."""
    return re.sub(r"(?i)^\+*(set\.)?", "", path.strip())


def path_keys(path: str) -> list[Key]:
    parts = list(_PART.finditer(f".{path}"))
    if "".join(part[0] for part in parts) != f".{path}" or len(parts) > MAX_DEPTH:
        raise InputError(f"{quote(path)} is no path of keys. Join them with dots, as in {EXAMPLE}.")
    return [Key(p[1][1:-1], True) if p[1] else Key(p[2] or p[3]) for p in parts]


def override_place(path: str, value: object) -> Place:
    return Place(f"{shorten(path)}={shorten(str(value))}", is_override=True)


def apply_overrides(root: Entry, overrides: Mapping[str, object]) -> tuple[Entry, dict[str, Any]]:
    """The new tree, and the overrides as plain values."""
    if not isinstance(overrides, Mapping) or not all(isinstance(path, str) for path in overrides):
        raise InputError('overrides must map paths to values, as {"boundaries.left.value": 60}.')
    given = [(bare_path(path), value) for path, value in overrides.items()]
    new, values = root, dict.fromkeys(path for path, _ in given)
    # The whole comes before its parts, so that `solver.gamma=1.2 solver=PS` holds in any order.
    for path, value in sorted(given, key=lambda pair: len(re.findall(r"[.\[]", pair[0]))):
        keys, entry = path_keys(path), read_value(value, override_place(path, value))
        new, trail = _put(new, keys, entry, ())
        values[path] = plain(entry, trail)
    _refuse_misspelt_labels(root, new)
    return new, values


@contextmanager
def mentioning(overrides: Mapping[str, object]) -> Iterator[None]:
    """A line of the file may be wrong only with these overrides, as with another mesh."""
    try:
        yield
    except InputError as error:
        if not overrides or str(error).startswith(OVERRIDE):
            raise
        words = listing(f"{path}={spelt(value)}" for path, value in overrides.items())
        raise type(error)(f"with {words}: {error}") from error


def _put(
    parent: Entry, keys: list[Key], value: Entry, trail: tuple[str, ...]
) -> tuple[Entry, tuple[str, ...]]:
    """`parent`, which `trail` leads to, with the value at `keys`; and the value's own trail."""
    content = parent.content
    if not keys:
        if parent.place.is_override and content is not None:
            raise value.place.error(f"this is set twice, also by {parent.place}. Keep one.")
        return replace(value, key_quoted=parent.key_quoted, glued=parent.glued), trail
    if isinstance(content, list):
        if keys[0].text not in map(str, range(len(content))):
            raise value.place.error(
                f"{_joined(trail)} is a list of {counted(len(content), 'item')}, and has none "
                f"called {quote(keys[0].text)}. They are numbered from 0."
            )
        index, items = int(keys[0].text), list(content)
        items[index], trail = _put(items[index], keys[1:], value, (*trail, keys[0].text))
        return replace(parent, content=items), trail
    if isinstance(content, str):
        if [key.lower() for key in trail] != ["solver"]:
            raise value.place.error(
                f"{_joined(trail)} is the single value {quote(content)}, and has no key "
                f"{quote(keys[0].text)}. Override it as a whole."
            )
        content = {"name": parent}
    entries = dict(content or {})
    name, used = _find(keys, entries, trail)
    if name not in entries:
        entries[name] = Entry(None, value.place, key_quoted=keys[0].is_quoted)
        if trail:  # it may now have keys that exclude each other
            parent = replace(parent, place=value.place)
    entries[name], trail = _put(entries[name], keys[used:], value, (*trail, name))
    return replace(parent, content=entries), trail


def _find(keys: list[Key], entries: dict[str, Entry], trail: tuple[str, ...]) -> tuple[str, int]:
    """The name that the first keys mean, and how many they are: a name may have dots."""
    own_keys = _NAMED_SECTIONS.get(trail[0].lower()) if len(trail) == 1 else None
    if own_keys is None:
        return _existing(keys[0].text, entries) or keys[0].text.strip(), 1
    if keys[0].is_quoted:
        return keys[0].text, 1
    names = {used: ".".join(key.text for key in keys[:used]) for used in range(len(keys), 0, -1)}
    known = [(name, used) for used, text in names.items() if (name := _existing(text, entries))]
    # Any other name goes on up to the first key that such an entry can have.
    least = known[0][1] if known else 1
    ends = [n for n in range(least, len(keys)) if keys[n].text.lower() in own_keys]
    if known and (not ends or ends[0] == least):
        return known[0]
    used = ends[0] if ends else 1 if own_keys else len(keys)
    return names[used].strip(), used


def _existing(text: str, entries: dict[str, Entry]) -> str | None:
    """Letter case matters only between names that differ in nothing else."""
    alike = [name for name in entries if simplified(name) == simplified(text)]
    return text if text in entries else alike[0] if len(alike) == 1 else None


def _refuse_misspelt_labels(old: Entry, new: Entry) -> None:
    """The mesh refuses a name that it lacks, but a probe, a line or a `where` would take any."""
    for section in _NAMED_SECTIONS:
        before = _section(old, section)
        after = _section(new, section)
        kept = [name for name in before if name in after]
        for name, entry in after.items():
            keys = map(str.lower, entry.content) if isinstance(entry.content, dict) else ()
            is_label = section in ("probes", "lines") or {"where", "between"} & {*keys}
            if name in before or entry.key_quoted or not is_label:
                continue
            # tip2 beside tip1 is another probe.
            others = [other for other in kept if _unnumbered(other) != _unnumbered(name)]
            if guess := did_you_mean(name, others):
                raise entry.place.error(
                    f"the file has no {quote(name)} among its {section}.{guess} To add it, put "
                    f'its name in quotes: {section}."{shorten(name)}".'
                )


def _section(root: Entry, key: str) -> dict[str, Entry]:
    sections = root.content if isinstance(root.content, dict) else {}
    found = next((entry.content for name, entry in sections.items() if name.lower() == key), None)
    return found if isinstance(found, dict) else {}


def _unnumbered(name: str) -> str:
    return re.sub(r"[\d_. -]", "", name)


def _joined(trail: tuple[str, ...]) -> str:
    return ".".join(map(shorten, trail))
