"""Named classes and their settings, so that a new solver or law needs no entry in any list."""

import dataclasses
import importlib
import pkgutil
from collections.abc import Mapping
from functools import cache
from typing import Any

from ddflux.core.errors import InputError
from ddflux.core.messages import choose

_WANTED = {bool: "true or false", int: "a whole number", float: "a number", str: "text"}


@cache
def registered(package: str, base: type) -> dict[str, Any]:
    """The subclasses of `base` that set a `name` of their own, in the modules of `package`."""
    found = {}
    for module in pkgutil.walk_packages(importlib.import_module(package).__path__, f"{package}."):
        for value in vars(importlib.import_module(module.name)).values():
            if isinstance(value, type) and issubclass(value, base) and "name" in vars(value):
                found[vars(value)["name"]] = value
    return {name: found[name] for name in sorted(found, key=str.lower)}


def default_settings(kind: type) -> dict[str, Any]:
    """The fields of a dataclass with their defaults, or None where there is none."""
    fields = dataclasses.fields(kind) if dataclasses.is_dataclass(kind) else ()
    return {f.name: None if f.default is dataclasses.MISSING else f.default for f in fields}


def typed_settings(kind: type, given: Mapping[str, Any]) -> dict[str, Any]:
    """Users' settings, under the names of `kind`'s fields and with the types of their defaults."""
    defaults, settings = default_settings(kind), {}
    for name, value in given.items():
        key = choose("setting", name, defaults)
        wanted = type(defaults[key])
        if (wanted, type(value)) == (float, int):
            value = float(value)
        elif (wanted, type(value)) == (int, float) and value.is_integer():  # as in 1e3
            value = int(value)
        elif wanted in _WANTED and type(value) is not wanted:
            raise InputError(f"{key} is {value!r}, but must be {_WANTED[wanted]}.")
        settings[key] = value
    return settings
