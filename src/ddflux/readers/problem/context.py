"""What the sections of a problem are resolved against."""

from dataclasses import dataclass, field, replace
from pathlib import Path

from ddflux.arrays import Floats
from ddflux.readers.formula import Condition, Formula
from ddflux.readers.mesh.tagged import TaggedMesh
from ddflux.readers.messages import Remarks, extent
from ddflux.readers.problem.entry import Entry
from ddflux.readers.table.columns import Table


@dataclass
class Context:
    mesh: TaggedMesh
    base: Path
    remarks: Remarks
    tables: dict[tuple[Path, str | None], Table] = field(default_factory=dict)

    def formula(self, entry: Entry) -> Formula:
        """A formula in the file's x, y and z, which takes the mesh's own points."""
        formula, plane = entry.formula(), self.mesh.plane
        return (
            replace(formula, term=formula.term.fixing(plane.axis, plane.level))
            if plane
            else formula
        )

    def condition(self, entry: Entry) -> Condition:
        condition = Condition.parse(entry.text("a condition such as x < 0.1"), entry.place)
        if plane := self.mesh.plane:
            return replace(condition, term=condition.term.fixing(plane.axis, plane.level))
        return condition

    def extent(self, points: Floats) -> str:
        flat = points.reshape(-1, self.mesh.dimension)
        return extent(flat.min(axis=0), flat.max(axis=0), self.mesh.axes)
