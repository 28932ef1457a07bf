"""A cell is one computation, named by everything that it depends on. A record is its outcome."""

import time
import uuid
from dataclasses import asdict, dataclass, field
from traceback import format_exception
from typing import Self

from ddflux.core.errors import DdfluxError
from ddflux.equilibrium.elements import needs_quadrilaterals
from pipeline.recipes import Recipe
from pipeline.version import code_version, digest

Value = int | float | str | None

AXES = ("n", "samples", "noise", "algorithm", "gamma", "seed", "element", "law", "outliers")


@dataclass(frozen=True)
class DataSpec:
    law: Recipe
    samples: int
    noise: float
    outliers: float
    seed: int

    def axes(self) -> dict[str, Value]:
        return asdict(self) | {"law": self.law.name}


@dataclass(frozen=True)
class SolveCell:
    n: int
    element: str
    law: Recipe
    algorithm: Recipe
    data: DataSpec | None  # none where the algorithm knows the law
    measures_hausdorff: bool = False

    @property
    def mesh_cells(self) -> int:
        return self.n**2 * (1 if needs_quadrilaterals(self.element) else 2)

    def axes(self) -> dict[str, Value]:
        data = {} if self.data is None else self.data.axes()
        return {
            "n": self.n,
            "samples": data.get("samples"),
            "noise": data.get("noise"),
            "algorithm": self.algorithm.name,
            "gamma": self.algorithm.settings.get("gamma"),
            "seed": data.get("seed"),
            "element": self.element if data else "P1",
            "law": self.law.name,
            "outliers": data.get("outliers"),
        }

    def settings(self) -> dict[str, Value]:
        return {
            f"{recipe.role}.{key}": value
            for recipe in (self.algorithm, self.law)
            for key, value in recipe.settings.items()
        }


@dataclass(frozen=True)
class CounterexampleCell:
    space: str
    k: int
    data: None = None

    @property
    def mesh_cells(self) -> int:
        return 4 * self.k

    def axes(self) -> dict[str, Value]:
        return {"space": self.space, "k": self.k}

    def settings(self) -> dict[str, Value]:
        return {}


Cell = SolveCell | CounterexampleCell


def key_of(item: Cell | DataSpec) -> str:
    return digest([asdict(item), code_version()])


def label(cell: Cell) -> str:
    return " ".join(f"{axis}={value}" for axis, value in cell.axes().items() if value is not None)


@dataclass(frozen=True)
class Record:
    """`values` are final, `series` hold one number a step. A failed cell has only its `error`."""

    started: float
    ended: float
    values: dict[str, Value] = field(default_factory=dict)
    series: dict[str, list[float]] = field(default_factory=dict)
    error: str | None = None
    traceback: str | None = None
    # Tells a cell that was computed again from one that was only read again.
    computation: str = field(default_factory=lambda: uuid.uuid4().hex)

    @classmethod
    def of_failure(cls, error: Exception, started: float) -> Self:
        message = str(error) if isinstance(error, DdfluxError) else repr(error)
        return cls(started, time.time(), error=message, traceback="".join(format_exception(error)))
