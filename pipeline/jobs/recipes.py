"""Solvers, laws and domains as plain values, which can be hashed, stored and sent to a worker."""

import json
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, ClassVar

from ddflux.core.errors import DdfluxError
from pipeline.sources.version import Code, file_hash

GROUPS = {"solver": "algorithms", "law": "laws", "domain": "domains"}


@dataclass(frozen=True)
class KnownLaw:
    """Newton's method with the true law: what data could reach at best."""

    name: ClassVar[str] = "FE"


@dataclass(frozen=True)
class FittedLaw:
    """Newton's method with a law fitted to the samples: what a user would otherwise do."""

    name: ClassVar[str] = "regression"
    seed: int = 0


@dataclass(frozen=True)
class Recipe:
    role: str
    name: str  # of the config file
    kind: str  # the class's registered name, or its `_target_`
    settings_text: str
    code: Code = field(repr=False)
    files: tuple[tuple[str, str], ...] = field(repr=False, default=())  # that settings name, hashed
    overridden: tuple[str, ...] = field(repr=False, compare=False, default=())

    @property
    def settings(self) -> dict[str, Any]:
        return dict(json.loads(self.settings_text))

    @property
    def version(self) -> str:
        return self.code.version

    def axes(self) -> dict[str, Any]:
        """Its overridden settings, under their full names."""
        settings, prefix = self.settings, f"{GROUPS[self.role]}.{self.name}"
        return {f"{prefix}.{key}": settings[key] for key in self.overridden}

    def build(self) -> Any:
        for name, expected in self.files:
            if not Path(name).is_file() or file_hash(Path(name)) != expected:
                raise DdfluxError(
                    f"The file {name} of {self.name} has changed, or this worker lacks it. Put it "
                    "where every worker finds it, and run the sweep again."
                )
        return self.code.load()(**{key: _frozen(v) for key, v in self.settings.items()})


def _frozen(value: Any) -> Any:
    return tuple(map(_frozen, value)) if isinstance(value, list) else value
