"""The fields as a VTU file, and a series of such files as a collection that ParaView plays."""

from collections.abc import Iterable
from pathlib import Path

import meshio
import numpy as np

from ddflux.core import Floats, Ints
from ddflux.problem.course import Frame
from ddflux.problem.magnetic import MAGNETIC, turned
from ddflux.problem.readouts import material_numbers
from ddflux.problem.solution import Solution

COLLECTION_HEAD = """<?xml version="1.0"?>
<!-- Written by ddflux -->
<VTKFile type="Collection" version="0.1" byte_order="LittleEndian">
<Collection>
"""


def write_fields(path: Path, state: Solution | Frame) -> None:
    problem, plane = state.problem, state.problem.plane

    def in_space(vectors: Floats, level: float = 0.0) -> Floats:
        return np.insert(vectors, plane.axis, level, axis=1) if plane else vectors

    by_cell: dict[str, Floats | Ints]
    by_cell = {"gradient": in_space(state.gradient), "flux": in_space(state.flux)}
    if problem.physics == MAGNETIC:
        by_cell |= {"B": in_space(turned(state.gradient)), "H": in_space(turned(-state.flux))}
    if isinstance(state, Solution):
        by_cell |= {"distance": state.distance, "unmeasured": state.unmeasured.astype(np.int32)}
    by_cell["material"] = material_numbers(problem)
    grid = meshio.Mesh(
        in_space(problem.mesh.p.T, plane.level if plane else 0.0),
        [("triangle" if plane else "tetra", problem.mesh.t.T)],
        point_data={"potential": state.potential},
        cell_data={name: [values] for name, values in by_cell.items()},
    )
    meshio.vtu.write(path, grid)


def collection_entry(time: float, file: str) -> str:
    return f'<DataSet timestep="{float(time)!r}" part="0" file="{file}"/>\n'


def collection(entries: Iterable[str]) -> str:
    return f"{COLLECTION_HEAD}{''.join(entries)}</Collection>\n</VTKFile>\n"
