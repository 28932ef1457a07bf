"""What the sections of a problem are resolved against."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from itertools import product
from pathlib import Path

import numpy as np
from skfem import Mesh

from ddflux.core import Floats, Ints
from ddflux.core.messages import extent
from ddflux.io.formula.formula import Formula
from ddflux.io.mesh.mesh_file import MeshFile
from ddflux.io.places import Remarks
from ddflux.io.problem.entry import Entry
from ddflux.io.table.columns import Table


@dataclass
class Context:
    file: MeshFile
    remarks: Remarks
    read_table: Callable[[Path, str | None], Table]
    physics: str | None = None
    tables: dict[tuple[Path, str | None], Table] = field(default_factory=dict)

    @property
    def mesh(self) -> Mesh:
        return self.file.mesh

    @cached_property
    def _box(self) -> Floats:
        return np.array(list(product(*((axis.min(), axis.max()) for axis in self.mesh.p))))

    def formula(self, entry: Entry) -> Formula:
        return entry.formula().on_mesh(self.file.plane, self._box)

    def condition(self, entry: Entry) -> Formula:
        text = entry.text("a condition such as x < 0.1")
        condition = Formula.parse(text, entry.place, is_condition=True)
        return condition.on_mesh(self.file.plane, self._box)

    def extent(self, corners: Ints) -> str:
        """Of the cells or facets with these vertices."""
        return extent(self.mesh.p.T[corners], self.file.axes)
