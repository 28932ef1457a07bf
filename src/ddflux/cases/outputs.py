"""The three files of a result."""

import json
from pathlib import Path

import meshio
import numpy as np

from ddflux.arrays import Floats
from ddflux.cases.folder import replacing_together
from ddflux.cases.report.page import report_html
from ddflux.cases.solution import MaterialResult, Solution

FILES = FIELDS, REPORT, SUMMARY = "solution.vtu", "report.html", "summary.json"
FORMAT = 1


def write_outputs(solution: Solution, folder: Path) -> None:
    with replacing_together(folder, FILES) as drafts:
        meshio.vtu.write(drafts / FIELDS, _grid(solution))
        for name, text in ((REPORT, report_html(solution)), (SUMMARY, _summary(solution))):
            # A file's name may hold bytes that are no text.
            (drafts / name).write_text(text, encoding="utf-8", errors="replace", newline="\n")


def _grid(solution: Solution) -> meshio.Mesh:
    plane = solution.problem.mesh.plane

    def in_space(vectors: Floats, level: float = 0.0) -> Floats:
        return np.insert(vectors, plane.axis, level, axis=1) if plane else vectors

    return meshio.Mesh(
        in_space(solution.points, plane.level if plane else 0.0),
        [("triangle" if plane else "tetra", solution.cells)],
        point_data={"potential": solution.potential},
        cell_data={
            "gradient": [in_space(solution.gradient)],
            "flux": [in_space(solution.flux)],
            "distance": [solution.distance],
            "unmeasured": [solution.unmeasured.astype(np.int32)],
            "material": [solution.material],
        },
    )


def _summary(solution: Solution) -> str:
    content = {
        "format": FORMAT,
        "objective": solution.objective,
        "iterations": solution.iterations,
        "stop_reason": str(solution.stop_reason),
        "probes": solution.probes,
        "inflow": solution.inflow,
        "warnings": solution.warnings,
        "converged": solution.stop_reason.converged,
        "solver": solution.solver,
        "source": solution.source,
        "mesh_error": solution.mesh_error,
        "materials": {material.name: _material(material) for material in solution.materials},
        "notes": solution.notes,
    }
    return json.dumps(content, indent=2, allow_nan=False) + "\n"


def _material(material: MaterialResult) -> dict[str, object]:
    return {
        "share": material.share,
        "misfit": material.misfit,
        "data_error": material.data_error,
        "unmeasured_share": material.coverage.share,
        "measure_next": [[gap.low, gap.high] for gap in material.coverage.gaps],
    }
