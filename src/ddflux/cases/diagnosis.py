"""How far a solution can be trusted, material by material."""

from dataclasses import dataclass, field

import numpy as np

from ddflux.arrays import Bools, Floats, Ints
from ddflux.cases import wording
from ddflux.cases.algorithms import AUTO
from ddflux.cases.coverage.base import cell_norm, typical
from ddflux.cases.coverage.curve import CurveRange
from ddflux.cases.coverage.verdict import Coverage, coverage
from ddflux.cases.models import Model
from ddflux.cases.solution import MaterialResult
from ddflux.cases.solving import Run, working_weight
from ddflux.cases.uncertainty import FEWEST_ROWS, mesh_error
from ddflux.data.base import NO_SAMPLE
from ddflux.readers import Material, Problem
from ddflux.readers.messages import quote
from ddflux.solvers.base import StopReason

# A misfit m means that flux and gradient disagree by about 2 m.
MOST_MISFIT = 0.25
# A solver is to blame for a misfit above this, if that is also several times what `auto` leaves.
MOST_SOLVER_MISFIT, SOLVER_FACTOR = 0.1, 2.0
MOST_SCATTER = 0.2
MOST_DATA_ERROR = 0.03
# States below this share of the largest are rounding, as in a body that nothing drives.
ROUNDING = 1e-9


@dataclass(eq=False)
class Diagnosis:
    distance: Floats
    unmeasured: Bools
    mesh_error: float | None = None
    materials: list[MaterialResult] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def diagnose(
    problem: Problem, models: list[Model], solver: str, run: Run, survey: Run | None
) -> Diagnosis:
    judge = _Judge(problem, solver, run, survey)
    for material, model in zip(problem.materials, models, strict=True):
        judge.add(material, model)
    if survey and survey.result.stop_reason.converged:
        judge.add_mesh()
    stop = run.result.stop_reason
    if not stop.converged:
        is_timed = stop is StopReason.TIME_LIMIT
        judge.found.warnings.append(wording.not_converged(solver, run.result.iterations, is_timed))
    return judge.found


class _Judge:
    """`_state` is the run's, and `_needed` that of the survey, in whose norm both are judged."""

    def __init__(self, problem: Problem, solver: str, run: Run, survey: Run | None) -> None:
        self._axes, self._solver, self._run = problem.mesh.axes, solver, run
        self._survey = survey or run
        self._volumes, self._weight = run.equilibrium.volumes, self._survey.equilibrium.weight
        self._state = run.state
        self._needed = self._state if self._survey is run else self._survey.state
        self._sizes = cell_norm(self._needed, self._weight)
        self._is_driven = self._sizes > ROUNDING * self._sizes.max()
        distance = cell_norm(self._state - run.result.assignment.state, run.equilibrium.weight)
        self.found = Diagnosis(distance, np.zeros(len(distance), dtype=bool))

    def add(self, material: Material, model: Model) -> None:
        cells, warnings = material.cells, self.found.warnings
        is_driven = bool(self._is_driven[cells].any())
        misses = self._misses(self._state, model, cells)
        if self._survey is self._run and is_driven:  # the states that pull `auto` are not data
            self.found.distance[cells] = misses
        covered = self._coverage(model, cells)
        result = MaterialResult(
            name=material.name,
            description=model.description,
            samples=model.samples,
            share=float(self._volumes[cells].sum() / self._volumes.sum()),
            misfit=self._misfit(self._state, misses, cells) if is_driven else 0.0,
            coverage=covered,
            data_error=self._data_error(model, cells),
        )
        self.found.materials.append(result)
        warnings += model.warnings
        if model.fault:
            warnings.append(f"In the data of {quote(material.name)}, {model.fault}.")
        if result.coverage.matters:
            axes = None if isinstance(model.measured, CurveRange) else self._axes
            warnings.append(wording.leaves_range(result, axes))
        elif result.coverage.share:
            self.found.notes.append(wording.overshoots(result))
        if is_driven and not model.fault:
            self._check_misfit(result, model, cells)
            size = typical(self._sizes[cells], self._volumes[cells])
            scatter = model.scatter(working_weight(self._survey, cells), size) / size
            if scatter > MOST_SCATTER:
                warnings.append(wording.too_noisy(material.name, scatter))
            elif result.data_error and result.data_error > MOST_DATA_ERROR:
                warnings.append(wording.too_few(result, result.data_error))
            elif model.resampling and model.samples < FEWEST_ROWS:
                warnings.append(wording.too_few(result, None))

    def add_mesh(self) -> None:
        objective = self._survey.result.objective
        self.found.mesh_error = mesh_error(objective, self._needed, self._volumes)

    def _data_error(self, model: Model, cells: Ints) -> float | None:
        cells = cells[self._is_driven[cells] & ~self.found.unmeasured[cells]]
        if model.resampling is None:
            return None
        return model.resampling.error(
            self._needed[cells], self._weight[cells], self._volumes[cells]
        )

    def _coverage(self, model: Model, cells: Ints) -> Coverage:
        driven = self._is_driven[cells]
        if model.measured is None or not driven.any():
            return Coverage()
        cells = cells[driven]
        volumes = self._volumes[cells]
        outside = model.measured.unmeasured(self._needed[cells], volumes)
        self.found.unmeasured[cells[outside.rows]] = True
        # Where the data was continued, the distance to the continuation would claim too much.
        guessed = cells[outside.rows]
        guessed = guessed[self._run.result.assignment.index[guessed] == NO_SAMPLE]
        if len(guessed):
            weight = self._run.equilibrium.weight[guessed]
            self.found.distance[guessed] = model.measured.distance(self._state[guessed], weight)
        return coverage(outside, volumes * self._sizes[cells] ** 2, volumes, self._volumes.sum())

    def _misses(self, state: Floats, model: Model, cells: Ints) -> Floats:
        z, weight = state[cells], self._weight[cells]
        if model.fault:
            y = self._run.result.assignment.state[cells]
        else:
            y = model.surface.with_weight(weight).project(z).state
        return cell_norm(z - y, weight)

    def _misfit(self, state: Floats, misses: Floats, cells: Ints) -> float:
        size = typical(cell_norm(state[cells], self._weight[cells]), self._volumes[cells])
        return typical(misses, self._volumes[cells]) / size if size else 0.0

    def _check_misfit(self, result: MaterialResult, model: Model, cells: Ints) -> None:
        if self._survey is not self._run and result.misfit > MOST_SOLVER_MISFIT:
            least = self._misfit(self._needed, self._misses(self._needed, model, cells), cells)
            if result.misfit > SOLVER_FACTOR * least:
                solver = f"{AUTO} with a fixed metric" if self._solver == AUTO else self._solver
                self.found.warnings.append(wording.far_from_data(result, solver, least))
                return
        if result.misfit > MOST_MISFIT:
            self.found.warnings.append(wording.far_from_data(result, self._solver, None))
