"""From the config of a solver, law or domain to its class, its settings and a checked recipe."""

import importlib
import json
import sys
from collections import ChainMap
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, is_dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from ddflux.core.errors import InputError, blamed
from ddflux.core.messages import choose, did_you_mean
from ddflux.core.registry import default_settings, require_subclass, typed_settings
from ddflux.domains.base import Domain, domain_classes
from ddflux.laws.base import Law, law_classes
from ddflux.solvers.base import Solver, solver_classes
from pipeline.config.catalog import Catalog
from pipeline.jobs.recipes import GROUPS, FittedLaw, KnownLaw, Recipe
from pipeline.sources.faults import cause_and_place
from pipeline.sources.imports import OURS, top_level
from pipeline.sources.version import Code, code_of, code_of_class, file_hash

TARGET = "_target_"
ROLES = {group: role for role, group in GROUPS.items()}
_BASES = {"solver": Solver, "law": Law, "domain": Domain}
_PLAIN = bool | int | float | str | None


@dataclass(frozen=True)
class Entry:
    """An algorithm, a law or a domain: a class with the settings of its file."""

    role: str
    name: str
    kind: str  # the class's registered name, or its `_target_`
    code: Code
    type: Any
    given: dict[str, Any]

    @property
    def group(self) -> str:
        return GROUPS[self.role]

    @property
    def path(self) -> str:
        return f"{self.group}.{self.name}"

    @cached_property
    def keys(self) -> dict[str, Any]:
        """With their defaults. A subclass may change one without declaring the field again."""
        keys = default_settings(self.type)
        changed = (
            {key: getattr(self.type, key, ()) for key in keys} if is_dataclass(self.type) else {}
        )
        return keys | {key: v for key, v in changed.items() if isinstance(v, _PLAIN)}

    @property
    def settings(self) -> dict[str, Any]:
        """A default that no config file could hold is left to the class."""
        return {key: v for key, v in self.keys.items() if _is_plain(v)} | self.given

    def described(self) -> dict[str, Any]:
        """As a file that spells all of it out."""
        return {TARGET if "." in self.kind else self.role: self.kind, **self.settings}

    def key(self, given: str) -> str:
        with blamed(self.path):
            return _key(self.type, given)

    def recipe(self, settings: dict[str, Any], overridden: tuple[str, ...] = ()) -> Recipe:
        with blamed(self.path), explained():
            typed = typed_settings(self.type, self.settings | settings)
            text = json.dumps(typed, sort_keys=True)
            hashes = tuple(
                (name, file_hash(Path(name))) for name in _files([*(self.keys | typed).values()])
            )
            made = Recipe(self.role, self.name, self.kind, text, self.code, hashes, overridden)
            made.build()
        return made


def read_entry(catalog: Catalog, group: str, name: str, content: dict[str, Any]) -> Entry:
    role, given = ROLES[group], dict(content)
    with blamed(f"{group}.{name}"), _on_path(catalog.code_folders), explained():
        if TARGET in given:
            given.pop(role, None)
            kind = str(given.pop(TARGET)).strip().replace(":", ".")
            found, code = _imported(kind, role)
        else:
            classes = _classes(role)
            kind = choose(role, given.pop(role, name), classes)
            found, code = _loaded(classes[kind].__module__, classes[kind].__name__)
        given = {_key(found, key): value for key, value in given.items()}
    return Entry(role, name, kind, code, found, given)


def _key(kind: type, given: str) -> str:
    keys = default_settings(kind)
    if given not in keys and given != "name" and isinstance(getattr(kind, given, ()), _PLAIN):
        raise InputError(
            f"{given} is no setting of {kind.__name__}. Make the class a @dataclass(frozen=True), "
            f"and give {given} a type."
        )
    return given if given in keys else choose("key", given, keys)


def _classes(role: str) -> Mapping[str, Any]:
    if role == "solver":
        references = {KnownLaw.name: KnownLaw, FittedLaw.name: FittedLaw}
        return ChainMap(references, solver_classes())  # type: ignore[arg-type]
    return law_classes() if role == "law" else domain_classes()


def _imported(target: str, role: str) -> tuple[Any, Code]:
    module, _, name = target.rpartition(".")
    if not module or not all(part.isidentifier() for part in target.split(".")):
        raise InputError(f"{TARGET} is {target!r}. Write MODULE.CLASS, such as mine.MySolver.")
    try:
        found, code = _loaded(module, name)
    except AttributeError:
        if module not in sys.modules:  # the module's own code failed
            raise
        guess = did_you_mean(name, dir(sys.modules[module]))
        raise InputError(f"{module} has no class {name}.{guess} Check {TARGET}.") from None
    require_subclass(target, found, _BASES[role])
    return found, code_of_class(found) if top_level(found.__module__) in OURS else code


def _loaded(module: str, name: str) -> tuple[Any, Code]:
    """A module may extend sys.path, so its imports are only all found once it has run."""
    code_of(module, name).load()
    code = code_of(module, name)
    return code.load(), code


@contextmanager
def _on_path(folders: list[Path]) -> Iterator[None]:
    before = list(sys.path)
    sys.path[:0] = [str(folder.resolve()) for folder in folders]
    importlib.invalidate_caches()
    try:
        yield
    finally:
        sys.path[:] = before


@contextmanager
def explained() -> Iterator[None]:
    """A fault in the user's class is a wrong input, and is shown with its place."""
    try:
        yield
    except InputError:
        raise
    except (Exception, SystemExit) as error:
        raise InputError(f"{cause_and_place(error)}. Mend the class or its settings.") from error


def _is_plain(value: object) -> bool:
    return all(map(_is_plain, value)) if isinstance(value, tuple) else isinstance(value, _PLAIN)


def _files(value: object) -> list[str]:
    if isinstance(value, list | tuple):
        return [name for each in value for name in _files(each)]
    try:
        return [str(value)] if isinstance(value, str | Path) and Path(value).is_file() else []
    except OSError:  # too long for a name
        return []
