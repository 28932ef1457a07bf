"""The value of an override, read from Hydra's grammar and spelt in it.

The pipeline expands its own grid in one process: Hydra's multirun would factor a mesh again for
each job, and write one table for each. So `-m n=50,100` means `n=[50,100]`.
"""

import itertools
import json
import os
import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Glob, Override, Quote, QuotedString, Transformer
from hydra.errors import HydraException

from ddflux.core.errors import InputError
from pipeline.config.axes import COUNTS, MOST
from pipeline.config.intervals import is_interval
from pipeline.jobs.axes import AXES, PLATE_AXES, SETTING_GROUPS

MOST_VALUES = 10_000
# A path, an address or a name is text as it stands, whatever signs it holds.
TEXT_KEYS = (
    *("output", "reference", "scheduler", "experiment"),
    *("minimize", "maximize", "sweep.title"),
)


def read_value(key: str, text: str) -> Any:
    """An axis gives a list or the text of an interval; a setting may also give one value."""
    head = key.partition(".")[0]
    if key in TEXT_KEYS:
        return None if text == "null" else _unquoted(text)
    if is_interval(_unquoted(text)):
        return _unquoted(text)
    if key == "problem":
        return _paths(_unquoted(text))
    if head == "set" and not re.fullmatch(r"(range|choice)\(.*\)", text):
        from pipeline.config.problem_values import override_values  # which needs the readers

        return override_values(key.removeprefix("set."), text)
    if key in (*AXES, *PLATE_AXES) or head == "set":
        return values_of(key, text)
    override = _parse(key, text)
    if not override.is_sweep_override():
        return override.value()
    if head not in SETTING_GROUPS:
        raise InputError(
            f"{key} takes one value. Only settings and the axes take several: {', '.join(AXES)}."
        )
    return values_of(key, text)


def values_of(key: str, text: str) -> list[Any]:
    _refuse_commas_in_numbers(key, text)
    override = _parse(key, text.replace("×", "x"))
    if not override.is_sweep_override():
        value = override.value()
        return value if isinstance(value, list) else [value]
    if isinstance(override.value(), Glob) or override.is_interval_sweep():
        raise InputError(
            f"{key} is {text}, but takes no pattern. List its values, as in '{key}=[A,B]'."
        )
    every = override.sweep_iterator(Transformer.encode)
    values = list(itertools.islice(every, MOST_VALUES + 1))
    if len(values) > MOST_VALUES:
        raise InputError(f"{key} has over {MOST_VALUES:,} values. Give fewer.")
    # A range adds its steps up, and would give 0.30000000000000004.
    is_range = override.is_range_sweep()
    return [float(f"{v:.12g}") if is_range and isinstance(v, float) else v for v in values]


def _refuse_commas_in_numbers(key: str, text: str) -> None:
    """A comma inside a number would be read as a list of two."""
    is_count, is_setting = key in COUNTS, key not in AXES
    has_thousands = (
        ((is_count or is_setting) and re.search(r"\d,0\d+(?![\d.])", text) and "(" not in text)
        or (key == "samples" and re.fullmatch(r"\d{1,3},\d{3}|\d{1,2}(,\d{3})+", text))
        or (is_setting and re.fullmatch(r"[1-9],\d{3}", text))
    )
    is_decimal = re.fullmatch(r"\d+,\d+(e-?\d+)?", text) and (
        key in MOST or (is_setting and text[1] == ",")
    )
    if has_thousands and not text.startswith("0"):
        raise InputError(
            f"{key} is {text}. Write a number without a comma for the thousands, as in "
            f"{key}=10500, and a list in brackets, as in '{key}=[10,500]'."
        )
    if is_decimal:
        raise InputError(
            f"{key} is {text}. For a decimal, write {text.replace(',', '.')}; for two values, "
            f"write '{key}=[{text}]'."
        )


def _parse(key: str, text: str) -> Override:
    try:
        return OverridesParser.create().parse_overrides([f"value={text}"])[0]
    except HydraException:
        raise InputError(
            f"{key} is {text!r}, which cannot be read. Give one value, or a list in quotes "
            "such as 'n=[50, 100]'."
        ) from None


def _paths(text: str) -> list[str]:
    if os.path.lexists(text):
        return [text]
    if text.startswith("[") and text.endswith("]"):
        text = text[1:-1]
    names = re.findall(r"""\s*("[^"]*"|'[^']*'|[^,]+)""", text)
    return [_unquoted(name.strip()) for name in names]


def _unquoted(text: str) -> str:
    return text[1:-1] if len(text) > 1 and text[0] == text[-1] and text[0] in "'\"" else text


def arguments_for(key: str, value: Any) -> list[str]:
    """The arguments that give `key` this Python value. A mapping gives one for each entry."""
    is_set = key.startswith("set.")
    if isinstance(value, Mapping) and not is_set:
        return [
            text for name, inner in value.items() for text in arguments_for(f"{key}.{name}", inner)
        ]
    value = _plain(value)
    if isinstance(value, str) and (key in (*TEXT_KEYS, "problem") or is_interval(value)):
        return [f"{key}={value}"]
    if is_set or key == "problem":
        from ddflux.io.problem.values import spelt

        values = value if isinstance(value, list) else [value]
        spell = spelt if is_set else '"{}"'.format
        return [f"{key}=[{', '.join(map(spell, values))}]"]
    return [f"{key}={_in_grammar(value)}"]


def _plain(value: Any) -> Any:
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, Path | str):
        return str(value)
    if isinstance(value, Mapping):
        return {str(key): _plain(inner) for key, inner in value.items()}
    return [_plain(each) for each in value] if isinstance(value, Iterable) else value


def _in_grammar(value: Any) -> str:
    if isinstance(value, list):
        return f"[{','.join(map(_in_grammar, value))}]"
    if isinstance(value, dict):
        return "{" + ",".join(f"{key}:{_in_grammar(inner)}" for key, inner in value.items()) + "}"
    if isinstance(value, str):
        is_word = re.fullmatch(r"(?!(null|true|false|inf|nan)$)[a-z][\w.-]*", value, re.I | re.A)
        return value if is_word else QuotedString(value, Quote.double).with_quotes()
    if value is None or isinstance(value, bool):
        return json.dumps(value)
    if isinstance(value, int | float):
        return repr(value)
    raise InputError(
        f"A {type(value).__name__} cannot be a value of a sweep. Give a number, text or a list, "
        "and name a class of your own in a config file."
    )
