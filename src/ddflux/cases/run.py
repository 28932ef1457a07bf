"""The way from a problem file to a solution and its outputs."""

from collections.abc import Callable, Mapping
from os import PathLike
from pathlib import Path

import numpy as np

from ddflux.cases.algorithms import AUTO, algorithm_of
from ddflux.cases.conduction import conduction_of
from ddflux.cases.diagnosis import diagnose
from ddflux.cases.folder import require_writable
from ddflux.cases.models import model_of, sample_count
from ddflux.cases.outputs import FILES, write_outputs
from ddflux.cases.solution import Solution
from ddflux.cases.solving import Progress, run_algorithm
from ddflux.readers import Conductivity, Problem, read_problem
from ddflux.runtime.memory import require_memory


def solve_file(
    problem: str | PathLike[str] | Mapping,
    out: str | PathLike[str] | None = None,
    *,
    progress: Callable[[str], None] | None = None,
) -> Solution:
    """Solve a problem file, or a mapping with the same content, as `ddflux solve` does.

    With `out`, the three files are written to that folder. `progress` is told each stage and step.
    """
    progress = progress or (lambda _: None)
    if out is not None:
        require_writable(Path(out), FILES)
    progress("reading")
    checked = read_problem(problem if isinstance(problem, Mapping) else Path(problem))
    if out is not None:
        require_writable(Path(out), FILES, _inputs(checked))
    solution = solve_problem(checked, progress)
    if out is not None:
        progress("writing")
        write_outputs(solution, Path(out))
    return solution


def solve_problem(problem: Problem, progress: Progress) -> Solution:
    mesh, materials = problem.mesh, problem.materials
    algorithm = algorithm_of(problem)
    require_memory(len(mesh.simplices), mesh.dimension, sum(map(sample_count, materials)))
    progress("studying the measurements")
    models = [model_of(material, mesh.dimension) for material in materials]
    for material, model in zip(materials, models, strict=True):
        if model.fault and algorithm.name == AUTO:
            raise material.place.error(f"{model.fault}.")
    conduction, cells = conduction_of(problem), [material.cells for material in materials]
    run, survey = run_algorithm(algorithm, conduction, models, cells, progress)

    progress("checking the solution against the measurements")
    found = diagnose(problem, models, algorithm.name, run, survey)
    fields = run.result.fields
    at_probes = (p.weights @ fields.potential[mesh.simplices[p.cell]] for p in problem.probes)
    return Solution(
        problem=problem,
        potential=fields.potential,
        gradient=fields.gradient.copy(),
        flux=0.0 - fields.flux,
        distance=found.distance,
        unmeasured=found.unmeasured,
        history=run.result.history,
        solver=algorithm.name,
        objective=float(run.result.objective),
        stop_reason=run.result.stop_reason,
        probes={p.name: float(u) for p, u in zip(problem.probes, at_probes, strict=True)},
        inflow={b.name: q for b, q in zip(problem.boundaries, fields.inflow, strict=True)},
        source=float(run.equilibrium.volumes @ np.asarray(conduction.source)),
        mesh_error=found.mesh_error,
        materials=tuple(found.materials),
        warnings=(*found.warnings, *problem.warnings),
        notes=(*problem.notes, *(note for model in models for note in model.notes), *found.notes),
    )


def _inputs(problem: Problem) -> list[Path]:
    behaviours = (material.behaviour for material in problem.materials)
    tables = [table.path for table in behaviours if not isinstance(table, Conductivity)]
    return [path for path in (problem.path, problem.mesh.path, *tables) if path]
