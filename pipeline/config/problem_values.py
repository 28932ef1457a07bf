"""The values that `set.PATH=...` gives to an axis of a problem file."""

import re
from itertools import pairwise
from typing import Any

from ddflux.core.messages import shorten
from ddflux.io.places import Place
from ddflux.io.problem.lines import LINE_KEYS
from ddflux.io.problem.overrides import bare_path, override_place, path_keys
from ddflux.io.problem.probes import refuse_decimal_commas
from ddflux.io.problem.values import plain, read_value

# A quote opens only where a value begins: elsewhere it is an apostrophe.
_TOKEN = re.compile(r"""(?<![^\s,:\[{])(?:"(?:\\.|[^"\\])*"|'(?:''|[^'])*')|.""", re.DOTALL)
_COORDINATES = (("0",), ("1",), ("2",))


def override_values(path: str, text: str) -> list[Any]:
    """An outer list is the axis, and so are values with commas between them."""
    path, text = bare_path(path), text.strip()
    place, keys = override_place(f"set.{path}", text), tuple(key.text for key in path_keys(path))
    items = _split(text)
    is_list = len(items) == 1 and text.startswith("[") and text.endswith("]")
    if is_list:
        items = _split(text[1:-1].strip().removesuffix(","))
    if not all(item.strip() for item in items):
        raise place.error("a value is missing. Give one, or a list such as [40,60,80].")
    entries = [read_value(item.strip(), place) for item in items]

    is_point = keys[0].lower() == "probes" and len(keys) > 1 and keys[2:][-1:] not in _COORDINATES
    is_point |= keys[0].lower() == "lines" and len(keys) > 2 and keys[-1].lower() in LINE_KEYS
    if is_point and all(isinstance(entry.content, str) for entry in entries):
        raise place.error(
            "the outer list holds the values to sweep over, and each of these is a point. "
            f"For one point, write [[{shorten(','.join(items))}]]."
        )
    _refuse_commas_in_numbers(items, is_list, place)
    # Plain values lack the spaces by which the file's reader tells.
    if keys[0].lower() in ("probes", "lines"):
        for entry in entries:
            for point in entry.content.values() if isinstance(entry.content, dict) else [entry]:
                refuse_decimal_commas(point)
    return [plain(entry, keys) for entry in entries]


def _split(text: str) -> list[str]:
    """At the commas that are in no brackets and no quotes."""
    items, depth = [""], 0
    for token in _TOKEN.findall(text):
        depth += (token in ("(", "[", "{")) - (token in (")", "]", "}"))
        if token == "," and depth == 0:
            items.append("")
        else:
            items[-1] += token
    return items


def _refuse_commas_in_numbers(items: list[str], is_list: bool, place: Place) -> None:
    """Such as 0,5 and 10,500 with no brackets, and [1,000] or [0,5, 1,5] with them."""
    after = [
        second
        for first, second in pairwise(items)
        if re.search(r"(?<![\w.])(?<![eE][-+])\d+$", first) and re.match(r"\d+(?![\d.])", second)
    ]
    is_pair = len(items) == 2 and not is_list
    is_mixed = any(item[0].isspace() for item in items[1:])
    if after and (is_pair or is_mixed or any(re.match(r"0\d", each) for each in after)):
        raise place.error(
            "a comma here may mark decimals or thousands. Write decimals with a point and "
            "thousands with no mark. For several values, write a list with a space after each "
            "comma, as in [10, 500]."
        )
