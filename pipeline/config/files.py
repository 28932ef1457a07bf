"""A config as YAML text. It is read as its author meant it, where YAML 1.1 guesses otherwise."""

import re
from pathlib import Path
from typing import Any

import yaml
from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException

from ddflux.core.errors import InputError, TooLargeError
from ddflux.io.opening import decode, reading
from pipeline.jobs.axes import SETTING_GROUPS

MOST_BYTES, MOST_ENTRIES = 1_000_000, 100_000  # entries with aliases expanded
_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_TAG = "tag:yaml.org,2002:"
_TEXT_KEYS = ("title", "table", "experiment", "queue", "account")


def read_config(path: Path) -> dict[str, Any]:
    if path.is_file() and not path.stat().st_size:
        return {}
    with reading(path, MOST_BYTES):
        try:
            root = yaml.compose(decode(path.read_bytes()).replace("\xa0", " "), _LOADER)
            if root is None:
                return {}
            if not isinstance(root, yaml.MappingNode):
                raise InputError("it must hold keys with values, such as `n: 50`.")
            _retag(root)
            content: Any = OmegaConf.to_container(OmegaConf.create(yaml.serialize(root)))
        except (yaml.YAMLError, OmegaConfBaseException, RecursionError) as error:
            raise InputError(f"it is not valid YAML: {_cause(error)}. Mend it.") from None
    return _with_nested_settings(content)


def _cause(error: Exception) -> str:
    if isinstance(error, yaml.constructor.ConstructorError):  # its lines are not the file's
        return str(error.problem)
    if isinstance(error, yaml.MarkedYAMLError) and error.problem_mark:
        return f"{error.problem}, in line {error.problem_mark.line + 1}"
    return str(error).splitlines()[0]


def _retag(root: yaml.Node) -> None:
    """12:00:00 is no number in base 60, 010 none in base 8, and a title is text as it stands."""
    waiting, count = [("", root)], 0
    while waiting:
        key, node = waiting.pop()
        if (count := count + 1) > MOST_ENTRIES:
            raise TooLargeError(f"it has over {MOST_ENTRIES:,} entries, with aliases expanded.")
        if isinstance(node, yaml.MappingNode):
            waiting += [(str(name.value), value) for name, value in node.value]
        elif isinstance(node, yaml.SequenceNode):
            waiting += [("", item) for item in node.value]
        elif node.tag != f"{_TAG}null":
            is_number = node.tag in (f"{_TAG}int", f"{_TAG}float")
            if key in _TEXT_KEYS or (is_number and ":" in node.value):
                node.tag, node.style = f"{_TAG}str", '"'
                node.value = as_plain_text(node.value) if key == "title" else node.value
            elif not node.style and re.fullmatch(r"0\d+", node.value):
                node.tag, node.value = f"{_TAG}int", str(int(node.value))


def as_plain_text(text: str) -> str:
    """Escaped, so that OmegaConf looks nothing up in it."""
    return re.sub(r"(\\*)\$\{", r"\1\1\\${", text)


def _with_nested_settings(content: dict[Any, Any]) -> dict[str, Any]:
    """A sweep may spell `algorithms.PS.cut` and `set.PATH` as the command line does."""
    nested = {str(key): value for key, value in content.items()}
    for key in list(nested):
        head, _, rest = key.partition(".")
        name, _, setting = rest.rpartition(".")
        if not isinstance(nested.get(head, {}), dict):
            continue
        if head == "set" and rest:
            nested.setdefault(head, {})[rest] = nested.pop(key)
        elif head in SETTING_GROUPS and name:
            nested.setdefault(head, {}).setdefault(name, {})[setting] = nested.pop(key)
    if isinstance(parts := nested.get("parts"), list):
        nested["parts"] = [_with_nested_settings(p) if isinstance(p, dict) else p for p in parts]
    return nested


class _Dumper(yaml.SafeDumper):
    def represent_list(self, data: Any) -> yaml.Node:
        is_flat = not any(isinstance(each, dict) for each in data)
        return self.represent_sequence(f"{_TAG}seq", data, flow_style=is_flat)

    def ignore_aliases(self, data: Any) -> bool:
        return True


_Dumper.add_representer(list, _Dumper.represent_list)
_Dumper.add_representer(tuple, _Dumper.represent_list)


def as_yaml(content: dict[str, Any]) -> str:
    return str(yaml.dump(content, Dumper=_Dumper, sort_keys=False, allow_unicode=True, width=100))
