"""The flags and KEY=VALUE pairs of a command line."""

from dataclasses import dataclass, field

from ddflux.core.errors import InputError
from ddflux.core.messages import choose
from pipeline.config.catalog import Catalog
from pipeline.config.overrides import values_of
from pipeline.config.schema import KEYS
from pipeline.jobs.axes import PROBLEM_KEYS, SETTING_GROUPS

_FLAGS = ("-h", "--help", "-m", "--multirun", "-c", "--cfg", "-cd", "--config-dir")
# In Hydra's -m, samples=500,100 is a list. No list of counts begins lower; 10,500 is one number.
LEAST_LISTED_SAMPLES = 100


@dataclass
class Request:
    catalog: Catalog
    sweeps: list[str] = field(default_factory=list)
    overrides: dict[str, str] = field(default_factory=dict)  # each value as it was typed
    flags: set[str] = field(default_factory=set)

    @property
    def wants_help(self) -> bool:
        return bool(self.flags & {"-h", "--help"})

    @property
    def wants_config(self) -> bool:
        return bool(self.flags & {"-c", "--cfg"})


def parse_arguments(arguments: list[str]) -> Request:
    flags, pairs, config_dir = _sorted(arguments)
    request = Request(Catalog(config_dir), flags=flags)
    for argument in pairs:
        key, text = _split(argument, request.catalog)
        if key in request.overrides:
            raise InputError(f"{key} is given twice. Give it once; an axis takes a list.")
        if flags & {"-m", "--multirun"} and key == "samples" and _lists_samples(text):
            text = f"[{text}]"
        request.overrides[key] = text
    if "sweep" in request.overrides:
        given, known = request.overrides.pop("sweep"), request.catalog.names("sweep")
        names = [given] if given in known else values_of("sweep", given)
        request.sweeps = list(dict.fromkeys(choose("sweep", name, known) for name in names))
    return request


def _sorted(arguments: list[str]) -> tuple[set[str], list[str], str | None]:
    flags, pairs, config_dir, waiting = set(), [], None, arguments[::-1]
    while waiting:
        if not (argument := waiting.pop()).startswith("-"):
            pairs.append(argument)
            continue
        name, _, value = argument.partition("=")
        flags.add(flag := choose("flag", name, _FLAGS))
        if flag in ("-c", "--cfg") and waiting[-1:] == ["job"]:
            waiting.pop()
        elif flag in ("-cd", "--config-dir"):
            if config_dir or not (value or waiting):
                raise InputError("--config-dir takes one folder. Give it once, with its path.")
            config_dir = value or waiting.pop()
    return flags, pairs, config_dir


def _split(argument: str, catalog: Catalog) -> tuple[str, str]:
    key, equals, text = argument.partition("=")
    if not equals or not text.strip():
        raise InputError(
            f"{argument!r} is not KEY=VALUE. Write, for instance, +sweep=fourier or n=50, and "
            "put a list in quotes: 'n=[50, 100]'."
        )
    head, dot, rest = key.lstrip("+").partition(".")
    if head.lower() in (*PROBLEM_KEYS, "probes") and head.lower() not in KEYS:
        raise InputError(
            f"{key} is no key of the pipeline. For a problem file's value, write set.{key}."
        )
    head = choose("key", head, KEYS)
    if rest and head in SETTING_GROUPS:
        name, dot_before, setting = rest.rpartition(".") if "." in rest else (rest, "", "")
        rest = choose(SETTING_GROUPS[head], name, catalog.names(head)) + dot_before + setting
    return head + dot + rest, text


def _lists_samples(text: str) -> bool:
    counts = text.split(",")
    return all(c.isdecimal() and c[0] != "0" and int(c) >= LEAST_LISTED_SAMPLES for c in counts)
