"""Finding named classes, so that a new solver or law needs no entry in any list."""

import importlib
import pkgutil
from typing import TypeVar

T = TypeVar("T")


def named_subclasses(package: str, base: type[T]) -> dict[str, type[T]]:
    """The subclasses of `base` that set a `name` of their own, in the modules of `package`."""
    found: dict[str, type[T]] = {}
    for module in pkgutil.walk_packages(importlib.import_module(package).__path__, f"{package}."):
        for value in vars(importlib.import_module(module.name)).values():
            if isinstance(value, type) and issubclass(value, base) and "name" in vars(value):
                found[vars(value)["name"]] = value
    return found
