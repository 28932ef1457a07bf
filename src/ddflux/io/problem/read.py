"""Read a problem from its file, or from a mapping with the same content."""

from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from ddflux.core import blamed
from ddflux.io.opening import recording
from ddflux.io.problem.boundaries import fitted_boundaries
from ddflux.io.problem.files import hashes_by_name
from ddflux.io.problem.overrides import mentioning
from ddflux.io.problem.parts import assembled, read_parts
from ddflux.io.problem.sections import Document, read_document
from ddflux.io.problem.solver import SolverChoice, read_solver
from ddflux.problem.problem import Problem
from ddflux.problem.solve import require_samples, require_suited
from ddflux.runtime.memory import require_memory


class ProblemFile(NamedTuple):
    """A problem with what else its file says, the files that it came from, and notes on them."""

    problem: Problem
    solver: SolverChoice
    inputs: list[Path]
    hashes: dict[str, str]  # of the inputs, by names that do not tell where the folder is
    notes: list[str]
    document: Document


def read_problem(
    source: str | Path | Mapping,
    base: str | Path | None = None,
    overrides: Mapping[str, object] | None = None,
) -> ProblemFile:
    """Paths are relative to `base`: by default the file's folder, or the working directory."""
    document = read_document(source, base, overrides)
    with mentioning(document.overrides):
        return pose(document, read_solver(document.sections["solver"]))


def pose(document: Document, choice: SolverChoice) -> ProblemFile:
    with recording() as files:
        parts = read_parts(document)
    own = {document.path.name: document.sha256} if document.path and document.sha256 else {}
    hashes = hashes_by_name(files, document.base, own)
    context, mesh = parts.context, parts.context.mesh
    require_memory(mesh.nelements, mesh.dim(), parts.samples)
    regions = {name: entry.fitted(context) for name, entry in parts.materials.items()}
    with blamed(choice.place):
        require_samples(choice.solver, [region.material for region in regions.values()])
    for name in (name for name, region in regions.items() if region.material.sign_error):
        with blamed(parts.materials[name].place):
            choice.solver.data_set(regions[name].material)  # raises unless raw samples will do
    problem = assembled(document, parts, regions, fitted_boundaries(parts.boundaries))
    with blamed(choice.place):
        require_suited(choice.solver, problem, choice.metric)
    problem.warnings = tuple(dict.fromkeys(context.remarks.warnings))
    inputs = [*filter(None, [document.path]), *files.values()]
    notes = list(dict.fromkeys(context.remarks.notes))
    return ProblemFile(problem, choice, inputs, hashes, notes, document)
