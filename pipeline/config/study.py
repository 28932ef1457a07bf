"""A composed config with the algorithms, laws and domains that it names."""

import json
from collections.abc import Iterable
from dataclasses import asdict
from pathlib import Path
from typing import Any, cast

from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException

from ddflux.core.errors import InputError
from ddflux.core.messages import choose
from pipeline.config.catalog import Catalog
from pipeline.config.classes import ROLES, TARGET, Entry, read_entry
from pipeline.config.files import read_config
from pipeline.config.schema import Config, Grid
from pipeline.jobs.axes import SETTING_GROUPS
from pipeline.jobs.recipes import Recipe


class Study:
    """A class is imported on its first use, so a faulty one harms no other sweep."""

    def __init__(self, catalog: Catalog, config: Config) -> None:
        self.catalog, self.config = catalog, config
        self.entries: dict[tuple[str, str], Entry] = {}  # those that have been used
        self._recipes: dict[str, Recipe] = {}

    def entry(self, group: str, name: str) -> Entry:
        if (group, name) not in self.entries:
            path = self.catalog.files(group).get(name)
            content = self._resolved(path) if path else {}
            given = self._settings_in(self.config, group).get(name, {})
            if ROLES[group] in given:
                content.pop(TARGET, None)
            content |= {key: given[key] for key in (ROLES[group], TARGET) if key in given}
            self.entries[group, name] = read_entry(self.catalog, group, name, content)
        return self.entries[group, name]

    def _resolved(self, path: Path) -> dict[str, Any]:
        """Hydra's ${...} may refer to the rest of the config."""
        content = read_config(path)
        if "${" not in repr(content):
            return content
        try:
            whole = OmegaConf.create(asdict(self.config) | {"entry": content})
            return cast(dict[str, Any], OmegaConf.to_container(whole.entry, resolve=True))
        except OmegaConfBaseException as error:
            raise InputError(f"{path}: {str(error).splitlines()[0]}. Mend it.") from None

    def overridden(self, entry: Entry, *layers: Grid) -> dict[str, Any]:
        """The entry's settings in these layers, of which the first counts most."""
        return {
            entry.key(key): value
            for layer in reversed(layers)
            for key, value in self._settings_in(layer, entry.group).get(entry.name, {}).items()
            if key not in (entry.role, TARGET)
        }

    def named(self, *layers: Grid) -> list[Entry]:
        """The entries whose settings these layers give."""
        return [
            self.entry(group, name)
            for layer in layers
            for group in SETTING_GROUPS
            for name in self._settings_in(layer, group)
        ]

    def _settings_in(self, layer: Grid, group: str) -> dict[str, dict[str, Any]]:
        found = {}
        for name, settings in getattr(layer, group).items():
            if not isinstance(settings, dict):
                raise InputError(f"{group}.{name} must hold settings, as in {group}.{name}.KEY.")
            found[choose(SETTING_GROUPS[group], name, self.catalog.names(group))] = settings
        return found

    def recipe(self, entry: Entry, settings: dict[str, Any], overridden: tuple[str, ...]) -> Recipe:
        key = json.dumps([entry.path, settings, overridden])
        if key not in self._recipes:
            self._recipes[key] = entry.recipe(settings, overridden)
        return self._recipes[key]

    def described(self, entries: Iterable[Entry]) -> dict[str, Any]:
        """The config as plain values, with every setting of these entries."""
        content: dict[str, Any] = asdict(self.config) | {group: {} for group in SETTING_GROUPS}
        for entry in entries:
            described = entry.described() | self.overridden(entry, self.config)
            content[entry.group][entry.name] = described
        return content
