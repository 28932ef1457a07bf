"""The sweeps, algorithms and laws that conf/ offers: one file each."""

import dataclasses
import difflib
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import yaml
from omegaconf import OmegaConf

from ddflux.core.errors import InputError
from ddflux.equilibrium.elements import ELEMENTS
from pipeline.recipes import Recipe, classes

_PACKAGE = Path(__file__).resolve().parent.parent
# A wheel carries conf/ inside the package; a checkout has it beside.
CONF = _PACKAGE / "conf" if (_PACKAGE / "conf").is_dir() else _PACKAGE.parent / "conf"
FOLDERS = {"solver": "algorithms", "law": "laws"}


def stems(folder: str) -> list[str]:
    return sorted((file.stem for file in (CONF / folder).glob("[!.]*.yaml")), key=str.lower)


def sweep_names() -> list[str]:
    return stems("sweep")


def names() -> dict[str, list[str]]:
    listed = {folder: stems(folder) for folder in FOLDERS.values()}
    return {"sweeps": sweep_names(), "elements": list(ELEMENTS), **listed}


def choose(key: str, value: object, choices: Iterable[str]) -> str:
    """The choice that `value` names, in any letter case."""
    by_lower = {choice.lower(): choice for choice in choices}
    text = str(value).strip().lower()
    if text in by_lower:
        return by_lower[text]
    close = difflib.get_close_matches(text, by_lower, n=1, cutoff=0.75)
    hint = f" Did you mean {by_lower[close[0]]}?" if close else ""
    raise InputError(
        f"{key} is {value!r}, but must be one of {', '.join(by_lower.values())}.{hint}"
    )


def read_entries(role: str) -> dict[str, dict[str, Any]]:
    """Each file's settings on top of its class's defaults, so that any can be overridden."""
    entries = {}
    for name in stems(FOLDERS[role]):
        place = f"conf/{FOLDERS[role]}/{name}.yaml"
        try:
            given = OmegaConf.to_container(OmegaConf.load(CONF / FOLDERS[role] / f"{name}.yaml"))
        except yaml.YAMLError as error:
            raise InputError(f"{place} is not valid YAML: {error}") from None
        if not isinstance(given, dict):
            raise InputError(f"{place} must hold keys with values, such as `{role}: {name}`.")
        kind = choose(f"`{role}` in {place}", given.pop(role, name), classes(role))
        defaults = _defaults(classes(role)[kind])
        keys = {choose(f"A key in {place}", key, [role, *defaults]): v for key, v in given.items()}
        entries[name] = {role: kind, **defaults, **keys}
    return entries


def recipe(role: str, name: str, entry: dict[str, Any], **axes: float | None) -> Recipe:
    """A checked recipe. Those of the `axes` that the class has a setting for replace it."""
    settings = dict(entry)
    place = f"{FOLDERS[role]}.{name}"
    kind = choose(f"{place}.{role}", settings.pop(role), classes(role))
    defaults = _defaults(classes(role)[kind])
    settings |= {key: v for key, v in axes.items() if key in defaults and v is not None}
    for key, value in settings.items():
        default = defaults[choose(f"A key of {place}", key, defaults)]
        if isinstance(default, float) and type(value) is int:
            settings[key] = float(value)
        elif isinstance(default, bool | int | float | str) and type(value) is not type(default):
            raise InputError(f"{place}.{key} is {value!r}, but must be a value like {default!r}.")
    made = Recipe.of(role, name, kind, settings)
    try:
        made.build()
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
    return made


def _defaults(kind: type) -> dict[str, Any]:
    if not dataclasses.is_dataclass(kind):
        return {}
    missing = dataclasses.MISSING
    return {f.name: None if f.default is missing else f.default for f in dataclasses.fields(kind)}
