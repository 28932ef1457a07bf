"""The paper's problem as a job: one algorithm on a domain, against its exact solution."""

from collections.abc import Callable, Hashable
from dataclasses import asdict, dataclass, field
from functools import lru_cache
from typing import Any

import numpy as np
from skfem import Mesh

from ddflux.core.arrays import Floats
from ddflux.core.errors import DdfluxError
from ddflux.core.norm import halves
from ddflux.data.samples import Samples
from ddflux.domains.base import Domain
from ddflux.domains.box import Square
from ddflux.equilibrium.base import Equilibrium
from ddflux.equilibrium.boundaries import Value as GivenPotential
from ddflux.equilibrium.build import equilibrium_set
from ddflux.equilibrium.conduction import Conduction
from ddflux.equilibrium.elements import DEFAULT_ELEMENT, needs_quadrilaterals
from ddflux.equilibrium.fields import Fields
from ddflux.laws.base import Law
from ddflux.mesh.build import unit_square
from ddflux.runtime.memory import DEMANDING
from ddflux.solvers.base import Solver, Step
from ddflux.solvers.loop import solve
from ddflux.verification.hausdorff import hausdorff_distance
from ddflux.verification.manufactured import Manufactured
from ddflux.verification.newton import solve_newton
from pipeline.jobs.axes import AXES
from pipeline.jobs.base import Cost, Job, Outcome, Value
from pipeline.jobs.data import DataSpec
from pipeline.jobs.recipes import FittedLaw, KnownLaw, Recipe
from pipeline.jobs.timing import Kept, Stopwatch

# The other pairs use the saddle system, whose factors are this many times as large.
SADDLE_DEMAND = 10

_factors, _trees = Kept(), Kept()


@dataclass(frozen=True)
class SolveJob(Job):
    n: int
    element: str
    law: Recipe
    algorithm: Recipe
    data: DataSpec | None  # none where the algorithm knows the law
    measures_hausdorff: bool = False
    domain: Recipe = field(kw_only=True, repr=False)

    def axes(self) -> dict[str, Value]:
        axes: dict[str, Any] = {"n": self.n, "algorithm": self.algorithm.name, "law": self.law.name}
        axes["gamma"] = self.algorithm.settings.get("gamma")
        axes |= {**self.data.axes(), "element": self.element} if self.data else {"element": "P1"}
        axes["domain"] = self.domain.name
        settings = self.algorithm.axes() | self.law.axes() | self.domain.axes()
        return {axis: axes.get(axis) for axis in AXES} | settings

    def overrides(self) -> dict[str, Any]:
        given = {axis: v for axis, v in self.axes().items() if v is not None or axis not in AXES}
        if self.data is None:
            del given["element"]  # P1 is no choice
        if f"algorithms.{self.algorithm.name}.gamma" in given:
            given.pop("gamma", None)
        return given

    def cost(self) -> Cost:
        cells, dim = size_of(self.domain, self.n)
        if self.domain.kind == Square.name and needs_quadrilaterals(self.element):
            cells //= 2
        demand = DEMANDING if self.algorithm.kind == "auto" else 1
        demand = demand if self.element == DEFAULT_ELEMENT else SADDLE_DEMAND
        return Cost(cells, self.data.samples if self.data else 0, demand, dim)

    @property
    def setup(self) -> Hashable:
        return self.n, self.element, self.law, self.domain

    @property
    def run_name(self) -> str:
        """MLflow's UI shows about twenty letters, so what tells most runs apart comes first."""
        axes = self.axes()
        algorithm, n = axes.pop("algorithm"), axes.pop("n")
        settings = [f"{key.split('.')[-1]}={axes.pop(key)}" for key in list(axes) if "." in key]
        words = [str(algorithm), *settings, f"n{n}"]
        if self.data is not None:
            words.append(f"{self.data.samples / 1000:g}k ±{self.data.noise:g}")
        for axis, usual in (("domain", Square.name), ("sampling", "independent")):
            if (value := axes.pop(axis)) not in (usual, None):
                words.append(str(value))
        rest = {k: v for k, v in axes.items() if k not in ("samples", "noise") and v is not None}
        return " ".join([*words, *(f"{axis}={value}" for axis, value in rest.items())])

    def compute(self, points: Floats | None) -> Outcome:
        law, domain, method = self.law.build(), self.domain.build(), self.algorithm.build()
        exact = Manufactured(law, domain)
        watch = Stopwatch()
        if isinstance(method, KnownLaw):
            return _newton(domain.mesh(self.n), exact, lambda: law, watch)

        assert points is not None
        if isinstance(method, FittedLaw):
            from ddflux.verification.regression import fit_law  # scikit-learn is slow to import

            samples, tree_seconds, factor_seconds = Samples(*halves(points)), 0.0, 0.0
            outcome = _newton(
                domain.mesh(self.n), exact, lambda: fit_law(samples, method.seed), watch
            )
        else:
            samples, tree_seconds = _trees.get(
                self.data, lambda: Samples(*halves(points)).prepare()
            )
            equilibrium, factor_seconds = _factors.get(
                self.setup, lambda: equilibrium_for(self.n, self.element, exact)
            )
            outcome = _data_driven(equilibrium, samples, method, exact, watch)
        outcome.values["setup_seconds"] = factor_seconds + tree_seconds + watch.compiling
        if self.measures_hausdorff:
            outcome.values["hausdorff"] = hausdorff_distance(exact.law, samples)
        return outcome


