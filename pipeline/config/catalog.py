"""The configs on offer: the user's, those of installed plug-ins, and the packaged ones."""

from functools import cached_property
from pathlib import Path

from ddflux.core.errors import InputError
from ddflux.core.registry import plug_ins
from pipeline.jobs.recipes import GROUPS
from pipeline.sources.imports import find

_PACKAGE = Path(__file__).resolve().parent.parent
# A wheel carries conf/ inside the package; a checkout has it beside.
PACKAGED = _PACKAGE / "conf" if (_PACKAGE / "conf").is_dir() else _PACKAGE.parent / "conf"
ENTRY_POINTS = {group: f"ddflux.{role}s" for role, group in GROUPS.items()}


class Catalog:
    def __init__(self, config_dir: str | None = None) -> None:
        self.config_dir = config_dir
        given = [Path(config_dir).expanduser()] if config_dir else []
        if given and not given[0].is_dir():
            raise InputError(f"--config-dir {config_dir} is not a folder. Check its path.")
        # Where `_target_` is looked for first.
        self.code_folders = [Path.cwd(), *given, *(each.resolve().parent for each in given)]
        self.own = [each for each in [*given, Path("conf")] if each.resolve() != PACKAGED]
        self._files: dict[str, dict[str, Path]] = {}

    @cached_property
    def folders(self) -> list[Path]:
        """Of two files with one name, that in the earlier folder counts."""
        specs = (find(entry.module) for entry in plug_ins("ddflux.conf").values())
        offered = [Path(p) for spec in specs if spec for p in spec.submodule_search_locations or ()]
        return [*self.own, *offered, PACKAGED]

    def files(self, group: str) -> dict[str, Path]:
        if group not in self._files:
            found = {
                file.stem.casefold(): file
                for folder in reversed(self.folders)
                for suffix in ("yml", "yaml")
                for file in (folder / group).glob(f"[!.]*.{suffix}")
            }
            self._files[group] = {found[name].stem: found[name] for name in sorted(found)}
        return self._files[group]

    def names(self, group: str) -> list[str]:
        """A plug-in's class needs no file."""
        offered = plug_ins(ENTRY_POINTS[group]) if group in ENTRY_POINTS else {}
        names = {name.casefold(): name for name in [*offered, *self.files(group)]}
        return [names[name] for name in sorted(names)]
