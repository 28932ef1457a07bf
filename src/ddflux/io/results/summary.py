"""The content of summary.json."""

import json
import math
from collections.abc import Mapping

import numpy as np

from ddflux import __version__
from ddflux.diagnostics.diagnosis import MaterialResult
from ddflux.io.results.folder import line_files
from ddflux.problem.course import Course
from ddflux.problem.naming import names_of
from ddflux.problem.solution import Solution

FORMAT = 1


def summary(solution: Solution, overrides: Mapping[str, object], inputs: Mapping[str, str]) -> str:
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
        "physics": names_of(solution.problem).physics,
        "units": _units(solution),
        "lowest": float(solution.potential.min()),
        "highest": float(solution.potential.max()),
        "across": solution.across,
        "storage": solution.storage,
        "lines": line_files(solution.problem.lines),
        **({"time": _time(solution.course)} if solution.course else {}),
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


def _units(solution: Solution) -> dict[str, str]:
    names = names_of(solution.problem)
    named = {
        "probes": names.potential,
        "inflow": names.inflow,
        "flux_at": names.shown_flux,
        "area": names.area,
        "length": names.length,
        **({"time": names.time, "stored": names.heat} if solution.course else {}),
    }
    return {key: name.unit for key, name in named.items() if name.unit}


def _time(course: Course) -> dict[str, float]:
    return {
        "end": float(course.times[-1]),
        "steps": len(course.times) - 1,
        "stored": float(course.stored[-1]),
        "entered": float(course.entered[-1]),
        "lowest": float(course.lowest.min()),
        "highest": float(course.highest.max()),
    }
