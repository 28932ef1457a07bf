"""Single jobs, run without a sweep around them."""

import pytest

import ddflux as dd
from ddflux.equilibrium.elements import ELEMENTS
from pipeline.config.plan import make_plan
from pipeline.jobs.solve import equilibrium_for

LAWS = ["nonlinear", "fourier", "anisotropic", "saturating"]


def job_of(*overrides):
    (job,) = make_plan("nonlinear", ["n=8", "samples=2500", "noise=0", *overrides]).jobs
    return job


def values_of(job):
    record = job.run(job.data.load())
    assert record.error is None, record.traceback
    return record.values


@pytest.mark.parametrize("law", LAWS)
@pytest.mark.parametrize("element", ELEMENTS)
def test_auto_works_with_each_element_and_law(bare, element, law):
    axes = f"element={element}", f"law={law}"
    auto, ps = (values_of(job_of(f"algorithm={name}", *axes)) for name in ("auto", "PS"))
    assert dd.StopReason(auto["stop_reason"]).converged
    # With RT1 × P2 on the nonlinear law, auto's error is about 1.3 times that of weight 1.
    assert auto["err_h1"] < (1.4 if element == "RT1xP2" else 1.1) * ps["err_h1"]


def test_autos_tolerance_can_be_set(bare):
    loose, tight = (job_of("algorithm=auto", f"algorithms.auto.tolerance={t}") for t in (0.5, 1e-6))
    assert loose.settings()["solver.tolerance"] == 0.5
    assert values_of(loose)["iterations"] < values_of(tight)["iterations"]
    with pytest.raises(dd.InputError, match=r"algorithms\.auto: tolerance is 2\.0"):
        job_of("algorithm=auto", "algorithms.auto.tolerance=2")


def test_autos_objective_is_the_papers_and_its_weights_reach_no_later_job(bare):
    job, other = job_of("algorithm=auto"), job_of("algorithm=PS")
    before, objective = values_of(other)["objective"], values_of(job)["objective"]
    assert values_of(other)["objective"] == before

    points = job.data.load()
    equilibrium = equilibrium_for(8, "RT0xP1", dd.Manufactured(dd.Nonlinear()))
    result = dd.solve(equilibrium, dd.Samples(points[:, :2], points[:, 2:]), dd.Auto())
    assert not result.norm.has_weight(1.0)
    distances = ((result.assignment.state[:, None] - points) ** 2).sum(axis=2)
    assert objective == pytest.approx(equilibrium.objective(points[distances.argmin(axis=1)]))
    assert objective != pytest.approx(result.objective, rel=0.01)


def test_a_fitted_law_builds_no_search_tree(bare, monkeypatch):
    monkeypatch.delattr(dd.Samples, "_search")
    assert values_of(job_of("algorithm=regression", "seed=7"))["err_h1"] < 0.25
