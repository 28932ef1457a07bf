from dataclasses import astuple

import numpy as np
import pytest
from skfem import MeshTri

import ddflux as dd

DOMAINS = [dd.Square(), dd.Cube(), dd.LShape()]


def newton_errors(exact, mesh):
    return exact.errors(dd.solve_newton(mesh, exact.law, exact.source, exact.potential).fields)


def data_errors(exact, mesh, material):
    boundary = dd.Value(mesh.boundary_facets(), exact.potential)
    equilibrium = dd.equilibrium_set(dd.Conduction(mesh, exact.source, [boundary]))
    return exact.errors(dd.solve(equilibrium, material, dd.Auto()).fields)


@pytest.mark.parametrize("domain", DOMAINS, ids=lambda each: each.name)
def test_sizes_and_derivatives_are_those_of_the_mesh_and_the_potential(domain):
    mesh = domain.mesh(3)
    assert domain.size(3) == (mesh.nelements, mesh.dim())
    x = mesh.p[:, mesh.t].mean(axis=1)
    own, plain = (dd.Manufactured(dd.Anisotropic(), u) for u in (domain, domain.potential))
    assert own.gradient(x) == pytest.approx(plain.gradient(x), abs=1e-7)
    assert own.source(x) == pytest.approx(plain.source(x), abs=1e-4)


@pytest.mark.parametrize("law", [dd.Fourier(), dd.Nonlinear(), dd.Anisotropic()], ids=repr)
@pytest.mark.parametrize(("domain", "rate"), [(dd.Cube(), 1), (dd.LShape(), 2 / 3)], ids=repr)
def test_finite_elements_converge_at_the_domains_rate(domain, rate, law):
    exact = dd.Manufactured(law, domain)
    coarse, fine = (newton_errors(exact, domain.mesh(n)).h1 for n in (5, 10))
    assert np.log2(coarse / fine) == pytest.approx(rate, abs=0.07)


def test_data_matches_finite_elements_on_the_lshape_which_has_no_source():
    exact, mesh = dd.Manufactured(dd.Fourier(), dd.LShape()), dd.LShape().mesh(6)
    errors = data_errors(exact, mesh, dd.fit_material(*dd.sample_law(exact.law, 400)))
    assert errors.h1 == pytest.approx(newton_errors(exact, mesh).h1, rel=1e-3)
    assert errors.div is None


def test_errors_are_relative_to_the_norms_on_the_mesh():
    exact = dd.Manufactured(dd.Fourier())
    one, four = (MeshTri.init_tensor(*[np.linspace(0, k, 8 * k + 1)] * 2) for k in (1, 2))
    assert newton_errors(exact, four).h1 == pytest.approx(newton_errors(exact, one).h1, rel=0.01)


@pytest.mark.parametrize("size", [1e-4, 1e3])
def test_any_function_is_a_solution_in_any_unit_of_length(size):
    def errors(size, n=8):
        exact = dd.Manufactured(dd.Fourier(), lambda x: np.exp(x[0] / size) * (x[1] / size) ** 2)
        return astuple(newton_errors(exact, dd.unit_square(n).scaled(size)))[:3]

    assert errors(size) == pytest.approx(errors(1.0), rel=1e-4)
    assert np.divide(errors(size), errors(size, 16)) == pytest.approx([4, 2, 2], rel=0.05)


def test_a_subclass_does_not_inherit_the_derivatives_of_another_solution():
    class Tilted(dd.Square):
        def potential(self, x):
            return x[0] + 2 * x[1]

    assert newton_errors(dd.Manufactured(dd.Nonlinear(), Tilted()), Tilted().mesh(3)).h1 < 1e-6
    with pytest.raises(dd.InputError, match="such as LShape"):
        dd.Manufactured(dd.Fourier(), dd.LShape)


@pytest.mark.parametrize("base", [dd.Fourier, dd.Square])
def test_a_mixin_after_a_law_or_a_domain_still_learns_of_its_subclasses(base):
    class Labelled:
        def __init_subclass__(cls, label=None):
            cls.label = label

    class Mine(base, Labelled, label="mine"):
        pass

    assert Mine.label == "mine"
