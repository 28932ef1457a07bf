"""Solvers and laws as plain values, which can be hashed, stored and sent to a worker.

A config names a class that the library has; it never names code to import.
"""

import json
from dataclasses import dataclass
from functools import cache
from typing import Any, ClassVar, Self

from ddflux.laws.base import law_classes
from ddflux.solvers.base import solver_classes


@dataclass(frozen=True)
class KnownLaw:
    """Newton's method with the true law: what data could reach at best."""

    name: ClassVar[str] = "FE"


@dataclass(frozen=True)
class FittedLaw:
    """Newton's method with a law fitted to the samples: what a user would otherwise do."""

    name: ClassVar[str] = "regression"
    seed: int = 0


@cache
def classes(role: str) -> dict[str, type]:
    """The classes that can play the role `solver` or `law`, by name."""
    if role == "law":
        return dict(law_classes())
    return {**solver_classes(), KnownLaw.name: KnownLaw, FittedLaw.name: FittedLaw}


@dataclass(frozen=True)
class Recipe:
    role: str
    name: str  # of the config file
    kind: str  # of the class
    settings_text: str

    @classmethod
    def of(cls, role: str, name: str, kind: str, settings: dict[str, Any]) -> Self:
        return cls(role, name, kind, json.dumps(settings, sort_keys=True))

    @property
    def settings(self) -> dict[str, Any]:
        return dict(json.loads(self.settings_text))

    def build(self) -> Any:
        return classes(self.role)[self.kind](**self.settings)
