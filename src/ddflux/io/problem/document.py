"""YAML text, or a Python mapping, as a tree of entries.

The tree is built from the parser's events, so that sizes are checked before anything is expanded,
every entry keeps its line, and no tag can construct an object.
"""

import os
import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from numbers import Real

import numpy as np
import yaml

from ddflux.core import InputError, TooLargeError
from ddflux.core.messages import quote, unknown
from ddflux.io.places import Place
from ddflux.io.problem.entry import Entry

MAX_FILE_BYTES = 1_000_000
MAX_ENTRIES = 50_000  # with aliases expanded
MAX_DEPTH = 20

_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_HARMLESS_TAGS = {None, *(f"tag:yaml.org,2002:{t}" for t in ("str", "int", "float", "map", "seq"))}


def from_yaml(text: str, origin: Place) -> Entry:
    text = text.replace("\xa0", " ")  # from pasting out of a web page
    try:
        return _Builder(text, origin).document()
    except yaml.YAMLError as error:
        raise _syntax_error(error, text, origin) from error


def from_python(content: object, origin: Place) -> Entry:
    return _convert(content, origin, _Budget(), 0)


class _Budget:
    def __init__(self) -> None:
        self.entries = 0

    def spend(self, entries: int, depth: int, place: Place) -> None:
        self.entries += entries
        if self.entries > MAX_ENTRIES or depth > MAX_DEPTH:
            raise _too_large(place)


def _too_large(place: Place) -> TooLargeError:
    return TooLargeError(
        f"{place}: a problem may have {MAX_ENTRIES:,} entries, with aliases expanded, and be "
        f"nested {MAX_DEPTH} deep."
    )


class _Builder:
    def __init__(self, text: str, origin: Place) -> None:
        self.origin, self.lines = origin, text.split("\n")
        self.events: Iterator[yaml.Event] = yaml.parse(text, Loader=_LOADER)
        self.anchors: dict[str, tuple[Entry, int]] = {}
        self.budget = _Budget()

    def document(self) -> Entry:
        root = Entry(None, self.origin)
        for event in self.events:
            if isinstance(event, yaml.DocumentStartEvent):
                entry = self.entry(next(self.events), 0)
                if root.content is not None and entry.content is not None:
                    raise entry.place.error("a second document begins. Keep one problem a file.")
                root = root if entry.content is None else replace(entry, place=self.origin)
        return root

    def entry(self, event: yaml.Event, depth: int) -> Entry:
        place = replace(self.origin, line=event.start_mark.line + 1)
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                raise place.error(unknown("anchor", event.anchor, self.anchors))
            entry, size = self.anchors[event.anchor]
            self.budget.spend(size, depth, place)
            return replace(entry, place=place)
        before = self.budget.entries
        self.budget.spend(1, depth, place)
        if event.tag not in _HARMLESS_TAGS:
            raise place.error(f"the tag {quote(event.tag)} is not allowed. Give a plain value.")
        if isinstance(event, yaml.ScalarEvent):
            entry = self.scalar(event, place)
        elif isinstance(event, yaml.SequenceStartEvent):
            entry = Entry([self.entry(item, depth + 1) for item in self.children()], place)
        else:
            entry = Entry(self.mapping(depth), place)
        if event.anchor:
            self.anchors[event.anchor] = entry, self.budget.entries - before
        return entry

    def children(self) -> Iterator[yaml.Event]:
        while not isinstance(event := next(self.events), yaml.CollectionEndEvent):
            yield event

    def scalar(self, event: yaml.ScalarEvent, place: Place) -> Entry:
        quoted = bool(event.style) or event.tag == "tag:yaml.org,2002:str"
        line, column = event.start_mark.line, event.start_mark.column
        around = "".join(self.lines[line : line + 1])[max(column - 2, 0) : column + 1]
        empty = not quoted and event.value in ("", "~")
        glued = bool(re.fullmatch(r"\d,\d", around))
        return Entry(None if empty else event.value, place, quoted, glued=glued)

    def mapping(self, depth: int) -> dict[str, Entry]:
        own: dict[str, Entry] = {}
        merged: dict[str, Entry] = {}
        for event in self.children():
            key = self.entry(event, depth + 1)
            name = key.text("a name before the colon")
            value = replace(self.entry(next(self.events), depth + 1), place=key.place)
            if name == "<<" and not key.quoted:
                for source in value.items():
                    inherited = source.mapping("<<: *anchor")
                    merged |= {k: entry for k, entry in inherited.items() if k not in merged}
            elif name in own:
                first = "" if key.place.is_override else f", first on line {own[name].place.line}"
                raise key.place.error(f"{quote(name)} is given twice{first}. Keep one.")
            else:
                own[name] = replace(value, key_quoted=key.quoted)
        return merged | own


def _syntax_error(error: yaml.YAMLError, text: str, origin: Place) -> InputError:
    mark, context = getattr(error, "problem_mark", None), getattr(error, "context_mark", None)
    if mark is None:
        odd = re.search(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", text)
        line = text.count("\n", 0, odd.start()) + 1 if odd else None
        return replace(origin, line=line).error(
            "there is a control character in the text. Remove it."
        )
    if "nesting depth" in str(error):  # the scanner looks ahead, and may meet its own limit first
        return _too_large(replace(origin, line=mark.line + 1))
    lines = text.split("\n")
    index = min(mark.line, len(lines) - 1)
    hint = "Check the indentation, brackets and quotes, and that a space follows each colon."
    if re.match(r" *\t", lines[index]):
        hint = "Indent with spaces: YAML allows no tabs."
    elif lines[index].startswith("```"):
        hint = "Remove the lines of backticks, which are Markdown."
    elif "\\" in lines[index]:
        hint = "Write paths with /, since \\ starts an escape inside double quotes."
    begun = (
        f" in what begins on line {context.line + 1}" if context and context.line < index else ""
    )
    return replace(origin, line=index + 1).error(
        f"this is not valid YAML: {getattr(error, 'problem', '')}{begun}. {hint}"
    )


def _convert(value: object, place: Place, budget: _Budget, depth: int) -> Entry:
    budget.spend(1, depth, place)
    if isinstance(value, np.ndarray | np.generic):
        budget.spend(value.size - 1, depth, place)
        value = value.tolist()
    if isinstance(value, Mapping):
        content = {}
        for key, item in value.items():
            inner = replace(place, keys=(*place.keys, str(key)))
            if str(key) in content:
                raise inner.error("this key is given twice. Keep one.")
            entry = _convert(item, inner, budget, depth + 1)
            content[str(key)] = replace(entry, key_quoted=isinstance(key, str))
        return Entry(content, place)
    if isinstance(value, list | tuple):
        return Entry([_convert(item, place, budget, depth + 1) for item in value], place)
    if isinstance(value, str | os.PathLike):
        return Entry(os.fsdecode(value), place, quoted=True)
    if value is None or isinstance(value, Real):
        return Entry(None if value is None else str(value), place)
    raise place.error(
        f"expected text, a number, a list or a mapping, not a {type(value).__name__}."
    )