@lru_cache(maxsize=1024)
def size_of(domain: Recipe, n: int) -> tuple[int, int]:
    cells, dim = domain.build().size(n)
    return int(cells), int(dim)


def mesh_of(domain: Domain, n: int, element: str) -> Mesh:
    return (
        unit_square(n, needs_quadrilaterals(element)) if type(domain) is Square else domain.mesh(n)
    )


def equilibrium_for(n: int, element: str, exact: Manufactured) -> Equilibrium:
    assert isinstance(exact.solution, Domain)
    mesh = mesh_of(exact.solution, n, element)
    boundary = GivenPotential(mesh.boundary_facets(), _boundary_values(exact) or 0.0)
    return equilibrium_set(Conduction(mesh, exact.source, [boundary]), element)


def _boundary_values(exact: Manufactured) -> Callable[[Floats], Floats] | None:
    """None for the paper's problem: its zero is exact, and sin π is not."""
    return None if type(exact.solution) is Square else exact.potential


def _data_driven(
    equilibrium: Equilibrium,
    samples: Samples,
    solver: Solver,
    exact: Manufactured,
    watch: Stopwatch,
) -> Outcome:
    objectives: list[float] = []

    def note(step: Step) -> None:
        objectives.append(step.objective)
        watch.lap()

    with watch.running():
        result = solve(equilibrium, samples, solver, on_step=note)

    series = {name: steps.tolist() for name, steps in result.notes.items()}
    if not np.array_equal(objectives, result.history):
        series["iterate_objective"] = result.history.tolist()
    if (result.assignment.index < 0).any() or not result.norm.has_weight(equilibrium.weight):
        # The tables' objective is the paper's: that of a state made of samples, with weight 1.
        objectives.append(equilibrium.objective(samples.project(result.assignment.state).state))
        watch.clock.append(watch.clock[-1])
        watch.elapsed.append(watch.elapsed[-1])
    if not np.isfinite(objectives[-1]):
        raise DdfluxError("The objective is not finite. Check the law and the solver's settings.")
    measures = _measures(exact, result.fields, result.iterations, watch)
    values = {"objective": objectives[-1], **measures, "stop_reason": str(result.stop_reason)}
    for name, steps in result.notes.items():
        reported = steps[~np.isnan(steps)]
        values[_note_column(name, values)] = float(reported[-1]) if len(reported) else None
    series["objective"] = objectives
    return Outcome(values=values, series=series, clock=watch.clock, elapsed=watch.elapsed)


def _note_column(name: str, taken: dict[str, Value]) -> str:
    """A note that shares its name with an axis or a result must not replace that."""
    return f"final_{name}" if name in taken or name in AXES else name


def _newton(mesh: Mesh, exact: Manufactured, law: Callable[[], Law], watch: Stopwatch) -> Outcome:
    with watch.running():
        result = solve_newton(mesh, law(), exact.source, _boundary_values(exact))
    measures = _measures(exact, result.fields, result.iterations, watch)
    return Outcome(values=measures | {"stop_reason": "tolerance"})


def _measures(
    exact: Manufactured, fields: Fields, iterations: int, watch: Stopwatch
) -> dict[str, Value]:
    errors = {f"err_{norm}": error for norm, error in asdict(exact.errors(fields)).items()}
    return errors | {"iterations": iterations, "seconds": watch.seconds}
