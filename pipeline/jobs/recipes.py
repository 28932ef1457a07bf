"""Solvers, laws and domains as plain values, which can be hashed, stored and sent to a worker."""

import json
from dataclasses import dataclass, field
from typing import Any, ClassVar

from pipeline.sources.version import Code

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
    file_hashes: tuple[str, ...] = field(repr=False, default=())  # of files that settings name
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
        return self.code.load()(**self.settings)
