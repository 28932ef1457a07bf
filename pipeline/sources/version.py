"""Versions of code, so that a result is never reused after its code has changed."""

import hashlib
import json
from dataclasses import dataclass, field
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

import ddflux
from ddflux.core.errors import InputError
from pipeline.sources.imports import OURS, Reach, Source, reach, top_level, without_unused_classes
from pipeline.sources.snapshot import import_from

PACKAGES = ("numba", "numpy", "pyamg", "scikit-fem", "scikit-learn", "scipy")
_ON_WORKERS = ("execute", "jobs", "sources")


@dataclass(frozen=True)
class Code:
    """A class, as its code was when it was looked up. It can be loaded in any process."""

    module: str
    name: str
    version: str
    sources: tuple[Source, ...] = field(default=(), compare=False, repr=False)  # the user's own

    def load(self) -> Any:
        return getattr(import_from(self.sources, self.module), self.name)


def code_of(module: str, name: str) -> Code:
    """Our own code is imported once, and so is looked up once."""
    return (_look_up_once if top_level(module) in OURS else _look_up)(module, name)


def code_of_class(kind: type) -> Code:
    return code_of(kind.__module__, kind.__name__)


def _look_up(module: str, name: str) -> Code:
    reached = reach(module)
    if module not in (source.module for source in reached.sources):
        raise InputError(
            f"there is no Python file for the module {module}. Put it in the working folder, or "
            "install it."
        )
    texts = without_unused_classes(reached.sources, module, name)
    own = tuple(source for source in reached.sources if not source.is_ours)
    return Code(module, name, digest([texts, _foreign_versions(reached) if own else []]), own)


_look_up_once = cache(_look_up)


@cache
def module_version(module: str) -> str:
    """A hash of one of our modules with all that it imports, and of the numerical packages."""
    return digest([[source.text for source in reach(module).sources], _package_versions()])


@cache
def code_version() -> str:
    """A hash of all of our code that a job can run. A worker must have the same."""
    roots = [
        Path(ddflux.__file__).parent,
        *(Path(__file__).parents[1] / name for name in _ON_WORKERS),
    ]
    sources = {
        file.relative_to(root.parent).as_posix(): file.read_text(encoding="utf-8")
        for root in roots
        for file in root.rglob("[!.]*.py")
        if "examples" not in file.relative_to(root).parts
    }
    return digest([sources, _package_versions()])


def digest(value: object) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:20]


def file_hash(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


@cache
def _package_versions() -> dict[str, str]:
    return {package: metadata.version(package) for package in PACKAGES}


def _foreign_versions(reached: Reach) -> list[object]:
    return [
        versions_of(name) if name.isidentifier() else file_hash(Path(name))
        for name in reached.foreign
    ]


@cache
def versions_of(package: str) -> dict[str, str]:
    """By distribution. `package` is the name of one, or a name that is imported, such as yaml."""
    try:
        return {package: metadata.version(package)}
    except metadata.PackageNotFoundError:
        return {name: metadata.version(name) for name in _distributions().get(package, [])}


_distributions = cache(metadata.packages_distributions)
