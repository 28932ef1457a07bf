"""The job at one point of a sweep."""

from pathlib import Path

from ddflux.core.checks import require_count
from ddflux.core.errors import InputError, blamed
from ddflux.equilibrium.elements import DEFAULT_ELEMENT
from pipeline.config.axes import COUNTS
from pipeline.config.classes import explained
from pipeline.config.grid import Point
from pipeline.config.study import Study
from pipeline.jobs.axes import PLATE_AXES
from pipeline.jobs.base import Job
from pipeline.jobs.counterexample import CounterexampleJob
from pipeline.jobs.data import DataSpec
from pipeline.jobs.plate import PlateJob
from pipeline.jobs.recipes import FittedLaw, KnownLaw, Recipe
from pipeline.jobs.solve import SolveJob, size_of


def job_at(study: Study, point: Point) -> Job:
    sweep = study.config.sweep
    if sweep.kind == "counterexample":
        return CounterexampleJob(point["space"], point["k"])
    if sweep.kind == "validation":
        from pipeline.jobs.benchmark import benchmark_job  # it needs the drivers of problems

        return benchmark_job(point["benchmark"])
    if sweep.kind == "problem":
        from pipeline.jobs.problem import problem_job  # only problem files need the readers

        values = {key[4:]: value for key, value in point.items() if key.startswith("set.")}
        algorithm = _recipe(study, "algorithm", point) if "algorithm" in point else None
        return problem_job(Path(str(point["problem"])).expanduser(), values, algorithm)
    if sweep.kind == "plate":
        if point["lowest"] > point["highest"]:
            raise InputError(
                f"lowest is {point['lowest']:g}, which is above highest, {point['highest']:g}. "
                "Both are shares of the solution's largest gradient."
            )
        own = {key: point[key] for key in ("samples", "noise", "seed", *PLATE_AXES)}
        return PlateJob(_recipe(study, "law", point), **own)

    n = point["n"]
    law, algorithm, domain = (
        _recipe(study, axis, point) for axis in ("law", "algorithm", "domain")
    )
    if algorithm.kind == KnownLaw.name:
        return SolveJob(n, DEFAULT_ELEMENT, law, algorithm, None, domain=domain)
    samples = point.get("samples") or (sweep.samples_per_square or 0) * n**2
    require_count("samples", samples, *COUNTS["samples"])
    with blamed(f"domains.{domain.name}"), explained():
        _, dim = size_of(domain, n)
    noise, outliers, seed, sampling = (point[k] for k in ("noise", "outliers", "seed", "sampling"))
    data = DataSpec(law, samples, noise, outliers, seed, sampling, dim)
    element = DEFAULT_ELEMENT if algorithm.kind == FittedLaw.name else point["element"]
    return SolveJob(n, element, law, algorithm, data, sweep.kind == "convergence", domain=domain)


def _recipe(study: Study, axis: str, point: Point) -> Recipe:
    """The axes `gamma` and `seed` fill a solver's settings of that name."""
    entry = study.entry(f"{axis}s", point[axis])
    shared = ("gamma", "seed") if axis == "algorithm" else ()
    settings = {key: point[key] for key in shared if key in point and key in entry.keys}
    own = {k.rpartition(".")[2]: v for k, v in point.items() if k.rpartition(".")[0] == entry.path}
    return study.recipe(entry, settings | own, tuple(own))
