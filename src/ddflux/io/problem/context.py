"""What the sections of a problem are resolved against."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from functools import cached_property
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
from skfem import Mesh

from ddflux.core import Floats, Ints
from ddflux.core.messages import extent, quote
from ddflux.core.quantities import PLACE, TEMPERATURE, TIME
from ddflux.io.formula.formula import Formula
from ddflux.io.mesh.mesh_file import MeshFile
from ddflux.io.places import Remarks
from ddflux.io.problem.entry import Entry
from ddflux.io.problem.temperatures import Temperatures
from ddflux.io.table.columns import Table
from ddflux.problem.magnetic import MAGNETIC

NO_TIME = "the problem has no `time`. Add one, as in time: {end: 60, initial: 20}."
_NOUNS = {PLACE: "the place", TIME: "the time t", TEMPERATURE: "the temperature T"}
_OTHER_CASE = {
    TIME: (TEMPERATURE, " For the temperature, write a capital T."),
    TEMPERATURE: (TIME, " For the time, write a small t."),
}


@dataclass
class Context:
    file: MeshFile  # after `scale`
    remarks: Remarks
    read_table: Callable[[Path, str | None], Table]
    physics: str | None = None
    geometry: str = "plane"
    scale: float = 1.0
    is_transient: bool = False
    temperatures: Temperatures = field(default_factory=Temperatures)
    tables: dict[tuple[Path, str | None], Table] = field(default_factory=dict)
    shared: dict[Hashable, Any] = field(default_factory=dict)  # so that equal entries give one

    @property
    def mesh(self) -> Mesh:
        return self.file.mesh

    @cached_property
    def _box(self) -> Floats:
        return np.array(list(product(*((axis.min(), axis.max()) for axis in self.mesh.p))))

    def formula(self, entry: Entry, allowed: str = PLACE) -> Formula:
        """`allowed` has the letters of what it may depend on, among x, t and T."""
        return self._placed(entry.formula(), PLACE if self.physics == MAGNETIC else allowed)

    def condition(self, entry: Entry) -> Formula:
        text = entry.text("a condition such as x < 0.1")
        return self._placed(Formula.parse(text, entry.place, is_condition=True), PLACE)

    def _placed(self, given: Formula, allowed: str) -> Formula:
        formula = given.on_mesh(self.file.plane, self._box, self.geometry == "axisymmetric")
        for argument in sorted(formula.term.arguments):
            other, hint = _OTHER_CASE.get(argument, ("?", ""))
            finding = f"{quote(formula.text)} depends on {_NOUNS[argument]}, but "
            if argument not in allowed:
                finding += (
                    f"this may depend on {' and '.join(map(_NOUNS.__getitem__, allowed))} only."
                )
            elif argument == TIME and not self.is_transient:
                finding += NO_TIME
            else:
                continue
            raise formula.place.error(finding + (hint if other in allowed else ""))
        return formula

    @property
    def scale_hint(self) -> str:
        hint = f" Lengths here are those after `scale`: the mesh file's, times {self.scale:g}."
        return hint if self.scale != 1 else ""

    def extent(self, corners: Ints) -> str:
        """Of the cells or facets with these vertices."""
        return extent(self.mesh.p.T[corners], self.file.axes)
