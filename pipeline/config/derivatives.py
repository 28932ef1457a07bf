"""Checks of users' laws and domains. A wrong derivative gives a wrong source, and no error."""

import numpy as np

from ddflux.core.errors import InputError, blamed
from ddflux.domains.base import GRADIENT_STEP, differences, second_differences
from ddflux.equilibrium.elements import element_pair
from ddflux.laws.base import Law
from ddflux.mesh.geometry import centres
from pipeline.config.classes import explained
from pipeline.jobs.base import Job
from pipeline.jobs.plate import PlateJob
from pipeline.jobs.recipes import Recipe
from pipeline.jobs.solve import SolveJob, mesh_of


def check_laws(jobs: list[Job]) -> None:
    laws = {(job.law, job.cost().dim) for job in jobs if isinstance(job, SolveJob | PlateJob)}
    for recipe, dim in laws:
        if recipe.code.sources and type(law := recipe.build()).tangent is not Law.tangent:
            with blamed(f"laws.{recipe.name}"), explained():
                gradient = law.sample_gradients(100, dim, np.random.default_rng(0))
                expected = Law.tangent(law, gradient)
                if (
                    not np.median(abs(law.tangent(gradient) - expected), axis=0).max()
                    <= 1e-3 * abs(expected).mean()
                ):
                    raise InputError(
                        "its tangent is not that of its flux. Mend it, or leave it out."
                    )


def check_domains(jobs: list[Job]) -> None:
    """Try each domain on its coarsest mesh, so that a faulty one is refused before any work."""
    coarsest: dict[tuple[Recipe, str], SolveJob] = {}
    for job in sorted((job for job in jobs if isinstance(job, SolveJob)), key=lambda job: job.n):
        if job.domain.kind != "square":
            coarsest.setdefault((job.domain, job.element), job)
    for job in coarsest.values():
        with blamed(f"domains.{job.domain.name}"), explained():
            _check_domain(job)


def _check_domain(job: SolveJob) -> None:
    domain = job.domain.build()
    mesh = mesh_of(domain, job.n, job.element)
    try:
        element_pair(job.element, mesh)
    except InputError as error:
        raise InputError(f"{str(error).partition('. ')[0]}. Choose another element.") from None
    x = centres(mesh, mesh.t[:, :: 1 + mesh.nelements // 1000])
    if np.shape(domain.potential(x)) != x.shape[1:]:
        raise InputError("its potential must give one value for each point of x (d, ...).")
    slopes = differences(domain.potential, x, GRADIENT_STEP)
    bends, length = second_differences(domain.potential, x), np.ptp(mesh.p, axis=1).max()
    slope = abs(slopes).mean() + 1e-6 * abs(domain.potential(x)).mean() / length
    for name, expected, size in (
        ("gradient", slopes, slope),
        ("hessian", bends, abs(bends).mean() + slope / length),
    ):
        given = np.asarray(getattr(domain, name)(x))
        # The median over the points, as differences fail next to a singularity.
        is_shaped = given.shape == expected.shape
        if not (is_shaped and np.median(abs(given - expected), axis=-1).max() <= 1e-3 * size):
            raise InputError(f"its {name} is not that of its potential. Mend it, or leave it out.")
