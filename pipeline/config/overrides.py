"""Reading the command line, in Hydra's grammar.

The pipeline expands its own grid in one process: Hydra's multirun would factor a mesh again for
each job, and write one table for each. So `-m n=50,100` becomes `n=[50,100]`.
"""

import itertools
import re
from dataclasses import dataclass, field, fields

from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Override, Quote, QuotedString
from hydra.errors import HydraException

from ddflux.core.errors import InputError
from ddflux.core.messages import choose
from pipeline.config import catalog
from pipeline.config.schema import Config
from pipeline.jobs.axes import AXES

MOST_VALUES = 10_000
_KEYS = [each.name for each in fields(Config)]
_FLAGS = ("-h", "--help", "-m", "--multirun", "-c", "--cfg")


@dataclass
class Request:
    sweeps: list[str] = field(default_factory=list)
    overrides: list[str] = field(default_factory=list)
    wants_help: bool = False
    wants_config: bool = False

    def top_level(self, *keys: str) -> list[str]:
        return [text for text in self.overrides if text.partition("=")[0] in keys]


def parse_arguments(arguments: list[str]) -> Request:
    request, seen = Request(), set()
    for before, argument in itertools.pairwise(["", *arguments]):
        if argument.startswith("-"):
            flag = choose("flag", argument, _FLAGS)
            request.wants_help |= flag in ("-h", "--help")
            request.wants_config |= flag in ("-c", "--cfg")
        elif not (before in ("-c", "--cfg") and argument == "job"):
            key, text = _split(argument)
            if key in seen:
                raise InputError(f"{key} is given twice. Give it once; an axis takes a list.")
            seen.add(key)
            _add(request, key, text)
    return request


def _split(argument: str) -> tuple[str, str]:
    key, equals, text = argument.partition("=")
    if not equals or not text.strip():
        raise InputError(
            f"{argument!r} is not KEY=VALUE. Write, for instance, +sweep=fourier or n=50, and "
            "put a list in quotes: 'n=[50, 100]'."
        )
    head, *rest = key.lstrip("+").split(".")
    head = choose("key", head, _KEYS)
    if rest and head in catalog.FOLDERS.values():
        rest[0] = choose(head.removesuffix("s"), rest[0], catalog.stems(head))
    return ".".join([head, *rest]), text


def _add(request: Request, key: str, text: str) -> None:
    if key in ("output", "scheduler") and text != "null":
        # A path or an address is text as it stands, whatever signs it holds.
        unquoted = text[1:-1] if text[0] == text[-1] and text[0] in "'\"" else text
        escaped = unquoted.replace("${", r"\${")
        request.overrides.append(f"{key}={QuotedString(escaped, Quote.single).with_quotes()}")
        return
    override = _parse(key, text.replace("×", "x"))
    if key == "sweep":
        names = (choose(key, name, catalog.sweep_names()) for name in _values(override))
        request.sweeps = list(dict.fromkeys(names))
    elif key == "cluster":
        request.overrides.append(f"+{key}={choose(key, text, catalog.stems(key))}")
    elif key in AXES:
        _refuse_commas_in_numbers(key, text)
        request.overrides.append(f"{key}=[{','.join(_values(override))}]")
    elif override.is_sweep_override():
        raise InputError(f"{key} takes one value. Only the axes take several: {', '.join(AXES)}.")
    else:
        request.overrides.append(f"{key}={text}")


def _refuse_commas_in_numbers(key: str, text: str) -> None:
    """A comma inside a number would be read as a list of two."""
    if re.search(r"\d,0\d+(?![\d.])", text) and key in ("n", "samples", "seed"):
        raise InputError(f"{key} is {text}. Write numbers without a comma for the thousands.")
    if re.fullmatch(r"\d+,\d+", text) and key in ("noise", "gamma", "outliers"):
        raise InputError(
            f"{key} is {text}. For a decimal, write {text.replace(',', '.')}; for two values, "
            f"write '{key}=[{text}]'."
        )


def _parse(key: str, text: str) -> Override:
    try:
        return OverridesParser.create().parse_overrides([f"{key}={text}"])[0]
    except HydraException:
        raise InputError(
            f"{key} is {text!r}, which cannot be read. Give one value, or a list in quotes "
            "such as 'n=[50, 100]'."
        ) from None


def _values(override: Override) -> list[str]:
    if override.is_range_sweep() or override.is_choice_sweep():
        values = list(itertools.islice(override.sweep_string_iterator(), MOST_VALUES + 1))
        if len(values) > MOST_VALUES:
            raise InputError(
                f"{override.key_or_group} has over {MOST_VALUES:,} values. Give fewer."
            )
        return values
    if override.is_sweep_override():
        raise InputError(f"{override.key_or_group} needs its values listed, or as range(...).")
    text = override.get_value_element_as_str()
    return text[1:-1].split(",") if isinstance(override.value(), list) else [text]
