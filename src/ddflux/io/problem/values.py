"""The values of overrides: from text or from Python to an entry, and back to a plain value."""

import json
import math
import re
from contextlib import suppress
from typing import Any

from ddflux.core import InputError
from ddflux.io.formula.expression import NUMBER
from ddflux.io.places import Place
from ddflux.io.problem.document import from_python, from_yaml
from ddflux.io.problem.entry import INTEGER, Entry

# Under these keys, 1.10 names a file, a sheet, a column or a material, and is not 1.1.
_NAMING = {"data", "sheet", "gradient", "flux", "temperature", "time", "value", "between", *"hbj"}


def read_value(value: object, place: Place) -> Entry:
    """A string is YAML, as after a key of the file."""
    if not isinstance(value, str):
        return from_python(value, place)
    entry = from_yaml(value, place)
    if re.search(r"(^|\s)#", value) and not (entry.quoted or value.rstrip()[-1] in "]}"):
        raise place.error("a comment begins at #. Put the value in quotes, or leave that out.")
    if not value.strip():
        raise place.error("there is no value after =. Give one, with no space before it.")
    return entry


def plain(entry: Entry, keys: tuple[str, ...]) -> Any:
    """Numbers, text, lists and dicts that `read_value` takes for the same entry."""
    value = _plain(entry, keys)
    if not isinstance(value, str):
        return value
    with suppress(InputError):
        again = read_value(value, entry.place)
        if not again.quoted and _plain(again, keys) == value:
            return value
    return json.dumps(value, ensure_ascii=False)


def _plain(entry: Entry, keys: tuple[str, ...]) -> Any:
    content = entry.content
    if isinstance(content, list):
        return [_plain(item, keys) for item in content]
    if isinstance(content, dict):  # a bare 3 is a tag, and a quoted one is a name
        return {
            int(k) if INTEGER.fullmatch(k) and not item.key_quoted else k: _plain(item, (*keys, k))
            for k, item in content.items()
        }
    if content is None or entry.quoted:
        return content
    if INTEGER.fullmatch(content):
        return int(content)
    if not _is_name(keys) and NUMBER.fullmatch(re.sub("^[-+]", "", content.lower())):
        return float(content) if math.isfinite(float(content)) else content
    return content


def _is_name(keys: tuple[str, ...]) -> bool:
    section, *inner = (key.lower() for key in keys)
    inner = [key for key in inner[section != "source" :] if not key.isdigit()]
    if section not in ("source", "materials", "boundaries") or not inner:
        return section == "title"
    return inner[-1] in _NAMING and (section, inner) != ("boundaries", ["value"])


def spelt(value: object) -> str:
    """A plain value as it is written after PATH=."""
    return value if isinstance(value, str) else _in_brackets(value)


def _in_brackets(value: object) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(_in_brackets, value))}]"
    if isinstance(value, dict):
        pairs = (f"{_in_brackets(key)}: {_in_brackets(item)}" for key, item in value.items())
        return f"{{{', '.join(pairs)}}}"
    if isinstance(value, str) and not re.fullmatch(r"[^\W\d][\w./-]*", value):
        return json.dumps(value, ensure_ascii=False)
    return "~" if value is None else str(value)
