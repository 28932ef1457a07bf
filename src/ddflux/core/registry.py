"""Named classes and their settings, so that a new solver or law needs no entry in any list."""

import importlib
import inspect
import pkgutil
import sys
from collections.abc import Iterator, Mapping
from functools import cache
from importlib.metadata import EntryPoint, entry_points
from typing import Any

from ddflux.core.errors import InputError
from ddflux.core.messages import choose

_WANTED = {bool: "true or false", int: "a whole number", float: "a number", str: "text"}


class _Registry(Mapping[str, Any]):
    """A plug-in is imported only when it is asked for, so a broken one harms nothing else."""

    def __init__(self, package: str, base: type) -> None:
        self._base = base
        self._found: dict[str, type | EntryPoint] = {**plug_ins(package), **_own(package, base)}

    def __getitem__(self, name: str) -> Any:
        found = self._found[name]
        return found if isinstance(found, type) else _loaded(found, self._base)

    def __iter__(self) -> Iterator[str]:
        return iter(sorted(self._found, key=str.lower))

    def __len__(self) -> int:
        return len(self._found)


def registered(package: str, base: type) -> Mapping[str, Any]:
    """The subclasses of `base` in `package` that set a `name`, and its entry points' classes."""
    return _Registry(package, base)


def plug_ins(group: str) -> dict[str, EntryPoint]:
    return _plug_ins(group, tuple(sys.path))


@cache
def _plug_ins(group: str, path: tuple[str, ...]) -> dict[str, EntryPoint]:
    return {entry.name: entry for entry in entry_points(group=group)}


@cache
def _own(package: str, base: type) -> dict[str, type]:
    found = {}
    for module in pkgutil.walk_packages(importlib.import_module(package).__path__, f"{package}."):
        for value in vars(importlib.import_module(module.name)).values():
            if isinstance(value, type) and issubclass(value, base) and "name" in vars(value):
                found[vars(value)["name"]] = value
    return found


def _loaded(entry: EntryPoint, base: type) -> type:
    try:
        kind = entry.load()
    except Exception as error:
        raise InputError(
            f"the plug-in {entry.name} ({entry.value}) cannot be loaded: {error!r}. Mend it, or "
            "install it again."
        ) from None
    require_subclass(entry.value, kind, base)
    if "name" not in vars(kind):  # or it would be reported under its parent's name
        kind.name = entry.name
    return kind


def require_subclass(name: str, kind: object, base: type) -> None:
    if not (isinstance(kind, type) and issubclass(kind, base)):
        raise InputError(f"{name} is not a subclass of ddflux.{base.__name__}. Make it one.")


def default_settings(kind: type) -> dict[str, Any]:
    """The named arguments of a class, with their defaults as `inspect` gives them."""
    arguments = inspect.signature(kind).parameters.values()
    return {a.name: a.default for a in arguments if a.kind not in (a.VAR_POSITIONAL, a.VAR_KEYWORD)}


def setting_type(kind: type, key: str) -> type:
    """That of its default, but `k: float = 1` takes any number."""
    argument = inspect.signature(kind).parameters[key]
    is_float = type(argument.default) is int and "float" in str(argument.annotation)
    return float if is_float else type(argument.default)


def typed_settings(kind: type, given: Mapping[str, Any]) -> dict[str, Any]:
    """Users' settings, under the names of `kind`'s fields and with the types of their defaults."""
    defaults, settings = default_settings(kind), {}
    for name, value in given.items():
        key = name if name in defaults else choose("setting", name, defaults)
        wanted = setting_type(kind, key)
        if (wanted, type(value)) == (float, int):
            value = float(value)
        elif (wanted, type(value)) == (int, float) and value.is_integer():  # as in 1e3
            value = int(value)
        elif wanted in _WANTED and type(value) is not wanted:
            raise InputError(f"{key} is {value!r}, but must be {_WANTED[wanted]}.")
        settings[key] = value
    return settings
