"""The sweeps, algorithms and laws that conf/ offers: one file each."""

import json
from functools import cache
from pathlib import Path
from typing import Any

import yaml
from omegaconf import OmegaConf

from ddflux.core.errors import InputError, blamed
from ddflux.core.messages import choose
from ddflux.core.registry import default_settings, typed_settings
from ddflux.equilibrium.elements import ELEMENTS
from ddflux.laws.base import law_classes
from ddflux.solvers.base import solver_classes
from pipeline.jobs.recipes import FittedLaw, KnownLaw, Recipe
from pipeline.sources.version import Code, code_of

_PACKAGE = Path(__file__).resolve().parent.parent
# A wheel carries conf/ inside the package; a checkout has it beside.
CONF = _PACKAGE / "conf" if (_PACKAGE / "conf").is_dir() else _PACKAGE.parent / "conf"
FOLDERS = {"solver": "algorithms", "law": "laws"}


@cache
def classes(role: str) -> dict[str, type]:
    if role == "law":
        return dict(law_classes())
    return {**solver_classes(), KnownLaw.name: KnownLaw, FittedLaw.name: FittedLaw}


@cache
def _code(kind: type) -> Code:
    return code_of(kind.__module__, kind.__name__)


def stems(folder: str) -> list[str]:
    return sorted((file.stem for file in (CONF / folder).glob("[!.]*.yaml")), key=str.lower)


def sweep_names() -> list[str]:
    return stems("sweep")


def names() -> dict[str, list[str]]:
    listed = {folder: stems(folder) for folder in FOLDERS.values()}
    return {"sweeps": sweep_names(), "elements": list(ELEMENTS), **listed}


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
        with blamed(place):
            kind = choose(role, given.pop(role, name), classes(role))
            defaults = default_settings(classes(role)[kind])
            keys = {choose("key", key, [role, *defaults]): v for key, v in given.items()}
        entries[name] = {role: kind, **defaults, **keys}
    return entries


def recipe(role: str, name: str, entry: dict[str, Any], **axes: float | None) -> Recipe:
    """A checked recipe. Those of the `axes` that the class has a setting for replace it."""
    settings = dict(entry)
    with blamed(f"{FOLDERS[role]}.{name}"):
        kind = choose(role, settings.pop(role), classes(role))
        defaults = default_settings(classes(role)[kind])
        settings |= {key: v for key, v in axes.items() if key in defaults and v is not None}
        text = json.dumps(typed_settings(classes(role)[kind], settings), sort_keys=True)
        made = Recipe(role, name, kind, text, _code(classes(role)[kind]))
        made.build()
    return made
