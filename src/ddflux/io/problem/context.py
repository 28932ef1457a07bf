"""What the sections of a problem are resolved against."""

from dataclasses import dataclass, field, replace
from pathlib import Path

from skfem import Mesh

from ddflux.core.arrays import Ints
from ddflux.core.messages import extent
from ddflux.io.formula.formula import Condition, Formula
from ddflux.io.mesh.mesh_file import MeshFile
from ddflux.io.places import Remarks
from ddflux.io.problem.entry import Entry
from ddflux.io.table.columns import Table


@dataclass
class Context:
    file: MeshFile
    base: Path
    remarks: Remarks
    tables: dict[tuple[Path, str | None], Table] = field(default_factory=dict)

    @property
    def mesh(self) -> Mesh:
        return self.file.mesh

    def formula(self, entry: Entry) -> Formula:
        """A formula in the file's x, y and z, which takes the mesh's own points."""
        formula, plane = entry.formula(), self.file.plane
        return (
            replace(formula, term=formula.term.fixing(plane.axis, plane.level))
            if plane
            else formula
        )

    def condition(self, entry: Entry) -> Condition:
        condition = Condition.parse(entry.text("a condition such as x < 0.1"), entry.place)
        if plane := self.file.plane:
            return replace(condition, term=condition.term.fixing(plane.axis, plane.level))
        return condition

    def extent(self, corners: Ints) -> str:
        """Of the cells or facets with these vertices."""
        return extent(self.mesh.p.T[corners], self.file.axes)
