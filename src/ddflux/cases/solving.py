"""Running the chosen algorithm on a problem's two sets."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import count

import numpy as np

from ddflux.arrays import Floats, Ints
from ddflux.cases.algorithms import AUTO, Algorithm
from ddflux.cases.models import Model
from ddflux.data.base import DataSet
from ddflux.data.local_fit import LocalFit
from ddflux.data.materials import side_by_side
from ddflux.data.samples import Samples
from ddflux.equilibrium.base import Equilibrium
from ddflux.equilibrium.choice import equilibrium_set
from ddflux.equilibrium.conduction import Conduction
from ddflux.solvers.auto import Auto
from ddflux.solvers.base import Result, Step
from ddflux.solvers.loop import solve
from ddflux.solvers.manifold import Manifold

Progress = Callable[[str], None]

SURVEY = Algorithm(AUTO, Auto(tolerance=1e-2), None, 100)


@dataclass(frozen=True, eq=False)
class Run:
    """A result, with the set in whose norm it ended."""

    result: Result
    equilibrium: Equilibrium

    @property
    def state(self) -> Floats:
        return np.hstack([self.result.fields.flux, self.result.fields.gradient])


def run_algorithm(
    algorithm: Algorithm,
    conduction: Conduction,
    models: Sequence[Model],
    cells: Sequence[Ints],
    progress: Progress,
) -> tuple[Run, Run | None]:
    """The algorithm's run, and a run of `auto` to judge it by, unless the data allows none.

    A solver that stays on the samples is held inside their range, so its own states cannot show
    which ones the problem needs.
    """
    progress("assembling")
    weights = _by_cell([model.weight for model in models], cells)
    is_sound = not any(model.fault for model in models)
    is_default = algorithm.name == AUTO and algorithm.metric is None
    surfaces, survey = [model.surface for model in models], None
    if is_sound:
        survey = _run(
            algorithm if is_default else SURVEY,
            equilibrium_set(conduction, weight=weights),
            side_by_side(surfaces, cells),
            progress,
        )
        if is_default:
            return survey, survey
        weights = _by_cell([working_weight(survey, own) for own in cells], cells)
    weight = algorithm.metric or weights
    if survey:
        equilibrium = survey.equilibrium.with_weight(weight)
    else:
        equilibrium = equilibrium_set(conduction, weight=weight)
    parts = surfaces if algorithm.name == AUTO else [model.given for model in models]
    if isinstance(algorithm.solver, Manifold):
        parts = [LocalFit(part) if isinstance(part, Samples) else part for part in parts]
    return _run(algorithm, equilibrium, side_by_side(parts, cells), progress), survey


def working_weight(run: Run, cells: Ints) -> float:
    """One weight for these cells: the geometric mean of theirs, by the power that they hold."""
    weights = run.equilibrium.weight[cells]
    power = run.equilibrium.volumes[cells] * weights
    power *= (run.result.fields.gradient[cells] ** 2).sum(axis=1)
    return float(np.exp(np.average(np.log(weights), weights=power if power.any() else None)))


def _by_cell(values: Sequence[float], cells: Sequence[Ints]) -> Floats:
    spread = np.empty(sum(map(len, cells)))
    for value, own in zip(values, cells, strict=True):
        spread[own] = value
    return spread


def _run(algorithm: Algorithm, equilibrium: Equilibrium, data: DataSet, progress: Progress) -> Run:
    numbers = count(1)

    def watch(step: Step) -> None:
        nonlocal equilibrium
        equilibrium = step.equilibrium or equilibrium
        progress(f"{algorithm.name}, step {next(numbers)}: objective {step.objective:.6g}")

    data = data.with_weight(equilibrium.weight)
    result = solve(
        equilibrium, data, algorithm.solver, max_steps=algorithm.max_steps, on_step=watch
    )
    return Run(result, equilibrium)
