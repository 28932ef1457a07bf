"""Each problem, written to a folder twice: as a problem file, and as arrays for NGSolve."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import meshio
import numpy as np
import yaml
from skfem import Mesh

from ddflux.core import Floats, Ints
from ddflux.mesh.build import unit_cube, unit_square
from ddflux.runtime.threads import thread_count
from ddflux.verification.benchmarks.bridges import coarse_iron_bar
from ddflux.verification.benchmarks.meshes import side
from ddflux.verification.benchmarks.ring import made_up_steel
from ddflux.verification.plate import PROBES, plate_mesh

STEPS, ACCURACY = 200, 0.001
# By dimension, the cells along an edge that make about 100,000 in all.
SIZES_IN_TIME = {2: 224, 3: 26}


def plate(folder: Path, spacing: float = 0.00462) -> None:
    """A steel that saturates, with a scalar potential. The table reaches past the solution."""
    mesh, field = plate_mesh(spacing), np.r_[0, np.geomspace(10, 2e5, 39)]
    _write_table(folder, "H,B", field, made_up_steel(field))
    problem = {
        "materials": {"all": {"data": "curve.csv", "gradient": "H", "flux": "B"}},
        "boundaries": {"left": {"value": 3000}, "right": {"value": 0}},
    }
    _write(folder, mesh, {}, mesh.boundaries, problem, probe=PROBES["b"], drop=3000)


def cube(folder: Path, n: int = 44) -> None:
    mesh = unit_cube(n)
    problem = {"materials": {"all": {"conductivity": 2}}, "boundaries": _HOT_AND_COOLED}
    given = {"conductivity": 2, "hot": 100, "coefficient": 10, "probe": (0.5, 0.5, 0.5)}
    _write(folder, mesh, {}, _hot_and_cooled(mesh), problem, **given)


def bridge(folder: Path, parts: int = 1, order: int = 1) -> None:
    """ISO 10211, case 4, with each edge of the coarsest mesh in `parts`. ddflux gets that alone."""
    posed = coarse_iron_bar(parts)
    conductivities = {"iron": 50.0, "insulation": 0.1}
    regions = dict(zip(conductivities, posed.cells.values(), strict=True))
    problem = {
        "accuracy": ACCURACY,
        "materials": {name: {"conductivity": each} for name, each in conductivities.items()},
        "boundaries": {
            name: {"convection": {"coefficient": 10, "ambient": ambient}}
            for name, ambient in (("inside", 1), ("outside", 0))
        },
    }
    faces = {name: each.facets for name, each in posed.boundaries.items()}
    given = {"conductivities": conductivities, "coefficient": 10, "order": order}
    _write(folder, posed.mesh, regions, faces, problem if parts == 1 else None, **given)


def transient(folder: Path, dim: int, n: int, has_table: bool, steps: int = STEPS) -> None:
    """One side is heated at once, and another convects."""
    mesh, step = (unit_square if dim == 2 else unit_cube)(n), 0.2 / STEPS
    conductivity: object = 1
    if has_table:
        temperature = np.linspace(-20, 120, 15)
        _write_table(folder, "T,k", temperature, np.exp(temperature / 100))
        conductivity = {"data": "curve.csv", "temperature": "T", "value": "k"}
    problem = {
        "temperature_unit": "C",
        "materials": {"all": {"conductivity": conductivity, "density": 1, "specific_heat": 1}},
        "boundaries": _HOT_AND_COOLED,
        "time": {"end": steps * step, "initial": 0, "step": step},
    }
    given = {"hot": 100, "coefficient": 10, "step": step, "steps": steps, "probe": (0.5,) * dim}
    _write(folder, mesh, {}, _hot_and_cooled(mesh), problem, **given)


_HOT_AND_COOLED = {
    "hot": {"value": 100},
    "cooled": {"convection": {"coefficient": 10, "ambient": 0}},
}


def _hot_and_cooled(mesh: Mesh) -> dict[str, Ints]:
    return {"hot": side(mesh, 0, 0.0), "cooled": side(mesh, mesh.dim() - 1, 1.0)}


def _write_table(folder: Path, header: str, *columns: Floats) -> None:
    rows = np.column_stack(columns)
    np.savetxt(folder / "curve.csv", rows, delimiter=",", header=header, comments="")


def _write(
    folder: Path,
    mesh: Mesh,
    regions: Mapping[str, Ints],
    boundaries: Mapping[str, Ints],
    problem: Mapping[str, object] | None,
    **given: Any,
) -> None:
    groups = {name: mesh.t.T[cells] for name, cells in regions.items()} or {"body": mesh.t.T}
    groups |= {name: mesh.facets.T[facets] for name, facets in boundaries.items()}
    np.savez(folder / "mesh.npz", points=np.ascontiguousarray(mesh.p.T), **groups)
    (folder / "given.json").write_text(json.dumps({"threads": thread_count(), **given}))
    if problem is None:
        return

    shapes = {2: "line", 3: "triangle", 4: "tetra"}
    blocks = [(shapes[each.shape[1]], each) for each in groups.values()]
    tags = [np.full(len(each), tag) for tag, each in enumerate(groups.values(), 1)]
    names = {n: [tag, each.shape[1] - 1] for tag, (n, each) in enumerate(groups.items(), 1)}
    data = {"gmsh:physical": tags, "gmsh:geometrical": tags}
    points = np.pad(mesh.p.T, ((0, 0), (0, 3 - mesh.dim())))
    file = meshio.Mesh(points, blocks, cell_data=data, field_data=names)
    file.write(folder / "mesh.msh", "gmsh22", binary=False)
    probes = {"probes": {"probe": list(given["probe"])}} if "probe" in given else {}
    (folder / "problem.yaml").write_text(yaml.safe_dump({"mesh": "mesh.msh", **problem, **probes}))
