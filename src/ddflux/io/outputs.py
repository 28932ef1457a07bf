"""The three files of a result."""

import json
import math
from collections.abc import Mapping
from os import PathLike
from pathlib import Path

import meshio
import numpy as np

from ddflux import __version__
from ddflux.core import Floats, require_kind
from ddflux.core.folders import replacing_together, require_writable
from ddflux.diagnostics.diagnosis import MaterialResult
from ddflux.io.report.page import report_html
from ddflux.problem.solution import Solution

FILES = FIELDS, REPORT, SUMMARY = "solution.vtu", "report.html", "summary.json"
FORMAT = 1


def write_solution(solution: Solution, out: str | PathLike[str], *, title: str = "Problem") -> None:
    """Write `solution.vtu`, `summary.json` and `report.html` to the folder `out`."""
    require_kind("solution", solution, "problem", "the result of solve_problem")
    write_files(solution, Path(out), title, {}, {})


def write_files(
    solution: Solution,
    out: Path,
    title: str,
    overrides: Mapping[str, object],
    inputs: Mapping[str, str],
) -> None:
    require_writable(out, FILES)
    with replacing_together(out, FILES) as drafts:
        meshio.vtu.write(drafts / FIELDS, _grid(solution))
        report = report_html(solution, title, overrides)
        for name, text in ((REPORT, report), (SUMMARY, _summary(solution, overrides, inputs))):
            # A file's name may hold bytes that are no text.
            (drafts / name).write_text(text, encoding="utf-8", errors="replace", newline="\n")


def _grid(solution: Solution) -> meshio.Mesh:
    plane = solution.problem.plane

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


def _summary(solution: Solution, overrides: Mapping[str, object], inputs: Mapping[str, str]) -> str:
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
        "materials": {each.name: _material(solution, each) for each in solution.materials},
        "notes": solution.notes,
        "warning_codes": [warning.code for warning in solution.warnings],
        "cells": len(solution.cells),
        "intervals": _ends(solution.intervals),
        "bounds": _ends(solution.bounds),
        "limited_by": solution.limited_by,
        "boundaries": solution.boundaries,
        "flux_at": {name: flux.tolist() for name, flux in solution.flux_at.items()},
        "version": __version__,
        "inputs": inputs,
        **({"overrides": overrides} if overrides else {}),
    }
    return json.dumps(content, indent=2, allow_nan=False) + "\n"


def _ends(spans: Mapping[str, Mapping[str, tuple[float, float]]]) -> dict[str, object]:
    """JSON has no infinity, so an open end is null."""
    return {
        kind: {name: [x if math.isfinite(x) else None for x in span] for name, span in own.items()}
        for kind, own in spans.items()
    }


def _material(solution: Solution, material: MaterialResult) -> dict[str, object]:
    table = solution.problem.materials[material.name].measurements
    return {
        "share": material.share,
        "misfit": material.misfit,
        "data_error": material.data_error,
        "unmeasured_share": material.coverage.share,
        "measure_next": [[gap.low, gap.high] for gap in material.coverage.gaps],
        "next_readings": np.asarray(solution.next_readings.get(material.name, ())).tolist(),
        "assumptions": table.assumptions if table else (),
    }
